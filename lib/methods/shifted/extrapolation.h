#pragma once

#include <functional>
#include <span>

#include "base/vectors.h"
#include "methods/common/archive.h"

namespace nashmesh {

/// Richardson extrapolation of points on a path x(delta), by the polynomial through the latest ones.
class Extrapolation {
 public:
  using Distance = std::function<double(std::span<const double>, std::span<const double>)>;

  bool empty() const { return nodes_.empty(); }
  /// Takes x(delta), and forgets any points at a delta as small. Returns how far that moved the value at 0,
  /// for the degree at which it moved least: older points may lie before a corner of the path.
  double add(double delta, Numbers point, const Distance& distance);
  /// There must be a point.
  Numbers at(double delta) const { return through(0, used_, delta); }

  void visit(Archive& archive) { archive.field(1, nodes_).field(2, used_); }

 private:
  struct Node {
    double delta = 0;
    Numbers point;

    void visit(Archive& archive) { archive.field(1, delta).field(2, point); }
  };

  Numbers through(std::size_t first, std::size_t count, double delta) const;

  std::vector<Node> nodes_;  ///< The latest comes first.
  std::size_t used_ = 0;
};

}  // namespace nashmesh
