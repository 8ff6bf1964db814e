#include "scenario/text/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "scenario/limits.h"
#include "scenario/text/stamps.h"

namespace nashmesh::reading {
namespace {

/// Splits a text into rows at one separator. A space stands for any run of blanks.
class RowScanner {
 public:
  RowScanner(const Source& source, char separator)
      : source_(source), text_(source.text()), separator_(separator) {}

  std::vector<Cells> rows(std::size_t most) {
    std::vector<Cells> result;
    while (at_ < text_.size() && result.size() < most) {
      const auto line = text_.substr(at_, text_.find('\n', at_) - at_);
      if (is_comment(line) || line.starts_with("sep=") || line.starts_with("\"sep=")) {
        at_ += line.size() + 1;
        continue;
      }
      Cells row;
      do {
        row.push_back(cell());
      } while (at_ < text_.size() && text_[at_++] != '\n');
      while (!row.empty() && row.back().text.empty()) row.pop_back();
      if (!row.empty()) result.push_back(std::move(row));
    }
    return result;
  }

  std::optional<std::size_t> open_quote;

 private:
  /// A row may also start with '#': a column of that name, a label such as #1, or a spreadsheet's error.
  bool is_comment(std::string_view line) const {
    if (!line.starts_with('#')) return false;
    for (const char* error :
         {"#DIV/", "#N/A", "#NV", "#VALUE!", "#WERT!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}) {
      if (line.starts_with(error)) return false;
    }
    const std::size_t next = line.find_first_not_of('#');
    return next == std::string_view::npos || line[next] == ' ' ||
           (line[next] != separator_ && !is_digit(line[next]));
  }

  bool ends_cell(char c) const { return c == '\n' || c == separator_ || (separator_ == ' ' && c == '\t'); }

  Cell cell() {
    if (++cells_ > 2 * limits::list_entries) {
      source_.fail(at_, fmt::format("the table is over the limit of {} cells.", 2 * limits::list_entries));
    }
    while (at_ < text_.size() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) ++at_;
    Cell result{"", at_};
    if (text_.substr(at_, 1) == "\"") {
      for (++at_; at_ < text_.size(); result.text += text_[at_++]) {
        if (text_[at_] == '"' && text_.substr(++at_, 1) != "\"") break;
        if (at_ + 1 == text_.size()) open_quote = result.position;
      }
    }
    while (at_ < text_.size() && !ends_cell(text_[at_])) result.text += text_[at_++];
    result.text = std::string(trimmed(result.text));
    return result;
  }

  const Source& source_;
  std::string_view text_;
  char separator_;
  std::size_t at_ = 0;
  std::size_t cells_ = 0;
};

/// Without a currency, Excel's marks for text, and typographic signs.
std::string bare_number(std::string_view cell) {
  if (cell.starts_with("=\"") && cell.ends_with('"') && cell.size() > 2)
    cell = cell.substr(2, cell.size() - 3);
  if (cell.starts_with('\'')) cell.remove_prefix(1);
  std::string text(cell);
  constexpr std::pair<std::string_view, std::string_view> swaps[] = {
      {"−", "-"}, {"–", "-"}, {"’", "'"}, {"€", ""}, {"$", ""}, {"£", ""}, {"¥", ""}};
  for (const auto& [from, to] : swaps) {
    if (const auto at = text.find(from); at != std::string::npos) text.replace(at, from.size(), to);
  }
  text = std::string(trimmed(text));
  // Accountants put a negative number in brackets.
  if (text.starts_with('(') && text.ends_with(')')) return "-" + text.substr(1, text.size() - 2);
  return text;
}

/// The number, if the text is one with this decimal mark and any other marks between groups of three digits.
std::optional<double> number_with(std::string_view text, char decimal) {
  const bool percent = text.ends_with('%');
  if (percent) text = trimmed(text.substr(0, text.size() - 1));
  std::string plain;
  std::size_t digits = 0;
  bool grouped = false, whole_part = true;
  for (const char c : text) {
    if (whole_part && c != decimal && (c == '.' || c == ',' || c == ' ' || c == '\'')) {
      if (grouped ? digits != 3 : digits == 0 || digits > 3 || plain[plain.size() - digits] == '0')
        return std::nullopt;
      grouped = true;
      digits = 0;
      continue;
    }
    if (c == '.' && decimal != '.') return std::nullopt;
    if (whole_part && is_digit(c)) ++digits;
    if (c == decimal || c == 'e' || c == 'E') whole_part = false;
    plain += c == decimal ? '.' : c;
  }
  if (grouped && digits != 3) return std::nullopt;
  return plain_number(percent ? plain + "e-2" : plain);
}

bool is_numeric(const Cell& cell) {
  const std::string text = bare_number(cell.text);
  return number_with(text, '.') || number_with(text, ',');
}

bool has_number(std::span<const Cell> cells) { return std::any_of(cells.begin(), cells.end(), is_numeric); }

/// Hours or column numbers, from 0 or 1, make a header that looks like data.
bool numbers_columns(const Cells& row, std::size_t labels) {
  if (row.size() <= labels) return false;
  const std::size_t base = row[labels].text == "0" ? 0 : 1;
  for (std::size_t at = labels; at < row.size(); ++at) {
    if (row[at].text != std::to_string(base + at - labels)) return false;
  }
  return true;
}

/// Such as "[kW],[-]" under a header.
bool is_units_row(const Cells& row) {
  return !has_number(row) && std::all_of(row.begin(), row.end(), [](const Cell& cell) {
    return bare_number(cell.text).empty() || cell.text == "-" || cell.text == "%" || cell.text[0] == '[' ||
           cell.text[0] == '(';
  });
}

/// As exports mark a missing value.
bool is_missing(std::string_view cell) {
  const std::string word = folded(cell);
  return word.empty() || word == "_" || word == "n/a" || word == "#n/a" || word == "na" || word == "n/e" ||
         word == "nan" || word == "null";
}

std::string not_a_number(const Cell& cell) {
  return cell.text.empty()
             ? "this cell is empty, and a number is needed. Fill it in."
             : fmt::format("{} is not a number. Correct the cell, or remove its row.", cited(cell.text));
}

bool is_remark(std::string_view cell) {
  return is_letter(cell[0]) && folded(cell) != "inf" && std::ranges::none_of(cell, is_digit);
}

/// A spreadsheet's count of days, or Unix time in seconds or milliseconds, from 2000 to 2100.
std::optional<Stamp> numbered_stamp(const Cell& cell) {
  const double number = number_with(cell.text, '.').value_or(number_with(cell.text, ',').value_or(0));
  constexpr double first = 946684800, last = 4102444800, days_before_1970 = 25569;
  for (const Stamp stamp : {Stamp{std::round((number - days_before_1970) * seconds_in_day)}, Stamp{number, 0},
                            Stamp{number / 1000, 0}}) {
    if (stamp.wall >= first && stamp.wall < last) return stamp;
  }
  return std::nullopt;
}

Cell cell_of(const Cells& row, std::size_t index) {
  return index < row.size() ? row[index] : Cell{"", row.back().position + row.back().text.size()};
}

std::size_t usual_width(const std::vector<Cells>& rows) {
  std::map<std::size_t, std::size_t> counts;
  std::size_t usual = 0;
  for (const auto& row : rows) {
    if (++counts[row.size()] >= counts[usual]) usual = row.size();
  }
  return usual;
}

}  // namespace

Table::Table(std::shared_ptr<const Source> source, char decimal)
    : source_(std::move(source)), decimal_(decimal) {
  choose_separator();
  RowScanner scanner(*source_, separator_);
  rows_ = scanner.rows(SIZE_MAX);
  if (scanner.open_quote) source_->fail(*scanner.open_quote, "this quotation mark is never closed.");
  if (rows_.empty()) source_->fail(0, "the file holds no data. Check that it is the right one.");
  width_ = usual_width(rows_);
  if (decimal_ == 0) find_decimal_mark();
  find_header();
  body_ = header_ + 1;
  find_stamps();
}

void Table::choose_separator() {
  // Commas come late, because they are decimal marks wherever something else separates.
  constexpr std::size_t sample = 50;
  for (const char candidate : {'\t', ';', '|', ',', ' '}) {
    const auto rows = RowScanner(*source_, candidate).rows(sample);
    if (usual_width(rows) < 2 || (candidate == ',' && decimal_ == ',')) continue;
    // Under a header of one cell, 2,5 and 1 200 are one number each.
    const auto wide_text = [](const Cells& row) { return row.size() > 1 && !has_number(row); };
    if ((candidate == ',' || candidate == ' ') && rows[0].size() == 1 &&
        std::none_of(rows.begin(), rows.end(), wide_text)) {
      const auto lines = RowScanner(*source_, ';').rows(sample);
      if (lines.size() > 1 &&
          std::all_of(lines.begin() + 1, lines.end(), [](const Cells& line) { return has_number(line); }))
        break;
    }
    separator_ = candidate;
    return;
  }
  separator_ = '\n';
}

void Table::find_decimal_mark() {
  bool points = false, commas = false;
  for (const auto& row : rows_) {
    for (const auto& cell : row) {
      if (cell.text.find_first_of(".,") == std::string::npos) continue;
      const std::string text = bare_number(cell.text);
      const bool point = number_with(text, '.').has_value(), comma = number_with(text, ',').has_value();
      points = points || (point && !comma);
      commas = commas || (comma && !point);
    }
  }
  if (points != commas) decimal_ = points ? '.' : ',';
  both_marks_ = points && commas;
}

void Table::find_header() {
  // A header that is short of cells is still found, so that the rows can be blamed for their extra ones.
  for (const std::size_t least : {width_, std::size_t{2}}) {
    for (header_ = 0; header_ + 1 < rows_.size(); ++header_) {
      if (header().size() < least || has_number(header())) continue;
      if (has_number(rows_[header_ + 1])) return;
      if (header_ + 2 < rows_.size() && is_units_row(rows_[header_ + 1]) && has_number(rows_[header_ + 2])) {
        rows_.erase(rows_.begin() + static_cast<std::ptrdiff_t>(header_) + 1);
        return;
      }
    }
  }
  const auto full = [&](const Cells& row) { return row.size() >= width_; };
  header_ = static_cast<std::size_t>(std::find_if(rows_.begin(), rows_.end(), full) - rows_.begin());
}

/// They stand in the first column, or in one whose heading says so: a column `arrival` holds no rows' times.
void Table::find_stamps() {
  if (body().empty()) return;
  const auto stamp_at = [&](const Cells& row, std::size_t index) {
    return read_stamp(cell_of(row, index).text);
  };
  const auto announces = [&](std::size_t index) {
    const std::string heading = folded(cell_of(header(), index).text);
    return index == 0 || (index == 1 && header()[0].text.empty()) || heading == "time" ||
           heading.starts_with("time_(") || heading.starts_with("date") || heading.starts_with("timestamp");
  };
  for (std::size_t index = 0; index < body()[0].size(); ++index) {
    const std::string heading = folded(cell_of(header(), index).text);
    numbered_stamps_ =
        (heading == "time" || heading == "date" || heading == "datetime" || heading == "timestamp") &&
        std::ranges::all_of(
            body(), [&](const Cells& row) { return numbered_stamp(cell_of(row, index)).has_value(); });
    if (numbered_stamps_) {
      first_stamp_ = index;
      stamp_columns_ = 1;
      return;
    }
    const auto first = announces(index) ? stamp_at(body()[0], index) : std::nullopt;
    if (!first) continue;
    const auto second = stamp_at(body()[0], index + 1);
    first_stamp_ = index;
    // A second stamp is the time of day, or the period's end.
    stamp_columns_ = second ? 2 : 1;
    if (stamp_at(header(), index)) body_ = header_;
    return;
  }
}

Cells Table::stamps() const {
  Cells cells;
  if (stamp_columns_ == 0 || stamp_rule == Stamps::ignored) return cells;
  const auto first = read_stamp(cell_of(body()[0], first_stamp_).text);
  const bool split = stamp_columns_ == 2 && first && !first->timed &&
                     cell_of(body()[0], first_stamp_ + 1).text.find(':') < 3;
  for (const Cells& row : body()) {
    cells.push_back(cell_of(row, first_stamp_));
    if (numbered_stamps_) cells.back().text = stamp_text(numbered_stamp(cells.back()).value_or(Stamp{}));
    if (split) cells.back().text += " " + cell_of(row, first_stamp_ + 1).text;
  }
  return cells;
}

bool Table::stamps_in_utc() const {
  const std::string heading = folded(cell_of(header(), first_stamp_).text);
  return heading.ends_with("utc") || heading.ends_with("(utc)") || heading.ends_with("[utc]") ||
         heading.starts_with("utc");
}

bool Table::only_stamp(std::size_t row) const {
  const Cells& cells = body()[row];
  return !has_number(std::span(cells).subspan(std::min(first_stamp_ + stamp_columns_, cells.size())));
}

void Table::keep_rows(std::span<const std::size_t> order) {
  refuse_total_row();
  std::vector<Cells> kept(rows_.begin(), rows_.begin() + static_cast<std::ptrdiff_t>(body_));
  for (const auto row : order) kept.push_back(body()[row]);
  rows_ = std::move(kept);
}

Quantity Table::entry(const Cells& row, std::size_t index, std::vector<InputError>& blanks) const {
  const Cell cell = cell_of(row, index);
  if (!is_missing(cell.text)) return {number(cell)};
  blanks.emplace_back(source_->locate(cell.position), not_a_number(cell));
  return {std::nan(""), none, static_cast<std::uint32_t>(blanks.size() - 1)};
}

void Table::require_list_room(std::size_t entries) const {
  if (entries <= limits::list_entries) return;
  source_->fail(0, fmt::format("this file gives {} numbers, over the limit of {} for one list. Split it.",
                               entries, limits::list_entries));
}

double Table::number(const Cell& cell) const {
  const std::string text = bare_number(cell.text);
  const auto point = number_with(text, '.'), comma = number_with(text, ',');
  if (point && comma && *point != *comma) {
    if (decimal_ != 0) return decimal_ == '.' ? *point : *comma;
    // With no other cell to go by, the mark must be the one that is usual with this separator.
    const char usual = separator_ == ';' ? ',' : '.';
    if (!both_marks_ && text.find(usual) != std::string::npos) return usual == '.' ? *point : *comma;
    source_->fail(cell.position,
                  fmt::format("{} is ambiguous: it could be {} or {}. Add 'decimal: point' or 'decimal: "
                              "comma' beside 'file' in the scenario.",
                              cited(cell.text), *point, *comma));
  }
  if (point) return *point;
  if (comma) return *comma;
  const std::string word = folded(text);
  if (word == "inf" || word == "_inf") return word == "inf" ? HUGE_VAL : -HUGE_VAL;
  source_->fail(cell.position, not_a_number(cell));
}

NodePointer Table::node(const Cell& cell) const {
  return std::make_shared<Node>(Node{Node::Kind::text, source_, cell.position, cell.text});
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  for (const bool exact : {true, false}) {
    std::optional<std::size_t> found;
    for (std::size_t at = 0; at < header().size(); ++at) {
      const std::string& heading = header()[at].text;
      if (exact ? heading != name
                : folded(heading) != folded(name) && folded(column_identifier(heading)) != folded(name))
        continue;
      if (found)
        source_->fail(header()[at].position,
                      fmt::format("two columns are called {}. Rename one.", cited(name)));
      found = at;
    }
    if (found) return found;
  }
  return std::nullopt;
}

void Table::refuse_total_row() const {
  const Cell& first = rows_.back()[0];
  if (const std::string word = folded(first.text);
      word == "total" || word == "totals" || word == "sum" || word == "total:") {
    source_->fail(
        first.position,
        "this looks like a row of totals, which would count as data. Remove it, or start it with '# '.");
  }
}

Cells Table::column(std::size_t index) const {
  refuse_total_row();
  // Data above a second header would be left out like a title.
  for (const auto& row : std::span(rows_).first(header_)) {
    if (row.size() >= header().size() && index < row.size() && is_numeric(row[index]) && row.size() > 2) {
      source_->fail(header()[0].position,
                    "this looks like a header, but there is data above it. Keep one table in the file.");
    }
  }
  Cells cells;
  for (const auto& row : std::span(rows_).subspan(header_ + 1)) {
    if (row.size() > header().size()) {
      source_->fail(
          row[header().size()].position,
          fmt::format("this row has {} cells and the header has {}. Put quotes round a cell that holds the "
                      "separator, such as a number with a decimal comma.",
                      row.size(), header().size()));
    }
    cells.push_back(cell_of(row, index));
  }
  if (cells.empty())
    source_->fail(header()[0].position, "there are no rows under this header. Add the data.");
  return cells;
}

Value Table::numbers(std::size_t column_index, std::vector<InputError>& blanks) const {
  require_list_room(body().size());
  Value list;
  for (auto& cell : column(column_index)) list.items.push_back(entry({std::move(cell)}, 0, blanks));
  list.shape = {list.items.size()};
  return list;
}

std::size_t Table::first_matrix_row(std::optional<bool> has_header, std::size_t labels) const {
  const auto data =
      std::find_if(rows_.begin(), rows_.end(), [](const Cells& row) { return has_number(row); });
  if (data == rows_.end()) source_->fail(0, "the file holds no numbers. Check that it is the right one.");
  const auto first = static_cast<std::size_t>(data - rows_.begin());
  if ((first > 0 && rows_[first - 1].size() >= width_) || has_header == false) return first;
  const bool numbered = first + 1 < rows_.size() && numbers_columns(*data, labels);
  if (has_header == true || (numbered && labels == 1 && (*data)[0].text.empty())) return first + 1;
  if (numbered && data->size() >= labels + 3) {
    source_->fail((*data)[0].position,
                  "it is ambiguous whether this row numbers the columns or is data. Add 'header: "
                  "true' or 'header: false' beside 'file' in the scenario.");
  }
  return first;
}

Value Table::matrix(std::optional<bool> has_header, std::vector<InputError>& blanks, Cells& headings) const {
  refuse_total_row();
  // An empty corner heads a column of labels, unless it is only a gap in a row of data.
  const bool headed = has_header == true || !has_number(header()) || numbers_columns(header(), 1);
  const bool index_column = header()[0].text.empty() && width_ > 1 && headed;
  const auto starts_with_number = [](const Cells& row) { return is_numeric(row[0]); };
  std::size_t labels =
      index_column || (width_ > 1 && std::none_of(rows_.begin(), rows_.end(), starts_with_number)) ? 1 : 0;
  const bool stamped = stamp_columns_ > 0 && !numbered_stamps_;
  const std::size_t first = stamped && !has_number(header()) ? body_ : first_matrix_row(has_header, labels);
  const auto data = std::span(rows_).subspan(first);
  const bool named = first > 0 && rows_[first - 1].size() >= width_;
  const std::size_t width = stamped && named ? rows_[first - 1].size() : width_;
  std::vector<std::size_t> columns;
  for (std::size_t index = labels; index < width; ++index) {
    // An export's column of remarks or units holds only words.
    const auto word = [&](const Cells& row) {
      return index < row.size() && !is_missing(row[index].text) && !is_numeric(row[index]);
    };
    if (stamped && (holds_stamps(index) || (named && data.size() > 1 && std::ranges::all_of(data, word) &&
                                            is_remark(data[0][index].text))))
      continue;
    columns.push_back(index);
    if (named && rows_[first - 1].size() == width) headings.push_back(rows_[first - 1][index]);
  }
  if (columns.empty()) source_->fail(0, "the file holds no numbers. Check that it is the right one.");
  require_list_room(data.size() * columns.size());
  Value result{{data.size(), columns.size()}};
  for (const auto& row : data) {
    if (row.size() > width || (row.size() < width && !stamped)) {
      source_->fail(
          row[0].position,
          fmt::format("this row has {} cells and most have {}. Fill in every cell.", row.size(), width));
    }
    for (const auto index : columns) result.items.push_back(entry(row, index, blanks));
  }
  return result;
}

std::string column_identifier(std::string_view heading) {
  std::string name(trimmed(heading.substr(0, heading.find_first_of("(["))));
  if (std::none_of(name.begin(), name.end(), [](char c) { return is_letter(c) || !is_ascii(c); })) return "";
  std::replace_if(
      name.begin(), name.end(), [](char c) { return is_ascii(c) && !is_letter(c) && !is_digit(c); }, '_');
  return as_identifier(name).value_or("");
}

}  // namespace nashmesh::reading
