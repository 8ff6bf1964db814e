#include "methods/implicit/bounds.h"

#include <algorithm>
#include <cmath>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

/// The entry across the diagonal, in a matrix that is sorted by row and column.
double mirrored(const MatrixEntries& matrix, const MatrixEntry& entry) {
  const auto place = [](const MatrixEntry& at) { return std::pair(at.row, at.column); };
  const auto found = std::ranges::lower_bound(matrix, std::pair(entry.column, entry.row), {}, place);
  return found != matrix.end() && found->row == entry.column && found->column == entry.row ? found->value : 0;
}

}  // namespace

Bounds bounds_at(const Part& part, const OwnCost& cost, std::span<const double> x,
                 std::span<const double> gradient, std::span<const double> multipliers, double scale) {
  const std::size_t size = part.size();
  const Derivatives& derivatives = cost.derivatives();
  Bounds bounds{Numbers(size), Numbers(size), Numbers(size), Numbers(size), Numbers(size)};
  // Beside a pole a derivative is as large as its variable is small, and only their product is rounded.
  const double least_size = cost.affine() ? scale : 0;
  for (const MatrixEntry& entry : derivatives.own) {
    const auto& [j, k, value] = entry;
    bounds.lipschitz[j] += std::abs(value);
    bounds.rounding[j] += std::abs(value) * std::max(std::abs(x[k]), least_size);
    if (j == k) {
      bounds.dominance[j] += value;
      bounds.diagonal[j] = value;
      continue;
    }
    // The local solve leaves out a rotation among the player's own variables, as it does the others' moves.
    const double other = mirrored(derivatives.own, entry), rotation = std::abs(value - other) / 2;
    bounds.dominance[j] -= std::abs(value);
    bounds.stabiliser[j] += rotation;
    if (other == 0) bounds.stabiliser[k] += rotation;
  }
  for (const auto& [j, k, value] : derivatives.reads) {
    const double weight = part.reads[k].weight;
    bounds.lipschitz[j] += std::abs(value) * weight;
    bounds.stabiliser[j] += std::abs(value) * weight;
    bounds.rounding[j] += std::abs(value) * std::max(std::abs(x[size + k]), weight * least_size);
  }
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    for (const auto& [j, a] : derivatives.normals[k]) bounds.rounding[j] += std::abs(a * multipliers[k]);
  }
  for (std::size_t j = 0; j < size; ++j) {
    double& bound = bounds.lipschitz[j];
    const double push = std::abs(gradient[j]) / scale;
    const double slope = bound;
    bound = std::min(1e100, slope > 0 ? std::max(slope, push / tuning::longest_gradient_step) : push);
    if (bound < 1e-100) bound = 0;
    bounds.stabiliser[j] += std::max(0.0, bound - slope);
    bounds.rounding[j] = tuning::unit_roundoff * (bounds.rounding[j] + std::abs(gradient[j]));
  }
  return bounds;
}

MatrixEntries diagonal_matrix(std::span<const double> diagonal) { return symmetric_part({}, diagonal); }

MatrixEntries symmetric_part(const MatrixEntries& matrix, std::span<const double> diagonal) {
  MatrixEntries entries;
  Numbers sums(diagonal.begin(), diagonal.end());
  for (const MatrixEntry& entry : matrix) {
    const auto& [j, k, value] = entry;
    if (j == k) {
      sums[j] += value;
      continue;
    }
    const double other = mirrored(matrix, entry), mean = (value + other) / 2;
    if (mean != 0) entries.push_back({j, k, mean});
    if (other == 0) entries.push_back({k, j, mean});
  }
  for (std::uint32_t j = 0; j < sums.size(); ++j) entries.push_back({j, j, sums[j]});
  return entries;
}

}  // namespace nashmesh::implicit
