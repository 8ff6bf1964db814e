#pragma once

#include <optional>
#include <span>

#include "linalg/partial_lu.h"
#include "linalg/products.h"
#include "methods/implicit/model.h"
#include "methods/implicit/tree.h"

namespace nashmesh::implicit {

/// What the constraints' treatment puts into the Newton matrix, by managed row. Where a bound's multiplier
/// would be, the matrix has the variable.
struct Weights {
  Numbers diagonal;
  MatrixEntries borders;              ///< Of the cones.
  std::vector<std::uint8_t> dropped;  ///< By home. Its move is known, so it is left out.
  Numbers floors;                     ///< By home: the least size of its diagonal entry.

  explicit Weights(const Layout& layout)
      : diagonal(layout.managed), dropped(layout.managed - layout.own), floors(dropped.size()) {}
};

/// One player's part of the Newton system, which all players factorise together along the tree. Each first
/// eliminates its own unknowns. It then adds its children's Schur complements to its own, eliminates the
/// channels that have their home with it, and passes on the rest.
class NewtonSystem {
 public:
  /// A right side on its way. It starts as `own`, with one entry for each managed row.
  struct Right {
    Numbers own, homes;
  };

  explicit NewtonSystem(const Model& model);

  /// Puts the player's Schur complement in the share. The factors are kept if the matrix is the last one.
  void factor_own(const Evaluation& at, const Weights& weights, Share& share);
  /// Returns what a right side adds to the channels' equations.
  Numbers forward_own(Right& right);

  /// For a share with the children's added. Returns the homes' ridges.
  Numbers factor_homes(const Share& share, const Weights& weights);
  /// About the multiplications that this took, if the matrix was dense.
  double home_work() const {
    const auto size = static_cast<double>(home_scales_.rows.size());
    return static_cast<double>(eliminated_) * size * size / 3;
  }
  /// Eliminates the homes from the channels' right side, which has had their own added.
  void forward_homes(Numbers& channels, Right& right);
  /// Puts the Schur complement in the share's place.
  void pass_on(Share& share);
  /// Finds the homes' moves from the other channels'. Those that were dropped keep theirs.
  void backward_homes(const Right& right, Numbers& moves);

  /// Returns the move of every row, with that of a variable in its bound's place.
  Numbers backward_own(const Right& right, std::span<const double> moves);

  /// Makes the next factorisation work out the derivatives again.
  void forget() { known_ = false; }

 private:
  linalg::Scales scales_of(std::size_t first, std::size_t end) const;

  const Model& model_;
  const Layout& layout_;
  std::uint32_t channels_, homes_;

  bool known_ = false;
  Derivatives derivatives_;
  linalg::Basis basis_;
  MatrixEntries entries_;  ///< The last that were factorised, with
  linalg::Scales scales_;  ///< these.
  linalg::PartialLu own_;

  bool eliminates_ = false;
  std::size_t eliminated_ = 0;
  linalg::Unknowns places_;  ///< Of the channels and the children's delayed unknowns, in `home_`.
  linalg::Scales home_scales_;
  linalg::PartialLu home_;
};

}  // namespace nashmesh::implicit
