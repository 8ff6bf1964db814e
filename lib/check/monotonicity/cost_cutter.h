#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "check/sparse.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// One player's cost over only what it reads.
struct LocalCost {
  /// Its variables are the player's own, and then `inputs`.
  Formula formula;
  /// Each is another player's variable, or for n + k what the others add to sum k.
  Indices inputs;
};

/// Takes costs out of the scenario's pool. In a large game, a long sum that several costs read stays one
/// number, so the work on a cost does not grow with the number of players.
class CostCutter {
 public:
  explicit CostCutter(const Scenario& scenario);

  const SparseMatrix& sums() const { return sums_; }
  /// The player's own entries of a sum.
  std::span<const Coefficient> own_part(std::size_t sum, std::size_t player) const;
  /// By node of the pool.
  const std::vector<std::uint8_t>& degrees() const { return degrees_; }

  /// For a public cost. With `quadratic_part`, terms of a higher degree are left out.
  LocalCost cut(std::size_t player, bool quadratic_part = false);

 private:
  void find_long_sums();

  const Scenario& scenario_;
  std::vector<std::uint8_t> degrees_;
  SparseMatrix sums_;
  std::map<std::uint32_t, Coefficient> sum_of_;  ///< By node: its sum, and the constant that it adds.
  Indices places_;                               ///< By node, its place in the cost being cut.
};

}  // namespace nashmesh::check
