#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/vectors.h"

namespace nashmesh::linalg {

using Unknowns = std::vector<std::uint32_t>;

/// A square sparse matrix, as a sum of dense blocks that each have the same rows as columns.
struct Blocks {
  Unknowns sizes;    ///< One for each block.
  Unknowns indices;  ///< The blocks' rows, one block after another,
  Numbers values;    ///< and their entries, column by column.

  struct View {
    std::span<const std::uint32_t> indices;
    const double* values = nullptr;
  };
  std::vector<View> views() const;

  /// Whether the three lists agree, and each index is below `end`.
  bool well_formed(std::size_t end) const;
  void append(const Blocks& other);
  /// Adds up blocks at the same place, and then all of them if one dense block is smaller.
  void compress();
};

}  // namespace nashmesh::linalg
