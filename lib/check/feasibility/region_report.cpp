#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.h"
#include "check/feasibility/region.h"
#include "check/monotonicity/jacobian.h"

namespace nashmesh::check {

std::string Region::row_name(std::size_t row) const {
  const Game& game = scenario_.game;
  const auto [index, of_own_set, own_row] = sources_[row];
  if (!of_own_set) return quoted_name(game.constraints[index].name);
  const Player& owner = game.players[index];
  return (owner.set.row_names.empty() ? "the own constraint" : quoted_name(owner.set.row_names[own_row])) +
         " of " + quoted_name(owner.name);
}

std::string Region::conflict_text(const Certificate& certificate) const {
  const Game& game = scenario_.game;
  constexpr std::size_t most_named = 8;
  std::vector<std::string> constraints, bounds;
  std::set<std::string> named, shared;
  std::optional<Location> place;
  for (std::size_t k = 0; k < certificate.rows.size(); ++k) {
    const auto [index, of_own_set, own_row] = sources_[k];
    if (certificate.rows[k] == 0 || (!of_own_set && game.constraints[index].helper)) continue;
    if (named.insert(row_name(k)).second) constraints.push_back(row_name(k));
    if (!of_own_set && !game.constraints[index].owner) shared.insert(row_name(k));
    if (!place) place = of_own_set ? scenario_.costs[index].where : scenario_.constraint_places[index];
  }
  for (std::size_t k = 0; k < certificate.balls.size(); ++k) {
    if (certificate.balls[k] == 0) continue;
    const Player& owner = game.players[ball_owners_[k]];
    constraints.push_back((owner.set.ball_name.empty() ? "the ball" : quoted_name(owner.set.ball_name)) +
                          " of " + quoted_name(owner.name));
    if (!place) place = scenario_.costs[ball_owners_[k]].where;
  }
  for (std::size_t j = 0; j < certificate.bounds.size(); ++j) {
    if (game.is_helper(j) || certificate.bounds[j] == 0) continue;
    const bool upper = certificate.bounds[j] > 0;
    const Player& owner = game.players[owner_of(game, j)];
    const auto& names = upper ? owner.set.upper_names : owner.set.lower_names;
    const auto name = names.find(j - owner.first);
    bounds.push_back(name != names.end() ? quoted_name(name->second)
                                         : fmt::format("{} {} {}", game.variables[j], upper ? "<=" : ">=",
                                                       (upper ? constraints_.upper : constraints_.lower)[j]));
  }
  // A long chain of own dynamics must not crowd out the shared constraints.
  if (constraints.size() > most_named || certificate.abridged) {
    std::stable_partition(constraints.begin(), constraints.end(),
                          [&](const std::string& name) { return shared.contains(name); });
  }
  if (certificate.abridged) {
    return fmt::format("{}The feasible set is empty{}.", place.value_or(scenario_.place("shared")).prefix(),
                       constraints.empty() ? ""
                                           : ". Most to blame: " + listed(constraints, most_named) +
                                                 ". Loosen or remove one of these");
  }
  if (constraints.empty()) constraints.emplace_back("the bounds on kinks such as abs and max");
  return fmt::format("{}The feasible set is empty: {} cannot hold{}{}. Loosen or remove one of these.",
                     place.value_or(scenario_.place("shared")).prefix(), listed(constraints, most_named),
                     constraints.size() > 1 ? " together" : "",
                     bounds.empty() ? "" : " with " + listed(bounds));
}

void Region::report(const Section& section) const {
  // The search has left out the curves.
  if (scenario_.settings.method.local && !certificate_) return;
  if (certificate_) {
    section.add("Feasible set", Verdict::refusal, conflict_text(*certificate_));
  } else if (has_point_) {
    section.add("Feasible set", Verdict::holds, "Not empty: a point meets every constraint.");
    report_slater(section);
  } else {
    section.add("Feasible set", Verdict::note,
                "Undecided: the search found neither a feasible point nor a proof that there is none. The "
                "constraints may only just meet, be nearly parallel, or form a very long chain.");
  }
  report_bounds(section);
}

void Region::report_slater(const Section& section) const {
  const auto& constraints = scenario_.game.constraints;
  std::vector<bool> without_room(constraints.size());
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    if (!sources_[k].of_own_set && margins_.rows[k] == 0) without_room[sources_[k].index] = true;
  }
  std::vector<std::string> tight;
  bool equalities = false;
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    const bool equality = constraints[k].row.lower == constraints[k].row.upper;
    equalities = equalities || equality;
    if (!equality && without_room[k] && !constraints[k].helper) tight.push_back(row_name(k));
  }
  const char* topic = "Slater's condition";
  if (std::ranges::all_of(constraints, &Constraint::helper)) {
    section.add(topic, Verdict::holds, "There are no shared constraints.");
  } else if (!tight.empty()) {
    section.add(topic, Verdict::note,
                fmt::format("No feasible point meets {} with room to spare. The theorems assume one; the "
                            "multipliers may not be unique.",
                            listed(tight)));
  } else if (!has_room_) {
    section.add(topic, Verdict::note, "Undecided: no point was found that meets every inequality strictly.");
  } else {
    section.add(topic, Verdict::holds,
                fmt::format("A feasible point meets every shared inequality strictly.{}",
                            equalities ? " Equalities are left out: the paper has none." : ""));
  }
}

void Region::report_bounds(const Section& section) const {
  const Game& game = scenario_.game;
  Box own = own_box_;
  bool curved = false;
  for (const Constraint& constraint : game.constraints) {
    if (!constraint.owner) continue;
    own.narrow(constraint);
    curved = curved || !constraint.curve.empty();
  }
  std::vector<std::string> open;
  bool held_by_shared = true;
  for (std::size_t j = 0; j < constraints_.size(); ++j) {
    if (game.is_helper(j) || own.bounds(j)) continue;
    open.push_back(game.variables[j]);
    held_by_shared = held_by_shared && box_.bounds(j);
  }
  if (open.empty()) return section.add("Bounded sets", Verdict::holds, "Every player's own set is bounded.");
  if (scenario_.settings.method.law == Law::unconstrained) return;
  section.add("Bounded sets", Verdict::note,
              fmt::format("The own sets {}leave {} unbounded, which the theorems do not cover. {}",
                          curved ? "may " : "", listed(open, 4),
                          held_by_shared ? "The shared constraints do bound the feasible set."
                                         : "Such games usually run well, if they have an equilibrium."));
}

}  // namespace nashmesh::check
