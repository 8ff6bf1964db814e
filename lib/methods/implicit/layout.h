#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/sparse_matrix.h"
#include "base/vectors.h"
#include "game/part.h"

namespace nashmesh::implicit {

/// Rows [first, first + size) hold a constraint with a norm: its limit less its value lies in the
/// second-order cone. Two more rows follow, which only the Newton matrix uses.
struct ConeRows {
  std::uint32_t first = 0, size = 0;
};

/// Numbers one player's rows, each a limited function with a multiplier:
///
///     [0, variables)     the bounds of its variables
///     [variables, own)   its own constraints
///     [own, managed)     the channels that have their home here
///     [managed, rows)    the other channels that it uses or passes on
///
/// A sum is the row "terms - s = 0", with s where a multiplier would be.
struct Layout {
  enum class Kind : std::uint8_t { bound, own, cone, sum, shared };

  explicit Layout(const Part& part);

  std::uint32_t row_of(std::uint32_t channel) const;
  bool equality(std::size_t row) const { return kinds[row] != Kind::cone && lower[row] == upper[row]; }
  /// What an ending calls a row. Private names are not in the part.
  std::string constraint_name(std::size_t row, double multiplier) const;
  std::string variable_name(std::size_t variable) const;

  const Part& part;
  std::uint32_t variables = 0, own = 0, managed = 0, rows = 0;
  std::vector<Kind> kinds;
  Numbers lower, upper;
  /// The rows of the part's reads, contributions and constraints.
  std::vector<std::uint32_t> reads, contributions, constraints;
  std::vector<ConeRows> cones;
  MatrixEntries linear;  ///< The coefficients of all rows but the bounds, by row.

 private:
  void add_row(Kind kind, std::span<const Coefficient> coefficients, double low, double high);
  void add_cone(const Row& row, std::span<const Affine> norm);

  std::vector<std::uint32_t> passing_;  ///< The channels that have no home here, in order.
};

}  // namespace nashmesh::implicit
