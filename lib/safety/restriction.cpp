#include "safety/restriction.h"

#include <algorithm>
#include <map>

#include "formula/formula_arithmetic.h"

namespace nashmesh {
namespace {

constexpr std::uint32_t held = Substitution::held;

template <class List>
std::uint32_t count_of(const List& list) {
  return static_cast<std::uint32_t>(list.size());
}

class Restrictor {
 public:
  Restrictor(const Scenario& whole, const Cast& cast, std::span<const double> x)
      : whole_(whole), all_(whole.game), cast_(cast), game_(result_.scenario.game) {
    result_.substitution = {std::vector(x.size(), held), {x.begin(), x.end()}};
    for (std::uint32_t player = 0; player < all_.players.size(); ++player)
      owners_.resize(owners_.size() + all_.players[player].size(), player);
  }

  Restriction take() {
    Scenario& scenario = result_.scenario;
    scenario.settings = whole_.settings;
    scenario.behaviour = whole_.behaviour;
    scenario.time = whole_.time;
    scenario.file = whole_.file;
    scenario.warm = whole_.warm;
    game_ = {.name = all_.name,
             .graph = graph_of(all_.graph, cast_),
             .monotone = all_.monotone,
             .unique = all_.unique,
             .assumed = all_.assumed};
    find_guests();
    numbers_.resize(all_.players.size());
    for (std::uint32_t player = 0; player < all_.players.size(); ++player) {
      if (cast_.duties[player] != Duty::none) add_player(player);
    }
    scenario.cost_pool = result_.substitution(whole_.cost_pool);
    for (std::uint32_t number = 0; number < result_.players.size(); ++number) add_cost(number);
    for (std::uint32_t k = 0; k < all_.constraints.size(); ++k) add_constraint(k);
    return std::move(result_);
  }

 private:
  bool solves(std::uint32_t player) const { return cast_.duties[player] == Duty::solves; }
  double price(std::uint32_t variable) const { return all_.prices.empty() ? 0 : all_.prices[variable]; }

  /// A gradient has no entry for one more variable, and a private cost without `reads` sees the whole game.
  bool can_host(std::uint32_t player) const {
    const CostSource& cost = whole_.costs[player];
    return solves(player) && (cost.root ? whole_.cost_pool.nodes[*cost.root].operation != Operation::gradient
                                        : cost.reads.has_value());
  }

  /// The helper of a shared kink or shortfall only happens to be one player's. It must stay free when that
  /// player is away, or a soft constraint would turn hard, so another takes it in.
  void find_guests() {
    std::vector<bool> taken(owners_.size());
    for (const Constraint& constraint : all_.constraints) {
      const auto& row = constraint.row.coefficients;
      const auto host =
          std::ranges::find_if(row, [&](const auto& c) { return can_host(owners_[c.variable]); });
      if (constraint.owner || host == row.end()) continue;
      for (const auto& [variable, value] : row) {
        const bool shared = all_.is_helper(variable) && (constraint.helper || price(variable) != 0);
        if (!shared || solves(owners_[variable]) || taken[variable]) continue;
        taken[variable] = true;
        guests_[owners_[host->variable]].push_back(variable);
      }
    }
  }

  void add_variable(std::uint32_t variable) {
    if (variable != held) result_.substitution.places[variable] = count_of(result_.variables);
    result_.variables.push_back(variable);
    const auto copy = [&]<class T>(const std::vector<T>& from, std::vector<T>& to) {
      if (!from.empty()) to.push_back(variable == held ? T{} : from[variable]);
    };
    copy(all_.variables, game_.variables);
    copy(all_.start, game_.start);
    copy(all_.start_estimates, game_.start_estimates);
    copy(all_.helpers, game_.helpers);
    copy(all_.nearest, game_.nearest);
    copy(all_.prices, game_.prices);
    if (variable == held) game_.variables.back() = game_.players.back().name + " as a relay";
  }

