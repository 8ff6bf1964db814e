#include "methods/implicit/active_set.h"

#include <algorithm>

#include "methods/implicit/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

ActiveSet::ActiveSet(const Model& model, Point& point)
    : frozen(model.problem.kind == Problem::Kind::unbiased),
      misses(model.layout.managed),
      model_(model),
      layout_(model.layout),
      point_(point),
      rigidity_(layout_.variables) {
  for (std::size_t row = 0; row < layout_.managed; ++row) {
    if (layout_.kinds[row] == Layout::Kind::cone) continue;
    if (equation(row)) point_.sides[row] = 1;
    if (std::isinf(limit(row))) point_.sides[row] = 0;
    if (point_.sides[row] == 0 && row < layout_.own) point_.y[row] = -model_.shift[row];
  }
}

std::size_t ActiveSet::hold_bounds() {
  std::size_t changes = 0;
  for (std::size_t j = 0; j < layout_.variables && !frozen; ++j) {
    double& x = point_.x[j];
    const double inside = std::clamp(x, model_.lower[j], model_.upper[j]);
    if (point_.sides[j] == 0 &&
        std::abs(x - inside) > tuning::rounding * (std::abs(x) + 1e-3 * model_.units.of(j))) {
      point_.sides[j] = x > inside ? 1 : -1;
      ++changes;
    }
    x = point_.sides[j] == 0 ? inside : limit(j);
  }
  return changes;
}

int ActiveSet::violated_side(const Evaluation& at, std::size_t row, double change) const {
  // An inactive row's multiplier may not have reached zero yet.
  change += model_.softening[row] * model_.multiplier(point_, row);
  if (excess_over(model_.upper[row] - change, model_, point_, at, row) > 0) return 1;
  return excess_over(model_.lower[row] - change, model_, point_, at, row) < 0 ? -1 : 0;
}

std::size_t ActiveSet::hold_violated(const Evaluation& at, std::size_t first, std::size_t end) {
  std::size_t changes = first < layout_.own ? project_cones(at) : 0;
  for (std::size_t row = first; row < end && !frozen; ++row) {
    if (point_.sides[row] != 0 || layout_.kinds[row] == Layout::Kind::cone) continue;
    point_.sides[row] = static_cast<std::int8_t>(violated_side(at, row, 0));
    changes += point_.sides[row] != 0 ? 1 : 0;
  }
  return changes;
}

/// The positive part of "multiplier less slack" is the next multiplier, and the negative part the slack. The
/// side counts the positive values in its spectrum: 1 on the cone's surface, and 2 at its apex.
std::size_t ActiveSet::project_cones(const Evaluation& at) {
  std::size_t changes = 0;
  cones_.clear();
  for (const auto& [first, size] : layout_.cones) {
    const double unit = model_.units.of(first), rigid = tuning::rigid * model_.units.give(first);
    if (std::isinf(model_.upper[first])) {
      cones_.push_back({Numbers(size - 1), rigid, rigid, rigid});
      continue;
    }
    const double give = model_.shift[first] > 0 ? model_.units.give(first) : unit * unit / model_.level();
    Numbers sum(size);
    for (std::size_t k = 0, row = first; k < size; ++k, ++row)
      sum[k] = give * model_.multiplier(point_, row) + at.values[row] - model_.upper[row];
    const cone::Spectrum spectrum(sum);
    const double plus = spectrum.plus, minus = spectrum.minus;
    const auto side = static_cast<std::int8_t>(minus > 0 ? 2 : plus > 0 ? 1 : 0);
    changes += std::exchange(point_.sides[first], side) != side ? 1 : 0;
    weak_cone = weak_cone || (side > 0 && std::min(plus, std::abs(minus)) < 100 * tuning::negligible * unit);
    const Numbers multipliers = spectrum.with(std::max(plus, 0.0) / give, std::max(minus, 0.0) / give);
    const Numbers slacks = spectrum.with(std::max(-plus, 0.0), std::max(-minus, 0.0));
    for (std::size_t k = 0, row = first; k < size; ++k, ++row) {
      point_.y[row] = multipliers[k] - model_.shift[row];
      const double miss = at.values[row] + slacks[k] - model_.upper[row];
      const double terms = at.terms[row] + std::abs(plus) + std::abs(minus);
      misses[row] = std::abs(miss) > tuning::rounding * terms ? miss : 0;
    }
    const double across = side == 1 ? std::min(-give * minus / plus, rigid) : side == 2 ? 0 : rigid;
    cones_.push_back({spectrum.axis, plus > 0 ? 0 : rigid, minus > 0 ? 0 : rigid, across});
  }
  return changes;
}

void ActiveSet::linearise(const Evaluation& at, std::size_t first, std::size_t end, Weights& weights,
                          Numbers& right) {
  const Units& units = model_.units;
  for (std::size_t row = first; row < end; ++row) {
    const bool active = point_.sides[row] != 0;
    if (row < layout_.variables) {
      const double ridge = ridge_of(model_, at, row);
      rigidity_[row] =
          active ? tuning::rigid * (1 / units.give(row) + ridge / tuning::first_ridge + model_.weight(row))
                 : 0;
      weights.diagonal[row] = model_.weight(row) + ridge + rigidity_[row];
      right[row] = -at.residual[row];
      continue;
    }
    if (layout_.kinds[row] != Layout::Kind::cone)
      misses[row] = active ? excess_over(limit(row), model_, point_, at, row) : 0;
    right[row] = -misses[row];
    weights.diagonal[row] = -model_.softening[row];
    if (row < layout_.own) {
      weights.diagonal[row] -= (active ? units.dual_ridge : tuning::rigid) * units.give(row);
    } else {
      weights.dropped[row - layout_.own] = active ? 0 : 1;
      // If all of a row's players rest on their bounds, its multiplier's move would have no end.
      const double miss = std::abs(misses[row]) / units.of(row);
      weights.floors[row - layout_.own] = miss > 1e-3 ? std::min(1.0, miss) * units.give(row) : 0;
    }
  }
  for (std::size_t k = 0; first == 0 && end == layout_.own && k < cones_.size(); ++k)
    cone::add_to_matrix(layout_.cones[k], cones_[k], units, weights);
}

bool ActiveSet::guess_again(const Evaluation& at, std::size_t row, double move, double change) {
  std::int8_t& side = point_.sides[row];
  const std::int8_t before = side;
  if (side == 0) {
    side = static_cast<std::int8_t>(violated_side(at, row, change));
  } else if (!equation(row) && side * (model_.shift[row] + (point_.y[row] + move)) < 0) {
    side = 0;
  }
  return side != before;
}

std::size_t ActiveSet::take(std::span<const double> moves, std::size_t first, std::size_t end) {
  std::size_t changes = 0;
  for (std::size_t row = first; row < end; ++row) {
    std::int8_t& side = point_.sides[row];
    if (row < layout_.variables && side == 0) point_.x[row] += moves[row];
    point_.y[row] += row < layout_.variables ? rigidity_[row] * moves[row] : moves[row];
    if (layout_.kinds[row] == Layout::Kind::cone) continue;
    if (!frozen && !equation(row) && side * model_.multiplier(point_, row) < 0) {
      side = 0;
      ++changes;
    }
    if (side == 0) point_.y[row] = -model_.shift[row];
  }
  return changes;
}

}  // namespace nashmesh::implicit
