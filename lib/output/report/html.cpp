#include "output/report/html.h"

#include <fmt/format.h>

#include "output/logging/safe_text.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

constexpr double most_table_bytes = 200'000;

const char* class_of(HtmlTable::Kind kind) {
  if (kind == HtmlTable::Kind::name) return "";
  return kind == HtmlTable::Kind::number ? " class=number" : " class=prose";
}

}  // namespace

std::string html_text(std::string_view text, std::size_t most_bytes) {
  std::string html;
  for (const char c : valid_utf8(clipped(text, most_bytes))) {
    if (c == '<') {
      html += "&lt;";
    } else if (c == '>') {
      html += "&gt;";
    } else if (c == '&') {
      html += "&amp;";
    } else if (c == '"') {
      html += "&quot;";
    } else if (static_cast<unsigned char>(c) < 0x20 && c != '\n' && c != '\r' && c != '\t') {
      html += one_line({&c, 1});
    } else {
      html += c;
    }
  }
  return html;
}

HtmlTable::HtmlTable(std::vector<Column> columns, double share)
    : columns_(std::move(columns)), most_bytes_(static_cast<std::size_t>(most_table_bytes * share) + 1) {}

bool HtmlTable::skips() {
  const bool full = body_.size() >= most_bytes_;
  if (full) ++left_out_;
  return full;
}

void HtmlTable::add(const std::vector<std::string>& cells, std::string_view style) {
  if (skips()) return;
  ++rows_;
  body_ += style.empty() ? "<tr>" : fmt::format("<tr class={}>", style);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Kind kind = columns_.at(i).kind;
    body_ +=
        fmt::format("<td{}>{}</td>", class_of(kind), html_text(cells[i], kind == Kind::prose ? 2000 : 200));
  }
  body_ += "</tr>\n";
}

std::string HtmlTable::html(std::string_view file, std::string_view if_empty) const {
  if (rows_ == 0) return if_empty.empty() ? "" : fmt::format("<p class=quiet>{}</p>\n", if_empty);
  constexpr std::size_t most_rows_unscrolled = 30;
  std::string html = fmt::format("<div class=\"table{}\" tabindex=0><table><thead><tr>",
                                 rows_ > most_rows_unscrolled ? " long" : "");
  for (const auto& [title, kind] : columns_) {
    html += fmt::format("<th{}>{}</th>", class_of(kind), html_text(title, 200));
  }
  html += fmt::format("</tr></thead><tbody>\n{}</tbody></table></div>\n", body_);
  if (left_out_ == 0) return html;
  return html + fmt::format("<p class=quiet>The first {} of {} rows. All are in {}.</p>\n", grouped(rows_),
                            grouped(rows_ + left_out_), file);
}

std::string html_section(std::string_view title, std::string_view body) {
  return fmt::format("<section><h2>{}</h2>\n{}</section>\n", title, body);
}

std::string figure_slot(std::string_view group, std::size_t run) {
  return fmt::format("<div class=figures data-group={} data-run={}></div>\n", group, run);
}

}  // namespace nashmesh
