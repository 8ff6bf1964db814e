#include "check/monotonicity/cost_survey.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "check/monotonicity/existence.h"
#include "check/monotonicity/measured.h"
#include "check/monotonicity/potentials.h"
#include "check/monotonicity/slopes.h"

namespace nashmesh::check {
namespace {

using Sign = Curvature::Sign;
constexpr std::size_t fewest_points = 4, most_points = 96;
/// Once monotonicity is proved, points only show where a cost is undefined, and how steep it is.
constexpr std::size_t most_points_after_proof = 16;
constexpr double sampling_work = 2e7;  ///< In operations of formulas, each worth some twenty multiplications.

/// The part of the Jacobian that some variables span, and what goes with it.
struct Block {
  Jacobian jacobian;
  Vector noise;
  SparseMatrix rows;
};

class Surveyor {
 public:
  Surveyor(const Scenario& scenario, const Region& region, CostCutter& cutter, bool wants_lipschitz)
      : scenario_(scenario),
        game_(scenario.game),
        region_(region),
        cutter_(cutter),
        wants_lipschitz_(wants_lipschitz),
        differentiator_(scenario, region, cutter),
        implicit_equalities_(region.implicit_equalities()),
        rows_of_(game_.players.size()) {
    for (const auto& row : implicit_equalities_) {
      for (const auto& entry : row) {
        auto& rows = rows_of_[owner_of(game_, entry.variable)];
        if (rows.empty() || rows.back() != &row) rows.push_back(&row);
      }
    }
  }

  CostSurvey run() {
    const Vector& x = region_.inner_point();
    const Indices candidates = public_players();
    Slopes first = differentiator_.at(x, candidates);
    survey_.public_costs = candidates.size();
    survey_.players = first.players;
    survey_.affine = std::ranges::all_of(first.players, [&](auto player) { return first.affine[player]; });
    if (first.players.empty() || (!survey_.affine && !region_.has_point())) return survey_;
    if (!survey_.affine && everyone()) try_composition();
    look_at(first, x);
    if (survey_.affine && everyone()) {
      const Evidence& found = survey_.monotonicity;
      const bool proved = found.proved && std::ranges::all_of(first.smooth, std::identity());
      survey_.monotone = proved && found.worst.sign == Sign::never_negative;
      survey_.strict = proved && found.worst.sign <= Sign::negative_off_rows && strictly_monotone(first, {});
      if (scenario_.settings.method.law == Law::unconstrained) survey_.zero = search_for_zero(first, x);
    }
    first = {};
    if (!survey_.affine) sample();
    find_never_defined();
    describe_lipschitz();
    return std::move(survey_);
  }

 private:
  bool everyone() const { return survey_.players.size() == game_.players.size(); }

  /// In a random order, so that those who fit the limits on a huge game are a fair sample.
  Indices public_players() const {
    Random random(game_.players.size());
    Indices players;
    for (std::uint32_t player = 0; player < game_.players.size(); ++player) {
      if (!scenario_.costs[player].root) continue;
      players.push_back(player);
      std::swap(players.back(), players[random.below(players.size())]);
    }
    return players;
  }

  void add_free_variables(const Player& player, Indices& variables) const {
    for (std::size_t j = player.first; j < player.first + player.size(); ++j) {
      if (!region_.pinned(j)) variables.push_back(static_cast<std::uint32_t>(j));
    }
  }

  Indices free_variables(const Slopes& slopes) const {
    Indices variables;
    for (const std::uint32_t index : slopes.players) {
      if (slopes.smooth[index]) add_free_variables(game_.players[index], variables);
    }
    return variables;
  }

  Block block_of(const Slopes& slopes, const Vector& x, const Indices& variables,
                 const SparseMatrix& rows) const {
    Block block{restricted(slopes.jacobian, variables)};
    // A curvature that cannot change the gradient's last digits is what is left of terms that cancel.
    for (const std::uint32_t j : variables)
      block.noise.push_back(1e-14 * std::abs(slopes.gradient[j]) / region_.reach(j, x[j]));
    for (const SparseVector& row : rows) {
      if (auto part = restricted(row, variables); !part.empty()) block.rows.push_back(std::move(part));
    }
    return block;
  }

