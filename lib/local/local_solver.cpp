#include "local/local_solver.h"

#include <algorithm>
#include <cmath>

#include "local/curved_program.h"

namespace nashmesh {

class LocalSolver::Work {
 public:
  Work(const OwnSet& own, std::span<const Constraint> constraints) {
    for (std::size_t j = 0; j < own.size(); ++j) set.add_variable(own.lower[j], own.upper[j]);
    for (const Row& row : own.rows) set.add_row(row.coefficients, row.lower, row.upper);
    places.resize(constraints.size());
    for (std::size_t k = 0; k < constraints.size(); ++k) {
      if (!constraints[k].affine()) continue;
      const Row& row = constraints[k].row;
      places[k] = set.constraints();
      set.add_row(row.coefficients, row.lower, row.upper);
    }
    for (std::size_t k = 0; k < constraints.size(); ++k) {
      if (constraints[k].affine()) continue;
      places[k] = next_dual();
      curved.emplace_back(constraints[k]);
    }
    if (own.ball) curved.emplace_back(*own.ball);
  }

  bool fits(const MatrixEntries& matrix) const {
    return std::ranges::all_of(matrix, [&](const MatrixEntry& entry) {
      return entry.row < set.variables && entry.column < set.variables && std::isfinite(entry.value);
    });
  }

  Polyhedron set;
  std::vector<CurvedConstraint> curved;
  std::vector<std::size_t> places;  ///< Of the constructor's constraints among the multipliers.
  ProgramSolution last;             ///< Empty until a solve succeeds.
  std::size_t most_faces = SIZE_MAX;

 private:
  std::size_t next_dual() const { return CurvedProgram::multiplier_count(set, curved); }
};

LocalSolver::LocalSolver(const OwnSet& set, std::span<const Constraint> constraints)
    : work_(std::make_unique<Work>(set, constraints)) {}
LocalSolver::LocalSolver(LocalSolver&&) noexcept = default;
LocalSolver& LocalSolver::operator=(LocalSolver&&) noexcept = default;
LocalSolver::~LocalSolver() = default;

bool LocalSolver::solve(const MatrixEntries& metric, std::span<const double> centre,
                        std::span<const double> force, std::span<double> z) {
  if (!work_->fits(metric) || !all_finite(centre) || !all_finite(force)) return false;
  const Quadratic quadratic{metric, centre, force, work_->most_faces};
  if (work_->curved.empty()) {
    ProgramSolution next{.sides = work_->last.sides};
    if (minimise(quadratic, work_->set, next) != Solved::yes) return false;
    work_->last = std::move(next);
  } else if (!CurvedProgram(work_->set, work_->curved).minimise(quadratic, work_->last)) {
    return false;
  }
  // A variable that Newton's method takes to 0 would end among the numbers whose squares underflow.
  for (std::size_t j = 0; j < z.size(); ++j) {
    double& entry = work_->last.point[j];
    if (std::abs(entry) < 1e-150) entry = std::clamp(0.0, work_->set.lower[j], work_->set.upper[j]);
  }
  std::ranges::copy(work_->last.point, z.begin());
  return true;
}

void LocalSolver::suggest(std::span<const std::int8_t> active) {
  if (work_->curved.empty()) work_->last.sides.assign(active.begin(), active.end());
}

void LocalSolver::limit_factorisations(std::size_t most) { work_->most_faces = most; }

std::vector<double> LocalSolver::multipliers() const {
  std::vector<double> result(work_->places.size());
  for (std::size_t k = 0; k < result.size() && !work_->last.multipliers.empty(); ++k)
    result[k] = work_->last.multipliers[work_->places[k]];
  return result;
}

LocalSolver::Memory LocalSolver::memory() const {
  return {work_->last.point, work_->last.multipliers, work_->last.sides};
}

void LocalSolver::recall(const Memory& memory) {
  const bool blank = memory.point.empty() && memory.multipliers.empty() && memory.active.empty();
  const bool fits = memory.point.size() == work_->set.variables &&
                    memory.multipliers.size() == CurvedProgram::multiplier_count(work_->set, work_->curved) &&
                    memory.active.size() == CurvedProgram::side_count(work_->set, work_->curved) &&
                    all_finite(memory.point) && all_finite(memory.multipliers) &&
                    std::ranges::all_of(memory.active, [](std::int8_t side) { return std::abs(side) <= 1; });
  if (blank || fits) work_->last = {memory.point, memory.multipliers, memory.active};
}

}  // namespace nashmesh
