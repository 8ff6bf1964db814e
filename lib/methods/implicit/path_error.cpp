#include "methods/implicit/path_error.h"

#include <algorithm>

#include "base/numbers.h"

namespace nashmesh::implicit {

// A miss of degree d - 1 is the divided difference of order d times the distances to the earlier deltas, and
// the divided differences give every polynomial's end in Newton's form.
PathEnd estimate_end(const PathRecord& record) {
  const auto deltas = record.deltas;
  PathEnd end{0, infinity};
  double least = infinity, distances = 1, product = 1, rest = 0;
  for (std::uint32_t degree = 1; degree < deltas.size() && degree <= record.misses.size(); ++degree) {
    const double span = deltas[degree] - deltas[0];
    distances *= span;
    const double term = record.misses[degree - 1] / distances * product, move = term * span;
    rest += term * deltas[0];
    product *= deltas[degree];
    if (!(move < least)) continue;
    least = move;
    end = {degree, std::max({move, rest, record.creep, record.inaccuracy})};
  }
  return end;
}

double residual_allowed(double tolerance, double level) {
  return std::min(tolerance, std::max(1e-6 * tolerance, 1e-24 / level));
}

}  // namespace nashmesh::implicit
