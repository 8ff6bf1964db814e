#include "sensitivity/kkt_system.h"

#include <Eigen/SparseLU>
#include <cmath>

#include "sensitivity/conditions.h"

namespace nashmesh::sensitivity {
namespace {

constexpr int equilibration_passes = 12;
/// Far above rounding, and far below the curvature of any game that doubles can solve to 1e-6.
constexpr double ridge = 1e-11;
constexpr int most_refinements = 50;

}  // namespace

struct KktSystem::Factors {
  Numbers scales;
  Eigen::SparseMatrix<double> matrix;  ///< S K S
  Eigen::SparseLU<Eigen::SparseMatrix<double>> lu;
};

KktSystem::KktSystem(const MatrixEntries& entries, std::size_t variables, std::size_t size)
    : factors_(std::make_unique<Factors>()) {
  Numbers& scales = factors_->scales;
  scales.assign(size, 1);
  for (int pass = 0; pass < equilibration_passes; ++pass) {
    Numbers largest(size);
    for (const auto& [row, column, value] : entries) {
      const double scaled = std::abs(scales[row] * value * scales[column]);
      for (const std::uint32_t k : {row, column}) largest[k] = std::max(largest[k], scaled);
    }
    for (std::size_t k = 0; k < size; ++k) scales[k] /= largest[k] > 0 ? std::sqrt(largest[k]) : 1;
  }
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(entries.size() + size);
  for (const auto& [row, column, value] : entries)
    triplets.emplace_back(row, column, scales[row] * value * scales[column]);
  const auto order = static_cast<Eigen::Index>(size);
  factors_->matrix.resize(order, order);
  factors_->matrix.setFromTriplets(triplets.begin(), triplets.end());
  for (std::size_t k = 0; k < size; ++k) triplets.emplace_back(k, k, k < variables ? ridge : -ridge);
  Eigen::SparseMatrix<double> ridged(order, order);
  ridged.setFromTriplets(triplets.begin(), triplets.end());
  factors_->lu.compute(ridged);
  if (factors_->lu.info() != Eigen::Success)
    throw NoDerivative("the game's Jacobian is singular at the answer");
}

KktSystem::~KktSystem() = default;

const Numbers& KktSystem::scales() const { return factors_->scales; }

KktSystem::Solution KktSystem::solve(std::span<const double> b) const {
  using Vector = Eigen::VectorXd;
  const auto order = static_cast<Eigen::Index>(b.size());
  const Eigen::Map<const Vector> scales(factors_->scales.data(), order);
  const Vector target = Eigen::Map<const Vector>(b.data(), order).cwiseProduct(scales);
  Vector z = Vector::Zero(order), rest = target;
  for (int pass = 0; pass < most_refinements; ++pass) {
    const Vector next = z + factors_->lu.solve(rest);
    const Vector next_rest = target - factors_->matrix * next;
    // What a pass cannot halve lies outside the range of K, and would only be added up along its null space.
    const bool gains = next_rest.norm() < rest.norm() / 2;
    if (gains || pass == 0) {
      z = next;
      rest = next_rest;
    }
    if (!gains) break;
  }
  z = z.cwiseProduct(scales);
  return {{z.data(), z.data() + order}, largest_entry({rest.data(), b.size()})};
}

}  // namespace nashmesh::sensitivity
