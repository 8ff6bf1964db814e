#include "output/report/outcomes.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "base/text.h"
#include "output/record/csv.h"
#include "output/record/far_off.h"
#include "output/record/tables.h"

namespace nashmesh {
namespace {

constexpr std::size_t most_tabulated_outcomes = 4;
/// Relative to the largest action: a hundred times the default tolerance.
constexpr double least_difference = 1e-4;

ArrayRecord outcome(std::string name, std::vector<Axis> axes, std::vector<double> values) {
  return {std::move(name), ArrayRecord::Kind::definition, std::move(axes), {}, std::move(values)};
}

/// A payoff counts as a negative cost.
double total_cost(const Record& record) {
  double total = 0;
  for (const auto& player : record.players) total += (player.maximizes ? -1 : 1) * player.standing.cost;
  return has_answer(record.ending.status) ? total : not_known;
}

void add_multipliers(std::vector<ArrayRecord>& outcomes, const Record& record) {
  std::vector<bool> listed(record.constraints.size());
  for (const ArrayRecord& array : record.arrays) {
    if (array.kind != ArrayRecord::Kind::constraint) continue;
    std::vector<double> values;
    bool shared = true;
    for (const auto entry : array.entries) {
      values.push_back(entry == ArrayRecord::gap ? not_known : record.constraints[entry].multiplier);
      if (entry == ArrayRecord::gap) continue;
      listed[entry] = true;
      shared = shared && record.constraints[entry].owner.empty();
    }
    if (shared) outcomes.push_back(outcome("multiplier of " + array.name, array.axes, std::move(values)));
  }
  for (std::size_t k = 0; k < listed.size(); ++k) {
    const ConstraintRecord& constraint = record.constraints[k];
    if (!listed[k] && constraint.owner.empty())
      outcomes.push_back(outcome("multiplier of " + constraint.name, {}, {constraint.multiplier}));
  }
}

std::vector<ArrayRecord> outcomes_of(const Record& record) {
  if (!has_answer(record.ending.status)) return {};
  std::vector<ArrayRecord> outcomes = {outcome("total cost", {}, {total_cost(record)})};
  for (const bool maximizes : {false, true}) {
    ArrayRecord each = outcome(maximizes ? "payoff of player" : "cost of player", {{.title = "Player"}}, {});
    for (const auto& player : record.players) {
      if (player.maximizes != maximizes) continue;
      each.axes[0].labels.push_back(player.name);
      each.values.push_back(player.standing.cost);
    }
    each.axes[0].size = each.values.size();
    if (!each.values.empty()) outcomes.push_back(std::move(each));
  }
  const auto add_arrays = [&](ArrayRecord::Kind kind) {
    for (const ArrayRecord& array : record.arrays) {
      if (array.kind == kind)
        outcomes.push_back(
            outcome(array.name, labelled_by_players(record, array).axes, values_of(array, record.last.x)));
    }
  };
  add_arrays(ArrayRecord::Kind::definition);
  add_multipliers(outcomes, record);
  add_arrays(ArrayRecord::Kind::variable);
  return outcomes;
}

std::string entry_name(const ArrayRecord& array, std::size_t entry) {
  std::string subscripts;
  for (auto axis = array.axes.rbegin(); axis != array.axes.rend(); entry /= axis++->size)
    subscripts.insert(0, "[" + axis->label(entry % axis->size) + "]");
  return array.name + subscripts;
}

/// Named values with a place for each run, in the order in which they were first set.
struct OutcomeColumns {
  void set(const std::string& name, std::size_t run, std::size_t runs, double value) {
    const auto [place, is_new] = places.try_emplace(name, names.size());
    if (is_new) {
      names.push_back(name);
      values.emplace_back(runs, not_known);
    }
    values[place->second][run] = value;
  }

