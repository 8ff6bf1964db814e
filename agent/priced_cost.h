#pragma once

#include <memory>
#include <vector>

#include "formula/cost.h"

namespace nashmesh {

/// A private cost, plus the prices of the slacks that the scenario's soft constraints gave its player.
class PricedCost final : public Cost {
 public:
  /// The prices are those of the variables from `first` on.
  PricedCost(std::unique_ptr<Cost> cost, std::size_t first, std::vector<double> prices)
      : cost_(std::move(cost)), first_(first), prices_(std::move(prices)) {}

  double value(std::span<const double> x) override {
    double sum = cost_->value(x);
    for (std::size_t k = 0; k < prices_.size(); ++k) sum += prices_[k] * x[first_ + k];
    return sum;
  }
  void gradient(std::span<const double> x, std::span<double> own) override {
    cost_->gradient(x, own);
    for (std::size_t k = 0; k < prices_.size(); ++k) own[k] += prices_[k];
  }
  bool jacobian_row(std::span<const double> x, std::size_t k, std::span<double> row) override {
    return cost_->jacobian_row(x, k, row);
  }
  bool jacobian(std::span<const double> x, std::size_t count, MatrixEntries& entries) override {
    return cost_->jacobian(x, count, entries);
  }
  bool affine_gradient() const override { return cost_->affine_gradient(); }

 private:
  std::unique_ptr<Cost> cost_;
  std::size_t first_;
  std::vector<double> prices_;
};

}  // namespace nashmesh
