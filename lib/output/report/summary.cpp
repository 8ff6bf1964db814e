#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "output/logging/safe_text.h"
#include "output/report/terminal.h"
#include "output/report/wording.h"

namespace nashmesh {
namespace {

constexpr std::size_t most_summary_rows = 12;

using TextRows = std::vector<std::vector<std::string>>;

std::size_t characters_in(const std::string& text) {
  return static_cast<std::size_t>(
      std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xc0) != 0x80; }));
}

/// The first `names` columns are set left and the others right. `total` counts the rows left out too.
std::string text_table(TextRows rows, std::size_t names, std::size_t total) {
  if (total == 0) return "";
  std::vector<std::size_t> widths(rows[0].size());
  for (auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      row[i] = clipped(one_line(row[i]), 36);
      widths[i] = std::max(widths[i], characters_in(row[i]));
    }
  }
  std::string text = "\n";
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - characters_in(row[i]), ' ');
      text += "  " + (i < names ? row[i] + padding : padding + row[i]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  const std::size_t shown = rows.size() - 1;
  return shown < total ? fmt::format("{}  and {} more in result.json\n", text, grouped(total - shown)) : text;
}

std::string actions_table(const Record& record) {
  TextRows rows = {{"player", "variable", has_answer(record.ending.status) ? "action" : "last action"}};
  const std::size_t total = std::min(record.variables.size(), record.last.x.size());
  std::size_t variable = 0;
  for (const auto& player : record.players) {
    for (std::size_t i = 0; i < player.variables && variable < std::min(total, most_summary_rows); ++i) {
      rows.push_back(
          {i == 0 ? player.name : "", record.variables[variable], figure(record.last.x[variable], 7)});
      ++variable;
    }
  }
  return text_table(std::move(rows), 2, total);
}

std::string binding_table(const Record& record) {
  TextRows rows = {{"constraint", "state", "multiplier"}};
  std::size_t total = 0;
  for (const auto& constraint : record.constraints) {
    if (is_active(constraint) && ++total <= most_summary_rows) {
      rows.push_back({constraint.name, state_text(constraint), figure(constraint.multiplier, 7)});
    }
  }
  if (total == 0 && !record.constraints.empty() && has_answer(record.ending.status)) {
    return "\n  No constraint binds.\n";
  }
  return text_table(std::move(rows), 2, total);
}

/// Names only what is there: on a full disk some files are not.
std::string files_line(const std::filesystem::path& folder) {
  std::vector<std::string> present;
  for (const char* name : {"report.html", "result.json", "trajectory.csv", "logs/"}) {
    std::error_code error;
    if (std::filesystem::exists(folder / name, error)) present.emplace_back(name);
  }
  return present.empty() ? ""
                         : fmt::format("\nFiles in {}: {}\n", one_line(folder.string()), listed(present));
}

}  // namespace

std::string summary(const Record& record, const std::filesystem::path& folder) {
  const Sample& last = record.last;
  const std::string reason = reason_sentence(record.ending), stop = stop_sentence(record.ending);
  std::string text = fmt::format("{}: {}\n", name_of(record.ending.status),
                                 reason.empty() ? meaning_of(record.ending.status) : one_line(reason));
  if (!stop.empty()) text += fmt::format("  {}\n", stop);
  text += fmt::format("  {} in {}, to law time {}\n", counted(last.round, "round"),
                      duration_text(record.seconds), figure(last.t, 4));
  text += fmt::format("  residual {}, violation {}, disagreement {}\n", figure(last.residual),
                      figure(last.violation), figure(last.disagreement));
  return text + actions_table(record) + binding_table(record) + files_line(folder);
}

}  // namespace nashmesh
