#pragma once

#include <span>
#include <vector>

#include "base/vectors.h"
#include "formula/cost.h"
#include "game/curve.h"
#include "game/part.h"

namespace nashmesh::implicit {

/// The derivatives of a player's force at one point. The force is its gradient plus the multipliers' push.
struct Derivatives {
  MatrixEntries own;    ///< By its own variables,
  MatrixEntries reads;  ///< by the sums that it reads, numbered as in Part::reads,
  /// and by each contribution's multiplier. For a sum, these are its coefficients.
  std::vector<std::vector<Coefficient>> normals;
};

/// A player's cost and the shared constraints that it feels. `x` is its own variables followed by the others'
/// shares of the sums, and `multipliers` has one entry per contribution, 0 for a sum.
class OwnCost {
 public:
  OwnCost(const Part& part, Cost& cost);

  /// Whether the force is affine in x and the multipliers.
  bool affine() const { return affine_; }
  /// A cost that is undefined on a bound, as x log x is at 0, is read this far inside it.
  void set_margin(double margin) { margin_ = margin; }

  /// These return false where the cost is undefined.
  bool gradient(std::span<const double> x, std::span<double> gradient);
  bool force(std::span<const double> x, std::span<const double> multipliers, std::span<double> force);
  bool differentiate(std::span<const double> x, std::span<const double> multipliers);
  const Derivatives& derivatives() const { return derivatives_; }

  /// What the player adds to a channel, and its derivatives by x.
  double contribution(std::size_t k, std::span<const double> x);
  std::vector<Coefficient> contribution_slopes(std::size_t k, std::span<const double> x);

 private:
  struct Curves {
    std::size_t contribution;
    Curve felt, reported;
  };

  std::span<const double> inside(std::span<const double> x);
  bool differentiate_at(std::span<const double> x, std::span<const double> multipliers);
  Curves* curves_of(std::size_t contribution);

  const Part& part_;
  Cost& cost_;
  std::vector<Curves> curves_;
  bool affine_;
  double margin_ = 0;
  Numbers inside_;
  Derivatives derivatives_;
};

}  // namespace nashmesh::implicit
