#include "methods/common/schedule.h"

#include <fmt/format.h>

#include "game/row.h"
#include "methods/common/portable.h"

namespace nashmesh {
namespace {

double portable_value(const Formula& formula, const FormulaNode& node, const Numbers& earlier, double t) {
  switch (node.operation) {
    case Operation::variable:
      return t;
    case Operation::product:
      return earlier[node.first] * earlier[node.second];
    case Operation::quotient:
      return earlier[node.first] / earlier[node.second];
    case Operation::power:
      return portable::pow(earlier[node.first], node.number);
    case Operation::exp:
      return portable::exp(earlier[node.first]);
    case Operation::log:
      return portable::log(earlier[node.first]);
    case Operation::sum:
      break;
    default:  // The reader allows no other in a schedule.
      return not_known;
  }
  double sum = node.number;
  for (const auto& [index, weight] : std::span(formula.terms).subspan(node.first, node.second)) {
    sum += weight * earlier[index];
  }
  return sum;
}

}  // namespace

GivenSchedule::GivenSchedule(const Method& method) : method_(method) {}

double GivenSchedule::value_of(const Formula& formula, double t) {
  if (formula.empty()) return not_known;
  nodes_.clear();
  for (const FormulaNode& node : formula.nodes) nodes_.push_back(portable_value(formula, node, nodes_, t));
  return std::isnan(nodes_.back()) ? -infinity : nodes_.back();
}

ScheduleValues GivenSchedule::at(double t) {
  const Schedule& given = method_.schedule;
  if (method_.law == Law::unconstrained) return {value_of(given.delta, t), 0, 1, 1, value_of(given.w, t)};
  return {value_of(given.delta, t), value_of(given.epsilon, t), value_of(given.gamma, t),
          value_of(given.sigma, t), method_.law == Law::full ? not_known : value_of(given.w, t)};
}

std::optional<ScheduleFault> fault_in(const ScheduleValues& values, double t) {
  const std::pair<const char*, double> named[] = {{"delta", values.delta},
                                                  {"epsilon", values.epsilon},
                                                  {"gamma", values.gamma},
                                                  {"sigma", values.sigma},
                                                  {"w", values.w}};
  for (const auto& [name, value] : named) {
    if (!(value < 0 || value == infinity)) continue;
    const std::string what = std::isinf(value) ? "not a finite number" : fmt::format("{:.3g}", value);
    return ScheduleFault{name,
                         fmt::format("The schedule's {} is {} at t = {:.6g}. Change it so that it stays "
                                     "finite and at least 0 for the whole run.",
                                     name, what, t)};
  }
  return std::nullopt;
}

double step_end(double t, double step, const std::optional<double>& stop) {
  return stop && t + step * (1 + 1e-6) >= *stop ? *stop : t + step;
}

}  // namespace nashmesh
