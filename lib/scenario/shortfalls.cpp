#include <algorithm>
#include <cmath>

#include "formula/formula_arithmetic.h"
#include "scenario/scenario.h"

namespace nashmesh {

std::vector<std::pair<std::string, double>> shortfalls(const std::vector<SoftConstraint>& constraints,
                                                       const Formula& quantity_pool,
                                                       std::span<const double> x, const Stop& stop) {
  std::vector<std::pair<std::string, double>> missed;
  if (constraints.empty()) return missed;
  const double tolerance = stop.tolerance.value_or(1e-6);
  const auto values = node_values(quantity_pool, x);
  for (const auto& [name, side, lower, upper] : constraints) {
    const double value = values[side], amount = std::max(lower - value, value - upper);
    if (amount > tolerance * std::max(1.0, std::abs(value))) missed.emplace_back(name, amount);
  }
  return missed;
}

}  // namespace nashmesh
