#include "check/algebra.h"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <limits>

namespace nashmesh::check {
namespace {

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

/// A row that adds less than this to the span of the others is one of them, written with rounding.
constexpr double least_new_part = 1e-11;

Index index_of(std::size_t count) { return static_cast<Index>(count); }

MatrixXd dense_transpose(std::size_t rows, std::size_t columns, const MatrixEntries& entries) {
  MatrixXd matrix = MatrixXd::Zero(index_of(columns), index_of(rows));
  for (const auto& [row, column, value] : entries) matrix(column, row) += value;
  return matrix;
}

}  // namespace

class Cholesky::Factors : public Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> {
 public:
  Factors(std::size_t size, const MatrixEntries& entries, double most_work) {
    std::vector<Eigen::Triplet<double>> lower;
    for (const auto& [row, column, value] : entries) {
      if (row >= column) lower.emplace_back(static_cast<int>(row), static_cast<int>(column), value);
    }
    Eigen::SparseMatrix<double> matrix(index_of(size), index_of(size));
    matrix.setFromTriplets(lower.begin(), lower.end());
    // The analysis reserves room for L, which a pattern with very much fill-in cannot have.
    try {
      analyzePattern(matrix);
    } catch (const std::bad_alloc&) {
      return;
    }
    const Eigen::Map<const Eigen::VectorXi> starts(m_matrix.outerIndexPtr(), matrix.cols() + 1);
    const double needed =
        (starts.tail(matrix.cols()) - starts.head(matrix.cols())).cast<double>().squaredNorm() / 2;
    if (needed > most_work) return;
    work = needed;
    factorize(matrix);
    done = info() == Eigen::Success;
  }

  bool done = false;
  double work = 0;
};

Cholesky::Cholesky(std::size_t size, const MatrixEntries& matrix, double most_work)
    : factors_(std::make_unique<Factors>(size, matrix, most_work)) {}
Cholesky::~Cholesky() = default;

bool Cholesky::done() const { return factors_->done; }
double Cholesky::work() const { return factors_->work; }

std::vector<std::uint32_t> Cholesky::negative_rows() const {
  const VectorXd pivots = factors_->vectorD();
  std::vector<std::uint32_t> rows;
  for (Index k = 0; k < pivots.size(); ++k) {
    if (!(pivots[k] > 0))
      rows.push_back(static_cast<std::uint32_t>(factors_->permutationPinv().indices()[k]));
  }
  return rows;
}

std::vector<double> Cholesky::direction(std::uint32_t row) const {
  const auto& places = factors_->permutationP().indices();
  VectorXd solved = VectorXd::Unit(places.size(), places[row]);
  factors_->matrixU().solveInPlace(solved);
  std::vector<double> result;
  result.reserve(static_cast<std::size_t>(places.size()));
  for (const int place : places) result.push_back(solved[place]);
  return result;
}

std::vector<double> negative_direction_within(std::size_t size, const MatrixEntries& a, std::size_t rows,
                                              const MatrixEntries& c) {
  Eigen::ColPivHouseholderQR<MatrixXd> qr(dense_transpose(rows, size, c));
  const Index rank = qr.setThreshold(least_new_part).rank(), whole = index_of(size), free = whole - rank;
  if (free == 0) return {};
  // The columns of Q past the rank span the null space.
  const auto reflect = [&](MatrixXd& target, Index k) {
    VectorXd space(target.cols());
    target.bottomRows(whole - k).applyHouseholderOnTheLeft(qr.matrixQR().col(k).tail(whole - k - 1),
                                                           qr.hCoeffs()[k], space.data());
  };
  MatrixXd turned = dense_transpose(size, size, a);
  for (int side = 0; side < 2; ++side) {
    for (Index k = 0; k < rank; ++k) reflect(turned, k);
    turned.transposeInPlace();
  }
  MatrixEntries reduced;
  const auto count = static_cast<std::uint32_t>(free);
  for (std::uint32_t j = 0; j < count; ++j) {
    for (std::uint32_t i = j; i < count; ++i) reduced.push_back({i, j, turned(rank + i, rank + j)});
  }
  const Cholesky cholesky(count, reduced, std::numeric_limits<double>::infinity());
  if (!cholesky.done()) return std::vector<double>(size);
  const auto negative = cholesky.negative_rows();
  if (negative.empty()) return {};
  MatrixXd direction = MatrixXd::Zero(whole, 1);
  std::ranges::copy(cholesky.direction(negative[0]), direction.data() + rank);
  for (Index k = rank; k-- > 0;) reflect(direction, k);
  return {direction.data(), direction.data() + whole};
}

double smallest_eigenvalue(std::span<const double> diagonal, std::span<const double> beside) {
  VectorXd main = VectorXd::Map(diagonal.data(), index_of(diagonal.size()));
  VectorXd next = VectorXd::Map(beside.data(), index_of(beside.size()));
  // Eigen's test for a negligible entry takes the matrix to have about unit size.
  const double size = main.cwiseAbs().maxCoeff();
  if (!(size > 0)) return size;
  main /= size;
  next /= size;
  Eigen::SelfAdjointEigenSolver<MatrixXd> solver;
  return size * solver.computeFromTridiagonal(main, next, Eigen::EigenvaluesOnly).eigenvalues().minCoeff();
}

}  // namespace nashmesh::check
