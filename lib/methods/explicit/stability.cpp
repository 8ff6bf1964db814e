#include <fmt/format.h>

#include <algorithm>

#include "methods/common/schedule.h"
#include "methods/explicit/explicit.h"

namespace nashmesh {

std::optional<std::string> instability(double step, const ScheduleValues& values, double degree, double t) {
  const bool by_sigma = step * values.sigma > 1 + 1e-12, by_w = step * values.w * degree > 1 + 1e-12;
  if (!by_sigma && !by_w) return std::nullopt;
  const double rate = std::max(by_sigma ? values.sigma : 0, by_w ? values.w * degree : 0);
  return fmt::format(
      "The explicit step {:.6g} is unstable at t = {:.6g}: step * {} is {:.6g} and may be at most 1. Use a "
      "step of at most {:.6g}, or leave it out to have one chosen.",
      step, t, rate == values.sigma ? "sigma" : "w * (largest weighted degree)", step * rate, 1 / rate);
}

std::optional<Objection> objection_to_explicit(const Game& game, const Settings& settings) {
  const Method& method = settings.method;
  if (method.law == Law::full && game.graph.changing()) {
    return Objection{"method.law",
                     "The full law relays every action, which needs a fixed graph. Use 'law: partial'."};
  }
  if (!method.step) return std::nullopt;
  const auto text =
      instability(*method.step, GivenSchedule(method).at(0), game.graph.largest_weighted_degree(), 0);
  return text ? std::optional(Objection{"method.step", *text}) : std::nullopt;
}

}  // namespace nashmesh
