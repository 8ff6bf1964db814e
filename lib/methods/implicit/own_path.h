#pragma once

#include <span>

#include "game/part.h"
#include "methods/implicit/iterate.h"

namespace nashmesh::implicit {

/// A player's own stretch of the path of solved steps: each step's terms for its variables, and its evidence
/// for the stop rule.
struct OwnPath {
  Numbers origin, inertia;  ///< Of the present step.
  /// The most that rounding may have moved each variable, over the scale, and a curvature below which that is
  /// so.
  Numbers uncertainty, uncertain_below;

  explicit OwnPath(std::size_t size = 0)
      : origin(size), inertia(size), uncertainty(size), uncertain_below(size) {}

  /// `rounding` is the error in each variable's force at the last answer.
  void pose(const Part& part, const Step& step, const Iterate& iterate, const Numbers& rounding,
            double scale);
  /// What this would be if `answer` solved the step, with `error` in its forces.
  OwnPath after(const Part& part, const Step& step, const Iterate& iterate, std::span<const double> answer,
                const Numbers& error, double scale) const;

  void visit(Archive& archive);
};

/// Compares an answer with the solved points before it, and sets `moved`, `misses` and `creep`.
void compare_with_path(const Part& part, const Step& step, const Iterate& iterate,
                       std::span<const double> answer, Share& share);

/// "variable 'u' of player 'ann'"
std::string name_of_variable(const Part& part, std::size_t variable);

}  // namespace nashmesh::implicit
