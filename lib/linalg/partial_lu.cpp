#include "linalg/partial_lu.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace nashmesh::linalg {
namespace {

/// The usual threshold of sparse elimination: a smaller pivot waits for a later front.
constexpr double pivot_threshold = 0.01;

}  // namespace

bool PartialLu::same_pattern(std::size_t size, std::size_t eliminated, const MatrixEntries& entries,
                             const Blocks& blocks) const {
  const auto place = [](const MatrixEntry& entry) { return std::pair(entry.row, entry.column); };
  return size == size_ && eliminated == eliminated_ && blocks.sizes == block_pattern_.sizes &&
         blocks.indices == block_pattern_.indices && std::ranges::equal(entries, entry_pattern_, {}, place);
}

void PartialLu::analyse(const MatrixEntries& entries, const Blocks& blocks) {
  block_pattern_ = {blocks.sizes, blocks.indices, {}};
  entry_pattern_.clear();
  std::vector<std::pair<std::uint64_t, std::uint32_t>> pairs;
  for (const auto& [row, column, value] : entries) {
    pairs.emplace_back(std::uint64_t{std::min(row, column)} << 32U | std::max(row, column), pairs.size());
    entry_pattern_.emplace_back(row, column);
  }
  std::ranges::sort(pairs);

  std::vector<Unknowns> cliques;
  for (const auto& block : blocks.views()) cliques.emplace_back(block.indices.begin(), block.indices.end());
  std::vector<std::size_t> starts;  // An entry and its mirror image are one clique.
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    if (k > 0 && pairs[k].first == pairs[k - 1].first) continue;
    const auto [row, column] = entry_pattern_[pairs[k].second];
    cliques.push_back(row == column ? Unknowns{row} : Unknowns{row, column});
    starts.push_back(k);
  }
  starts.push_back(pairs.size());

  tree_ = assembly_tree(size_, eliminated_, std::move(cliques));
  entries_.assign(tree_.size(), {});
  for (std::size_t index = 0; index < tree_.size(); ++index) {
    std::erase_if(tree_[index].cliques, [&](std::size_t clique) {
      if (clique < blocks.sizes.size()) return false;
      clique -= blocks.sizes.size();
      for (std::size_t k = starts[clique]; k < starts[clique + 1]; ++k)
        entries_[index].push_back(pairs[k].second);
      return true;
    });
  }
  fronts_.resize(tree_.size());
  row_places_.resize(size_);
  column_places_.resize(size_);
  thresholds_.assign(eliminated_, pivot_threshold);
  thresholds_.resize(size_, 1 / most_growth_);
}

/// Pivots are chosen as if each large diagonal entry had been scaled to 1.
void PartialLu::weigh_rows(const MatrixEntries& entries, std::span<const Blocks::View> blocks,
                           const Scales& scales) {
  weights_.assign(size_, 0);
  for (const auto& [row, column, value] : entries) weights_[row] += row == column ? value : 0;
  for (const auto& [indices, values] : blocks) {
    for (std::size_t k = 0; k < indices.size(); ++k) weights_[indices[k]] += values[k * (indices.size() + 1)];
  }
  for (std::size_t k = 0; k < size_; ++k) {
    const double diagonal = std::abs(weights_[k]) * scales.rows[k] * scales.columns[k];
    weights_[k] = scales.rows[k] / std::sqrt(std::max(1.0, diagonal));
  }
}

