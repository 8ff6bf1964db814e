#pragma once

#include <optional>

#include "local/local_solver.h"
#include "methods/implicit/model.h"

namespace nashmesh::implicit {

/// Chooses a player's own active set for a Newton move: that of its exact best reply, in the quadratic model
/// of its cost, to the others' actions and the shared multipliers. Changing constraints one sweep at a time
/// would cost a sweep for each guess.
class OwnReply {
 public:
  explicit OwnReply(const Model& model) : model_(model) {}

  /// Moves the point's variables and own multipliers there. False if that takes too long. `trial` is where
  /// the last move led, perhaps outside the bounds.
  bool move(const Evaluation& at, std::span<const double> trial, Point& point);

  /// Moves `x` to the nearest point of the own set, unless that takes too long.
  void project(Numbers& x);

 private:
  LocalSolver& solver();
  const Model& model_;
  std::optional<LocalSolver> solver_;
};

}  // namespace nashmesh::implicit
