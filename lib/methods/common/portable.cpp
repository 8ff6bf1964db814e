#include "methods/common/portable.h"

#include <cmath>

#include "game/outcome.h"
#include "game/row.h"

namespace nashmesh::portable {
namespace {

// The logarithm of 2 in two parts. The first is short, so that its whole multiples are exact.
constexpr double log_two_head = 0x1.62e42feep-1;
constexpr double log_two_tail = 0x1.a39ef35793c76p-33;

double whole_power(double base, unsigned exponent) {
  double result = 1;
  for (; exponent > 0; exponent /= 2, base *= base) {
    if (exponent % 2 == 1) result *= base;
  }
  return result;
}

}  // namespace

double exp(double x) {
  if (std::isnan(x)) return x;
  if (std::abs(x) > 750) return x > 0 ? infinity : 0;
  const double twos = std::floor(x / log_two_head + 0.5);
  const double rest = (x - twos * log_two_head) - twos * log_two_tail;
  double series = 1;
  for (int k = 14; k > 0; --k) series = 1 + series * (rest / k);
  return std::ldexp(series, static_cast<int>(twos));
}

double log(double x) {
  if (!(x > 0)) return x == 0 ? -infinity : not_known;
  if (x == infinity) return x;
  int twos = 0;
  double fraction = std::frexp(x, &twos);
  if (fraction < 0.7071) {
    fraction *= 2;
    --twos;
  }
  // log(f) = 2 atanh((f - 1)/(f + 1))
  const double ratio = (fraction - 1) / (fraction + 1), square = ratio * ratio;
  double series = 0;
  for (int k = 23; k > 1; k -= 2) series = (series + 1.0 / k) * square;
  return twos * log_two_head + (2 * ratio + (2 * ratio * series + twos * log_two_tail));
}

double pow(double base, double exponent) {
  const bool whole = exponent == std::floor(exponent);
  if (whole && std::abs(exponent) <= 64) {
    const double power = whole_power(base, static_cast<unsigned>(std::abs(exponent)));
    return exponent < 0 ? 1 / power : power;
  }
  if (!whole || base >= 0) return exp(exponent * log(base));
  const bool even = exponent / 2 == std::floor(exponent / 2);
  return (even ? 1 : -1) * exp(exponent * log(-base));
}

}  // namespace nashmesh::portable
