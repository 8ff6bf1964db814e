#pragma once

#include <cstddef>

#include "base/sparse_matrix.h"

/// Questions about a player's second derivatives by its own variables.
namespace nashmesh {

/// The columns [first, first + count) of a cost's Jacobian, counted from 0.
MatrixEntries own_block(const MatrixEntries& jacobian, std::size_t first, std::size_t count);

/// To the precision of differences.
bool symmetric(const MatrixEntries& matrix);

/// Whether a symmetric matrix is clearly positive definite on the variables whose diagonal entry is not zero.
bool definite_where_curved(const MatrixEntries& matrix, std::size_t size);

}  // namespace nashmesh
