// What surrounds an iteration: starts, units, and the bookkeeping of a sweep that measures a point.
#include <algorithm>

#include "methods/common/measures.h"
#include "methods/implicit/iteration.h"
#include "methods/implicit/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

Solver::Solver(const Layout& layout, Cost& cost, SolverState& state)
    : tree(layout),
      layout_(layout),
      state_(state),
      point_(state.point),
      progress_(state.progress),
      model_(layout, cost, state.problem, state.units),
      system_(model_),
      reply_(model_) {}

void Solver::pose() {
  model_.pose();
  system_.forget();
}

void Solver::start_cold() {
  const Part& part = layout_.part;
  state_.units = {.relative = Numbers(layout_.rows, 1)};
  Solution& start = state_.found = {part.start, Numbers(layout_.rows), Numbers(layout_.rows)};
  for (std::size_t j = 0; j < layout_.variables; ++j)
    start.x[j] = std::clamp(start.x[j], layout_.lower[j], layout_.upper[j]);
  for (std::size_t read = 0; read < part.reads.size(); ++read)
    start.x.push_back(start.values[layout_.reads[read]] = part.reads[read].start);
  for (const auto& [row, j, a] : layout_.linear) start.values[row] += a * start.x[j];
  auto multiplier = part.start_multipliers.begin();
  for (const auto row : layout_.contributions) {
    if (layout_.kinds[row] == Layout::Kind::shared) start.multipliers[row] = *multiplier++;
  }
  for (std::size_t home = 0; home < part.homes.size(); ++home)
    start.multipliers[layout_.own + home] = part.homes[home].start;
  start_at(start);
  progress_.phase = Progress::Phase::survey;
}

/// Multipliers of zero, and the sums as the plan gives them for the start.
Numbers Solver::start_sums() const {
  Numbers y(layout_.rows);
  for (std::size_t read = 0; read < layout_.reads.size(); ++read) {
    double& sum = y[layout_.reads[read]] = layout_.part.reads[read].start;
    for (const auto& [row, j, a] : model_.own_share(read)) sum += a * point_.x[j];
  }
  return y;
}

void Solver::start_at(const Solution& solution) {
  point_ = {.x = Numbers(solution.x.begin(), solution.x.begin() + layout_.variables),
            .y = solution.multipliers};
  for (std::size_t row = 0; row < layout_.rows; ++row) {
    if (layout_.kinds[row] == Layout::Kind::sum) point_.y[row] = solution.values[row];
    if (row < layout_.managed)
      point_.sides.push_back(static_cast<std::int8_t>(point_.y[row] > 0 ? 1 : point_.y[row] < 0 ? -1 : 0));
  }
  start_here();
}

void Solver::start_at_centre() {
  point_ = {Numbers(layout_.variables), Numbers(layout_.rows)};
  for (std::size_t row = 0; row < layout_.managed; ++row) {
    const bool upper = model_.upper[row] == 0 && model_.shift[row] >= 0;
    point_.sides.push_back(static_cast<std::int8_t>(upper ? 1 : model_.lower[row] == 0 ? -1 : 0));
  }
  start_here();
}

void Solver::start_here() { progress_ = {}; }

void Solver::hold_touching() {
  for (std::size_t row = 0; row < layout_.managed; ++row) {
    const double value = state_.found.values[row],
                 none = tuning::negligible * (std::abs(value) + state_.units.of(row));
    if (point_.sides[row] != 0 || layout_.kinds[row] == Layout::Kind::cone) continue;
    point_.sides[row] = static_cast<std::int8_t>(layout_.upper[row] - value <= none   ? 1
                                                 : value - layout_.lower[row] <= none ? -1
                                                                                      : 0);
  }
}

