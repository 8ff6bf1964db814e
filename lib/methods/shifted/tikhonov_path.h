#pragma once

#include <optional>

#include "base/numbers.h"
#include "methods/estimates/agreement.h"
#include "methods/shifted/extrapolation.h"

namespace nashmesh {

/// Chooses delta, and finds the limit of the solutions x(delta) of the game with delta (x - nearest) added to
/// F. That limit is the nearest equilibrium.
///
/// The regularized game is strongly monotone with modulus delta, so a step s shows that x is within about
/// s L/delta of x(delta). But along a line of equilibria x also moves only as fast as delta. So the players
/// settle at a few large values, and extrapolate. Then they test the extrapolation at a far smaller delta,
/// where a right one has nothing slow left to settle.
///
/// Every player holds one of these. They act alike, since each decision follows from agreed gauges alone.
class TikhonovPath {
 public:
  static constexpr std::size_t gauge_count = 6;

  /// The Lipschitz bounds that the players have agreed on.
  struct Lipschitz {
    double smallest, largest;
  };

  /// With no `tolerance` any equilibrium will do. `distance` is relative to the actions' scale.
  TikhonovPath(std::optional<double> tolerance, Extrapolation::Distance distance);

  double delta() const { return delta_; }
  /// Whether the last epoch ended with a jump to `target`.
  bool jumped() const { return jumped_; }
  /// Whether the players are to settle exactly at this delta.
  bool settling() const { return phase_ == Phase::descent || phase_ == Phase::test; }
  Selection selection() const { return selection_; }

  /// When an epoch opens: takes the player's point and its step residual, and writes its gauges.
  void contribute(Numbers point, double step, std::span<double> gauges);
  /// When it closes. True if delta has changed.
  bool advance(const Agreement& agreed, Lipschitz lipschitz);
  /// Empty if the player has nothing to extrapolate from.
  const Numbers& target() const { return target_; }

  /// Asks all players to settle for any equilibrium.
  void abandon() { request_ = Request::abandon; }

  void visit(Archive& archive);

 private:
  /// The numbers are stored and sent.
  enum class Phase : std::uint8_t {
    start,
    descent,  ///< Settle at each delta, and divide it by three.
    test,     ///< Settle at a far smaller delta, from the extrapolation.
    limit,    ///< At delta = 0, and within the tolerance of the extrapolation.
    quick,    ///< Settle roughly, and divide by ten, down to 0.
  };
  /// The strongest of the players' requests holds.
  enum class Request : std::uint8_t { none, stalled, abandon };
  enum Gauge : std::uint8_t { phase_gauge, delta_gauge, node_gauge, step_gauge, change_gauge, request_gauge };

  /// What all players measured in an epoch.
  struct Reading {
    double step;    ///< Infinite until a whole epoch has been stepped at this delta.
    double error;   ///< The distance from x(delta) that the step allows.
    double change;  ///< Of the extrapolation in the descent; after it, the distance from the extrapolation.
    bool stalled;   ///< The step will not get smaller.
  };

  void adopt(std::span<const double> gauges);
  void enter(Phase phase, double delta);
  void jump(Phase phase, double delta);
  void descend(const Reading& reading, double lipschitz);
  void test(const Reading& reading);
  void give_up();
  void hurry(const Reading& reading, Lipschitz lipschitz);
  void watch_progress(double step);

  const std::optional<double> tolerance_;
  const Extrapolation::Distance distance_;

  Phase phase_ = Phase::start;
  double delta_ = 0;
  double node_delta_ = 0;  ///< The smallest at which the descent has settled.

  Extrapolation extrapolation_;
  Numbers first_node_, point_, target_;
  double change_ = infinity;
  bool jumped_ = false;
  Selection selection_ = Selection::searching;
  Request request_ = Request::none;
  std::uint64_t age_ = 0;  ///< Epochs at this delta.
  double least_step_ = infinity;
  std::uint64_t since_halving_ = 0, longest_halving_ = 0;  ///< Epochs that the step takes to halve.
};

}  // namespace nashmesh
