#include "check/region.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.h"

namespace nashmesh::check {
namespace {

constexpr double search_work = 2e8;
constexpr double widest_margin = 1e-2, narrowest_margin = 1e-6;
constexpr std::array conflict_parts{&Conflict::rows, &Conflict::balls, &Conflict::bounds};

/// Narrows the box by what sign*row <= bound leaves each variable when the others give way fully.
void narrow_by_side(const SparseVector& row, double sign, double bound, Box& box) {
  if (bound == infinity) return;
  const auto least = [&](const Coefficient& term) {
    return sign * term.value * (sign * term.value > 0 ? box.lower : box.upper)[term.variable];
  };
  double sum = 0;
  std::size_t open = 0;
  for (const auto& term : row) {
    open += std::isfinite(least(term)) ? 0 : 1;
    sum += std::isfinite(least(term)) ? least(term) : 0;
  }
  for (const auto& term : row) {
    const bool finite = std::isfinite(least(term));
    if (open > (finite ? 0 : 1)) continue;
    const double limit = (bound - sum + (finite ? least(term) : 0)) / (sign * term.value);
    double &lower = box.lower[term.variable], &upper = box.upper[term.variable];
    (sign * term.value > 0 ? upper : lower) = std::max(lower, std::min(limit, upper));
  }
}

void narrow_by_rows(std::span<const Row> rows, Box& box) {
  for (const auto& row : rows) {
    narrow_by_side(row.coefficients, 1, row.upper, box);
    narrow_by_side(row.coefficients, -1, -row.lower, box);
  }
}

void narrow_interval(double& lower, double& upper, double margin, double share) {
  const double room = share * std::min(margin, (upper - lower) / 4);
  lower += room;
  upper -= room;
}

/// The rows and balls whose weights are above `least`; the others ask nothing.
Demands only_involved(Demands demands, const Conflict& conflict, double least) {
  for (std::size_t k = 0; k < demands.rows.size(); ++k) {
    if (std::abs(conflict.rows[k]) <= least) demands.rows[k] = {};
  }
  for (std::size_t k = 0; k < demands.balls.size(); ++k) {
    if (conflict.balls[k] <= least) demands.balls[k].ball.radius = infinity;
  }
  return demands;
}

}  // namespace

Region::Region(const Scenario& scenario) : scenario_(scenario) {
  gather_demands();
  own_box_ = {demands_.lower, demands_.upper};
  for (const auto& [first, ball] : demands_.balls) {
    for (std::size_t j = 0; j < ball.centre.size(); ++j) {
      own_box_.lower[first + j] = std::max(own_box_.lower[first + j], ball.centre[j] - ball.radius);
      own_box_.upper[first + j] = std::min(own_box_.upper[first + j], ball.centre[j] + ball.radius);
    }
  }
  narrow_by_rows(std::span(demands_.rows).subspan(scenario.game.constraints.size()), own_box_);
  box_ = own_box_;
  for (int pass = 0; pass < 4; ++pass) narrow_by_rows(demands_.rows, box_);

  margins_ = {Vector(demands_.rows.size(), widest_margin), Vector(demands_.balls.size(), widest_margin),
              Vector(demands_.size(), widest_margin)};
  for (std::size_t j = 0; j < demands_.size(); ++j) {
    inner_point_.push_back(std::min(std::max(0.0, demands_.lower[j]), demands_.upper[j]));
  }
  double work = search_work;
  auto [point, conflict] = search(demands_, demands_, inner_point_, work);
  if (conflict) conflict_ = smallest_conflict(std::move(*conflict));
  if (!point) return;
  has_point_ = true;
  inner_point_ = std::move(*point);
  find_inner_point();
}

void Region::gather_demands() {
  const Game& game = scenario_.game;
  for (const auto& constraint : game.constraints) demands_.rows.push_back(constraint.row);
  for (std::size_t player = 0; player < game.players.size(); ++player) {
    const auto& [name, first, set] = game.players[player];
    demands_.lower.insert(demands_.lower.end(), set.lower.begin(), set.lower.end());
    demands_.upper.insert(demands_.upper.end(), set.upper.begin(), set.upper.end());
    for (Row row : set.rows) {
      for (auto& term : row.coefficients) term.variable += static_cast<std::uint32_t>(first);
      demands_.rows.push_back(std::move(row));
      row_owners_.push_back(player);
    }
    if (!set.ball) continue;
    demands_.balls.push_back({first, *set.ball});
    ball_owners_.push_back(player);
  }
  demands_.unit.assign(demands_.size(), 1);
  const auto suggest_unit = [&](std::size_t j, double size) {
    if (size > 0) demands_.unit[j] = std::min(demands_.unit[j], size);
  };
  for (std::size_t j = 0; j < demands_.size(); ++j) suggest_unit(j, demands_.upper[j] - demands_.lower[j]);
  for (const auto& [terms, lower, upper] : demands_.rows) {
    // A bound far below its coefficients is more likely a zero with rounding on it than a size.
    const double each = std::min(std::abs(lower), std::abs(upper)) / static_cast<double>(terms.size());
    for (const auto& [j, value] : terms)
      suggest_unit(j, each > 1e-13 * std::abs(value) ? each / std::abs(value) : 0);
  }
}

/// The demands with this share of the margins taken off.
Demands Region::narrowed(double share) const {
  Demands result = demands_;
  const auto size = [&](std::size_t j) { return std::max(std::abs(inner_point_[j]), demands_.unit[j]); };
  for (std::size_t j = 0; j < result.size(); ++j) {
    narrow_interval(result.lower[j], result.upper[j], margins_.bounds[j] * size(j), share);
  }
  for (std::size_t k = 0; k < result.rows.size(); ++k) {
    double terms = 0;
    for (const auto& [j, value] : result.rows[k].coefficients) terms += std::abs(value) * size(j);
    narrow_interval(result.rows[k].lower, result.rows[k].upper, margins_.rows[k] * terms, share);
  }
  for (std::size_t k = 0; k < result.balls.size(); ++k)
    result.balls[k].ball.radius *= 1 - share * margins_.balls[k];
  return result;
}

/// Cuts the widest margins in a conflict. Returns false if none is left to cut.
bool Region::give_way(const Conflict& conflict) {
  for (const double least : {0.05, 1e-4}) {
    std::vector<double*> involved;
    double widest = 0;
    for (const auto part : conflict_parts) {
      for (std::size_t k = 0; k < (conflict.*part).size(); ++k) {
        if (std::abs((conflict.*part)[k]) < least) continue;
        involved.push_back(&(margins_.*part)[k]);
        widest = std::max(widest, *involved.back());
      }
    }
    for (double* margin : involved) {
      if (*margin == widest) *margin = widest > 2 * narrowest_margin ? widest / 100 : 0;
    }
    if (widest > 0) return true;
  }
  return false;
}

void Region::find_inner_point() {
  double work = search_work;
  for (int attempt = 0; attempt < 200 && work > 0; ++attempt) {
    inner_ = narrowed(1);
    auto [point, conflict] = search(inner_, narrowed(0.5), inner_point_, work);
    if (point) {
      inner_point_ = std::move(*point);
      has_room_ = true;
      return;
    }
    if (!conflict || !give_way(*conflict)) break;
  }
  inner_ = demands_;
}

/// Drops one row after another for as long as the rest still conflict.
Conflict Region::smallest_conflict(Conflict conflict) const {
  double work = search_work / 4;
  const auto try_with = [&](const Conflict& fewer, double least) {
    const Demands rest = only_involved(demands_, fewer, least);
    conflict = search(rest, rest, inner_point_, work).conflict.value_or(conflict);
  };
  try_with(conflict, 1e-4);
  for (std::size_t k = conflict.rows.size(); k-- > 0 && work > 0;) {
    if (conflict.rows[k] == 0) continue;
    Conflict fewer = conflict;
    fewer.rows[k] = 0;
    try_with(fewer, 0);
  }
  return conflict;
}

std::optional<Vector> Region::random_point(Random& random, double& work) const {
  Vector target(demands_.size());
  const double spread = std::pow(10.0, random.uniform(-1, 2));
  for (std::size_t j = 0; j < target.size(); ++j) {
    const double x = inner_point_[j], start = scenario_.game.start[j];
    const double size = std::max({1.0, std::abs(x), std::abs(start)});
    const bool near = box_.upper[j] - box_.lower[j] < 1e6 * size;
    const double low = near ? box_.lower[j] : std::max(box_.lower[j], x - spread * size);
    const double high = near ? box_.upper[j] : std::min(box_.upper[j], x + spread * size);
    target[j] = random.chance(0.2) ? (random.chance(0.5) ? low : high) : random.uniform(low, high);
  }
  auto [point, conflict] = search(inner_, demands_, std::move(target), work);
  if (!point) return std::nullopt;
  const double share = random.chance(0.5) ? 0.999 : random.uniform();
  for (std::size_t j = 0; j < point->size(); ++j) {
    (*point)[j] = inner_point_[j] + share * ((*point)[j] - inner_point_[j]);
  }
  return point;
}

bool Region::pinned(std::size_t variable) const {
  return demands_.lower[variable] == demands_.upper[variable] || margins_.bounds[variable] == 0;
}

SparseMatrix Region::level_rows() const {
  SparseMatrix rows;
  for (std::size_t k = 0; k < demands_.rows.size(); ++k) {
    const Row& row = demands_.rows[k];
    if (row.lower == row.upper || margins_.rows[k] == 0) rows.push_back(row.coefficients);
  }
  for (std::size_t k = 0; k < demands_.balls.size(); ++k) {
    // A ball that leaves no room leaves one point.
    const auto& [first, ball] = demands_.balls[k];
    if (ball.radius > 0 && margins_.balls[k] > 0) continue;
    for (std::size_t j = 0; j < ball.centre.size(); ++j)
      rows.push_back({{static_cast<std::uint32_t>(first + j), 1}});
  }
  return rows;
}

double Region::reach(std::size_t variable, double x) const {
  const double width = box_.upper[variable] - box_.lower[variable], size = std::max(1.0, std::abs(x));
  return width > 0 && width < 1e6 * size ? width : size;
}

std::string Region::row_name(std::size_t row) const {
  const Game& game = scenario_.game;
  if (row < game.constraints.size()) return quoted_name(game.constraints[row].name);
  return "the own constraint of " +
         quoted_name(game.players[row_owners_[row - game.constraints.size()]].name);
}

std::string Region::conflict_text(const Conflict& conflict) const {
  const Game& game = scenario_.game;
  std::vector<std::string> demands, bounds;
  std::optional<Location> place;
  for (std::size_t k = 0; k < conflict.rows.size(); ++k) {
    if (conflict.rows[k] == 0) continue;
    demands.push_back(row_name(k));
    if (place) continue;
    const bool shared = k < game.constraints.size();
    place = shared ? scenario_.constraint_places[k]
                   : scenario_.costs[row_owners_[k - game.constraints.size()]].where;
  }
  for (std::size_t k = 0; k < conflict.balls.size(); ++k) {
    if (conflict.balls[k] == 0) continue;
    demands.push_back("the ball of " + quoted_name(game.players[ball_owners_[k]].name));
    if (!place) place = scenario_.costs[ball_owners_[k]].where;
  }
  for (std::size_t j = 0; j < conflict.bounds.size(); ++j) {
    if (conflict.bounds[j] > 0)
      bounds.push_back(fmt::format("{} <= {}", game.variables[j], demands_.upper[j]));
    if (conflict.bounds[j] < 0)
      bounds.push_back(fmt::format("{} >= {}", game.variables[j], demands_.lower[j]));
  }
  return fmt::format("{}The feasible set is empty: {} cannot hold{}{}. Loosen or remove one of these.",
                     place.value_or(scenario_.place("shared")).prefix(), listed(demands, 8),
                     demands.size() > 1 ? " together" : "", bounds.empty() ? "" : " with " + listed(bounds));
}

void Region::report(const Section& section) const {
  if (conflict_) {
    section.add("Feasible set", Verdict::refusal, conflict_text(*conflict_));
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
  std::vector<std::string> tight;
  bool equalities = false;
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    const bool equality = constraints[k].row.lower == constraints[k].row.upper;
    equalities = equalities || equality;
    if (!equality && margins_.rows[k] == 0) tight.push_back(row_name(k));
  }
  const char* topic = "Slater's condition";
  if (constraints.empty()) {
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
  std::vector<std::string> open;
  bool held_by_shared = true;
  for (std::size_t j = 0; j < demands_.size(); ++j) {
    if (std::isinf(own_box_.lower[j]) || std::isinf(own_box_.upper[j]))
      open.push_back(scenario_.game.variables[j]);
    held_by_shared = held_by_shared && std::isfinite(box_.lower[j]) && std::isfinite(box_.upper[j]);
  }
  if (open.empty()) return section.add("Bounded sets", Verdict::holds, "Every player's own set is bounded.");
  if (scenario_.settings.method.law == Law::unconstrained) return;
  section.add(
      "Bounded sets", Verdict::note,
      fmt::format("The own sets leave {} unbounded, which the theorems do not cover. {}", listed(open, 4),
                  held_by_shared ? "The shared constraints do bound the feasible set."
                                 : "Such games usually run well, if they have an equilibrium."));
}

}  // namespace nashmesh::check
