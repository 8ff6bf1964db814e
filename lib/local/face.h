#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "local/quadratic_program.h"
#include "local/sparse_lu.h"

namespace nashmesh {

/// A sum of products with twice a double's digits.
class ExactSum {
 public:
  void add(double term) {
    const double sum = high_ + term, part = sum - high_;
    low_ += (high_ - (sum - part)) + (term - part);
    high_ = sum;
  }
  void add(double a, double b) {
    const double product = a * b;
    add(product);
    low_ += std::fma(a, b, -product);
  }
  double value() const { return high_ + low_; }

 private:
  double high_ = 0, low_ = 0;
};

/// The optimality conditions on one face of a polyhedron, where the held constraints are equalities.
///
/// The metric may be 1e14 times weaker on some variables than on others. Two rows that share a weak variable
/// then look parallel. So the rows are first reduced until each has a weak variable of its own, which also
/// shows those that depend on the others, and only then is the whole system factored.
class Face {
 public:
  /// Comes first. Both must outlive the calls that follow. The matrix need not be symmetric.
  void prepare(std::span<const MatrixEntry> matrix, const Polyhedron& set);
  /// The matrix's diagonal, with a positive stand-in where that is zero.
  std::span<const double> stiffness() const { return stiffness_; }

  /// Chooses the face. Returns how many of its rows depend on the other held constraints.
  std::size_t hold(const Sides& sides);
  /// Weights on held constraints, by their numbers, under which their normals add up to zero.
  void dependence(std::size_t which, std::vector<Coefficient>& weights);

  /// After `hold`. False if the system is singular.
  bool factor();
  /// After `factor`: the minimum on the face, with the multipliers of all constraints. Dependent rows get
  /// zero. False if refinement does not converge.
  bool minimise(const Quadratic& quadratic, const Sides& sides, Numbers& point, Numbers& multipliers);
  /// A bound on the error of that point, beyond the rounding of each entry.
  double noise() const { return noise_; }

 private:
  static constexpr std::uint32_t held = UINT32_MAX;

  /// Both vectors have the free variables and then the held rows. `right` is overwritten.
  void solve(std::vector<double>& right, std::vector<double>& solution) const;
  void start_residuals(const Quadratic& quadratic, const Sides& sides, const Numbers& point);
  void update_residuals();

  std::span<const MatrixEntry> matrix_;
  const Polyhedron* set_ = nullptr;
  Numbers stiffness_, variable_scales_, scales_;
  std::vector<std::uint32_t> places_;       ///< Of each variable among the free ones, or `held`.
  std::vector<std::uint32_t> free_, rows_;  ///< By their numbers as constraints.
  SparseLu reduced_, system_;
  std::vector<ExactSum> residuals_;  ///< The force on every variable, then each held row's excess.
  Numbers right_, step_, weights_, sums_, terms_;
  double noise_ = 0;
};

}  // namespace nashmesh
