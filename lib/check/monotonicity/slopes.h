#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "check/feasibility/region.h"
#include "check/monotonicity/cost_cutter.h"
#include "check/monotonicity/jacobian.h"
#include "formula/cost.h"

namespace nashmesh::check {

/// Some players' gradients and rows of the Jacobian, at one point.
struct Slopes {
  Indices players;  ///< Those that were looked at, in order. The lists below are by player or by variable.
  std::vector<bool> affine;
  std::vector<bool> defined;  ///< The cost and its gradient are finite.
  std::vector<bool> smooth;   ///< So are its rows of the Jacobian.
  Vector gradient;
  Jacobian jacobian;
  double work = 0;  ///< In operations of formulas.
};

class Differentiator {
 public:
  /// With `quadratic_part`, the costs' terms of a higher degree are left out.
  Differentiator(const Scenario& scenario, const Region& region, CostCutter& cutter,
                 bool quadratic_part = false);

  /// Takes `players` in the order given, and leaves out the rest once time or memory would grow too large.
  Slopes at(const Vector& x, const Indices& players);

 private:
  struct Prepared {
    std::unique_ptr<Cost> cost;  ///< Null if its Jacobian would be too large.
    Indices inputs;
    double size = 0;
    bool has_value = true;
  };

  Prepared prepare(std::uint32_t player);
  void add_player(std::uint32_t index, const Prepared& prepared, const Vector& lifted, Slopes& slopes) const;

  const Scenario& scenario_;
  const Region& region_;
  CostCutter& cutter_;
  bool quadratic_part_;
  std::vector<Prepared> kept_;  ///< By player: the costs whose slopes differ from point to point.
};

}  // namespace nashmesh::check
