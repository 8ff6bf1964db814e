#include "methods/explicit/automatic_schedule.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"
#include "methods/common/portable.h"
#include "methods/common/schedule.h"
#include "methods/estimates/player_view.h"

namespace nashmesh {
namespace {

/// As a share of the Lipschitz bound.
constexpr double first_delta = 0.05;

/// The length of the longest row, or 1.
double longest_row(const Game& game) {
  double longest = 0;
  for (const Constraint& constraint : game.constraints) {
    if (constraint.affine()) longest = std::max(longest, row_length(constraint.row));
  }
  return longest > 0 ? longest : 1;
}

/// The most curves and norms that read one variable.
double curved_overlap(const Game& game) {
  Numbers counts(game.variables.size());
  for (const Constraint& constraint : game.constraints) {
    if (constraint.affine()) continue;
    for (const std::uint32_t j : variables_of(constraint)) ++counts[j];
  }
  return largest_entry(counts);
}

}  // namespace

AutomaticSchedule::AutomaticSchedule(const PlayerContext& context)
    : method_(context.settings.method),
      degree_(context.game.graph.largest_weighted_degree()),
      longest_(method_.schedule.epsilon.empty() ? longest_row(context.game) : 0) {
  const Game& game = context.game;
  for (const Constraint& constraint : game.constraints) {
    row_weights_.push_back(constraint.affine() ? weight_for(constraint.row.coefficients) : 0);
  }
  row_norm_ = squared_row_norm(game, row_weights_, Numbers(game.variables.size(), 1)) +
              curved_overlap(game) * (longest_ > 0 ? longest_ * longest_ : 1);
  const Schedule& given = method_.schedule;
  const bool gain_given = method_.law == Law::unconstrained ||
                          (!given.gamma.empty() && (!given.epsilon.empty() || row_norm_ == 0));
  needs_lipschitz_ = !method_.step || given.delta.empty() || !gain_given;
  if (method_.law == Law::full || degree_ == 0) return;
  double heaviest = 0;
  for (const Edge& edge : context.game.graph.edges()) heaviest = std::max(heaviest, edge.weight);
  mixing_ = 1 / (degree_ + heaviest);
  lag_ = estimate_lag(context);
}

double AutomaticSchedule::weight_for(std::span<const Coefficient> gradient) const {
  const double factor = longest_ > 0 ? longest_ / length_of(gradient) : 1;
  return factor * factor;
}

double AutomaticSchedule::row_weight(std::size_t row, std::span<const Coefficient> gradient) const {
  return row_weights_[row] > 0 ? row_weights_[row] : weight_for(gradient);
}

double AutomaticSchedule::complete_step(ScheduleValues& values, std::uint64_t steps, double lipschitz,
                                        double halvings) const {
  double gain = infinity;  // The largest safe step * sigma * gamma.
  if (needs_lipschitz_) {
    // Shorter steps cover less of the way, so the schedule's clock slows with them.
    const double slowdown = std::ldexp(1.0, static_cast<int>(halvings));
    const double age = portable::log(1 + static_cast<double>(steps) / (100 * slowdown));
    complete(values.delta, first_delta * lipschitz * portable::exp(-0.8 * age));
    complete(values.epsilon, row_norm_ > 0 ? lipschitz * portable::exp(0.7 * age) / (2 * row_norm_) : 0);
    gain = 1 / (slowdown * (lipschitz + 2 * values.epsilon * row_norm_ + values.delta));
  }
  complete(values.epsilon, 0);
  complete(values.gamma, gain);
  double step = method_.step.value_or(infinity);
  if (!method_.step) {
    if (values.sigma > 0) step = std::min(1.0, gain / values.gamma) / values.sigma;
    if (values.w > 0 && degree_ > 0) step = std::min(step, mixing_ / values.w);
    if (!(step < infinity)) step = 1;
  }
  complete(values.sigma, (values.gamma > gain ? gain / values.gamma : 1) / step);
  if (method_.law != Law::full) complete(values.w, mixing_ / step);
  return step;
}

// Late estimates feed a rotation at the rate gamma * lag * lipschitz^2, and only delta drains it.
double AutomaticSchedule::halvings_for_rotation() const {
  int twos = 0;
  std::frexp((lag_ + 1) / first_delta, &twos);
  return twos;
}

bool OscillationWatch::swings(std::span<const double> before, std::span<const double> after, double noise) {
  bool lasting = false;
  for (std::size_t j = 0; j < swings_.size(); ++j) {
    Swing& swing = swings_[j];
    const double move = after[j] - before[j], width = std::abs(swing.width);
    if (move * swing.width >= 0) {
      swing.width += move;
      continue;
    }
    const bool undamped =
        width >= 0.98 * swing.last_but_one && width > std::max(1e-4 * scale_of(after), 20 * noise);
    swing = {move, width, swing.last, undamped ? swing.undamped + 1 : 0};
    lasting = lasting || swing.undamped >= 3;
  }
  return lasting;
}

}  // namespace nashmesh
