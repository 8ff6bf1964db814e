// One iteration of the default method. Both kinds solve the same Newton system, which docs/method.md states:
//
//     [ J + D   A' ] [dx]     [ the gradient of the Lagrangian ]
//     [ A      -H  ] [dy] = - [ the constraints' residuals     ]
//
// A full move has H = 0 for active constraints and leaves the others out. The barrier has H = s/z.
#include "methods/implicit/iteration.h"

#include <algorithm>

#include "base/digest.h"
#include "methods/common/measures.h"
#include "methods/implicit/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

using Phase = Progress::Phase;
using Right = NewtonSystem::Right;

/// A fixed number between -1 and 1 that looks random.
double probe_entry(std::uint64_t key) { return static_cast<double>(scramble(key + 1) >> 11U) * 0x1p-52 - 1; }

/// A helper variable may roam where its kink does not bind.
double largest_move(const Layout& layout, std::span<const double> move) {
  double largest = 0;
  for (std::size_t j = 0; j < move.size(); ++j)
    raise(largest, layout.part.helpers[j] != 0 ? 0 : std::abs(move[j]));
  return largest;
}

/// A more careful direction is taken only if it gains clearly more.
std::size_t best_candidate(std::span<const double> sigmas, std::span<const double> blocking) {
  const auto gain = [&](std::size_t k) { return (1 - 0.5 * sigmas[k]) / blocking[k]; };
  std::size_t best = 0;
  for (std::size_t k = 1; k < candidates; ++k) best = gain(k) > 1.1 * gain(best) ? k : best;
  return best;
}

}  // namespace

Task Solver::iterate() {
  state_.mu = state_.step = not_known;
  // Curved constraints that depend on each other have tangents that disagree, by about the square of the
  // residual.
  const Totals::Maxima& last = state_.totals.max;
  const double most = tuning::curved_dual_ridge * std::min(1.0, 1e4 * model_.level() / state_.units.cost());
  state_.units.dual_ridge =
      std::max(tuning::dual_ridge, last.curved > 0 ? std::min(most, std::max(last.dual, last.primal)) : 0);
  switch (progress_.phase) {
    case Phase::survey:
      return survey(true);
    case Phase::newton:
      return newton_move();
    case Phase::barrier_start:
      return start_barrier();
    default:
      return barrier_step();
  }
}

