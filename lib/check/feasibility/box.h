#pragma once

#include <span>

#include "check/sparse.h"
#include "game/constraint.h"

namespace nashmesh::check {

struct Box {
  Vector lower;
  Vector upper;

  /// One pass of bound propagation. The box keeps every point that meets the row or the constraint.
  void narrow(const Row& row);
  void narrow(const Constraint& constraint);
  bool bounds(std::size_t variable) const {
    return lower[variable] > -infinity && upper[variable] < infinity;
  }
};

}  // namespace nashmesh::check
