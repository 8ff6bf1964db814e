#include "methods/estimates/gain_control.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace nashmesh {
namespace {

/// A path this many times its range is an oscillation that is hardly damped.
constexpr double ringing_ratio = 4;

/// Changing links jolt a coordinate to and fro however low the gain. Its smooth path is then held to the
/// ratio above, and its whole path only to this one.
constexpr double jitter_ratio = 300;

/// A growing oscillation has a short path for its range. So once the residual has grown by this factor, any
/// turning back counts.
constexpr double alarming_growth = 100, turning_ratio = 1.1;

/// A coordinate that moves less than this share of the busiest one is only jostled by it.
constexpr double least_share = 0.3;

/// An action that follows a disturbance swings however low the gain. So a path counts only if it is this many
/// times the disturbances. While those are more than a small share of the paths, windows also stay short,
/// since a slow one can lead an action much further.
constexpr double forced_ratio = 10, least_disturbance = 1e-3;
constexpr std::uint64_t longest_disturbed_watch = 64;

/// Below this relative residual the actions move by rounding.
constexpr double quiet_residual = 1e-13;

}  // namespace

void GainControl::moved(std::size_t coordinate, double move) {
  Track& track = tracks_[coordinate];
  track.place += move;
  track.lowest = std::min(track.lowest, track.place);
  track.highest = std::max(track.highest, track.place);
  track.path += std::abs(move);
  track.recent_move += move;
  track.recent_path += std::abs(move);
}

double GainControl::take_path() {
  double longest = 0;
  for (Track& track : tracks_) {
    track.smooth_path += std::abs(std::exchange(track.recent_move, 0));
    longest = std::max(longest, std::exchange(track.recent_path, 0));
  }
  return longest;
}

bool GainControl::oscillates(double longest_path, double residual, double scale, double disturbance) {
  const bool disturbed = disturbance > least_disturbance * longest_path;
  if (disturbed && epochs_ >= longest_disturbed_watch) restart();
  if (disturbed) least_residual_ = infinity;
  disturbance_ += disturbance;
  // The first figures after a restart were measured before it.
  if (++epochs_ > 1 && !disturbed) least_residual_ = std::min(least_residual_, residual);
  longest_path_ += longest_path;
  const double ratio = residual > alarming_growth * least_residual_ ? turning_ratio : ringing_ratio;
  const bool found = residual > quiet_residual * scale &&
                     std::any_of(tracks_.begin(), tracks_.end(), [&](const Track& track) {
                       const double range = track.highest - track.lowest;
                       const bool ringing = (jittery_ ? track.smooth_path : track.path) > ratio * range ||
                                            track.path > jitter_ratio * range;
                       return ringing && track.path > least_share * longest_path_ &&
                              track.path > forced_ratio * disturbance_;
                     });
  if (std::has_single_bit(epochs_)) open_window();
  return found;
}

void GainControl::open_window() {
  for (Track& track : tracks_) track = {.recent_move = track.recent_move, .recent_path = track.recent_path};
  longest_path_ = disturbance_ = 0;
}

void GainControl::restart() {
  open_window();
  epochs_ = 0;
  least_residual_ = infinity;
}

void GainControl::visit(Archive& archive) {
  archive.field(1, tracks_)
      .field(2, epochs_)
      .field(3, longest_path_)
      .field(4, least_residual_)
      .field(5, disturbance_);
}

}  // namespace nashmesh