  void add_player(std::uint32_t player) {
    const Player& source = all_.players[player];
    numbers_[player] = count_of(result_.players);
    if (all_.hub == player) game_.hub = numbers_[player];
    result_.players.push_back(player);
    OwnSet& set = game_.players.emplace_back(Player{source.name, game_.variables.size(), source.set}).set;
    if (!solves(player)) {
      set = {{-infinity}, {infinity}};
      return add_variable(held);
    }
    for (std::size_t k = 0; k < source.size(); ++k)
      add_variable(static_cast<std::uint32_t>(source.first + k));
    for (const std::uint32_t guest : guests_[player]) {
      if (set.ball) unfold_ball(player, set);
      const Player& owner = all_.players[owners_[guest]];
      set.lower.push_back(owner.set.lower[guest - owner.first]);
      set.upper.push_back(owner.set.upper[guest - owner.first]);
      add_variable(guest);
    }
  }

  /// A set's ball spans all of its variables, which a guest must not be among.
  void unfold_ball(std::uint32_t player, OwnSet& set) {
    Constraint ball{"the ball of " + all_.players[player].name, {}, numbers_[player]};
    const Ball given = std::exchange(set.ball, std::nullopt).value();
    ball.row.upper = given.radius;
    for (std::size_t k = 0; k < given.centre.size(); ++k)
      ball.norm.push_back(
          {{{static_cast<std::uint32_t>(game_.players.back().first + k), 1}}, -given.centre[k]});
    game_.constraints.push_back(std::move(ball));
    result_.constraints.push_back(held);
  }

  std::uint32_t add_node(FormulaNode node) {
    result_.scenario.cost_pool.nodes.push_back(node);
    return count_of(result_.scenario.cost_pool.nodes) - 1;
  }

  void add_cost(std::uint32_t number) {
    const std::uint32_t player = result_.players[number];
    CostSource& cost =
        result_.scenario.costs.emplace_back(solves(player) ? whole_.costs[player] : CostSource{});
    if (!solves(player)) {
      const auto variable = static_cast<std::uint32_t>(game_.players[number].first);
      cost.root = add_node({Operation::power, add_node({Operation::variable, variable}), 0, 2});
    }
    if (!cost.root || guests_[player].empty()) return;
    auto& terms = result_.scenario.cost_pool.terms;
    const std::uint32_t first = count_of(terms);
    terms.push_back({*cost.root});
    for (const std::uint32_t guest : guests_[player]) {
      if (price(guest) != 0)
        terms.push_back({add_node({Operation::variable, result_.substitution.places[guest]}), price(guest)});
    }
    cost.root = add_node({Operation::sum, first, count_of(terms) - first});
  }

  /// Returns what the held variables add.
  double substitute(std::vector<Coefficient>& coefficients) const {
    const auto& [places, values] = result_.substitution;
    double constant = 0;
    for (auto& [variable, value] : coefficients) {
      if (places[variable] == held) constant += value * values[variable];
      variable = places[variable];
    }
    std::erase_if(coefficients, [](const Coefficient& c) { return c.variable == held; });
    std::ranges::sort(coefficients, {}, &Coefficient::variable);
    return constant;
  }

  void add_constraint(std::uint32_t index) {
    Constraint constraint = all_.constraints[index];
    if (constraint.owner && !solves(*constraint.owner)) return;
    if (constraint.owner) constraint.owner = numbers_[*constraint.owner];
    double constant = substitute(constraint.row.coefficients);
    for (Affine& entry : constraint.norm) entry.constant += substitute(entry.coefficients);
    if (Formula& curve = constraint.curve; !curve.empty()) {
      curve = extract(result_.substitution(curve), count_of(curve.nodes) - 1);
      if (is_constant(curve.nodes.back())) constant += std::exchange(curve, {}).nodes.back().number;
    }
    // Nobody here can change it. The test of the answer, on the whole game, still sees it.
    if (constraint.affine() && constraint.row.coefficients.empty()) return;
    constraint.row.lower -= constant;
    constraint.row.upper -= constant;
    game_.constraints.push_back(std::move(constraint));
    result_.constraints.push_back(index);
  }

  const Scenario& whole_;
  const Game& all_;
  const Cast& cast_;
  Restriction result_;
  Game& game_;
  std::vector<std::uint32_t> owners_, numbers_;
  std::map<std::uint32_t, std::vector<std::uint32_t>> guests_;  ///< Variables, by their host.
};

}  // namespace

Restriction restricted(const Scenario& whole, const Cast& cast, std::span<const double> x) {
  return Restrictor(whole, cast, x).take();
}

}  // namespace nashmesh
