#include "linalg/products.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "base/merged.h"

namespace nashmesh::linalg {
namespace {

/// A hub with many children compares each new term with at most this many.
constexpr std::size_t most_terms = 64;

auto column_of(const MatrixEntries& entries, std::uint32_t column) {
  return std::span(std::ranges::lower_bound(entries, column, {}, &MatrixEntry::column),
                   std::ranges::upper_bound(entries, column, {}, &MatrixEntry::column));
}

void copy_kept(const Blocks::View& block, std::span<const std::uint32_t> places, Blocks& out) {
  const std::size_t before = out.indices.size(), size = block.indices.size();
  for (std::size_t k = 0; k < size; ++k) {
    if (places[block.indices[k]] == Products::dropped) continue;
    out.indices.push_back(places[block.indices[k]]);
    for (std::size_t i = 0; i < size; ++i) {
      if (places[block.indices[i]] != Products::dropped) out.values.push_back(block.values[k * size + i]);
    }
  }
  if (out.indices.size() > before)
    out.sizes.push_back(static_cast<std::uint32_t>(out.indices.size() - before));
}

/// Multiplies blocks of a core out. It keeps its scratch space from one to the next.
class Expander {
 public:
  explicit Expander(std::span<const std::uint32_t> places) : places_(places) {}

  void expand(const Product& product, const Blocks::View& block, Blocks& out) {
    select(product.left, block, left_);
    select(product.right, block, right_);
    if (left_.empty() || right_.empty()) return;
    touched_.clear();
    for (const auto* entries : {&left_, &right_}) {
      for (const MatrixEntry& entry : *entries) touched_.push_back(entry.row);
    }
    sort_and_thin(touched_);
    for (auto* entries : {&left_, &right_}) {
      for (MatrixEntry& entry : *entries)
        entry.row =
            static_cast<std::uint32_t>(std::ranges::lower_bound(touched_, entry.row) - touched_.begin());
    }
    const std::size_t size = touched_.size(), width = block.indices.size();
    out.sizes.push_back(static_cast<std::uint32_t>(size));
    out.indices.insert(out.indices.end(), touched_.begin(), touched_.end());
    out.values.resize(out.values.size() + size * size);
    const auto values = std::span(out.values).last(size * size);
    std::size_t ready = width;
    for (const auto& [row, column, factor] : right_) {
      if (std::exchange(ready, column) != column) {
        column_.assign(size, 0);
        for (const auto& [i, k, value] : left_) column_[i] += value * block.values[column * width + k];
      }
      add_scaled(values.subspan(row * size, size), factor, column_);
    }
  }

 private:
  /// The entries that meet the block, with their new places and their columns counted within it.
  void select(const MatrixEntries& entries, const Blocks::View& block, MatrixEntries& selected) const {
    selected.clear();
    for (std::uint32_t k = 0; k < block.indices.size(); ++k) {
      for (const auto& [row, column, value] : column_of(entries, block.indices[k])) {
        if (places_[row] != Products::dropped) selected.push_back({places_[row], k, value});
      }
    }
  }

