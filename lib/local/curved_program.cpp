#include "local/curved_program.h"

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "local/face.h"

namespace nashmesh {
namespace {

/// Relative errors in the optimality conditions: one that ends the solve, one that does when rounding allows
/// no less, and one that must do where constraints only touch and so have no multipliers.
constexpr double exact_error = 1e-15, stalled_error = 1e-11, last_resort_error = 1e-7;

}  // namespace

std::size_t CurvedProgram::multiplier_count(const Polyhedron& set, std::span<const CurvedConstraint> curved) {
  std::size_t count = set.constraints();
  for (const auto& constraint : curved) count += constraint.dual_size();
  return count;
}

std::size_t CurvedProgram::side_count(const Polyhedron& set, std::span<const CurvedConstraint> curved) {
  std::size_t count = set.constraints();
  for (const auto& constraint : curved) count += constraint.model_variables() + constraint.model_rows();
  return count;
}

template <class Multipliers, class Visit>
void CurvedProgram::for_duals(Multipliers& multipliers, Visit visit) const {
  for (std::size_t k = 0, first = set_.constraints(); k < curved_.size(); first += curved_[k++].dual_size())
    visit(k, std::span(multipliers).subspan(first, curved_[k].dual_size()));
}

bool CurvedProgram::minimise(const Quadratic& quadratic, ProgramSolution& solution) {
  constexpr int most_rounds = 24;
  constexpr double penalty_growth = 4;
  quadratic_ = quadratic;
  least_error_ = infinity;
  Solved solved = solution.point.empty() ? Solved::breakdown : newton(solution);
  ProgramSolution rough;
  if (solved == Solved::breakdown) {
    if (!find_start(solution, rough)) return false;
    solved = newton(rough);
  }
  Numbers penalties(curved_.size());
  double boost = 1;
  for (int round = 0; round < most_rounds && solved == Solved::breakdown; ++round, boost *= penalty_growth) {
    move_to(rough.point);
    const double force = largest_entry(gradient_at(rough.point));
    for_duals(rough.multipliers, [&](std::size_t k, std::span<const double> dual) {
      const double multiplier = dual[0] > 0 ? dual[0] : (force > 0 ? force : 1) / curved_[k].steepness();
      penalties[k] = boost * multiplier / curved_[k].reach();
    });
    if (!minimise_penalised(rough, penalties)) break;
    solved = newton(rough);
  }
  if (least_error_ > last_resort_error) return false;
  solution = std::move(best_);
  return true;
}

bool CurvedProgram::move_to(std::span<const double> z) {
  return std::ranges::all_of(curved_, [&](CurvedConstraint& constraint) { return constraint.move_to(z); });
}

void CurvedProgram::assemble(std::span<const MatrixEntry> matrix) {
  model_set_.clear();
  model_metric_.assign(matrix.begin(), matrix.end());
  for (std::size_t j = 0; j < set_.variables; ++j) model_set_.add_variable(set_.lower[j], set_.upper[j]);
  for (auto& constraint : curved_) {
    constraint.add_variables(model_set_, model_metric_);
    model_metric_.insert(model_metric_.end(), constraint.hessian().begin(), constraint.hessian().end());
  }
  for (std::size_t k = set_.variables; k < set_.constraints(); ++k)
    model_set_.add_row(set_.row(k), set_.lower[k], set_.upper[k]);
  for (auto& constraint : curved_) constraint.add_rows(model_set_);
}

/// The constraints' models must have been made at the solution's point.
Solved CurvedProgram::solve_model(ProgramSolution& solution) {
  assemble(quadratic_.metric);
  // The Hessians are centred on the point, and the metric on the centre. Adding the metric's pull to the
  // force would round it away where it is weak, so only the variables that a Hessian reads change their
  // centre.
  Numbers centre(quadratic_.centre.begin(), quadratic_.centre.end());
  for (const auto& constraint : curved_) {
    for (const auto& entry : constraint.hessian()) centre[entry.column] = solution.point[entry.column];
  }
  Numbers force = gradient_at(centre);
  centre.resize(model_set_.variables);
  force.resize(model_set_.variables);
  ProgramSolution model{.sides = solution.sides};
  const Solved solved = nashmesh::minimise({model_metric_, centre, force}, model_set_, model);
  if (solved != Solved::yes) return solved;
  std::copy_n(model.point.begin(), set_.variables, solution.point.begin());
  for (std::size_t k = 0; k < set_.constraints(); ++k)
    solution.multipliers[k] =
        model.multipliers[k < set_.variables ? k : k - set_.variables + model_set_.variables];
  for_duals(solution.multipliers,
            [&](std::size_t k, std::span<double> dual) { curved_[k].read_dual(model, dual); });
  solution.sides = std::move(model.sides);
  return solved;
}

Numbers CurvedProgram::gradient_at(std::span<const double> z) const {
  std::vector<ExactSum> sums(set_.variables);
  for (const auto& [row, column, value] : quadratic_.metric) {
    if (z[column] == quadratic_.centre[column]) continue;
    sums[row].add(value, z[column]);
    sums[row].add(-value, quadratic_.centre[column]);
  }
  Numbers gradient(set_.variables);
  for (std::size_t j = 0; j < gradient.size(); ++j) {
    sums[j].add(quadratic_.force[j]);
    gradient[j] = sums[j].value();
  }
  return gradient;
}

/// Takes full steps for as long as they help, and keeps the best solution. The cuts hold on the whole set, so
/// a model with no point shows that the set is empty.
Solved CurvedProgram::newton(ProgramSolution solution) {
  constexpr int most_steps = 80, most_idle_steps = 5;
  if (!move_to(solution.point)) return Solved::breakdown;
  double least = infinity;
  for (int steps = 0, idle = 0; steps < most_steps && idle < most_idle_steps; ++steps) {
    for_duals(solution.multipliers, [&](std::size_t k, std::span<const double> dual) {
      curved_[k].model_newton(solution.point, dual);
    });
    if (solve_model(solution) != Solved::yes || !move_to(solution.point)) break;
    double error = 0;
    for_duals(solution.multipliers, [&](std::size_t k, std::span<const double> dual) {
      const double its = curved_[k].model_error(solution.point, dual);
      error = std::isnan(its) ? infinity : std::max(error, its);
    });
    if (error < least_error_) {
      least_error_ = error;
      best_ = solution;
    }
    idle = error < 0.7 * least ? 0 : idle + 1;
    least = std::min(least, error);
    if (error <= exact_error || (idle > 0 && least <= stalled_error)) break;
  }
  return least_error_ <= stalled_error ? Solved::yes : Solved::breakdown;
}

/// A point of the polyhedron at which every constraint is defined, and not too far violated: from high up an
/// exponential, Newton's method comes down one unit a step.
bool CurvedProgram::find_start(const ProgramSolution& last, ProgramSolution& start) {
  constexpr int usual_tries = 3, most_tries = 60;
  MatrixEntries unit;
  for (std::uint32_t j = 0; j < set_.variables; ++j) unit.push_back({j, j, 1});
  const Numbers zero(set_.variables);
  Random random(1);
  Numbers mean = zero, anchor;
  int projections = 0;
  double least = infinity;
  for (int attempt = 0; attempt < most_tries && (attempt < usual_tries || least == infinity); ++attempt) {
    if (attempt == 0 && last.point.empty()) continue;
    Numbers wanted = attempt == 0 ? last.point : zero;
    if (attempt == 1) std::ranges::copy(quadratic_.centre, wanted.begin());
    const double spread = std::pow(10, attempt / 2 % 2 == 0 ? attempt / 8 : -attempt / 8);
    for (std::size_t j = 0; j < wanted.size() && attempt >= usual_tries; ++j) {
      const double near =
          std::clamp(attempt % 2 == 0 ? 0 : quadratic_.centre[j], set_.lower[j], set_.upper[j]);
      // Logarithms and roots are mostly of positive numbers.
      const double low =
          attempt % 3 != 2 && near < set_.upper[j] ? near : std::max(set_.lower[j], near - spread);
      wanted[j] = random.uniform(low, std::min(set_.upper[j], near + spread));
    }
    ProgramSolution nearest;
    if (nashmesh::minimise({unit, wanted, zero}, set_, nearest) != Solved::yes) return false;
    // Projections fall on the polyhedron's boundary, where a logarithm may end. Their mean lies inside,
    // but may be so far out that an exponential overflows.
    mean = along(mean, nearest.point, 1.0 / ++projections);
    if (attempt == usual_tries - 1) anchor = nearest.point;
    bool defined = move_to(nearest.point);
    for (int digits = 0; !defined && !anchor.empty() && digits <= 12; digits += 2)
      defined = move_to(nearest.point = along(anchor, mean, std::pow(10, -digits)));
    if (!defined) continue;
    double excess = 0;
    for (const auto& constraint : curved_) excess += constraint.violation() * constraint.reach();
    if (!(excess < least)) continue;
    least = excess;
    start.point = std::move(nearest.point);
    if (excess == 0) break;
  }
  start.multipliers.assign(multiplier_count(set_, curved_), 0);
  start.sides.assign(side_count(set_, curved_), 0);
  return least < infinity;
}

/// One round of the method of multipliers: nearly minimises the augmented Lagrangian, and updates the duals.
bool CurvedProgram::minimise_penalised(ProgramSolution& solution, const Numbers& penalties) {
  constexpr int most_steps = 40;
  double first_slope = 0;
  for (int steps = 0; steps < most_steps; ++steps) {
    move_to(solution.point);
    for_duals(solution.multipliers, [&](std::size_t k, std::span<const double> dual) {
      curved_[k].model_penalty(solution.point, dual, penalties[k]);
    });
    ProgramSolution next = solution;
    if (solve_model(next) != Solved::yes) return false;
    solution.sides = next.sides;
    const Numbers move = difference(next.point, solution.point);
    const double slope = penalised_slope(solution, penalties, move, 0);
    if (!(slope < 0)) break;
    const double step = line_search(solution, penalties, move);
    add_scaled(solution.point, step, move);
    for (std::size_t j = 0; j < set_.variables; ++j)
      solution.point[j] = std::clamp(solution.point[j], set_.lower[j], set_.upper[j]);
    first_slope = std::min(first_slope, step * slope);
    if (step == 0 || (step == 1 && slope > 1e-8 * first_slope)) break;
  }
  if (!move_to(solution.point)) return false;
  for_duals(solution.multipliers,
            [&](std::size_t k, std::span<double> dual) { curved_[k].next_dual(dual, penalties[k], dual); });
  return all_finite(solution.multipliers);
}

/// Infinite where a constraint is undefined.
double CurvedProgram::penalised_slope(const ProgramSolution& from, const Numbers& penalties,
                                      const Numbers& move, double step) {
  Numbers z = from.point, next;
  add_scaled(z, step, move);
  if (!move_to(z)) return infinity;
  double slope = inner_product(gradient_at(z), move);
  for_duals(from.multipliers, [&](std::size_t k, std::span<const double> dual) {
    next.resize(dual.size());
    curved_[k].next_dual(dual, penalties[k], next);
    slope += curved_[k].slope(next, move);
  });
  return std::isnan(slope) ? infinity : slope;
}

/// Finds where the slope has nearly vanished. Under a weak metric that may be a tiny share of the move.
double CurvedProgram::line_search(const ProgramSolution& from, const Numbers& penalties,
                                  const Numbers& move) {
  const double flat = -0.1 * penalised_slope(from, penalties, move, 0);
  double low = 0, high = 1, step = 1;
  for (int tries = 0; tries < 100; ++tries) {
    const double slope = penalised_slope(from, penalties, move, step);
    if (std::abs(slope) <= flat || (step == 1 && slope < 0)) return step;
    (slope < 0 ? low : high) = step;
    step = low == 0 ? high / 8 : (low + high) / 2;
  }
  return low;
}

}  // namespace nashmesh
