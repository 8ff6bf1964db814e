// Every number is a short binary fraction, so a deficient rank or a degenerate corner is exact. An
// equilibrium is planted first, and the costs' linear terms are then chosen to make it one.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "tests/oracle/draws.h"
#include "tests/oracle/oracle.h"

namespace nashmesh::oracle {
namespace {

enum class Kind : std::uint8_t {
  flat,
  potential,
  rotating,
  matrix,
  market,
  mixed_units,
  rescaled,
  open,
  strong
};
constexpr std::array kind_names{"flat",        "potential", "rotating", "matrix", "market",
                                "mixed-units", "rescaled",  "open",     "strong"};

class Generator : Draws {
 public:
  explicit Generator(std::uint64_t seed) : Draws(seed), seed_(seed) {
    const auto drawn = random_.below(kind_names.size() + 2);
    kind_ = drawn < kind_names.size() ? static_cast<Kind>(drawn) : Kind::flat;
  }

  RandomGame make() {
    choose_players();
    choose_matrix();
    for (std::size_t player = 0; player < players_; ++player) choose_own_set(player);
    choose_shared_rows();
    for (std::size_t i = 0; i < size(); ++i) game_.offset[i] -= at_planted(game_.matrix[i]);
    if (kind_ == Kind::rescaled) rescale_variables();
    return {kind_names[static_cast<std::size_t>(kind_)], scenario_text(), game_, planted_};
  }

 private:
  std::size_t size() const { return owner_.size(); }
  double power_of_two(int most) { return std::ldexp(1.0, static_cast<int>(whole(-most, most))); }
  double at_planted(const Vector& line) const {
    return std::inner_product(line.begin(), line.end(), planted_.begin(), 0.0);
  }
  /// A multiplier for an active constraint. Zero makes the corner degenerate.
  double pressure(std::size_t variable) { return random_.chance(0.35) ? 0 : quarters(1, 8) * unit(variable); }
  double unit(std::size_t variable) const { return units_[group_[variable]]; }

  void choose_players() {
    const bool matrix = kind_ == Kind::matrix;
    width_ = matrix ? between(3, 12) : random_.chance(0.5) ? 1 : between(2, 4);
    players_ = matrix ? 2 : between(random_.chance(0.1) ? 1 : 2, 24 / width_);
    units_ = {1};
    if (kind_ == Kind::mixed_units) units_ = {1, 0x1p-10, random_.chance(0.5) ? 0x1p10 : 0x1p5};
    const bool even = kind_ == Kind::market || random_.chance(0.5);
    for (std::size_t player = 0; player < players_; ++player) {
      const std::size_t count = even ? width_ : between(matrix ? 2 : 1, width_);
      owner_.insert(owner_.end(), count, player);
      group_.insert(group_.end(), count, random_.below(units_.size()));
    }
    game_ = AffineGame(size());
    planted_.resize(size());
  }

  /// Small whole numbers on the variables of one group.
  Vector direction(std::size_t group, int most) {
    Vector line(size());
    for (std::size_t j = 0; j < size(); ++j) line[j] = group_[j] == group ? whole(-most, most) : 0;
    return line;
  }

  void add_square(const Vector& line, double weight) {
    for (std::size_t i = 0; i < size(); ++i) {
      for (std::size_t j = 0; j < size(); ++j) game_.matrix[i][j] += weight * line[i] * line[j];
    }
  }

  /// A player's own block is a Hessian, so only entries between players can rotate.
  void add_rotation(std::size_t i, std::size_t j, double value) {
    if (owner_[i] == owner_[j]) return;
    game_.matrix[i][j] += value;
    game_.matrix[j][i] -= value;
  }

  void add_rotations(std::size_t group, std::size_t count) {
    for (; count > 0; --count) {
      const Vector from = direction(group, 1), to = direction(group, 1);
      for (std::size_t i = 0; i < size(); ++i) {
        for (std::size_t j = 0; j < size(); ++j) add_rotation(i, j, from[i] * to[j] * units_[group] / 2);
      }
    }
  }

  /// Some strategies repeat the one before, which makes the equilibria many.
  void choose_payoffs() {
    std::vector<bool> repeats(size());
    for (std::size_t i = 1; i < size(); ++i) repeats[i] = owner_[i - 1] == owner_[i] && random_.chance(0.25);
    for (std::size_t i = 0; owner_[i] == 0; ++i) {
      for (std::size_t j = i + 1; j < size(); ++j) {
        const auto& payoff = game_.matrix;
        add_rotation(i, j, repeats[i] ? payoff[i - 1][j] : repeats[j] ? payoff[i][j - 1] : whole(-5, 5));
      }
    }
  }

