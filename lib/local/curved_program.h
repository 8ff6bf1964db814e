#pragma once

#include <span>
#include <vector>

#include "local/curved_constraint.h"
#include "local/quadratic_program.h"

namespace nashmesh {

/// Minimises a quadratic over a polyhedron cut by curved constraints, by a sequence of quadratic programs.
///
/// Newton's method on the optimality conditions gives every digit in a few steps, and from a warm start it is
/// all that runs. Where it does not converge, rounds of the method of multipliers, which always does, bring
/// it nearer.
///
/// A solution's multipliers are the polyhedron's and then each curved constraint's dual. Its sides are the
/// models'.
class CurvedProgram {
 public:
  CurvedProgram(const Polyhedron& set, std::span<CurvedConstraint> curved) : set_(set), curved_(curved) {}

  static std::size_t multiplier_count(const Polyhedron& set, std::span<const CurvedConstraint> curved);
  static std::size_t side_count(const Polyhedron& set, std::span<const CurvedConstraint> curved);

  /// Starts from `solution` unless that is empty, and leaves it alone on failure.
  bool minimise(const Quadratic& quadratic, ProgramSolution& solution);

 private:
  bool move_to(std::span<const double> z);
  /// Calls `visit` with each curved constraint's number and its part of the multipliers.
  template <class Multipliers, class Visit>
  void for_duals(Multipliers& multipliers, Visit visit) const;
  void assemble(std::span<const MatrixEntry> matrix);
  Solved solve_model(ProgramSolution& solution);
  Solved newton(ProgramSolution solution);
  bool find_start(const ProgramSolution& last, ProgramSolution& start);
  bool minimise_penalised(ProgramSolution& solution, const Numbers& penalties);
  double penalised_slope(const ProgramSolution& from, const Numbers& penalties, const Numbers& move,
                         double step);
  double line_search(const ProgramSolution& from, const Numbers& penalties, const Numbers& move);
  Numbers gradient_at(std::span<const double> z) const;

  const Polyhedron& set_;
  std::span<CurvedConstraint> curved_;
  Quadratic quadratic_;
  Polyhedron model_set_;
  MatrixEntries model_metric_;
  ProgramSolution best_;
  double least_error_ = infinity;
};

}  // namespace nashmesh
