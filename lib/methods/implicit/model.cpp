#include "methods/implicit/model.h"

#include <algorithm>

#include "base/merged.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

using std::abs;

bool finite_entries(const MatrixEntries& entries) {
  return std::ranges::all_of(entries, [](const MatrixEntry& entry) { return std::isfinite(entry.value); });
}

/// A difference from the centre. Its linear part has far less rounding, and serves where the two agree.
double without_rounding(double direct, double linear, double& terms, double linear_terms) {
  if (abs(direct - linear) > tuning::rounding * terms) return direct;
  terms = linear_terms;
  return linear;
}

}  // namespace

Model::Model(const Layout& its_layout, Cost& cost, const Problem& its_problem, const Units& its_units)
    : layout(its_layout), problem(its_problem), units(its_units), cost_(cost) {
  const Part& part = layout.part;
  for (std::size_t k = 0; k < part.constraints.size(); ++k) {
    if (!part.constraints[k].curve.empty())
      curves_.push_back({layout.constraints[k], Curve(part.constraints[k].curve)});
  }
  for (std::size_t k = 0; k < part.contributions.size(); ++k) {
    const Contribution& added = part.contributions[k];
    if (!added.felt.empty() || !added.reported.empty())
      curves_.push_back({layout.contributions[k], Curve(added.felt), Curve(added.reported)});
  }
  affine_ =
      curves_.empty() && cost.affine_gradient() &&
      cost.jacobian(Numbers(layout.variables + layout.reads.size()), layout.variables, constant_jacobian_);
  merge_matrix(constant_jacobian_);
  std::erase_if(constant_jacobian_, [](const MatrixEntry& entry) { return entry.value == 0; });
  constant_jacobian_.shrink_to_fit();
}

void Model::pose() {
  lower = layout.lower;
  upper = layout.upper;
  shift.assign(layout.rows, 0);
  softening.assign(layout.rows, 0);
  for (std::size_t row = layout.variables; row < layout.rows; ++row) {
    const Layout::Kind kind = layout.kinds[row];
    if (kind == Layout::Kind::shared) softening[row] = problem.softening;
    if (kind != Layout::Kind::cone && problem.kind == Problem::Kind::violation)
      softening[row] = units.give(row);
    if (kind == Layout::Kind::sum) softening[row] = 1;
  }
  if (!problem.centred()) return;
  centre_limits();
  centre_force();
}

/// The centre is taken for an exact solution: a row that has a multiplier, or hardly any slack, has none.
void Model::centre_limits() {
  const Solution& centre = problem.centre;
  const bool prices = problem.kind == Problem::Kind::prices;
  for (std::size_t row = 0; row < layout.rows; ++row) {
    if (layout.kinds[row] == Layout::Kind::sum) continue;
    const double value = centre.values[row];
    if (layout.kinds[row] == Layout::Kind::cone) {
      shift[row] = prices ? 0 : centre.multipliers[row];
      upper[row] = prices ? infinity : upper[row] - value;
      continue;
    }
    shift[row] = centre.multipliers[row];
    const double none = tuning::negligible * (abs(value) + units.of(row));
    const auto room = [&](double slack, bool active) {
      return layout.equality(row) || active || slack <= none ? 0 : prices ? infinity : slack;
    };
    lower[row] = -room(value - lower[row], shift[row] < 0);
    upper[row] = room(upper[row] - value, shift[row] > 0);
  }
}

void Model::centre_force() {
  if (affine_) return;
  const Point centre{Numbers(layout.variables), Numbers(layout.rows)};
  Evaluation at{.x = problem.centre.x, .gradient = Numbers(layout.variables)};
  Numbers x = at.x;
  if (!differentiate(x, centre, true, at)) differentiate(x = inside_bounds(x), centre, true, at);
  centre_force_ = at.gradient;
  for (const auto& [row, j, a] : at.felt) centre_force_[j] += shift[row] * a;
  for (CurvedRow& curve : curves_) curve.at_centre = (curve.reported ? *curve.reported : curve.felt).value(x);
}