/// One sweep, which makes the sums agree with the actions and measures the game there. With `rescale` it also
/// chooses the units.
Task Solver::survey(bool rescale) {
  const std::size_t own = layout_.own;
  Units& units = state_.units;
  const Numbers trial = point_.x;
  if (progress_.phase == Progress::Phase::survey && layout_.own > layout_.variables) reply_.project(point_.x);
  model_.evaluate(point_, trial, at_, true, false);
  Share share = begin_share();
  Numbers largest(layout_.rows), overlaps(layout_.rows), column_sums(layout_.variables);
  model_.for_normals(
      at_, [&](std::size_t row, std::size_t j, double a) { column_sums[j] += row < own ? 0 : std::abs(a); });
  model_.for_normals(
      at_, [&](std::size_t row, std::size_t j, double a) { overlaps[row] += std::abs(a) * column_sums[j]; });
  for (const auto* entries : {&layout_.linear, &std::as_const(at_.felt)}) {
    for (const auto& [row, j, a] : *entries) raise(largest[row], rounded_up(std::abs(a)));
  }
  share.sums.emplace_back(overlaps.begin() + layout_.own, overlaps.end());
  share.maxima.emplace_back(largest.begin() + layout_.own, largest.end());
  co_await tree.gather(share);

  take_totals(share);
  std::ranges::copy(share.maxima[0], largest.begin() + layout_.own);
  for (const auto& [first, size] : layout_.cones)
    std::fill_n(largest.begin() + first, size + 2, largest_entry(std::span(largest).subspan(first, size)));
  for (std::size_t row = layout_.variables; rescale && row < layout_.managed; ++row)
    units.relative[row] = largest[row] > 0 ? largest[row] : 1;
  raise(share.totals.max.row_norm, largest_entry(std::span(share.sums[2]).first(layout_.managed - own)));
  measure_rows(model_, point_, at_, Numbers(layout_.managed), share.totals);
  measure_start(model_, at_, share.totals);
  Orders orders = begin_orders();
  orders.units.emplace_back(units.relative.begin() + layout_.own, units.relative.end());
  co_await tree.exchange(share, orders);
  note_point(orders);
  co_await tree.spread(orders);

  for (std::size_t row = own; row < layout_.rows; ++row) {
    if (layout_.kinds[row] == Layout::Kind::sum) point_.y[row] = orders.values[0][row - own];
  }
  if (!rescale) co_return;
  choose_units(orders.units[0]);
  if (progress_.phase == Progress::Phase::survey) progress_.verdict = Verdict::surveyed;
}

/// Scales each row by its largest coefficient, and then each variable by its largest term.
void Solver::choose_units(std::span<const double> channels) {
  Units& units = state_.units;
  const Totals& totals = state_.totals;
  std::ranges::copy(channels, units.relative.begin() + layout_.own);
  const double exponent = totals.sum.slacks > 0 ? totals.sum.exponents / totals.sum.slacks : 0;
  const double typical =
      std::ldexp(1, static_cast<int>(std::isfinite(exponent) ? std::clamp(exponent, -300.0, 300.0) : 0));
  // A start beside a pole says nothing of the answer's size.
  units.size = rounded_up(std::max({totals.max.size, typical, totals.max.curved > 0 ? 0.1 : 0}));
  units.least_size = 1e-3 * std::min(1.0, units.size);
  units.extent = std::max(totals.max.extent, units.size);
  units.scale = std::max(tuning::least_scale, rounded_up(totals.max.scale));
  units.slope = rounded_up(totals.max.slope);
  units.curvature = rounded_up(totals.max.curvature);
  Numbers terms(layout_.variables);
  model_.for_normals(at_, [&](std::size_t row, std::size_t j, double a) {
    raise(terms[j], std::abs(a) / units.relative[row]);
  });
  for (std::size_t j = 0; j < layout_.variables; ++j) {
    // A term that is only rounding must not blow its variable up. The first size is too rough to say more.
    const double slack = progress_.phase == Progress::Phase::survey ? 1e4 : 1;
    const double range = std::clamp(slack * (layout_.upper[j] - layout_.lower[j]) / units.size, 1.0, 1e8);
    units.relative[j] = terms[j] > 0 ? rounded_up(std::min(1 / terms[j], range)) : 1;
  }
}

