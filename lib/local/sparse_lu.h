#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "game/row.h"

namespace nashmesh {

/// Sparse Gaussian elimination of a matrix A of any shape and rank: row operations E leave U = E A, in which
/// each row has a pivot or is zero.
///
/// Eigen's sparse LU takes only square matrices, reveals no rank, and needs longer to set up than a player of
/// two dozen variables has for its whole solve.
class SparseLu {
 public:
  /// The row's other entries are in columns whose pivots come later, or that have none.
  struct Pivot {
    std::uint32_t row = 0, column = 0;
    double value = 0;
    std::size_t begin = 0, end = 0;
  };

  void reset(std::size_t rows, std::size_t columns);
  /// Entries at one place add up.
  void add(std::uint32_t row, std::uint32_t column, double value) {
    rows_[row].push_back({column, value, 0});
  }
  /// Each pivot is among the largest of its row, after multiplying by the columns' `scales`. An entry that
  /// cancels to `cancelled` times the terms that made it counts as zero.
  void factor(std::span<const double> scales, double cancelled);

  std::span<const Pivot> pivots() const { return pivots_; }
  std::span<const Coefficient> rest_of(const Pivot& pivot) const {
    return std::span(upper_).subspan(pivot.begin, pivot.end - pivot.begin);
  }
  std::span<const std::uint32_t> zero_rows() const { return zero_rows_; }
  /// The weights with which the rows of A add up to this row of U.
  void combination(std::uint32_t row, std::vector<double>& weights) const;

  /// Multiplies by E.
  void eliminate(std::span<double> by_row) const {
    for (const auto& [target, source, factor] : operations_) by_row[target] -= factor * by_row[source];
  }
  void eliminate_transposed(std::span<double> by_row) const {
    for (auto step = operations_.rbegin(); step != operations_.rend(); ++step)
      by_row[step->source] -= step->factor * by_row[step->target];
  }
  /// For a square matrix with no zero rows. `right` is overwritten.
  void solve(std::span<double> right, std::span<double> solution) const {
    eliminate(right);
    for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
      double sum = right[pivot->row];
      for (const auto& [column, value] : rest_of(*pivot)) sum -= value * solution[column];
      solution[pivot->column] = (1 / pivot->value) * sum;
    }
  }

 private:
  struct Entry {
    std::uint32_t column;
    double value, terms;  ///< `terms` is the size of the largest that went into the value.
  };
  struct RowOperation {
    std::uint32_t target, source;
    double factor;
  };
  static constexpr std::uint32_t none = UINT32_MAX;
  /// A longer row waits until the end. Updating it at every pivot would cost its whole length each time.
  static constexpr std::size_t longest_short_row = 40;

  void merge_repeats(std::uint32_t row);
  void enqueue(std::uint32_t row);
  std::uint32_t shortest_row();
  bool take_pivot(std::uint32_t row, double least_share);
  void subtract_last_pivot(std::uint32_t row);
  void subtract_all_pivots(std::uint32_t row);
  bool vanished(double value, double terms) const;

  std::size_t row_count_ = 0, shortest_ = 0;
  std::span<const double> scales_;
  double cancelled_ = 0;
  std::vector<std::vector<Entry>> rows_;
  std::vector<std::vector<std::uint32_t>> rows_by_column_;  ///< Also rows that have since lost the column.
  std::array<std::vector<std::uint32_t>, longest_short_row + 1> rows_by_length_;  ///< Likewise.
  std::vector<std::uint32_t> counts_, places_, long_rows_, zero_rows_;
  std::vector<std::uint8_t> queued_;
  std::vector<Entry> dense_;
  std::vector<Pivot> pivots_;
  std::vector<Coefficient> upper_;
  std::vector<RowOperation> operations_;
};

}  // namespace nashmesh
