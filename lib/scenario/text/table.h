#pragma once

#include <memory>
#include <optional>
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
  Value numbers(std::size_t column_index) const;
  /// All the numbers, without a title, a header or a first column of labels. One row or column is a list.
  Value matrix(std::optional<bool> has_header) const;

 private:
  void choose_separator();
  void find_decimal_mark();
  void find_header();
  std::size_t first_matrix_row(std::optional<bool> has_header, std::size_t labels) const;
  void refuse_total_row() const;

  std::shared_ptr<const Source> source_;
  char separator_ = ',';
  char decimal_;
  bool both_marks_ = false;
  std::vector<Cells> rows_;
  std::size_t width_ = 0;  ///< Of most rows.
  std::size_t header_ = 0;
};

/// The name by which formulas know a column: "Unit cost (EUR)" is Unit_cost.
std::string column_identifier(std::string_view heading);

}  // namespace nashmesh::reading
