#include "division/sums.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace nashmesh::division {
namespace {

/// Bounds the search for a short sum among many. A match that is missed costs only a channel.
constexpr std::size_t least_candidates = 64;

/// Divides all the coefficients without rounding, and brings the largest to between 1 and 2. A rounded one
/// would tilt a line of equilibria, which a player of small scale takes for a force.
double exact_divisor(std::span<const Coefficient> coefficients) {
  double largest = 0;
  std::int64_t common = 0;
  for (const auto& [variable, value] : coefficients) {
    if (!std::isfinite(value)) return 1;
    if (std::abs(value) > std::abs(largest)) largest = value;
    int exponent = 0;
    common = std::gcd(common, std::llround(std::ldexp(std::frexp(value, &exponent), 53)));
  }
  // The mantissas' common factor, times a power of two.
  const double factor = std::copysign(static_cast<double>(common), largest);
  const double divisor = std::ldexp(factor, std::ilogb(largest) - std::ilogb(factor));
  return largest / divisor < 1 ? divisor / 2 : divisor;
}

}  // namespace

std::span<const Coefficient> within(std::span<const Coefficient> coefficients, std::size_t first,
                                    std::size_t end) {
  const auto from = [&](std::size_t variable) {
    return std::partition_point(coefficients.begin(), coefficients.end(),
                                [&](const Coefficient& c) { return c.variable < variable; });
  };
  return {from(first), from(end)};
}

std::uint32_t Sums::single(std::uint32_t variable) {
  if (!singles_[variable]) {
    singles_[variable] = static_cast<std::uint32_t>(sums_.size());
    sums_.push_back({{{variable, 1}}});
  }
  return *singles_[variable];
}

std::optional<double> Sums::ratio(std::span<const Coefficient> wanted, std::optional<std::uint32_t> reader,
                                  const Sum& sum) const {
  auto a = wanted.begin();
  auto b = sum.coefficients.begin();
  std::optional<double> found;
  for (;; ++a, ++b) {
    while (a != wanted.end() && owners_[a->variable] == sum.open) ++a;
    while (b != sum.coefficients.end() && owners_[b->variable] == reader) ++b;
    if (a == wanted.end() || b == sum.coefficients.end()) break;
    if (!found) found = a->value / b->value;
    if (a->variable != b->variable ||
        !(std::abs(a->value - *found * b->value) <= same_coefficient * std::abs(a->value)))
      return std::nullopt;
  }
  return a == wanted.end() && b == sum.coefficients.end() ? found : std::nullopt;
}

void Sums::fill(std::uint32_t sum, std::span<const Coefficient> wanted, double weight) {
  auto& [coefficients, open] = sums_[sum];
  for (const auto& [variable, value] : wanted) {
    if (owners_[variable] != open) continue;
    coefficients.push_back({variable, value / weight});
    holding_[variable].push_back(sum);
  }
  std::ranges::sort(coefficients, {}, &Coefficient::variable);
  open.reset();
}

Use Sums::share(std::vector<Coefficient> coefficients, std::optional<std::uint32_t> reader) {
  if (coefficients.size() == 1) return {single(coefficients[0].variable), coefficients[0].value};
  // A sum that is open at the first variable's player holds the last variable.
  for (const auto variable : {coefficients.front().variable, coefficients.back().variable}) {
    const auto& candidates = holding_[variable];
    const std::size_t tried = std::min(candidates.size(), least_candidates + coefficients.size());
    for (std::size_t k = 0; k < tried; ++k) {
      const std::uint32_t sum = candidates[k];
      const auto weight = ratio(coefficients, reader, sums_[sum]);
      if (!weight) continue;
      if (sums_[sum].open && sums_[sum].open != reader) fill(sum, coefficients, *weight);
      return {sum, *weight};
    }
  }
  const double weight = exact_divisor(coefficients);
  const auto sum = static_cast<std::uint32_t>(sums_.size());
  for (auto& [variable, value] : coefficients) {
    value /= weight;
    holding_[variable].push_back(sum);
  }
  sums_.push_back({std::move(coefficients), reader});
  return {sum, weight};
}

}  // namespace nashmesh::division
