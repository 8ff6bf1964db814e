#include "methods/linearised/curvature.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <map>

#include "base/disjoint_sets.h"
#include "base/merged.h"

namespace nashmesh::linearised {

using Eigen::Index, Eigen::MatrixXd;

MatrixEntries convexified(const MatrixEntries& matrix, std::size_t size) {
  MatrixEntries own;
  std::ranges::copy_if(matrix, std::back_inserter(own),
                       [&](const MatrixEntry& entry) { return entry.column < size; });
  merge_matrix(own);
  DisjointSets linked(size);
  for (const auto& [row, column, value] : own) linked.join(row, column);
  std::map<std::uint32_t, std::vector<std::uint32_t>> members;
  std::map<std::uint32_t, MatrixEntries> blocks;
  std::vector<std::uint32_t> places(size);
  for (std::uint32_t j = 0; j < size; ++j) {
    auto& group = members[linked.find(j)];
    places[j] = static_cast<std::uint32_t>(group.size());
    group.push_back(j);
  }
  for (const MatrixEntry& entry : own) blocks[linked.find(entry.row)].push_back(entry);
  for (const auto& [leader, entries] : blocks) {
    const auto& group = members[leader];
    MatrixXd block = MatrixXd::Zero(std::ssize(group), std::ssize(group));
    for (const auto& [row, column, value] : entries) {
      block(places[row], places[column]) += value / 2;
      block(places[column], places[row]) += value / 2;
    }
    // Gershgorin's discs spare most blocks their eigenvalues.
    if ((2 * block.diagonal() - block.cwiseAbs().rowwise().sum()).minCoeff() >= 0) continue;
    const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(block);
    if (eigen.eigenvalues()[0] >= -1e-13 * block.cwiseAbs().maxCoeff()) continue;
    const MatrixXd scaled = eigen.eigenvectors() * (-eigen.eigenvalues()).cwiseMax(0).asDiagonal();
    const MatrixXd lift = scaled * eigen.eigenvectors().transpose();
    for (const auto row : group) {
      for (const auto column : group) own.push_back({row, column, lift(places[row], places[column])});
    }
  }
  merge_matrix(own);
  return own;
}

std::vector<Numbers> flattest_directions(const MatrixEntries& matrix,
                                         const std::vector<std::vector<Coefficient>>& rows, std::size_t size,
                                         std::size_t most) {
  const auto n = static_cast<Index>(size);
  MatrixXd basis = MatrixXd::Identity(n, n);
  if (!rows.empty()) {
    MatrixXd normals = MatrixXd::Zero(n, std::ssize(rows));
    for (Index k = 0; k < normals.cols(); ++k) {
      for (const auto& [j, value] : rows[static_cast<std::size_t>(k)]) normals(j, k) = value;
      normals.col(k).normalize();
    }
    Eigen::ColPivHouseholderQR<MatrixXd> factors(normals);
    factors.setThreshold(1e-10);
    basis = MatrixXd(factors.householderQ()).rightCols(n - factors.rank());
  }
  std::vector<Numbers> directions;
  if (basis.cols() == 0) return directions;
  MatrixXd image = MatrixXd::Zero(n, basis.cols());
  for (const auto& [row, column, value] : matrix) {
    if (column >= size) continue;
    image.row(row) += value / 2 * basis.row(column);
    image.row(column) += value / 2 * basis.row(row);
  }
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(MatrixXd(basis.transpose() * image));
  for (Index k = 0; k < basis.cols() && directions.size() < most; ++k) {
    const Eigen::VectorXd direction = basis * eigen.eigenvectors().col(k);
    directions.emplace_back(direction.begin(), direction.end());
  }
  return directions;
}

}  // namespace nashmesh::linearised