  /// For an affine map. Only what the user wrote counts here, and not the rows that a search found to be
  /// implicit equalities.
  bool strictly_monotone(const Slopes& slopes, SparseMatrix rows) const {
    for (SparseVector& row : region_.written_equalities()) rows.push_back(std::move(row));
    Indices variables;
    std::vector<bool> helpers;
    for (std::uint32_t j = 0; j < game_.variables.size(); ++j) {
      if (region_.fixed(j)) continue;
      variables.push_back(j);
      helpers.push_back(game_.is_helper(j));
    }
    const Block block = block_of(slopes, region_.inner_point(), variables, rows);
    return proved_positive(block.jacobian, block.noise, block.rows, helpers);
  }

  void try_composition() {
    auto curved = convex_potentials(scenario_, cutter_.degrees(), region_.own_box());
    if (!curved) return;
    const Vector& x = region_.inner_point();
    const Slopes rest = Differentiator(scenario_, region_, cutter_, true).at(x, survey_.players);
    if (!std::ranges::all_of(rest.smooth, std::identity())) return;
    const Block block = block_of(rest, x, free_variables(rest), SparseMatrix());
    const Curvature found = judge_curvature(block.jacobian, block.noise, {});
    if (found.sign != Sign::never_negative || !found.proved) return;
    survey_.composed = survey_.monotone = true;
    survey_.strict = strictly_monotone(rest, std::move(*curved));
  }

  void sample() {
    Random random(1);
    double allowance = 1e8;
    const std::size_t most = survey_.composed ? most_points_after_proof : most_points;
    for (std::size_t tried = 1; tried < most && (tried < fewest_points || work_ < sampling_work); ++tried) {
      if (const auto x = region_.random_point(random, allowance))
        look_at(differentiator_.at(*x, survey_.players), *x);
    }
  }

  void look_at(const Slopes& slopes, const Vector& x) {
    ++survey_.points;
    work_ += slopes.work + 10 * static_cast<double>(x.size());
    for (const std::uint32_t index : slopes.players)
      (slopes.defined[index] ? defined_ : survey_.sometimes_undefined).insert(index);
    if (std::ranges::none_of(slopes.smooth, std::identity())) return;
    if (wants_lipschitz_) {
      Lipschitz& lipschitz = survey_.lipschitz;
      lipschitz.player = std::fmax(lipschitz.player, largest_player_norm(slopes.jacobian, game_));
      lipschitz.whole = std::fmax(lipschitz.whole, spectral_norm(slopes.jacobian, x.size()));
    }
    Curvature whole;
    bool settles_convexity = true;
    if (!survey_.composed) {
      const Indices variables = free_variables(slopes);
      whole = judge(slopes, x, variables, block_of(slopes, x, variables, implicit_equalities_),
                    settles_convexity);
    }
    survey_.monotonicity.add(std::move(whole), x);
    // Each player's Hessian is a block on the diagonal of the Jacobian.
    if (settles_convexity) {
      survey_.curved_up.insert(slopes.players.begin(), slopes.players.end());
      return survey_.convexity.add({}, x);
    }
    for (const std::uint32_t index : slopes.players) {
      if (slopes.smooth[index]) look_at_player(slopes, x, index);
    }
  }

  void look_at_player(const Slopes& slopes, const Vector& x, std::uint32_t index) {
    const auto root = scenario_.costs[index].root;
    const bool has_cost = root && scenario_.cost_pool.nodes[*root].operation != Operation::gradient;
    if (!has_cost) return survey_.convexity.add({}, x);
    Indices own;
    add_free_variables(game_.players[index], own);
    SparseMatrix rows;
    for (const SparseVector* row : rows_of_[index]) {
      SparseVector& part = rows.emplace_back(restricted(*row, own));
      for (auto& entry : part) entry.variable = own[entry.variable];
    }
    Block block = block_of(slopes, x, own, rows);
    bool unused = false;
    Curvature found = judge(slopes, x, own, block, unused);
    if (found.sign != Sign::never_negative) survey_.concerned[found.sign].insert(index);
    survey_.convexity.add(std::move(found), x);
    if (survey_.curved_up.contains(index)) return;
    for (SparseVector& row : block.jacobian.rows) {
      for (auto& entry : row) entry.value = -entry.value;
    }
    if (judge_curvature(block.jacobian, block.noise, {}).sign == Sign::negative)
      survey_.curved_up.insert(index);
  }

