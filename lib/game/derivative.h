#pragma once

#include <string>
#include <vector>

namespace nashmesh {

/// How an equilibrium moves with one number of the scenario.
struct Derivative {
  std::string parameter;       ///< "a", or "c[1]"
  std::vector<double> values;  ///< One per variable that is no helper; or none, and then
  std::string why_none;        ///< this says why, as a clause.
};

}  // namespace nashmesh
