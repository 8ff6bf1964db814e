#include <algorithm>
#include <cmath>

#include "scenario/limits.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

Words names_along(const Axis* axis) { return axis == nullptr ? Words() : axis->names; }

std::optional<std::size_t> time_among(const std::vector<Axis*>& axes) {
  const auto found =
      std::ranges::find_if(axes, [](const Axis* axis) { return axis != nullptr && axis->time; });
  return found == axes.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - axes.begin()));
}

NamedArray array_like(const std::string& name, const Value& value) {
  NamedArray array{name, value.shape};
  for (std::size_t axis = 0; axis < value.shape.size(); ++axis)
    array.labels.push_back(names_along(value.axis(axis)));
  array.by_player = value.axis(0) != nullptr && value.axis(0)->players;
  array.time_axis = time_among(value.axes);
  return array;
}

/// The part of `pool` that the nodes in `roots` need. They are changed to their places in it.
Formula extract_all(const Formula& pool, const std::vector<std::uint32_t*>& roots) {
  std::vector<std::uint32_t> place(pool.nodes.size(), none);
  for (const auto* root : roots) place[*root] = 0;
  for (std::size_t at = place.size(); at-- > 0;) {
    if (place[at] != none)
      for_operands(pool, pool.nodes[at], [&](std::uint32_t operand) { place[operand] = 0; });
  }
  Formula part;
  for (std::size_t at = 0; at < place.size(); ++at) {
    if (place[at] == none) continue;
    place[at] = static_cast<std::uint32_t>(part.nodes.size());
    FormulaNode& node = part.nodes.emplace_back(pool.nodes[at]);
    if (has_terms(node.operation)) {
      node.first = static_cast<std::uint32_t>(part.terms.size());
      for (const auto& term : terms_of(pool, pool.nodes[at]))
        part.terms.push_back({place[term.node], term.weight});
    } else if (node.operation != Operation::variable) {
      node.first = place[node.first];
      if (is_binary(node.operation)) node.second = place[node.second];
    }
  }
  for (auto* root : roots) *root = place[*root];
  return part;
}

void list_quantities(Reader& reader) {
  Scenario& scenario = reader.scenario;
  Pool& pool = reader.formulas.pool;
  std::size_t entries = 0;
  for (const auto& [name, kind] : reader.named_values) {
    if (kind == "parameter") scenario.parameters.push_back(name);
    const Value value = reader.formulas.value_of(name);
    const auto finite = [](Quantity item) { return std::isfinite(item.number); };
    if (value.constant() || !std::ranges::all_of(value.items, finite)) continue;
    if (entries + value.items.size() > limits::reported_entries) {
      reader.note(scenario.place(kind + "s"), cited(name) + " is too large to be shown in the result.");
      continue;
    }
    entries += value.items.size();
    NamedArray& array = scenario.quantities.emplace_back(array_like(name, value));
    array.state = kind == "state";
    if (array.state && scenario.time && array.shape[0] == scenario.time->steps) array.time_axis = 0;
    for (const auto& item : value.items) array.entries.push_back(pool.node_of(item));
  }
  for (const auto& [constraint, side] : reader.written_constraints)
    scenario.written_constraints[static_cast<std::uint32_t>(constraint)] = pool.node_of(side);
}

}  // namespace

void gather_quantities(Reader& reader) {
  Scenario& scenario = reader.scenario;
  std::vector<std::uint32_t*> roots;
  for (auto& soft : scenario.soft_constraints) roots.push_back(&soft.side);
  for (auto& cost : scenario.costs) {
    if (cost.written) roots.push_back(&*cost.written);
  }
  for (auto& array : scenario.quantities) {
    for (auto& entry : array.entries) roots.push_back(&entry);
  }
  for (auto& written : scenario.written_constraints) roots.push_back(&written.second);
  scenario.quantity_pool = extract_all(reader.formulas.pool.formula(), roots);
}

void list_arrays(Reader& reader) {
  Scenario& scenario = reader.scenario;
  for (const auto& name : reader.variable_stems) {
    const Value value = reader.formulas.value_of(name);
    NamedArray& array = scenario.variable_arrays.emplace_back(array_like(name, value));
    for (const auto& item : value.items) array.entries.push_back(reader.formulas.pool.node(item.node).first);
  }
  list_quantities(reader);
  gather_quantities(reader);
  for (std::size_t at = 0; at < reader.headings.size(); ++at) {
    scenario.indexed_constraints[at].time_axis = time_among(reader.headings[at]->axes);
    for (const Axis* axis : reader.headings[at]->axes)
      scenario.indexed_constraints[at].labels.push_back(names_along(axis));
  }
}

}  // namespace nashmesh::reading
