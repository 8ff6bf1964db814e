#include "sensitivity/linearisation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "local/quadratic_program.h"

namespace nashmesh::sensitivity {
namespace {

constexpr int most_newton_steps = 8;
/// These three are relative to the largest term of the equilibrated conditions.
constexpr double polished = 1e-11;
constexpr double least_multiplier = 1e-7;
/// A change that misses the range of K, or moves a row off its limit, by less than this is rounding.
constexpr double least_misfit = 1e-7;

}  // namespace

Linearisation::Linearisation(Conditions& conditions, std::span<const double> x, double tolerance)
    : conditions_(conditions) {
  const double scale = largest_entry(x) > 0 ? largest_entry(x) : 1;
  // The default method ends on its active rows exactly, and the others only near them.
  for (double reach = 1e-11;; reach *= 100) {
    x_.assign(x.begin(), x.end());
    rows_ = conditions_.active_rows(x_, reach * scale);
    if (polish() && largest_gap(x, x_) <= std::max(100 * tolerance, 1e-8) * std::max(scale, 1.0) &&
        conditions_.active_rows(x_, 0).size() <= rows_.size()) {
      break;
    }
    if (reach > 10 * tolerance)
      throw NoDerivative(
          "the answer is not exact enough to tell which constraints bind; lower stop.tolerance");
  }
  separate_weak_rows();
  const MatrixEntries jacobian = conditions_.jacobian(x_, std::span(rows_).first(binding_));
  free_.assign(x_.size() + binding_, true);
  for (const auto& [row, column, value] : jacobian) free_[column] = free_[column] && value == 0;
  system_ = std::make_unique<KktSystem>(jacobian, x_.size(), x_.size() + binding_);
  require_isolation(*system_);
}

void Linearisation::measure(const MatrixEntries& jacobian) {
  Numbers z = x_;
  for (const ActiveRow& row : rows_) z.push_back(row.multiplier);
  sizes_.assign(z.size(), 0);
  for (const auto& [row, column, value] : jacobian) sizes_[row] += std::abs(value * z[column]);
}

double Linearisation::scaled_size(std::span<const double> residual) const {
  Numbers scaled(residual.begin(), residual.end());
  multiply(scaled, std::span(scales_).first(scaled.size()));
  return largest_entry(scaled);
}

/// Newton's method with all active rows as equalities, so that a multiplier of zero can be told from a small
/// one.
bool Linearisation::polish() {
  scales_.assign(x_.size() + rows_.size(), 1);
  fit_multipliers(rows_.size(), 0);
  for (int step = 0; step < most_newton_steps; ++step) {
    const MatrixEntries jacobian = conditions_.jacobian(x_, rows_);
    const KktSystem system(jacobian, x_.size(), x_.size() + rows_.size());
    measure(jacobian);
    scales_ = system.scales();
    const Numbers residual = conditions_.residual(x_, rows_);
    if (scaled_size(residual) <= polished * scaled_size(sizes_)) return true;
    const Numbers z = system.solve(residual).z;
    add_scaled(x_, -1, std::span(z).first(x_.size()));
    for (std::size_t k = 0; k < rows_.size(); ++k) rows_[k].multiplier -= z[x_.size() + k];
  }
  return false;
}

/// The multipliers are those of the projection of -F on the cone of feasible moves. With `margin` times each
/// row's normal added to F, that projection leaves a row only if no multipliers give it so much.
std::vector<std::size_t> Linearisation::fit_multipliers(std::size_t count, double margin) {
  const std::size_t size = x_.size();
  Numbers force = conditions_.residual(x_, {});
  Polyhedron cone;
  MatrixEntries metric;
  for (std::uint32_t k = 0; k < size; ++k) {
    cone.add_variable(-infinity, infinity);
    metric.push_back({k, k, 1 / (scales_[k] * scales_[k])});
  }
  ProgramSolution solution{.sides = Sides(size)};
  std::vector<std::size_t> places(count);
  for (std::size_t k = 0; k < count; ++k) {
    const auto [constraint, side, multiplier] = rows_[k];
    const auto normal = conditions_.gradient(x_, constraint);
    for (const auto& [variable, slope] : normal) force[variable] += side * margin * scales_[size + k] * slope;
    places[k] = constraint < size ? constraint : cone.constraints();
    if (constraint >= size) cone.add_row(normal, 0, 0);
    cone.lower[places[k]] = side > 0 ? -infinity : 0;
    cone.upper[places[k]] = side < 0 ? infinity : 0;
    solution.sides.resize(cone.constraints());
    solution.sides[places[k]] = static_cast<std::int8_t>(side);
  }
  if (minimise({metric, Numbers(size), force}, cone, solution) != Solved::yes)
    throw NoDerivative("the constraints that bind are too near to depending on each other");
  std::vector<std::size_t> left;
  for (std::size_t k = 0; k < count; ++k) {
    ActiveRow& row = rows_[k];
    row.multiplier = solution.multipliers[places[k]] + row.side * margin * scales_[size + k];
    double move = 0;
    for (const auto& [variable, slope] : conditions_.gradient(x_, row.constraint))
      move += slope * solution.point[variable];
    if (row.side * move * scales_[size + k] < -margin / 100) left.push_back(k);
  }
  return left;
}

/// Where the multipliers are not unique, a row binds if any choice of them gives it one.
void Linearisation::separate_weak_rows() {
  const double largest = scaled_size(sizes_), margin = least_multiplier * (largest > 0 ? largest : 1);
  for (binding_ = rows_.size();;) {
    const auto weak = fit_multipliers(binding_, margin);
    if (weak.empty()) break;
    for (auto k = weak.rbegin(); k != weak.rend(); ++k) {
      rows_[*k].multiplier = 0;
      std::swap(rows_[*k], rows_[--binding_]);
      for (Numbers* numbers : {&scales_, &sizes_})
        std::swap((*numbers)[x_.size() + *k], (*numbers)[x_.size() + binding_]);
    }
  }
}

/// K reaches a random force on the actions only if it leaves none of them free.
void Linearisation::require_isolation(const KktSystem& system) const {
  Random random(1);
  Numbers force(x_.size() + binding_);
  for (std::size_t k = 0; k < x_.size(); ++k)
    force[k] = conditions_.game().is_helper(k) ? 0 : random.uniform(0.5, 1) / system.scales()[k];
  if (system.solve(force).misfit > 1e-5)
    throw NoDerivative(
        "the constraints that bind and the costs' curvature do not fix the answer, as where there are many "
        "equilibria");
}

Numbers Linearisation::move(std::span<const double> change, double noise) const {
  const std::size_t size = x_.size();
  auto [z, misfit] = system_->solve(change.first(size + binding_));
  const double rounding = least_misfit * scaled_size(change) + noise * scaled_size(sizes_);
  if (misfit > rounding) {
    throw NoDerivative(
        "constraints that bind together at the answer move apart, so it differs on the two sides or exists "
        "on "
        "only one");
  }
  z.resize(size);
  double largest_move = 0;
  for (std::size_t k = 0; k < size; ++k) {
    z[k] = 0.0 - z[k];
    if (!free_[k]) largest_move = std::max(largest_move, std::abs(z[k] / scales_[k]));
  }
  for (std::size_t k = binding_; k < rows_.size(); ++k) {
    const Constraint& constraint = conditions_.constraint(rows_[k].constraint);
    double drift = change[size + k];
    bool loose = false;
    for (const auto& [variable, slope] : conditions_.gradient(x_, rows_[k].constraint)) {
      drift += free_[variable] ? 0 : slope * z[variable];
      loose = loose || free_[variable];
    }
    // A helper that nothing prices gives way, and with it the rows that tie it to its kink.
    if (loose && constraint.helper) continue;
    if (loose || std::abs(drift) * scales_[size + k] > rounding + least_misfit * largest_move) {
      throw NoDerivative(fmt::format("{} is at its limit with no multiplier, so the answer has a kink here",
                                     constraint.helper ? "a kink of a formula" : constraint.name));
    }
  }
  return std::move(z);
}

}  // namespace nashmesh::sensitivity
