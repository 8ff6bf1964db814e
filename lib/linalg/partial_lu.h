#pragma once

#include <span>
#include <vector>

#include "base/sparse_matrix.h"
#include "linalg/assembly_tree.h"
#include "linalg/front.h"

namespace nashmesh::linalg {

/// The factors by which rows and columns would be multiplied to make the entries off the diagonal about 1.
/// They only guide the choice of pivots.
struct Scales {
  Numbers rows, columns;

  bool operator==(const Scales&) const = default;
  void append(const Scales& from, std::size_t index) {
    rows.push_back(from.rows[index]);
    columns.push_back(from.columns[index]);
  }
};

/// Eliminates the first unknowns of a sparse square system by the multifrontal method (Duff and Reid, 1984),
/// and gives the Schur complement on the rest. The order is worked out again only when the pattern changes,
/// and depends on nothing else.
class PartialLu {
 public:
  /// A pivot that would multiply a kept row by more than `most_growth` is delayed: its row and column stay in
  /// the Schur complement, as one more unknown after the given ones.
  explicit PartialLu(double most_growth) : most_growth_(most_growth) {}

  /// The matrix is the sum of `entries` and `blocks`.
  void factor(std::size_t eliminated, const MatrixEntries& entries, const Blocks& blocks,
              const Scales& scales);
  std::size_t delayed() const { return delayed_rows_.size(); }
  Scales delayed_scales(const Scales& scales) const;
  /// Its unknowns count from the first that is kept.
  Blocks schur_complement() const;

  /// Extends a right side by the delayed unknowns, and leaves that of the Schur complement at its end.
  void forward(Numbers& right);
  /// `right` is what `forward` left, or a sum of such. Given the end of `unknowns`, finds its start.
  void backward(std::span<const double> right, std::span<double> unknowns);

 private:
  bool same_pattern(std::size_t size, std::size_t eliminated, const MatrixEntries& entries,
                    const Blocks& blocks) const;
  void analyse(const MatrixEntries& entries, const Blocks& blocks);
  void weigh_rows(const MatrixEntries& entries, std::span<const Blocks::View> blocks, const Scales& scales);
  void assemble(std::size_t index, const MatrixEntries& entries, std::span<const Blocks::View> blocks);

  double most_growth_;
  std::size_t size_ = 0, eliminated_ = 0;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> entry_pattern_;
  Blocks block_pattern_;
  std::vector<TreeNode> tree_;     ///< Its cliques are those of the blocks only,
  std::vector<Unknowns> entries_;  ///< since each node's entries are listed here.
  std::vector<Front> fronts_;
  Unknowns delayed_rows_, delayed_columns_, row_places_, column_places_, places_;
  Numbers weights_, thresholds_, work_;
};

}  // namespace nashmesh::linalg
