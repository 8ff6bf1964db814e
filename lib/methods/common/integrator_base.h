#pragma once

#include "base/digest.h"
#include "methods/common/archive.h"
#include "methods/common/integrator.h"

namespace nashmesh {

/// The round, the ending and the saved state, which all methods keep alike.
class IntegratorBase : public Integrator {
 public:
  explicit IntegratorBase(const PlayerContext& context) : context_(context) {}

  std::uint64_t round() const final { return round_; }
  const std::optional<Ending>& ending() const final { return ending_; }
  std::string save() const final;
  void load(std::string_view bytes) final;

 protected:
  /// Lists all that changes during a run, but for the round and the ending.
  virtual void visit(Archive& archive) = 0;
  /// Adds what the player is solving, so that the state of another problem is refused. By default that is the
  /// Game; the settings and the player's number are added for every method.
  virtual void identify(Digest& digest) const;
  std::uint64_t identity() const;
  /// Takes all that `visit` lists from an integrator of the same method.
  void copy_state(IntegratorBase& other);
  /// The share of the asked rounds or time that has passed.
  double share_of_stop(double t) const;

  PlayerContext context_;
  std::uint64_t round_ = 0;
  std::optional<Ending> ending_;

 private:
  void pass(Archive& archive);

  mutable std::optional<std::uint64_t> identity_;  ///< Costs a pass over the game, so it waits until needed.
};

/// The ending at a stop by time or rounds for which no tolerance was set.
Ending finished_at(const char* what, double value);

}  // namespace nashmesh
