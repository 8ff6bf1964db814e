#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "scenario/sections/reader.h"
#include "scenario/text/stamps.h"

namespace nashmesh::reading {
namespace {

std::string without_spaces(std::string text) {
  std::erase_if(text, is_blank);
  return text;
}

/// Where a formula stands in time: the latest step that it reads, and the series that it reads there. A
/// series is a variable at all steps, and is known by its first. Formulas that mean the same at different
/// steps differ only in `step`.
struct Footprint {
  std::uint32_t step = 0;  ///< From 1; 0 if it reads no series.
  std::uint32_t first_series = none, last_series = 0;

  void add(const Footprint& other) {
    if (other.step > step) *this = other;
    if (other.step != step) return;
    first_series = std::min(first_series, other.first_series);
    last_series = std::max(last_series, other.last_series);
  }
};

/// Finds for each thing the one from the same line whose footprint is a step later. Of several with one
/// footprint, such as the lines of a network, the first goes to the first, and so on.
class Successors {
 public:
  void add(const std::string& line, const Footprint& footprint) {
    const std::size_t number = lines_.try_emplace(line, lines_.size()).first->second;
    auto& group = groups_[{number, footprint.first_series, footprint.last_series, footprint.step}];
    group.push_back(count_++);
  }

  std::vector<std::uint32_t> find() const {
    std::vector<std::uint32_t> next(count_);
    std::iota(next.begin(), next.end(), 0);
    for (const auto& [key, group] : groups_) {
      Key later = key;
      const auto found = std::get<3>(later)++ == 0 ? groups_.end() : groups_.find(later);
      if (found == groups_.end()) continue;
      for (std::size_t at = 0; at < std::min(group.size(), found->second.size()); ++at)
        next[group[at]] = found->second[at];
    }
    return next;
  }

 private:
  using Key = std::tuple<std::size_t, std::uint32_t, std::uint32_t, std::uint32_t>;

