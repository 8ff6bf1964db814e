#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/sparse_matrix.h"

namespace nashmesh {

/// Sorts entries by `place_of`, and adds up the values of those at one place in the order in which they came.
template <class Entry, class Place>
void merge_by(std::vector<Entry>& entries, Place place_of) {
  std::stable_sort(entries.begin(), entries.end(),
                   [&](const Entry& a, const Entry& b) { return place_of(a) < place_of(b); });
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept > 0 && place_of(entries[kept - 1]) == place_of(entry)) {
      entries[kept - 1].value += entry.value;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

/// By row, then column.
inline void merge_matrix(MatrixEntries& entries) {
  merge_by(entries, [](const MatrixEntry& entry) { return std::pair(entry.row, entry.column); });
}

/// Leaves each number once, in order.
inline void sort_and_thin(std::vector<std::uint32_t>& numbers) {
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
}

}  // namespace nashmesh
