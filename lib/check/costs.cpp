#include "check/costs.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "base/text.h"
#include "check/curvature.h"
#include "check/slopes.h"

namespace nashmesh::check {
namespace {

using Sign = Curvature::Sign;
constexpr std::size_t fewest_points = 4, most_points = 96;
constexpr double sampling_work = 2e7;  ///< In operations of formulas, each worth some twenty multiplications.

/// What the points so far say of one property.
struct Evidence {
  Curvature worst;
  Vector point;  ///< Where the witness was found.
  bool proved = true;
  std::size_t tests = 0, failures = 0;

  void add(Curvature found, const Vector& x) {
    ++tests;
    failures += found.sign == Sign::negative ? 1 : 0;
    proved = proved && found.proved;
    if (found.sign <= worst.sign) return;
    worst = std::move(found);
    point = x;
  }
};

class CostSurvey {
 public:
  CostSurvey(const Scenario& scenario, const Region& region, bool force, const Section& section)
      : scenario_(scenario),
        game_(scenario.game),
        region_(region),
        section_(section),
        force_(force),
        level_rows_(region.level_rows()),
        rows_of_(game_.players.size()) {
    for (const auto& row : level_rows_) {
      for (const auto& entry : row) {
        auto& rows = rows_of_[owner_of(game_, entry.variable)];
        if (rows.empty() || rows.back() != &row) rows.push_back(&row);
      }
      all_rows_.push_back(&row);
    }
    choose_players();
  }

  Lipschitz run() {
    report_unseen_costs();
    if (players_.empty()) return {};
    Slopes first = slopes_at(scenario_, region_, players_, region_.inner_point());
    public_count_ = std::exchange(players_, first.players).size();
    affine_ =
        std::all_of(players_.begin(), players_.end(), [&](auto player) { return first.affine[player]; });
    if (players_.empty() || (!affine_ && !region_.has_point())) {
      section_.add("Convex and monotone", Verdict::note,
                   players_.empty() ? "Not tested: the costs are too large."
                                    : "Not tested, for want of a feasible point.");
      return {};
    }
    look_at(first, region_.inner_point());
    if (affine_ && scenario_.settings.method.law == Law::unconstrained) judge_existence(first);
    first = {};
    if (!affine_) sample();
    if (report_undefined()) return {};
    report_convexity();
    report_monotonicity();
    if (scenario_.settings.method.law == Law::unconstrained) report_existence();
    lipschitz_.global = affine_ && everyone();
    if (!affine_) lipschitz_.caveat = fmt::format(" The largest at {}.", counted(points_, "sampled point"));
    if (!everyone())
      lipschitz_.caveat += fmt::format(" From {} of {} costs.", players_.size(), game_.players.size());
    return lipschitz_;
  }

 private:
  bool everyone() const { return players_.size() == game_.players.size(); }
  std::string name(std::size_t player) const { return quoted_name(game_.players[player].name); }

  /// In a random order, so that those who fit the limits on a huge game are a fair sample.
  void choose_players() {
    Random random(game_.players.size());
    for (std::uint32_t player = 0; player < game_.players.size(); ++player) {
      if (!scenario_.costs[player].root) continue;
      players_.push_back(player);
      std::swap(players_.back(), players_[random.below(players_.size())]);
    }
  }

  void sample() {
    Random random(1);
    double allowance = 1e8;
    for (std::size_t tried = 1; tried < most_points && (tried < fewest_points || work_ < sampling_work);
         ++tried) {
      if (const auto x = region_.random_point(random, allowance))
        look_at(slopes_at(scenario_, region_, players_, *x), *x);
    }
  }

