// A plan for each player is drawn first, and the limits are set round it, so the game is feasible. Every
// input is bounded, so it has an equilibrium. The numbers are short binary fractions, so that ties are exact.
#include <algorithm>
#include <utility>

#include "tests/oracle/draws.h"

namespace nashmesh::oracle {
namespace {

class DynamicGenerator : Draws {
 public:
  explicit DynamicGenerator(std::uint64_t seed)
      : Draws(seed),
        seed_(seed),
        model_(static_cast<Model>(random_.below(3))),
        series_(model_ == Model::charging ? 2 : 3),
        steps_(between(3, series_ == 2 ? 6 : 4)),
        players_(between(2, 4)),
        game_(players_ * series_ * steps_),
        plan_(game_.size()) {}

  SolvedGame make() {
    const int levels = random_.chance(0.5) ? 3 : 16;
    for (std::size_t t = 0; t < steps_; ++t) tariff_.push_back(quarters(1, levels));
    const std::string kind = std::array{"charging", "storage", "vehicles"}[static_cast<std::size_t>(model_)];
    std::string text = fmt::format("name: {}-{}\nplayers:\n", kind, seed_);
    for (player_ = 0; player_ < players_; ++player_) {
      if (model_ == Model::vehicles) {
        add_vehicle();
      } else {
        add_battery();
      }
      text += player_text();
    }
    add_shared_rows();
    text += fmt::format("shared: [{}]\n", std::exchange(rows_, ""));
    return {kind, text + "graph: " + graph_text(players_) + "\n", least_norm_equilibrium(game_)};
  }

 private:
  enum class Model : std::uint8_t { charging, storage, vehicles };
  using Terms = std::vector<std::pair<std::size_t, double>>;

  /// Series 0 is the input and series 1 the state that it drives.
  std::size_t at(std::size_t player, std::size_t series, std::size_t t) const {
    return (player * series_ + series) * steps_ + t;
  }
  std::size_t at(std::size_t series, std::size_t t) const { return at(player_, series, t); }
  double slack() { return random_.chance(0.4) ? 0 : quarters(1, 6); }
  double planned(const Terms& terms) const {
    double sum = 0;
    for (const auto& [j, a] : terms) sum += a * plan_[j];
    return sum;
  }

  void add_row(const Terms& terms, const std::string& relation, double limit) {
    Restriction& row = game_.rows.emplace_back(Restriction{Vector(game_.size())});
    for (const auto& [j, a] : terms) row.coefficients[j] = a;
    if (relation != "<=") row.lower = limit;
    if (relation != ">=") row.upper = limit;
    append_item(rows_, fmt::format("{} {} {}", linear_text(row.coefficients), relation, limit));
  }

  void add_input(std::size_t series, int low, int high) {
    for (std::size_t t = 0; t < steps_; ++t) {
      game_.lower[at(series, t)] = low / 4.0;
      game_.upper[at(series, t)] = high / 4.0;
      plan_[at(series, t)] = quarters(low, high);
    }
  }

  /// state[t] = kept * state[t - 1] + the sum of gain * series[t] over `drives`
  void add_state(std::size_t series, double start, double kept, const Terms& drives, bool bounded) {
    double lowest = start, highest = start;
    for (std::size_t t = 0; t < steps_; ++t) {
      Terms terms;
      if (t > 0) terms.emplace_back(at(series, t - 1), -kept);
      for (const auto& [drive, gain] : drives) terms.emplace_back(at(drive, t), -gain);
      const double constant = t == 0 ? kept * start : 0, state = constant - planned(terms);
      plan_[at(series, t)] = state;
      lowest = std::min(lowest, state);
      highest = std::max(highest, state);
      terms.emplace_back(at(series, t), 1);
      add_row(terms, "==", constant);
    }
    lowest -= slack();
    highest += slack();
    for (std::size_t t = 0; t < steps_ && bounded; ++t) {
      game_.lower[at(series, t)] = lowest;
      game_.upper[at(series, t)] = highest;
    }
  }

  void add_goal(std::size_t series) {
    const std::size_t last = at(series, steps_ - 1);
    const bool exact = random_.chance(0.25);
    add_row({{last, 1}}, exact ? "==" : ">=", plan_[last] - (exact ? 0 : slack()));
  }

  void add_battery() {
    add_input(0, 0, static_cast<int>(between(2, 12)));
    Terms drives = {{0, quarters(2, 4)}};
    if (model_ == Model::storage) {
      add_input(2, 0, static_cast<int>(between(2, 8)));
      drives.emplace_back(2, -quarters(4, 5));
    }
    const double start = quarters(0, 16), kept = random_.chance(0.7) ? 1 : 0.75;
    add_state(1, start, kept, drives, true);
    add_goal(1);
    const double rate = random_.chance(0.6) ? 1 : quarters(2, 8), wear = random_.chance(0.5) ? 0 : 0.125;
    for (std::size_t t = 0; t < steps_; ++t) {
      game_.offset[at(0, t)] = rate * tariff_[t];
      if (model_ == Model::storage) game_.offset[at(2, t)] = wear - rate * tariff_[t];
    }
  }

  /// It pays for its acceleration or its speed, and may earn by its last position.
  void add_vehicle() {
    add_input(0, -static_cast<int>(between(2, 6)), 4);
    const double speed = quarters(0, 8);
    add_state(1, speed, 1, {{0, 0.5}}, random_.chance(0.7));
    add_state(2, -2.0 * static_cast<double>(player_), 1, {{1, 0.5}}, false);
    if (random_.chance(0.5)) add_goal(2);
    const std::size_t paid = random_.below(2);
    for (std::size_t t = 0; t < steps_; ++t) game_.offset[at(paid, t)] = tariff_[t];
    game_.offset[at(2, steps_ - 1)] = -whole(0, 4);
  }

  void add_shared_rows() {
    for (std::size_t t = 0; t < steps_; ++t) {
      Terms load;
      for (std::size_t player = 0; player < players_; ++player) {
        load.emplace_back(at(player, 0, t), 1);
        if (model_ == Model::storage) load.emplace_back(at(player, 2, t), -1);
        if (model_ != Model::vehicles || player == 0) continue;
        const Terms gap = {{at(player - 1, 2, t), 1}, {at(player, 2, t), -1}};
        add_row(gap, ">=", planned(gap) - slack());
      }
      if (model_ == Model::vehicles) continue;
      const bool exact = random_.chance(0.1);
      add_row(load, exact ? "==" : "<=", planned(load) + (exact ? 0 : slack()));
    }
  }

  std::string player_text() {
    std::string text = fmt::format("  - name: p{}\n    variables:\n", player_ + 1);
    Vector cost(game_.size());
    for (std::size_t j = at(0, 0); j < at(series_, 0); ++j) {
      cost[j] = game_.offset[j];
      const std::string bounds = fmt::format("min: {}, max: {}", game_.lower[j], game_.upper[j]);
      text += fmt::format("      x{}: {{{}}}\n", j + 1, game_.upper[j] < unbounded ? bounds : "");
    }
    return text +
           fmt::format("    cost: {}\n    constraints: [{}]\n", linear_text(cost), std::exchange(rows_, ""));
  }

  std::uint64_t seed_;
  Model model_;
  std::size_t series_, steps_, players_, player_ = 0;
  AffineGame game_;
  Vector plan_, tariff_;
  std::string rows_;  ///< Those not yet written.
};

}  // namespace

SolvedGame dynamic_game(std::uint64_t seed) { return DynamicGenerator(seed).make(); }

}  // namespace nashmesh::oracle
