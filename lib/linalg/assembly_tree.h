#pragma once

#include <vector>

#include "linalg/blocks.h"

namespace nashmesh::linalg {

/// One dense step of a multifrontal elimination.
struct TreeNode {
  Unknowns pivots;    ///< What it eliminates,
  Unknowns others;    ///< and what that changes, in order.
  Unknowns cliques;   ///< The parts of the matrix that are added in here,
  Unknowns children;  ///< and the earlier nodes whose remainders are.
  bool root = true;   ///< No later node takes its remainder.
};

/// Orders the elimination of the first `eliminated` of `size` unknowns by minimum degree. The matrix is a sum
/// of dense `cliques`. Each of them is in exactly one node, and children come before their parents.
std::vector<TreeNode> assembly_tree(std::size_t size, std::size_t eliminated, std::vector<Unknowns> cliques);

}  // namespace nashmesh::linalg
