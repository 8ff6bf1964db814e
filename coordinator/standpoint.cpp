#include "coordinator/standpoint.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <unordered_map>

namespace nashmesh {
namespace {

void shift_along(std::vector<double>& values, const std::vector<std::uint32_t>& next) {
  if (values.size() != next.size()) return;
  const std::vector<double> before = values;
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = before[next[k]];
}

std::vector<std::string> constraint_names(const Game& game) {
  std::vector<std::string> names;
  names.reserve(game.constraints.size());
  for (const Constraint& constraint : game.constraints) names.push_back(constraint.name);
  return names;
}

/// `values` has the names `from`. Those of `to` that it lacks are taken from `otherwise`.
std::vector<double> by_name(const std::vector<double>& values, const std::vector<std::string>& from,
                            const std::vector<std::string>& to, std::vector<double> otherwise) {
  if (from == to) return values;
  std::unordered_map<std::string_view, double> known;
  for (std::size_t k = 0; k < from.size(); ++k) known.emplace(from[k], values[k]);
  for (std::size_t k = 0; k < to.size(); ++k) {
    if (const auto found = known.find(to[k]); found != known.end()) otherwise[k] = found->second;
  }
  return otherwise;
}

}  // namespace

void Standpoint::shift(std::size_t steps) {
  const Game& game = scenario->game;
  shifted += steps;
  for (std::size_t step = 0; scenario->time && step < std::min<std::size_t>(steps, scenario->time->steps);
       ++step) {
    shift_along(applied, game.next_variables);
    shift_along(otherwise, game.next_variables);
    if (!warm) continue;
    shift_along(warm->x, game.next_variables);
    shift_along(warm->multipliers, game.next_constraints);
  }
}

void Standpoint::move_to(std::shared_ptr<const Scenario> next) {
  if (next == scenario) return;
  const Game &from = scenario->game, &to = next->game;
  applied = by_name(applied, from.variables, to.variables, to.start);
  if (!otherwise.empty()) otherwise = by_name(otherwise, from.variables, to.variables, to.start);
  if (warm) {
    warm->x = by_name(warm->x, from.variables, to.variables, to.start);
    // A constraint with no label is named as written, so only its place may be left to know it by.
    if (from.variables != to.variables || from.constraints.size() != to.constraints.size()) {
      warm->multipliers = by_name(warm->multipliers, constraint_names(from), constraint_names(to),
                                  std::vector<double>(to.constraints.size()));
    }
  }
  scenario = std::move(next);
}

std::vector<double> Standpoint::fallback_target(std::vector<double> last) const {
  const auto& given = scenario->game.fallback;
  for (std::size_t k = 0; k < given.size(); ++k) {
    if (!std::isnan(given[k])) last[k] = given[k];
  }
  return last;
}

}  // namespace nashmesh
