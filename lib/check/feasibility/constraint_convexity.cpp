#include "check/feasibility/constraint_convexity.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "base/text.h"
#include "check/monotonicity/composition.h"
#include "check/monotonicity/measured.h"
#include "game/curve.h"
#include "scenario/advice.h"

namespace nashmesh::check {
namespace {

constexpr std::size_t most_constraint_points = 96;
constexpr double constraint_sampling_work = 2e7;

/// A constraint that the rules of composition do not settle, and what its Hessians say.
struct Suspect {
  std::uint32_t index = 0;
  Curve curve;
  bool quadratic = false;
  bool proved = false;
  Curvature found;
  Vector point;  ///< Of the witness. Empty if the Hessian is the same everywhere.

  bool refuted() const { return found.sign == Curvature::Sign::negative; }
};

/// Returns the work that it took.
double test_hessian(const Game& game, const Region& region, const Vector& x, Suspect& suspect) {
  MatrixEntries entries;
  if (!suspect.curve.add_hessian(x, 1, entries)) return 1;
  Indices variables;
  Vector noise;
  for (const auto& [j, slope] : suspect.curve.gradient(x)) {
    if (region.fixed(j)) continue;
    variables.push_back(j);
    noise.push_back(1e-14 * std::abs(slope) / region.reach(j, x[j]));
  }
  Jacobian hessian{SparseMatrix(variables.size())};
  const auto place_of = [&](std::uint32_t j) {
    return static_cast<std::uint32_t>(std::ranges::lower_bound(variables, j) - variables.begin());
  };
  for (const auto& [i, j, value] : entries) {
    if (!region.fixed(i) && !region.fixed(j)) hessian.rows[place_of(i)].push_back({place_of(j), value});
  }
  for (SparseVector& row : hessian.rows) merge_entries(row);
  Curvature found = judge_curvature(hessian, noise, {});
  for (auto& entry : found.witness) entry.variable = variables[entry.variable];
  const Formula& formula = game.constraints[suspect.index].curve;
  const double work = found.work / 20 + 8 * static_cast<double>(formula.nodes.size() + entries.size());
  const auto measure = [&](double step) {
    return second_difference(formula, 0, x, found.witness, found.witness, step);
  };
  suspect.proved = suspect.quadratic && found.proved && found.sign == Curvature::Sign::never_negative;
  if (found.sign == Curvature::Sign::negative &&
      (suspect.quadratic || shows_in_values(region, found, x, measure))) {
    suspect.found = std::move(found);
    if (!suspect.quadratic) suspect.point = x;
  }
  return work;
}

/// Returns the number of points.
std::size_t test_at_points(const Game& game, const Region& region, std::vector<Suspect>& suspects) {
  double work = 0, allowance = 1e8;
  for (Suspect& suspect : suspects) work += test_hessian(game, region, region.inner_point(), suspect);
  const auto open = [](const Suspect& suspect) { return !suspect.quadratic && !suspect.refuted(); };
  Random random(2);
  std::size_t points = 1;
  for (std::size_t tried = 1; tried < most_constraint_points && work < constraint_sampling_work; ++tried) {
    if (!region.has_point() || std::ranges::none_of(suspects, open)) break;
    const auto x = region.random_point(random, allowance);
    if (!x) continue;
    ++points;
    for (Suspect& suspect : suspects) work += open(suspect) ? test_hessian(game, region, *x, suspect) : 0;
  }
  return points;
}

}  // namespace

ConstraintConvexity report_constraint_convexity(const Scenario& scenario, const Region& region,
                                                const Section& section) {
  const Game& game = scenario.game;
  ConstraintConvexity result;
  // No curve is taken for convex, so only the linear constraints can be shown to conflict.
  result.proved = !scenario.settings.method.local;
  if (!result.proved) return result;
  std::vector<Suspect> suspects;
  bool any_shown = false;
  for (std::uint32_t k = 0; k < game.constraints.size(); ++k) {
    const Constraint& constraint = game.constraints[k];
    if (constraint.affine()) continue;
    any_shown = any_shown || !constraint.helper;
    if (constraint.curve.empty() || shapes_of(constraint.curve, region.own_box()).back().convex) {
      result.convex.push_back(k);
    } else {
      suspects.push_back(
          {k, Curve(constraint.curve), degrees_of(constraint.curve).back() < beyond_quadratic});
    }
  }
  const std::size_t points = test_at_points(game, region, suspects);
  std::vector<std::string> sampled, refuted;
  for (const Suspect& suspect : suspects) {
    if (!suspect.refuted()) result.convex.push_back(suspect.index);
    if (suspect.proved) continue;
    result.proved = false;
    (suspect.refuted() ? refuted : sampled).push_back(quoted_name(game.constraints[suspect.index].name));
  }

  const char* topic = "Convex constraints";
  if (const auto first = std::ranges::find_if(suspects, &Suspect::refuted); first != suspects.end()) {
    section.add(
        topic, Verdict::refusal,
        fmt::format(
            "{}The constraint {} is not convex: written as g(x) <= 0, {} the second derivative of g is {}. "
            "Write it as a convex function <= a concave one, such as 1/a <= b for a*b >= 1. {}",
            scenario.constraint_places[first->index].prefix(), listed(refuted, 3),
            witness_text(game, first->found.witness, first->point), figure(first->found.value),
            local_advice));
  } else if (!sampled.empty()) {
    section.add(topic, Verdict::holds,
                fmt::format("Sampled, not proved, for {}: no failure at {}.", listed(sampled, 3),
                            counted(points, "point")));
  } else if (any_shown) {
    section.add(topic, Verdict::holds, "Proved: each constraint is convex.");
  }
  return result;
}

}  // namespace nashmesh::check
