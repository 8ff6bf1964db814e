#include "methods/shifted/extrapolation.h"

#include <algorithm>

#include "base/numbers.h"

namespace nashmesh {
namespace {

/// With delta falling threefold, an older point would weigh less than 1e-12.
constexpr std::size_t most_nodes = 7;

}  // namespace

// Lagrange's formula, on the differences from the first point. So an entry that never moves keeps its bits.
Numbers Extrapolation::through(std::size_t first, std::size_t count, double delta) const {
  const auto nodes = std::span(nodes_).subspan(first, count);
  Numbers value = nodes[0].point;
  for (std::size_t k = 1; k < count; ++k) {
    double weight = 1;
    for (std::size_t other = 0; other < count; ++other) {
      if (other != k) weight *= (delta - nodes[other].delta) / (nodes[k].delta - nodes[other].delta);
    }
    add_scaled(value, weight, difference(nodes[k].point, nodes[0].point));
  }
  return value;
}

double Extrapolation::add(double delta, Numbers point, const Distance& distance) {
  std::erase_if(nodes_, [&](const Node& node) { return node.delta <= delta; });
  nodes_.insert(nodes_.begin(), {delta, std::move(point)});
  nodes_.resize(std::min(nodes_.size(), most_nodes));
  double least = infinity;
  used_ = 1;
  for (std::size_t count = 1; count < nodes_.size(); ++count) {
    const double change = distance(through(0, count, 0), through(1, count, 0));
    if (!(change < least)) continue;
    least = change;
    used_ = count + 1;
  }
  return least;
}

}  // namespace nashmesh
