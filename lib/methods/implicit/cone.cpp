#include "methods/implicit/cone.h"

#include <algorithm>
#include <numbers>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit::cone {
namespace {

double determinant(Vector v) {
  const double radius = length(v.subspan(1));
  return (v[0] - radius) * (v[0] + radius);
}

/// An entry of the unit vector along (1, sign * axis).
double eigenvector(const Numbers& axis, double sign, std::size_t k) {
  return (k == 0 ? 1 : sign * axis[k - 1]) / std::numbers::sqrt2;
}

}  // namespace

Spectrum::Spectrum(Vector v) : axis(v.begin() + 1, v.end()) {
  const double radius = length(axis);
  for (double& entry : axis) entry = radius > 0 ? entry / radius : 0;
  if (!(radius > 0)) axis[0] = 1;
  plus = v[0] + radius;
  minus = v[0] - radius;
}

Numbers Spectrum::with(double new_plus, double new_minus) const {
  Numbers v{(new_plus + new_minus) / 2};
  for (const double entry : axis) v.push_back(entry * (new_plus - new_minus) / 2);
  return v;
}

Numbers Scaling::times(Vector v) const {
  const double along_axis = inner_product(axis, v.subspan(1));
  const double up = plus * (v[0] + along_axis) / 2, down = minus * (v[0] - along_axis) / 2;
  Numbers result{up + down};
  for (std::size_t k = 0; k < axis.size(); ++k)
    result.push_back((up - down) * axis[k] + across * (v[k + 1] - along_axis * axis[k]));
  return result;
}

Scaling scaling_between(Vector s, Vector z) {
  const double s_size = std::sqrt(determinant(s)), z_size = std::sqrt(determinant(z));
  Numbers w(s.size());
  for (std::size_t k = 0; k < w.size(); ++k) w[k] = s[k] / s_size + (k == 0 ? z[k] : -z[k]) / z_size;
  Spectrum spectrum(w);
  const double stretch = spectrum.plus / std::sqrt(2 + 2 * inner_product(s, z) / (s_size * z_size));
  const double size = std::sqrt(s_size / z_size);
  return {std::move(spectrum.axis), size * stretch, size / stretch, size};
}

Numbers product(Vector a, Vector b) {
  Numbers result{inner_product(a, b)};
  for (std::size_t k = 1; k < a.size(); ++k) result.push_back(a[0] * b[k] + b[0] * a[k]);
  return result;
}

Numbers quotient(Vector b, Vector a) {
  Numbers x{(a[0] * b[0] - inner_product(a.subspan(1), b.subspan(1))) / determinant(a)};
  for (std::size_t k = 1; k < a.size(); ++k) x.push_back((b[k] - x[0] * a[k]) / a[0]);
  return x;
}

double blocking(Vector v, Vector move) {
  const double size = std::sqrt(determinant(v));
  const double first = (v[0] * move[0] - inner_product(v.subspan(1), move.subspan(1))) / size;
  Numbers rest(move.begin() + 1, move.end());
  add_scaled(rest, -(first + move[0]) / (v[0] + size), v.subspan(1));
  return (length(rest) - first) / size;
}

void add_to_matrix(const ConeRows& rows, const Scaling& h, const Units& units, Weights& weights) {
  const double give = units.give(rows.first);
  for (std::uint32_t k = 0; k < rows.size; ++k)
    weights.diagonal[rows.first + k] = -h.across - units.dual_ridge * give;
  for (const double sign : {1.0, -1.0}) {
    const std::uint32_t border = rows.first + rows.size + (sign > 0 ? 0 : 1);
    const double excess = (sign > 0 ? h.plus : h.minus) - h.across,
                 shrink = give / std::max(give, std::abs(excess));
    weights.diagonal[border] = -shrink;
    for (std::uint32_t k = 0; k < rows.size; ++k) {
      weights.borders.push_back({rows.first + k, border, -eigenvector(h.axis, sign, k)});
      weights.borders.push_back({border, rows.first + k, shrink * excess * eigenvector(h.axis, sign, k)});
    }
  }
}

Numbers give_way(const ConeRows& rows, const Scaling& h, Vector moves) {
  const auto own = moves.subspan(rows.first, rows.size + 2);
  Numbers result;
  for (std::size_t k = 0; k < rows.size; ++k) {
    result.push_back(h.across * own[k] + eigenvector(h.axis, 1, k) * own[rows.size] +
                     eigenvector(h.axis, -1, k) * own[rows.size + 1]);
  }
  return result;
}

}  // namespace nashmesh::implicit::cone
