#include "methods/implicit/player.h"

#include <algorithm>

#include "base/numbers.h"
#include "methods/common/measures.h"

namespace nashmesh {
// Archive finds this by its argument's namespace.
static void visit_fields(Archive& archive, LocalSolver::Memory& memory) {
  archive.field(1, memory.point).field(2, memory.multipliers).field(3, memory.active);
}
}  // namespace nashmesh

namespace nashmesh::implicit {

Player::Player(const Part& part, Cost& cost)
    : part_(part),
      cost_(cost),
      bench_(part, cost),
      state_{.iterate = Iterate(), .path = OwnPath(part.size()), .warm = part.warm} {
  Numbers x = part.start, multipliers(part.contributions.size() - part.start_multipliers.size());
  for (const Read& read : part.reads) x.push_back(read.start);
  multipliers.insert(multipliers.end(), part.start_multipliers.begin(), part.start_multipliers.end());
  start_at(x, multipliers);
}

void Player::start_at(const Numbers& x, const Numbers& multipliers) {
  const Wiring& wiring = bench_.wiring;
  shown_ = {x, Numbers(part_.constraints.size()), multipliers, Numbers(multipliers.size(), not_known)};
  state_.last_answer.assign(action().begin(), action().end());
  state_.iterate = Iterate(state_.last_answer);
  Numbers& values = state_.orders.values = Numbers(wiring.channels.size());
  for (std::size_t k = 0; k < multipliers.size(); ++k) values[wiring.contribution_places[k]] = multipliers[k];
  for (std::size_t k = 0; k < part_.reads.size(); ++k)
    values[wiring.read_places[k]] = x[part_.size() + k] + wiring.own_share(k, x);
  evaluated_ = false;
}

void Player::take_over(const Player& previous) {
  // A private file may have changed the number of its variables, which come last.
  const std::size_t size = part_.size(), before = previous.part_.size();
  Numbers x = part_.start;
  std::copy_n(previous.shown_.x.begin(), size == before ? size : std::min(before, size - part_.hidden),
              x.begin());
  x.insert(x.end(), previous.shown_.x.begin() + static_cast<std::ptrdiff_t>(before), previous.shown_.x.end());
  start_at(x, previous.shown_.multipliers);
  state_.warm = true;
  bench_.solver.recall(solver_memory_ = previous.solver_memory_);
  bench_.projector.recall(projector_memory_ = previous.projector_memory_);
}

void Player::visit(Archive& archive) {
  archive.field(1, state_)
      .field(2, factor_)
      .field(3, solver_memory_)
      .field(4, projector_memory_)
      .field(5, shown_);
  if (!archive.reading()) return;
  bench_.solver.recall(solver_memory_);
  bench_.projector.recall(projector_memory_);
  evaluated_ = false;
}

void Player::Shown::visit(Archive& archive) {
  archive.field(1, x).field(2, own_multipliers).field(3, multipliers).field(4, totals);
}

void Player::follow(const Orders& orders) {
  if (orders.show) show(orders);
  if (orders.task == Task::multiply) {
    factor_ = orders.direction;
    return;
  }
  const Numbers answer(found_.x.begin(), found_.x.begin() + static_cast<std::ptrdiff_t>(part_.size()));
  if (found_.defined) {
    state_.last_answer = answer;
    if (orders.anchor) state_.metric = found_.bounds.lipschitz;
    if (orders.solved) state_.path = found_.path;
  }
  Iterate& iterate = state_.iterate;
  iterate.follow(orders, answer, state_.orders.step.parameter, newton_move(answer, orders));
  // A given schedule starts where it is told to, even outside the own set.
  if (orders.solved && state_.orders.task == Task::survey)
    iterate.solved.front() = {part_.start_time, part_.start};
  if (orders.move == Move::restart) {
    iterate.point = part_.start;
    nudge(part_.set, orders.attempt, iterate.point);
    // Players that moved alike would still sit on a kink between them, such as that of their distance.
    iterate.point = along(part_.start, iterate.point, 1 - 0.25 * part_.player / part_.players);
  }
  state_.orders = orders;
  factor_.clear();
  evaluated_ = false;
  if (orders.new_step && found_.defined) pose_step();
  solver_memory_ = bench_.solver.memory();
  projector_memory_ = bench_.projector.memory();
}

Numbers Player::newton_move(const Numbers& answer, const Orders& orders) {
  Numbers move = difference(answer, state_.iterate.point);
  if (orders.move != Move::newton) return move;
  const Numbers response = found_.response ? found_.response->move(orders.direction) : Numbers();
  if (!response.empty()) add_scaled(move, 1, response);
  state_.first_push = inner_product(move, found_.residual);
  return move;
}

void Player::pose_step() {
  const Orders& orders = state_.orders;
  Numbers& origin = state_.path.origin;
  state_.path.pose(part_, orders.step, state_.iterate, found_.bounds.rounding, orders.scale);
  if (!orders.step.origin_stays_inside || state_.iterate.solved.empty()) return;
  // The law never leaves an own set once it is inside, and an extrapolated origin must not either.
  const Numbers &last = state_.iterate.solved.front().point, zero(origin.size());
  const MatrixEntries identity = diagonal_matrix(Numbers(origin.size(), 1));
  Numbers nearest = zero;
  const bool inside = bench_.projector.solve(identity, last, zero, nearest) &&
                      largest_gap(last, nearest) <= 1e-12 * orders.scale;
  if (inside && bench_.projector.solve(identity, origin, zero, nearest)) origin = nearest;
}

Share Player::work() {
  Share share{.curved = !bench_.cost.affine()};
  for (const std::uint32_t channel : channels()) share.channels.push_back({.channel = channel});
  if (!evaluated_) found_ = evaluate(bench_, state_, share);
  evaluated_ = true;
  if (!factor_.empty() && found_.response) found_.response->multiply(factor_, share.channels);
  if (state_.orders.task == Task::search) {
    const auto held = held_constraints();
    const auto names = std::span(part_.variables).first(part_.size() - part_.hidden);
    if (const auto reply = better_reply(cost_, position(held)))
      share.reply = {reply->gain, better_reply_text(part_.name, names, position(held), *reply)};
  }
  return share;
}

void Player::show(const Orders& orders) {
  shown_ = {found_.x, found_.own_multipliers, found_.multipliers};
  shown_.own_multipliers.resize(part_.constraints.size());
  for (std::size_t k = 0; k < part_.reads.size(); ++k) {
    shown_.x[part_.size() + k] =
        orders.totals[bench_.wiring.read_places[k]] - bench_.wiring.own_share(k, found_.x);
  }
  for (const std::size_t place : bench_.wiring.contribution_places)
    shown_.totals.push_back(orders.totals[place]);
}

Numbers Player::multipliers() const {
  Numbers all = shown_.own_multipliers;
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    if (part_.contributions[k].channel >= part_.sums) all.push_back(shown_.multipliers[k]);
  }
  return all;
}

std::vector<HeldConstraint> Player::held_constraints() const {
  std::vector<HeldConstraint> held;
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    const Contribution& contribution = part_.contributions[k];
    if (contribution.channel < part_.sums) continue;
    held.push_back({contribution.coefficients, contribution.felt, shown_.totals[k] - contribution.lower,
                    contribution.upper - shown_.totals[k], shown_.multipliers[k]});
  }
  return held;
}

Position Player::position(std::span<const HeldConstraint> held) const {
  return {shown_.x, 0, part_.set, part_.constraints, held, part_.helpers, part_.assumed};
}

Standing Player::standing() {
  if (!all_finite(shown_.totals)) return {cost_.value(shown_.x)};
  const auto held = held_constraints();
  return standing_at(cost_, position(held));
}

}  // namespace nashmesh::implicit
