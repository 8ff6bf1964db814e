#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "scenario/language/evaluator.h"
#include "scenario/text/document.h"

namespace nashmesh::reading {

struct Cell {
  std::string text;
  std::size_t position = 0;
};
using Cells = std::vector<Cell>;

/// A CSV file as spreadsheets and people write them. What could be read in two ways is refused.
class Table {
 public:
  /// `decimal` is '.', ',' or 0 to go by the file.
  Table(std::shared_ptr<const Source> source, char decimal);

  const Source& source() const { return *source_; }
  /// Without empty rows, comments and empty cells at the end of a row.
  const std::vector<Cells>& rows() const { return rows_; }
  double number(const Cell& cell) const;
  NodePointer node(const Cell& cell) const;

  /// The row that names the columns. A title may stand above it.
  const Cells& header() const { return rows_[header_]; }
  std::optional<std::size_t> find_column(std::string_view name) const;
  /// The cells under one name of the header.
  Cells column(std::size_t index) const;
  /// A blank cell is added to `blanks`, and is a mistake only where it is used.
  Value numbers(std::size_t column_index, std::vector<InputError>& blanks) const;
  /// All the numbers, without a title, a header or the first columns if they hold labels or time stamps.
  /// `headings` receives the columns' names, if they have any.
  Value matrix(std::optional<bool> has_header, std::vector<InputError>& blanks, Cells& headings) const;

  /// The rows under the header.
  std::span<const Cells> body() const { return std::span(rows_).subspan(body_); }
  /// Each row's time stamp, with its time of day if that has a column of its own. Empty if there are none.
  Cells stamps() const;
  bool holds_stamps(std::size_t column) const { return column - first_stamp_ < stamp_columns_; }
  /// Whether the stamps' heading says that they are in UTC.
  bool stamps_in_utc() const;
  /// Whether a row of the body holds nothing but its stamp.
  bool only_stamp(std::size_t row) const;
  /// Leaves the body with these of its rows, in this order.
  void keep_rows(std::span<const std::size_t> order);

  /// What the scenario says of the stamps.
  enum class Stamps : std::uint8_t { as_found, day_first, month_first, ignored };
  Stamps stamp_rule = Stamps::as_found;

 private:
  void choose_separator();
  void find_decimal_mark();
  void find_header();
  void find_stamps();
  Quantity entry(const Cells& row, std::size_t index, std::vector<InputError>& blanks) const;
  void require_list_room(std::size_t entries) const;
  std::size_t first_matrix_row(std::optional<bool> has_header, std::size_t labels) const;
  void refuse_total_row() const;

  std::shared_ptr<const Source> source_;
  char separator_ = ',';
  char decimal_;
  bool both_marks_ = false;
  std::vector<Cells> rows_;
  std::size_t width_ = 0;  ///< Of most rows.
  std::size_t header_ = 0, body_ = 1;
  std::size_t first_stamp_ = 0, stamp_columns_ = 0;
  bool numbered_stamps_ = false;  ///< They are numbers, and so also a column of data.
};

/// The name by which formulas know a column: "Unit cost (EUR)" is Unit_cost.
std::string column_identifier(std::string_view heading);

}  // namespace nashmesh::reading
