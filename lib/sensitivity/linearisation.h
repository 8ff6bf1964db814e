#pragma once

#include <optional>

#include "sensitivity/conditions.h"
#include "sensitivity/kkt_system.h"

namespace nashmesh::sensitivity {

/// The conditions of an equilibrium, linearised there. By the implicit function theorem the equilibrium moves
/// by -K^-1 r where the conditions' residual changes by r, if
///
/// - no other equilibrium is near, so that K fixes the move of the actions;
/// - the rows that bind can all stay at their limits;
/// - the rows that are at their limits with no multiplier stay there by themselves. Otherwise they hold the
///   answer on one side and not on the other.
class Linearisation {
 public:
  /// `x` is an equilibrium to within `tolerance`. The conditions outlive this. Throws NoDerivative.
  Linearisation(Conditions& conditions, std::span<const double> x, double tolerance);

  /// The residual of a game of the same shape, at this point and with these multipliers.
  Numbers residual_of(Conditions& changed) const { return changed.residual(x_, rows_); }
  /// For each entry of a residual, the size of the terms that it sums.
  const Numbers& sizes() const { return sizes_; }

  /// The move of all variables for this change of the residual, which is known to within `noise` times
  /// `sizes`. Throws NoDerivative.
  Numbers move(std::span<const double> change, double noise) const;

 private:
  bool polish();
  void measure(const MatrixEntries& jacobian);
  double scaled_size(std::span<const double> residual) const;
  /// Sets the multipliers of the first `count` rows, each with at least `margin` to spare where it can be
  /// had. Returns the rows for which it cannot.
  std::vector<std::size_t> fit_multipliers(std::size_t count, double margin);
  void separate_weak_rows();
  void require_isolation(const KktSystem& system) const;

  Conditions& conditions_;
  Numbers x_;
  std::vector<ActiveRow> rows_;
  std::size_t binding_ = 0;  ///< The first so many rows; the rest have no multiplier.
  Numbers sizes_, scales_;   ///< These two have one entry per variable and row.
  std::vector<bool> free_;   ///< The variables that are in no cost and no binding row.
  std::unique_ptr<KktSystem> system_;
};

}  // namespace nashmesh::sensitivity
