// What the simulated players run on: links of limited bandwidth, and disks that lose what was not synced.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "agent/checkpoints.h"
#include "base/random.h"
#include "game/outcome.h"

namespace nashmesh {

/// One direction of a link. Bytes leave in order, and a replaced connection loses those on their way.
struct SimulatedConnection {
  std::uint32_t link_back = 0;  ///< The link's number at its far end.
  std::uint32_t generation = 0;
  double free_at = 0;
  std::vector<double> departures;  ///< Of the queued frames, if the bandwidth is limited.

  long queued(double now) {
    departures.erase(departures.begin(), std::ranges::upper_bound(departures, now));
    return std::ssize(departures);
  }
  /// When the last of these bytes has left.
  double carry(std::size_t bytes, double bandwidth, double now) {
    return free_at = std::max(free_at, now) + static_cast<double>(bytes) / bandwidth;
  }
  void replace() {
    ++generation;
    free_at = 0;
    departures.clear();
  }
};

/// An agent's two checkpoint files.
class SimulatedDisk {
 public:
  using Files = std::array<std::string, CheckpointSlots::count>;

  const Files& files() const { return cached_; }
  void write(std::size_t slot, std::string bytes) {
    cached_[slot] = std::move(bytes);
    unsynced_[slot] = true;
    newest_.reset();
  }
  /// Makes all that was written survive a power cut. `slot` is the last that was written.
  void sync(std::size_t slot) {
    for (std::size_t each = 0; each < cached_.size(); ++each) {
      if (std::exchange(unsynced_[each], false)) stored_[each] = cached_[each];
    }
    newest_ = slot;
  }
  void cut_power() {
    cached_ = stored_;
    unsynced_ = {};
  }
  /// Damages the newest checkpoint, if the one before it is whole.
  void tear(Random& random) {
    if (!newest_) return;
    cached_[*newest_].resize(random.below(cached_[*newest_].size()));
    stored_[*newest_] = cached_[*newest_];
    newest_.reset();
  }

 private:
  Files cached_, stored_;
  std::array<bool, CheckpointSlots::count> unsynced_{};
  std::optional<std::size_t> newest_;
};

/// The coordinator's files of samples, of which a restart needs only the last row.
class SimulatedHistory {
 public:
  std::optional<Sample> last() const { return unsynced_.empty() ? synced_ : unsynced_.back(); }
  void add(const Sample& sample) { unsynced_.push_back(sample); }
  void sync() {
    synced_ = last();
    unsynced_.clear();
  }
  void cut_power(Random& random) { unsynced_.resize(random.below(unsynced_.size() + 1)); }

 private:
  std::optional<Sample> synced_;
  std::deque<Sample> unsynced_;
};

}  // namespace nashmesh