  std::unordered_map<std::string, std::size_t> places;
  std::vector<std::string> names;
  std::vector<std::vector<double>> values;
};

OutcomeColumns outcome_columns(const std::vector<ShownRun>& runs, bool with_lists) {
  OutcomeColumns columns;
  for (const ShownRun& run : runs) {
    for (const ArrayRecord& array : outcomes_of(run.record)) {
      if (!with_lists && !array.axes.empty()) continue;
      for (std::size_t entry = 0; entry < array.values.size(); ++entry)
        columns.set(entry_name(array, entry), run.index, runs.size(), array.values[entry]);
    }
  }
  return columns;
}

}  // namespace

bool outcomes_differ(const std::vector<ShownRun>& runs) {
  const Record* first = nullptr;
  for (const ShownRun& run : runs) {
    const Record& record = run.record;
    if (!has_answer(record.ending.status) || finished_far_off(record)) continue;
    if (first == nullptr) first = &record;
    if (record.variables != first->variables) return true;
    double size = 0, gap = 0;
    for (std::size_t k = 0; k < record.last.x.size(); ++k) {
      size = std::max(size, std::abs(record.last.x[k]));
      gap = std::max(gap, std::abs(record.last.x[k] - first->last.x[k]));
    }
    const double cost = total_cost(record);
    if (gap > least_difference * size ||
        std::abs(cost - total_cost(*first)) > least_difference * std::abs(cost))
      return true;
  }
  return false;
}

std::string outcomes_csv(const std::vector<ShownRun>& runs, const std::vector<std::string>& keys) {
  const OutcomeColumns columns = outcome_columns(runs, true);
  CsvRow header;
  header.text("run");
  for (const auto& key : keys) header.text(key);
  header.text("status");
  for (const auto& name : columns.names) header.text(name);
  std::string csv = header.line();
  for (const ShownRun& run : runs) {
    CsvRow row;
    row.text(run.label);
    for (const auto& choice : run.choices) row.text(choice);
    row.text(run.status());
    for (const auto& column : columns.values) row.number(column[run.index]);
    csv += row.line();
  }
  return csv;
}

TextRows outcome_rows(const std::vector<ShownRun>& runs) {
  const OutcomeColumns columns = outcome_columns(runs, false);
  double least = not_known;
  for (const ShownRun& run : runs) least = std::fmin(least, total_cost(run.record));
  TextRows rows = {{"run"}};
  for (const ShownRun& run : runs) rows.push_back({run.label});
  for (std::size_t k = 0; k < std::min(columns.names.size(), most_tabulated_outcomes); ++k) {
    // A ratio of totals means something only where all are positive.
    const bool ratio = k == 0 && least > 0;
    rows[0].push_back(columns.names[k]);
    if (ratio) rows[0].emplace_back("over the least");
    for (const ShownRun& run : runs) {
      rows[run.index + 1].push_back(figure(columns.values[k][run.index], 6));
      if (ratio) rows[run.index + 1].push_back(figure(columns.values[k][run.index] / least, 6));
    }
  }
  return rows;
}

std::vector<ArrayRecord> outcome_arrays(const std::vector<ShownRun>& runs) {
  Axis by_run{.size = runs.size(), .title = "Run", .players = true};
  for (const ShownRun& run : runs) by_run.labels.push_back(run.label);
  std::vector<ArrayRecord> arrays;
  std::unordered_map<std::string, std::size_t> places;
  for (const ShownRun& run : runs) {
    for (const ArrayRecord& one : outcomes_of(run.record)) {
      if (one.axes.size() > 1) continue;
      const std::size_t size = one.values.size();
      const auto [place, is_new] = places.try_emplace(one.name, arrays.size());
      if (is_new) {
        arrays.push_back(outcome(one.name, {by_run}, std::vector<double>(runs.size() * size, not_known)));
        for (Axis axis : one.axes) {
          axis.players = false;
          arrays.back().axes.push_back(std::move(axis));
        }
      }
      std::vector<double>& all = arrays[place->second].values;
      if (all.size() == runs.size() * size) std::ranges::copy(one.values, &all[run.index * size]);
    }
  }
  return arrays;
}

}  // namespace nashmesh
