#pragma once

#include <cstddef>

#include "check/feasibility/region.h"
#include "check/monotonicity/cost_survey.h"

namespace nashmesh::check {

/// What the theorems need to know of a game.
struct Constants {
  std::size_t players = 0;
  Lipschitz lipschitz;
  bool penalised = false;            ///< Whether there is any row for epsilon to act on.
  double penalty_player = 0;         ///< b2: the largest Lipschitz bound of one player's part of grad P.
  double penalty_whole = 0;          ///< Of all of grad P: 2|A|^2.
  double estimate_rate = not_known;  ///< The smallest eigenvalue of any L_i + B_i.
  double largest_degree = 0;
  double largest_action = infinity;  ///< c_x: bounds |x| on the own sets.
  double largest_push = infinity;    ///< c_p: bounds |grad P| on the own sets.
};

/// Works them out and adds a finding for each.
Constants report_constants(const Scenario& scenario, const Region& region, const Lipschitz& lipschitz,
                           bool connected, const Section& section);

}  // namespace nashmesh::check