  /// Each firm sells in every market, at a price that falls with the market's total.
  void choose_markets() {
    for (std::size_t market = 0; market < width_; ++market) {
      const double slope = quarters(1, 8);
      Vector total(size());
      for (std::size_t j = market; j < size(); j += width_) {
        total[j] = 1;
        game_.matrix[j][j] = slope + quarters(0, 8);
      }
      add_square(total, slope);
    }
  }

  void choose_matrix() {
    if (kind_ == Kind::matrix) return choose_payoffs();
    if (kind_ == Kind::market) return choose_markets();
    for (std::size_t group = 0; group < units_.size(); ++group) {
      const std::size_t most = std::max<std::size_t>(1, size() / units_.size() / 2);
      const std::size_t rank = kind_ == Kind::rotating ? 0 : between(1, most);
      for (std::size_t k = 0; k < rank; ++k) add_square(direction(group, 1), units_[group] / 4);
      if (kind_ != Kind::potential) add_rotations(group, between(1, kind_ == Kind::rotating ? most : 2));
    }
    if (kind_ != Kind::strong) return;
    for (std::size_t j = 0; j < size(); ++j) game_.matrix[j][j] += quarters(1, 8);
  }

  void choose_bounds(std::size_t j) {
    planted_[j] = quarters(-8, 8);
    if (random_.chance(kind_ == Kind::open ? 0.8 : 0.05)) return;
    if (random_.chance(0.9)) game_.lower[j] = planted_[j] - (random_.chance(0.2) ? 0 : quarters(1, 8));
    if (random_.chance(0.9)) game_.upper[j] = planted_[j] + (random_.chance(0.15) ? 0 : quarters(1, 8));
  }

  void choose_own_set(std::size_t player) {
    Vector ones(size());
    for (std::size_t j = 0; j < size(); ++j) ones[j] = owner_[j] == player ? 1 : 0;
    const auto first = static_cast<std::size_t>(std::find(ones.begin(), ones.end(), 1) - ones.begin());
    const auto count = static_cast<std::size_t>(std::count(ones.begin(), ones.end(), 1));
    const bool simplex = kind_ == Kind::matrix || (count > 1 && random_.chance(0.15));
    for (int eighth = 0; simplex && eighth < 8; ++eighth) planted_[first + random_.below(count)] += 0.125;
    for (std::size_t j = first; j < first + count; ++j) {
      if (simplex || kind_ == Kind::market) {
        game_.lower[j] = 0;
        if (!simplex && random_.chance(0.8)) planted_[j] = quarters(1, 40);
      } else {
        choose_bounds(j);
      }
      if (game_.lower[j] == planted_[j]) game_.offset[j] += pressure(j);
      if (game_.upper[j] == planted_[j]) game_.offset[j] -= pressure(j);
    }
    if (simplex || (count > 1 && random_.chance(0.4))) add_row(ones, simplex, player);
  }

  /// A row that the planted point meets, often exactly. A shared row's owner is `players_`.
  void add_row(Vector line, bool equality, std::size_t owner) {
    const auto used = std::find_if(line.begin(), line.end(), [](double entry) { return entry != 0; });
    if (used == line.end()) return;
    const double slack = equality || random_.chance(0.65) ? 0 : quarters(1, 8);
    const double sign = random_.chance(0.75) ? 1 : -1;
    const double multiplier = slack > 0 ? 0 : sign * pressure(static_cast<std::size_t>(used - line.begin()));
    for (std::size_t j = 0; j < size(); ++j) game_.offset[j] -= multiplier * line[j];
    const double bound = at_planted(line) + sign * slack;
    Restriction& row = game_.rows.emplace_back(Restriction{std::move(line)});
    if (equality || sign < 0) row.lower = bound;
    if (equality || sign > 0) row.upper = bound;
    row_owner_.push_back(owner);
  }

