#pragma once

#include <cstdint>
#include <vector>

#include "base/random.h"
#include "base/vectors.h"
#include "local/local_solver.h"

/// Local problems that are built round a known answer.
namespace nashmesh::testing {

struct LocalProblem {
  OwnSet set;
  std::vector<Constraint> constraints;
  MatrixEntries metric;
  Numbers centre, force;
  Numbers answer;
  Numbers units;  ///< Of each variable.

  /// In each variable's unit.
  double error_of(const Numbers& z) const;
};

struct ProblemKind {
  std::size_t most_variables = 12;
  bool weak = false;    ///< Some variables have a metric of 2^-46.
  bool scaled = false;  ///< Variables and rows differ by up to 2^20 in scale.
  bool cones = false, curves = false;
};

/// Its numbers are short binary fractions, so that the answer stays exact however weak the metric is. Many
/// constraints are redundant, or meet the answer with a multiplier of zero.
LocalProblem random_problem(std::uint64_t seed, const ProblemKind& kind);

}  // namespace nashmesh::testing
