#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "game/constraint.h"
#include "game/own_set.h"

/// A game cut into one part per player. Players meet only in channels, which are numbered from 0: first the
/// sums, which are linear functions of the actions that costs read, then the shared constraints.
///
/// In a part, variables count from the player's first. Its formulas read its own variables and then, as
/// variable size() + k, what the other players add to the sum reads[k].
namespace nashmesh {

/// A sum that the player's formulas read.
struct Read {
  std::uint32_t channel = 0;
  double lower = -infinity, upper = infinity;  ///< What the others' bounds allow their share to be.
  double start = 0;                            ///< The others' share at the start.
  double weight = 1;                           ///< The sizes of the others' coefficients, added up.
};

/// What the player adds to a sum or a shared constraint.
struct Contribution {
  std::uint32_t channel = 0;
  std::vector<Coefficient> coefficients;
  /// The terms of a constraint's curve that hold one of the player's variables. They push on the player.
  Formula felt;
  /// The terms whose value this player reports. Each term has one such player, who also feels it.
  Formula reported;
  double lower = -infinity, upper = infinity;  ///< Those of a shared constraint.
};

/// A number, list or table of affine functions that a private cost reads by name.
struct NamedSums {
  std::string name;
  std::vector<std::size_t> shape;
  std::vector<Affine> entries;  ///< Row by row.
};

/// A channel that this player eliminates, since the branches that use it meet here.
struct Home {
  std::uint32_t channel = 0;
  std::string name;  ///< Of a shared constraint, as are the bounds.
  double lower = -infinity, upper = infinity;
  double start = 0;  ///< A sum's value, or a constraint's multiplier.
};

/// A link of the tree, and the channels that cross it.
struct Branch {
  std::uint32_t link = 0;               ///< A position among the player's neighbours.
  std::vector<std::uint32_t> channels;  ///< In order, as are
  std::vector<std::uint32_t> unread;    ///< the sums among them that nobody below the link may hear.
};

/// How a sweep travels. Shares add up on their way to the hub in the first `rounds_up` rounds, and orders
/// spread in the rest. A player `depth` hops before the hub sends in round rounds_up - depth, counted from 0,
/// and one `height` hops after it hears in round rounds_up + height - 1. The two trees differ if links are
/// one-way.
struct Route {
  std::uint32_t rounds = 1;  ///< Of a sweep; at least 1.
  std::uint32_t rounds_up = 0, depth = 0, height = 0;
  std::optional<Branch> shares_to, orders_from;  ///< Unset at the hub.
  std::vector<Branch> shares_from, orders_to;    ///< In the order of their links.
};

struct Part {
  std::uint32_t player = 0, players = 0;
  std::string name;

  std::vector<std::string> variables;
  std::size_t hidden = 0;             ///< This many at the end come from a private file, and stay unnamed.
  std::vector<std::uint8_t> helpers;  ///< These three have one entry per variable.
  std::vector<double> start, nearest;
  OwnSet set;
  std::vector<Constraint>
      constraints;  ///< Its other own constraints: the game's in order, then private ones.
  Formula cost;     ///< Without the terms that the player cannot change. Empty if it brings its cost.
  /// What a cost that the player brings reads, in the part's variables: the sums that the scenario declares
  /// for it, or else one list of all the game's variables.
  std::vector<NamedSums> inputs;
  bool declared = false;

  std::uint32_t sums = 0, channels = 0;     ///< In the whole game.
  std::vector<Read> reads;                  ///< In the order of their channels, as are
  std::vector<Contribution> contributions;  ///< these.
  std::vector<double> start_multipliers;    ///< One per contribution to a constraint.
  Route route;
  std::vector<Home> homes;  ///< In the order of their channels.

  bool unique = false, monotone = false, assumed = false;  ///< As in Game.
  /// The game is small and has no private cost, so a player may leave a variable for its parent to eliminate.
  bool open = false;
  bool warm = false;  ///< The start is an earlier answer.
  /// For a run that goes on from an earlier one's last sample.
  std::uint64_t start_round = 0;
  double start_time = 0;

  std::size_t size() const { return set.size(); }
};

}  // namespace nashmesh
