#include "methods/linearised/functions.h"

#include <algorithm>
#include <cmath>

#include "base/merged.h"

namespace nashmesh::linearised {
namespace {

std::vector<Constraint> all_own_constraints(const Part& part) {
  std::vector<Constraint> all = part.constraints;
  const OwnSet& set = part.set;
  for (std::size_t k = 0; k < set.rows.size(); ++k)
    all.push_back({set.row_names.empty() ? "a constraint of " + part.name : set.row_names[k], set.rows[k],
                   part.player});
  if (!set.ball) return all;
  Constraint& cone =
      all.emplace_back(Constraint{set.ball_name.empty() ? "the ball of " + part.name : set.ball_name,
                                  {.upper = set.ball->radius},
                                  part.player});
  for (std::uint32_t j = 0; j < set.size(); ++j) cone.norm.push_back({{{j, 1}}, -set.ball->centre[j]});
  return all;
}

}  // namespace

double Tangent::linear_part(std::span<const double> x) const {
  double sum = 0;
  for (const auto& [j, slope] : slopes) sum += slope * x[j];
  return sum;
}

double Tangent::squares() const {
  double sum = std::isfinite(value) ? 0 : infinity;
  for (const auto& entry : slopes) sum += entry.value * entry.value;
  return sum;
}

Functions::Functions(const Part& its_part, Cost& its_cost)
    : part(its_part),
      cost(its_cost),
      size(part.size()),
      constraints(all_own_constraints(part)),
      nonlinear(size) {
  const auto mark = [&](const Formula& curve) {
    for (const FormulaNode& node : curve.nodes) {
      if (node.operation == Operation::variable && node.first < size) nonlinear[node.first] = 1;
    }
  };
  for (std::size_t j = 0; j < size && (part.assumed || !cost.affine_gradient()); ++j)
    nonlinear[j] = part.helpers[j] == 0;
  for (const Constraint& constraint : constraints) {
    own_.emplace_back(constraint);
    mark(constraint.curve);
  }
  for (const Contribution& added : part.contributions) {
    auto& curve = shared_.emplace_back();
    if (!added.felt.empty() || !added.reported.empty()) curve = {Curve(added.felt), Curve(added.reported)};
    mark(added.felt);
  }
}

Numbers Functions::cost_gradient(std::span<const double> x) {
  Numbers gradient(size);
  cost.gradient(x, gradient);
  return gradient;
}

Tangent Functions::tangent(double value, std::vector<Coefficient> slopes) const {
  merge_by(slopes, [](const Coefficient& entry) { return entry.variable; });
  std::erase_if(slopes, [&](const Coefficient& entry) { return entry.variable >= size || entry.value == 0; });
  return {value, std::move(slopes)};
}

Tangent Functions::own_tangent(std::size_t constraint, std::span<const double> x) {
  const auto slopes = own_[constraint].gradient(x);
  std::vector<Coefficient> copy(slopes.begin(), slopes.end());
  return tangent(own_[constraint].value(x), std::move(copy));
}

Tangent Functions::shared_tangent(std::size_t contribution, std::span<const double> x) {
  Tangent line{0, part.contributions[contribution].coefficients};
  line.value = line.linear_part(x);
  auto& curve = shared_[contribution];
  if (!curve) return line;
  std::ranges::copy(curve->felt.gradient(x), std::back_inserter(line.slopes));
  return tangent(line.value + curve->reported.value(x), std::move(line.slopes));
}

Numbers Functions::force(std::span<const double> x, const Multipliers& multipliers, bool whole) {
  Numbers sum = cost_gradient(x);
  const auto add = [&](double multiplier, const Tangent& line) {
    for (const auto& [j, slope] : line.slopes) sum[j] += multiplier * slope;
  };
  for (std::size_t k = 0; k < multipliers.own.size(); ++k) {
    if (multipliers.own[k] != 0 && (whole || !constraints[k].curve.empty()))
      add(multipliers.own[k], own_tangent(k, x));
  }
  for (std::size_t k = 0; k < multipliers.shared.size(); ++k) {
    if (multipliers.shared[k] != 0 && (whole || is_curved(k)))
      add(multipliers.shared[k], shared_tangent(k, x));
  }
  return sum;
}

Numbers Functions::curved_force(std::span<const double> x, const Multipliers& multipliers) {
  return force(x, multipliers, false);
}

Numbers Functions::whole_force(std::span<const double> x, const Multipliers& multipliers) {
  return force(x, multipliers, true);
}

MatrixEntries Functions::cost_jacobian(std::span<const double> x) {
  MatrixEntries entries;
  cost.jacobian(x, size, entries);
  merge_matrix(entries);
  std::erase_if(entries,
                [](const MatrixEntry& entry) { return entry.value == 0 || !std::isfinite(entry.value); });
  return entries;
}

MatrixEntries Functions::own_curvature(std::span<const double> x, std::span<const double> multipliers) {
  MatrixEntries entries;
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    if (multipliers[k] != 0) own_[k].add_hessian(x, multipliers[k], entries);
  }
  return entries;
}

MatrixEntries Functions::shared_curvature(std::span<const double> x, std::span<const double> multipliers) {
  MatrixEntries entries;
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    if (auto& curve = shared_[k]; curve && multipliers[k] != 0)
      curve->felt.add_hessian(x, multipliers[k], entries);
  }
  std::erase_if(entries, [&](const MatrixEntry& entry) { return entry.row >= size; });
  return entries;
}

}  // namespace nashmesh::linearised
