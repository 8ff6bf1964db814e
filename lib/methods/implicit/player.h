#pragma once

#include "local/gain.h"
#include "methods/implicit/evaluation.h"

namespace nashmesh::implicit {

/// A player's side of a sweep: it follows the hub's orders, and answers with its share. It sees only its
/// Part.
class Player {
 public:
  /// Both outlive the player.
  Player(const Part& part, Cost& cost);

  /// The channels that orders must cover, in order.
  const std::vector<std::uint32_t>& channels() const { return bench_.wiring.channels; }
  /// Keeps what the orders say to keep of the last sweep, and moves the trial point.
  void follow(const Orders& orders);
  /// Does the task of the last orders. Before any, it surveys the start.
  Share work();

  /// These tell of the run's present point.
  std::span<const double> action() const { return std::span(shown_.x).first(part_.size()); }
  /// Those of its own constraints, then those of the shared ones that it adds to.
  Numbers multipliers() const;
  Standing standing();

  /// Starts from the answer of the same player in a slightly different game.
  void take_over(const Player& previous);
  /// Holds the state before `work`, which must follow a reading.
  void visit(Archive& archive);

 private:
  /// A point of the run. Its multipliers and totals are by contribution.
  struct Shown {
    Numbers x;  ///< The action, then the others' shares.
    Numbers own_multipliers, multipliers, totals;

    void visit(Archive& archive);
  };

  void start_at(const Numbers& x, const Numbers& multipliers);
  void show(const Orders& orders);
  Numbers newton_move(const Numbers& answer, const Orders& orders);
  void pose_step();
  std::vector<HeldConstraint> held_constraints() const;
  Position position(std::span<const HeldConstraint> held) const;

  const Part& part_;
  Cost& cost_;
  Workbench bench_;
  PlayerState state_;
  Numbers factor_;  ///< The direction to multiply the slopes by, if that is the task.
  LocalSolver::Memory solver_memory_, projector_memory_;
  Shown shown_;
  Found found_;
  bool evaluated_ = false;
};

}  // namespace nashmesh::implicit
