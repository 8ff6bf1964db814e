#include "methods/estimates/max_consensus.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nashmesh {
namespace {

/// In rounds or hops. Measuring costs a player about as much as a few steps.
constexpr std::uint64_t shortest_epoch = 12;

/// The first epochs are surveys, since each refines the one before; after them, one in so many is.
constexpr std::uint64_t first_surveys = 6, epochs_per_survey = 8;

bool is_count(double number) { return number >= 0 && number < 0x1p53; }

}  // namespace

MaxConsensus::MaxConsensus(const PlayerContext& context, std::size_t count, std::size_t survey_count)
    : graph_(context.game.graph),
      player_(context.player),
      count_(count),
      survey_count_(survey_count),
      diameter_(std::max(context.diameter, 1U)),
      free_(context.settings.method.free_running),
      heard_(width()),
      through_(free_ ? graph_.neighbours(player_).size() : 0),
      last_round_(through_.size(), -1) {}

std::size_t MaxConsensus::width_of(std::uint64_t epoch) const {
  return count_ + (epoch < first_surveys || epoch % epochs_per_survey == 0 ? survey_count_ : 0);
}

void MaxConsensus::raise(std::span<const double> values) {
  for (std::size_t k = 0; k < heard_.size(); ++k)
    heard_[k] = std::isnan(values[k]) ? infinity : std::max(heard_[k], values[k]);
}

void MaxConsensus::contribute(std::uint64_t round, std::span<const double> values) {
  raise(values);
  if (free_) return;
  const std::uint64_t flood = graph_.changing() ? graph_.flooding_time(round) : diameter_;
  end_ = round + std::max<std::uint64_t>(flood, epoch_ == 0 ? 1 : shortest_epoch);
}

void MaxConsensus::write(std::uint64_t round, std::vector<double>& message) const {
  if (free_)
    message.insert(message.end(),
                   {static_cast<double>(round), static_cast<double>(epoch_), static_cast<double>(hops_)});
  message.insert(message.end(), heard_.begin(), heard_.end());
  if (free_) message.insert(message.end(), agreed_.begin(), agreed_.end());
}

MaxConsensus::News MaxConsensus::hear(std::size_t link, std::span<const double> numbers) {
  if (!free_) {
    raise(numbers);
    return News::fresh;
  }
  if (numbers.size() < header_size || !std::all_of(numbers.begin(), numbers.begin() + header_size, is_count))
    return News::malformed;
  const auto epoch = static_cast<std::uint64_t>(numbers[1]), hops = static_cast<std::uint64_t>(numbers[2]);
  if (numbers.size() != header_size + width_of(epoch) + (epoch > 0 ? width_of(epoch - 1) : 0))
    return News::malformed;
  if (epoch > epoch_) {
    enter(epoch, numbers.subspan(header_size + width_of(epoch)));
    overtaken_ = true;
  }
  if (epoch == epoch_) {
    raise(numbers.subspan(header_size));
    through_[link] = std::max(through_[link], hops + 1);
  }
  return std::exchange(last_round_[link], numbers[0]) == numbers[0] ? News::stale : News::fresh;
}

void MaxConsensus::enter(std::uint64_t epoch, std::span<const double> agreed) {
  agreed_.assign(agreed.begin(), agreed.end());
  for (double& value : agreed_) value = value >= 0 ? value : infinity;
  epoch_ = epoch;
  heard_.assign(width(), 0);
  hops_ = 0;
  std::fill(through_.begin(), through_.end(), 0);
}

bool MaxConsensus::close(std::uint64_t round) {
  if (std::exchange(overtaken_, false)) return true;
  if (free_) {
    ++hops_;
    for (std::size_t link = 0; link < through_.size(); ++link) {
      if (graph_.hears(player_, link)) hops_ = std::min(hops_, through_[link]);
    }
  }
  if (free_ ? hops_ < std::max(diameter_, shortest_epoch) : round < end_) return false;
  enter(epoch_ + 1, heard_);
  return true;
}

void MaxConsensus::reset() {
  enter(0, {});
  overtaken_ = false;
}

void MaxConsensus::visit(Archive& archive) {
  archive.field(1, epoch_).field(2, heard_).field(3, agreed_).field(4, end_);
  archive.field(5, hops_).field(6, through_).field(7, last_round_);
}

}  // namespace nashmesh
