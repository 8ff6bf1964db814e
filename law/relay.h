#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "game/game.h"
#include "law/archive.h"

namespace nashmesh {

/// The size of a player's block in a sweep.
struct Layout {
  std::size_t per_variable = 1;
  std::size_t per_player = 0;

  std::size_t width(const Player& player) const { return per_variable * player.size() + per_player; }
  std::size_t total(const Game& game) const {
    return per_variable * game.variables.size() + per_player * game.players.size();
  }
  /// One player's block among everyone's, which lie in the order of the players.
  template <class Number>
  std::span<Number> block(std::span<Number> all, const Game& game, std::size_t player) const {
    return all.subspan(per_variable * game.players[player].first + per_player * player,
                       width(game.players[player]));
  }
};

/// Brings one block from every player to every player. Such a sweep takes as many rounds as the graph's
/// diameter. A block reaches a player once, from the first of its neighbours that lie nearer to the source.
class Relay {
 public:
  Relay(const Game& game, std::size_t player, std::uint32_t diameter);

  /// Starts a sweep. The caller fills in the own block that this returns.
  std::span<double> begin(Layout layout);
  void write(std::size_t link, std::vector<double>& message) const;
  std::size_t expected_size(std::size_t link) const;
  /// Completes a round, reading the front of each message. True if that completes the sweep.
  bool advance(std::span<const std::span<const double>> messages);
  std::span<const double> blocks() const { return blocks_; }

  void visit(Archive& archive) { archive(layout_.per_variable, layout_.per_player, hop_, blocks_); }

 private:
  /// The sources whose blocks cross a link in one direction, nearest first.
  struct Route {
    std::vector<std::uint32_t> sources;
    std::vector<std::uint32_t> ends;  ///< How many have crossed after each round.

    void add(std::uint32_t source, std::uint32_t hop);
    std::span<const std::uint32_t> at(std::uint32_t hop) const;
  };

  const Game& game_;
  std::size_t player_;
  std::uint32_t rounds_;
  std::vector<Route> incoming_, outgoing_;
  Layout layout_;
  std::uint32_t hop_ = 0;
  std::vector<double> blocks_;
};

}  // namespace nashmesh