/// One sweep, which measures the point and also finds the move from it.
Task Solver::newton_move() {
  const std::size_t variables = layout_.variables, own = layout_.own, managed = layout_.managed;
  const Units& units = state_.units;

  // Each player chooses its own active set.
  const Numbers trial = point_.x;
  ActiveSet active(model_, point_);
  std::size_t changes = active.hold_bounds();
  model_.evaluate(point_, trial, at_);
  changes += active.hold_violated(at_, variables, own);
  const bool unsettled = changes > 0 || progress_.pending.sum.changes > 0;
  if (progress_.replies && at_.defined && (std::exchange(progress_.first_reply, false) || unsettled))
    progress_.replies = reply_.move(at_, trial, point_);
  if (point_.x != trial) {
    model_.evaluate(point_, point_.x, at_);
    active.hold_violated(at_, variables, own);
  }
  const Numbers shares = at_.values;
  Share share = begin_share();
  share.totals.sum.changes += static_cast<double>(changes);

  // It eliminates its own unknowns. Two probes go along: the ridge times any vector comes back as that
  // vector's part in the matrix's null space, so they show whether the actions and the multipliers are the
  // only ones.
  Weights weights(layout_);
  Numbers right(managed), known;
  active.linearise(at_, 0, own, weights, right);
  system_.factor_own(at_, weights, share);
  std::array<Right, 3> rights{Right{right}, Right{Numbers(own)}, Right{Numbers(own)}};
  for (std::size_t j = 0; j < variables; ++j)
    rights[1].own[j] =
        ridge_of(model_, at_, j) * units.of(j) * probe_entry(std::uint64_t{layout_.part.player} << 32U | j);
  const std::size_t used = state_.problem.kind == Problem::Kind::game ? rights.size() : 1;
  for (std::size_t k = 0; k < used; ++k) share.rights.push_back(system_.forward_own(rights[k]));
  co_await tree.gather(share);

  // It chooses the active set of its homes, and eliminates them.
  take_totals(share);
  share.totals.sum.changes += static_cast<double>(active.hold_violated(at_, own, managed));
  active.linearise(at_, own, managed, weights, right);
  measure_rows(model_, point_, at_, active.misses, share.totals);
  if (active.weak_cone) share.totals.max.weakness = infinity;
  const Numbers ridges = settle_homes(active, share, weights, right, known);
  for (std::size_t home = 0; used > 1 && home < ridges.size(); ++home)
    share.rights[2][home] +=
        ridges[home] * units.cost() / units.of(own + home) * probe_entry(layout_.part.homes[home].channel);
  for (std::size_t k = 0; k < used; ++k) system_.forward_homes(share.rights[k], rights[k]);
  system_.pass_on(share);
  Orders orders = begin_orders();
  orders.values.emplace_back(layout_.rows - own);
  co_await tree.exchange(share, orders);

  // The moves come down. A home also says where each multiplier ends, since it may release the constraint.
  std::copy_n(known.begin(), managed - own, orders.moves[0].begin());
  for (std::size_t k = 0; k < used; ++k) system_.backward_homes(rights[k], orders.moves[k]);
  note_point(orders);
  Point next = point_;
  Numbers moves = system_.backward_own(rights[0], orders.moves[0]);
  Totals& pending = progress_.pending;
  pending.sum.changes = static_cast<double>(active.take(moves, 0, managed));
  std::copy(point_.y.begin() + layout_.own, point_.y.begin() + layout_.managed, orders.values[1].begin());
  std::copy(orders.values[1].begin(), orders.values[1].end(), point_.y.begin() + layout_.own);
  co_await tree.spread(orders);

  if (used > 1) {
    const Numbers actions = system_.backward_own(rights[1], orders.moves[1]);
    for (std::size_t j = 0; j < variables; ++j)
      raise(pending.max.free_actions,
            layout_.part.helpers[j] != 0 ? 0 : std::abs(actions[j]) / (units.ridge * units.of(j)));
    for (std::size_t home = 0; home < ridges.size(); ++home)
      raise(pending.max.free_prices,
            ridges[home] > 0 ? std::abs(orders.moves[2][home]) * units.of(own + home) / units.cost() : 0);
  }
  raise(pending.max.moved, state_.problem.theta * largest_move(layout_, difference(point_.x, next.x)));

  // All take the same decision.
  const bool solved_before = solved();
  if (progress_.moves.count == 0) progress_.moves.first_force = state_.totals.max.force;
  // Dependent constraints can leave huge multipliers that cancel, and whose rounding would hide any error.
  const bool inflated =
      state_.problem.kind != Problem::Kind::step &&
      state_.totals.max.force > tuning::most_inflation * std::max(units.cost(), progress_.moves.first_force);
  const double size = units.size;
  if (state_.totals.max.undefined == 0 && (progress_.moves.count == 0 || state_.totals.max.error < 1e-6) &&
      !progress_.interior)
    follow_sizes();
  const bool stuck = (!thin_ridge() && !progressed()) || (inflated && solved_before);
  if ((solved_before || (stuck && at_rest())) && size <= 64 * units.size && !ran_away() && !inflated &&
      state_.totals.max.undefined == 0) {
    point_ = std::move(next);
    progress_.verdict = Verdict::solved;
  } else if (stuck) {
    // Where constraints contradict each other, the moves settle at the least violation, and the multipliers
    // drift.
    const Totals::Maxima& max = state_.totals.max;
    Totals totals;
    const Rays rays{point_.y, difference(point_.y, next.y)};
    if (max.curved > 0 && max.dual < 1e-6 * max.primal && max.undefined == 0)
      co_await reduce_and_certify(totals, shares, rays);
    if (progress_.verdict == Verdict::open) hand_over();
  } else {
    state_.step = 1;
  }
}

