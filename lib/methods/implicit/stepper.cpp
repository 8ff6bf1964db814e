#include "methods/implicit/stepper.h"

#include <fmt/format.h>

#include "methods/common/integrator_base.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

Ending cut_short(const Settings& settings, const Bulletin& bulletin, Cause cause, double value) {
  if (bulletin.obstacle != Obstacle::none) return no_start(bulletin);
  const char* what = cause == Cause::time ? "time" : "round";
  if (!settings.stop.tolerance && !settings.method.schedule.automatic()) return finished_at(what, value);
  std::string reason = fmt::format("The run reached {} {:.15g} before it met the tolerance", what, value);
  reason += bulletin.unsettled.empty() ? "." : "; " + bulletin.unsettled + " is farthest from settled.";
  return {Status::limit, reason, not_known, settings.stop.tolerance.value_or(tuning::default_tolerance),
          cause};
}

Ending no_start(const Bulletin& bulletin) {
  if (bulletin.obstacle == Obstacle::undefined_cost)
    return undefined_cost(bulletin.unsettled, "at the start or at any point tried near it");
  return {.status = Status::failed,
          .reason = fmt::format("Player {} found no point that meets all of its own bounds and constraints. "
                                "Loosen one of them, or check the measurements that they use.",
                                bulletin.unsettled),
          .cause = Cause::infeasible};
}

Ending undefined_cost(const std::string& quoted_player, const char* where) {
  return {
      .status = Status::failed,
      .reason = fmt::format("The cost of player {} has no finite gradient {}. Look for a logarithm, root or "
                            "division that the bounds do not keep defined, and tighten the bounds or give "
                            "another start.",
                            quoted_player, where),
      .cause = Cause::undefined_cost};
}

}  // namespace nashmesh::implicit
