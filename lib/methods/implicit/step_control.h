#pragma once

#include "base/numbers.h"
#include "methods/implicit/messages.h"

namespace nashmesh::implicit {

/// What a sweep showed of the step that is being solved. Lengths are as in Share.
struct Headway {
  double residual = 0;  ///< With the proximal term.
  double distance = 0;  ///< From the anchor.
  double size = 0;
  double push = 0, first_push = 0;
  double over_rounding = 0;
  bool curved = false;
};

/// Keeps Newton's method convergent, from a few numbers a sweep. It first takes whole moves. If the residual
/// stops falling it searches along each move, and if that fails too it adds a proximal term, under which the
/// step is strongly monotone. The term fades as its subproblems are solved.
class StepControl {
 public:
  /// A step begins at the next trial point.
  void begin(Orders& orders);
  /// Sets the move, the damping and what to keep. After Move::newton, `aimed` must follow.
  void advise(const Headway& headway, Orders& orders);
  /// The multipliers' move should be no longer than this.
  double radius(const Headway& headway) const;
  /// Takes the length of that move, and the channels' part of its first push.
  void aimed(double length, double push);
  /// For a trial point at which a cost is undefined. False once no shorter move is worth trying.
  bool retreat(Orders& orders);

  void visit(Archive& archive);

 private:
  /// A share of the move, and the push there.
  struct Trial {
    double length = 0, push = 0;

    void visit(Archive& archive) { archive.field(1, length).field(2, push); }
  };

  bool search(const Headway& headway, Orders& orders);
  void relax(const Headway& headway, Orders& orders);
  void tighten(const Headway& headway, Orders& orders);

  bool careful_ = false;     ///< Whole moves have failed.
  bool comparable_ = false;  ///< The last move began in the same subproblem.
  double base_residual_ = 0, channel_push_ = 0, move_length_ = 0;
  Trial near_, far_;  ///< They bracket the point where the push turns.
  std::uint32_t trials_ = 0, retreats_ = 0, waited_ = 0;
  double best_ = infinity;  ///< The least residual of this subproblem.
  double ease_ = 0.01;      ///< The most that one success may shrink the damping by.
  double radius_ = infinity;
};

}  // namespace nashmesh::implicit
