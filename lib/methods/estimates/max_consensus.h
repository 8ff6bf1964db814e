#pragma once

#include <span>

#include "base/vectors.h"
#include "methods/common/archive.h"
#include "methods/common/integrator.h"

namespace nashmesh {

/// Lets all players agree on the largest of their values, again and again, on the back of ordinary messages.
///
/// Each player contributes when an epoch opens, and passes on the largest values that it has heard. In lock
/// step an epoch lasts at least the graph's flooding time, and closes for all in the same round. In a free
/// run a player counts hops: it has h + 1 once every neighbour that it hears has told it of h, in this epoch.
/// With as many hops as the diameter it holds every contribution. So no delay, loss or absence closes an
/// epoch early.
class MaxConsensus {
 public:
  enum class News : std::uint8_t { malformed, stale, fresh };

  /// Every epoch has `count` values, and a survey has `survey_count` more. No value is negative.
  MaxConsensus(const PlayerContext& context, std::size_t count, std::size_t survey_count = 0);
  static std::size_t largest_size(std::size_t values) { return header_size + 2 * values; }

  /// Epochs completed.
  std::uint64_t epoch() const { return epoch_; }
  /// How many values the present epoch has.
  std::size_t width() const { return width_of(epoch_); }
  /// Gives the player's own values: at the start, and each time that `close` succeeds.
  void contribute(std::uint64_t round, std::span<const double> values);

  /// In lock step, `write` appends `width` numbers.
  void write(std::uint64_t round, std::vector<double>& message) const;
  News hear(std::size_t link, std::span<const double> numbers);
  /// Follows a round's `hear`. True if an epoch has closed.
  bool close(std::uint64_t round);
  /// Of the last epoch that closed. A value that was not a number counts as infinite.
  std::span<const double> maxima() const { return agreed_; }

  /// Goes back to the first epoch. All players must do so.
  void reset();

  void visit(Archive& archive);

 private:
  /// A free player sends its round, epoch and hops, then the values of this epoch and of the last.
  static constexpr std::size_t header_size = 3;

  std::size_t width_of(std::uint64_t epoch) const;
  void enter(std::uint64_t epoch, std::span<const double> agreed);
  void raise(std::span<const double> values);

  const Graph& graph_;
  std::size_t player_, count_, survey_count_;
  std::uint64_t diameter_;
  bool free_;

  std::uint64_t epoch_ = 0;
  Numbers heard_, agreed_;
  std::uint64_t end_ = 0;               ///< In lock step: the round that closes the epoch.
  std::uint64_t hops_ = 0;              ///< In a free run, as are the following.
  std::vector<std::uint64_t> through_;  ///< By link: the hops that the neighbour vouches for.
  Numbers last_round_;                  ///< By link.
  bool overtaken_ = false;              ///< A neighbour has closed the epoch, and passed on its maxima.
};

}  // namespace nashmesh
