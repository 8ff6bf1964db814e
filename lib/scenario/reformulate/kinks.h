#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "game/game.h"
#include "scenario/language/evaluator.h"
#include "scenario/reformulate/ranges.h"

namespace nashmesh::reading {

/// A variable that stands for a kink or a shortfall. Until `place_helpers`, helper k is variable
/// Game::variables.size() + k.
struct Helper {
  std::string name;
  Range range;            ///< Its bounds and its player.
  std::uint32_t meaning;  ///< The node whose value it takes.
  double price = 0;       ///< As in Game::prices.
};

/// The constraint `excess` <= 0 or == 0, which ties a helper to its kink.
struct Tie {
  std::string name;
  std::uint32_t owner;  ///< `none` if it is shared.
  Quantity excess;
  bool equality = false;
};

/// Takes the kinks out of formulas, exactly. Where a formula that is to be small rises with max(a, b), a
/// helper t >= a, t >= b takes its place (the epigraph form), and likewise for a norm. A kink that the bounds
/// keep out of reach becomes the piece that applies. Any other is a Complaint.
class Kinks {
 public:
  Kinks(Evaluator& formulas, const Game& game);

  Ranges ranges;
  std::vector<Helper> helpers;
  std::vector<Tie> ties;  ///< Those that are not yet among the game's constraints.
  bool local = false;     ///< The game need not be convex, so a kink that no helper can stand for stays.

  /// For a player's cost. Kinks in terms that hold none of its variables stay, since no slope meets them.
  Quantity in_cost(Quantity cost, std::uint32_t player);
  /// For the smaller side of an inequality.
  Quantity in_constraint(Quantity side);
  /// For a formula that must keep its value, so that no helper can serve.
  Quantity in_equation(Quantity formula);

  /// A gradient may have kinks, since only its value is needed. Those out of reach are still resolved.
  Quantity in_gradient(Quantity entry);
  /// A helper that takes up what a soft constraint's `excess` is above zero.
  Quantity add_slack(const std::string& name, Quantity excess, std::uint32_t owner, double price);
  /// It grows whenever a helper is used.
  std::size_t choices() const { return choices_; }

  /// The pieces of a maximum that the bounds leave in play. Empty for another node.
  const std::vector<Quantity>& live_pieces(std::uint32_t node);
  /// The vector whose length a node is, if it is one of affine entries. Otherwise empty.
  std::vector<Quantity> norm_entries(std::uint32_t node);
  std::uint32_t owner_of(std::uint32_t variable) const;

 private:
  /// `trend` is 1 where the whole formula rises with this part, -1 where it falls, and 0 if that is unknown.
  Quantity lower(Quantity part, int trend);
  Quantity lower_node(std::uint32_t node, int trend);
  Quantity lower_given(std::uint32_t node);
  Quantity lower_sum(std::uint32_t node, int trend, bool whole_cost);
  Quantity lower_term_of_cost(Quantity term);
  Quantity lower_power(std::uint32_t node, int trend);
  Quantity lower_maximum(std::uint32_t node, int trend);
  bool never_below(Quantity a, Quantity b);
  std::optional<Quantity> ruling_piece(std::uint32_t node);
  Quantity lower_norm(std::uint32_t node, int trend);
  Quantity lower_for(std::uint32_t player, Quantity formula, int trend);
  void merge_opposed_kinks(Expansion& sum, int trend);
  Quantity add_helper(const std::string& text, Quantity meaning, Range range);
  bool is_foreign(std::uint32_t owner) const { return player_ != none && owner != player_; }

  Evaluator& formulas_;
  Pool& pool_;
  const Game& game_;
  std::uint32_t player_ = none;  ///< Whose cost is being lowered.
  std::size_t depth_ = 0;
  std::size_t choices_ = 0;  ///< How often a result has depended on the trend or the player.
  std::unordered_map<std::uint32_t, Quantity> resolved_;       ///< The results that depend on neither,
  std::map<std::pair<std::uint32_t, int>, Quantity> lowered_;  ///< and the others, for one formula.
  std::unordered_map<std::uint32_t, Quantity> helper_of_;
  std::unordered_map<std::uint32_t, std::vector<Quantity>> live_pieces_;
  std::unordered_map<std::uint32_t, std::optional<Quantity>> ruling_pieces_;
};

}  // namespace nashmesh::reading