void Solver::follow_sizes() {
  const Problem::Kind kind = state_.problem.kind;
  if (kind != Problem::Kind::game && kind != Problem::Kind::step) return;
  Units& units = state_.units;
  const Totals::Maxima& max = state_.totals.max;
  units.scale = std::max(tuning::least_scale, rounded_up(max.scale));
  units.slope = rounded_up(max.slope);
  units.curvature = rounded_up(max.curvature);
  // The start may be far smaller than the answer.
  const bool first = progress_.phase == Progress::Phase::newton ? progress_.moves.count == 0
                                                                : progress_.barrier_iterations < 3;
  units.size = std::max({units.least_size, rounded_up(max.size), first ? units.size : 0});
}

bool Solver::ran_away() const {
  const Totals::Maxima& max = state_.totals.max;
  const double most = max.curved > 0 ? tuning::curved_runaway : tuning::affine_runaway;
  return state_.problem.kind == Problem::Kind::game && max.size > most * state_.units.extent;
}

Share Solver::begin_share() {
  model_.balance(point_, at_);
  Share share;
  share.totals = std::exchange(progress_.pending, {});
  measure_variables(model_, point_, at_, share.totals);
  for (const Numbers* by_row : {&at_.values, &at_.terms})
    share.sums.emplace_back(by_row->begin() + layout_.own, by_row->end());
  return share;
}

/// From here on, the evaluation has the homes' totals.
void Solver::take_totals(const Share& share) {
  const Problem& problem = state_.problem;
  for (std::size_t row = layout_.own; row < layout_.managed; ++row) {
    const double total = at_.values[row] = share.sums[0][row - layout_.own];
    at_.terms[row] = share.sums[1][row - layout_.own];
    at_.written[row] = (problem.centred() ? problem.centre.values[row] : 0) +
                       (problem.kind == Problem::Kind::prices ? 0 : total);
  }
}

Orders Solver::begin_orders() const {
  Orders orders;
  orders.values.emplace_back(at_.written.begin() + layout_.own, at_.written.end());
  return orders;
}

void Solver::note_point(const Orders& orders) {
  state_.totals = orders.totals;
  Solution& found = state_.found;
  found.x = at_.x;
  found.values = at_.written;
  std::ranges::copy(orders.values[0], found.values.begin() + layout_.own);
  for (std::size_t read = 0; read < layout_.reads.size(); ++read) {
    found.x[layout_.variables + read] = found.values[layout_.reads[read]];
    for (const auto& [row, j, a] : model_.own_share(read)) found.x[layout_.variables + read] -= a * at_.x[j];
  }
  found.multipliers = point_.y;
  add_scaled(found.multipliers, 1,
             state_.problem.centred() ? state_.problem.centre.multipliers : model_.shift);
}

