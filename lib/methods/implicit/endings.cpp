#include <fmt/format.h>

#include "base/text.h"
#include "methods/common/integrator_base.h"
#include "methods/common/measures.h"
#include "methods/implicit/measures.h"
#include "methods/implicit/stages.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

void RunStatus::show(const SolverState& state) {
  shown = state.found;
  residual = state.totals.max.residual;
  violation = state.totals.max.violation;
}

Ending cut_short(const Settings& settings, const SolverState& state, Cause cause, double value) {
  if (state.totals.max.undefined > 0 && state.progress.barrier_iterations == 0 &&
      state.progress.moves.count <= 1)
    return ending_without_answer(state);
  const char* what = cause == Cause::time ? "time" : "round";
  if (!settings.stop.tolerance && !settings.method.schedule.automatic()) return finished_at(what, value);
  return {Status::limit, fmt::format("The run reached {} {:.15g} before it met the tolerance.", what, value),
          not_known, settings.stop.tolerance.value_or(tuning::default_tolerance), cause};
}

Ending ending_without_answer(const SolverState& state) {
  const Totals& totals = state.totals;
  std::vector<std::string> names;
  for (const auto& [weight, name] : totals.culprits) {
    if (!name.empty()) names.push_back(name);
  }
  if (names.empty()) names.emplace_back("a variable");
  if (totals.max.undefined > 0) {
    return {.status = Status::failed,
            .reason = fmt::format(
                "The cost of player {} has no finite gradient {}. Look for a logarithm, root or division "
                "that the bounds do not keep defined, and tighten the bounds or give another start.",
                quoted_name(names[0]),
                state.progress.barrier_iterations == 0 ? "at the start or at any point tried near it"
                                                       : "at a point that the run reached"),
            .cause = Cause::undefined_cost};
  }
  if (state.progress.verdict == Verdict::infeasible) {
    const bool shared = !totals.culprits.empty() && totals.culprits[0].weight > shared_blame;
    return {.status = shared ? Status::diverged : Status::failed,
            .reason = fmt::format(
                "The game is infeasible: no point meets {}{}. Loosen or remove one of these, or check the "
                "data that they use.",
                listed(names, names.size()), names.size() > 1 ? " together" : ""),
            .cause = Cause::infeasible};
  }
  if (state.progress.verdict == Verdict::runaway) {
    return {.status = Status::diverged,
            .reason = fmt::format(
                "The actions have reached {:.1g} and do not settle: {} runs away. The game may have no "
                "equilibrium; try bounding that variable.",
                totals.max.scale, names[0]),
            .cause = Cause::runaway};
  }
  return {Status::limit,
          fmt::format("The run stalled, and {} is farthest from settled. The game may have no equilibrium, "
                      "or one without "
                      "multipliers, as where a curved constraint only touches another.",
                      names[0]),
          totals.max.residual / std::max(1.0, totals.max.scale), state.problem.tolerance, Cause::stalled};
}

}  // namespace nashmesh::implicit
