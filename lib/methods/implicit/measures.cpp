#include "methods/implicit/measures.h"

#include <algorithm>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

/// An equation whose terms all vanish is measured against this share of its unit.
constexpr double least_terms = 1e-3;

double typical_force(const Model& model, std::size_t j) { return model.units.cost() / model.units.of(j); }

/// About the row sum of the Jacobian. A linear cost counts as one that a move of a unit would level.
double lipschitz_of(const Model& model, const Evaluation& at, std::size_t j) {
  const double force = at.stiffness[j] > 0
                           ? std::max(at.stiffness[j], at.written_terms[j] / 100)
                           : std::max(least_terms * typical_force(model, j), at.written_terms[j]);
  return force / model.units.of(j);
}

/// Beside a pole, as that of log x at 1e-60, the curvature hides any force. So variables whose tangents say
/// that a step of twice the tolerance overshoots take that step, to see whether the force outlasts it.
bool force_outlasts(double step, Model& model, const Point& point, const Evaluation& at) {
  const Layout& layout = model.layout;
  Numbers ahead = at.x;
  for (std::size_t j = 0; j < layout.variables; ++j) {
    const double force = at.written_residual[j];
    if (std::abs(force) > 1e-3 * at.written_terms[j] &&
        at.stiffness[j] / model.units.of(j) * step >= 4 * std::abs(force))
      ahead[j] = std::clamp(at.x[j] - std::copysign(step, force), layout.lower[j], layout.upper[j]);
  }
  if (largest_gap(ahead, at.x) < step / 2) return false;
  const auto residual = model.written_residual_at(ahead, point);
  return residual && inner_product(std::span<const double>(difference(ahead, at.x)).first(layout.variables),
                                   *residual) < 0;
}

/// A pole's curvature holds only as far as the bound that it lies on.
double curvature_within_reach(const Model& model, const Evaluation& at) {
  const Layout& layout = model.layout;
  const auto reach = [&](std::size_t k) {
    const bool own = k < layout.variables;
    const double unit = model.unit_of(k);
    if (model.affine()) return unit;
    const double low = own ? layout.lower[k] : layout.part.reads[k - layout.variables].lower;
    const double high = own ? layout.upper[k] : layout.part.reads[k - layout.variables].upper;
    return std::clamp(std::min(at.x[k] - low, high - at.x[k]), 0.0, unit);
  };
  Numbers sums(layout.variables);
  // The constraints' curvature is left out, since the barrier's multipliers would feed their own unit.
  const std::span jacobian(model.jacobian(at));
  for (const auto& [j, k, value] : jacobian.first(std::min(jacobian.size(), at.cost_entries)))
    sums[j] += std::abs(value) * reach(j) * reach(k);
  return largest_entry(sums) / (model.units.size * model.units.size);
}

}  // namespace

double excess_over(double limit, const Model& model, const Point& point, const Evaluation& at,
                   std::size_t row) {
  const double softened = model.softening[row] * model.multiplier(point, row),
               excess = at.values[row] - softened - limit;
  const double terms = at.terms[row] + std::abs(softened) + least_terms * model.units.of(row);
  return std::abs(excess) <= tuning::rounding * terms ? 0 : excess;
}

// It is a power of two, so that the matrix often stays the same from one iteration to the next.
double ridge_of(const Model& model, const Evaluation& at, std::size_t variable) {
  const double unit = model.units.of(variable), stiffness = model.problem.theta * at.stiffness[variable];
  if (model.problem.regularized())
    return rounded_up(tuning::thin_ridge * stiffness / unit + tuning::first_ridge * model.problem.delta);
  const bool curved = stiffness > 0 && model.problem.kind != Problem::Kind::prices;
  return rounded_up(model.units.ridge *
                    (curved ? stiffness + at.residual_terms[variable] : typical_force(model, variable)) /
                    unit);
}

