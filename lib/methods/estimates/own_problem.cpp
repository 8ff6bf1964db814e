#include "methods/estimates/own_problem.h"

#include <algorithm>
#include <cmath>

#include "base/merged.h"
#include "methods/common/measures.h"
#include "methods/common/portable.h"

namespace nashmesh {
namespace {

/// Entry (j, k) of the Jacobian is weighed by (bound j / bound k) to this power, so that the variables' units
/// hardly matter. A square root would remove them fully, but lets the bounds of two opposed players drift
/// apart.
constexpr double balancing_power = 7.0 / 16;

/// The least coupling, as a share of the variable's curvature. It keeps every metric positive definite.
constexpr double least_coupling = 1e-6;

/// Where a cost is nearly linear, a step is kept within this many times the actions' scale.
constexpr double longest_step = 100;

/// A step may not break a shared curve where that is this many times steeper than where the step began.
constexpr double wall_ratio = 4;

/// Noise seldom changes a gradient by more than this many standard deviations.
constexpr double noise_deviations = 6;

constexpr int most_halvings = 60;

}  // namespace

void visit_fields(Archive& archive, LocalSolver::Memory& memory) {
  archive.field(1, memory.point).field(2, memory.multipliers).field(3, memory.active);
}

OwnProblem::OwnProblem(const PlayerContext& context, PlayerView& view)
    : game_(context.game),
      view_(view),
      player_(view.player()),
      owned_(owned_constraints(game_, context.player)),
      shared_(player_.size()),
      solver_(player_.set, owned_),
      prober_(player_.set, owned_),
      coupling_(player_.size(), 1),
      lipschitz_(coupling_),
      ignored_(player_.size()),
      trial_gradient_(player_.size()) {
  for (const PlayerView::Involvement& involved : view.involvements()) {
    if (game_.constraints[involved.index].owner) continue;
    if (!game_.constraints[involved.index].affine()) shared_curves_.push_back(involved.index);
    for (const std::uint32_t j : variables_of(game_.constraints[involved.index])) {
      if (j - player_.first < player_.size()) shared_[j - player_.first] = 1;
    }
  }
}

void OwnProblem::measure(std::span<const double> y, std::span<const double> multipliers,
                         std::span<const double> bounds) {
  Point at{{y.begin(), y.end()}, {multipliers.begin(), multipliers.end()}, {bounds.begin(), bounds.end()}};
  view_.measure_noise(y);
  outdated_ = !take_jacobian(at);
  if (outdated_) return;
  measured_ = std::move(at);
  split_jacobian(measured_);
  raise_to_floors(measured_);
}

/// Leaves F in trial_gradient_.
bool OwnProblem::take_jacobian(const Point& at) {
  if (!view_.gradient(at.y, trial_gradient_) || !view_.jacobian(at.y, jacobian_)) return false;
  for (std::size_t j = 0; j < ignored_.size(); ++j) ignored_[j] = trial_gradient_[j] == 0 ? 1 : 0;
  for (const auto& [row, column, value] : jacobian_) {
    if (value != 0) ignored_[row] = 0;
  }
  MatrixEntries curved;
  for (const PlayerView::Involvement& involved : view_.involvements()) {
    view_.constraints().add_hessian(involved.index, at.y, at.multipliers[involved.index], curved);
  }
  for (const auto& [row, column, value] : curved) {
    if (row - player_.first < player_.size())
      jacobian_.push_back({static_cast<std::uint32_t>(row - player_.first), column, value});
  }
  return true;
}

void OwnProblem::split_jacobian(const Point& at) {
  MatrixEntries rotation;  // A gradient that is given without a cost need not have a symmetric own block.
  hessian_.clear();
  std::fill(coupling_.begin(), coupling_.end(), 0);
  Numbers weights(at.y.size());
  const auto weight = [&](std::size_t j) {
    if (weights[j] == 0) weights[j] = portable::pow(at.bounds[j], balancing_power);
    return weights[j];
  };
  for (const auto& [row, column, value] : jacobian_) {
    if (column - player_.first >= player_.size()) {
      coupling_[row] += std::abs(value) * weight(player_.first + row) / weight(column);
      continue;
    }
    const auto own = static_cast<std::uint32_t>(column - player_.first);
    hessian_.insert(hessian_.end(), {{row, own, value / 2}, {own, row, value / 2}});
    rotation.insert(rotation.end(), {{row, own, value / 2}, {own, row, -value / 2}});
  }
  merge_matrix(hessian_);
  merge_matrix(rotation);
  for (const MatrixEntry& entry : rotation) coupling_[entry.row] += std::abs(entry.value);

  Numbers diagonal(player_.size()), rest(player_.size());
  for (const auto& [row, column, value] : hessian_)
    row == column ? diagonal[row] = value : rest[row] += std::abs(value);
  // Without convexity, a dominant diagonal keeps the own problem convex (Gershgorin).
  const bool convex = !game_.assumed && *std::min_element(diagonal.begin(), diagonal.end()) >= 0;
  for (std::uint32_t j = 0; j < player_.size(); ++j) {
    const double shift = convex ? 0 : std::max(0.0, rest[j] - diagonal[j]) + std::max(0.0, -diagonal[j]);
    if (shift > 0) hessian_.push_back({j, j, shift});
    lipschitz_[j] = diagonal[j] + shift + coupling_[j];
  }
}

void OwnProblem::raise_to_floors(const Point& at) {
  const double scale = view_.scale(at.y);
  Numbers floors(player_.size());
  double sum = 0, count = 0;
  for (std::size_t j = 0; j < floors.size(); ++j) {
    floors[j] = std::abs(trial_gradient_[j]) / (lipschitz_[j] > 0 ? longest_step * scale : scale);
    sum += ignored_[j] != 0 ? 0 : std::max(lipschitz_[j], floors[j]);
    count += ignored_[j] != 0 ? 0 : 1;
  }
  const double typical = sum > 0 ? sum / count : largest_entry(at.bounds);
  for (std::size_t j = 0; j < floors.size(); ++j) {
    // A helper, or a state that the cost ignores, follows the other variables and must not hold them back.
    const bool follows = ignored_[j] != 0 || (game_.is_helper(player_.first + j) && lipschitz_[j] == 0);
    if (follows) floors[j] = shared(j) ? typical : least_coupling * typical;
    const double raise =
        std::max({0.0, floors[j] - lipschitz_[j], least_coupling * lipschitz_[j] - coupling_[j]});
    coupling_[j] += raise;
    lipschitz_[j] += raise;
  }
}

bool OwnProblem::solve(LocalSolver& solver, bool with_hessian, std::span<const double> weights,
                       std::span<const double> x, std::span<const double> slope, std::span<double> z) const {
  const auto on_diagonal = [](const MatrixEntry& entry) { return entry.row == entry.column; };
  if (owned_.empty() && !player_.set.ball && (!with_hessian || std::ranges::all_of(hessian_, on_diagonal))) {
    // The closed form is several times faster, and most players have one.
    sizes_.assign(weights.begin(), weights.end());
    for (const MatrixEntry& entry : hessian_) sizes_[entry.row] += with_hessian ? entry.value : 0;
    for (std::size_t j = 0; j < z.size(); ++j) {
      sizes_[j] = 1 / sizes_[j];
      z[j] = x[j] - sizes_[j] * slope[j];
    }
    player_.set.project(z, sizes_);
    return true;
  }
  metric_.clear();
  if (with_hessian) metric_ = hessian_;
  for (std::uint32_t j = 0; j < weights.size(); ++j) metric_.push_back({j, j, weights[j]});
  if (solver.solve(metric_, x, slope, z)) return true;
  if (!with_hessian) return false;
  // A cost that is convex on the feasible set may not be so at the estimates.
  for (MatrixEntry& entry : metric_) entry = {entry.row, entry.row, std::abs(entry.value)};
  return solver.solve(metric_, x, slope, z);
}

bool OwnProblem::newton_step(std::span<const double> y, std::span<const double> gradient,
                             std::span<const double> slope, std::span<const double> weights,
                             std::span<double> z) {
  if (!solve(solver_, true, weights, player_.block(y), slope, z)) return false;
  shorten(y, gradient, weights, true, z);
  return true;
}

bool OwnProblem::gradient_step(std::span<const double> y, std::span<const double> gradient,
                               std::span<const double> slope, std::span<const double> weights,
                               std::span<double> z) {
  if (!solve(solver_, false, weights, player_.block(y), slope, z)) return false;
  shorten(y, gradient, weights, false, z);
  return true;
}

void OwnProblem::project(std::span<double> x) {
  Numbers z(x.size());
  if (solve(solver_, false, Numbers(x.size(), 1), x, Numbers(x.size()), z)) std::ranges::copy(z, x.begin());
}

// A slack constraint has no price, so a step could land far up an exponential, and be thrown back for ever.
bool OwnProblem::meets_a_wall(std::span<const double> y, std::span<const double> trial) {
  return std::ranges::any_of(shared_curves_, [&](std::size_t index) {
    const auto [value, gradient] = view_.constraints().at(index, trial);
    if (value <= game_.constraints[index].row.upper) return false;
    const double slope = length_of(gradient);
    return !std::isfinite(value) || slope > wall_ratio * length_of(view_.constraints().at(index, y).gradient);
  });
}

// Toward the pole of a logarithm, or up an exponential, the curvature at x would let a step overshoot.
void OwnProblem::shorten(std::span<const double> y, std::span<const double> gradient,
                         std::span<const double> weights, bool with_hessian, std::span<double> z) {
  if (view_.affine() && shared_curves_.empty()) return;
  const auto x = player_.block(y);
  trial_.assign(y.begin(), y.end());
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    std::copy(z.begin(), z.end(), player_.block(trial_).begin());
    const bool defined = view_.gradient(trial_, trial_gradient_);
    // Each is a curvature times the step's squared length.
    double found = 0, expected = 0, added = 0, rounding = 0;
    for (const auto& [row, column, value] : hessian_)
      expected += (z[row] - x[row]) * value * (z[column] - x[column]);
    for (std::size_t j = 0; j < x.size(); ++j) {
      found += (trial_gradient_[j] - gradient[j]) * (z[j] - x[j]);
      added += weights[j] * (z[j] - x[j]) * (z[j] - x[j]);
      rounding += 1e-14 * std::abs(z[j] - x[j]) * (std::abs(gradient[j]) + lipschitz_[j] * std::abs(x[j]));
      rounding += noise_deviations * view_.noise()[j] * std::abs(z[j] - x[j]);
    }
    if (!view_.affine() && (!defined || std::abs(found - expected) > (expected + added) / 4 + rounding))
      outdated_ = true;
    const bool gentle = defined && found <= 1.5 * ((with_hessian ? expected : 0) + added) + rounding;
    if ((view_.affine() || gentle) && !meets_a_wall(y, trial_)) return;
    for (std::size_t j = 0; j < x.size(); ++j) z[j] = (x[j] + z[j]) / 2;
  }
}