/// Block pivoting on the player's shared constraints, with the channels above it standing still. Leaves the
/// homes factorised and their right side in the share. `known` gets the moves of those that are left out.
Numbers Solver::settle_homes(ActiveSet& active, Share& share, Weights& weights, Numbers& right,
                             Numbers& known) {
  const std::size_t own = layout_.own, homes = layout_.managed - own;
  const Numbers carried = share.rights[0];
  double work = 0;
  for (int guess = 1;; ++guess) {
    Numbers ridges = system_.factor_homes(share, weights);
    Numbers& all = share.rights[0] = carried;
    known.assign(carried.size(), 0);
    bool guessed = false;
    for (std::size_t home = 0; home < homes; ++home) {
      all[home] += right[own + home];
      if (weights.dropped[home] != 0) known[home] = -model_.multiplier(point_, own + home);
      guessed = guessed || model_.lower[own + home] < model_.upper[own + home];
    }
    if (largest_entry(known) > 0) share.matrix.multiply(known, -1, all);
    if (!guessed || active.frozen || guess == tuning::most_guesses ||
        (work += system_.home_work()) > tuning::most_guessing_work || progress_.interior)
      return ridges;

    Right trial;
    Numbers moves = all;
    system_.forward_homes(moves, trial);
    std::ranges::fill(moves, 0);
    std::copy_n(known.begin(), homes, moves.begin());
    system_.backward_homes(trial, moves);
    Numbers changes = difference(Numbers(carried.size()), carried);
    share.matrix.multiply(moves, 1, changes);
    bool changed = false;
    for (std::size_t home = 0; home < homes; ++home)
      changed = active.guess_again(at_, own + home, moves[home], changes[home]) || changed;
    if (!changed) return ridges;
    share.totals.fire(Safeguard::pivoting);
    active.linearise(at_, own, layout_.managed, weights, right);
  }
}

/// Whether the measured point solves the problem. A small error counts only if the matrix cannot magnify it,
/// or if the last move was small too.
bool Solver::solved() const {
  const Totals& totals = state_.totals;
  const double accuracy = state_.problem.accuracy, error = totals.max.error;
  if (progress_.moves.count == 0 && state_.problem.kind != Problem::Kind::step && !state_.problem.centred())
    return false;
  if (state_.problem.kind != Problem::Kind::game) return error <= accuracy;
  const bool magnified =
      error * totals.max.free_actions > accuracy && totals.max.moved > accuracy * state_.units.scale;
  // What follows must tell a small multiplier or slack from none.
  const bool only_one = layout_.part.unique || state_.problem.any;
  double fine =
      1e-5 / std::max(only_one ? 0 : totals.max.weakness, totals.max.priced > 0 ? totals.max.nearness : 0);
  if (totals.sum.changes > 0 || (!only_one && totals.max.free_actions > tuning::free_actions)) fine = 0;
  return error <= std::min(accuracy, std::max(fine, tuning::finest_error)) && !magnified;
}

/// Whether moves that have stopped making progress have reached the answer, as closely as rounding lets them.
bool Solver::at_rest() const {
  const Totals::Maxima& max = state_.totals.max;
  const Problem& problem = state_.problem;
  const bool still = max.moved <= problem.tolerance / 100 * state_.units.scale;
  // Curved constraints that touch at the centre can contradict each other by as much as was neglected there.
  if (problem.kind == Problem::Kind::nearest && still && max.primal <= 4 * tuning::negligible)
    return max.dual * state_.units.cost() <= 10 * problem.accuracy * model_.level();
  return max.error <= std::max(10 * problem.accuracy, problem.tolerance / 100) &&
         (still || max.error <= tuning::finest_error);
}

/// The ridge makes each move a proximal step. Where the game's curvature is fainter still, those converge
/// slowly.
bool Solver::thin_ridge() {
  const Totals& totals = state_.totals;
  double& ridge = state_.units.ridge;
  const Totals::Maxima& max = totals.max;
  const bool slow = totals.sum.changes == 0 &&
                    max.error > std::max(progress_.moves.least_error / 8, tuning::finest_error) &&
                    max.free_actions * ridge > 0.1 && max.primal <= max.dual &&
                    (max.curved == 0 || max.error < 1e-4);
  if (!slow || ridge <= 2 * tuning::thin_ridge) return false;
  ridge /= 1000;

  progress_.moves = {.count = 1, .first_force = progress_.moves.first_force};
  progress_.pending.fire(Safeguard::thinner_ridge);
  return true;
}

