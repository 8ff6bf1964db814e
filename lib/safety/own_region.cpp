#include "safety/own_region.h"

#include <cmath>
#include <utility>

#include "base/vectors.h"
#include "game/constraint_function.h"
#include "local/local_solver.h"

namespace nashmesh {
namespace {

/// Helpers should not count in the distance, but the metric must be definite. So they count this little, and
/// proximal steps from where they came to rest remove even that pull.
constexpr double helper_weight = 1e-6;
constexpr int most_proximal_steps = 8, most_newton_steps = 20;

LeftSide row_side(std::span<const Coefficient> coefficients, std::span<const double> x) {
  LeftSide side;
  for (const auto& [variable, value] : coefficients) {
    side.value += value * x[variable];
    side.size += std::abs(value * x[variable]);
  }
  return side;
}

Compliance set_compliance(const OwnSet& set, std::span<const double> x) {
  Compliance result;
  double distance = 0;
  for (std::size_t k = 0; k < set.size(); ++k) {
    result.test(set.lower[k], x[k], set.upper[k], std::abs(x[k]));
    if (set.ball) distance = std::hypot(distance, x[k] - set.ball->centre[k]);
  }
  if (set.ball) result.test(0, distance, set.ball->radius, distance);
  for (const Row& row : set.rows) {
    const auto [value, size] = row_side(row.coefficients, x);
    result.test(row.lower, value, row.upper, size);
  }
  return result;
}

void test_constraint(Compliance& result, const Constraint& constraint, std::span<const double> x) {
  const auto [value, size] = left_side(constraint, x);
  result.test(constraint.row.lower, value, constraint.row.upper, size);
}

/// For curves that are not convex: Newton's method, which projects on their tangents until they are met. The
/// point that it finds is near, but need not be the nearest.
std::optional<Numbers> by_tangents(const OwnRegion& region, const OwnSet& set,
                                   const std::vector<Constraint>& constraints, const MatrixEntries& metric,
                                   Numbers point) {
  if (std::ranges::all_of(constraints, [](const Constraint& one) { return one.curve.empty(); }))
    return std::nullopt;
  std::vector<ConstraintFunction> functions(constraints.begin(), constraints.end());
  std::vector<Constraint> tangents = constraints;
  for (int step = 0; step < most_newton_steps; ++step) {
    for (std::size_t k = 0; k < constraints.size(); ++k) {
      if (constraints[k].curve.empty()) continue;
      const auto slopes = functions[k].gradient(point);
      Row row{{slopes.begin(), slopes.end()}};
      std::erase_if(row.coefficients, [](const Coefficient& slope) { return slope.value == 0; });
      const double constant = functions[k].value(point) - row.dot(point);
      if (!std::isfinite(constant)) return std::nullopt;
      tangents[k] = {.row = {std::move(row.coefficients), constraints[k].row.lower - constant,
                             constraints[k].row.upper - constant}};
    }
    if (!LocalSolver(set, tangents).solve(metric, Numbers(point), Numbers(point.size()), point))
      return std::nullopt;
    if (region.compliance(point).safe) return point;
  }
  return std::nullopt;
}

}  // namespace

void Compliance::test(double lower, double value, double upper, double size) {
  const double miss = std::isfinite(value) ? std::max({0.0, lower - value, value - upper}) : infinity;
  violation = std::max(violation, miss);
  safe = safe && miss < infinity && miss <= safety_tolerance * size + least_miss;
}

LeftSide left_side(const Constraint& constraint, std::span<const double> x) {
  LeftSide side = row_side(constraint.row.coefficients, x);
  double length = 0;
  for (const auto& [coefficients, constant] : constraint.norm)
    length = std::hypot(length, row_side(coefficients, x).value + constant);
  const double curve = constraint.curve.empty() ? 0 : evaluate(constraint.curve, x);
  return {side.value + length + curve, side.size + length + std::abs(curve)};
}

OwnRegion::OwnRegion(const Part& part)
    : set_(part.set), constraints_(part.constraints), helpers_(part.helpers) {}

OwnRegion::OwnRegion(const Game& game, std::size_t player) : set_(game.players[player].set) {
  const Player& owner = game.players[player];
  if (!game.helpers.empty()) helpers_ = owner.block(game.helpers);
  const auto first = static_cast<std::uint32_t>(owner.first);
  for (const Constraint& constraint : game.constraints) {
    if (constraint.owner != player) continue;
    Constraint& own = constraints_.emplace_back(constraint);
    for (Coefficient& coefficient : own.row.coefficients) coefficient.variable -= first;
    for (Affine& entry : own.norm) {
      for (Coefficient& coefficient : entry.coefficients) coefficient.variable -= first;
    }
    for (FormulaNode& node : own.curve.nodes) {
      if (node.operation == Operation::variable) node.first -= first;
    }
  }
}

Compliance OwnRegion::compliance(std::span<const double> x) const {
  Compliance result = set_compliance(set_, x);
  for (const Constraint& constraint : constraints_) test_constraint(result, constraint, x);
  return result;
}

std::vector<double> OwnRegion::within_bounds(std::vector<double> x) const {
  for (std::size_t k = 0; k < x.size(); ++k) x[k] = std::min(std::max(x[k], set_.lower[k]), set_.upper[k]);
  return x;
}

std::optional<std::vector<double>> OwnRegion::nearest(std::vector<double> target, std::size_t counted) const {
  const auto follows = [&](std::size_t k) { return k >= counted || is_helper(k); };
  if (largest_entry(target) == infinity) return std::nullopt;
  if (auto point = within_bounds(target); compliance(point).violation <= least_miss) return point;
  MatrixEntries metric;
  for (std::uint32_t k = 0; k < target.size(); ++k) metric.push_back({k, k, follows(k) ? helper_weight : 1});
  const auto two_sided = [](const Constraint& one) {
    return !one.curve.empty() && one.row.lower > -infinity;
  };
  if (std::ranges::any_of(constraints_, two_sided))
    return by_tangents(*this, set_, constraints_, metric, target);
  LocalSolver solver(set_, constraints_);
  const std::vector<double> no_force(target.size());
  std::vector<double> point(target.size());
  for (int step = 0; step < most_proximal_steps; ++step) {
    if (!solver.solve(metric, target, no_force, point))
      return by_tangents(*this, set_, constraints_, metric, target);
    double moved = 0;
    for (std::size_t k = 0; k < point.size(); ++k) {
      if (follows(k)) moved = std::max(moved, std::abs(point[k] - std::exchange(target[k], point[k])));
    }
    if (moved <= least_miss * largest_entry(point)) break;
  }
  point = within_bounds(std::move(point));
  return compliance(point).safe ? std::optional(std::move(point))
                                : by_tangents(*this, set_, constraints_, metric, target);
}

std::vector<double> OwnRegion::fallback(std::vector<double> target, std::size_t counted) const {
  for (std::size_t k = 0; k < target.size(); ++k) {
    if (is_helper(k)) target[k] = 0;
  }
  return nearest(target, counted).value_or(within_bounds(target));
}

Compliance own_compliance(const Game& game, std::span<const double> x) {
  Compliance result;
  for (const Player& player : game.players) result.add(set_compliance(player.set, player.block(x)));
  for (const Constraint& constraint : game.constraints) {
    if (constraint.owner) test_constraint(result, constraint, x);
  }
  return result;
}

}  // namespace nashmesh