  void choose_shared_rows() {
    if (kind_ == Kind::matrix || (kind_ == Kind::open && random_.chance(0.5))) return;
    Vector last(size());
    for (std::size_t count = between(0, std::min<std::size_t>(6, 1 + size() / 2)); count > 0; --count) {
      Vector line = direction(random_.below(units_.size()), 2);
      if (kind_ == Kind::market) {
        const std::size_t market = random_.below(width_);
        for (std::size_t j = 0; j < size(); ++j) line[j] = j % width_ == market ? 1 : 0;
      }
      const bool rows_have_units = kind_ == Kind::mixed_units || kind_ == Kind::rescaled;
      add_row(line, random_.chance(0.15), players_);
      if (random_.chance(0.2)) add_row(line, random_.chance(0.15), players_);
      if (rows_have_units && !game_.rows.empty()) rescale_row(game_.rows.back());
      std::transform(line.begin(), line.end(), last.begin(), last.begin(), std::plus());
      if (units_.size() == 1 && random_.chance(0.15)) add_row(last, false, players_);
      last = line;
    }
  }

  void rescale_row(Restriction& row) {
    const double factor = power_of_two(5);
    for (double& entry : row.coefficients) entry *= factor;
    row.lower *= factor;
    row.upper *= factor;
  }

  /// The same game with each variable measured in its own unit.
  void rescale_variables() {
    for (std::size_t j = 0; j < size(); ++j) {
      const double factor = power_of_two(3);
      for (auto& line : game_.matrix) line[j] *= factor;
      for (double& entry : game_.matrix[j]) entry *= factor;
      for (auto& row : game_.rows) row.coefficients[j] *= factor;
      game_.offset[j] *= factor;
      for (Vector* values : {&game_.lower, &game_.upper, &planted_}) (*values)[j] /= factor;
    }
  }

  std::string variable_text(std::size_t j) {
    std::string fields;
    if (game_.lower[j] > -unbounded) append_item(fields, fmt::format("min: {}", game_.lower[j]));
    if (game_.upper[j] < unbounded) append_item(fields, fmt::format("max: {}", game_.upper[j]));
    if (random_.chance(0.7)) append_item(fields, fmt::format("start: {}", quarters(-12, 12)));
    return fmt::format("      x{}: {{{}}}\n", j + 1, fields);
  }

  std::string cost_term(std::size_t i) const {
    Vector line = game_.matrix[i];
    for (std::size_t j = 0; j < size(); ++j) line[j] /= owner_[j] == owner_[i] ? 2 : 1;
    const double offset = game_.offset[i];
    return fmt::format("x{}*({} {} {})", i + 1, linear_text(line), offset < 0 ? '-' : '+', std::abs(offset));
  }

  std::string rows_text(std::size_t owner, const char* key) const {
    std::string list;
    for (std::size_t k = 0; k < game_.rows.size(); ++k) {
      if (row_owner_[k] != owner) continue;
      const auto& [line, lower, upper] = game_.rows[k];
      const char* relation = lower == upper ? "==" : upper < unbounded ? "<=" : ">=";
      append_item(list,
                  fmt::format("{} {} {}", linear_text(line), relation, upper < unbounded ? upper : lower));
    }
    return list.empty() ? "" : fmt::format("{}: [{}]\n", key, list);
  }

  std::string scenario_text() {
    std::string text =
        fmt::format("name: {}-{}\nplayers:\n", kind_names[static_cast<std::size_t>(kind_)], seed_);
    for (std::size_t player = 0, j = 0; player < players_; ++player) {
      text += fmt::format("  - name: p{}\n    variables:\n", player + 1);
      std::string cost;
      for (; j < size() && owner_[j] == player; ++j) {
        text += variable_text(j);
        cost += (cost.empty() ? "" : " + ") + cost_term(j);
      }
      text += "    cost: " + cost + "\n" + rows_text(player, "    constraints");
    }
    return text + rows_text(players_, "shared") + "graph: " + graph_text(players_) + "\n";
  }

  std::uint64_t seed_;
  Kind kind_;
  std::size_t players_ = 0;
  std::size_t width_ = 0;           ///< The most variables that a player has.
  std::vector<std::size_t> owner_;  ///< By variable.
  std::vector<std::size_t> group_;  ///< By variable. Groups do not interact, and each has its unit of cost.
  Vector units_;
  std::vector<std::size_t> row_owner_;
  AffineGame game_;
  Vector planted_;
};

}  // namespace

RandomGame random_game(std::uint64_t seed) { return Generator(seed).make(); }

}  // namespace nashmesh::oracle
