#pragma once

#include "methods/common/archive.h"
#include "methods/common/integrator.h"
#include "methods/common/player_view.h"
#include "methods/common/relay.h"

namespace nashmesh {

/// What the two integrators have in common.
class IntegratorBase : public Integrator {
 public:
  explicit IntegratorBase(const PlayerContext& context) : context_(context), view_(context) {}

  std::uint64_t round() const final { return round_; }
  const std::optional<Ending>& ending() const final { return ending_; }
  std::string save() const final;
  void load(std::string_view bytes) final;

 protected:
  /// Lists all that changes during a run, but for the round and the ending.
  virtual void visit(Archive& archive) = 0;
  /// The share of the asked rounds or time that has passed.
  double share_of_stop(double t) const;

  PlayerContext context_;
  PlayerView view_;
  std::uint64_t round_ = 0;
  std::optional<Ending> ending_;

 private:
  std::uint64_t identity() const;

  mutable std::optional<std::uint64_t> identity_;  ///< Costs a pass over the game, so it waits until needed.
};

std::unique_ptr<Integrator> make_explicit(const PlayerContext& context);
std::unique_ptr<Integrator> make_implicit(const PlayerContext& context);

/// Why a forward Euler step of this length is unstable, if it is.
std::optional<std::string> instability(double step, const ScheduleValues& values, double degree, double t);

/// The ending at a stop by time or rounds for which no tolerance was set.
Ending finished_at(const char* what, double value);

}  // namespace nashmesh
