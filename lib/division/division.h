#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "division/routes.h"
#include "game/game.h"
#include "game/part.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// What a player's cost reads.
struct CostReach {
  std::optional<std::uint32_t> root;  ///< Its node in the pool. Unset for a private cost,
  /// which reads these affine nodes of the pool, or else every variable.
  std::optional<std::vector<NamedArray>> reads;
};

std::vector<CostReach> reaches_in(const Scenario& scenario);

/// A game cut into parts. Making it takes time in proportion to the game, and each part in proportion to
/// itself. The game outlives it. Throws InputError if the graph is not strongly connected.
class Division {
 public:
  /// One reach per player. `multipliers` is empty, or has each constraint's at the start.
  Division(const Game& game, const Formula& pool, std::span<const CostReach> costs,
           std::span<const double> multipliers = {});
  explicit Division(const Scenario& scenario);

  Part part(std::size_t player) const;
  const Traffic& traffic() const { return routes_.traffic(); }
  /// The places in Game::constraints of the player's own constraints, and then of the shared ones that it
  /// adds to: the order of its multipliers.
  std::vector<std::uint32_t> constraints_of(std::size_t player) const;
  /// A digest of the players' sizes, and of who reads and adds to which channel. The routes follow from it.
  std::uint64_t structure() const;

 private:
  /// What variables can add up to, and what they do at the start.
  struct Range {
    double lower = 0, upper = 0, start = 0, weight = 0;

    Range operator+(const Range& other) const {
      return {lower + other.lower, upper + other.upper, start + other.start, weight + other.weight};
    }
  };
  /// A player's place in a channel.
  struct Stake {
    std::uint32_t channel = 0;
    Range others;
  };
  struct CurveTerms {
    std::uint32_t constraint = 0;
    Formula felt, reported;
  };
  /// In its formulas and inputs, variable size() + k is the others' share of `found_[k]`.
  struct Piece {
    Formula cost;
    std::vector<NamedSums> inputs;
    bool declared = false;
    std::vector<CurveTerms> curves;
    std::vector<std::uint32_t> found;  ///< The sums that these three read,
    std::vector<std::uint32_t> reads;  ///< and the channels that carry them.
    std::vector<Stake> stakes;
    std::vector<std::uint32_t> owned;
  };
  /// A sum that some formula reads. It is a channel, or its variables are.
  struct Found {
    std::vector<Coefficient> coefficients;
    std::optional<std::uint32_t> channel;
  };
  class Renumbering;

  void find_sums(const Formula& pool, std::span<const CostReach> costs);
  std::vector<bool> sums_to_spell_out() const;
  void number_channels();
  void place_in_sums();
  void place_in_constraints();
  void choose_routes();
  /// What a sum is made of: multiples of channels, but for the player's own variables.
  std::vector<Coefficient> channels_of(std::uint32_t found, std::size_t player) const;
  std::span<const Coefficient> coefficients_of(std::uint32_t channel) const;
  double multiplier(std::uint32_t constraint) const;

  const Game& game_;
  std::vector<double> multipliers_;
  bool warm_ = false, open_ = false;
  std::vector<std::uint32_t> owners_;  ///< Of the variables.
  std::vector<Piece> pieces_;
  std::vector<Found> found_;
  std::vector<std::optional<std::uint32_t>> single_channels_;  ///< By variable.
  std::vector<std::vector<Coefficient>> sums_;                 ///< By channel, as are
  std::vector<Range> totals_;                                  ///< these.
  std::vector<std::uint32_t> shared_;  ///< The constraints that are the channels after the sums.
  division::Routes routes_;
};

}  // namespace nashmesh
