#pragma once

#include <optional>

#include "local/local_solver.h"
#include "methods/implicit/local_problem.h"
#include "methods/implicit/own_path.h"
#include "methods/implicit/response.h"

namespace nashmesh::implicit {

/// What a player works with. It outlives every Evaluation.
struct Workbench {
  Workbench(const Part& its_part, Cost& its_cost);

  const Part& part;
  OwnCost cost;
  Wiring wiring;
  LocalSolver solver;
  LocalSolver projector;  ///< For the measures, so that the solver keeps its active constraints.
};

/// What a player carries from one sweep to the next.
struct PlayerState {
  Orders orders;  ///< The last that were not to multiply.
  Iterate iterate;
  OwnPath path;
  Numbers last_answer;    ///< Where the cost was last found defined.
  Numbers metric;         ///< D when the anchor was set. It stays fixed, so that residuals can be compared.
  double first_push = 0;  ///< As in Share.
  bool warm = false;

  void visit(Archive& archive);
};

/// What one sweep found. The next orders say what becomes of it.
struct Found {
  bool defined = false;
  Numbers x;            ///< The answer, then the others' shares.
  Numbers multipliers;  ///< By contribution; 0 for a sum.
  Numbers own_multipliers;
  Bounds bounds;     ///< At the answer, with the typical D for a variable that the cost ignores.
  Numbers residual;  ///< The force of the stabilising spring.
  OwnPath path;      ///< If the answer is kept as a solved point.
  std::optional<Response> response;
};

/// Surveys, solves or tests at the trial point, as the orders say. `share` comes with the player's channels.
Found evaluate(Workbench& bench, const PlayerState& state, Share& share);

}  // namespace nashmesh::implicit
