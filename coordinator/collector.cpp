#include "coordinator/collector.h"

#include <algorithm>
#include <cmath>

#include "proto/outcome.h"

namespace nashmesh {
namespace {

/// An agent sends again what does not fit.
constexpr std::size_t most_samples_held = 8192;

}  // namespace

void merge_sample(Sample& whole, const Sample& part, const Player& player) {
  if (part.round >= whole.round) {
    whole.round = part.round;
    whole.t = part.t;
    whole.progress = part.progress;
    whole.schedule = part.schedule;
    whole.sweeps = part.sweeps;
    whole.iteration = part.iteration;
    whole.unique_multipliers = part.unique_multipliers;
  }
  std::ranges::copy(part.x, player.block(whole.x).begin());
  whole.estimates.insert(whole.estimates.end(), part.estimates.begin(), part.estimates.end());
  whole.expense = {std::fmax(whole.expense.bytes, 0) + part.expense.bytes,
                   std::fmax(whole.expense.seconds, part.expense.seconds)};
  whole.residual = std::fmax(whole.residual, part.residual);
  whole.violation = std::fmax(whole.violation, part.violation);
  whole.disagreement = std::fmax(whole.disagreement, part.disagreement);
}

Collector::Collector(const Game& game, std::uint64_t first_round)
    : game_(game),
      queues_(game.players.size()),
      empty_queues_(queues_.size()),
      written_(first_round),
      latest_{.x = game.start} {}

void Collector::add(std::size_t player, const pb::Report& report, std::vector<Sample>& whole) {
  // The agent believes we hold more than we do: we were restarted. Our answer makes it go back.
  if (report.samples_from() > held(player)) return;
  Queue& queue = queues_[player];
  for (const auto& sample : report.samples()) {
    const bool fits = static_cast<std::size_t>(sample.x_size()) == game_.players[player].size();
    if (!fits || sample.round() < held(player) || queue.samples.size() == most_samples_held) continue;
    if (queue.samples.empty()) --empty_queues_;
    queue.samples.push_back(decode(sample));
    queue.held = sample.round() + 1;
  }
  while (empty_queues_ == 0) join_heads(whole);
}

void Collector::join_heads(std::vector<Sample>& whole) {
  const auto head_round = [](const Queue& queue) { return queue.samples.front().round; };
  const auto [first, last] = std::ranges::minmax_element(queues_, {}, head_round);
  const std::uint64_t round = head_round(*first);
  // A round that some player has skipped, having lost its state, can never be whole.
  if (round == head_round(*last)) {
    latest_ = {.x = std::move(latest_.x)};
    for (std::size_t player = 0; player < queues_.size(); ++player) {
      merge_sample(latest_, queues_[player].samples.front(), game_.players[player]);
    }
    whole.push_back(latest_);
  }
  written_ = round + 1;
  for (Queue& queue : queues_) {
    if (head_round(queue) == round) queue.samples.pop_front();
    if (queue.samples.empty()) ++empty_queues_;
  }
}

}  // namespace nashmesh
