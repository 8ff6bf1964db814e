#pragma once

#include "check/monotonicity/jacobian.h"

namespace nashmesh::check {

/// The form v'Jv of a Jacobian, as a sparse symmetric matrix plus and minus squares (p'v)^2 of long sums.
/// Variables are scaled so that the largest entry of each row is about 1. A small player's failure is then as
/// plain as a large one's.
class QuadraticForm {
 public:
  /// What came of trying to prove a form positive definite.
  struct Attempt {
    bool definite = false;
    SparseVector negative;  ///< If it is not definite, perhaps a direction that shows it.
    double work = 0;        ///< In multiplications.
  };

  /// `noise` is the error to allow on each diagonal entry. The `rows` lend a scale to variables that have no
  /// curvature.
  QuadraticForm(const Jacobian& jacobian, Vector noise, const SparseMatrix& rows);

  std::size_t size() const { return noise_.size(); }
  /// What to add to the diagonal to make up for the noise, and for an `error` of each entry by that share.
  Vector allowance(double error) const;
  /// The rows, in the scaled variables and with length 1.
  SparseMatrix scaled(const SparseMatrix& rows) const;
  SparseVector unscaled(SparseVector v) const;

  // The rest takes scaled vectors and rows, and is about the form with `shift` added to its diagonal.
  double value(const SparseVector& v, const Vector& shift) const;
  /// A failure of one or two variables, which is the easiest for a user to follow.
  SparseVector negative_pair(const Vector& shift) const;
  /// Tries diagonal dominance, then a factorisation. The squares of `rows` are added with a large weight, so
  /// `definite` holds for the directions orthogonal to them, but `negative` need not be one of these.
  Attempt attempt(const Vector& shift, const SparseMatrix& rows, bool wants_direction = true) const;
  /// Decides it for the directions that move only `variables` and are orthogonal to `rows`, with dense
  /// matrices.
  Attempt decide_within(const Vector& shift, const Indices& variables, const SparseMatrix& rows) const;

 private:
  std::vector<Vector> symmetrise(const Jacobian& jacobian);
  void balance(const std::vector<Vector>& sizes, const SparseMatrix& rows);
  void apply_scales(const std::vector<Vector>& sizes);
  void multiply(const Vector& v, const Vector& shift, Vector& image) const;
  bool dominant(const Vector& shift) const;
  SparseVector searched_direction(const Vector& shift, double& work) const;

  SparseMatrix form_, added_, taken_;
  Vector noise_, scale_;
  Vector spread_;  ///< How far errors of the entries' own size could move each row's diagonal.
};

}  // namespace nashmesh::check
