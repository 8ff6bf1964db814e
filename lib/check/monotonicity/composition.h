#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "check/feasibility/box.h"
#include "formula/interval.h"

namespace nashmesh::check {

/// What the rules of convex composition prove of one node of a formula, where it is defined in a box.
struct Shape {
  bool convex = false, concave = false;
  Interval values;

  bool affine() const { return convex && concave; }
  /// Whether this multiple of it is convex.
  bool convex_times(double weight) const { return weight == 0 || (weight > 0 ? convex : concave); }
};

/// One for each node.
std::vector<Shape> shapes_of(const Formula& formula, const Box& box);

/// If the node is a function of one affine node, and is nowhere straight, then that node.
std::optional<std::uint32_t> strictly_curved_in(const Formula& formula, const std::vector<Shape>& shapes,
                                                std::uint32_t node);

inline constexpr std::uint8_t beyond_quadratic = 3;
/// Each node's degree as a polynomial, or `beyond_quadratic`. A gradient counts one more than its entries.
std::vector<std::uint8_t> degrees_of(const Formula& formula);

/// The coefficients of a node of degree 1.
SparseVector coefficients_of(const Formula& formula, std::uint32_t node);

}  // namespace nashmesh::check
