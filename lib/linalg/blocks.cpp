#include "linalg/blocks.h"

#include <algorithm>

#include "base/merged.h"

namespace nashmesh::linalg {
namespace {

Blocks one_block(const Blocks& blocks, Unknowns all) {
  const std::size_t size = all.size();
  Unknowns places(all.back() + 1);
  for (std::uint32_t k = 0; k < size; ++k) places[all[k]] = k;
  Blocks dense{{static_cast<std::uint32_t>(size)}, std::move(all), Numbers(size * size)};
  for (auto [indices, values] : blocks.views()) {
    for (const auto column : indices) {
      double* sum = dense.values.data() + places[column] * size;
      for (const auto row : indices) sum[places[row]] += *values++;
    }
  }
  return dense;
}

Blocks without_repeats(const Blocks& blocks) {
  auto views = blocks.views();
  std::ranges::stable_sort(views, std::ranges::lexicographical_compare, &Blocks::View::indices);
  Blocks sum;
  for (std::size_t k = 0; k < views.size(); ++k) {
    const auto [indices, values] = views[k];
    const std::span entries(values, indices.size() * indices.size());
    if (k > 0 && std::ranges::equal(indices, views[k - 1].indices)) {
      add_scaled(std::span(sum.values).last(entries.size()), 1, entries);
      continue;
    }
    sum.sizes.push_back(static_cast<std::uint32_t>(indices.size()));
    sum.indices.insert(sum.indices.end(), indices.begin(), indices.end());
    sum.values.insert(sum.values.end(), entries.begin(), entries.end());
  }
  return sum;
}

}  // namespace

std::vector<Blocks::View> Blocks::views() const {
  std::vector<View> all;
  all.reserve(sizes.size());
  std::size_t index = 0, value = 0;
  for (const std::size_t size : sizes) {
    all.push_back({std::span(indices).subspan(index, size), values.data() + value});
    index += size;
    value += size * size;
  }
  return all;
}

bool Blocks::well_formed(std::size_t end) const {
  double rows = 0, entries = 0;
  for (const double size : sizes) {
    rows += size;
    entries += size * size;
  }
  return rows == static_cast<double>(indices.size()) && entries == static_cast<double>(values.size()) &&
         std::ranges::all_of(indices, [&](std::uint32_t index) { return index < end; });
}

void Blocks::append(const Blocks& other) {
  if (sizes == other.sizes && indices == other.indices) return add_scaled(values, 1, other.values);
  sizes.insert(sizes.end(), other.sizes.begin(), other.sizes.end());
  indices.insert(indices.end(), other.indices.begin(), other.indices.end());
  values.insert(values.end(), other.values.begin(), other.values.end());
}

void Blocks::compress() {
  if (sizes.size() < 2 || indices.empty()) return;
  Unknowns all = indices;
  sort_and_thin(all);
  if (all.size() == indices.size()) return;
  const std::size_t dense = all.size() * all.size();
  if (std::ranges::max(sizes) < all.size()) *this = without_repeats(*this);
  if (values.size() >= dense) *this = one_block(*this, std::move(all));
}

}  // namespace nashmesh::linalg
