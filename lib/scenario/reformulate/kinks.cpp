#include "scenario/reformulate/kinks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/advice.h"
#include "scenario/limits.h"
#include "scenario/reformulate/implied.h"

namespace nashmesh::reading {
namespace {

int sign_of(double number) { return number < 0 ? -1 : 1; }

/// The difference of a kink's two pieces as `scale` times `line`, whose first coefficient is 1.
struct Crease {
  Expansion line;
  double scale = 0;
};

Crease crease_of(Pool& pool, std::span<const Quantity> pieces) {
  Crease crease{.line = pool.expand(pool.difference(pieces[0], pieces[1]))};
  if (crease.line.terms.empty()) return crease;
  crease.scale = crease.line.terms[0].weight;
  crease.line.constant /= crease.scale;
  for (auto& term : crease.line.terms) term.weight /= crease.scale;
  return crease;
}

bool same_line(const Expansion& a, const Expansion& b) {
  const auto close = [](double x, double y) { return std::abs(x - y) <= 1e-14 * std::abs(x); };
  return close(a.constant, b.constant) &&
         std::ranges::equal(a.terms, b.terms, [&](const FormulaTerm& x, const FormulaTerm& y) {
           return x.node == y.node && close(x.weight, y.weight);
         });
}

}  // namespace

Kinks::Kinks(Evaluator& formulas, const Game& game)
    : ranges(formulas.pool,
             [this](std::uint32_t variable) {
               if (variable >= game_.variables.size())
                 return helpers[variable - game_.variables.size()].range;
               const std::uint32_t owner = owner_of(variable);
               const Player& player = game_.players[owner];
               const std::size_t own = variable - player.first;
               return Range{player.set.lower[own], player.set.upper[own], owner};
             }),
      formulas_(formulas),
      pool_(formulas.pool),
      game_(game) {}

std::uint32_t Kinks::owner_of(std::uint32_t variable) const {
  if (variable >= game_.variables.size()) return helpers[variable - game_.variables.size()].range.owner;
  const auto next = std::upper_bound(game_.players.begin(), game_.players.end(), variable,
                                     [](std::size_t at, const Player& player) { return at < player.first; });
  return static_cast<std::uint32_t>(next - game_.players.begin() - 1);
}

Quantity Kinks::in_cost(Quantity cost, std::uint32_t player) { return lower_for(player, cost, 1); }
Quantity Kinks::in_constraint(Quantity side) { return lower_for(none, side, 1); }
Quantity Kinks::in_equation(Quantity formula) { return lower_for(none, formula, 0); }

Quantity Kinks::in_gradient(Quantity entry) {
  try {
    return in_equation(entry);
  } catch (const Complaint&) {
    formulas_.spend(64);
    return entry;
  }
}

Quantity Kinks::lower_for(std::uint32_t player, Quantity formula, int trend) {
  if (!pool_.kinked(formula)) return formula;
  player_ = player;
  depth_ = 0;
  lowered_.clear();
  return player == none ? lower(formula, trend) : lower_sum(pool_.node_of(formula), trend, true);
}

Quantity Kinks::lower(Quantity part, int trend) {
  if (!pool_.kinked(part)) return part;
  if (const auto found = resolved_.find(part.node); found != resolved_.end())
    return pool_.product({part.number}, found->second);
  const std::pair key(part.node, trend * sign_of(part.number));
  if (const auto found = lowered_.find(key); found != lowered_.end()) {
    ++choices_;
    return pool_.product({part.number}, found->second);
  }
  if (++depth_ > limits::evaluation_depth)
    throw Complaint(fmt::format("kinks are nested past the limit of {}.", limits::evaluation_depth));
  formulas_.spend(4);
  const std::size_t choices_before = choices_;
  const Quantity result = lower_node(key.first, key.second);
  (choices_ == choices_before ? resolved_[part.node] : lowered_[key]) = result;
  --depth_;
  return pool_.product({part.number}, result);
}

Quantity Kinks::lower_node(std::uint32_t node, int trend) {
  if (!pool_.pieces(node).empty()) return lower_maximum(node, trend);
  if (pool_.is_norm(node)) return lower_norm(node, trend);
  const FormulaNode step = pool_.node(node);
  if (pool_.is_given(node)) return lower_given(node);
  if (step.operation == Operation::sum) return lower_sum(node, trend, false);
  if (step.operation == Operation::power) return lower_power(node, trend);
  const Quantity a{1, step.first}, b{1, step.second};
  if (step.operation == Operation::exp) return pool_.exp(lower(a, trend));
  if (step.operation == Operation::log) return pool_.log(lower(a, trend));
  if (step.operation == Operation::tanh) return pool_.trigonometric(step.operation, lower(a, trend));
  if (step.operation == Operation::sin || step.operation == Operation::cos)
    return pool_.trigonometric(step.operation, lower(a, 0));
  if (step.operation == Operation::atan2) {
    const Quantity y = lower(a, 0);
    return pool_.atan2(y, lower(b, 0));
  }
  const int sign_a = ranges.of(a).sign(), sign_b = ranges.of(b).sign();
  const bool product = step.operation == Operation::product;
  const Quantity first = lower(a, trend * sign_b);
  const Quantity second = lower(b, trend * sign_a * (product ? 1 : -sign_b * sign_b));
  return product ? pool_.product(first, second) : pool_.quotient(first, second);
}

/// Only its value is needed, as in a gradient.
Quantity Kinks::lower_given(std::uint32_t node) {
  const std::size_t depth = depth_;
  try {
    return pool_.given(lower({1, pool_.formula().terms[pool_.node(node).first].node}, 0));
  } catch (const Complaint&) {
    formulas_.spend(64);
    depth_ = depth;
    return {1, node};
  }
}

Quantity Kinks::lower_sum(std::uint32_t node, int trend, bool whole_cost) {
  Expansion sum = pool_.expand({1, node}, true);
  formulas_.spend(sum.visited);
  merge_opposed_kinks(sum, trend);
  std::vector<Quantity> parts{{sum.constant}};
  bool changed = false;
  for (const auto& [at, weight] : sum.terms) {
    const Quantity term{weight, at};
    parts.push_back(whole_cost ? lower_term_of_cost(term) : lower(term, trend));
    changed = changed || parts.back().node != at;
  }
  // A sum whose kinks cancel has changed too.
  const auto kinked = [&](Quantity part) { return pool_.kinked(part); };
  return changed || std::ranges::none_of(parts, kinked) ? pool_.sum(parts) : Quantity{1, node};
}

Quantity Kinks::lower_term_of_cost(Quantity term) {
  if (!pool_.kinked(term)) return term;
  const std::uint32_t owner = ranges.of(term).owner;
  if (owner != player_ && owner != several) return term;
  try {
    return lower(term, 1);
  } catch (const Complaint&) {
    // Asked only now, because a search of a large sum for every player would take the square of their number.
    std::size_t searched = 0;
    const auto own = [&](std::uint32_t variable) { return owner_of(variable) == player_; };
    if (ranges.find_variable(term.node, own, &searched) != none) throw;
    formulas_.spend(searched + 64);
    depth_ = 0;
    return term;
  }
}

/// buy*max(g, 0) - sell*max(-g, 0) is convex if buy >= sell, though its second term is not. With
/// max(a, b) = (a + b)/2 + |a - b|/2, a kink that bends the wrong way is written in terms of another along
/// the same line, and the two weights add.
void Kinks::merge_opposed_kinks(Expansion& sum, int trend) {
  const auto two_pieces = [&](const FormulaTerm& term) { return pool_.pieces(term.node).size() == 2; };
  const auto opposed = [&](const FormulaTerm& term) {
    return two_pieces(term) && term.weight * trend <= 0 && live_pieces(term.node).size() == 2;
  };
  if (std::ranges::none_of(sum.terms, opposed)) return;
  const auto middle = [&](std::uint32_t node) { return pool_.product({0.5}, pool_.sum(pool_.pieces(node))); };
  std::multimap<std::uint32_t, std::pair<std::uint32_t, Crease>> seen;
  std::vector<Quantity> parts{{sum.constant}};
  for (const auto& term : sum.terms) {
    parts.push_back({term.weight, term.node});
    Crease crease = two_pieces(term) ? crease_of(pool_, pool_.pieces(term.node)) : Crease{};
    if (crease.scale == 0) continue;
    const std::uint32_t key = crease.line.terms.back().node;
    const auto [begin, end] = seen.equal_range(key);
    formulas_.spend(crease.line.visited + seen.count(key));
    const auto twin = std::find_if(
        begin, end, [&](const auto& old) { return same_line(old.second.second.line, crease.line); });
    if (twin == end) {
      seen.emplace(key, std::pair(term.node, std::move(crease)));
      continue;
    }
    const std::uint32_t kept = twin->second.first;
    const double weight = term.weight * std::abs(crease.scale / twin->second.second.scale);
    parts.back() = {weight, kept};
    parts.push_back(pool_.product({term.weight}, middle(term.node)));
    parts.push_back(pool_.product({-weight}, middle(kept)));
  }
  sum = pool_.expand(pool_.sum(parts), true);
}

Quantity Kinks::lower_power(std::uint32_t node, int trend) {
  const Quantity base{1, pool_.node(node).first};
  const double exponent = pool_.node(node).number;
  const Range range = ranges.of(base);
  // A power above 1 of |u| or max(0, u) has a continuous slope, so it needs no helper and no single owner.
  const auto pieces = live_pieces(base.node);
  const bool hinge = pieces.size() == 2 && pieces[0].constant() && pieces[0].number == 0;
  if (exponent > 1 && (hinge || is_absolute_value(pieces)) && (is_foreign(range.owner) || trend != 1)) {
    if (range.owner != several || trend != 1) ++choices_;
    const Quantity inside = lower(pieces[1], 0);
    return pool_.smooth_power(inside, hinge, exponent);
  }
  const bool even = std::fmod(exponent, 2) == 0, pole = exponent < 0 && exponent == std::floor(exponent);
  const int slope = even ? range.sign() : pole ? range.sign() * range.sign() : 1;
  return pool_.power(lower(base, trend * sign_of(exponent) * slope), {exponent});
}

const std::vector<Quantity>& Kinks::live_pieces(std::uint32_t node) {
  const auto [entry, fresh] = live_pieces_.try_emplace(node);
  if (!fresh) return entry->second;
  const auto pieces = pool_.pieces(node);
  const auto lowest = [&](Quantity piece) { return ranges.of(piece).lower; };
  // Of two pieces with one least value, the higher stays, as in max(0, u) with u >= 0.
  const auto floor = std::ranges::max_element(
      pieces, {}, [&](Quantity piece) { return std::pair(lowest(piece), ranges.of(piece).upper); });
  for (const auto& piece : pieces) {
    if (&piece == &*floor || ranges.of(piece).upper > lowest(*floor)) entry->second.push_back(piece);
  }
  return entry->second;
}

/// At the points that meet the bounds and the affine constraints. It may miss a case.
bool Kinks::never_below(Quantity a, Quantity b) {
  const Expansion gap = pool_.expand(pool_.difference(a, b));
  Affine line{{}, gap.constant};
  for (const auto& [at, weight] : gap.terms) {
    if (pool_.node(at).operation != Operation::variable) return false;
    line.coefficients.push_back({pool_.node(at).first, weight});
  }
  std::size_t work = gap.visited;
  const double least = implied_lower_bound(game_, line, work);
  formulas_.spend(work / 8);
  return least >= -1e-12 * std::abs(gap.constant);
}

/// The piece of a maximum that is the largest at every feasible point.
std::optional<Quantity> Kinks::ruling_piece(std::uint32_t node) {
  if (const auto found = ruling_pieces_.find(node); found != ruling_pieces_.end()) return found->second;
  const auto& pieces = live_pieces(node);
  for (const Quantity& piece : pieces) {
    const auto beaten = [&](const Quantity& other) { return &other == &piece || never_below(piece, other); };
    if (std::ranges::all_of(pieces, beaten)) return ruling_pieces_[node] = piece;
  }
  return ruling_pieces_[node];
}

Quantity Kinks::lower_maximum(std::uint32_t node, int trend) {
  const auto& pieces = live_pieces(node);
  if (pieces.size() == 1) return lower(pieces[0], trend);
  ++choices_;
  Range range = ranges.of({1, node});
  range.owner = none;
  for (const auto& piece : pieces) range.owner = joint_owner(range.owner, ranges.of(piece).owner);
  // Only a cost may lean on the constraints: one that leant on another would change their multipliers.
  if (player_ != none && (is_foreign(range.owner) || trend != 1)) {
    if (const auto piece = ruling_piece(node)) return lower(*piece, trend);
  }
  if (local && trend != 1) return {1, node};
  const std::string text = formulas_.kink_text(node);
  if (is_foreign(range.owner)) {
    const auto foreign = [&](std::uint32_t variable) { return owner_of(variable) != player_; };
    throw Complaint(fmt::format(
        "{} has a kink that moves with {}, another player's variable, and no bound or linear constraint "
        "keeps it out of "
        "reach. The cost's slope is not defined there. Tighten the bounds, square the term, as in "
        "max(0, u)^2, or use a smooth form such as sqrt(u^2 + 0.01).{}",
        cited(text), printable(game_.variables[ranges.find_variable(node, foreign)]),
        range.owner == several
            ? " For a buying and a selling price on a shared net load, add a grid player "
              "that buys and sells at those prices, and a shared equality that balances it "
              "with the load."
            : ""));
  }
  if (trend != 1) {
    throw Complaint(fmt::format(
        "{} has a kink that {}, so this is not known to be convex. A cost, or the smaller side of an "
        "inequality, must rise with abs, max and norm, and fall with min. {} {}",
        cited(text), trend < 0 ? "bends the wrong way" : "may bend either way",
        trend < 0
            ? "Check the sign, or bound the variables to one side of the kink."
            : "Bound the variables so that the sign of its factor or base is known, or so that they stay on "
              "one side of the kink.",
        local_advice));
  }
  if (const auto found = helper_of_.find(node); found != helper_of_.end()) return found->second;
  const Quantity helper = helper_of_[node] = add_helper(text, {1, node}, range);
  for (std::size_t at = 0; at < pieces.size(); ++at) {
    // A constant piece is the helper's lower bound.
    if (pieces[at].constant()) continue;
    ties.push_back({fmt::format("{} ({})", helpers.back().name, at + 1),
                    range.owner == several ? none : range.owner, pool_.difference(pieces[at], helper)});
  }
  return helper;
}

std::vector<Quantity> Kinks::norm_entries(std::uint32_t node) {
  if (!pool_.is_norm(node)) return {};
  const Expansion squares = pool_.expand({1, pool_.node(node).first});
  formulas_.spend(squares.visited);
  std::vector<Quantity> entries;
  for (const auto& square : squares.terms) {
    entries.push_back({std::sqrt(square.weight), pool_.node(square.node).first});
    if (!pool_.affine(entries.back())) return {};
  }
  return entries;
}

/// A norm that gets no helper stays a root, which is smooth everywhere but at zero.
Quantity Kinks::lower_norm(std::uint32_t node, int trend) {
  ++choices_;
  Range range = ranges.of({1, node});
  const bool wanted = trend == 1 && !is_foreign(range.owner) && (player_ == none || range.lower == 0);
  if (const auto found = helper_of_.find(node); wanted && found != helper_of_.end()) return found->second;
  Quantity root = pool_.power(lower({1, pool_.node(node).first}, trend), {0.5});
  auto entries = wanted && !root.constant() ? norm_entries(root.node) : std::vector<Quantity>();
  if (entries.empty()) return root;
  const std::string text = formulas_.kink_text(node);
  const Quantity helper = helper_of_[node] = add_helper(text, {1, node}, range);
  const Helper made = helpers.back();
  if (range.owner == several) {
    // A cone needs one owner, who therefore keeps a copy of the vector.
    for (auto& entry : entries) {
      range = ranges.of(entry);
      range.owner = made.range.owner;
      const Quantity copy = add_helper(text, entry, range);
      ties.push_back({helpers.back().name, none, pool_.difference(entry, copy), true});
      entry = pool_.product(copy, copy);
    }
    root = pool_.product({root.number}, pool_.power(pool_.sum(entries), {0.5}));
  }
  ties.push_back({made.name, made.range.owner, pool_.difference(root, helper)});
  return helper;
}

Quantity Kinks::add_slack(const std::string& name, Quantity excess, std::uint32_t owner, double price) {
  const Quantity slack =
      add_helper("the shortfall of " + name, pool_.maximum({{0}, excess}), {0, infinity, owner});
  helpers.back().price = price;
  return slack;
}

Quantity Kinks::add_helper(const std::string& text, Quantity meaning, Range range) {
  const std::size_t variable = game_.variables.size() + helpers.size();
  if (variable >= limits::variables) {
    throw Complaint(fmt::format("with one for each kink, the game is over the limit of {} variables.",
                                limits::variables));
  }
  const std::uint32_t node = pool_.node_of(meaning);
  if (range.owner == several)
    range.owner = owner_of(ranges.find_variable(node, [](std::uint32_t) { return true; }));
  helpers.push_back({fmt::format("{} #{}", text, helpers.size() + 1), range, node});
  return pool_.variable(static_cast<std::uint32_t>(variable));
}

}  // namespace nashmesh::reading
