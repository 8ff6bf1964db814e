#include "sensitivity/derivatives.h"

#include <algorithm>
#include <cmath>

#include "sensitivity/linearisation.h"

namespace nashmesh {
namespace sensitivity {
namespace {

/// Of a central difference, relative to the parameter: near the cube root of a double's precision.
constexpr double first_step = 0x1p-17, last_step = 0x1p-25, step_ratio = 16;
/// Of a residual, relative to its terms.
constexpr double residual_rounding = 1e-14;
/// One-sided slopes that agree so well show that the step is short enough.
constexpr double slopes_agree = 1e-4;

/// The game with one entry of a parameter moved.
Numbers residual_after(const Scenario& scenario, const Conditions& conditions, const Linearisation& at,
                       const std::shared_ptr<reading::Memo>& memo, ParameterEntry entry, double step) try {
  entry.value += step;
  const Scenario moved = parse_scenario(scenario.text, scenario.file,
                                        {.overrides = scenario.overrides,
                                         .data_files = scenario.data_files,
                                         .moved = std::move(entry),
                                         .memo = memo});
  Conditions changed(moved);
  if (!changed.has_shape_of(conditions)) throw NoDerivative("it changes the game's variables or constraints");
  Numbers residual = at.residual_of(changed);
  if (largest_entry(residual) == infinity) throw NoDerivative("the game is not defined on both sides of it");
  return residual;
} catch (const InputError&) {
  throw NoDerivative("the scenario is refused for a value next to it");
}

/// The reader folds parameters into numbers, so the conditions' slope by one is a central difference. It is
/// exact to rounding where the parameter enters linearly. The step shrinks until the two one-sided slopes
/// agree, or draw together with it; at a kink they do neither.
Numbers move_by(const Scenario& scenario, Conditions& conditions, const Linearisation& at,
                const std::shared_ptr<reading::Memo>& memo, const ParameterEntry& entry) {
  if (!std::isfinite(entry.value)) throw NoDerivative("it is no finite number");
  const Numbers here = at.residual_of(conditions);
  const double scale = entry.value == 0 ? 1 : std::abs(entry.value);
  Numbers earlier_gaps(here.size());
  for (double step = first_step * std::max(scale, 1.0);; step /= step_ratio) {
    const bool last = step <= last_step * scale * step_ratio / 2;
    Numbers ahead, behind;
    try {
      ahead = residual_after(scenario, conditions, at, memo, entry, step);
      behind = residual_after(scenario, conditions, at, memo, entry, -step);
    } catch (const NoDerivative&) {
      if (step <= first_step * scale) throw;
      continue;
    }
    Numbers slopes(here.size());
    bool smooth = true;
    for (std::size_t k = 0; k < here.size(); ++k) {
      slopes[k] = (ahead[k] - behind[k]) / (2 * step);
      const double gap = std::abs(ahead[k] - 2 * here[k] + behind[k]) / step;
      const double noise = residual_rounding * (at.sizes()[k] + std::abs(slopes[k]) * scale) / step;
      const bool closing = step <= first_step * scale && gap <= 2 * earlier_gaps[k] / step_ratio;
      smooth = smooth && (gap <= slopes_agree * std::abs(slopes[k]) + noise || closing);
      earlier_gaps[k] = gap;
    }
    if (smooth) return at.move(slopes, residual_rounding / step);
    if (last) throw NoDerivative("a formula has a kink or a jump at its value");
  }
}

}  // namespace
}  // namespace sensitivity

std::vector<Derivative> derivatives_at(const Scenario& scenario, std::span<const double> x) {
  using namespace sensitivity;
  std::vector<Derivative> derivatives;
  derivatives.reserve(scenario.varied.size());
  for (const ParameterEntry& entry : scenario.varied) derivatives.push_back({entry.label});
  try {
    if (scenario.settings.method.local) throw NoDerivative("a local equilibrium gets no derivatives");
    Conditions conditions(scenario);
    const Linearisation at(conditions, x, scenario.settings.stop.tolerance.value_or(1e-6));
    const auto memo = make_reading_memo();
    for (std::size_t k = 0; k < derivatives.size(); ++k) {
      try {
        const Numbers move = move_by(scenario, conditions, at, memo, scenario.varied[k]);
        for (std::size_t variable = 0; variable < move.size(); ++variable) {
          if (!scenario.game.is_helper(variable)) derivatives[k].values.push_back(move[variable]);
        }
      } catch (const NoDerivative& reason) {
        derivatives[k].why_none = reason.what();
      }
    }
  } catch (const NoDerivative& reason) {
    for (Derivative& derivative : derivatives) derivative.why_none = reason.what();
  }
  return derivatives;
}

}  // namespace nashmesh