  void look_at(const Slopes& slopes, const Vector& x) {
    ++points_;
    work_ += slopes.work + 10 * static_cast<double>(x.size());
    Indices all;
    for (const std::uint32_t index : slopes.players) {
      (slopes.defined[index] ? defined_ : undefined_).insert(index);
      if (!slopes.smooth[index]) continue;
      const Player& player = game_.players[index];
      lipschitz_.player = std::fmax(lipschitz_.player, norm_bound(player.block(slopes.jacobian)));
      Indices own;
      for (std::size_t j = player.first; j < player.first + player.size(); ++j) {
        if (!region_.pinned(j)) own.push_back(static_cast<std::uint32_t>(j));
      }
      all.insert(all.end(), own.begin(), own.end());
      if (slopes.affine[index] && points_ > 1) continue;
      Curvature found = judge(slopes, x, own, rows_of_[index]);
      if (found.sign != Sign::never_negative) concerned_[found.sign].insert(index);
      convexity_.add(std::move(found), x);
    }
    if (std::none_of(slopes.smooth.begin(), slopes.smooth.end(), std::identity())) return;
    lipschitz_.whole = std::fmax(lipschitz_.whole, spectral_norm(slopes.jacobian, x.size()));
    monotonicity_.add(judge(slopes, x, all, all_rows_), x);
  }

  /// The curvature along the directions in which only `variables` move.
  Curvature judge(const Slopes& slopes, const Vector& x, const Indices& variables,
                  const std::vector<const SparseVector*>& level_rows) {
    SparseMatrix jacobian, rows;
    Vector noise;
    for (const std::uint32_t j : variables) {
      jacobian.push_back(restricted(slopes.jacobian[j], variables));
      // A curvature that cannot change the gradient's last digits is what is left of terms that cancel.
      noise.push_back(1e-14 * std::abs(slopes.gradient[j]) / region_.reach(j, x[j]));
    }
    for (const SparseVector* row : level_rows) {
      if (auto part = restricted(*row, variables); !part.empty()) rows.push_back(std::move(part));
    }
    Curvature found = judge_curvature(jacobian, noise, rows);
    work_ += found.work / 20;
    bool constant = true;
    for (auto& entry : found.witness) {
      entry.variable = variables[entry.variable];
      constant = constant && slopes.affine[owner_of(game_, entry.variable)];
    }
    const bool doubtful = found.sign == Sign::negative && !constant && !shows_in_costs(found, x);
    return doubtful || (!affine_ && found.sign == Sign::negative_by_rounding) ? Curvature{} : found;
  }

  /// Second derivatives of a curved formula can be all rounding, so a witness must also show in its values.
  bool shows_in_costs(const Curvature& found, const Vector& x) const {
    double step = infinity;
    for (const auto& [j, value] : found.witness)
      step = std::min(step, region_.reach(j, x[j]) / std::abs(value));
    for (int attempt = 0; attempt < 12; ++attempt) {
      step /= 4;
      Vector ahead = x, behind = x;
      add_multiple(ahead, step, found.witness);
      add_multiple(behind, -step, found.witness);
      if (!region_.contains(ahead) || !region_.contains(behind)) continue;
      const auto [value, error] = measured_curvature(scenario_, x, found.witness, step);
      if (value < -2 * error && value < found.value / 2 && value > 2 * found.value) return true;
    }
    return false;
  }

  /// With no constraints an equilibrium is a solution of F(x) = 0.
  void judge_existence(const Slopes& slopes) {
    if (!everyone()) return;
    const Vector& x = region_.inner_point();
    Demands zero{Vector(x.size(), -infinity), Vector(x.size(), infinity), {}, {}, Vector(x.size(), 1)};
    for (std::size_t j = 0; j < x.size(); ++j) {
      const double level = dot(slopes.jacobian[j], x) - slopes.gradient[j];
      zero.rows.push_back({slopes.jacobian[j], level, level});
    }
    double work = 1e8;
    existence_ = search(zero, zero, x, work);
  }

