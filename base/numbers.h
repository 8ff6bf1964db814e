#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace nashmesh {

inline bool all_finite(std::span<const double> numbers) {
  return std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
}

}  // namespace nashmesh