  std::unordered_map<std::string, std::size_t> lines_;
  std::map<Key, std::vector<std::uint32_t>> groups_;
  std::uint32_t count_ = 0;
};

void link_declared_variables(Reader& reader, std::vector<Footprint>& footprints) {
  const Pool& pool = reader.formulas.pool;
  for (const auto& [stem, axis] : reader.timed_variables) {
    const Value list = reader.formulas.value_of(stem);
    const auto variable = [&](std::size_t entry) { return pool.node(list.items[entry].node).first; };
    std::size_t stride = 1;
    for (const auto size : std::span(list.shape).subspan(axis + 1)) stride *= size;
    for (std::size_t entry = 0; entry < list.items.size(); ++entry) {
      const std::size_t step = entry / stride % list.shape[axis];
      const std::uint32_t series = variable(entry - step * stride);
      footprints[variable(entry)] = {static_cast<std::uint32_t>(step + 1), series, series};
      if (step + 1 < list.shape[axis])
        reader.scenario.game.next_variables[variable(entry)] = variable(entry + stride);
    }
  }
}

/// A helper stands in time where its meaning does.
void link_helpers(Reader& reader, std::vector<Footprint>& footprints) {
  const auto& helpers = reader.kinks.helpers;
  if (helpers.empty()) return;
  const Formula& pool = reader.formulas.pool.formula();
  Game& game = reader.scenario.game;
  const auto given = static_cast<std::uint32_t>(game.variables.size());
  std::vector<Footprint> nodes(pool.nodes.size());
  for (std::size_t at = 0; at < nodes.size(); ++at) {
    const FormulaNode& node = pool.nodes[at];
    for_operands(pool, node, [&](std::uint32_t operand) { nodes[at].add(nodes[operand]); });
    if (node.operation != Operation::variable) continue;
    if (node.first >= given) footprints[node.first] = nodes[helpers[node.first - given].meaning];
    nodes[at] = footprints[node.first];
  }
  Successors successors;
  for (std::size_t at = 0; at < helpers.size(); ++at) {
    const std::string& name = helpers[at].name;
    successors.add(name.substr(0, name.find_first_of("[#")), footprints[given + at]);
  }
  std::ranges::transform(successors.find(), game.next_variables.begin() + given,
                         [&](std::uint32_t helper) { return given + helper; });
}

void link_constraints(Scenario& scenario, const std::vector<Footprint>& footprints) {
  Successors successors;
  for (std::size_t at = 0; at < scenario.game.constraints.size(); ++at) {
    const Constraint& constraint = scenario.game.constraints[at];
    Footprint footprint;
    for (const auto& term : constraint.row.coefficients) footprint.add(footprints[term.variable]);
    for (const Affine& entry : constraint.norm) {
      for (const auto& term : entry.coefficients) footprint.add(footprints[term.variable]);
    }
    for (const FormulaNode& node : constraint.curve.nodes) {
      if (node.operation == Operation::variable) footprint.add(footprints[node.first]);
    }
    successors.add(scenario.constraint_places[at].prefix() + (constraint.helper ? "helper" : ""), footprint);
  }
  scenario.game.next_constraints = successors.find();
}

Horizon read_horizon(Reader& reader, const Node& time) {
  Horizon horizon{.step = read_step(reader, time)};
  const Node& steps = required(time, "'time'", "steps");
  horizon.name = without_spaces(text_of(steps, "time.steps"));
  if (const Node* start = time.find("start")) {
    const auto reading = read_stamp(text_of(*start, "time.start"));
    if (!reading || reading->swapped || !reading->dated) {
      start->fail(
          fmt::format("{} is not a time. Write it as in 2026-03-29T00:00+01:00; the zone may be left out.",
                      cited(start->text)));
    }
    horizon.start = reading->stamp;
  }
  reader.formulas.subject = "time.steps";
  horizon.steps = static_cast<std::uint32_t>(reader.formulas.whole_number(steps, 1, limits::variables));
  return horizon;
}

}  // namespace

void read_time(Reader& reader) {
  auto& horizon = reader.scenario.time;
  const Node* time = reader.root->find("time");
  const bool windowed =
      time != nullptr ? time->find("start") != nullptr : reader.options.time && reader.options.time->start;
  reader.awaits_horizon = windowed;
  order_rows(reader);
  horizon = time != nullptr ? read_horizon(reader, *time) : reader.options.time;
  reader.awaits_horizon = false;
  if (windowed) cut_rows_to_horizon(reader);
  // A private file may use the horizon's name without repeating its value.
  if (time == nullptr && horizon && as_identifier(horizon->name) && !reader.formulas.knows(horizon->name))
    reader.formulas.shadow(horizon->name,
                           {"parameter", {"the scenario's 'time'"}, {}, Value::of({1.0 * horizon->steps})});
}

bool is_time(const Reader& reader, const Node& size) {
  const std::string text = without_spaces(size.text);
  if (!reader.scenario.time || !text.starts_with(reader.scenario.time->name)) return false;
  const std::string rest = text.substr(reader.scenario.time->name.size());
  return rest.empty() || ((rest[0] == '+' || rest[0] == '-') && plain_number(rest));
}

void link_steps(Reader& reader) {
  if (!reader.scenario.time) return;
  Game& game = reader.scenario.game;
  std::vector<Footprint> footprints(game.variables.size() + reader.kinks.helpers.size());
  game.next_variables.resize(footprints.size());
  std::iota(game.next_variables.begin(), game.next_variables.end(), 0);
  link_declared_variables(reader, footprints);
  link_helpers(reader, footprints);
  link_constraints(reader.scenario, footprints);
  if (const Node* time = reader.root->find("time"); time != nullptr && reader.timed_variables.empty()) {
    reader.formulas.warn(time->where(),
                         fmt::format("no variable has 'size: {}', so none has a time axis. Write "
                                     "the size as it stands under 'time.steps'.",
                                     reader.scenario.time->name));
  }
}

}  // namespace nashmesh::reading