  /// The curvature along the directions in which only `variables` move. `clean` says whether the matrix
  /// itself was proved positive semidefinite.
  Curvature judge(const Slopes& slopes, const Vector& x, const Indices& variables, const Block& block,
                  bool& clean) {
    Curvature found = judge_curvature(block.jacobian, block.noise, block.rows);
    clean = found.sign == Sign::never_negative && found.proved;
    work_ += found.work / 20;
    bool constant = true;
    for (auto& entry : found.witness) {
      entry.variable = variables[entry.variable];
      constant = constant && slopes.affine[owner_of(game_, entry.variable)];
    }
    const auto measure = [&](double step) { return measured_curvature(x, found.witness, step); };
    const bool doubtful =
        found.sign == Sign::negative && !constant && !shows_in_values(region_, found, x, measure);
    return doubtful || (!survey_.affine && found.sign == Sign::negative_by_rounding) ? Curvature{} : found;
  }

  /// v'Jv from the costs' values alone. For one player this is the second difference of its cost.
  Rounded measured_curvature(const Vector& x, const SparseVector& v, double step) {
    std::map<std::size_t, SparseVector> by_player;
    for (const auto& entry : v) by_player[owner_of(game_, entry.variable)].push_back(entry);
    Rounded sum;
    for (const auto& [player, own] : by_player) {
      const Formula cost = scenario_.cost(player);
      const auto [value, error] = second_difference(cost, game_.players[player].first, x, v, own, step);
      sum = {sum.value + value, sum.error + error};
      work_ += 4 * static_cast<double>(cost.nodes.size() + cost.terms.size());
    }
    return sum;
  }

  void find_never_defined() {
    Indices& never = survey_.never_defined;
    for (const std::uint32_t player : survey_.players) {
      if (!defined_.contains(player)) never.push_back(player);
    }
    if (never.empty()) return;
    Vector start = game_.start;
    for (const Player& player : game_.players) player.set.project(player.block(start));
    const std::vector<bool> at_start = differentiator_.at(start, never).defined;
    std::erase_if(never, [&](auto player) { return at_start[player]; });
    if (never.empty()) return;
    survey_.monotone = survey_.strict = false;
    survey_.lipschitz = {};
  }

  void describe_lipschitz() {
    Lipschitz& lipschitz = survey_.lipschitz;
    lipschitz.global = survey_.affine && everyone();
    if (!survey_.affine)
      lipschitz.caveat = fmt::format(" The largest at {}.", counted(survey_.points, "sampled point"));
    if (!everyone())
      lipschitz.caveat += fmt::format(" From {} of {} costs.", survey_.players.size(), game_.players.size());
  }

  const Scenario& scenario_;
  const Game& game_;
  const Region& region_;
  CostCutter& cutter_;
  bool wants_lipschitz_;
  Differentiator differentiator_;
  SparseMatrix implicit_equalities_;
  std::vector<std::vector<const SparseVector*>>
      rows_of_;                      ///< The implicit equalities that each player is in.
  std::set<std::uint32_t> defined_;  ///< The players whose costs were so at some point.
  double work_ = 0;
  CostSurvey survey_;
};

}  // namespace

void Evidence::add(Curvature found, const Vector& x) {
  ++tests;
  failures += found.sign == Sign::negative ? 1 : 0;
  proved = proved && found.proved;
  if (found.sign <= worst.sign) return;
  worst = std::move(found);
  point = x;
}

CostSurvey survey_costs(const Scenario& scenario, const Region& region, CostCutter& cutter,
                        bool wants_lipschitz) {
  return Surveyor(scenario, region, cutter, wants_lipschitz).run();
}

}  // namespace nashmesh::check
