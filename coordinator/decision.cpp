#include "coordinator/decision.h"

#include <algorithm>
#include <set>

#include "base/vectors.h"
#include "safety/blend.h"

namespace nashmesh {
namespace {

template <class Pick>
Choice picked(const Attempt& attempt, const std::vector<pb::Stance>& stances, std::vector<double> fallback,
              Pick pick) {
  Choice choice{std::move(fallback), 1, std::vector<const pb::Point*>(stances.size())};
  for (std::size_t player = 0; player < stances.size(); ++player) {
    if (attempt.duty(player) != Duty::solves || stances[player].has_applied()) continue;
    for (const pb::Point& offer : stances[player].offers()) {
      if (pick(offer)) choice.offers[player] = &offer;
    }
    if (const pb::Point* offer = choice.offers[player])
      attempt.scatter(player, {offer->x().data(), attempt.size(player)}, choice.x);
  }
  return choice;
}

/// Moment 0 is only the start, where no player has heard of any other.
bool is_progress(const pb::Point& offer) { return offer.safe() && offer.moment() > 0; }

}  // namespace

Choice latest_point(const Attempt& attempt, const std::vector<pb::Stance>& stances,
                    std::vector<double> fallback) {
  return picked(attempt, stances, std::move(fallback), [](const pb::Point&) { return true; });
}

Choice safest_point(const Attempt& attempt, const std::vector<pb::Stance>& stances,
                    const std::vector<double>& fallback) {
  constexpr std::size_t most_moments_tried = 4;
  std::set<std::uint64_t, std::greater<>> moments;
  for (const pb::Stance& stance : stances) {
    for (const pb::Point& offer : stance.offers()) moments.insert(offer.moment());
  }
  const SharedLimits limits(attempt.scenario());
  const auto up_to = [&](std::uint64_t moment) {
    return picked(attempt, stances, fallback,
                  [&](const pb::Point& offer) { return is_progress(offer) && offer.moment() <= moment; });
  };
  const std::vector<double> goal = up_to(UINT64_MAX).x;
  Choice best{fallback, 0, std::vector<const pb::Point*>(stances.size())};
  std::pair least(infinity, infinity);
  std::size_t tried = 0;
  for (auto moment = moments.begin(); moment != moments.end() && tried++ < most_moments_tried; ++moment) {
    Choice choice = up_to(*moment);
    const auto [share, miss] = limits.blend(fallback, choice.x);
    choice.share = share;
    if (share < 1) choice.x = along(fallback, choice.x, share);
    const std::pair rank(miss, length(difference(choice.x, goal)));
    if (rank >= least) continue;
    least = rank;
    best = std::move(choice);
  }
  return best;
}

double deadline_margin(double deadline) {
  return std::min(deadline / 2, std::clamp(deadline / 5, 0.02, 1.0));
}

}  // namespace nashmesh
