#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/sparse_matrix.h"
#include "base/vectors.h"
#include "game/row.h"

namespace nashmesh {

/// Bounds on variables and on rows. Both count as constraints: first the variables, then the rows.
struct Polyhedron {
  std::size_t variables = 0;
  Numbers lower, upper;
  std::vector<Coefficient> coefficients;
  std::vector<std::size_t> ends{0};

  std::size_t constraints() const { return lower.size(); }
  std::span<const Coefficient> row(std::size_t constraint) const {
    const std::size_t k = constraint - variables;
    return std::span(coefficients).subspan(ends[k], ends[k + 1] - ends[k]);
  }
  bool equality(std::size_t constraint) const { return lower[constraint] == upper[constraint]; }
  double limit(std::size_t constraint, int side) const { return (side > 0 ? upper : lower)[constraint]; }

  void clear() {
    variables = 0;
    lower.clear();
    upper.clear();
    coefficients.clear();
    ends.resize(1);
  }
  /// Only before the first row.
  void add_variable(double low, double high) {
    ++variables;
    lower.push_back(low);
    upper.push_back(high);
  }
  /// Makes a row of the coefficients appended since the last one.
  void end_row(double low, double high) {
    ends.push_back(coefficients.size());
    lower.push_back(low);
    upper.push_back(high);
  }
  void add_row(std::span<const Coefficient> terms, double low, double high) {
    coefficients.insert(coefficients.end(), terms.begin(), terms.end());
    end_row(low, high);
  }
};

/// force'(z - centre) + (z - centre)' metric (z - centre)/2
struct Quadratic {
  std::span<const MatrixEntry> metric;
  std::span<const double> centre, force;
  std::size_t most_faces = SIZE_MAX;  ///< The solver gives up after so many active sets.
};

/// For each constraint: 1 if it is held at its upper limit, -1 at its lower, 0 if it is not held.
using Sides = std::vector<std::int8_t>;

/// Holds every equality, and releases what is held at an infinite limit.
void fit_sides(const Polyhedron& set, Sides& sides);

struct ProgramSolution {
  Numbers point;
  Numbers multipliers;  ///< One per constraint, positive where the upper side binds.
  Sides sides;
};

enum class Solved : std::uint8_t { yes, empty_set, breakdown, too_long };

/// Minimises the quadratic over the polyhedron, starting from `solution.sides`. The metric must be positive
/// definite along the equalities.
Solved minimise(const Quadratic& quadratic, const Polyhedron& set, ProgramSolution& solution);

}  // namespace nashmesh
