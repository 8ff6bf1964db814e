#include "methods/estimates/noise.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/random.h"

namespace nashmesh {
namespace {

/// A kink spoils at most four of the nine fourth differences of this many points.
constexpr std::size_t line_points = 13;
/// Relative to a variable's size. It is wide enough to cross the steps of a rounded gradient.
constexpr double line_spacing = 0x1p-10;
/// The median of a fourth difference's size, for normal noise of deviation 1.
constexpr double median_fourth_difference = 5.6;
/// Relative to the gradient's entry, or to its change along the line.
constexpr double rounding_noise = 1e-10;

/// In deviations of the noise: a difference gives a slope to about 3%, or cannot be told from 0.
constexpr double clear_change = 50, least_change = 8;

double size_of(double value) { return std::max(std::abs(value), 0x1p-4); }

/// A smooth function's differences keep their sign, even near a pole. Those of noise alternate.
double noise_in(Numbers values) {
  const double size = std::max(largest_entry(values), std::abs(values.back() - values[0]) / line_spacing);
  if (!(size < infinity)) return 0;
  for (int order = 0; order < 4; ++order) {
    std::adjacent_difference(values.begin(), values.end(), values.begin());
    values.erase(values.begin());
  }
  int turns = 0;
  for (std::size_t k = 1; k < values.size(); ++k) turns += values[k - 1] * values[k] < 0 ? 1 : 0;
  for (double& value : values) value = std::abs(value);
  std::ranges::sort(values);
  const double noise = values[values.size() / 2] / median_fourth_difference;
  return turns >= 3 && noise > rounding_noise * size ? noise : 0;
}

}  // namespace

Numbers gradient_noise(Cost& cost, const Game& game, std::span<const double> x, std::size_t count) {
  Random random(1);
  Numbers stride(x.size()), point(x.begin(), x.end()), gradient(count);
  for (const Player& player : game.players) {
    for (std::size_t k = 0, j = player.first; k < player.size(); ++k, ++j) {
      const double above = player.set.upper[k] - x[j], below = x[j] - player.set.lower[k];
      const double longest = std::min(line_spacing * size_of(x[j]), std::max(above, below) / line_points);
      stride[j] = (above >= below ? longest : -longest) * random.uniform(0.5, 1);
    }
  }
  std::vector<Numbers> lines(count);
  for (std::size_t along = 0; along < line_points; ++along, add_scaled(point, 1, stride)) {
    cost.gradient(point, gradient);
    for (std::size_t k = 0; k < count; ++k) lines[k].push_back(gradient[k]);
  }
  std::ranges::transform(lines, gradient.begin(), noise_in);
  return gradient;
}

bool noisy_jacobian(Cost& cost, const Game& game, std::span<const double> x, std::span<const double> noise,
                    MatrixEntries& entries) {
  entries.clear();
  Numbers point(x.begin(), x.end()), above(noise.size()), below(noise.size()), slopes(noise.size());
  const double clear = clear_change * largest_entry(noise);
  for (const Player& player : game.players) {
    for (std::size_t own = 0, j = player.first; own < player.size(); ++own, ++j) {
      std::ranges::fill(slopes, 0);
      for (double step = line_spacing * size_of(x[j]); step < 8 * std::max(1.0, std::abs(x[j])); step *= 8) {
        const double high = point[j] = std::max(x[j], std::min(x[j] + step, player.set.upper[own]));
        cost.gradient(point, above);
        const double low = point[j] = std::min(x[j], std::max(x[j] - step, player.set.lower[own]));
        cost.gradient(point, below);
        if (!(high > low && largest_gap(above, below) < infinity)) break;
        for (std::size_t k = 0; k < slopes.size(); ++k) {
          const double change = above[k] - below[k];
          slopes[k] = std::abs(change) > least_change * noise[k] ? change / (high - low) : 0;
        }
        if (largest_gap(above, below) > clear) break;
      }
      point[j] = x[j];
      for (std::uint32_t k = 0; k < slopes.size(); ++k) {
        if (slopes[k] != 0) entries.push_back({k, static_cast<std::uint32_t>(j), slopes[k]});
      }
    }
  }
  return all_finite(slopes);
}

}  // namespace nashmesh
