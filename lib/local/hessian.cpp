#include "local/hessian.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <utility>

namespace nashmesh {

MatrixEntries own_block(const MatrixEntries& jacobian, std::size_t first, std::size_t count) {
  MatrixEntries block;
  for (const auto& [row, column, value] : jacobian) {
    if (column >= first && column - first < count)
      block.push_back({row, static_cast<std::uint32_t>(column - first), value});
  }
  return block;
}

bool symmetric(const MatrixEntries& matrix) {
  MatrixEntries folded;
  double largest = 0;
  for (const auto& [row, column, value] : matrix) {
    largest = std::max(largest, std::abs(value));
    if (row != column)
      folded.push_back(row < column ? MatrixEntry{row, column, value} : MatrixEntry{column, row, -value});
  }
  const auto place = [](const MatrixEntry& entry) { return std::pair(entry.row, entry.column); };
  std::ranges::stable_sort(folded, {}, place);
  double sum = 0;
  for (std::size_t k = 0; k < folded.size(); ++k) {
    sum += folded[k].value;
    if (k + 1 < folded.size() && place(folded[k + 1]) == place(folded[k])) continue;
    if (std::abs(std::exchange(sum, 0)) > 1e-6 * largest) return false;
  }
  return true;
}

bool definite_where_curved(const MatrixEntries& matrix, std::size_t size) {
  constexpr double margin = 1e-10;
  if (size == 0) return true;
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<double> diagonal(size);
  for (const auto& [row, column, value] : matrix) {
    if (row == column) diagonal[row] += value;
    if (row > column) entries.emplace_back(row, column, value);
  }
  for (std::size_t j = 0; j < size; ++j)
    entries.emplace_back(j, j, diagonal[j] == 0 ? 1 : (1 - margin) * diagonal[j]);
  const auto order = static_cast<Eigen::Index>(size);
  Eigen::SparseMatrix<double> lower(order, order);
  lower.setFromTriplets(entries.begin(), entries.end());
  return Eigen::SimplicialLLT<Eigen::SparseMatrix<double>>(lower).info() == Eigen::Success;
}

}  // namespace nashmesh
