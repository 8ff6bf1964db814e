#include "coordinator/result_arrays.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/payments.h"
#include "formula/formula_arithmetic.h"
#include "safety/own_region.h"

namespace nashmesh {
namespace {

/// For each of `count` things, its place among those that are no helpers.
template <class IsHelper>
std::vector<std::uint32_t> shown_places(std::size_t count, IsHelper is_helper) {
  std::vector<std::uint32_t> places(count);
  std::uint32_t next = 0;
  for (std::size_t k = 0; k < count; ++k) places[k] = is_helper(k) ? ArrayRecord::gap : next++;
  return places;
}

ArrayRecord shaped_like(const NamedArray& named, ArrayRecord::Kind kind) {
  ArrayRecord array{named.name, kind};
  for (std::size_t axis = 0; axis < named.shape.size(); ++axis) {
    array.axes.push_back({.size = named.shape[axis],
                          .players = axis == 0 && named.by_player,
                          .time = axis == named.time_axis});
    if (axis < named.labels.size() && named.labels[axis].size() == named.shape[axis])
      array.axes.back().labels = named.labels[axis];
  }
  if (named.state && !array.axes.empty()) array.axes[0].title = "step";
  return array;
}

std::string subscript_label(const IndexedConstraint& family, std::size_t axis, double subscript) {
  const bool named = axis < family.labels.size() && subscript >= 1 && subscript == std::floor(subscript) &&
                     subscript <= static_cast<double>(family.labels[axis].size());
  return named ? family.labels[axis][static_cast<std::size_t>(subscript) - 1] : fmt::format("{}", subscript);
}

/// `subscripts` are those that occur on this axis, in order.
Axis constraint_axis(const IndexedConstraint& family, std::size_t axis,
                     const std::vector<double>& subscripts) {
  Axis result{subscripts.size(), family.indices[axis]};
  result.time = axis == family.time_axis;
  bool counts = axis >= family.labels.size() || family.labels[axis].empty();
  for (std::size_t k = 0; k < subscripts.size(); ++k)
    counts = counts && std::abs(subscripts[k]) < 1e9 &&
             subscripts[k] == std::floor(subscripts[0]) + static_cast<double>(k);
  if (counts) {
    result.first = static_cast<std::int64_t>(subscripts[0]);
  } else {
    for (const double subscript : subscripts)
      result.labels.push_back(subscript_label(family, axis, subscript));
  }
  return result;
}

/// One axis, with a label for each constraint.
ArrayRecord constraint_list(const IndexedConstraint& family) {
  const std::size_t axes = family.indices.size();
  Axis list{family.constraints.size()};
  for (const auto& index : family.indices)
    list.title += (list.title.empty() || index.empty() ? "" : ", ") + index;
  for (std::size_t k = 0; k < list.size; ++k) {
    std::string& label = list.labels.emplace_back();
    for (std::size_t axis = 0; axis < axes; ++axis)
      label += (axis == 0 ? "" : ",") + subscript_label(family, axis, family.subscripts[k * axes + axis]);
  }
  return {family.name, ArrayRecord::Kind::constraint, {std::move(list)}, family.constraints};
}

/// A table where the subscripts fill most of one. Those of a graph's edges do not, and make a list.
ArrayRecord constraint_array(const IndexedConstraint& family) {
  const std::size_t axes = family.indices.size(), count = family.constraints.size();
  ArrayRecord array{family.name, ArrayRecord::Kind::constraint};
  std::vector<std::size_t> places(count);
  std::size_t size = 1;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    std::vector<double> seen(count);
    for (std::size_t k = 0; k < count; ++k) seen[k] = family.subscripts[k * axes + axis];
    std::ranges::sort(seen);
    seen.erase(std::unique(seen.begin(), seen.end()), seen.end());
    if (seen.size() > 3 * count / 2 / size) return constraint_list(family);
    size *= seen.size();
    for (std::size_t k = 0; k < count; ++k) {
      const auto position = std::ranges::lower_bound(seen, family.subscripts[k * axes + axis]) - seen.begin();
      places[k] = places[k] * seen.size() + static_cast<std::size_t>(position);
    }
    array.axes.push_back(constraint_axis(family, axis, seen));
  }
  array.entries.assign(size, ArrayRecord::gap);
  for (std::size_t k = 0; k < count; ++k) {
    if (array.entries[places[k]] != ArrayRecord::gap) return constraint_list(family);
    array.entries[places[k]] = family.constraints[k];
  }
  return array;
}

void add_constraints(Record& record, const Scenario& scenario, std::span<const double> x,
                     std::span<const double> multipliers, const std::vector<double>& nodes) {
  const Game& game = scenario.game;
  for (std::uint32_t k = 0; k < game.constraints.size(); ++k) {
    const Constraint& constraint = game.constraints[k];
    if (constraint.helper) continue;
    const Row& row = constraint.row;
    const double offset = k < scenario.constraint_offsets.size() ? scenario.constraint_offsets[k] : 0;
    const auto written = scenario.written_constraints.find(k);
    const double value = written == scenario.written_constraints.end() ? left_side(constraint, x).value
                                                                       : nodes[written->second] - offset;
    // Users expect the price of a one-sided row to be positive whichever way it points. Adding 0 clears a -0.
    const double multiplier = (row.upper == infinity ? -multipliers[k] : multipliers[k]) + 0.0;
    record.constraints.push_back({constraint.name,
                                  constraint.owner ? game.players[*constraint.owner].name : "", value,
                                  row.lower, row.upper, multiplier, offset + 0.0});
  }
}

}  // namespace

void describe_point(Record& record, const Scenario& scenario, std::span<const double> x,
                    std::span<const double> multipliers) {
  using Kind = ArrayRecord::Kind;
  const Game& game = scenario.game;
  // A soft constraint is shown as written, without what its slack takes up.
  std::vector<double> point(x.begin(), x.end());
  for (std::size_t k = 0; k < game.prices.size(); ++k) point[k] = game.prices[k] == 0 ? point[k] : 0;
  const auto nodes = node_values(scenario.quantity_pool, point);
  add_constraints(record, scenario, point, multipliers, nodes);

  record.payments = payments_at(game, x, multipliers);
  if (scenario.time && !scenario.stamps.empty()) {
    record.start_time = scenario.stamps.front();
    record.step_seconds = scenario.time->step;
  }

  const auto variables =
      shown_places(game.variables.size(), [&](std::size_t k) { return game.is_helper(k); });
  for (const NamedArray& named : scenario.variable_arrays) {
    ArrayRecord& array = record.arrays.emplace_back(shaped_like(named, Kind::variable));
    for (const auto variable : named.entries) array.entries.push_back(variables[variable]);
  }
  for (const NamedArray& named : scenario.quantities) {
    ArrayRecord& array =
        record.arrays.emplace_back(shaped_like(named, named.state ? Kind::state : Kind::definition));
    for (const auto node : named.entries) array.values.push_back(nodes[node]);
  }
  const auto constraints =
      shown_places(game.constraints.size(), [&](std::size_t k) { return game.constraints[k].helper; });
  for (const IndexedConstraint& family : scenario.indexed_constraints) {
    if (family.constraints.empty()) continue;
    for (auto& entry : record.arrays.emplace_back(constraint_array(family)).entries) {
      if (entry != ArrayRecord::gap) entry = constraints[entry];
    }
  }
  std::erase_if(record.arrays, [](const ArrayRecord& array) { return array.size() == 0; });
}

}  // namespace nashmesh
