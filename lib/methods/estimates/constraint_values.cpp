#include "methods/estimates/constraint_values.h"

#include <algorithm>
#include <cmath>

#include "base/merged.h"
#include "base/vectors.h"

namespace nashmesh {

Curve& ConstraintValues::curve(std::size_t index) {
  curves_.resize(game_.constraints.size());
  if (!curves_[index]) curves_[index] = std::make_unique<Curve>(game_.constraints[index].curve);
  return *curves_[index];
}

ConstraintValues::Reading ConstraintValues::at(std::size_t index, std::span<const double> x) {
  const Constraint& constraint = game_.constraints[index];
  double value = constraint.row.dot(x);
  if (constraint.affine()) return {value, constraint.row.coefficients};
  gradient_ = constraint.row.coefficients;
  if (!constraint.curve.empty()) {
    value += curve(index).value(x);
    const auto slopes = curve(index).gradient(x);
    gradient_.insert(gradient_.end(), slopes.begin(), slopes.end());
  }
  Numbers entries;
  for (const Affine& entry : constraint.norm) {
    entries.push_back(entry.constant);
    for (const auto& [j, a] : entry.coefficients) entries.back() += a * x[j];
  }
  const double norm = length(entries);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    for (const auto& [j, a] : constraint.norm[k].coefficients)
      gradient_.push_back({j, norm > 0 ? a * entries[k] / norm : 0});
  }
  merge_by(gradient_, [](const Coefficient& entry) { return entry.variable; });
  return {value + norm, gradient_};
}

void ConstraintValues::add_hessian(std::size_t index, std::span<const double> x, double weight,
                                   MatrixEntries& entries) {
  if (weight > 0 && !game_.constraints[index].curve.empty()) curve(index).add_hessian(x, weight, entries);
}

std::vector<std::uint32_t> variables_of(const Constraint& constraint) {
  std::vector<std::uint32_t> variables;
  for (const Coefficient& entry : constraint.row.coefficients) variables.push_back(entry.variable);
  if (constraint.affine()) return variables;
  for (const FormulaNode& node : constraint.curve.nodes) {
    if (node.operation == Operation::variable) variables.push_back(node.first);
  }
  for (const Affine& affine : constraint.norm) {
    for (const Coefficient& entry : affine.coefficients) variables.push_back(entry.variable);
  }
  std::sort(variables.begin(), variables.end());
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables;
}

std::span<const Coefficient> own_part(std::span<const Coefficient> coefficients, const Player& player) {
  const auto before = [](const Coefficient& entry, std::size_t variable) {
    return entry.variable < variable;
  };
  const auto begin = std::lower_bound(coefficients.begin(), coefficients.end(), player.first, before);
  return {begin, std::lower_bound(begin, coefficients.end(), player.first + player.size(), before)};
}

std::vector<Constraint> owned_constraints(const Game& game, std::size_t player) {
  const auto first = static_cast<std::uint32_t>(game.players[player].first);
  const auto renumber = [first](std::vector<Coefficient>& coefficients) {
    for (Coefficient& entry : coefficients) entry.variable -= first;
  };
  std::vector<Constraint> owned;
  for (const Constraint& constraint : game.constraints) {
    if (constraint.owner != player) continue;
    Constraint& own = owned.emplace_back(constraint);
    renumber(own.row.coefficients);
    for (Affine& entry : own.norm) renumber(entry.coefficients);
    for (FormulaNode& node : own.curve.nodes) {
      if (node.operation == Operation::variable) node.first -= first;
    }
  }
  return owned;
}

}  // namespace nashmesh
