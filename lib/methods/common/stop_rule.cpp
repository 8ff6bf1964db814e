#include "methods/common/stop_rule.h"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>

namespace nashmesh {
namespace {

/// Below this the actions move by rounding alone, so their speed says nothing.
constexpr double rounding_residual = 1e-14;

/// A run has stalled once it has gone without a tenfold gain for this many rounds, and for this many times as
/// long as all earlier gains took.
constexpr std::uint64_t least_stall = 300'000, stall_factor = 10;

}  // namespace

void StopRecord::add(std::uint64_t at_round, double new_residual, double new_speed) {
  earlier_error = error();
  round = at_round;
  residual = new_residual;
  speed = new_speed;
  if (!(residual < decade.residual / 10)) return;
  earlier_decade = decade;
  decade = {round, residual};
}

// A small residual can hide a large error in a badly conditioned game. If the error falls tenfold in T
// rounds, the actions have speed * T / ln 10 to go. The rounds since the earlier decade are at least T, and
// the rest is a margin for slower motions that the residual does not show yet.
double StopRecord::error() const {
  if (residual <= rounding_residual || speed == 0) return residual;
  return std::max(residual, 2 * speed * static_cast<double>(round - earlier_decade.round));
}

void StopRecord::visit(Archive& archive) {
  archive.field(1, round).field(2, residual).field(3, speed).field(4, earlier_error);
  archive.field(5, decade).field(6, earlier_decade);
}

// One measurement is not enough: an oscillation can pass through rest, and in a free run the players measure
// at different times.
StopVerdict judge(const StopRecord& record, double tolerance) {
  if (record.error() <= tolerance)
    return record.earlier_error <= tolerance ? StopVerdict::converged : StopVerdict::near;
  const std::uint64_t since = record.round - record.decade.round;
  return since > std::max(least_stall, stall_factor * record.decade.round) ? StopVerdict::stalled
                                                                           : StopVerdict::go_on;
}

Ending converged_at(double error, double tolerance, bool unique) {
  return {Status::converged,
          std::string("The residual and the disagreement met the tolerance. ") +
              (unique ? "That shows an equilibrium, and the game has no other."
                      : "That shows an equilibrium, but not that it is the least-norm one."),
          error, tolerance};
}

Ending stalled_at(const StopRecord& record, double tolerance) {
  return {
      Status::limit,
      fmt::format(
          "The run stalled: the residual was {:.2g} in round {}, and is still {:.2g}. The game may be "
          "badly scaled or have no equilibrium. Try the implicit integrator, or set stop.rounds to go on.",
          record.decade.residual, record.decade.round, record.residual),
      record.error(), tolerance, Cause::stalled};
}

Ending short_of_tolerance_at(const char* what, double value, double error, double tolerance) {
  return {Status::limit,
          fmt::format("The run reached {} {:.15g} before the residual and the disagreement met the "
                      "tolerance. Allow more, or use the implicit integrator.",
                      what, value),
          error, tolerance, std::string_view(what) == "time" ? Cause::time : Cause::rounds};
}

}  // namespace nashmesh
