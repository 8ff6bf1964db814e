#pragma once

#include <optional>
#include <vector>

#include "check/check.h"

namespace nashmesh {

/// Checks a scenario whose parameters keep changing. That a quadratic game with affine constraints is convex,
/// monotone and unique depends on its second derivatives, its rows' coefficients, and which limits are finite
/// or equal. While those stay as they were, the last proof stands.
class Rechecker {
 public:
  /// As check_scenario with `assumptions_only` and `without_search`.
  std::vector<Finding> check(Scenario& scenario, bool force);

  /// How often the last proof stood.
  std::size_t reuses() const { return reuses_; }

 private:
  std::optional<std::uint64_t> premises_;
  std::vector<Finding> findings_;
  bool unique_ = false;
  std::size_t reuses_ = 0;
};

}  // namespace nashmesh