  void report_existence() const {
    const char* topic = "Equilibrium exists";
    if (existence_.point) return section_.add(topic, Verdict::holds, "The gradients have a common zero.");
    if (!existence_.conflict) {
      return section_.add(topic, Verdict::note,
                          "Not known. Theorem 3 assumes one; without it the actions run away.");
    }
    std::vector<std::string> names;
    for (std::size_t j = 0; j < game_.variables.size(); ++j) {
      if (std::abs(existence_.conflict->rows[j]) > 1e-4) names.push_back(game_.variables[j]);
    }
    section_.add(
        topic, Verdict::note,
        fmt::format("There is none: no point zeroes the gradient for {}, so the actions will run away.",
                    listed(names)));
  }

  void report_unseen_costs() const {
    std::vector<std::string> names;
    for (std::size_t player = 0; player < game_.players.size(); ++player) {
      if (!scenario_.costs[player].root) names.push_back(name(player));
    }
    if (names.empty()) return;
    section_.add(
        "Private costs", Verdict::note,
        fmt::format(
            "The cost of {} is private. Its convexity, the whole game's monotonicity and the Lipschitz "
            "bounds cannot be checked.",
            listed(names)));
  }

  void refuse(const char* topic, std::size_t player, const std::string& text) const {
    section_.add(topic, force_ ? Verdict::note : Verdict::refusal,
                 scenario_.costs[player].where.prefix() + text +
                     (force_ ? " With --force it runs anyway, and may not reach an equilibrium."
                             : " --force runs it anyway."));
  }

  /// Returns whether some cost is defined nowhere.
  bool report_undefined() const {
    Indices nowhere;
    std::vector<std::string> never, partly;
    for (const std::uint32_t player : players_) {
      if (!defined_.contains(player)) nowhere.push_back(player);
    }
    Vector start = game_.start;
    for (std::size_t i = 0; i < game_.players.size() && !nowhere.empty(); ++i) {
      game_.players[i].set.project(game_.players[i].block(start));
    }
    const std::vector<bool> at_start = slopes_at(scenario_, region_, nowhere, start).defined;
    std::erase_if(nowhere, [&](auto player) { return at_start[player]; });
    for (const std::uint32_t player : nowhere) never.push_back(name(player));
    for (const std::uint32_t player : undefined_) partly.push_back(name(player));
    if (!never.empty()) {
      refuse("Defined costs", nowhere[0],
             fmt::format(
                 "The cost of {} is undefined at the start and at each of {} tried. Look for a logarithm or "
                 "root of a negative number or a division by zero, and bound the variables to avoid it.",
                 listed(never), counted(points_, "feasible point")));
    } else if (!partly.empty()) {
      section_.add(
          "Defined costs", Verdict::note,
          fmt::format("The cost of {} is undefined or overflows at some feasible points. Bounds that keep "
                      "the variables away from them make the run safer.",
                      listed(partly)));
    }
    return !never.empty();
  }

  std::string witness_text(const Evidence& evidence) const {
    std::vector<std::string> moves, values;
    for (const auto& [j, value] : evidence.worst.witness) {
      moves.push_back(fmt::format("{} by {:+.4g}", game_.variables[j], value));
      values.push_back(fmt::format("{} = {}", game_.variables[j], figure(evidence.point[j])));
    }
    return fmt::format("{}along the move of {}",
                       affine_ ? "" : "at a feasible point with " + listed(values, 4) + ", ",
                       listed(moves, 4));
  }

