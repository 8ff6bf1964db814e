#pragma once

#include <vector>

#include "base/sparse_matrix.h"
#include "base/vectors.h"
#include "game/row.h"

/// Of a matrix these read the first `size` columns, and go by their symmetric part.
namespace nashmesh::linearised {

/// Those columns, with the negative eigenvalues raised to zero. Variables that the matrix does not link are
/// treated apart, so a matrix with a block for each step of a horizon keeps its blocks.
MatrixEntries convexified(const MatrixEntries& matrix, std::size_t size);

/// At most `most` unit vectors on which all `rows` are zero: those along which the matrix curves least.
std::vector<Numbers> flattest_directions(const MatrixEntries& matrix,
                                         const std::vector<std::vector<Coefficient>>& rows, std::size_t size,
                                         std::size_t most);

}  // namespace nashmesh::linearised
