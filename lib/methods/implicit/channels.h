#pragma once

#include <string>
#include <vector>

#include "game/part.h"
#include "methods/implicit/iterate.h"

namespace nashmesh::implicit {

/// The Newton system for the channels' move: diagonal * move - slopes * move = right, where a constraint that
/// does not bind has no slopes. Moves are in `units`, and so are the rows, inversely for a constraint.
struct NewtonSystem {
  Numbers diagonal, right, units;
  std::vector<std::int8_t> sides;  ///< 1 or -1 for the side that binds, 0 for none, and 1 for a sum.
  std::uint32_t sums = 0;

  /// These convert for a solver that sees only scaled vectors.
  double row_weight(std::size_t k) const { return k < sums ? 1 / units[k] : units[k]; }
  Numbers scaled_right() const;
  Numbers unscaled(Numbers move) const;
  /// The scaled matrix times `scaled`, given the players' slopes times its unscaled form.
  Numbers product(const Numbers& scaled, const std::vector<ChannelShare>& slopes_times) const;

  void visit(Archive& archive);
};

/// The sums and shared constraints after one sweep, as the hub sees them. All references outlive it.
class Channels {
 public:
  /// `share` has an entry for every channel, and answers `orders` at the iterate's point.
  Channels(const HubPart& hub, const Orders& orders, const Iterate& iterate, const Share& share);

  /// The players' share with the channels' part of each measure added.
  Share measures() const;
  /// The sums at the players' answers, and the multipliers that these answer to.
  Numbers answer() const;
  /// The same with the constraints' values in place of their multipliers.
  Numbers totals() const;
  /// The residual along a move of the channels.
  double push(const Numbers& move) const;
  /// The length of the multipliers in a vector, in the units of Share::squared_size.
  double multiplier_length(const Numbers& vector) const;
  /// The epsilon of a typical constraint in a step.
  double epsilon(const Step& step) const;
  /// Gershgorin's bound on the largest eigenvalue of A A'.
  double squared_row_norm() const;
  /// To the farthest violated constraint, by its tangent. It shows the size of the answer while the actions
  /// are still 0.
  double distance_to_feasible() const;
  /// A violated constraint whose multiplier would push the actions `push` times their scale, if there is one.
  std::optional<Ending> infeasibility(double push) const;

  /// With the constraints that bind at the point itself. `ridge` shortens the multipliers' move.
  NewtonSystem system(double ridge) const;
  /// The ridge that keeps the multipliers' move within about this length.
  double ridge_for(double radius) const;
  /// Solves the players' linear model together with the constraints' complementarity.
  Numbers newton_move(double radius) const;

 private:
  const SharedLimit& limit(std::size_t k) const { return hub_.limits[k - sums_]; }
  double compliance(std::size_t k) const;
  /// How much a constraint's equation changes with its own multiplier, at least.
  double softness(std::size_t k) const { return compliance(k) + orders_.step.softening; }
  /// The penalty's and the proximal term's part of a constraint's equation, at a multiplier.
  double resistance(std::size_t k, double multiplier) const;
  std::int8_t side(std::size_t k, double value, double multiplier) const;
  void set_row(NewtonSystem& system, std::size_t k, double ridge) const;
  Numbers pivot(double ridge) const;

  const HubPart& hub_;
  const Orders& orders_;
  const Iterate& iterate_;
  const Share& share_;
  std::size_t sums_;
  Numbers residuals_;  ///< By channel, in the units of its value.
};

/// Zeroes each multiplier whose sign has no bound.
void clip_multipliers(const HubPart& hub, Numbers& point);

}  // namespace nashmesh::implicit
