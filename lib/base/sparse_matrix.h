#pragma once

#include <cstdint>
#include <vector>

namespace nashmesh {

struct MatrixEntry {
  std::uint32_t row = 0, column = 0;
  double value = 0;

  bool operator==(const MatrixEntry&) const = default;
};

/// A sparse matrix as a list of entries in any order. Entries at one place add up.
using MatrixEntries = std::vector<MatrixEntry>;

}  // namespace nashmesh