/// Up to three sweeps, which move the point inside its limits. Where a cost is undefined, the next try starts
/// elsewhere.
Task Solver::start_barrier() {
  const Problem& problem = state_.problem;
  const bool curved = state_.totals.max.curved > 0;
  const Part& part = layout_.part;
  point_.y.assign(layout_.rows, 0);
  point_.x = problem.centred()                     ? Numbers(layout_.variables)
             : problem.kind == Problem::Kind::step ? problem.origin
             : part.warm && !curved                ? part.nearest
                                                   : part.start;
  if (progress_.starts > 0) {
    const Numbers start = point_.x;
    nudge(part.set, progress_.starts - 1, point_.x);
    // Players that moved alike would still sit on a kink between them, such as that of their distance.
    point_.x = along(start, point_.x, 1 - 0.25 * part.player / part.players);
    progress_.pending.fire(Safeguard::new_start);
  }
  if (problem.kind == Problem::Kind::game && progress_.starts == 0) {
    const std::uint64_t fired = progress_.pending.safeguards;
    for (std::size_t j = 0; j < layout_.variables; ++j)
      point_.x[j] = std::clamp(point_.x[j], layout_.lower[j], layout_.upper[j]);
    point_.y = start_sums();
    co_await survey(true);
    progress_.pending.safeguards = fired;
  }
  Barrier barrier(model_, point_);
  if (curved && !problem.centred()) {
    barrier.start_bounds();
    std::ranges::fill(point_.y, 0);
    const std::uint64_t fired = progress_.pending.safeguards;
    co_await survey(false);
    co_await survey(false);
    progress_.pending.safeguards = fired;
    if (state_.totals.max.undefined > 0) {
      if (++progress_.starts > most_nudges) progress_.verdict = Verdict::undefined;
      co_return;
    }
    follow_sizes();
  }
  barrier.start_bounds();
  for (std::size_t row = layout_.own; row < layout_.rows; ++row)
    point_.y[row] = layout_.kinds[row] == Layout::Kind::sum ? point_.y[row] : 0;
  model_.evaluate(point_, point_.x, at_, false);
  barrier.start_rows(at_, layout_.variables, layout_.own);
  Share share;
  share.sums.assign(2, Numbers(at_.values.begin() + layout_.own, at_.values.end()));
  co_await tree.gather(share);
  take_totals(share);
  barrier.start_rows(at_, layout_.own, layout_.managed);
  Orders orders;
  orders.values.emplace_back(point_.y.begin() + layout_.own, point_.y.end());
  co_await tree.exchange(share, orders);
  co_await tree.spread(orders);
  std::ranges::copy(orders.values[0], point_.y.begin() + layout_.own);
  progress_.phase = Progress::Phase::barrier;
}

/// One sweep, which adds up `totals` and tests two combinations of the constraints for a contradiction.
Task Solver::reduce_and_certify(Totals& totals, const Numbers& shares, const Rays& rays) {
  const bool certifies =
      state_.problem.kind == Problem::Kind::game || state_.problem.kind == Problem::Kind::violation;
  std::array<Numbers, 2> parts;
  for (std::size_t k = 0; certifies && k < parts.size(); ++k)
    parts[k] = measure_contradiction(model_, at_, shares, rays[k], k, totals);
  co_await tree.reduce(totals);
  state_.totals.safeguards |= totals.safeguards;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (!(totals.sum.contradiction[k] > tuning::least_contradiction * totals.sum.contradiction_terms[k]))
      continue;
    co_await conclude(Verdict::infeasible, blamed_rows(layout_, parts[k], totals.max.ray[k]));
    co_return;
  }
}

Task Solver::conclude(Verdict verdict, std::vector<Totals::Culprit> culprits) {
  Totals totals;
  totals.culprits = std::move(culprits);
  co_await tree.reduce(totals);
  state_.totals.culprits = std::move(totals.culprits);
  progress_.verdict = verdict;
}

/// Actions that still grow have run away. The culprit is the largest of them, or else the least settled.
Task Solver::give_up() {
  const Totals::Maxima& max = state_.totals.max;
  const bool grew = ran_away() || (progress_.early_size > 0 && max.size >= 4 * progress_.early_size &&
                                   max.primal < 1e-6 && state_.problem.kind == Problem::Kind::game);
  std::vector<Totals::Culprit> culprits(1);
  for (std::size_t j = 0; j < layout_.variables; ++j) {
    const double weight = grew ? std::abs(at_.x[j]) : std::abs(at_.residual[j]) * state_.units.of(j);
    if (weight > culprits[0].weight) culprits[0] = {weight, layout_.variable_name(j)};
  }
  if (max.undefined > 0) {
    progress_.verdict = Verdict::undefined;
    co_return;
  }
  co_await conclude(grew ? Verdict::runaway : Verdict::stalled, std::move(culprits));
}

}  // namespace nashmesh::implicit
