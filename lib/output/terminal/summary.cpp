#include "output/terminal/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "output/logging/safe_text.h"
#include "output/record/tables.h"
#include "output/terminal/text_table.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

constexpr std::size_t most_summary_rows = 12;
constexpr std::size_t most_binding_rows = 8;
constexpr std::size_t most_vector_rows = 8;
constexpr std::size_t most_vector_tables = 5;
constexpr std::size_t summary_width = 100;

/// Whether the array reads better along a row than down a column.
bool is_vector(const ArrayRecord& array) {
  return array.kind != ArrayRecord::Kind::constraint &&
         std::ranges::any_of(array.axes, [](const Axis& axis) { return !axis.players; });
}

/// The variables that are in no vector.
std::string actions_table(const Record& record) {
  std::vector<bool> in_vector(record.variables.size());
  for (const auto& array : record.arrays) {
    if (!is_vector(array)) continue;
    for (const auto variable : array.entries) in_vector[variable] = true;
  }
  TextRows rows = {{"player", "variable", has_answer(record.ending.status) ? "action" : "last action"}};
  std::size_t variable = 0, total = 0;
  for (const auto& player : record.players) {
    const std::size_t before = total, end = std::min(variable + player.variables, record.last.x.size());
    for (; variable < end; ++variable) {
      if (in_vector[variable] || ++total > most_summary_rows) continue;
      rows.push_back({total == before + 1 ? player.name : "", record.variables[variable],
                      figure(record.last.x[variable], 7)});
    }
  }
  return text_table(rows, 2, total);
}

std::string definitions_table(const Record& record) {
  TextRows rows = {{"definition", "value"}};
  std::size_t total = 0;
  for (const auto& array : record.arrays) {
    if (array.has_values() && array.axes.empty() && ++total <= most_vector_rows)
      rows.push_back({array.name, figure(array.values[0], 7)});
  }
  return text_table(rows, 1, total);
}

/// Puts "..." in place of the columns before the last that do not fit.
void fit_to_width(TextRows& rows) {
  const std::size_t last = rows[0].size() - 1;
  std::size_t width = column_width(rows, last), fitting = 0;
  for (std::size_t column = 0; column < last; ++column) {
    width += column_width(rows, column);
    if (width + 5 <= summary_width || column < 2) fitting = column + 1;
  }
  if (width <= summary_width || fitting == last) return;
  for (auto& row : rows) {
    row[fitting] = "...";
    row.erase(row.begin() + static_cast<std::ptrdiff_t>(fitting) + 1, row.end() - 1);
  }
}

std::string vector_table(const Record& record, const ArrayRecord& array) {
  const ArrayGrid grid(array);
  const Axis& axis = grid.columns();
  const std::vector<double> values = values_of(array, record.last.x);
  // What is zero to within the tolerance would fill a table with exponents.
  double noise = 0;
  for (const double value : values)
    noise = std::isfinite(value) ? std::max(noise, 1e-6 * std::abs(value)) : noise;
  const bool labelled_rows = grid.rows() > 1 && !grid.row_name(0).starts_with(array.name + "[");
  TextRows rows = {{labelled_rows ? array.name : ""}};
  for (std::size_t row = 0; row < std::min(grid.rows(), most_vector_rows); ++row)
    rows.push_back({grid.row_name(row)});
  for (std::size_t column = 0; column < axis.size; ++column) {
    if (column > summary_width / 3) column = axis.size - 1;
    rows[0].push_back(axis.label(column));
    for (std::size_t row = 1; row < rows.size(); ++row) {
      const double value = values[grid.place(row - 1, column)];
      rows[row].push_back(figure(std::abs(value) < noise ? 0 : value, axis.size > 6 ? 4 : 7));
    }
  }
  fit_to_width(rows);
  return text_table(rows, 1, grid.rows());
}

std::string vector_tables(const Record& record) {
  std::string text;
  std::vector<std::string> left_out;
  std::size_t count = 0;
  for (const auto& array : record.arrays) {
    if (!is_vector(array)) continue;
    if (++count <= most_vector_tables) {
      text += vector_table(record, labelled_by_players(record, array));
    } else {
      left_out.push_back(array.name);
    }
  }
  return left_out.empty() ? text
                          : fmt::format("{}\n  Also in result.json: {}\n", text, one_line(listed(left_out)));
}

std::string binding_table(const Record& record) {
  TextRows rows = {{"constraint", "state", "multiplier"}};
  std::size_t total = 0;
  bool any_shared = false;
  // A player's own constraints bind by the hundred, and are of interest only when they are broken.
  for (const auto& constraint : record.constraints) {
    any_shared = any_shared || constraint.owner.empty();
    const bool shown = constraint.owner.empty() ? is_active(constraint) : is_violated(constraint);
    if (shown && ++total <= most_binding_rows)
      rows.push_back({constraint.name, state_text(constraint), figure(constraint.multiplier, 7)});
  }
  if (total == 0 && any_shared && has_answer(record.ending.status))
    return "\n  No shared constraint binds.\n";
  return text_table(rows, 2, total);
}

/// Only where the scenario gives the network a delay or losses, since the time says little without them.
std::string network_line(const Record& record) {
  const auto& settings = record.provenance.settings;
  if (record.provenance.mode != "simulated" || !settings.contains("network.seed") ||
      !(record.last.expense.seconds > 0))
    return "";
  return fmt::format("On the simulated network that took {}.\n", duration_text(record.last.expense.seconds));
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
  const Cause cause = cause_of(record.ending);
  const bool named = cause != Cause::none && cause != Cause::other;
  return fmt::format("{}{}: {}\n", name_of(record.ending.status),
                     named ? fmt::format(" ({})", name_of(cause)) : "", one_line(ending_sentence(record))) +
         network_line(record) + actions_table(record) + vector_tables(record) + definitions_table(record) +
         binding_table(record) + files_line(folder);
}

}  // namespace nashmesh
