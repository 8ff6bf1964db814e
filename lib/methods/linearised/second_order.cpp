#include "methods/linearised/second_order.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "local/local_solver.h"
#include "methods/linearised/curvature.h"

namespace nashmesh::linearised {
namespace {

/// Times the force: a constraint that pushes less than this may be left.
constexpr double least_push = 1e-5;
/// A thousandth of the scale, but less for large actions, which may only be far from the origin.
double probe_length(double scale) { return std::min(1e-3 * scale, std::max(1e-2, 1e-5 * scale)); }
/// Directions with no curvature are probed too, for a cost such as x^3.
constexpr std::size_t most_probes = 8;

/// The directions that the constraints at a point allow, and in which the cost does not rise at once.
struct CriticalCone {
  std::vector<std::vector<Coefficient>> fixed;  ///< Zero on each direction.
  std::vector<Tangent> one_sided;               ///< Not positive on any. These have no multiplier.

  void add(Tangent line, int side, double multiplier, double force) {
    if (side == 0 || line.slopes.empty() || !std::isfinite(line.squares())) return;
    if (side == 2 || std::abs(multiplier) * std::sqrt(line.squares()) > least_push * force)
      return fixed.push_back(std::move(line.slopes));
    for (auto& slope : line.slopes) slope.value *= side;
    one_sided.push_back(std::move(line));
  }
};

/// The Hessian of |v| is (I - u u')/|v|, where u is v's direction. At the tip, v cannot move.
void add_cone(const Constraint& cone, std::span<const double> x, double multiplier, double scale,
              MatrixEntries& hessian, CriticalCone& allowed) {
  Numbers v;
  for (const auto& [coefficients, constant] : cone.norm) v.push_back(Row{coefficients}.dot(x) + constant);
  const double radius = length(v);
  std::vector<Coefficient> radial;
  for (std::size_t k = 0; k < v.size(); ++k) {
    const auto& entry = cone.norm[k].coefficients;
    if (radius <= touching_distance * scale) {
      allowed.fixed.push_back(entry);
      continue;
    }
    for (const auto& [i, a] : entry) {
      radial.push_back({i, a * v[k] / radius});
      for (const auto& [j, b] : entry) hessian.push_back({i, j, multiplier * a * b / radius});
    }
  }
  for (const auto& [i, a] : radial) {
    for (const auto& [j, b] : radial) hessian.push_back({i, j, -multiplier * a * b / radius});
  }
}

int own_side(const Constraint& constraint, const Tangent& line, double scale) {
  return side_reached(line.value, constraint.row.lower, constraint.row.upper,
                      touching_distance * scale * std::sqrt(line.squares()));
}

}  // namespace

std::optional<Descent> find_descent(Functions& functions, std::span<const double> x,
                                    const Multipliers& multipliers, std::span<const double> touching,
                                    double scale, double force) {
  if (std::ranges::count(functions.nonlinear, 1) == 0) return std::nullopt;
  const Part& part = functions.part;
  const Numbers present = functions.whole_force(x, multipliers);
  MatrixEntries hessian = functions.cost_jacobian(x);
  std::ranges::copy(functions.own_curvature(x, multipliers.own), std::back_inserter(hessian));
  std::ranges::copy(functions.shared_curvature(x, multipliers.shared), std::back_inserter(hessian));
  CriticalCone allowed;
  for (std::uint32_t j = 0; j < functions.size; ++j)
    allowed.add({0, {{j, 1}}},
                side_reached(x[j], part.set.lower[j], part.set.upper[j], touching_distance * scale),
                present[j], force);
  for (std::size_t k = 0; k < functions.constraints.size(); ++k) {
    const Constraint& constraint = functions.constraints[k];
    const Tangent line = functions.own_tangent(k, x);
    allowed.add(line, own_side(constraint, line, scale), multipliers.own[k], force);
    if (!constraint.norm.empty() && multipliers.own[k] != 0)
      add_cone(constraint, x, multipliers.own[k], scale, hessian, allowed);
  }
  for (std::size_t k = 0; k < touching.size(); ++k)
    allowed.add(functions.shared_tangent(k, x), static_cast<int>(touching[k]), multipliers.shared[k], force);

  double own_force = largest_entry(functions.cost_gradient(x));
  for (const MatrixEntry& entry : hessian) own_force = std::max(own_force, std::abs(entry.value) * scale);
  const auto gain_along = [&](const Numbers& direction) {
    Numbers ahead(x.begin(), x.end());
    add_scaled(std::span(ahead).first(functions.size), probe_length(scale), direction);
    const double slope =
        inner_product(difference(functions.whole_force(ahead, multipliers), present), direction);
    // A line of equilibria that bends has a slope of the third order, and the answer has an error of its own.
    return slope < -1e-8 * own_force ? -slope * probe_length(scale) / 2 : 0;
  };
  // Where a direction would gain but crosses constraints, they are held and the search is repeated.
  for (;;) {
    std::optional<std::vector<std::size_t>> in_the_way;
    for (Numbers& direction : flattest_directions(hessian, allowed.fixed, functions.size, most_probes)) {
      for (int turn = 0; turn < 2; ++turn) {
        for (double& entry : direction) entry = -entry;
        const double gain = gain_along(direction);
        if (gain == 0) continue;
        std::vector<std::size_t> crossed;
        for (std::size_t k = 0; k < allowed.one_sided.size(); ++k) {
          const Tangent& line = allowed.one_sided[k];
          if (line.linear_part(direction) > 1e-9 * std::sqrt(line.squares())) crossed.push_back(k);
        }
        if (crossed.empty()) return Descent{direction, gain};
        if (!in_the_way || crossed.size() < in_the_way->size()) in_the_way = std::move(crossed);
      }
    }
    if (!in_the_way) return std::nullopt;
    for (const auto k : *in_the_way) allowed.fixed.push_back(std::exchange(allowed.one_sided[k].slopes, {}));
  }
}

void fit_private_variables(const Functions& functions, std::span<double> x) {
  const Part& part = functions.part;
  const std::size_t shown = functions.size - part.hidden;
  std::vector<Constraint> linear;
  std::ranges::copy_if(functions.constraints, std::back_inserter(linear), &Constraint::affine);
  MatrixEntries metric;
  for (std::uint32_t j = 0; j < functions.size; ++j) metric.push_back({j, j, j < shown ? 1 : 1e-6});
  Numbers fitted(functions.size);
  const OwnSet box{part.set.lower, part.set.upper};
  if (LocalSolver(box, linear).solve(metric, x.first(functions.size), Numbers(functions.size), fitted))
    std::ranges::copy(std::span(fitted).subspan(shown), x.subspan(shown).begin());
}

Numbers estimate_multipliers(Functions& functions, std::span<const double> x, const Multipliers& known,
                             double scale) {
  const OwnSet& set = functions.part.set;
  const auto limits = [](int side) {
    return Row{{}, side == -1 || side == 2 ? 0 : -infinity, side > 0 ? 0 : infinity};
  };
  OwnSet moves;
  MatrixEntries metric;
  for (std::uint32_t j = 0; j < functions.size; ++j) {
    const Row bounds = limits(side_reached(x[j], set.lower[j], set.upper[j], touching_distance * scale));
    moves.lower.push_back(bounds.lower);
    moves.upper.push_back(bounds.upper);
    metric.push_back({j, j, 1});
  }
  std::vector<Constraint> tangents;
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < functions.constraints.size(); ++k) {
    Tangent line = functions.own_tangent(k, x);
    const int side = own_side(functions.constraints[k], line, scale);
    if (side == 0 || line.slopes.empty() || !std::isfinite(line.squares())) continue;
    places.push_back(k);
    tangents.push_back({.row = limits(side)});
    tangents.back().row.coefficients = std::move(line.slopes);
  }
  // The least-squares multipliers are those of the steepest descent that the tangents allow.
  Numbers found(functions.constraints.size()), move(functions.size);
  LocalSolver solver(moves, tangents);
  if (!solver.solve(metric, Numbers(functions.size), functions.whole_force(x, {{}, known.shared}), move))
    return found;
  const Numbers solved = solver.multipliers();
  for (std::size_t k = 0; k < places.size(); ++k) found[places[k]] = solved[k];
  return found;
}

}  // namespace nashmesh::linearised
