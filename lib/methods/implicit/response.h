#pragma once

#include <span>
#include <vector>

#include "local/local_solver.h"
#include "methods/implicit/messages.h"
#include "methods/implicit/own_cost.h"

namespace nashmesh::implicit {

/// The channels that a player reads or adds to, and where its reads and contributions are among them.
struct Wiring {
  explicit Wiring(const Part& part);

  std::vector<std::uint32_t> channels;
  std::vector<std::size_t> read_places, contribution_places;
  /// By read: the player's own coefficients in that sum.
  std::vector<std::span<const Coefficient>> own_terms;

  double own_share(std::size_t read, std::span<const double> own) const;
};

/// How a player's answer moves with the sums and multipliers, while the same own constraints bind. This is
/// its block of the Newton system, with its own variables eliminated.
class Response {
 public:
  /// `x` is the answer of the solver's last problem, then the others' shares. `weights` are the step's
  /// springs, `imbalance` the force that the answer leaves in the step, and `lead` the answer less the trial
  /// point. All references outlive it.
  Response(const Part& part, const Wiring& wiring, OwnCost& cost, LocalSolver& solver,
           std::span<const double> x, const Numbers& weights, Numbers imbalance, const Numbers& lead);

  /// The player's move from its answer if the channels move by `direction`. Empty if there is none.
  Numbers move(std::span<const double> direction) const;
  /// Sets `predicted`, and with `slopes` the slopes too. False if the player's system is singular.
  bool predict(std::span<ChannelShare> channels, bool slopes) const;
  /// Sets `predicted` to the slopes times `direction`.
  void multiply(std::span<const double> direction, std::span<ChannelShare> channels) const;

 private:
  /// The change of one contribution: `own` times the player's move plus `direct` times the channels'.
  struct Output {
    std::vector<Coefficient> own, direct;
    double constant = 0;
  };

  void add_force(std::span<const double> direction, std::span<double> force) const;

  const Wiring* wiring_;
  LocalSolver* solver_;
  MatrixEntries matrix_;
  MatrixEntries inputs_;  ///< The force's derivatives by the channels, numbered by their places.
  Numbers force_;         ///< If no channel moves.
  std::vector<Output> outputs_;
};

}  // namespace nashmesh::implicit
