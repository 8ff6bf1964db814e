#include "law/gentle.h"

#include <algorithm>
#include <cmath>

#include "law/measures.h"
#include "law/portable.h"
#include "law/schedule.h"

namespace nashmesh {

GentleSchedule::GentleSchedule(const Seat& seat)
    : method_(seat.settings.method),
      degree_(seat.game.graph.largest_weighted_degree()),
      row_norm_(squared_row_norm(seat.game)) {
  const Schedule& given = method_.schedule;
  const bool gain_given = method_.law == Law::unconstrained ||
                          (!given.gamma.empty() && (!given.epsilon.empty() || row_norm_ == 0));
  needs_stiffness_ = !method_.step || given.delta.empty() || !gain_given;
  if (method_.law == Law::full || degree_ == 0) return;
  double heaviest = 0;
  for (const Edge& edge : seat.game.graph.edges()) heaviest = std::max(heaviest, edge.weight);
  mixing_ = 1 / (degree_ + heaviest);
  // An estimate is fed by one player alone and must spread over all of them.
  lag_ = static_cast<double>(seat.game.players.size()) * std::max(1.0, seat.diameter / 2.0);
}

double GentleSchedule::complete_step(ScheduleValues& values, std::uint64_t steps, double stiffness,
                                     double caution) const {
  double gain = infinity;  // The largest safe step * sigma * gamma.
  if (needs_stiffness_) {
    const double age = portable::log(1 + static_cast<double>(steps) / 100);
    const double restraint = std::ldexp(1.0, static_cast<int>(caution));
    complete(values.delta, 0.05 * stiffness * portable::exp(-0.8 * age) * std::sqrt(restraint));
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

SwingWatch::SwingWatch(std::span<const double> action, double lag)
    : shortest_window_(100 + 8 * lag), opening_(action.begin(), action.end()) {}

bool SwingWatch::swings(std::span<const double> before, std::span<const double> after) {
  travel_ += largest_gap(before, after);
  const auto window = static_cast<double>(++steps_ - opened_);
  if (window < std::max(shortest_window_, static_cast<double>(opened_) / 4)) return false;
  const double pace = travel_ / window;
  const bool swinging = travel_ > 4 * largest_gap(opening_, after) && pace > 1e-9 * scale_of(after);
  const bool lasting = swinging && pace_ > 0 && pace > 0.5 * pace_;
  std::copy(after.begin(), after.end(), opening_.begin());
  opened_ = steps_;
  travel_ = 0;
  pace_ = pace;
  return lasting;
}

}  // namespace nashmesh