void Model::locate(const Point& point, std::span<const double> trial, Evaluation& at) const {
  const auto stretched = [&](std::span<const double> v, std::size_t j) {
    return problem.theta == 1 ? v[j] : problem.origin[j] + problem.theta * (v[j] - problem.origin[j]);
  };
  Numbers& x = problem.centred() ? at.offset : at.x;
  x.resize(layout.variables + layout.reads.size());
  for (std::size_t j = 0; j < layout.variables; ++j) x[j] = stretched(point.x, j);
  for (std::size_t read = 0; read < layout.reads.size(); ++read) {
    double& others = x[layout.variables + read] = point.y[layout.reads[read]];
    for (const auto& [row, j, a] : own_share(read)) others -= a * stretched(trial, j);
  }
  if (!problem.centred()) return;
  at.x = problem.centre.x;
  if (problem.kind == Problem::Kind::prices) return;
  add_scaled(at.x, 1, at.offset);
  for (std::size_t j = 0; j < layout.variables; ++j) {
    if (at.offset[j] <= lower[j]) at.x[j] = layout.lower[j];
    if (at.offset[j] >= upper[j]) at.x[j] = layout.upper[j];
  }
}

Numbers Model::inside_bounds(std::span<const double> x) const {
  Numbers inside(x.begin(), x.end());
  for (std::size_t k = 0; k < x.size(); ++k) {
    const bool own = k < layout.variables;
    const double margin = tuning::inside_margin * unit_of(k);
    const double low = (own ? layout.lower[k] : layout.part.reads[k - layout.variables].lower) + margin;
    const double high = (own ? layout.upper[k] : layout.part.reads[k - layout.variables].upper) - margin;
    if (low < high && (!own || (x[k] >= low - 2 * margin && x[k] <= high + 2 * margin)))
      inside[k] = std::clamp(x[k], low, high);
  }
  return inside;
}

bool Model::differentiate(std::span<const double> x, const Point& point, bool derivatives, Evaluation& at) {
  const bool costless = problem.kind == Problem::Kind::violation;
  costless ? void(std::ranges::fill(at.gradient, 0)) : cost_.gradient(x, at.gradient);
  if (!all_finite(at.gradient)) return false;
  if (affine_) return true;
  for (auto* entries : {&at.jacobian, &at.own_hessian, &at.felt, &at.reported}) entries->clear();
  if (derivatives && !costless && !cost_.jacobian(x, layout.variables, at.jacobian)) return false;
  merge_matrix(at.jacobian);
  at.cost_entries = at.jacobian.size();
  for (CurvedRow& curve : curves_) {
    const bool stretched = !curve.reported && problem.theta < 1;
    const auto here = stretched ? std::span(point.x) : x;
    for (const auto& [k, a] : curve.felt.gradient(here)) {
      if (k < layout.variables) at.felt.push_back({curve.row, k, a});
      if (!curve.reported) at.reported.push_back({curve.row, k, a});
    }
    if (curve.reported) {
      for (const auto& [k, a] : curve.reported->gradient(here)) at.reported.push_back({curve.row, k, a});
    }
    if (!std::isfinite((curve.reported ? *curve.reported : curve.felt).value(here))) return false;
    if (derivatives && !curve.felt.add_hessian(here, std::max(0.0, multiplier(point, curve.row)),
                                               stretched ? at.own_hessian : at.jacobian))
      return false;
  }
  std::erase_if(at.jacobian, [&](const MatrixEntry& entry) { return entry.row >= layout.variables; });
  return finite_entries(at.felt) && finite_entries(at.reported);
}

void Model::add_curves(std::span<const double> x, const Point& point, Evaluation& at) {
  auto slope = at.reported.begin();
  for (CurvedRow& curve : curves_) {
    Curve& own = curve.reported ? *curve.reported : curve.felt;
    const double written = own.value(x);
    double value = !curve.reported && problem.theta < 1 ? own.value(point.x) : written;
    double terms = abs(value), linear = 0, linear_terms = 0;
    for (; slope != at.reported.end() && slope->row == curve.row; ++slope) {
      terms += abs(slope->value * x[slope->column]);
      const double term = problem.centred() ? slope->value * at.offset[slope->column] : 0;
      linear += term;
      linear_terms += abs(term);
    }
    if (problem.centred()) {
      const double direct = problem.kind == Problem::Kind::prices ? linear : value - curve.at_centre;
      value = without_rounding(direct, linear, terms, linear_terms);
    }
    at.values[curve.row] += value;
    at.terms[curve.row] += terms;
    at.written[curve.row] += written;
  }
}

