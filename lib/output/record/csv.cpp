#include "output/record/csv.h"

#include <array>
#include <charconv>
#include <cmath>

#include "output/logging/safe_text.h"

namespace nashmesh {

CsvRow& CsvRow::cell(std::string_view characters) {
  if (!empty_) cells_ += ',';
  empty_ = false;
  cells_ += characters;
  return *this;
}

CsvRow& CsvRow::text(std::string_view value) {
  std::string safe = one_line(value);
  // An apostrophe gets one too, so that a reader can always take the first away.
  const std::size_t first = safe.find_first_not_of(' ');
  if (first != std::string::npos && safe.find_first_of("=+-@'") == first) safe.insert(0, 1, '\'');
  if (safe.find_first_of(",;\"") == std::string::npos) return cell(safe);
  std::string quoted = "\"";
  for (const char c : safe) quoted.append(c == '"' ? 2 : 1, c);
  return cell(quoted + '"');
}

CsvRow& CsvRow::number(double value) {
  if (std::isnan(value)) return cell("nan");
  std::array<char, 32> buffer{};
  char* const first = buffer.data();
  // Written in full, a large whole number is too long for an integer column, and pandas takes it for text.
  const auto written = std::abs(value) < 1e15 ? std::to_chars(first, first + buffer.size(), value)
                                              : std::to_chars(first, first + buffer.size(), value,
                                                              std::chars_format::scientific);
  return cell({first, written.ptr});
}

CsvCells::CsvCells(std::string_view line) : rest_(line) {
  if (rest_.ends_with('\r')) rest_.remove_suffix(1);
}

std::string_view CsvCells::next() {
  sound_ = sound_ && more_;
  std::size_t end = 0;
  for (bool quoted = false; end < rest_.size() && (quoted || rest_[end] != ','); ++end) {
    if (rest_[end] == '"') quoted = !quoted;
  }
  const std::string_view cell = rest_.substr(0, end);
  more_ = end < rest_.size();
  rest_.remove_prefix(more_ ? end + 1 : end);
  return cell;
}

std::string CsvCells::text() {
  std::string_view cell = next();
  if (cell.size() >= 2 && cell.starts_with('"')) cell = cell.substr(1, cell.size() - 2);
  if (cell.starts_with('\'')) cell.remove_prefix(1);
  std::string value;
  for (std::size_t i = 0; i < cell.size(); i += cell[i] == '"' ? 2 : 1) value += cell[i];
  return value;
}

template <class Number>
Number CsvCells::parsed() {
  const std::string_view cell = next();
  Number value = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  sound_ = sound_ && error == std::errc() && end == cell.data() + cell.size();
  return value;
}

double CsvCells::number() { return parsed<double>(); }

std::uint64_t CsvCells::count() { return parsed<std::uint64_t>(); }

}  // namespace nashmesh