/// Near the pole of a logarithm the curvature is so large that it hides any slope. By variable, this gives
/// the root of the share of it that is left over `move`, or 1 if most is.
Numbers OwnProblem::secant_factors(std::span<const double> y, double move) const {
  Numbers factors(player_.size(), 1), tangents(factors.size()), here(factors.size()), there(factors.size());
  Numbers point(y.begin(), y.end());
  view_.gradient(y, here);
  for (const auto& [row, column, value] : hessian_) tangents[row] += row == column ? value : 0;
  for (std::size_t j = 0, variable = player_.first; j < factors.size(); ++j, ++variable) {
    for (const double end : {y[variable] - move, y[variable] + move}) {
      if (tangents[j] <= 0 || end < player_.set.lower[j] || end > player_.set.upper[j]) continue;
      point[variable] = end;
      if (!view_.gradient(point, there)) continue;
      const double secant = (std::abs(there[j] - here[j]) + 1e-14 * std::abs(here[j])) / move;
      if (secant > 0 && 4 * secant < tangents[j])
        factors[j] = std::min(factors[j], std::sqrt(secant / tangents[j]));
    }
    point[variable] = y[variable];
  }
  return factors;
}

OwnProblem::Probe OwnProblem::probe(std::span<const double> y, std::span<const double> slope,
                                    double tolerance) const {
  const auto x = player_.block(y);
  Numbers z(x.size()), weights = coupling_;
  // Along a flat direction of H, a multiplier's last digits would otherwise show as a long move.
  for (std::size_t j = 0; j < x.size(); ++j)
    weights[j] = std::max(weights[j], shared(j) ? lipschitz_[j] / 10 : 0);
  prober_.recall(solver_.memory());
  if (!solve(prober_, true, weights, x, slope, z)) return {};
  const auto outcome = [&] {
    for (std::size_t j = 0; j < x.size(); ++j) z[j] = game_.is_helper(player_.first + j) ? x[j] : z[j];
    Probe longest{largest_gap(x, z), player_.first + widest_gap(x, z), prober_.multipliers()};
    // A short move may be luck, except where a bound holds the variable against far more than the noise.
    for (std::size_t j = 0; j < x.size(); ++j) {
      const double noise = view_.noise()[j];
      const bool active = x[j] == (slope[j] > 0 ? player_.set.lower[j] : player_.set.upper[j]) &&
                          std::abs(slope[j]) > noise_deviations * noise;
      if (active || noise / lipschitz_[j] <= longest.residual) continue;
      longest.residual = noise / lipschitz_[j];
      longest.variable = player_.first + j;
    }
    return longest;
  };
  Probe found = outcome();
  if (view_.affine() || found.residual >= tolerance) return found;
  const Numbers factors = secant_factors(y, 10 * tolerance);
  if (std::ranges::min(factors) == 1) return found;
  metric_ = hessian_;
  for (std::uint32_t j = 0; j < weights.size(); ++j) metric_.push_back({j, j, weights[j]});
  for (auto& [row, column, value] : metric_) value *= factors[row] * factors[column];
  return prober_.solve(metric_, x, slope, z) ? outcome() : found;
}

void OwnProblem::visit(Archive& archive) {
  LocalSolver::Memory memory = solver_.memory();
  archive.field(1, measured_).field(2, outdated_).field(3, memory);
  if (!archive.reading()) return;
  solver_.recall(memory);
  if (measured_.y.empty() || !take_jacobian(measured_)) return;
  split_jacobian(measured_);
  raise_to_floors(measured_);
}

}  // namespace nashmesh
