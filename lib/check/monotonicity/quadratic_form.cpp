#include "check/monotonicity/quadratic_form.h"

#include <algorithm>
#include <cmath>

namespace nashmesh::check {

QuadraticForm::QuadraticForm(const Jacobian& jacobian, Vector noise, const SparseMatrix& rows)
    : noise_(std::move(noise)) {
  const auto sizes = symmetrise(jacobian);
  balance(sizes, rows);
  apply_scales(sizes);
}

/// Returns, for each entry of the sparse part, the size of the two that it is the mean of.
std::vector<Vector> QuadraticForm::symmetrise(const Jacobian& jacobian) {
  const SparseMatrix columns = transposed(jacobian.rows, size() + jacobian.sums.size());
  std::vector<Vector> sizes(size());
  form_.resize(size());
  for (std::uint32_t i = 0; i < size(); ++i) {
    auto across = jacobian.rows[i].begin(), down = columns[i].begin();
    while (true) {
      const std::uint32_t next_across = across == jacobian.rows[i].end() ? UINT32_MAX : across->variable;
      const std::uint32_t next_down = down == columns[i].end() ? UINT32_MAX : down->variable;
      const std::uint32_t j = std::min(next_across, next_down);
      if (j >= size()) break;
      const double a = j == next_across ? (across++)->value / 2 : 0,
                   b = j == next_down ? (down++)->value / 2 : 0;
      if (a + b == 0) continue;
      form_[i].push_back({j, a + b});
      sizes[i].push_back(std::abs(a) + std::abs(b));
    }
  }
  // (l'v)(r'v) = ((l + r)'v)^2/4 - ((l - r)'v)^2/4. At equal lengths, the second is zero if l and r are
  // parallel.
  for (std::size_t k = 0; k < jacobian.sums.size(); ++k) {
    const SparseVector &left = columns[size() + k], &right = jacobian.sums[k];
    if (left.empty() || right.empty()) continue;
    const double ratio = std::sqrt(norm_bound({&right, 1}) / norm_bound({&left, 1}));
    for (const double sign : {1.0, -1.0}) {
      SparseVector sum;
      for (const auto& [j, value] : left) sum.push_back({j, value * ratio / 2});
      for (const auto& [j, value] : right) sum.push_back({j, sign * value / ratio / 2});
      merge_entries(sum);
      if (!sum.empty()) (sign > 0 ? added_ : taken_).push_back(std::move(sum));
    }
  }
  return sizes;
}

void QuadraticForm::balance(const std::vector<Vector>& sizes, const SparseMatrix& rows) {
  Vector squares(size());
  for (const SparseMatrix* sums : {&added_, &taken_}) {
    for (const SparseVector& sum : *sums) {
      for (const auto& [j, value] : sum) squares[j] += value * value;
    }
  }
  scale_.assign(size(), 1);
  bool balanced = false;
  for (int pass = 0; pass < 30 && !balanced; ++pass) {
    balanced = true;
    const Vector before = scale_;
    for (std::size_t i = 0; i < size(); ++i) {
      double largest = squares[i] * before[i] * before[i];
      for (std::size_t k = 0; k < sizes[i].size(); ++k)
        largest = std::max(largest, sizes[i][k] * before[i] * before[form_[i][k].variable]);
      if (!std::isnormal(largest) || (largest > 0.5 && largest < 2)) continue;
      scale_[i] /= std::sqrt(largest);
      balanced = false;
    }
  }
  // A state that costs nothing takes the scale of the inputs that drive it.
  std::vector<bool> known(size());
  for (std::size_t i = 0; i < size(); ++i) known[i] = !form_[i].empty() || squares[i] > 0;
  for (int pass = 0; pass < 3; ++pass) {
    for (const SparseVector& row : rows) {
      double largest = 0;
      for (const auto& [j, value] : row)
        largest = std::max(largest, known[j] ? std::abs(value) * scale_[j] : 0);
      for (const auto& [j, value] : row) {
        if (known[j] || !std::isnormal(largest / value)) continue;
        scale_[j] = largest / std::abs(value);
        known[j] = true;
      }
    }
  }
}

void QuadraticForm::apply_scales(const std::vector<Vector>& sizes) {
  Vector squares(size());
  for (SparseMatrix* sums : {&added_, &taken_}) {
    for (SparseVector& sum : *sums) {
      sum = unscaled(std::move(sum));
      const double norm = norm_bound({&sum, 1});
      for (const auto& [j, value] : sum) squares[j] += value * norm * value * norm;
    }
  }
  for (std::size_t i = 0; i < size(); ++i) {
    for (std::size_t k = 0; k < sizes[i].size(); ++k) {
      const double factor = scale_[i] * scale_[form_[i][k].variable];
      form_[i][k].value *= factor;
      squares[i] += sizes[i][k] * factor * sizes[i][k] * factor;
    }
    spread_.push_back(std::max(1.0, 2 * std::sqrt(squares[i])));
    noise_[i] *= scale_[i] * scale_[i];
  }
}

Vector QuadraticForm::allowance(double error) const {
  Vector shift = noise_;
  add_scaled(shift, error, spread_);
  return shift;
}

SparseMatrix QuadraticForm::scaled(const SparseMatrix& rows) const {
  SparseMatrix result;
  for (const SparseVector& row : rows) {
    SparseVector& unit = result.emplace_back(unscaled(row));
    const double norm = norm_bound({&unit, 1});
    for (auto& entry : unit) entry.value /= norm;
  }
  return result;
}

SparseVector QuadraticForm::unscaled(SparseVector v) const {
  for (auto& [i, entry] : v) entry *= scale_[i];
  return v;
}

void QuadraticForm::multiply(const Vector& v, const Vector& shift, Vector& image) const {
  for (std::size_t i = 0; i < size(); ++i) image[i] = inner_product(form_[i], v) + shift[i] * v[i];
  for (const SparseVector& sum : added_) add_scaled(image, inner_product(sum, v), sum);
  for (const SparseVector& sum : taken_) add_scaled(image, -inner_product(sum, v), sum);
}

double QuadraticForm::value(const SparseVector& v, const Vector& shift) const {
  Vector dense(size()), image(size());
  add_scaled(dense, 1, v);
  multiply(dense, shift, image);
  return inner_product(v, image);
}

}  // namespace nashmesh::check
