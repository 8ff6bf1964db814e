#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "base/numbers.h"
#include "scenario/language/pool.h"

namespace nashmesh::reading {

/// In place of a player, for a formula in the variables of more than one.
inline constexpr std::uint32_t several = none - 1;

/// What the variables' bounds allow a formula to be, and whose variables it reads.
struct Range {
  double lower = -infinity, upper = infinity;
  std::uint32_t owner = none;  ///< `none` for a constant.

  /// 1 if it is never negative, -1 if it is never positive, and otherwise 0.
  int sign() const { return lower >= 0 ? 1 : upper <= 0 ? -1 : 0; }
};

inline std::uint32_t joint_owner(std::uint32_t a, std::uint32_t b) {
  return a == none || a == b ? b : b == none ? a : several;
}

/// Interval arithmetic over a pool. A node is worked out once, so a bound that is tightened later is not
/// seen.
class Ranges {
 public:
  Ranges(const Pool& pool, std::function<Range(std::uint32_t)> of_variable)
      : pool_(pool), of_variable_(std::move(of_variable)) {}

  Range of(Quantity quantity);
  /// The first variable that the node reads and `wanted` accepts, or `none`. `searched` gains the work.
  std::uint32_t find_variable(std::uint32_t node, const std::function<bool(std::uint32_t)>& wanted,
                              std::size_t* searched = nullptr) const;

 private:
  Range known(Quantity quantity) const;
  Range work_out(std::uint32_t at) const;

  const Pool& pool_;
  std::function<Range(std::uint32_t)> of_variable_;
  std::vector<std::optional<Range>> ranges_;
};

}  // namespace nashmesh::reading
