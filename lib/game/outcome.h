#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace nashmesh {

inline constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

/// From best to worst. The numbers are stored and sent.
enum class Status : std::uint8_t { converged, finished, limit, interrupted, failed, diverged };

inline bool has_answer(Status status) { return status <= Status::finished; }

/// Whether going on from the checkpoints could end otherwise.
inline bool can_resume(Status status) { return status == Status::interrupted || status == Status::failed; }

inline const char* name_of(Status status) {
  constexpr const char* names[] = {"converged", "finished", "limit", "interrupted", "failed", "diverged"};
  return names[static_cast<int>(status)];
}

struct ScheduleValues {
  double delta = not_known, epsilon = not_known, gamma = not_known, sigma = not_known, w = not_known;
};

/// What the default method did in one iteration. It is the same for all players.
struct Iteration {
  std::uint64_t sweep = 0;  ///< Tells it from the iteration before.
  std::string phase;
  double dual_residual = not_known, primal_residual = not_known, mu = not_known, step = not_known;
  std::string safeguards;  ///< The names of those that fired, joined by spaces.
};

/// What a run has taken so far.
struct Expense {
  double bytes = not_known;    ///< Of the messages between players.
  double seconds = not_known;  ///< On the players' clocks, which in a simulation are the network's.
};

/// A run at one moment, as one player sees it, or as all do together: then `x` is everyone's action and each
/// measure is the largest of the players'.
struct Sample {
  std::uint64_t round = 0;
  double t = 0;
  std::vector<double> x;
  double residual = not_known;      ///< Of the original game's optimality conditions.
  double violation = not_known;     ///< Of the constraints.
  double disagreement = not_known;  ///< Between the estimates of neighbours.
  double progress = 0;              ///< Toward the stop, from 0 to 1.
  ScheduleValues schedule;
  std::optional<std::uint64_t> sweeps;     ///< The passes up and down the tree so far, of whatever kind.
  std::optional<Iteration> iteration;      ///< The latest.
  std::optional<bool> unique_multipliers;  ///< At an answer: whether no other shared multipliers support it.
  /// What the player takes every variable but the helpers to be, if its method keeps estimates. Together:
  /// player by player.
  std::vector<double> estimates;
  Expense expense;
};

/// Why a run has no answer, for programs to read. The numbers are stored and sent: add to the end only,
/// here and in `cause_names`.
enum class Cause : std::uint8_t {
  none,
  rounds,
  time,
  stalled,
  infeasible,
  runaway,
  rounding,
  undefined_cost,
  schedule,
  better_reply,
  deadline,
  absent_player,
  lost_state,
  disagreement,
  signal,
  storage,
  refused,
  other,
};

/// One for each Cause, in order.
inline constexpr std::array cause_names = {
    "none",       "rounds",         "time",     "stalled",      "infeasible", "runaway",
    "rounding",   "undefined-cost", "schedule", "better-reply", "deadline",   "absent-player",
    "lost-state", "disagreement",   "signal",   "storage",      "refused",    "other"};
inline constexpr auto last_cause = static_cast<Cause>(cause_names.size() - 1);

inline const char* name_of(Cause cause) { return cause_names.at(static_cast<std::size_t>(cause)); }

/// Why a run ended.
struct Ending {
  Status status = Status::failed;
  std::string reason;  ///< In plain words; names the worst variable or constraint if there is no answer.
  double value = not_known;      ///< What the stop rule measured,
  double threshold = not_known;  ///< and what it compared that with.
  Cause cause = Cause::none;
};

/// What only a player can say of the final point.
struct Standing {
  double cost = not_known;
  double gain_bound = not_known;   ///< The most it could gain by deviating alone,
  double gain_radius = not_known;  ///< within this distance; infinite if the bound covers every deviation.
};

/// One result of checking a scenario.
struct Finding {
  enum class Verdict : std::uint8_t {
    holds,
    note,
    refusal,
    warning,  ///< The model runs, but probably does not mean what its author meant.
  };
  std::string section;  ///< "Assumptions", "Constants", "Theorem 2"
  std::string topic;    ///< "Monotone"
  Verdict verdict = Verdict::holds;
  std::string text;
};

}  // namespace nashmesh
