#include "check/feasibility/region.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "check/feasibility/linear_program.h"

namespace nashmesh::check {
namespace {

/// In coefficients read. A large game gets as many steps of the search as a middling one.
constexpr double least_search_work = 2e8, least_search_steps = 2000;
/// The work after which the default method is asked, and the steps that its answer is worth.
constexpr double trial_work = 2e7, steps_per_solve = 5000;
constexpr int most_rounds_of_cuts = 100;
constexpr double widest_margin = 1e-2, narrowest_margin = 1e-6;
constexpr std::array conflict_parts{&Certificate::rows, &Certificate::balls, &Certificate::bounds};

void narrow_interval(double& lower, double& upper, double margin, double share) {
  const double room = share * std::min(margin, (upper - lower) / 4);
  lower += room;
  upper -= room;
}

/// The rows and balls whose weights are above `least`; the others ask nothing.
ConstraintSet only_involved(ConstraintSet constraints, const Certificate& certificate, double least) {
  for (std::size_t k = 0; k < constraints.rows.size(); ++k) {
    if (std::abs(certificate.rows[k]) <= least) constraints.rows[k] = {};
  }
  for (std::size_t k = 0; k < constraints.balls.size(); ++k) {
    if (certificate.balls[k] <= least) constraints.balls[k].ball.radius = infinity;
  }
  return constraints;
}

}  // namespace

Region::Region(const Scenario& scenario, bool searches) : scenario_(scenario) {
  gather_constraints();
  own_box_ = {constraints_.lower, constraints_.upper};
  for (const auto& [first, ball] : constraints_.balls) {
    for (std::size_t j = 0; j < ball.centre.size(); ++j) {
      own_box_.lower[first + j] = std::max(own_box_.lower[first + j], ball.centre[j] - ball.radius);
      own_box_.upper[first + j] = std::min(own_box_.upper[first + j], ball.centre[j] + ball.radius);
    }
  }
  const auto& constraints = scenario.game.constraints;
  const auto own_rows = std::span(constraints_.rows).subspan(constraints.size());
  for (const Row& row : own_rows) own_box_.narrow(row);
  box_ = own_box_;
  for (int pass = 0; pass < 4; ++pass) {
    for (const Constraint& constraint : constraints) box_.narrow(constraint);
    for (const Row& row : own_rows) box_.narrow(row);
  }

  margins_ = {Vector(constraints_.rows.size(), widest_margin),
              Vector(constraints_.balls.size(), widest_margin), Vector(constraints_.size(), widest_margin)};
  for (std::size_t j = 0; j < constraints_.size(); ++j) {
    inner_point_.push_back(std::min(std::max(0.0, constraints_.lower[j]), constraints_.upper[j]));
  }
  double work = 2 * search_work();
  if (searches) find_point(work);
}

double Region::search_work() const {
  return std::max(least_search_work, least_search_steps * constraints_.step_work());
}

/// Gradient steps settle most sets at once. Where they are slow, the default method is asked.
SearchResult Region::decide(const ConstraintSet& aim, const ConstraintSet& enough, double& work) const {
  if (work <= trial_work || !suits_solver(aim)) return search(aim, enough, inner_point_, work);
  double left = trial_work;
  SearchResult result = search(aim, enough, inner_point_, left);
  double spent = trial_work - left;
  if (!result.point && (!result.certificate || left < 0)) {
    std::vector<bool> shared(sources_.size());
    for (std::size_t k = 0; k < shared.size(); ++k)
      shared[k] = !sources_[k].of_own_set && !scenario_.game.constraints[sources_[k].index].owner;
    auto [point, blamed] = solve_linear(aim, shared, inner_point_);
    spent += steps_per_solve * aim.step_work();
    // Only the search can give a whole certificate.
    result = point ? SearchResult{.point = std::move(point)} : search(aim, enough, inner_point_, work);
    if (blamed && !result.point && !result.certificate) {
      Certificate marks{Vector(aim.rows.size()), {}, Vector(aim.size()), true};
      for (const auto row : *blamed) marks.rows[row] = 1;
      result.certificate = std::move(marks);
    }
  }
  work -= spent;
  return result;
}

void Region::find_point(double& work) {
  double share = work / 2;
  work -= share;
  auto [point, certificate] = decide(constraints_, constraints_, share);
  work += std::max(share, 0.0);
  has_point_ = point.has_value();
  has_room_ = false;
  if (certificate) certificate_ = smallest_certificate(std::move(*certificate));
  if (!point) return;
  inner_point_ = std::move(*point);
  find_inner_point(work);
}

void Region::add_curves(const Indices& constraints) {
  std::vector<Cuts> all;
  std::vector<Tangents> curves;
  for (const std::uint32_t index : constraints) {
    all.push_back({index});
    curves.emplace_back(scenario_.game.constraints[index]);
  }
  double work = 4 * search_work();
  for (int round = 0; has_point_; ++round) {
    bool met = true;
    for (std::size_t k = 0; k < curves.size(); ++k) met = meets_or_cuts(curves[k], all[k]) && met;
    if (met) break;
    has_point_ = false;
    if (round < most_rounds_of_cuts && work > 0) find_point(work);
  }
  curves_ = std::move(curves);
}

/// Kelley's cutting planes. The inner point keeps a margin from each cut, so few are needed.
bool Region::meets_or_cuts(Tangents& curve, Cuts& cuts) {
  const double excess = curve.excess(inner_point_);
  if (excess < 0 && !curve.touches(inner_point_, constraints_.unit)) return true;
  const double margin = cuts.last_row ? margins_.rows[*cuts.last_row] : widest_margin;
  if (cuts.last_row && (margin == 0 || !has_room_) && curve.touches(inner_point_, constraints_.unit))
    return true;
  Random random(cuts.constraint);
  double work = search_work() / 100;
  std::optional<Row> cut = curve.tangent(inner_point_);
  for (int attempt = 0; attempt < 20 && !cut; ++attempt) {
    if (const auto x = random_point(random, work)) cut = curve.tangent_toward(*x, inner_point_);
  }
  if (!cut) return false;
  cuts.last_row = constraints_.rows.size();
  // A cut with no slope is made at the least value of the curve, which leaves no room.
  margins_.rows.push_back(cut->coefficients.empty() ? 0 : margin);
  constraints_.rows.push_back(std::move(*cut));
  sources_.push_back({cuts.constraint, false});
  return false;
}

bool Region::meets_curves(const Vector& x) const {
  return std::ranges::all_of(
      curves_, [&](Tangents& curve) { return curve.excess(x) <= 0 || curve.touches(x, constraints_.unit); });
}

void Region::gather_constraints() {
  const Game& game = scenario_.game;
  for (std::uint32_t k = 0; k < game.constraints.size(); ++k) {
    constraints_.rows.push_back(game.constraints[k].affine() ? game.constraints[k].row : Row{});
    sources_.push_back({k, false});
  }
  for (std::uint32_t player = 0; player < game.players.size(); ++player) {
    const auto& [name, first, set] = game.players[player];
    constraints_.lower.insert(constraints_.lower.end(), set.lower.begin(), set.lower.end());
    constraints_.upper.insert(constraints_.upper.end(), set.upper.begin(), set.upper.end());
    for (std::size_t k = 0; k < set.rows.size(); ++k) {
      Row row = set.rows[k];
      for (auto& term : row.coefficients) term.variable += static_cast<std::uint32_t>(first);
      constraints_.rows.push_back(std::move(row));
      sources_.push_back({player, true, k});
    }
    if (!set.ball) continue;
    constraints_.balls.push_back({first, *set.ball});
    ball_owners_.push_back(player);
  }
  constraints_.unit.assign(constraints_.size(), 1);
  const auto suggest_unit = [&](std::size_t j, double size) {
    if (size > 0) constraints_.unit[j] = std::min(constraints_.unit[j], size);
  };
  for (std::size_t j = 0; j < constraints_.size(); ++j)
    suggest_unit(j, constraints_.upper[j] - constraints_.lower[j]);
  for (const auto& [terms, lower, upper] : constraints_.rows) {
    // A bound far below its coefficients is more likely a zero with rounding on it than a size.
    const double each = std::min(std::abs(lower), std::abs(upper)) / static_cast<double>(terms.size());
    for (const auto& [j, value] : terms)
      suggest_unit(j, each > 1e-13 * std::abs(value) ? each / std::abs(value) : 0);
  }
}

/// The constraints with this share of the margins taken off.
ConstraintSet Region::narrowed(double share) const {
  ConstraintSet result = constraints_;
  const auto size = [&](std::size_t j) { return std::max(std::abs(inner_point_[j]), constraints_.unit[j]); };
  for (std::size_t j = 0; j < result.size(); ++j) {
    narrow_interval(result.lower[j], result.upper[j], margins_.bounds[j] * size(j), share);
  }
  for (std::size_t k = 0; k < result.rows.size(); ++k) {
    double terms = 0;
    for (const auto& [j, value] : result.rows[k].coefficients) terms += std::abs(value) * size(j);
    narrow_interval(result.rows[k].lower, result.rows[k].upper, margins_.rows[k] * terms, share);
  }
  for (std::size_t k = 0; k < result.balls.size(); ++k)
    result.balls[k].ball.radius *= 1 - share * margins_.balls[k];
  return result;
}

/// Cuts the widest margins in a certificate. Returns false if none is left to cut.
bool Region::give_way(const Certificate& certificate) {
  for (const double least : {0.05, 1e-4}) {
    std::vector<double*> involved;
    double widest = 0;
    for (const auto part : conflict_parts) {
      for (std::size_t k = 0; k < (certificate.*part).size(); ++k) {
        if (std::abs((certificate.*part)[k]) < least) continue;
        involved.push_back(&(margins_.*part)[k]);
        widest = std::max(widest, *involved.back());
      }
    }
    for (double* margin : involved) {
      if (*margin == widest) *margin = widest > 2 * narrowest_margin ? widest / 100 : 0;
    }
    if (widest > 0) return true;
  }
  return false;
}

void Region::find_inner_point(double& work) {
  for (int attempt = 0; attempt < 200 && work > 0; ++attempt) {
    inner_ = narrowed(1);
    auto [point, certificate] = decide(inner_, narrowed(0.5), work);
    if (point) {
      inner_point_ = std::move(*point);
      has_room_ = true;
      return;
    }
    if (!certificate || certificate->abridged || !give_way(*certificate)) break;
  }
  inner_ = constraints_;
}

/// Drops one row after another for as long as the rest still contradict each other.
Certificate Region::smallest_certificate(Certificate certificate) const {
  if (certificate.abridged) return certificate;
  double work = search_work() / 4;
  const auto try_with = [&](const Certificate& fewer, double least) {
    const ConstraintSet rest = only_involved(constraints_, fewer, least);
    certificate = search(rest, rest, inner_point_, work).certificate.value_or(certificate);
  };
  try_with(certificate, 1e-4);
  for (std::size_t k = certificate.rows.size(); k-- > 0 && work > 0;) {
    if (certificate.rows[k] == 0) continue;
    Certificate fewer = certificate;
    fewer.rows[k] = 0;
    try_with(fewer, 0);
  }
  return certificate;
}

std::optional<Vector> Region::random_point(Random& random, double& work) const {
  Vector target(constraints_.size());
  const double spread = std::pow(10.0, random.uniform(-1, 2));
  for (std::size_t j = 0; j < target.size(); ++j) {
    const double x = inner_point_[j], start = scenario_.game.start[j];
    const double size = std::max({1.0, std::abs(x), std::abs(start)});
    const bool near = box_.upper[j] - box_.lower[j] < 1e6 * size;
    const double low = near ? box_.lower[j] : std::max(box_.lower[j], x - spread * size);
    const double high = near ? box_.upper[j] : std::min(box_.upper[j], x + spread * size);
    target[j] = random.chance(0.2) ? (random.chance(0.5) ? low : high) : random.uniform(low, high);
    // A helper variable lies above its kink.
    if (scenario_.game.is_helper(j)) target[j] = high;
  }
  auto [point, certificate] = search(inner_, constraints_, std::move(target), work);
  if (!point) return std::nullopt;
  double inside = 0, outside = 1;
  for (int halving = 0; halving < 20 && inside < 0.9 * outside; ++halving) {
    const double middle = halving == 0 ? 1 : (inside + outside) / 2;
    (meets_curves(along(inner_point_, *point, middle)) ? inside : outside) = middle;
  }
  return along(inner_point_, *point, inside * (random.chance(0.5) ? 0.999 : random.uniform()));
}

bool Region::pinned(std::size_t variable) const {
  return constraints_.lower[variable] == constraints_.upper[variable] || margins_.bounds[variable] == 0;
}

SparseMatrix Region::implicit_equalities() const {
  SparseMatrix rows;
  for (std::size_t k = 0; k < constraints_.rows.size(); ++k) {
    const Row& row = constraints_.rows[k];
    if (row.lower == row.upper || margins_.rows[k] == 0) rows.push_back(row.coefficients);
  }
  for (std::size_t k = 0; k < constraints_.balls.size(); ++k) {
    // A ball that leaves no room leaves one point.
    const auto& [first, ball] = constraints_.balls[k];
    if (ball.radius > 0 && margins_.balls[k] > 0) continue;
    for (std::size_t j = 0; j < ball.centre.size(); ++j)
      rows.push_back({{static_cast<std::uint32_t>(first + j), 1}});
  }
  return rows;
}

SparseMatrix Region::written_equalities() const {
  SparseMatrix rows;
  for (const Row& row : constraints_.rows) {
    if (row.lower == row.upper) rows.push_back(row.coefficients);
  }
  return rows;
}

double Region::reach(std::size_t variable, double x) const {
  const double width = box_.upper[variable] - box_.lower[variable], size = std::max(1.0, std::abs(x));
  return width > 0 && width < 1e6 * size ? width : size;
}

}  // namespace nashmesh::check