/// Full moves go on while they change fewer constraints than ever, or change none and converge.
bool Solver::progressed() {
  Progress::Moves& moves = progress_.moves;
  const Totals::Maxima& max = state_.totals.max;
  const double changes = state_.totals.sum.changes,
               residual = std::max(max.residual, max.primal * state_.units.size);
  // Toward a flat minimum Newton's method is slow but sure. Slow proximal steps only show that delta is too
  // large.
  const bool creeps = max.curved > 0 && state_.problem.kind != Problem::Kind::unbiased &&
                      (max.error < 0.95 * moves.least_error || residual < 0.7 * moves.least_residual ||
                       (max.moved < moves.last_move && max.error < 1));
  const bool converges =
      max.error < 0.5 * moves.least_error || (creeps && max.moved <= 1.3 * moves.last_move);
  // Constraints that touch without a multiplier may come and go to the end.
  const bool closes_in = moves.count > 0 && max.error < 0.1 * moves.record && max.error < 1e-4;
  moves.record = std::min(moves.record, max.error);
  if (moves.count > 0) {
    moves.setbacks += closes_in || (changes > 0 ? changes < moves.fewest_changes /
                                                                (progress_.interior && changes > 2 ? 2 : 1)
                                                : converges)
                          ? 0
                          : 1;
    if (changes > 0 && !closes_in && ++moves.guesses > tuning::most_active_sets)
      moves.setbacks = tuning::patience;
    if (changes > 0) moves.fewest_changes = std::min(moves.fewest_changes, changes);
    moves.least_error = changes > 0 ? infinity : std::min(moves.least_error, max.error);
    moves.least_residual = changes > 0 ? infinity : std::min(moves.least_residual, residual);
    moves.last_move = changes > 0 ? infinity : max.moved;
  }
  // From the barrier's point, a wrong guess sends a linear program far off at once.
  const bool lost = progress_.interior && moves.count > 0 && max.moved > 16 * state_.units.scale;
  ++moves.count;
  return ++progress_.newton_iterations < tuning::most_newton_iterations && max.undefined == 0 &&
         max.error < infinity && !lost &&
         moves.setbacks < (progress_.interior ? tuning::polishing_patience : tuning::patience);
}

void Solver::hand_over() {
  progress_.pending = {};
  progress_.pending.max.moved = infinity;
  progress_.pending.fire(Safeguard::hand_over);
  state_.units.ridge = tuning::first_ridge;
  progress_.phase = progress_.interior ? Phase::barrier : Phase::barrier_start;
  if (progress_.interior) point_ = *std::exchange(progress_.interior, std::nullopt);
  if (!progress_.with_barrier) progress_.verdict = Verdict::gave_up;
}

Numbers Solver::forward_own(const Barrier& barrier, const Barrier::Aim& aim, Right& right) {
  right.own.assign(layout_.own, 0);
  barrier.add_right(at_, aim, 0, layout_.own, right.own);
  return system_.forward_own(right);
}

void Solver::forward_homes(const Barrier& barrier, const Barrier::Aim& aim, Right& right, Numbers& channels) {
  Numbers homes(layout_.managed);
  barrier.add_right(at_, aim, layout_.own, layout_.managed, homes);
  add_scaled(std::span(channels).first(layout_.managed - layout_.own), 1,
             std::span(homes).subspan(layout_.own));
  system_.forward_homes(channels, right);
}

