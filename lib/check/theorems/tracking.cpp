#include "check/theorems/tracking.h"

#include "methods/table.h"

#include <algorithm>
#include <cmath>

namespace nashmesh::check {
namespace {

/// How far to look when the scenario gives no `stop.time`.
constexpr double usual_horizon = 1000;

std::string wide_figure(long double value) {
  return value >= 10 && value < 1e6L ? fmt::format("{:.0f}", value) : fmt::format("{:.2g}", value);
}

/// The mean over an interval of a function that changes exponentially between two values.
long double exponential_mean(long double a, long double b) {
  return a > 0 && b > 0 && std::abs(b - a) > 1e-6L * a ? (b - a) / std::log(b / a) : (a + b) / 2;
}

/// A bound on |z(0)|: the distance of the actions from the regularised solution, and of the estimates from
/// them.
double starting_error(const Scenario& scenario, const Constants& constants) {
  const Game& game = scenario.game;
  Vector gap = game.start;
  add_scaled(gap, -1, game.start_estimates);
  const double others =
      scenario.settings.method.law == Law::full ? 0 : static_cast<double>(game.players.size() - 1);
  return std::hypot(length(game.start) + constants.largest_action, std::sqrt(others) * length(gap));
}

/// How fast the actions can answer a change. An automatic sigma counts as 1, and an automatic gamma as a
/// full step.
long double action_rate(const Moment& moment, const Constants& constants) {
  using enum Quantity;
  const long double slope =
      std::fmax(constants.lipschitz.whole, 0) + moment[delta] + moment[epsilon] * constants.penalty_whole;
  const long double step = moment[gamma] * slope;
  return (std::isnan(moment[sigma]) ? 1 : moment[sigma]) * (std::isnan(step) ? 1 : step);
}

}  // namespace

void Forecast::report_tracking_bound(bool conditions_hold, const Section& section) const {
  using enum Quantity;
  const char* topic = "Tracking bound";
  const Law law = scenario.settings.method.law;
  if (law == Law::unconstrained) return;
  if (!conditions_hold || std::isinf(constants.largest_action)) {
    return section.add(
        topic, Verdict::note,
        conditions_hold
            ? "Does not apply: it needs bounded own sets and affine constraints."
            : "Does not apply: it needs the assumptions, and every condition from t = 0. They are "
              "sufficient and not necessary, so the run may well converge.");
  }
  // The paper takes the smaller of c_x and c_p, but its derivation supports only the larger.
  const double speed = std::max(constants.largest_action, constants.largest_push);
  const auto moments = timeline.moments_until(scenario.settings.stop.time.value_or(usual_horizon));
  long double bound = starting_error(scenario, constants);
  constexpr int pieces = 8;
  for (std::size_t k = 1; k < moments.size(); ++k) {
    const long double step = (moments[k].t - moments[k - 1].t) / pieces;
    for (int piece = 0; piece < pieces; ++piece) {
      const Moment middle = timeline.at(moments[k - 1].t + (piece + 0.5L) * step);
      const long double rate = middle[pull] / (law == Law::full ? 2 : 4);
      bound = bound * std::exp(-rate * step) - speed * middle[drift] * std::expm1(-rate * step) / rate;
    }
  }
  std::string text = fmt::format("At t = {} the actions are within {} of the regularised solution.",
                                 figure(static_cast<double>(moments.back().t)), wide_figure(bound));
  if (const auto lead = timeline.in_the_end(lag).leading())
    text += " The drift's part of this falls like " + lead->order.text() + ".";
  if (const auto lead = pow(timeline.in_the_end(delta_squared_epsilon), -0.5L).leading()) {
    text += " That solution's squared norm exceeds the answer's by at most a multiple of " +
            lead->order.text() + ".";
  }
  section.add(topic, Verdict::holds, text);
}

void Forecast::report_explicit_rounds(const Section& section) const {
  const Method& method = scenario.settings.method;
  const Stop& stop = scenario.settings.stop;
  const auto steps_per_time = [&](const Moment& moment) {
    // Forward Euler needs h*sigma <= 1, h*w*degree <= 1, and a step that does not overshoot the gradient.
    const long double estimates =
        method.law == Law::full ? 0 : moment[Quantity::w] * constants.largest_degree;
    return std::fmax(std::fmax(moment[Quantity::sigma], estimates), action_rate(moment, constants) / 2);
  };
  const auto moments = timeline.moments_until(stop.time.value_or(usual_horizon));
  long double rounds = 0;
  for (std::size_t k = 1; k < moments.size(); ++k) {
    rounds += (moments[k].t - moments[k - 1].t) *
              exponential_mean(steps_per_time(moments[k - 1]), steps_per_time(moments[k]));
  }
  if (!std::isfinite(rounds)) return;
  const bool hopeless = row_of(method).forward_steps && stop.time && rounds > 1e9L;
  section.add("Explicit stepping", hopeless ? Verdict::note : Verdict::holds,
              fmt::format("About {} rounds to reach t = {}, at the longest stable steps.{}",
                          wide_figure(std::ceil(rounds)), figure(static_cast<double>(moments.back().t)),
                          hopeless ? " The implicit integrator needs far fewer." : ""));
}

void Forecast::report_small_w(const Section& section) const {
  const Method& method = scenario.settings.method;
  const Stop& stop = scenario.settings.stop;
  if (!row_of(method).relays || method.law == Law::full) return;
  for (const Moment& moment : timeline.moments_until(stop.time.value_or(usual_horizon))) {
    const long double needed = 10 * action_rate(moment, constants) / constants.estimate_rate;
    if (!(moment[Quantity::w] < needed)) continue;
    return section.add(
        "Size of w", Verdict::note,
        fmt::format("{}At t = {} w is {}, and the estimates would need about {} to keep up with the actions. "
                    "The implicit integrator takes them as exact, so its path may differ from the law's. "
                    "Raise w, or use the explicit integrator.",
                    scenario.place("method.schedule.w").prefix(), wide_figure(moment.t),
                    wide_figure(moment[Quantity::w]), wide_figure(needed)));
  }
}

}  // namespace nashmesh::check
