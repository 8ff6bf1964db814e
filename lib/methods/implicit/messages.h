#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/vectors.h"
#include "game/outcome.h"
#include "methods/common/archive.h"

/// What travels in a sweep: shares from the players to the hub, and orders back.
namespace nashmesh::implicit {

/// The polynomial of this degree through the newest solved points, at a value of their parameter.
struct Extrapolation {
  std::uint32_t degree = 0;
  double at = 0;

  void visit(Archive& archive) { archive.field(1, degree).field(2, at); }
};

/// One backward Euler step. It seeks x in origin + theta (own sets - origin), and multipliers, with
///   0 in F(x) + A' multipliers + delta (x - nearest) + inertia (x - origin) + the normal cone at x,
///   multipliers = 2 epsilon excess(x).
/// The defaults are a step of infinite length, which lands on the regularized solution.
struct Step {
  /// Who is held to the origin by enough inertia that rounding cannot move it by more than `held_within`.
  enum class Hold : std::uint8_t {
    nobody,
    straight,   ///< Variables whose path has come out straight.
    all,        ///< Every variable.
    perturbed,  ///< Every variable, and the origin of the uncertain ones is pulled aside.
    all_perturbed,
  };

  double parameter = 0;  ///< Its place on the path: delta, or the law's time.
  double delta = 0, inertia = 0, theta = 1;
  double softening = 0;           ///< 1/(2 epsilon),
  double relative_softening = 0;  ///< plus this much in each constraint's own units.
  Extrapolation origin;
  bool origin_stays_inside = false;
  Hold hold = Hold::nobody;
  double held_within = 0;  ///< These three are relative to the scale.
  double accuracy = 0;     ///< It is solved when the residual leaves room for no larger error.
  double tolerance = 0;    ///< The run's.

  void visit(Archive& archive);
};

enum class Task : std::uint8_t {
  survey,    ///< Measure the start.
  solve,     ///< Solve the local problem, and give the slopes.
  multiply,  ///< Give the product of the last slopes with a direction.
  test,      ///< Give the original game's residual.
  search,    ///< Look for a better reply.
};

/// How the trial point changes before a sweep.
enum class Move : std::uint8_t {
  stay,
  newton,
  rescale,  ///< Another share of the last move.
  to_answer,
  to_best,
  extrapolate,
  restart,  ///< Another start, as the last was undefined.
};

/// Why a player has no answer at a trial point.
enum class Obstacle : std::uint8_t { none, undefined_cost, empty_set };

/// The largest of some measure, and whose it is.
struct Worst {
  double value = 0;
  std::string name;  ///< Such as "variable 'u' of player 'ann'".

  void take(const Worst& other);
  void visit(Archive& archive) { archive.field(1, value).field(2, name); }
};

/// What every player shows of the run.
struct Bulletin {
  std::uint64_t moment = 0;
  double t = 0, progress = 0, residual = not_known, violation = not_known;
  ScheduleValues schedule;
  std::string unsettled;               ///< What is farthest from settled,
  Obstacle obstacle = Obstacle::none;  ///< or the player that has met this at every start so far.
  std::optional<Ending> ending;

  void visit(Archive& archive);
};

struct Orders {
  // What to keep of the last sweep.
  bool show = false;    ///< Its answer is the run's present point,
  bool solved = false;  ///< a solved point of the path,
  bool anchor = false;  ///< or the centre of the proximal term.
  bool best = false;    ///< Its trial point is the one to return to.
  bool forget = false;  ///< The solved points so far are dropped.

  Move move = Move::stay;
  double length = 1;     ///< The share of the move to take.
  double deflation = 1;  ///< The hub then multiplies the multipliers by this.
  Extrapolation target;
  std::uint32_t attempt = 0;

  Task task = Task::survey;
  bool new_step = false;
  Step step;
  double damping = 0;             ///< The proximal term's weight, over D.
  double rounding_allowance = 1;  ///< How much noisier the residual has proved than was estimated.
  double scale = 0;               ///< The largest action; 0 before it is known.
  double typical_bound = 1;       ///< The D of a variable that its cost ignores.
  Bulletin bulletin;

