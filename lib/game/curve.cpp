#include "game/curve.h"

#include <algorithm>

namespace nashmesh {

Curve::Curve(Formula formula) {
  for (const auto& node : formula.nodes) {
    if (node.operation == Operation::variable) variables_.push_back(node.first);
  }
  std::ranges::sort(variables_);
  variables_.erase(std::unique(variables_.begin(), variables_.end()), variables_.end());
  for (auto& node : formula.nodes) {
    if (node.operation == Operation::variable)
      node.first =
          static_cast<std::uint32_t>(std::ranges::lower_bound(variables_, node.first) - variables_.begin());
  }
  cost_ = formula_cost(std::move(formula), 0, variables_.size());
  point_.resize(variables_.size());
  slopes_.resize(variables_.size());
  gradient_.resize(variables_.size());
}

double Curve::value(std::span<const double> x) { return cost_->value(gathered(x)); }

std::span<const Coefficient> Curve::gradient(std::span<const double> x) {
  cost_->gradient(gathered(x), slopes_);
  for (std::size_t k = 0; k < variables_.size(); ++k) gradient_[k] = {variables_[k], slopes_[k]};
  return gradient_;
}

bool Curve::add_hessian(std::span<const double> x, double weight, MatrixEntries& entries) {
  MatrixEntries own;
  if (!cost_->jacobian(gathered(x), variables_.size(), own)) return false;
  for (const auto& [row, column, value] : own)
    entries.push_back({variables_[row], variables_[column], weight * value});
  return true;
}

std::span<const double> Curve::gathered(std::span<const double> x) {
  for (std::size_t k = 0; k < variables_.size(); ++k) point_[k] = x[variables_[k]];
  return point_;
}

}  // namespace nashmesh
