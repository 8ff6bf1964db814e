#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "game/game.h"
#include "methods/common/archive.h"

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
  /// Everyone's blocks, right after the round that completes a sweep.
  std::span<const double> blocks() const { return blocks_; }

  void visit(Archive& archive) {
    archive.field(1, layout_.per_variable).field(2, layout_.per_player).field(3, hop_).field(4, log_);
  }

 private:
  /// A number of blocks, whatever their layout.
  struct Amount {
    std::uint32_t variables = 0, players = 0;

    void add(const Player& player);
    bool operator==(const Amount&) const = default;
  };
  /// A stretch of the log.
  struct Run {
    Amount begin, end;
  };
  /// What crosses one link in one round.
  struct Slot {
    Run incoming;
    std::uint32_t first_outgoing = 0, outgoing = 0;  ///< Among the runs.
  };

  void plan_outgoing(std::size_t link, const std::vector<Run>& places);
  const Slot& slot(std::size_t link) const { return slots_[hop_ * links_ + link]; }
  std::size_t numbers_in(Amount amount) const {
    return layout_.per_variable * amount.variables + layout_.per_player * amount.players;
  }
  void unpack();

  const Game& game_;
  std::size_t player_, links_;
  std::uint32_t rounds_, hop_ = 0;
  Layout layout_;
  /// The blocks in the order of their arrival. A round then touches little memory, which matters when one
  /// process plays a thousand players.
  std::vector<double> log_;
  std::vector<Slot> slots_;
  std::vector<Run> runs_;
  std::vector<std::uint32_t> sources_;  ///< Of the log's blocks.
  std::vector<double> blocks_;
};

}  // namespace nashmesh
