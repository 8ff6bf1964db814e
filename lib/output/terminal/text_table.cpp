#include "output/terminal/text_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "output/logging/safe_text.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

std::string cell_text(const std::string& text) { return clipped(one_line(text), 36); }

std::size_t characters_in(const std::string& text) {
  return static_cast<std::size_t>(std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; }));
}

}  // namespace

std::size_t column_width(const TextRows& rows, std::size_t column) {
  std::size_t width = 0;
  for (const auto& row : rows) width = std::max(width, characters_in(cell_text(row[column])));
  return width + 2;
}

std::string text_table(const TextRows& rows, std::size_t names, std::size_t total) {
  if (total == 0) return "";
  std::vector<std::size_t> widths(rows[0].size());
  for (std::size_t i = 0; i < widths.size(); ++i) widths[i] = column_width(rows, i);
  std::string text = "\n";
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = cell_text(row[i]), padding(widths[i] - 2 - characters_in(cell), ' ');
      text += "  " + (i < names ? cell + padding : padding + cell);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  const std::size_t shown = rows.size() - 1;
  return shown < total ? fmt::format("{}  and {} more in result.json\n", text, grouped(total - shown)) : text;
}

}  // namespace nashmesh