void Model::evaluate(const Point& point, std::span<const double> trial, Evaluation& at, bool derivatives,
                     bool margin) {
  locate(point, trial, at);
  for (Numbers* by_row : {&at.values, &at.terms, &at.written}) by_row->assign(layout.rows, 0);
  for (std::size_t j = 0; j < layout.variables; ++j) {
    at.values[j] = point.x[j];
    at.terms[j] = abs(point.x[j]);
    at.written[j] = at.x[j];
  }
  for (const auto& [row, j, a] : layout.linear) {
    const double term = a * (problem.centred() || row < layout.own ? point.x[j] : at.x[j]);
    at.values[row] += term;
    at.terms[row] += abs(term);
    at.written[row] += a * at.x[j];
  }
  at.gradient.resize(layout.variables);
  at.defined = differentiate(at.x, point, derivatives, at);
  at.inside = !at.defined && margin;
  const Numbers inside = at.inside ? inside_bounds(at.x) : Numbers();
  if (at.inside) at.defined = differentiate(inside, point, derivatives, at);
  if (at.defined) {
    add_curves(at.inside ? inside : at.x, point, at);
  } else {
    std::ranges::fill(at.gradient, 0);
    for (auto* entries : {&at.jacobian, &at.own_hessian, &at.felt, &at.reported}) entries->clear();
  }
  find_force(point, derivatives, at);
}

const MatrixEntries& Model::jacobian(const Evaluation& at) const {
  return affine_ && problem.kind != Problem::Kind::violation ? constant_jacobian_ : at.jacobian;
}

double Model::weight(std::size_t variable) const {
  return problem.theta * ((layout.part.helpers[variable] != 0 ? 0 : problem.delta) + problem.inertia);
}

void Model::find_force(const Point& point, bool derivatives, Evaluation& at) const {
  const std::size_t size = layout.variables;
  at.force = at.gradient;
  at.stiffness.assign(size, 0);
  at.written_terms.resize(size);
  std::ranges::transform(at.gradient, at.written_terms.begin(), [](double entry) { return abs(entry); });
  // The others' share is a difference, which has the rounding of the whole sum.
  const auto magnitude = [&](const Numbers& x, std::size_t k) {
    return abs(x[k]) + (k < size ? 0 : abs(point.y[layout.reads[k - size]]));
  };
  Numbers linear(problem.centred() ? size : 0), linear_terms = linear;
  for (const auto& [j, k, value] : jacobian(at)) {
    at.stiffness[j] += abs(value) * unit_of(k);
    at.written_terms[j] += abs(value) * magnitude(at.x, k);
    if (!problem.regularized()) continue;
    linear[j] += value * at.offset[k];
    linear_terms[j] += abs(value) * magnitude(at.offset, k);
  }
  at.force_terms = at.written_terms;
  if (problem.centred() && (affine_ || !problem.regularized())) {
    at.force = linear;
    at.force_terms = linear_terms;
  } else if (problem.centred()) {
    for (const auto& [row, j, a] : at.felt) {
      at.force[j] += shift[row] * a;
      at.force_terms[j] += abs(shift[row] * a);
    }
    add_scaled(at.force, -1, centre_force_);
    for (std::size_t j = 0; derivatives && j < size; ++j)
      at.force[j] = without_rounding(at.force[j], linear[j], at.force_terms[j], linear_terms[j]);
  }
  if (problem.kind != Problem::Kind::nearest && problem.kind != Problem::Kind::step) return;
  for (std::size_t j = 0; j < size; ++j) {
    const double delta = layout.part.helpers[j] != 0 ? 0 : problem.delta,
                 inertia = problem.theta * problem.inertia;
    const double nearest = layout.part.nearest[j], origin = inertia > 0 ? problem.origin[j] : 0;
    at.force[j] += delta * (at.x[j] - nearest) + inertia * (point.x[j] - origin);
    at.force_terms[j] += delta * (abs(at.x[j]) + abs(nearest)) + inertia * (abs(point.x[j]) + abs(origin));
  }
}