  std::span<const std::uint32_t> places_;
  MatrixEntries left_, right_;
  Unknowns touched_;
  Numbers column_;
};

}  // namespace

bool Product::well_formed(std::size_t size) const {
  const auto fits = [&](const MatrixEntries& entries) {
    return std::ranges::is_sorted(entries, {}, &MatrixEntry::column) &&
           std::ranges::all_of(entries,
                               [&](const MatrixEntry& at) { return at.row < size && at.column < width; });
  };
  return fits(left) && fits(right) && width <= left.size() + right.size() &&
         core.well_formed(width > 0 ? width : size);
}

void Products::add(Product product) {
  if (product.core.sizes.empty()) return;
  for (Product& term : terms_) {
    if (term.width == product.width && term.left == product.left && term.right == product.right)
      return term.core.append(product.core);
  }
  terms_.push_back(std::move(product));
  if (terms_.size() % most_terms == 0) compress();
}

void Products::compress() {
  std::size_t stored = 0;
  Unknowns all;
  for (Product& term : terms_) {
    term.core.compress();
    stored += term.core.values.size() + 2 * (term.left.size() + term.right.size());
    if (term.width == 0) all.insert(all.end(), term.core.indices.begin(), term.core.indices.end());
    for (const auto* entries : {&term.left, &term.right}) {
      for (const MatrixEntry& entry : *entries) all.push_back(entry.row);
    }
  }
  sort_and_thin(all);
  if (all.empty() || stored <= all.size() * all.size()) return;
  Unknowns places(all.back() + 1);
  std::iota(places.begin(), places.end(), 0U);
  Blocks whole = expand(places);
  terms_.assign(1, {.core = std::move(whole)});
}

Blocks Products::expand(std::span<const std::uint32_t> places) const {
  Blocks out;
  Expander expander(places);
  for (const Product& term : terms_) {
    for (const auto& block : term.core.views())
      term.width > 0 ? expander.expand(term, block, out) : copy_kept(block, places, out);
  }
  out.compress();
  return out;
}

void Products::multiply(std::span<const double> x, double factor, std::span<double> sum) const {
  Numbers in, out;
  for (const auto& [left, right, core, width] : terms_) {
    in.assign(width, 0);
    out.assign(width, 0);
    for (const auto& [row, column, value] : right) in[column] += value * x[row];
    const auto from = width > 0 ? std::span<const double>(in) : x;
    const auto to = width > 0 ? std::span(out) : sum;
    for (auto [indices, values] : core.views()) {
      for (const auto column : indices) {
        const double weight = factor * from[column];
        for (std::size_t i = 0; weight != 0 && i < indices.size(); ++i) to[indices[i]] += values[i] * weight;
        values += indices.size();
      }
    }
    for (const auto& [row, column, value] : left) sum[row] += value * out[column];
  }
}

Basis common_basis(MatrixEntries left, MatrixEntries right) {
  Basis basis;
  Unknowns coordinates;
  std::map<std::vector<std::pair<std::uint32_t, double>>, std::uint32_t> numbers;
  std::vector<std::pair<std::uint32_t, double>> direction;
  for (const auto& [vectors, multiples] : {std::pair(&left, &basis.left), std::pair(&right, &basis.right)}) {
    merge_matrix(*vectors);
    std::erase_if(*vectors, [](const MatrixEntry& entry) { return entry.value == 0; });
    for (auto entry = vectors->begin(); entry != vectors->end();) {
      const MatrixEntry first = *entry;
      direction.clear();
      for (; entry != vectors->end() && entry->row == first.row; ++entry) {
        direction.emplace_back(entry->column, entry->value / first.value);
        coordinates.push_back(entry->column);
      }
      const auto [found, added] = numbers.try_emplace(direction, basis.width);
      for (std::size_t k = 0; added && k < direction.size(); ++k)
        basis.directions.push_back({direction[k].first, basis.width, direction[k].second});
      basis.width += added ? 1 : 0;
      multiples->push_back({first.row, found->second, first.value});
    }
  }
  sort_and_thin(coordinates);
  if (coordinates.size() <= basis.width) {
    basis = {{}, std::move(left), std::move(right), static_cast<std::uint32_t>(coordinates.size())};
    for (std::uint32_t k = 0; k < basis.width; ++k) basis.directions.push_back({coordinates[k], k, 1});
    for (auto* entries : {&basis.left, &basis.right}) {
      for (MatrixEntry& entry : *entries) {
        entry.column = static_cast<std::uint32_t>(std::ranges::lower_bound(coordinates, entry.column) -
                                                  coordinates.begin());
      }
    }
  }
  for (auto* entries : {&basis.left, &basis.right})
    std::ranges::stable_sort(*entries, {}, &MatrixEntry::column);
  return basis;
}

}  // namespace nashmesh::linalg
