#include "check/monotonicity/curvature.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "check/monotonicity/quadratic_form.h"

namespace nashmesh::check {
namespace {

/// As shares of the entries.
constexpr double arithmetic_error = 1e-11, typing_error = 2e-6, strict_margin = 1e-8;
/// The most variables for dense matrices, with any number of implicit equalities and with few.
constexpr std::size_t largest_with_rows = 500, largest_with_few_rows = 1600, few_rows = 50;

/// Entries that differ only by rounding stay in the order of their variables.
void sort_by_size(SparseVector& v) {
  const auto size = [](const Coefficient& entry) {
    return std::round(1e4 * std::log(std::abs(entry.value)));
  };
  std::stable_sort(v.begin(), v.end(), [&](const auto& a, const auto& b) { return size(a) > size(b); });
}

/// A direction orthogonal to `rows` along which the form is negative, even if each entry is off by the share
/// `error`.
SparseVector negative_direction(const QuadraticForm& form, double error, const SparseMatrix& rows,
                                Curvature& result) {
  const Vector shift = form.allowance(error);
  result.proved = true;
  if (SparseVector pair = rows.empty() ? form.negative_pair(shift) : SparseVector{}; !pair.empty())
    return pair;
  QuadraticForm::Attempt attempt = form.attempt(shift, rows);
  result.work += attempt.work;
  result.proved = attempt.definite;
  if (attempt.definite || rows.empty()) return attempt.negative;

  const bool whole = form.size() <= (rows.size() <= few_rows ? largest_with_few_rows : largest_with_rows);
  Indices variables(whole ? form.size() : std::min(attempt.negative.size(), largest_with_rows));
  if (whole) {
    std::iota(variables.begin(), variables.end(), 0);
  } else {
    // The variables that carry the failure are few enough for dense matrices.
    sort_by_size(attempt.negative);
    for (std::size_t k = 0; k < variables.size(); ++k) variables[k] = attempt.negative[k].variable;
    std::sort(variables.begin(), variables.end());
  }
  if (variables.empty()) return {};
  attempt = form.decide_within(shift, variables, rows);
  result.work += attempt.work;
  result.proved = whole && attempt.definite;
  return attempt.negative;
}

}  // namespace

Curvature judge_curvature(const Jacobian& jacobian, const Vector& noise,
                          const SparseMatrix& implicit_equalities) {
  const QuadraticForm form(jacobian, noise, implicit_equalities);
  Curvature result;
  if (negative_direction(form, arithmetic_error, {}, result).empty()) return result;
  const SparseMatrix rows = form.scaled(implicit_equalities);
  result.sign = Curvature::Sign::negative_off_rows;
  if (!rows.empty() && negative_direction(form, arithmetic_error, rows, result).empty()) return result;
  result.sign = Curvature::Sign::negative_by_rounding;
  SparseVector witness = negative_direction(form, typing_error, rows, result);
  if (witness.empty()) return result;

  sort_by_size(witness);
  while (std::abs(witness.back().value) < 1e-12 * std::abs(witness[0].value)) witness.pop_back();
  const double first = form.unscaled({witness[0]})[0].value;
  for (auto& entry : witness) entry.value /= first;
  return {Curvature::Sign::negative, true, form.unscaled(witness), form.value(witness, Vector(form.size())),
          result.work};
}

bool proved_positive(const Jacobian& jacobian, const Vector& noise, const SparseMatrix& implicit_equalities,
                     const std::vector<bool>& set_aside) {
  const QuadraticForm form(jacobian, noise, implicit_equalities);
  Vector shift = form.allowance(arithmetic_error);
  const Vector margin = form.allowance(strict_margin);
  for (std::size_t i = 0; i < shift.size(); ++i) shift[i] = set_aside[i] ? shift[i] : -margin[i];
  return form.attempt(shift, form.scaled(implicit_equalities), false).definite;
}

}  // namespace nashmesh::check
