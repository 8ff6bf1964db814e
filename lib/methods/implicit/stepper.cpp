#include "methods/implicit/stepper.h"

#include <fmt/format.h>

#include "methods/common/integrator_base.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

Ending cut_short(const Settings& settings, const Bulletin& bulletin, Cause cause, double value) {
  if (bulletin.undefined) return undefined_cost(bulletin.unsettled, true);
  const char* what = cause == Cause::time ? "time" : "round";
  if (!settings.stop.tolerance && !settings.method.schedule.automatic()) return finished_at(what, value);
  std::string reason = fmt::format("The run reached {} {:.15g} before it met the tolerance", what, value);
  reason += bulletin.unsettled.empty() ? "." : "; " + bulletin.unsettled + " is farthest from settled.";
  return {Status::limit, reason, not_known, settings.stop.tolerance.value_or(tuning::default_tolerance),
          cause};
}

Ending undefined_cost(const std::string& quoted_player, bool at_start) {
  return {.status = Status::failed,
          .reason =
              fmt::format("The cost of player {} has no finite gradient {}. Look for a logarithm, root or "
                          "division that the bounds do not keep defined, and tighten the bounds or give "
                          "another start.",
                          quoted_player,
                          at_start ? "at the start or at any point tried near it" : "where the run has led"),
          .cause = Cause::undefined_cost};
}

}  // namespace nashmesh::implicit
