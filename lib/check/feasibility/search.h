#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "check/sparse.h"
#include "game/own_set.h"

namespace nashmesh::check {

/// A contradiction in the eighth digit is the rounding of the user's numbers.
inline constexpr double rounding_slack = 3e-8;

struct PlacedBall {
  std::size_t first = 0;  ///< The variable of the centre's first entry.
  Ball ball;
};

/// What a point has to meet, over all variables.
struct ConstraintSet {
  Vector lower;
  Vector upper;
  std::vector<Row> rows;
  std::vector<PlacedBall> balls;
  /// By variable, a size that counts as small but not as rounding.
  Vector unit;

  std::size_t size() const { return lower.size(); }
  /// The coefficients that one step of a search reads.
  double step_work() const;
  /// Allows `slack` times the size of a row's terms.
  bool met_by(const Vector& x, double slack = 1e-9) const;
};

/// The sum of the sizes of a row's terms at `x`, by which its rounding error is measured.
double terms_size(const Row& row, const Vector& x, const Vector& unit);

/// Farkas's certificate: the weights with which some constraints add up to a contradiction. The largest is 1
/// or -1; a weight is positive on an upper side and negative on a lower.
struct Certificate {
  Vector rows;
  Vector balls;
  Vector bounds;          ///< As a share of the size of the rows' terms in the variable.
  bool abridged = false;  ///< It only marks the rows that weigh most.
};

/// Neither is set if the work ran out.
struct SearchResult {
  std::optional<Vector> point;
  std::optional<Certificate> certificate;
};

/// Moves from `start` toward the points that meet `aim`, until it meets `enough` or proves that `aim` cannot
/// be met. What it does is taken from `work`, which counts coefficients read.
SearchResult search(const ConstraintSet& aim, const ConstraintSet& enough, Vector start, double& work);

}  // namespace nashmesh::check
