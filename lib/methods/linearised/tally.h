#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "base/vectors.h"
#include "game/part.h"
#include "methods/common/archive.h"

namespace nashmesh::linearised {

/// The numbers from which all players take the same decisions. Each is the largest of the players'.
struct Maxima {
  double step = 0;       ///< Of the variables that the linearisation depends on.
  double scale = 0;      ///< The largest action.
  double force = 0;      ///< The size of the costs' gradients.
  double residual = 0;   ///< What the linearisation missed of the Lagrangian's gradient.
  double violation = 0;  ///< Of the constraints as written,
  double breach = 0;     ///< and as a multiple of what the tolerance allows.
  double slack = 0;      ///< What the linearised constraints had to give way by.
  double gain = 0;       ///< Of a small move by one player.
  // These are 0 or 1.
  double undefined = 0;   ///< A cost is undefined at the trial point.
  double too_long = 0;    ///< The step went far beyond where its model holds.
  double overlooked = 0;  ///< A constraint that was left out is violated.
  double one_way = 0;     ///< Orders do not go back the way that the shares came.

  void visit(Archive& archive) {
    archive(step, scale, force, residual, violation, breach, slack, gain, undefined, too_long, overlooked,
            one_way);
  }
};

/// One sweep of the tree. The players' entries for each channel add up on their way to its home, which
/// answers with one number. The maxima go to the root and back.
class Tally {
 public:
  /// Called for each home, with the totals of its channel. It may raise the maxima.
  using Judge = std::function<double(std::size_t home, std::span<const double> totals, Maxima& maxima)>;
  /// Which channels take part. Of the sums alone, a branch hears only those that it reads.
  enum class Scope : std::uint8_t { none, sums, all };

  Tally(const Part& part, Judge judge);

  /// All channels that the player uses or passes on, in order.
  const std::vector<std::uint32_t>& channels() const { return channels_; }
  std::size_t place_of(std::uint32_t channel) const;

  /// `entries` has `width` numbers for each of `channels`.
  void begin(Scope scope, std::size_t width, Numbers entries, const Maxima& own);
  /// As in Integrator.
  void write(std::size_t link, Numbers& message) const;
  bool fits(std::size_t link, std::span<const double> message) const;
  /// True after the sweep's last round.
  bool advance(std::span<const std::span<const double>> messages);

  const Maxima& maxima() const { return maxima_; }
  /// One for each of `channels`.
  const Numbers& answers() const { return answers_; }
  void visit(Archive& archive) { archive(scope_, width_, round_, entries_, answers_, maxima_); }

 private:
  std::span<const std::uint32_t> within_scope(const Branch& branch) const;
  const Branch* expected_share(std::size_t link) const;
  const Branch* expected_orders(std::size_t link) const;
  void judge_if_gathered();

  const Part& part_;
  const Route& route_;
  Judge judge_;
  std::vector<std::uint32_t> channels_;
  Scope scope_ = Scope::none;
  std::uint32_t width_ = 0, round_ = 0;
  Numbers entries_, answers_;
  Maxima maxima_;
};

}  // namespace nashmesh::linearised