/// Mehrotra's predictor and corrector, in three sweeps. Only the first carries a matrix.
Task Solver::barrier_step() {
  const std::size_t own = layout_.own, managed = layout_.managed;
  const Units& units = state_.units;
  Barrier barrier(model_, point_);

  // 1. Factorise, and predict where the products would all vanish.
  model_.evaluate(point_, point_.x, at_);
  const Numbers shares = at_.values;
  Share share = begin_share();
  Weights weights(layout_);
  barrier.linearise(at_, 0, own, weights);
  system_.factor_own(at_, weights, share);
  std::array<Right, 2> rights;
  std::array<Barrier::Aim, 2> aims{barrier.predictor()};
  share.rights.push_back(forward_own(barrier, aims[0], rights[0]));
  co_await tree.gather(share);
  take_totals(share);
  barrier.linearise(at_, own, managed, weights);
  barrier.measure(share.totals);
  measure_rows(model_, point_, at_, barrier.misses, share.totals);
  system_.factor_homes(share, weights);
  forward_homes(barrier, aims[0], rights[0], share.rights[0]);
  system_.pass_on(share);
  Orders orders = begin_orders();
  co_await tree.exchange(share, orders);
  system_.backward_homes(rights[0], orders.moves[0]);
  note_point(orders);
  co_await tree.spread(orders);
  const Point predictor = barrier.direction(aims[0], system_.backward_own(rights[0], orders.moves[0]));

  const Totals::Maxima measured = state_.totals.max;
  const double pairs = state_.totals.sum.pairs, gap = state_.totals.sum.gap, mu = pairs > 0 ? gap / pairs : 0;
  const double residual = std::max(measured.dual, measured.primal);
  state_.mu = mu;
  // Where full moves have failed to finish, the barrier goes on until its own point will do.
  const bool complementary = pairs > 0 && mu <= tuning::negligible * model_.level();
  if (measured.error <= state_.problem.accuracy && complementary && progress_.hand_back_below < infinity &&
      measured.moved <= state_.problem.tolerance / 10 * units.scale && !ran_away()) {
    state_.totals.max.weakness = state_.totals.max.nearness = infinity;
    progress_.verdict = Verdict::solved;
    co_return;
  }
  if (measured.undefined > 0 || !(mu + measured.error < infinity) || ran_away() ||
      progress_.short_steps >= 5 || ++progress_.barrier_iterations > tuning::most_barrier_iterations) {
    co_await give_up();
    co_return;
  }

  // 2. Solve for the centring and for the predictor's second-order error, and hear how far it could go.
  aims = {barrier.centring(), barrier.second_order(predictor)};
  share = {};
  share.totals.blocking[0] = barrier.blocking(predictor);
  share.totals.sum.second_order = inner_product(predictor.s, predictor.z);
  share.totals.sum.changes = static_cast<double>(barrier.guess_sides(predictor));
  for (const std::size_t k : {0, 1}) share.rights.push_back(forward_own(barrier, aims[k], rights[k]));
  co_await tree.gather(share);
  for (const std::size_t k : {0, 1}) forward_homes(barrier, aims[k], rights[k], share.rights[k]);
  orders = {};
  co_await tree.exchange(share, orders);
  for (const std::size_t k : {0, 1}) system_.backward_homes(rights[k], orders.moves[k]);
  co_await tree.spread(orders);
  const Point centring = barrier.direction(aims[0], system_.backward_own(rights[0], orders.moves[0]));
  const Point second_order = barrier.direction(aims[1], system_.backward_own(rights[1], orders.moves[1]));
  const double reach = 1 / std::max(1.0, orders.totals.blocking[0]), changes = orders.totals.sum.changes;
  const double left =
      gap > 0 ? std::clamp(1 - reach + reach * reach * orders.totals.sum.second_order / gap, 0.0, 1.0) : 0;
  const double sigma = std::min(left * left * left, 0.9);

  // 3. Find the step in Mehrotra's direction, and in two more careful ones. Test the multipliers and their
  // move for a proof that the constraints contradict each other.
  const std::array<double, candidates> sigmas{sigma, sigma, std::max(sigma, 0.3)},
      corrections{1, reach, reach * reach};
  std::array<Point, candidates> moves;
  Totals totals;
  for (std::size_t k = 0; k < candidates; ++k) {
    add_scaled(moves[k] = predictor, sigmas[k] * mu, centring);
    add_scaled(moves[k], corrections[k], second_order);
    const double longest = std::min(1.0, tuning::step_to_boundary / barrier.blocking(moves[k]));
    const double step = trusted_step(model_, point_, at_, barrier, moves[k], longest,
                                     std::max(residual, mu / units.cost()) / 2);
    if (k == 0 && step < longest) totals.fire(Safeguard::line_search);
    totals.blocking[k] = 1 / step;
  }
  const Rays rays{point_.y, moves[0].y};
  co_await reduce_and_certify(totals, shares, rays);
  if (progress_.verdict == Verdict::infeasible) co_return;
  const std::size_t best = best_candidate(sigmas, totals.blocking);
  if (best > 0) state_.totals.fire(Safeguard::short_corrector);
  const double step = state_.step = 1 / totals.blocking[best];
  if (step > 0) add_scaled(point_, step, moves[best]);
  for (std::size_t j = 0; j < layout_.variables; ++j)
    point_.x[j] = std::clamp(point_.x[j], model_.lower[j], model_.upper[j]);
  raise(progress_.pending.max.moved, largest_move(layout_, predictor.x));
  progress_.short_steps = step < 1e-3 ? progress_.short_steps + 1 : 0;
  const double distance = std::max(mu / model_.level(), residual) * (1 - step * (1 - sigmas[best]));
  follow_sizes();
  if (progress_.barrier_iterations == 10) progress_.early_size = units.size;

  // Full moves finish, once it is clear which constraints bind.
  const bool clear = (changes == 0 && reach > 0.5 && distance < 1e-3) ||
                     (changes < 0.01 * pairs && distance < 1e-7) || distance < 1e-10;
  if (!clear || distance > progress_.hand_back_below) co_return;
  progress_.hand_back_below = distance / (progress_.hand_back_below < infinity ? 300 : 30);
  progress_.interior = point_;
  progress_.replies = false;
  progress_.moves = {};
  progress_.phase = Phase::newton;
  progress_.pending.fire(Safeguard::hand_back);
}

}  // namespace nashmesh::implicit
