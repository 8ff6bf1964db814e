#include "local/sparse_lu.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace nashmesh {

void SparseLu::reset(std::size_t rows, std::size_t columns) {
  row_count_ = rows;
  // The inner vectors keep their space from one matrix to the next.
  if (rows_.size() < rows) rows_.resize(rows);
  if (rows_by_column_.size() < columns) rows_by_column_.resize(columns);
  for (std::size_t row = 0; row < rows; ++row) rows_[row].clear();
  for (std::size_t column = 0; column < columns; ++column) rows_by_column_[column].clear();
  counts_.assign(columns, 0);
  places_.assign(columns, none);
  queued_.assign(rows, 0);
  long_rows_.clear();
  zero_rows_.clear();
  pivots_.clear();
  upper_.clear();
  operations_.clear();
}

void SparseLu::factor(std::span<const double> scales, double cancelled) {
  // A smaller share saves fill-in and lets rounding errors grow.
  constexpr double least_share = 0.25;
  scales_ = scales;
  cancelled_ = cancelled;
  shortest_ = rows_by_length_.size();
  for (std::uint32_t row = 0; row < row_count_; ++row) {
    merge_repeats(row);
    enqueue(row);
    for (const Entry& entry : rows_[row]) {
      ++counts_[entry.column];
      if (queued_[row]) rows_by_column_[entry.column].push_back(row);
    }
  }
  for (std::uint32_t row = shortest_row(); row != none; row = shortest_row()) {
    if (!take_pivot(row, least_share)) continue;
    for (const std::uint32_t other : rows_by_column_[pivots_.back().column]) {
      if (queued_[other]) subtract_last_pivot(other);
    }
  }
  if (long_rows_.empty()) return;
  std::ranges::sort(long_rows_, {}, [&](std::uint32_t row) { return std::pair(rows_[row].size(), row); });
  dense_.assign(counts_.size(), {});
  for (const std::uint32_t row : long_rows_) {
    subtract_all_pivots(row);
    take_pivot(row, 1);
  }
}

void SparseLu::combination(std::uint32_t row, std::vector<double>& weights) const {
  weights.assign(row_count_, 0);
  weights[row] = 1;
  for (auto step = operations_.rbegin(); step != operations_.rend(); ++step) {
    if (weights[step->target] == 0) continue;
    const double term = step->factor * weights[step->target];
    double& weight = weights[step->source];
    weight = vanished(weight - term, std::abs(term)) ? 0 : weight - term;
  }
}

bool SparseLu::vanished(double value, double terms) const { return std::abs(value) <= cancelled_ * terms; }

void SparseLu::merge_repeats(std::uint32_t row) {
  auto& entries = rows_[row];
  std::uint32_t kept = 0;
  for (const Entry entry : entries) {
    if (std::uint32_t& place = places_[entry.column]; place == none) {
      entries[place = kept++] = entry;
    } else {
      entries[place].value += entry.value;
    }
  }
  entries.resize(kept);
  for (Entry& entry : entries) {
    places_[entry.column] = none;
    entry.terms = std::abs(entry.value);
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0; });
}

void SparseLu::enqueue(std::uint32_t row) {
  const std::size_t length = rows_[row].size();
  queued_[row] = length <= longest_short_row;
  (queued_[row] ? rows_by_length_[length] : long_rows_).push_back(row);
  shortest_ = std::min(shortest_, length);
}

std::uint32_t SparseLu::shortest_row() {
  for (; shortest_ < rows_by_length_.size(); ++shortest_) {
    for (auto& rows = rows_by_length_[shortest_]; !rows.empty();) {
      const std::uint32_t row = rows.back();
      rows.pop_back();
      if (!queued_[row] || rows_[row].size() != shortest_) continue;
      queued_[row] = 0;
      return row;
    }
  }
  return none;
}

/// Of the entries that are large enough, the one whose column is shortest causes least fill-in.
bool SparseLu::take_pivot(std::uint32_t row, double least_share) {
  const auto size = [&](const Entry& entry) { return std::abs(entry.value) * scales_[entry.column]; };
  double largest = 0;
  for (const Entry& entry : rows_[row]) largest = std::max(largest, size(entry));
  const Entry* best = nullptr;
  for (const Entry& entry : rows_[row]) {
    const std::uint32_t count = --counts_[entry.column];
    if (!(size(entry) >= least_share * largest)) continue;
    if (!best || count < counts_[best->column] ||
        (count == counts_[best->column] && size(entry) > size(*best)))
      best = &entry;
  }
  if (!best) {
    zero_rows_.push_back(row);
    return false;
  }
  const std::size_t begin = upper_.size();
  for (const Entry& entry : rows_[row]) {
    if (&entry != best) upper_.push_back({entry.column, entry.value});
  }
  pivots_.push_back({row, best->column, best->value, begin, upper_.size()});
  return true;
}

void SparseLu::subtract_last_pivot(std::uint32_t row) {
  const Pivot& pivot = pivots_.back();
  auto& entries = rows_[row];
  const auto found = std::ranges::find(entries, pivot.column, &Entry::column);
  if (found == entries.end()) return;
  const std::size_t length = entries.size();
  const double factor = found->value / pivot.value;
  operations_.push_back({row, pivot.row, factor});
  *found = entries.back();
  entries.pop_back();
  for (std::uint32_t k = 0; k < entries.size(); ++k) places_[entries[k].column] = k;
  for (const auto& [column, value] : rest_of(pivot)) {
    const double term = factor * value;
    if (places_[column] == none) {
      entries.push_back({column, -term, std::abs(term)});
      rows_by_column_[column].push_back(row);
      ++counts_[column];
    } else {
      Entry& entry = entries[places_[column]];
      entry.value -= term;
      entry.terms = std::max(entry.terms, std::abs(term));
    }
  }
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    places_[entry.column] = none;
    if (vanished(entry.value, entry.terms)) {
      --counts_[entry.column];
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
  if (kept != length) enqueue(row);
}

void SparseLu::subtract_all_pivots(std::uint32_t row) {
  for (const Entry& entry : rows_[row]) {
    dense_[entry.column] = entry;
    --counts_[entry.column];
  }
  for (const Pivot& pivot : pivots_) {
    const Entry entry = std::exchange(dense_[pivot.column], {});
    if (vanished(entry.value, entry.terms)) continue;
    const double factor = entry.value / pivot.value;
    operations_.push_back({row, pivot.row, factor});
    for (const auto& [column, value] : rest_of(pivot)) {
      dense_[column].value -= factor * value;
      dense_[column].terms = std::max(dense_[column].terms, std::abs(factor * value));
    }
  }
  rows_[row].clear();
  for (std::uint32_t column = 0; column < dense_.size(); ++column) {
    const Entry entry = std::exchange(dense_[column], {});
    if (vanished(entry.value, entry.terms)) continue;
    rows_[row].push_back({column, entry.value, entry.terms});
    ++counts_[column];
  }
}

}  // namespace nashmesh
