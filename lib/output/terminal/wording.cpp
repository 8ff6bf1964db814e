#include "output/terminal/wording.h"

#include <fmt/format.h>
#include <strings.h>

#include <algorithm>
#include <cmath>

namespace nashmesh {
namespace {

bool at_bound(const ConstraintRecord& constraint) {
  return std::isfinite(constraint.value) &&
         std::abs(slack_of(constraint)) <= 1e-6 * std::max(1.0, std::abs(constraint.value));
}

/// Completes "there is no answer: ".
const char* clause_for(const Ending& ending) {
  switch (cause_of(ending)) {
    case Cause::rounds:
      return "the rounds ran out before the tolerance was met";
    case Cause::time:
      return "the law's time ran out before the tolerance was met";
    case Cause::stalled:
      return "the players stopped making progress";
    case Cause::infeasible:
      return "the constraints cannot all be met";
    case Cause::runaway:
      return "the actions ran away instead of settling";
    case Cause::rounding:
      return "rounding errors hide the answer at this tolerance";
    case Cause::undefined_cost:
      return "a cost is undefined at a point that the run reached";
    case Cause::schedule:
      return "the given schedule or step cannot be followed";
    case Cause::better_reply:
      return "a player can still gain by deviating alone";
    case Cause::deadline:
      return "the deadline came before the tolerance was met";
    case Cause::absent_player:
      return "a player stayed away";
    case Cause::lost_state:
      return "a player lost its state";
    case Cause::disagreement:
      return "players that must agree did not";
    case Cause::signal:
      return "the run was stopped before its end";
    case Cause::storage:
      return "a file could not be written";
    case Cause::refused:
      return "a player refused the game";
    case Cause::none:
    case Cause::other:
      break;
  }
  if (ending.status == Status::limit) return "the run reached a limit before it met the tolerance";
  return ending.status == Status::diverged ? "the actions did not settle" : "the run could not go on";
}

/// Completes "the last point is far from ".
std::string clause_for(const FarOff& far) {
  const std::string amount = figure(far.amount, 2);
  if (far.sign == FarOff::Sign::reference) return "the reference answer, by up to " + amount;
  if (far.sign == FarOff::Sign::residual) return "an equilibrium, with a residual of " + amount;
  return fmt::format("an equilibrium, and violates '{}' by {}", far.constraint, amount);
}

}  // namespace

std::string duration_text(double seconds) {
  if (!(seconds >= 0 && seconds < 1e12)) return "-";
  if (seconds < 0.9995) return fmt::format("{:.0f} ms", seconds * 1000);
  if (seconds < 60) return fmt::format("{:.1f} s", seconds);
  const auto whole = static_cast<std::uint64_t>(seconds);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

std::string ending_sentence(const Record& record) {
  const auto& sweeps = record.last.sweeps;
  const std::string effort =
      fmt::format("{}{} and {}", counted(record.last.round, "round"),
                  sweeps ? " (" + counted(*sweeps, "sweep") + ")" : "", duration_text(record.seconds));
  const std::string residual = figure(record.last.residual, 2);
  if (!has_answer(record.ending.status))
    return fmt::format("there is no answer after {}: {}.", effort, clause_for(record.ending));
  if (const auto far = finished_far_off(record)) {
    return fmt::format("the last point is far from {}; the run stopped where it was asked to, after {}.",
                       clause_for(*far), effort);
  }
  if (record.ending.status == Status::finished)
    return fmt::format("the run went as far as it was asked to in {}, to a residual of {}.", effort,
                       residual);
  const std::string players = counted(record.players.size(), "player");
  if (record.assumed) {
    return fmt::format(
        "{} met the first-order conditions in {}, to a residual of {}; the run was forced, so "
        "neither a gain bound nor least norm is claimed.",
        players, effort, residual);
  }
  return fmt::format("{} found {} equilibrium in {}, to a residual of {}.", players,
                     record.local ? "a local" : "an", effort, residual);
}

std::string solve_sentence(const SolveRow& solve) {
  return fmt::format("solve {} ended as {}{} after {} and {}.", grouped(solve.solve), solve.status,
                     solve.cause == name_of(Cause::none) ? "" : " (" + solve.cause + ")",
                     counted(solve.rounds, "round"), duration_text(solve.latency));
}

std::string state_sentence(const RunStatus& status) {
  const std::string age = duration_text(status.age);
  switch (status.state) {
    case RunStatus::State::running:
      return fmt::format("running: {}, as of {} ago.", status.name, age);
    case RunStatus::State::unresponsive:
      return fmt::format("unresponsive: the coordinator of {} exists, but has written nothing for {}.",
                         status.name, age);
    case RunStatus::State::dead:
      return fmt::format(
          "dead: the coordinator of {} was last seen {} ago, and left no result. Start it again with "
          "--resume.",
          status.name, age);
    case RunStatus::State::ended:
    case RunStatus::State::refused:
      break;
  }
  return fmt::format("{}: {} ended {} ago: {}", name_of(status.ending.status), status.name, age,
                     status.ending.reason);
}

std::string reason_sentence(const Ending& ending) {
  const std::string& reason = ending.reason;
  const std::string words = reason.substr(0, reason.find_last_not_of('.') + 1);
  if (strcasecmp(words.c_str(), name_of(ending.status)) == 0) return "";
  // The first letter stays as it is: it may begin a variable's name.
  return reason.empty() || reason.ends_with('.') || reason.ends_with('?') ? reason : reason + '.';
}

std::string stop_sentence(const Ending& ending) {
  if (std::isnan(ending.value) || std::isnan(ending.threshold)) return "";
  // The reason of a finished run already gives the time or round that it was asked to reach.
  if (ending.status == Status::finished && !ending.reason.empty()) return "";
  return fmt::format("The stop rule measured {} against a threshold of {}.", figure(ending.value),
                     figure(ending.threshold));
}

std::string missing_derivatives(const Record& record) {
  constexpr std::size_t most_named = 3;
  std::string text;
  std::size_t count = 0;
  for (const auto& [parameter, values, why_none] : record.derivatives) {
    if (!why_none.empty() && ++count <= most_named)
      text +=
          fmt::format("{}There is no derivative by {}: {}.", text.empty() ? "" : " ", parameter, why_none);
  }
  if (count > most_named)
    text += fmt::format(" See no_derivative in the result for {} more.", count - most_named);
  return has_answer(record.ending.status) ? text : "";
}

bool is_active(const ConstraintRecord& constraint) {
  return at_bound(constraint) || slack_of(constraint) < 0;
}

bool is_violated(const ConstraintRecord& constraint) {
  return !at_bound(constraint) && slack_of(constraint) < 0;
}

std::string state_text(const ConstraintRecord& constraint) {
  const double slack = slack_of(constraint);
  if (!std::isfinite(constraint.value)) return "-";
  if (at_bound(constraint)) return "binding";
  return (slack < 0 ? "violated by " : "slack by ") + figure(std::abs(slack));
}

std::string bounds_text(const ConstraintRecord& constraint) {
  const std::string lower = figure(constraint.lower + constraint.offset, 7),
                    upper = figure(constraint.upper + constraint.offset, 7);
  if (constraint.lower == constraint.upper) return "== " + upper;
  if (std::isinf(constraint.lower)) return "<= " + upper;
  return std::isinf(constraint.upper) ? ">= " + lower : lower + " to " + upper;
}

}  // namespace nashmesh
