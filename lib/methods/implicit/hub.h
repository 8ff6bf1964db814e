#pragma once

#include <memory>

#include "methods/implicit/krylov.h"
#include "methods/implicit/step_control.h"
#include "methods/implicit/stepper.h"

namespace nashmesh::implicit {

/// Turns the sum of all players' shares into the next orders. It knows the shared constraints' bounds, and no
/// cost, own set or action. Its arithmetic has a fixed order, so in a flood every player can run a copy.
class Hub {
 public:
  /// `part` has a HubPart. Both outlive the hub.
  Hub(const Part& part, const Settings& settings);

  Orders decide(Share total);
  /// Starts from the answer of the same hub in a slightly different game.
  void take_over(const Hub& previous);
  void visit(Archive& archive);

 private:
  void start_at(const Numbers& point, bool warm);
  Orders next_orders() const;
  void try_another_start(Orders& orders);
  void steer(const Channels& channels, const Share& measures, Orders& orders);
  void check_limits(const Share& measures, Orders& orders) const;
  Orders multiply_again(const Share& total);
  Orders ask_for_product() const;
  Orders judge_replies(const Share& total) const;
  Orders issue(const Channels& channels, Orders orders);

  const Part& part_;
  const HubPart& hub_;
  const Settings& settings_;
  std::unique_ptr<Stepper> stepper_;
  StepControl control_;
  Iterate iterate_;
  Orders orders_;  ///< The last that were not to multiply.
  Numbers shown_;  ///< The sums and multipliers of the run's present point.
  std::uint64_t sweeps_ = 0, sweeps_on_step_ = 0;
  std::uint32_t starts_tried_ = 0;
  std::optional<Ending> answer_;  ///< While the players look for better replies to it.

  /// While a Newton move is being worked out from products.
  struct Pending {
    Share share;
    Orders orders;
    NewtonSystem system;
    Krylov krylov;

    void visit(Archive& archive) {
      archive.field(1, share).field(2, orders).field(3, system).field(4, krylov);
    }
  };
  std::optional<Pending> pending_;
};

}  // namespace nashmesh::implicit
