#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "formula/formula.h"

namespace nashmesh {

/// Gives some variables new numbers, and holds the others at constants.
struct Substitution {
  static constexpr std::uint32_t held = UINT32_MAX;

  std::vector<std::uint32_t> places;  ///< By variable: its new number, or `held`,
  std::vector<double> values;         ///< and then its value.

  /// Nodes keep their places, and constants are folded.
  Formula operator()(const Formula& formula) const;
};

inline bool is_constant(const FormulaNode& node) {
  return node.operation == Operation::sum && node.second == 0;
}

}  // namespace nashmesh