void measure_variables(Model& model, const Point& point, const Evaluation& at, Totals& totals) {
  const Layout& layout = model.layout;
  const Problem& problem = model.problem;
  const Units& units = model.units;
  Totals::Maxima& max = totals.max;
  max.curved = model.curved() ? 1 : 0;
  if (at.inside) totals.fire(Safeguard::inside_margin);
  if (!at.defined) {
    max.undefined = 1;
    totals.culprits.push_back({1, layout.part.name});
    return;
  }
  double residual = 0;
  for (std::size_t j = 0; j < layout.variables; ++j) {
    const double unit = units.of(j), x = at.x[j], miss = std::abs(at.residual[j]);
    const double own = problem.theta * at.stiffness[j] + model.weight(j) * unit;
    raise(max.error,
          miss / (problem.regularized()
                      ? 10 * problem.delta * units.scale
                      : at.residual_terms[j] + (own > 0 ? own : least_terms * typical_force(model, j))));
    raise(max.dual, miss / typical_force(model, j));
    const double moved = x - at.written_residual[j] / lipschitz_of(model, at, j);
    raise(residual, std::abs(x - std::clamp(moved, layout.lower[j], layout.upper[j])));
    // Beside a pole the Jacobian says nothing of a move of one unit.
    raise(max.coupling,
          std::min(at.stiffness[j],
                   model.affine() ? infinity : 100 * std::max(at.written_terms[j], typical_force(model, j))));
    raise(max.size, std::abs(x) / units.relative[j]);
    raise(max.slope, std::abs(at.gradient[j]) * units.relative[j]);

    if (layout.part.helpers[j] != 0) continue;
    raise(max.scale, std::abs(x));
    for (std::size_t k = 0; k < problem.marks.size(); ++k) {
      if (!problem.marks[k].empty()) raise(max.distance[k], std::abs(x - problem.marks[k][j]));
    }
  }
  raise(max.curvature, curvature_within_reach(model, at));
  for (const auto& [first, size] : layout.cones)
    raise(max.coupling, model.multiplier(point, first) * units.of(first) / units.scale);
  const double step = 2 * problem.tolerance * units.scale;
  if (!model.affine() && residual < step && !problem.centred() && force_outlasts(step, model, point, at)) {
    totals.fire(Safeguard::pole_guard);
    residual = 2 * problem.tolerance * std::max(1.0, units.scale);
    if (problem.kind == Problem::Kind::game) raise(max.error, 100 * problem.accuracy);
  }
  raise(max.residual, residual);
}

void measure_rows(const Model& model, const Point& point, const Evaluation& at,
                  std::span<const double> misses, Totals& totals) {
  const Layout& layout = model.layout;
  const Units& units = model.units;
  Totals::Maxima& max = totals.max;
  const auto measure_written = [&](std::size_t row, double slack, double multiplier) {
    raise(max.violation, -slack);
    const double move = std::abs(multiplier) * units.give(row);
    raise(max.residual, std::max(-slack, std::min(slack, move)) / units.relative[row]);
  };
  for (std::size_t row = 0; row < layout.managed; ++row) {
    const double unit = units.of(row), value = at.written[row], multiplier = model.multiplier(point, row);
    // Among equilibria, an error in a row shifts the forces as much as one in a variable does.
    const double resolution = at.terms[row] + least_terms * unit;
    raise(max.error, std::abs(misses[row]) / std::min(resolution, 10 * unit * model.level() / units.cost()));
    raise(max.primal, std::abs(misses[row]) / unit);
    if (row >= layout.variables && layout.kinds[row] != Layout::Kind::sum)
      raise(max.force, std::abs(multiplier) * unit);
    if (layout.kinds[row] == Layout::Kind::cone) continue;
    if (layout.kinds[row] == Layout::Kind::sum) {
      raise(max.residual,
            model.problem.kind == Problem::Kind::prices ? 0 : std::abs(misses[row]) / units.relative[row]);
      continue;
    }
    if (model.problem.kind == Problem::Kind::unbiased && model.lower[row] < model.upper[row]) {
      // The active set is frozen, so it must prove right.
      const double outside =
          std::max(model.lower[row] - at.values[row], at.values[row] - model.upper[row]) / unit;
      const double wrong_sign = -point.sides[row] * multiplier * unit / units.cost();
      raise(max.error, std::max(outside, wrong_sign * model.problem.accuracy / (tuning::negligible / 10)));
    }
    const double below = value - layout.lower[row], above = layout.upper[row] - value,
                 slack = std::min(below, above);
    measure_written(row,
                    slack < 0 || multiplier == 0 ? slack
                    : multiplier > 0             ? above
                                                 : below,
                    row < layout.variables ? 0 : multiplier);
    const bool touches = slack <= tuning::negligible * (std::abs(value) + unit),
               active = point.sides[row] != 0;
    if (!active) raise(max.nearness, (std::abs(value) + unit) / std::max(slack, 0.0));
    if (active && !layout.equality(row)) raise(max.weakness, units.cost() / (std::abs(multiplier) * unit));
    if ((touches || active) && layout.kinds[row] == Layout::Kind::shared) max.priced = 1;
  }
  for (const auto& [first, size] : layout.cones) {
    const Numbers slack =
        difference(std::span(layout.upper).subspan(first, size), std::span(at.written).subspan(first, size));
    measure_written(first, slack[0] - length(std::span(slack).subspan(1)), model.multiplier(point, first));
  }
}

