#include "methods/explicit/gentle.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"
#include "methods/common/portable.h"
#include "methods/common/schedule.h"

namespace nashmesh {
namespace {

/// As a share of the stiffness.
constexpr double first_delta = 0.05;

Numbers weights_of_rows(const Game& game, const Method& method) {
  Numbers weights;
  for (const Constraint& constraint : game.constraints) {
    weights.push_back(method.schedule.epsilon.empty() ? row_length(constraint.row) : 1);
  }
  const double longest = largest_entry(weights);
  for (double& weight : weights) weight = longest / weight * (longest / weight);
  return weights;
}

}  // namespace

GentleSchedule::GentleSchedule(const PlayerContext& context)
    : method_(context.settings.method),
      degree_(context.game.graph.largest_weighted_degree()),
      row_weights_(weights_of_rows(context.game, method_)),
      row_norm_(squared_row_norm(context.game, row_weights_, Numbers(context.game.variables.size(), 1))) {
  const Schedule& given = method_.schedule;
  const bool gain_given = method_.law == Law::unconstrained ||
                          (!given.gamma.empty() && (!given.epsilon.empty() || row_norm_ == 0));
  needs_stiffness_ = !method_.step || given.delta.empty() || !gain_given;
  if (method_.law == Law::full || degree_ == 0) return;
  double heaviest = 0;
  for (const Edge& edge : context.game.graph.edges()) heaviest = std::max(heaviest, edge.weight);
  mixing_ = 1 / (degree_ + heaviest);
  // An estimate is fed by one player alone and must spread over all of them.
  lag_ = static_cast<double>(context.game.players.size()) * std::max(1.0, context.diameter / 2.0);
}

double GentleSchedule::complete_step(ScheduleValues& values, std::uint64_t steps, double stiffness,
                                     double caution) const {
  double gain = infinity;  // The largest safe step * sigma * gamma.
  if (needs_stiffness_) {
    // Shorter steps cover less of the way, so the schedule's clock slows with them.
    const double restraint = std::ldexp(1.0, static_cast<int>(caution));
    const double age = portable::log(1 + static_cast<double>(steps) / (100 * restraint));
    complete(values.delta, first_delta * stiffness * portable::exp(-0.8 * age));
    complete(values.epsilon, row_norm_ > 0 ? stiffness * portable::exp(0.7 * age) / (2 * row_norm_) : 0);
    gain = 1 / (restraint * (stiffness + 2 * values.epsilon * row_norm_ + values.delta));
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

// Late estimates feed a rotation at the rate gamma * lag * stiffness^2, and only delta drains it.
double GentleSchedule::caution_for_rotation() const {
  int twos = 0;
  std::frexp((lag_ + 1) / first_delta, &twos);
  return twos;
}

bool SwingWatch::swings(std::span<const double> before, std::span<const double> after) {
  bool lasting = false;
  for (std::size_t j = 0; j < swings_.size(); ++j) {
    Swing& swing = swings_[j];
    const double move = after[j] - before[j], width = std::abs(swing.width);
    if (move * swing.width >= 0) {
      swing.width += move;
      continue;
    }
    const bool undamped = width >= 0.98 * swing.last_but_one && width > 1e-4 * scale_of(after);
    swing = {move, width, swing.last, undamped ? swing.undamped + 1 : 0};
    lasting = lasting || swing.undamped >= 3;
  }
  return lasting;
}

}  // namespace nashmesh
