#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "check/theorems/constants.h"
#include "check/theorems/series.h"
#include "game/settings.h"

namespace nashmesh::check {

/// The functions of time that the theorems speak of. An automatic parameter, and all made from it, is not
/// known.
enum class Quantity : std::uint8_t {
  delta,
  epsilon,
  gamma,
  sigma,
  w,
  delta_squared_epsilon,
  contraction,       ///< r1 in Theorem 1, u1 in Theorem 2
  contraction_rest,  ///< 1 less that
  pull,              ///< How fast errors shrink: r1*sigma, u1*sigma, or delta in Theorem 3
  drift,             ///< r2: how fast the regularised solution moves
  lag,               ///< drift / pull
  estimate_margin,   ///< The left side less the right of the condition on w
  count,
};

template <class Number>
struct Quantities {
  std::array<Number, static_cast<std::size_t>(Quantity::count)> values{};

  Number& operator[](Quantity which) { return values[static_cast<std::size_t>(which)]; }
  const Number& operator[](Quantity which) const { return values[static_cast<std::size_t>(which)]; }
};

/// The wide range of long double holds the products of steep schedules.
struct Moment : Quantities<long double> {
  long double t = 0;
  bool in_range = true;  ///< No step of a formula came near overflow or underflow.
};

/// A schedule over all of time.
class Timeline {
 public:
  Timeline(const Method& method, const Constants& constants);

  Moment at(long double t) const;
  /// From t = 0, a few percent apart, for as long as they are in range and at most to 1e60.
  const std::vector<Moment>& moments() const { return moments_; }
  /// Those before `end`, and `end` itself if it is in range.
  std::vector<Moment> moments_until(double end) const;
  const Series& in_the_end(Quantity which) const { return series_[which]; }

 private:
  const Method& method_;
  const Constants& constants_;
  std::vector<Moment> moments_;
  Quantities<Series> series_;
};

/// The free constants c1 and c2 of Theorem 3 that ask about the least of w once delta is small.
std::array<double, 2> free_constants(std::size_t players);

}  // namespace nashmesh::check