  /// The finding on a property against which there is no witness.
  void report_no_failure(const char* topic, const Evidence& evidence, const std::string& claim,
                         const std::string& subject) const {
    if (evidence.tests == 0) {
      return section_.add(topic, Verdict::note,
                          "Not tested: the second derivatives are not finite at any point tried.");
    }
    std::string text =
        !affine_ ? fmt::format("Sampled, not proved: no failure at {}.", counted(points_, "feasible point"))
        : evidence.proved
            ? "Proved: " + claim
            : "Searched, not proved: the game is too large to factorise, and no failure was found.";
    if (!everyone())
      text += fmt::format(" This covers {} of the {} players.", players_.size(), game_.players.size());
    if (players_.size() < public_count_)
      text += " They are a sample, since the game is too large to test whole.";
    if (evidence.worst.sign == Sign::negative_off_rows) {
      text = fmt::format(
          "{} only along the equality constraints, while the theorems ask it of every direction. {}", subject,
          affine_ && evidence.proved && everyone() ? "The run may be slow or stall." : text);
    } else if (evidence.worst.sign == Sign::negative_by_rounding) {
      text = subject +
             " only to about six digits. If the coefficients are rounded, give more digits or fractions "
             "such as 1/3: otherwise the answer may not be the least-norm one.";
    }
    section_.add(topic, evidence.worst.sign == Sign::never_negative ? Verdict::holds : Verdict::note, text);
  }

  void report_convexity() {
    std::vector<std::string> names;
    for (const std::size_t player : concerned_[convexity_.worst.sign]) names.push_back(name(player));
    if (convexity_.failures == 0) {
      return report_no_failure("Convex costs", convexity_,
                               "each cost is convex in its player's own variables.",
                               "The cost of " + listed(names) + " is convex");
    }
    refuse("Convex costs", owner_of(game_, convexity_.worst.witness[0].variable),
           fmt::format(
               "The cost of {} is not convex in its own variables: {} its second derivative is {}. Costs are "
               "minimised, so a profit needs a minus sign.",
               listed(names), witness_text(convexity_), figure(convexity_.worst.value)));
  }

  void report_monotonicity() const {
    if (monotonicity_.failures == 0) {
      return report_no_failure("Monotone game", monotonicity_,
                               "the pseudo-gradient is affine, and its Jacobian is positive semidefinite.",
                               "The game is monotone");
    }
    std::vector<std::string> names;
    std::set<std::size_t> named;
    for (const auto& entry : monotonicity_.worst.witness) {
      const std::size_t player = owner_of(game_, entry.variable);
      if (named.insert(player).second) names.push_back(name(player));
    }
    const std::string failure =
        fmt::format("{} the gradients of {} turn against the move (v'Jv = {}).", witness_text(monotonicity_),
                    listed(names), figure(monotonicity_.worst.value));
    // Many published games lose monotonicity only in corners that a run never visits.
    if (2 * monotonicity_.failures <= monotonicity_.tests) {
      return section_.add(
          "Monotone game", Verdict::note,
          fmt::format("Sampled: not monotone at {} of {}, so the theorems do not apply. For one, {}",
                      monotonicity_.failures, counted(monotonicity_.tests, "feasible point"), failure));
    }
    refuse("Monotone game", owner_of(game_, monotonicity_.worst.witness[0].variable),
           "The game is not monotone: " + failure +
               (convexity_.failures > 0
                    ? ""
                    : " Weaken the terms that couple them, or give their costs in one unit."));
  }

  const Scenario& scenario_;
  const Game& game_;
  const Region& region_;
  const Section& section_;
  bool force_;
  SparseMatrix level_rows_;
  std::vector<const SparseVector*> all_rows_;
  std::vector<std::vector<const SparseVector*>> rows_of_;  ///< The level rows that each player is in.
  std::set<std::uint32_t> defined_, undefined_;            ///< The players whose costs were so at some point.
  Indices players_;                                        ///< Whose costs are looked at.
  std::size_t public_count_ = 0, points_ = 0;
  bool affine_ = false;
  double work_ = 0;
  Evidence convexity_, monotonicity_;
  std::map<Sign, std::set<std::size_t>> concerned_;  ///< The players whose own curvature has each sign.
  SearchResult existence_;
  Lipschitz lipschitz_;
};

}  // namespace

Lipschitz report_costs(const Scenario& scenario, const Region& region, bool force, const Section& section) {
  return CostSurvey(scenario, region, force, section).run();
}

}  // namespace nashmesh::check
