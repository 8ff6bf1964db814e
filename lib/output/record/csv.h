#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace nashmesh {

/// Builds one row of a CSV file. A row is always one line.
class CsvRow {
 public:
  /// Text that a spreadsheet would take for a formula gets an apostrophe in front.
  CsvRow& text(std::string_view value);
  /// With every digit; "nan", "inf" and "-inf" otherwise.
  CsvRow& number(double value);
  CsvRow& count(std::uint64_t value) { return cell(std::to_string(value)); }

  /// With its line end.
  std::string line() const { return cells_ + '\n'; }

 private:
  CsvRow& cell(std::string_view characters);

  std::string cells_;
  bool empty_ = true;
};

/// Takes the cells of a line that CsvRow built, from the left.
class CsvCells {
 public:
  explicit CsvCells(std::string_view line);

  std::string text();
  double number();
  std::uint64_t count();

  bool more() const { return more_; }
  /// Whether every cell taken was there and of its kind.
  bool sound() const { return sound_; }

 private:
  std::string_view next();
  template <class Number>
  Number parsed();

  std::string_view rest_;
  bool more_ = true;
  bool sound_ = true;
};

}  // namespace nashmesh
