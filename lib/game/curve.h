#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "formula/cost.h"
#include "game/row.h"

namespace nashmesh {

/// A formula with its exact derivatives by every variable that it reads, such as a constraint's curve. The
/// work does not grow with the variables that it does not read. An empty formula is zero.
class Curve {
 public:
  explicit Curve(Formula formula);

  /// Those that it reads, in order.
  std::span<const std::uint32_t> variables() const { return variables_; }

  double value(std::span<const double> x);
  /// One coefficient for each of `variables`, zero or not. Valid until the next call.
  std::span<const Coefficient> gradient(std::span<const double> x);
  /// Appends `weight` times the Hessian, both triangles, with rows and columns counted as in x. False if an
  /// entry is not finite, and then appends nothing.
  bool add_hessian(std::span<const double> x, double weight, MatrixEntries& entries);

 private:
  std::span<const double> gathered(std::span<const double> x);

  std::vector<std::uint32_t> variables_;
  std::unique_ptr<Cost> cost_;
  std::vector<double> point_, slopes_;
  std::vector<Coefficient> gradient_;
};

}  // namespace nashmesh
