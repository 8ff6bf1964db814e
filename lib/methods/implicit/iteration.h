#pragma once

#include "game/outcome.h"
#include "methods/implicit/active_set.h"
#include "methods/implicit/barrier.h"
#include "methods/implicit/own_reply.h"
#include "methods/implicit/tree.h"

namespace nashmesh::implicit {

/// How the work on a Problem ended.
enum class Verdict : std::uint8_t {
  open,
  surveyed,
  solved,
  gave_up,
  infeasible,
  runaway,
  undefined,
  stalled
};

/// The work on one Problem so far. But for the points, all players hold the same numbers.
struct Progress {
  enum class Phase : std::uint8_t { survey, newton, barrier_start, barrier };

  Phase phase = Phase::newton;
  Verdict verdict = Verdict::open;
  bool with_barrier = true;  ///< Otherwise it gives up when full moves do.
  bool replies = false;      ///< The players choose their own active sets,
  bool first_reply = false;  ///< and begin with that.

  /// A run of full Newton moves.
  struct Moves {
    std::uint32_t count = 0, setbacks = 0, guesses = 0;
    double first_force = 0;
    double fewest_changes = infinity, least_error = infinity, least_residual = infinity, last_move = infinity;
    double record = infinity;  ///< The least error under any active set.

    void visit(Archive& archive) {
      archive(count, setbacks, guesses, first_force, fewest_changes, least_error, least_residual, last_move,
              record);
    }
  } moves;
  Totals pending;  ///< What the player learnt after its share had left.

  std::uint32_t starts = 0, newton_iterations = 0, barrier_iterations = 0, short_steps = 0;
  double early_size = 0;  ///< Of the barrier's point.
  double hand_back_below = infinity;
  std::optional<Point> interior;  ///< The barrier's point, while full moves try to finish.

  void visit(Archive& archive) {
    archive(phase, verdict, with_barrier, replies, first_reply, moves, pending, starts, newton_iterations,
            barrier_iterations, short_steps, early_size, hand_back_below, interior);
  }
};

/// All that passes from one iteration to the next.
struct SolverState {
  Problem problem;
  Units units;
  Point point;
  Progress progress;
  Solution found;  ///< The last point that was measured,
  Totals totals;   ///< and its measures.
  double mu = not_known, step = not_known;

  void visit(Archive& archive) { archive(problem, units, point, progress, found, totals, mu, step); }
};

/// One player's side of solving a Problem: full Newton moves, with a barrier method behind them.
class Solver {
 public:
  /// All three outlive it.
  Solver(const Layout& layout, Cost& cost, SolverState& state);

  /// Follows a change of the state's problem.
  void pose();
  /// Begins at the scenario's start, with a survey of the game.
  void start_cold();
  /// Begins with full moves from a point of the game as written.
  void start_at(const Solution& solution);
  /// Begins with full moves from the centre. Every limit that it touches is active.
  void start_at_centre();
  /// Goes on with full moves from the present point.
  void start_here();
  /// Makes the limits active that the last point touches.
  void hold_touching();

  /// Takes from one to four sweeps.
  Task iterate();

  Tree tree;

 private:
  Task survey(bool rescale);
  Task newton_move();
  Task start_barrier();
  Task barrier_step();
  /// Ends the work, and names the heaviest of all players' culprits.
  using Rays = std::array<Numbers, 2>;
  Task reduce_and_certify(Totals& totals, const Numbers& shares, const Rays& rays);
  Task conclude(Verdict verdict, std::vector<Totals::Culprit> culprits);
  Task give_up();

  void choose_units(std::span<const double> channels);
  Numbers start_sums() const;
  void follow_sizes();
  Share begin_share();
  void take_totals(const Share& share);
  Orders begin_orders() const;
  void note_point(const Orders& orders);
  Numbers settle_homes(ActiveSet& active, Share& share, Weights& weights, Numbers& right, Numbers& known);
  Numbers forward_own(const Barrier& barrier, const Barrier::Aim& aim, NewtonSystem::Right& right);
  void forward_homes(const Barrier& barrier, const Barrier::Aim& aim, NewtonSystem::Right& right,
                     Numbers& channels);
  bool solved() const;
  bool at_rest() const;
  bool thin_ridge();
  bool ran_away() const;
  bool progressed();
  void hand_over();

  const Layout& layout_;
  SolverState& state_;
  Point& point_;
  Progress& progress_;
  Model model_;
  NewtonSystem system_;
  OwnReply reply_;
  Evaluation at_;
};

}  // namespace nashmesh::implicit
