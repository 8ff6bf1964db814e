#include "formula/wide.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace nashmesh {
namespace {

bool has_size(double number) { return number != 0 && std::isfinite(number); }

double times_two_to(double fraction, double twos) {
  return std::ldexp(fraction, static_cast<int>(std::clamp(twos, -3000.0, 3000.0)));
}

}  // namespace

Wide::Wide(double fraction, double twos) : fraction_(fraction) {
  if (!has_size(fraction)) return;
  // Past this, sums of exponents would be rounded, and a quotient of two such numbers would be anything.
  if (!(std::abs(twos) < 0x1p51)) {
    fraction_ = twos < 0 ? 0 : std::nan("");
    return;
  }
  int more = 0;
  fraction_ = std::frexp(fraction, &more);
  twos_ = twos + more;
}

Wide::operator double() const { return times_two_to(fraction_, twos_); }

Wide operator+(Wide a, Wide b) {
  if (a.fraction_ == 0) return b;
  if (b.fraction_ == 0) return a;
  const double twos = std::max(a.twos_, b.twos_);
  return {times_two_to(a.fraction_, a.twos_ - twos) + times_two_to(b.fraction_, b.twos_ - twos), twos};
}

Wide abs(Wide a) { return {std::abs(a.fraction_), a.twos_}; }

Wide exp(Wide a) {
  constexpr double ln2_rest = 2.3190468138462996e-17;
  const auto z = static_cast<double>(a);
  if (!has_size(a.fraction_) || std::abs(z) < 700) return std::exp(z);
  if (std::abs(z) > 0x1p51) return {1, z};
  const double twos = std::round(z / std::numbers::ln2);
  return {std::exp(std::fma(-twos, std::numbers::ln2, z) - twos * ln2_rest), twos};
}

Wide log(Wide a) {
  if (std::abs(a.twos_) < 1000) return std::log(static_cast<double>(a));
  return std::log(a.fraction_) + a.twos_ * std::numbers::ln2;
}

Wide pow(Wide base, double exponent) {
  if (!has_size(base.fraction_)) return std::pow(base.fraction_, exponent);
  const double plain = std::pow(static_cast<double>(base), exponent);
  if (std::abs(base.twos_) < 1000 && std::isnormal(plain)) return plain;
  return std::pow(std::copysign(1.0, base.fraction_), exponent) * exp(exponent * log(abs(base)));
}

}  // namespace nashmesh
