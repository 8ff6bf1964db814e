#pragma once

#include <span>

#include "base/numbers.h"
#include "base/vectors.h"
#include "methods/common/archive.h"

namespace nashmesh {

/// Decides when a player asks everyone to halve the gain. Estimates lag behind the actions, and too high a
/// gain turns that lag into an oscillation.
///
/// It follows each of the player's coordinates. If each swing is q times the one before, the path is
/// 1/(1 - q) times as long as the range that it covers. A long path in a short range thus shows weak damping.
class GainControl {
 public:
  /// `jittery` says that what a player hears changes from round to round.
  GainControl(std::size_t coordinates, bool jittery) : jittery_(jittery), tracks_(coordinates) {}

  /// Takes a coordinate's move in one step, in the actions' units.
  void moved(std::size_t coordinate, double move);
  /// Ends an epoch, and returns the longest path of a coordinate in it.
  double take_path();
  /// Follows each epoch, with the longest path and the largest step residual among all players, and the
  /// actions' scale. `disturbance` is how far noise, or changes of the game, have pushed an action in it.
  /// True if this player sees an oscillation that calls for a lower gain.
  bool oscillates(double longest_path, double residual, double scale, double disturbance);
  /// Forgets the past, after a change of the gain or of the game that is being solved.
  void restart();

  void visit(Archive& archive);

 private:
  struct Track {
    double place = 0, lowest = 0, highest = 0, path = 0;  ///< In the window.
    double smooth_path = 0;                               ///< The same, with each epoch as one straight move.
    double recent_move = 0, recent_path = 0;              ///< In the epoch.

    void visit(Archive& archive) {
      archive.field(1, place).field(2, lowest).field(3, highest).field(4, path).field(5, smooth_path);
      archive.field(6, recent_move).field(7, recent_path);
    }
  };

  void open_window();

  bool jittery_;
  std::vector<Track> tracks_;
  std::uint64_t epochs_ = 0;  ///< Since the restart. A window opens each time that they double.
  double longest_path_ = 0;   ///< Anyone's, in the window.
  double disturbance_ = 0;    ///< In the window.
  double least_residual_ = infinity;
};

}  // namespace nashmesh
