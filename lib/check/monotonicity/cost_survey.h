#pragma once

#include <map>
#include <set>
#include <string>

#include "check/feasibility/region.h"
#include "check/monotonicity/cost_cutter.h"
#include "check/monotonicity/curvature.h"

namespace nashmesh::check {

/// How fast the gradients change. Not known if no cost could be looked at.
struct Lipschitz {
  double whole = not_known;   ///< Of the pseudo-gradient F.
  double player = not_known;  ///< The largest of one player's gradient: the paper's b1 and b3.
  bool global = false;        ///< Every gradient is affine, so the bounds hold everywhere.
  std::string caveat;         ///< What they rest on otherwise.
};

/// What the points so far say of one property.
struct Evidence {
  Curvature worst;
  Vector point;  ///< Where the witness was found.
  bool proved = true;
  std::size_t tests = 0, failures = 0;

  void add(Curvature found, const Vector& x);
};

/// What was found out about the costs.
struct CostSurvey {
  Indices players;  ///< Whose costs were looked at.
  std::size_t public_costs = 0;
  std::size_t points = 0;  ///< At which they were.
  bool affine = false;     ///< Their gradients are.
  bool composed = false;   ///< The game is a monotone affine one plus convex potentials.
  bool monotone = false;   ///< Proved, for the whole game and every direction.
  bool strict = false;     ///< Proved strictly monotone in the feasible directions, with helpers set aside.

  Indices never_defined;
  std::set<std::uint32_t> sometimes_undefined;
  Evidence convexity, monotonicity;
  std::map<Curvature::Sign, std::set<std::size_t>>
      concerned;                    ///< The players whose own curvature has each sign.
  std::set<std::size_t> curved_up;  ///< The players whose costs are convex somewhere.
  SearchResult zero;                ///< Of the pseudo-gradient, for the `unconstrained` law.
  Lipschitz lipschitz;
};

CostSurvey survey_costs(const Scenario& scenario, const Region& region, CostCutter& cutter,
                        bool wants_lipschitz);

/// Adds the findings on whether the costs are defined, convex and monotone, and the equilibrium unique.
/// Returns whether `force` overrode a refusal for convexity or monotonicity, or may for a private cost.
bool report_costs(const Scenario& scenario, const CostSurvey& survey, bool force, const Section& section);

}  // namespace nashmesh::check
