#include "game/constraint_function.h"

#include <algorithm>

#include "base/merged.h"
#include "base/vectors.h"

namespace nashmesh {

ConstraintFunction::ConstraintFunction(const Constraint& constraint) : constraint_(&constraint) {
  if (!constraint.curve.empty()) curve_.emplace(constraint.curve);
}

std::vector<double> ConstraintFunction::norm_entries(std::span<const double> x) const {
  std::vector<double> entries;
  for (const auto& [coefficients, constant] : constraint_->norm) {
    entries.push_back(constant);
    for (const auto& [j, a] : coefficients) entries.back() += a * x[j];
  }
  return entries;
}

double ConstraintFunction::value(std::span<const double> x) {
  if (constraint_->affine()) return row().dot(x);
  return row().dot(x) + (curve_ ? curve_->value(x) : 0) + length(norm_entries(x));
}

std::span<const Coefficient> ConstraintFunction::gradient(std::span<const double> x) {
  if (constraint_->affine()) return row().coefficients;
  gradient_ = row().coefficients;
  if (curve_) std::ranges::copy(curve_->gradient(x), std::back_inserter(gradient_));
  const auto entries = norm_entries(x);
  const double norm = length(entries);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    for (const auto& [j, a] : constraint_->norm[k].coefficients)
      gradient_.push_back({j, norm > 0 ? a * entries[k] / norm : 0});
  }
  merge_by(gradient_, [](const Coefficient& entry) { return entry.variable; });
  return gradient_;
}

void ConstraintFunction::add_hessian(std::span<const double> x, double weight, MatrixEntries& entries) {
  if (curve_) curve_->add_hessian(x, weight, entries);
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

}  // namespace nashmesh
