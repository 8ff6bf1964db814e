#include "safety/blend.h"

#include <cmath>

#include "formula/formula_arithmetic.h"

namespace nashmesh {
namespace {

/// Curved constraints are tried on every mixture, so only for this many players.
constexpr std::size_t most_players_mixed = 8;

/// One side of a constraint along the segment: its excess, as a part of its size, is start + slope * share.
struct Chord {
  double start, slope;
};

double highest(const std::vector<Chord>& chords, double share) {
  double most = 0;
  for (const auto& [start, slope] : chords) most = std::max(most, start + slope * share);
  return most;
}

/// Ternary search, since the largest of linear functions is convex. A tie goes to the larger share.
double least_violated(const std::vector<Chord>& chords) {
  double low = 0, high = 1;
  for (int step = 0; step < 100; ++step) {
    const double left = low + (high - low) / 3, right = high - (high - low) / 3;
    highest(chords, left) < highest(chords, right) ? high = right : low = left;
  }
  constexpr double rounding = 1e-12;
  return high > 1 - rounding ? 1 : low < rounding ? 0 : low;
}

}  // namespace

SharedLimits::SharedLimits(const Scenario& scenario) : scenario_(scenario) {
  const Game& game = scenario.game;
  const auto priced = [&](const Coefficient& coefficient) {
    return !game.prices.empty() && game.prices[coefficient.variable] != 0;
  };
  for (std::uint32_t k = 0; k < game.constraints.size(); ++k) {
    const Constraint& constraint = game.constraints[k];
    if (!constraint.owner && !constraint.helper && std::ranges::none_of(constraint.row.coefficients, priced))
      hard_.push_back(k);
  }
}

bool SharedLimits::is_affine(std::uint32_t constraint) const {
  return scenario_.game.constraints[constraint].affine() &&
         !scenario_.written_constraints.contains(constraint);
}

std::vector<LeftSide> SharedLimits::sides(std::span<const double> x) const {
  const auto& written = scenario_.written_constraints;
  const auto nodes = written.empty() ? std::vector<double>() : node_values(scenario_.quantity_pool, x);
  std::vector<LeftSide> sides;
  sides.reserve(hard_.size());
  for (const std::uint32_t k : hard_) {
    if (const auto node = written.find(k); node != written.end()) {
      const double offset = scenario_.constraint_offsets[k];
      sides.push_back({nodes[node->second] - offset, std::abs(nodes[node->second]) + std::abs(offset)});
    } else {
      sides.push_back(left_side(scenario_.game.constraints[k], x));
    }
  }
  return sides;
}

Compliance SharedLimits::compliance(std::span<const double> x) const {
  Compliance result;
  const auto at = sides(x);
  for (std::size_t k = 0; k < hard_.size(); ++k) {
    const Row& row = scenario_.game.constraints[hard_[k]].row;
    result.test(row.lower, at[k].value, row.upper, at[k].size);
  }
  return result;
}

SharedLimits::Blend SharedLimits::blend(std::span<const double> fallback,
                                        std::span<const double> iterate) const {
  const auto from = sides(fallback), to = sides(iterate);
  std::vector<Chord> chords;
  double low = 0, high = 1;
  const auto add = [&](double start, double end, double size) {
    // Well inside the tolerance, so that the rounding of an equality does not bar a share.
    const double allowed = (safety_tolerance * size + least_miss) / 100;
    if (start <= allowed && end <= allowed) return;
    chords.push_back({start / (size + least_miss), (end - start) / (size + least_miss)});
    if (start > allowed && end > allowed) high = -1;
    if (start <= allowed) high = std::min(high, start < 0 ? start / (start - end) : 0);
    if (end <= allowed) low = std::max(low, end < 0 ? start / (start - end) : 1);
  };
  for (std::size_t k = 0; k < hard_.size(); ++k) {
    const Row& row = scenario_.game.constraints[hard_[k]].row;
    if (!std::isfinite(from[k].value) || !std::isfinite(to[k].value))
      return {std::isfinite(to[k].value) ? 1.0 : 0.0, infinity};
    const double size = std::min(from[k].size, to[k].size);
    const auto scale = [&](double limit) { return std::max(size, std::abs(limit)); };
    if (row.upper < infinity) add(from[k].value - row.upper, to[k].value - row.upper, scale(row.upper));
    if (row.lower > -infinity) add(row.lower - from[k].value, row.lower - to[k].value, scale(row.lower));
  }
  // Between two points of a set that is not convex there may be none of it.
  if (scenario_.settings.method.local) {
    const double share = highest(chords, 1) <= highest(chords, 0) || (low <= high && high == 1) ? 1 : 0;
    return {share, low <= share && share <= high ? 0 : highest(chords, share)};
  }
  if (low <= high) return {high, 0};
  const double share = least_violated(chords);
  return {share, highest(chords, share)};
}

bool SharedLimits::hold_in_every_mixture(std::span<const double> x, std::span<const double> other,
                                         std::span<const std::size_t> doubtful) const {
  const Game& game = scenario_.game;
  const auto mixed = [&](std::span<const std::size_t> players, std::size_t choice) {
    std::vector<double> point(x.begin(), x.end());
    for (std::size_t k = 0; k < players.size(); ++k) {
      const Player& player = game.players[players[k]];
      if ((choice >> k & 1) != 0) std::ranges::copy(player.block(other), player.block(point).begin());
    }
    return point;
  };
  if (!std::ranges::all_of(hard_, [&](std::uint32_t k) { return is_affine(k); })) {
    if (doubtful.size() > most_players_mixed) return false;
    for (std::size_t choice = 0; choice < std::size_t{1} << doubtful.size(); ++choice) {
      if (!compliance(mixed(doubtful, choice)).safe) return false;
    }
    return true;
  }
  // In a row the players' terms are apart, so each side is worst with every player's worse term.
  const auto at = sides(x);
  std::vector<double> rise(hard_.size()), fall(hard_.size());
  for (std::size_t k = 0; k < doubtful.size(); ++k) {
    const auto moved = sides(mixed(doubtful.subspan(k, 1), 1));
    for (std::size_t row = 0; row < hard_.size(); ++row) {
      const double change = moved[row].value - at[row].value;
      (change > 0 ? rise : fall)[row] += change;
    }
  }
  Compliance worst;
  for (std::size_t k = 0; k < hard_.size(); ++k) {
    const Row& row = game.constraints[hard_[k]].row;
    for (const double change : {rise[k], fall[k]})
      worst.test(row.lower, at[k].value + change, row.upper, at[k].size);
  }
  return worst.safe;
}

Compliance public_compliance(const Scenario& scenario, std::span<const double> x) {
  Compliance result = own_compliance(scenario.game, x);
  result.add(SharedLimits(scenario).compliance(x));
  return result;
}

}  // namespace nashmesh