void PartialLu::assemble(std::size_t index, const MatrixEntries& entries,
                         std::span<const Blocks::View> blocks) {
  const TreeNode& node = tree_[index];
  Front& front = fronts_[index];
  front.rows = front.columns = node.pivots;
  for (const auto child : node.children) {
    for (std::size_t k = fronts_[child].pivots; k < fronts_[child].candidates; ++k) {
      front.rows.push_back(fronts_[child].rows[k]);
      front.columns.push_back(fronts_[child].columns[k]);
    }
  }
  front.candidates = front.size();
  front.rows.insert(front.rows.end(), node.others.begin(), node.others.end());
  front.columns.insert(front.columns.end(), node.others.begin(), node.others.end());
  for (std::uint32_t k = 0; k < front.size(); ++k)
    row_places_[front.rows[k]] = column_places_[front.columns[k]] = k;
  front.values.assign(front.size() * front.size(), 0);

  const auto add = [&](std::span<const std::uint32_t> rows, std::span<const std::uint32_t> columns,
                       const double* values, std::size_t stride) {
    places_.clear();
    for (const auto row : rows) places_.push_back(row_places_[row]);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      double* sum = front.column(column_places_[columns[k]]);
      for (std::size_t i = 0; i < rows.size(); ++i) sum[places_[i]] += values[k * stride + i];
    }
  };
  for (const auto k : entries_[index])
    front.column(column_places_[entries[k].column])[row_places_[entries[k].row]] += entries[k].value;
  for (const auto k : node.cliques)
    add(blocks[k].indices, blocks[k].indices, blocks[k].values, blocks[k].indices.size());
  for (const auto k : node.children) {
    const Front& child = fronts_[k];
    if (child.pivots == child.size()) continue;
    add(std::span(child.rows).subspan(child.pivots), std::span(child.columns).subspan(child.pivots),
        child.column(child.pivots) + child.pivots, child.size());
  }
}

void PartialLu::factor(std::size_t eliminated, const MatrixEntries& entries, const Blocks& blocks,
                       const Scales& scales) {
  const std::size_t size = scales.rows.size();
  if (!same_pattern(size, eliminated, entries, blocks)) {
    size_ = size;
    eliminated_ = eliminated;
    analyse(entries, blocks);
  }
  const auto views = blocks.views();
  weigh_rows(entries, views, scales);
  delayed_rows_.clear();
  delayed_columns_.clear();
  for (std::size_t index = 0; index < tree_.size(); ++index) {
    assemble(index, entries, views);
    Front& front = fronts_[index];
    front.eliminate(weights_, scales.columns, thresholds_, work_);
    for (std::size_t k = front.pivots; tree_[index].root && k < front.candidates; ++k) {
      delayed_rows_.push_back(front.rows[k]);
      delayed_columns_.push_back(front.columns[k]);
    }
  }
}

Scales PartialLu::delayed_scales(const Scales& scales) const {
  Scales delayed;
  for (const auto row : delayed_rows_) delayed.rows.push_back(scales.rows[row]);
  for (const auto column : delayed_columns_) delayed.columns.push_back(scales.columns[column]);
  return delayed;
}

Blocks PartialLu::schur_complement() const {
  Blocks rest;
  auto next_delayed = static_cast<std::uint32_t>(size_ - eliminated_);
  for (std::size_t index = 0; index < tree_.size(); ++index) {
    const Front& front = fronts_[index];
    if (!tree_[index].root || front.pivots == front.size()) continue;
    rest.sizes.push_back(static_cast<std::uint32_t>(front.size() - front.pivots));
    for (std::size_t k = front.pivots; k < front.size(); ++k) {
      rest.indices.push_back(k < front.candidates ? next_delayed++
                                                  : static_cast<std::uint32_t>(front.rows[k] - eliminated_));
      rest.values.insert(rest.values.end(), front.column(k) + front.pivots, front.column(k) + front.size());
    }
  }
  rest.compress();
  return rest;
}

void PartialLu::forward(Numbers& right) {
  for (const Front& front : fronts_) front.forward(right, work_);
  for (const auto row : delayed_rows_) right.push_back(right[row]);
}

void PartialLu::backward(std::span<const double> right, std::span<double> unknowns) {
  for (std::size_t k = 0; k < delayed(); ++k) unknowns[delayed_columns_[k]] = unknowns[size_ + k];
  for (std::size_t index = fronts_.size(); index-- > 0;) fronts_[index].backward(right, unknowns, work_);
}

}  // namespace nashmesh::linalg