void Model::balance(const Point& point, Evaluation& at) const {
  at.residual = at.force;
  at.residual_terms = at.force_terms;
  at.written_residual = at.gradient;
  for (std::size_t j = 0; j < layout.variables; ++j) {
    at.residual[j] += point.y[j];
    at.residual_terms[j] += abs(point.y[j]) + abs(shift[j]);
  }
  // A cone's multipliers are projected whole, so they have the rounding of their shift.
  for_normals(at, [&](std::size_t row, std::size_t j, double a) {
    at.residual[j] += a * point.y[row];
    at.residual_terms[j] +=
        abs(a) * (abs(point.y[row]) + (layout.kinds[row] == Layout::Kind::cone ? abs(shift[row]) : 0));
    at.written_residual[j] +=
        a * (problem.kind == Problem::Kind::prices ? problem.centre.multipliers[row] + point.y[row]
                                                   : multiplier(point, row));
    at.written_terms[j] += abs(a * multiplier(point, row));
  });
  for (std::size_t j = 0; j < layout.variables; ++j) {
    if (abs(at.residual[j]) <= tuning::rounding * at.residual_terms[j]) at.residual[j] = 0;
  }
}

std::optional<Numbers> Model::written_residual_at(std::span<const double> x, const Point& point) {
  Evaluation ahead{.gradient = Numbers(layout.variables)};
  if (!differentiate(x, point, false, ahead)) return std::nullopt;
  Numbers residual = ahead.gradient;
  for_normals(ahead,
              [&](std::size_t row, std::size_t j, double a) { residual[j] += a * multiplier(point, row); });
  return residual;
}

Derivatives Model::derivatives(const Evaluation& at) const {
  Derivatives all{.own = at.own_hessian};
  const std::uint32_t size = layout.variables, own = layout.own;
  // A player reads a whole sum and takes its own share out, so a derivative by the others' share also counts
  // against its own variables. Many such terms meet in one entry.
  Numbers sums(size);
  std::vector<std::uint32_t> touched;
  const auto chain = [&](const MatrixEntries& entries, std::uint32_t first_row, MatrixEntries& by_variables) {
    for (auto entry = entries.begin(); entry != entries.end(); ++entry) {
      const auto [row, k, value] = *entry;
      if (row < first_row) continue;
      if (k < size) by_variables.push_back({row - first_row, k, problem.theta * value});
      for (const auto& [sum, j, a] : k < size ? std::span<const MatrixEntry>() : own_share(k - size)) {
        if (sums[j] == 0) touched.push_back(j);
        sums[j] -= problem.theta * value * a;
      }
      if (entry + 1 != entries.end() && entry[1].row == row) continue;
      for (const auto j : touched) by_variables.push_back({row - first_row, j, std::exchange(sums[j], 0)});
      touched.clear();
    }
  };
  if (problem.kind != Problem::Kind::prices) {
    chain(jacobian(at), 0, all.own);
    for (const auto& [j, k, value] : jacobian(at)) {
      if (k >= size) all.columns.push_back({layout.reads[k - size] - own, j, value});
    }
  }
  for_normals(at, [&](std::uint32_t row, std::uint32_t j, double a) {
    row < own ? all.own.push_back({j, row, a}) : all.columns.push_back({row - own, j, a});
  });
  for (const auto* slopes : {&layout.linear, &at.reported}) {
    chain(*slopes, own, all.rows);
    for (const auto& [row, k, a] : *slopes) {
      if (row < own) all.own.push_back({row, k, a});
      if (k >= size) all.across.push_back({row - own, layout.reads[k - size] - own, a});
    }
  }
  return all;
}

}  // namespace nashmesh::implicit
