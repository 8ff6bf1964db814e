#pragma once

#include <cstdint>
#include <vector>

#include "local/face.h"
#include "local/quadratic_program.h"

namespace nashmesh {

/// A dual active-set method, after Goldfarb and Idnani. It keeps multipliers of the right sign, holds the
/// violated constraints, and releases those whose multipliers reach zero on the way to the new face's.
///
/// Each face is solved afresh, so a point 1e14 away on one of them leaves no error behind. At first it
/// changes many constraints at a time, which is quick but may go in circles; then it takes the steps that are
/// sure to end.
class ActiveSet {
 public:
  /// `solution.sides` must hold every equality, and no constraint at an infinite limit.
  Solved minimise(const Quadratic& quadratic, const Polyhedron& set, ProgramSolution& solution);

 private:
  enum class Change : std::uint8_t { none, released, impossible };
  /// A multiplier reaches zero after this step.
  struct Breakpoint {
    double step = 0, rate = 0;
    std::uint32_t constraint = 0;
  };
  struct Violation {
    std::uint32_t constraint = 0;
    double excess = 0;      ///< Positive above the upper limit.
    double compliance = 0;  ///< How far a unit multiplier alone would move the constraint's value.
  };

  Change release_dependent(std::size_t count);
  Change follow_dependence();
  bool find_breakpoints(double direction);
  double flip_bounds(double gap);
  bool release_wrong_signs();
  void release(std::size_t constraint);
  void find_violations(const Numbers& point);
  bool note_progress();
  void hold_violated();

  const Polyhedron* set_ = nullptr;
  Face face_;
  Sides sides_;
  Numbers multipliers_, target_;
  std::vector<Coefficient> dependence_;
  std::vector<Breakpoint> breakpoints_;
  std::vector<Violation> violations_;
  std::vector<std::uint64_t> visited_;
  bool bold_ = true;
  std::size_t fewest_violations_ = 0, setbacks_ = 0;
  double allowance_ = 0;  ///< A violation of this share of the point's size is let pass.
};

}  // namespace nashmesh
