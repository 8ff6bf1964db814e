#include "check/monotonicity/composition.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace nashmesh::check {
namespace {

bool is_whole(double number) { return number == std::floor(number); }
bool is_even(double number) { return is_whole(number / 2); }

Shape negated(const Shape& shape) {
  return {shape.concave, shape.convex, {-shape.values.upper, -shape.values.lower}};
}

/// Leaves out the result's values, as the rules below do.
Shape power_shape(const Shape& base, double exponent) {
  if (is_whole(exponent) && base.values.lower < 0) {
    if (base.values.upper > 0) return {exponent >= 0 && is_even(exponent) && base.affine(), false};
    const Shape mirrored = power_shape(negated(base), exponent);
    return is_even(exponent) ? mirrored : negated(mirrored);
  }
  // The base is not negative where the power is defined. Unless it is concave, that domain may not be convex.
  return {
      exponent < 0 ? base.concave : exponent >= 1 && base.convex && (base.concave || base.values.lower >= 0),
      exponent > 0 && exponent <= 1 && base.concave};
}

class Rules {
 public:
  Rules(const Formula& formula, const Box& box) : formula_(formula), box_(box) {}

  std::vector<Shape> apply() {
    for (const FormulaNode& node : formula_.nodes) {
      Shape shape = shape_of(node);
      shape.values = node.operation == Operation::variable
                         ? Interval{box_.lower[node.first], box_.upper[node.first]}
                         : interval_of(formula_, node, [&](std::uint32_t read) {
                             return shapes_[read].values;
                           }).mended();
      shapes_.push_back(shape);
      kinds_.push_back(kind_of(node));
    }
    return std::move(shapes_);
  }

 private:
  /// Sums whose root or logarithm is convex, though these functions are concave.
  struct Kind {
    bool squares = false;       ///< Of convex functions that are affine or not negative: its root is a norm.
    bool exponentials = false;  ///< Of convex functions: its logarithm is a log-sum-exp.
  };

  Kind kind_of(const FormulaNode& node) const {
    if (node.operation == Operation::power) return {node.number == 2 && shapes_.back().convex, false};
    if (node.operation == Operation::exp) return {false, shapes_[node.first].convex};
    if (node.operation != Operation::sum) return {};
    Kind kind{node.number >= 0, node.number >= 0};
    for (const auto& [read, weight] : terms_of(formula_, node)) {
      kind.squares = kind.squares && weight > 0 && kinds_[read].squares;
      kind.exponentials = kind.exponentials && weight > 0 && kinds_[read].exponentials;
    }
    return kind;
  }

  Shape sum_shape(const FormulaNode& node) const {
    Shape sum{true, true};
    for (const auto& [read, weight] : terms_of(formula_, node))
      sum = {sum.convex && shapes_[read].convex_times(weight),
             sum.concave && shapes_[read].convex_times(-weight)};
    return sum;
  }

  /// Only u log u is known.
  Shape product_shape(const FormulaNode& node) const {
    const FormulaNode& later = formula_.nodes[std::max(node.first, node.second)];
    const std::uint32_t earlier = std::min(node.first, node.second);
    return {later.operation == Operation::log && later.first == earlier && shapes_[earlier].affine(), false};
  }

  Shape quotient_shape(const FormulaNode& node) const {
    const Shape& below = shapes_[node.second];
    const FormulaNode& numerator = formula_.nodes[node.first];
    if (numerator.operation != Operation::sum || numerator.second > 0)
      return {kinds_[node.first].squares && below.concave && below.values.lower >= 0, false};
    const Shape inverse = power_shape(below, -1);
    return {inverse.convex_times(numerator.number), inverse.convex_times(-numerator.number)};
  }

  Shape shape_of(const FormulaNode& node) const {
    switch (node.operation) {
      case Operation::variable:
        return {true, true};
      case Operation::sum:
        return sum_shape(node);
      case Operation::product:
        return product_shape(node);
      case Operation::quotient:
        return quotient_shape(node);
      case Operation::power: {
        const Shape plain = power_shape(shapes_[node.first], node.number);
        return {plain.convex || (node.number >= 0.5 && kinds_[node.first].squares), plain.concave};
      }
      case Operation::exp:
        return {shapes_[node.first].convex, false};
      case Operation::log:
        return {kinds_[node.first].exponentials, shapes_[node.first].concave};
      default:
        return {};
    }
  }

  const Formula& formula_;
  const Box& box_;
  std::vector<Shape> shapes_;
  std::vector<Kind> kinds_;
};

}  // namespace

std::vector<Shape> shapes_of(const Formula& formula, const Box& box) { return Rules(formula, box).apply(); }

std::optional<std::uint32_t> strictly_curved_in(const Formula& formula, const std::vector<Shape>& shapes,
                                                std::uint32_t node) {
  const auto& [operation, first, second, number] = formula.nodes[node];
  if (shapes[node].convex == shapes[node].concave || has_terms(operation)) return std::nullopt;
  if (operation == Operation::quotient) {
    const auto [lower, upper] = shapes[first].values;
    if (lower != upper || lower == 0) return std::nullopt;
  }
  const std::uint32_t argument = operation == Operation::quotient  ? second
                                 : operation == Operation::product ? std::min(first, second)
                                                                   : first;
  return shapes[argument].affine() ? std::optional(argument) : std::nullopt;
}

std::vector<std::uint8_t> degrees_of(const Formula& formula) {
  std::vector<std::uint8_t> degrees;
  degrees.reserve(formula.nodes.size());
  for (const FormulaNode& node : formula.nodes) {
    int degree = beyond_quadratic;
    if (node.operation == Operation::variable) {
      degree = 1;
    } else if (has_terms(node.operation)) {
      degree = 0;
      for (const auto& term : terms_of(formula, node)) degree = std::max<int>(degree, degrees[term.node]);
      degree += node.operation == Operation::gradient ? 1 : 0;
    } else if (node.operation == Operation::product) {
      degree = degrees[node.first] + degrees[node.second];
    } else if (node.operation == Operation::power && node.number == 2) {
      degree = 2 * degrees[node.first];
    }
    degrees.push_back(static_cast<std::uint8_t>(std::min<int>(degree, beyond_quadratic)));
  }
  return degrees;
}

SparseVector coefficients_of(const Formula& formula, std::uint32_t node) {
  SparseVector coefficients;
  // From the last node down, so that a sum which several others share is opened once.
  for (std::map<std::uint32_t, double, std::greater<>> waiting{{node, 1}}; !waiting.empty();) {
    const auto [at, weight] = *waiting.begin();
    waiting.erase(waiting.begin());
    const FormulaNode& next = formula.nodes[at];
    if (next.operation == Operation::variable) coefficients.push_back({next.first, weight});
    if (next.operation != Operation::sum) continue;
    for (const auto& term : terms_of(formula, next)) waiting[term.node] += weight * term.weight;
  }
  merge_entries(coefficients);
  return coefficients;
}

}  // namespace nashmesh::check
