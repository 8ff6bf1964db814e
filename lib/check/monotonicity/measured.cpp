#include "check/monotonicity/measured.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "formula/formula_arithmetic.h"

namespace nashmesh::check {
namespace {

/// The error that a node's value takes over from those it reads.
double inherited_error(const Formula& formula, const FormulaNode& node, const std::vector<Rounded>& earlier) {
  if (node.operation == Operation::variable || node.operation == Operation::gradient) return 0;
  if (node.operation == Operation::sum) {
    Rounded sum{node.number, 0};
    for (const auto& [read, weight] : terms_of(formula, node)) {
      sum.value += weight * earlier[read].value;
      sum.error += std::abs(weight) * earlier[read].error + 0x1p-52 * std::abs(sum.value);
    }
    return sum.error;
  }
  const auto [a, error] = earlier[node.first];
  const auto [b, other_error] = is_binary(node.operation) ? earlier[node.second] : Rounded{};
  switch (node.operation) {
    case Operation::product:
      return error * std::abs(b) + other_error * std::abs(a);
    case Operation::quotient:
      return (error * std::abs(b) + other_error * std::abs(a)) / (b * b);
    case Operation::power:
      return error == 0 ? 0 : error * std::abs(node.number * std::pow(a, node.number - 1));
    case Operation::exp:
      return error * std::exp(a);
    case Operation::log:
      return error / std::abs(a);
    case Operation::atan2:
      return (error + other_error) / std::hypot(a, b);
    default:
      return error;  // The others' slopes are at most 1.
  }
}

std::vector<Rounded> rounded_values(const Formula& formula, const Vector& x) {
  std::vector<Rounded> rounded;
  for (const double value : node_values(formula, x)) {
    const FormulaNode& node = formula.nodes[rounded.size()];
    rounded.push_back({value, inherited_error(formula, node, rounded) + 0x1p-51 * std::abs(value)});
  }
  return rounded;
}

}  // namespace

Rounded second_difference(const Formula& formula, std::size_t first, const Vector& x, const SparseVector& v,
                          const SparseVector& own, double step) {
  Rounded sum;
  const auto add = [&](double weight, const Rounded& term) {
    sum.value += weight * term.value;
    sum.error += std::abs(weight) * term.error;
  };
  const FormulaNode& last = formula.nodes.back();
  for (const double side : {-1.0, 1.0}) {
    Vector centre = x;
    add_scaled(centre, side * step / 2, v);
    if (last.operation == Operation::gradient) {
      const auto values = rounded_values(formula, centre);
      for (const auto& [j, move] : own) {
        const FormulaTerm& entry = formula.terms[last.first + j - first];
        add(side * move * entry.weight / step, values[entry.node]);
      }
      continue;
    }
    for (const double own_side : {-1.0, 1.0}) {
      Vector moved = centre;
      add_scaled(moved, own_side * step / 2, own);
      add(side * own_side / (step * step), rounded_values(formula, moved).back());
    }
  }
  return sum;
}

bool shows_in_values(const Region& region, const Curvature& found, const Vector& x,
                     const std::function<Rounded(double step)>& measure) {
  double step = infinity;
  for (const auto& [j, value] : found.witness) step = std::min(step, region.reach(j, x[j]) / std::abs(value));
  for (int attempt = 0; attempt < 12; ++attempt) {
    step /= 4;
    Vector ahead = x, behind = x;
    add_scaled(ahead, step, found.witness);
    add_scaled(behind, -step, found.witness);
    if (!region.contains(ahead) || !region.contains(behind)) continue;
    const auto [value, error] = measure(step);
    if (value < -2 * error && value < found.value / 2 && value > 2 * found.value) return true;
  }
  return false;
}

std::string witness_text(const Game& game, const SparseVector& witness, const Vector& point) {
  std::vector<std::string> moves, values;
  for (const auto& [j, value] : witness) {
    moves.push_back(fmt::format("{} by {:+.4g}", game.variables[j], value));
    if (!point.empty()) values.push_back(fmt::format("{} = {}", game.variables[j], figure(point[j])));
  }
  return fmt::format("{}along the move of {}",
                     point.empty() ? "" : "at a feasible point with " + listed(values, 4) + ", ",
                     listed(moves, 4));
}

}  // namespace nashmesh::check