  // By channel.
  Numbers values;     ///< The sums and multipliers of the trial point.
  Numbers direction;  ///< Their Newton move, or the factor for Task::multiply.
  Numbers totals;     ///< With `show`: the sums and the constraints' values at the answer.

  /// The same for some of the channels, given by their places.
  Orders only(std::span<const std::uint32_t> places) const;
  bool well_formed(std::size_t channels) const;
  void visit(Archive& archive);
};

/// What some players add to one channel.
struct ChannelShare {
  std::uint32_t channel = 0;
  double value = 0;  ///< At their answers.
  /// At their next points it is `predicted` plus `slopes` times the moves of the channels in `columns`.
  double predicted = 0;
  std::vector<std::uint32_t> columns;
  Numbers slopes;
  double rounding = 0;         ///< An estimate of the rounding error in `value`.
  double compliance = 0;       ///< The sum of coefficient^2/(D + the step's own weight),
  double game_compliance = 0;  ///< and of coefficient^2/D.
  double squared_length = 0;   ///< The sum of coefficient^2.
  double overlap = 0;          ///< A constraint's absolute row sum in A A'.
  /// The most that an error of 1 in the sum or the multiplier could move a variable.
  double sensitivity = 0;
};

/// What some players found in a sweep. Shares add: by sums, by maxima and by channel.
struct Share {
  // Sums.
  double squared_residual = 0;       ///< Of the damped step, in forces over the root of D.
  double squared_distance = 0;       ///< From the anchor, times D.
  double squared_size = 0;           ///< Of the answer, times D.
  double push = 0;                   ///< The residual along the last move,
  double first_push = 0;             ///< and what that was where the move began.
  double exponents = 0, bounds = 0;  ///< The binary exponents of D, and their number.

  // Maxima.
  bool curved = false;
  Obstacle obstacle = Obstacle::none;  ///< `unsettled` names the player that met it.
  double scale = 0;
  double largest_bound = 0, leading_bound = 0;  ///< Of D, and of a lower figure that a pole cannot inflate.
  double inverse_least_bound = 0;
  double residual = 0, violation = 0;  ///< In the original game.
  double over_rounding = 0;            ///< The damped residual over its rounding error.
  Worst unsettled;                     ///< The undamped residual over what would count as solved.
  Worst moved;                         ///< From the last solved point.
  std::array<double, 2> misses{};      ///< From the line and from the parabola through the solved points.
  double creep = 0;                    ///< What is left of a path that shrinks by a steady ratio.
  double uncertainty = 0;              ///< How far rounding may have moved it, over the scale.
  Worst reply;                         ///< The gain of a better reply, with its story as the name.

  std::vector<ChannelShare> channels;  ///< In order.

  /// Counts one residual, without and with the proximal term. `allowed` is what the step's accuracy permits,
  /// and `metric` turns its square into the common units. True if it is the least settled so far.
  bool note_residual(double damped, double undamped, double rounding, double allowed, double metric);
  void add(const Share& other);
  bool well_formed(std::size_t channel_count) const;
  void visit(Archive& archive);
};

/// Frames carry numbers, so a message's bytes go eight to a number, after their count.
Numbers pack_bytes(const std::string& bytes);
/// How many numbers the message at the front takes, or 0 if there is no whole one.
std::size_t packed_size(std::span<const double> numbers);
std::string unpack_bytes(std::span<const double> numbers);

template <class Message>
Numbers pack(Message&& message) {
  Archive archive(0);
  message.visit(archive);
  return pack_bytes(archive.seal());
}

/// Throws InputError unless the numbers are a whole message that fits this many channels.
Share unpack_share(std::span<const double> numbers, std::size_t channels);
Orders unpack_orders(std::span<const double> numbers, std::size_t channels);

}  // namespace nashmesh::implicit
