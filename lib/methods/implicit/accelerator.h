#pragma once

#include <vector>

#include "methods/implicit/step_map.h"

namespace nashmesh {

/// Anderson acceleration that remembers forces rather than residuals. The residuals are worked out afresh for
/// each query, so the memory outlives a change of step, of step sizes and of the constraints that bind.
class Accelerator {
 public:
  explicit Accelerator(std::size_t unknowns);

  bool empty() const { return visits_.empty(); }
  /// The visit from which the next move starts.
  const Visit& base() const { return visits_.front(); }
  void add(Visit visit);
  /// Makes an earlier visit the base. Returns how far from it the later ones went.
  double go_back(std::size_t visits, const StepMap& map);
  /// Spends ten times the work on a sweep from now on, which pays in an ill-conditioned game.
  void remember_more();
  void forget_all_but_base() { visits_.resize(1); }

  struct Move {
    Numbers change;
    double unexplained;  ///< The length of the residual that no mix of the visits removes.
  };
  /// The best mix of the visits, and then `stride` plain iterations against what is unexplained.
  Move next_move(const StepMap& map, const Numbers& rounding, double stride, bool affine) const;

  void visit(Archive& archive) { archive(capacity_, visits_); }

 private:
  std::size_t capacity_;
  std::vector<Visit> visits_;  ///< The base, then the others from newest to oldest.
};

/// Zeroes the entries of a residual that rounding alone could explain.
void drop_noise(std::span<double> residual, std::span<const double> rounding);

}  // namespace nashmesh
