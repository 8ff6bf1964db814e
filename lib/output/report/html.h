#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace nashmesh {

/// Any text as HTML that shows it, cut short after `most_bytes`. Line ends stay.
std::string html_text(std::string_view text, std::size_t most_bytes = 2000);

/// A table of plain text that takes rows until it has used its share of the page.
class HtmlTable {
 public:
  enum class Kind : char { name, prose, number };
  struct Column {
    std::string title;
    Kind kind = Kind::name;
  };

  /// `share` is the part of the page that this table's run may fill.
  HtmlTable(std::vector<Column> columns, double share);

  /// Whether the table is full. If so it counts one row as left out, which saves making its cells.
  bool skips();
  /// A full table only counts the row. `style` is a class of style.css.
  void add(const std::vector<std::string>& cells, std::string_view style = "");
  /// `file` is where the rows left out can be found. `if_empty` stands in for a table with no rows.
  std::string html(std::string_view file, std::string_view if_empty = "") const;

 private:
  std::vector<Column> columns_;
  std::size_t most_bytes_;
  std::string body_;
  std::size_t rows_ = 0;
  std::size_t left_out_ = 0;
};

std::string html_section(std::string_view title, std::string_view body);

/// The place where the page's script draws one group of figures for the run with this index.
std::string figure_slot(std::string_view group, std::size_t run = 0);

}  // namespace nashmesh
