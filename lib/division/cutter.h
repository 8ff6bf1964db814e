#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "division/sums.h"
#include "formula/formula.h"
#include "game/game.h"

namespace nashmesh::division {

/// A constant plus multiples of a pool's nodes.
struct Terms {
  double constant = 0;
  std::vector<FormulaTerm> terms;
};

/// A node of a pool that a player evaluates.
struct Reading {
  std::uint32_t node = 0, player = 0;
};

/// Cuts formulas for single players out of a pool. In what it gives, variables count from the player's first,
/// and variable size() + k is what the others add to sum k of `Sums`.
class Cutter {
 public:
  /// All of these outlive the cutter. `owners` has each variable's player.
  Cutter(const Formula& pool, const Game& game, std::span<const std::uint32_t> owners, Sums& sums);

  /// Says who will read what, before any cut. A long sum that several read is written out only once.
  void expect(std::span<const Reading> readings);
  /// The top-level terms of a node, none of which is a sum.
  Terms terms_of_node(std::uint32_t node);
  /// The players whose variables a node holds, in order.
  std::vector<std::uint32_t> players_in(std::uint32_t node);

  Formula cut(std::uint32_t player, const Terms& terms);
  Affine cut_affine(std::uint32_t player, std::uint32_t node);
  /// Without the top-level terms that the player cannot change.
  Formula cut_cost(std::uint32_t player, std::uint32_t root);

 private:
  /// A set of players that knows its members while they are few.
  struct Players {
    std::array<std::uint32_t, 3> members{};
    std::uint8_t count = 0;

    bool many() const { return count > members.size(); }
    std::span<const std::uint32_t> known() const { return {members.data(), many() ? 0U : count}; }
    bool at_most(std::uint32_t player) const { return count == 0 || (count == 1 && members[0] == player); }
    void add(std::uint32_t player);
    void add(const Players& others);
  };
  struct Facts {
    Players owners;  ///< Of its variables.
    bool affine = true;
    std::uint8_t length = 0;   ///< How many variables it has when written out, up to a cap.
    std::uint8_t readers = 0;  ///< None, one or several.
    std::uint32_t reader = 0;
    /// Set in a chain of long sums that each add a few terms to the last: the first of them.
    std::optional<std::uint32_t> chain;
  };
  /// A long sum's terms by player, so that none has to look through all of them.
  struct TermIndex {
    std::vector<std::pair<std::uint32_t, FormulaTerm>> by_player;
    std::vector<FormulaTerm> of_many;
  };
  /// A long sum that several players read, written out.
  struct CommonSum {
    Affine written;
    Use use;
  };
  /// A sum as one player evaluates it.
  struct Split {
    Terms kept;  ///< Nodes that are the player's alone, or not affine.
    std::vector<Coefficient> own;
    std::vector<Use> uses;
  };
  /// A player's sum of running sums, such as those before and after itself in "all but me".
  struct RunningSum {
    std::uint32_t player = 0;
    std::vector<FormulaTerm> terms;
    std::vector<Coefficient> own;
    Use use;
    double constant = 0;
  };
  class Writer;

  template <class Opens, class Open>
  Terms expand(const Terms& sum, Opens opens, Open open) const;
  template <class Opens>
  Terms expand(const Terms& sum, Opens opens) const;
  template <class Visit>
  void for_possible_terms(std::uint32_t sum, std::uint32_t player, Visit visit);
  bool involves(std::uint32_t node, std::uint32_t player);
  bool is_common_sum(std::uint32_t node) const;
  const CommonSum& common_sum(std::uint32_t node);
  Affine written_out(const Terms& sum) const;
  bool follows(const RunningSum& last, RunningSum& next) const;
  void add_running_sum(std::uint32_t player, std::vector<FormulaTerm> terms, Split& result);
  Split split(std::uint32_t player, const Terms& sum);
  Formula write(std::uint32_t player, const Terms& top, Operation operation);
  /// True the first time that a node is met since `search_` was raised.
  bool meet(std::uint32_t node) { return std::exchange(met_[node], search_) != search_; }

  const Formula& pool_;
  const Game& game_;
  std::span<const std::uint32_t> owners_;
  Sums& sums_;
  std::vector<Facts> facts_;
  std::unordered_map<std::uint32_t, TermIndex> indexes_;
  std::unordered_map<std::uint32_t, CommonSum> common_sums_;
  std::unordered_map<std::uint32_t, RunningSum> last_by_chain_;
  std::vector<std::uint32_t> met_, places_;
  std::uint32_t search_ = 0;
};

}  // namespace nashmesh::division
