#include "methods/estimates/stop_rule.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <string_view>

#include "methods/common/measures.h"

namespace nashmesh {
namespace {

/// Below this the actions move by rounding alone, so their speed says nothing.
constexpr double rounding_residual = 1e-14;

/// A run has stalled once it has gone without a tenfold gain for this many rounds, and for this many times as
/// long as all earlier gains took. The factor is below 9, since an action that drifts away for ever gains a
/// decade of relative residual in that time.
constexpr std::uint64_t least_stall = 300'000, stall_factor = 5;

constexpr std::uint64_t place_bits = 0xffff'ffff;

std::string place_text(const Game& game, std::size_t place) {
  for (const Player& player : game.players) {
    if (place - player.first < player.size())
      return fmt::format("variable {} of player {}", quoted_name(game.variables[place]),
                         quoted_name(player.name));
  }
  place -= game.variables.size();
  return place < game.constraints.size()
             ? "the shared constraint " + quoted_name(game.constraints[place].name)
             : "an undefined point";
}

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
  return std::max(residual, 2 * speed * horizon());
}

double StopRecord::horizon() const {
  return std::max(earlier_rounds, static_cast<double>(round - earlier_decade.round));
}

void StopRecord::visit(Archive& archive) {
  archive.field(1, round).field(2, residual).field(3, speed).field(4, earlier_error);
  archive.field(5, decade).field(6, earlier_decade).field(7, earlier_rounds);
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

// The place takes the last bits of the residual. Doubles above zero are ordered as their bits are.
double Culprit::packed() const {
  const double size = residual < 1e300 ? std::max(residual, 1e-300) : 1e300;
  return std::bit_cast<double>((std::bit_cast<std::uint64_t>(size) & ~place_bits) | (place & place_bits));
}

Culprit Culprit::unpacked(double number) {
  return {number, static_cast<std::size_t>(std::bit_cast<std::uint64_t>(number) & place_bits)};
}

Ending converged_at(double error, double tolerance, const Game& game, bool nearest) {
  const char* meaning =
      game.assumed  ? "No player found a better reply. The run was forced, so least norm is not claimed."
      : game.unique ? "That shows an equilibrium, and the game has no other."
      : nearest && game.nearest.empty()
          ? "The regularized solutions tend to this equilibrium, so it is the least-norm one."
      : nearest
          ? "The regularized solutions tend to this equilibrium, so it is the one nearest to method.nearest."
          : "That shows an equilibrium, but not that it is the least-norm one.";
  return {Status::converged, std::string("The residual and the disagreement met the tolerance. ") + meaning,
          error, tolerance};
}

Ending stalled_at(const StopRecord& record, double tolerance, const Game& game, const Culprit& culprit) {
  return {
      Status::limit,
      fmt::format("The run stalled at {}: the residual was {:.2g} in round {}, and is still {:.2g}. The "
                  "game may {}be badly scaled, or have no equilibrium. Try the implicit integrator, or set "
                  "stop.rounds to go on.",
                  place_text(game, culprit.place), record.decade.residual, record.decade.round,
                  record.residual, game.monotone ? "" : "not be monotone, "),
      record.error(), tolerance, Cause::stalled};
}

// Slow motions go on under the noise, so the run lasts several times as long as the residual took to fall.
bool limited_by_noise(const StopRecord& record, double noise) {
  constexpr double noisy_residual = 30;
  constexpr std::uint64_t least_rounds = 1000, factor = 6;
  return record.residual <= noisy_residual * noise &&
         record.round > least_rounds + factor * record.decade.round;
}

Ending noisy_at(const StopRecord& record, double tolerance, const Game& game, const Culprit& noisiest) {
  return {
      Status::limit,
      fmt::format(
          "The gradient by {} is noisy, which keeps the residual near {:.1g}. The point is as good as that "
          "noise allows. Raise stop.tolerance to ten times as much, or give a more exact gradient.",
          place_text(game, noisiest.place), record.residual),
      record.error(), tolerance, Cause::stalled};
}

Ending short_of_tolerance_at(const char* what, double value, double error, double tolerance, bool searching) {
  return {Status::limit,
          fmt::format("The run reached {} {:.15g} before {}", what, value,
                      searching ? "it had found the least-norm equilibrium. Allow more, or set "
                                  "'method.nearest: any' if any equilibrium will do."
                                : "the residual and the disagreement met the tolerance. Allow more, or use "
                                  "the implicit integrator."),
          error, tolerance, std::string_view(what) == "time" ? Cause::time : Cause::rounds};
}

}  // namespace nashmesh
