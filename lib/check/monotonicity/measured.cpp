#include "check/monotonicity/measured.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace nashmesh::check {
namespace {

/// The node's value, and the error that it takes over from those it reads.
Rounded rounded_node(const Formula& formula, const FormulaNode& node, const std::vector<Rounded>& earlier) {
  if (node.operation == Operation::gradient) return {};
  if (node.operation == Operation::sum) {
    Rounded sum{node.number, 0};
    for (const auto& [read, weight] : std::span(formula.terms).subspan(node.first, node.second)) {
      sum.value += weight * earlier[read].value;
      sum.error += std::abs(weight) * earlier[read].error + 0x1p-52 * std::abs(sum.value);
    }
    return sum;
  }
  const auto [a, error] = earlier[node.first];
  switch (node.operation) {
    case Operation::product:
    case Operation::quotient: {
      const auto [b, other_error] = earlier[node.second];
      const double spread = error * std::abs(b) + other_error * std::abs(a);
      return node.operation == Operation::product ? Rounded{a * b, spread} : Rounded{a / b, spread / (b * b)};
    }
    case Operation::power:
      return {std::pow(a, node.number),
              error == 0 ? 0 : error * std::abs(node.number * std::pow(a, node.number - 1))};
    case Operation::exp:
      return {std::exp(a), error * std::exp(a)};
    case Operation::sin:
      return {std::sin(a), error};
    case Operation::cos:
      return {std::cos(a), error};
    case Operation::tanh:
      return {std::tanh(a), error};
    case Operation::atan2: {
      const auto [b, other_error] = earlier[node.second];
      return {std::atan2(a, b), (error + other_error) / std::hypot(a, b)};
    }
    default:
      return {std::log(a), error / std::abs(a)};
  }
}

std::vector<Rounded> rounded_values(const Formula& formula, const Vector& x) {
  std::vector<Rounded> values;
  for (const auto& node : formula.nodes) {
    Rounded next = node.operation == Operation::variable ? Rounded{x[node.first], 0}
                                                         : rounded_node(formula, node, values);
    next.error += 0x1p-51 * std::abs(next.value);
    values.push_back(next);
  }
  return values;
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
