#include "check/theorems/timeline.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace nashmesh::check {
namespace {

using std::abs, std::exp, std::log, std::pow;

template <class Number>
struct Sloped {
  Number value = 0;
  Number slope = 0;  ///< By t.
};

/// Products of four such numbers are still finite, also on 32-bit ARM, whose long double is a double.
bool within_range(long double value) {
  constexpr int widest = std::numeric_limits<long double>::max_exponent / 5;
  return value == 0 || !std::isfinite(value) || abs(std::ilogb(value)) < widest;
}
bool within_range(const Series& /*value*/) { return true; }

template <class Number>
Sloped<Number> sloped_node(const Formula& formula, const FormulaNode& node,
                           const std::vector<Sloped<Number>>& earlier) {
  const long double number = node.number;
  if (node.operation == Operation::sum) {
    Sloped<Number> sum{number, 0};
    for (const auto& term : std::span(formula.terms).subspan(node.first, node.second)) {
      const Number weight = term.weight;
      sum = {sum.value + weight * earlier[term.node].value, sum.slope + weight * earlier[term.node].slope};
    }
    return sum;
  }
  const auto& [a, slope] = earlier[node.first];
  switch (node.operation) {
    case Operation::product:
      return {a * earlier[node.second].value,
              slope * earlier[node.second].value + a * earlier[node.second].slope};
    case Operation::quotient: {
      const Number inverse = Number(1) / earlier[node.second].value, ratio = a * inverse;
      return {ratio, (slope - ratio * earlier[node.second].slope) * inverse};
    }
    case Operation::power:
      return {pow(a, number), number * pow(a, number - 1) * slope};
    case Operation::exp:
      return {exp(a), exp(a) * slope};
    default:
      return {log(a), slope / a};
  }
}

template <class Number>
Sloped<Number> sloped_value(const Formula& formula, const Number& t, bool& in_range) {
  if (formula.empty()) return {not_known, not_known};
  std::vector<Sloped<Number>> values;
  for (const auto& node : formula.nodes) {
    values.push_back(node.operation == Operation::variable ? Sloped<Number>{t, 1}
                                                           : sloped_node(formula, node, values));
    in_range = in_range && within_range(values.back().value);
  }
  return values.back();
}

template <class Number>
Number square(const Number& value) {
  return value * value;
}

/// Theorems 1 and 2.
template <class Number>
void derive_constrained(Law law, const Constants& constants, Quantities<Number>& q) {
  using enum Quantity;
  const Number one = 1, two = 2, four = 4, players = static_cast<long double>(constants.players);
  const Number slopes =
      square(Number(constants.lipschitz.player)) + square(Number(constants.penalty_player) * q[epsilon]);
  const Number spread = players * slopes + square(q[delta]) + Number(law == Law::partial ? 1 : 0);
  const Number u1 = q[gamma] * (two * q[delta] - q[gamma] * spread);
  const Number u2 = (square(q[gamma]) + one) * slopes;
  q[delta_squared_epsilon] = square(q[delta]) * q[epsilon];
  q[contraction] = u1;
  q[contraction_rest] = one - u1;
  q[pull] = u1 * q[sigma];
  const Number demand =
      u2 / two + (two - u1) * square(players - one) / u1 + u1 * u2 / (four * (two - u1)) + u1 / four;
  q[estimate_margin] = q[w] * Number(constants.estimate_rate) - q[sigma] * demand;
}

/// Theorem 3, with both of its Lipschitz constants taken as b1.
template <class Number>
void derive_unconstrained(const Constants& constants, Quantities<Number>& q) {
  using enum Quantity;
  const auto [c1, c2] = free_constants(constants.players);
  const auto players = static_cast<double>(constants.players);
  const double l = constants.lipschitz.player;
  const Number demand =
      (Number(l * l * c1 / 2) + Number((players - 1) * c2 / 2) * square(Number(l) + q[delta])) / q[delta] +
      Number(l * std::sqrt(players - 1)) + q[delta] * Number(1 - players / (2 * c1) - players / (2 * c2));
  q[pull] = q[delta];
  q[estimate_margin] = q[w] * Number(constants.estimate_rate) - demand;
}

template <class Number>
Quantities<Number> derive(const Method& method, const Constants& constants, const Number& t, bool& in_range) {
  using enum Quantity;
  const Schedule& schedule = method.schedule;
  const bool constrained = method.law != Law::unconstrained;
  const auto regularisation = sloped_value(schedule.delta, t, in_range);
  const auto penalty = constants.penalised ? sloped_value(schedule.epsilon, t, in_range) : Sloped<Number>{};
  Quantities<Number> q;
  q[delta] = regularisation.value;
  q[epsilon] = penalty.value;
  q[gamma] = constrained ? sloped_value(schedule.gamma, t, in_range).value : Number(1);
  q[sigma] = constrained ? sloped_value(schedule.sigma, t, in_range).value : Number(1);
  q[w] = sloped_value(schedule.w, t, in_range).value;
  if (constrained) {
    derive_constrained(method.law, constants, q);
  } else {
    derive_unconstrained(constants, q);
  }
  q[drift] = (abs(regularisation.slope) + abs(penalty.slope)) / q[delta];
  q[lag] = q[drift] / q[pull];
  return q;
}

}  // namespace

std::array<double, 2> free_constants(std::size_t players) {
  const double root = std::sqrt(static_cast<double>(std::max<std::size_t>(players, 2) - 1));
  const double c1 = 1.01 * static_cast<double>(players) * (1 + root) / 2;
  return {c1, c1 / root};
}

Timeline::Timeline(const Method& method, const Constants& constants)
    : method_(method), constants_(constants) {
  bool in_range = true;
  series_ = derive(method, constants, Series::time(), in_range);
  moments_.push_back(at(0));
  for (Moment next = at(1e-3L); next.in_range && next.t < 1e60L;
       next = at(next.t * (next.t < 1e10L ? 1.06L : 2))) {
    moments_.push_back(next);
  }
}

Moment Timeline::at(long double t) const {
  bool in_range = true;
  const auto quantities = derive(method_, constants_, t, in_range);
  return {quantities, t, in_range};
}

std::vector<Moment> Timeline::moments_until(double end) const {
  const auto after =
      std::find_if(moments_.begin() + 1, moments_.end(), [&](const Moment& m) { return m.t >= end; });
  std::vector<Moment> result(moments_.begin(), after);
  if (after != moments_.end()) result.push_back(at(end));
  return result;
}

}  // namespace nashmesh::check