void measure_start(const Model& model, const Evaluation& at, Totals& totals) {
  const Layout& layout = model.layout;
  for (std::size_t row = 0; row < layout.managed; ++row) {
    if (layout.kinds[row] == Layout::Kind::sum) continue;
    for (const double slack : {at.values[row] - layout.lower[row], layout.upper[row] - at.values[row]}) {
      const double distance = std::abs(slack) / model.units.relative[row];
      if (distance == 0 || !std::isfinite(distance)) continue;
      raise(totals.max.extent, distance);
      if (slack < 0) raise(totals.max.size, distance);
      // A bound such as 1e-17 is a zero with rounding on it.
      totals.sum.exponents += std::max(std::ilogb(distance), -20);
      ++totals.sum.slacks;
    }
  }
  Numbers row_sums(layout.variables);
  for (const auto& [j, k, value] : model.jacobian(at))
    row_sums[j] +=
        std::abs(value) * (k < layout.variables ? 1 : layout.part.reads[k - layout.variables].weight);
  for (std::size_t j = 0; j < layout.variables; ++j) {
    const double slope = std::abs(at.gradient[j]);
    raise(totals.max.lipschitz, row_sums[j] > 0 ? row_sums[j] : slope / std::max(1.0, std::abs(at.x[j])));
    if (!(row_sums[j] > 0) || !model.affine()) continue;
    const double room = at.gradient[j] > 0 ? at.x[j] - layout.lower[j] : layout.upper[j] - at.x[j];
    const double way = std::min(slope / row_sums[j], room) / model.units.relative[j];
    raise(totals.max.extent, way);
    if (way > 0) totals.sum.exponents += std::max(std::ilogb(way), -20);
    if (way > 0) ++totals.sum.slacks;
  }
}

Numbers measure_contradiction(const Model& model, const Evaluation& at, std::span<const double> shares,
                              Numbers ray, std::size_t which, Totals& totals) {
  const Layout& layout = model.layout;
  for (const auto& [first, size] : layout.cones)
    ray[first] = std::max(ray[first], length(std::span(ray).subspan(first + 1, size - 1)));
  double& sum = totals.sum.contradiction[which];
  double& terms = totals.sum.contradiction_terms[which];
  Numbers parts(layout.managed), slopes(layout.variables);
  for (std::size_t row = layout.variables; row < layout.rows; ++row) {
    const Layout::Kind kind = layout.kinds[row];
    const double limit = kind == Layout::Kind::cone || ray[row] > 0 ? layout.upper[row] : layout.lower[row];
    if (kind == Layout::Kind::sum || std::isinf(limit)) ray[row] = 0;
    if (ray[row] == 0) continue;
    sum += ray[row] * (shares[row] - (row < layout.managed ? limit : 0));
    if (row >= layout.managed) continue;
    terms += std::abs(ray[row]) * (at.terms[row] + std::abs(limit) + least_terms * model.units.of(row));
    raise(totals.max.ray[which], parts[row] = std::abs(ray[row]) * model.units.of(row));
  }
  for (const auto& [first, size] : layout.cones) std::fill_n(parts.begin() + first + 1, size + 1, 0);
  model.for_normals(at, [&](std::size_t row, std::size_t j, double a) { slopes[j] += a * ray[row]; });
  for (std::size_t j = 0; j < layout.variables; ++j) {
    const double room = slopes[j] > 0 ? at.x[j] - layout.lower[j] : layout.upper[j] - at.x[j];
    // The point may be far off, and the proof must reach back from there.
    const double reach = std::abs(at.x[j]) + tuning::certified_reach * model.units.of(j);
    sum -= std::abs(slopes[j]) * (std::isinf(room) ? reach : room);
    parts[j] = -slopes[j] * model.units.of(j);
  }
  return parts;
}

std::vector<Totals::Culprit> blamed_rows(const Layout& layout, std::span<const double> parts,
                                         double largest) {
  std::vector<Totals::Culprit> culprits;
  for (std::size_t row = 0; row < parts.size(); ++row) {
    const double part = std::min(1.0, std::abs(parts[row]) / largest);
    const double rank = row >= layout.own ? 1e4 * shared_blame : row >= layout.variables ? 1e4 : 1;
    if (part > 1e-3) culprits.push_back({rank * part, layout.constraint_name(row, parts[row])});
  }
  return culprits;
}

}  // namespace nashmesh::implicit
