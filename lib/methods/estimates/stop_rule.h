#pragma once

#include <cstdint>
#include <optional>

#include "base/numbers.h"
#include "game/game.h"
#include "game/outcome.h"
#include "game/settings.h"
#include "methods/common/archive.h"

/// When a method that works on estimates stops. All measures are relative to max(1, largest action), and are
/// the largest of the players'.
namespace nashmesh {

/// For a scenario with no `stop`.
inline constexpr double default_tolerance = 1e-6;

/// What the players have agreed on so far.
struct StopRecord {
  /// The round in which the residual was first this small.
  struct Mark {
    std::uint64_t round = 0;
    double residual = infinity;

    void visit(Archive& archive) { archive.field(1, round).field(2, residual); }
  };

  std::uint64_t round = 0;
  double residual = infinity;       ///< The larger of the residual and the disagreement.
  double speed = 0;                 ///< How far an action moves in a round.
  double earlier_error = infinity;  ///< `error` at the measurement before.
  Mark decade, earlier_decade;      ///< Each a tenth of the one before, or less.
  double earlier_rounds = 0;        ///< For a warm start: the least that `horizon` can be.

  /// Takes in a measurement.
  void add(std::uint64_t at_round, double new_residual, double new_speed);
  /// At least the rounds in which the residual falls tenfold.
  double horizon() const;
  /// The residual, or the way that the actions have still to go if that is longer.
  double error() const;

  void visit(Archive& archive);
};

enum class StopVerdict : std::uint8_t {
  go_on,
  near,  ///< The last measurement met the tolerance, and the next may confirm it.
  converged,
  stalled,
};

StopVerdict judge(const StopRecord& record, double tolerance);

/// A residual, and the variable or constraint that it belongs to.
struct Culprit {
  double residual = 0;
  std::size_t place = 0;  ///< Counts the game's variables, and then its constraints.

  /// One number that orders culprits by residual, so that taking the largest finds the worst of all players'.
  double packed() const;
  static Culprit unpacked(double number);
};

/// The ending of a run that has met its tolerance. `nearest` says that it was shown to be at the nearest
/// equilibrium.
Ending converged_at(double error, double tolerance, const Game& game, bool nearest = false);
Ending stalled_at(const StopRecord& record, double tolerance, const Game& game, const Culprit& culprit);
/// Whether the residual has long been as small as noise lets it be. `noise` is the move that it causes.
bool limited_by_noise(const StopRecord& record, double noise);
Ending noisy_at(const StopRecord& record, double tolerance, const Game& game, const Culprit& noisiest);
/// The ending of a run that reached a "round" or "time" first, perhaps while it was still `searching` for the
/// nearest equilibrium.
Ending short_of_tolerance_at(const char* what, double value, double error, double tolerance,
                             bool searching = false);

}  // namespace nashmesh
