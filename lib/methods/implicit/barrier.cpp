#include "methods/implicit/barrier.h"

#include <algorithm>

#include "methods/implicit/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

/// Even entries of s and z belong to lower limits.
double sign_of(std::size_t k) { return k % 2 == 0 ? -1 : 1; }

/// A cone's entries, which take the places of upper limits.
Numbers entries_of(const ConeRows& rows, const Numbers& all) {
  Numbers own;
  for (std::size_t row = rows.first; row < rows.first + rows.size; ++row) own.push_back(all[2 * row + 1]);
  return own;
}

void set_entries(const ConeRows& rows, const Numbers& own, Numbers& all) {
  for (std::size_t k = 0; k < rows.size; ++k) all[2 * (rows.first + k) + 1] = own[k];
}

/// The positive s for which s - product/s = `difference`.
double positive_root(double difference, double product) {
  const double root = std::hypot(difference, 2 * std::sqrt(product));
  return difference > 0 ? (difference + root) / 2 : 2 * product / (root - difference);
}

}  // namespace

Barrier::Barrier(const Model& model, Point& point)
    : misses(model.layout.managed),
      ridges(model.layout.variables),
      model_(model),
      layout_(model.layout),
      point_(point),
      residuals_(2 * misses.size()),
      totals_(misses.size()) {}

/// A limit with a shift starts with about that multiplier, and any other with about its own slack.
void Barrier::start_limits(std::size_t row, double value) {
  const double mu = model_.level(), give = model_.units.give(row),
               range = model_.upper[row] - model_.lower[row];
  // A curved cost is known only near its start.
  const double caution = row < layout_.variables && !model_.affine() && !model_.problem.centred() ? 0.1 : 1;
  double least[2];
  for (const std::size_t side : {0, 1}) {
    const double shift = std::max(0.0, sign_of(side) * model_.shift[row]);
    least[side] = std::min(caution * positive_root(-give * shift, give * mu), range / 2);
  }
  const double shift = model_.shift[row];
  Numbers::iterator s = point_.s.begin() + 2 * static_cast<std::ptrdiff_t>(row);
  s[0] = shift < 0 ? least[0] : std::max(least[0], std::abs(value - model_.lower[row]));
  s[1] = shift > 0 ? least[1] : std::max(least[1], std::abs(model_.upper[row] - value));
  if (row < layout_.variables) {
    if (s[0] == least[0]) value = model_.lower[row] + s[0], s[1] = range - s[0];
    if (s[1] == least[1]) value = model_.upper[row] - s[1], s[0] = range - s[1];
    point_.x[row] = value;
  }
  point_.y[row] = 0;
  for (const std::size_t k : {2 * row, 2 * row + 1}) {
    if (std::isinf(point_.s[k])) point_.s[k] = 0;
    point_.z[k] = paired(k) ? mu / point_.s[k] : 0;
    const double excess = point_.z[k] - std::max(0.0, sign_of(k) * shift);
    point_.y[row] += std::abs(excess) > tuning::rounding * point_.z[k] ? sign_of(k) * excess : 0;
  }
}

void Barrier::start_bounds() {
  point_.s.assign(residuals_.size(), 0);
  point_.z = point_.s;
  point_.sides.assign(layout_.managed, 0);
  for (std::size_t j = 0; j < layout_.variables; ++j) {
    point_.x[j] = std::clamp(point_.x[j], model_.lower[j], model_.upper[j]);
    if (!equation(j)) start_limits(j, point_.x[j]);
  }
}

void Barrier::start_cone(const ConeRows& rows, const Evaluation& at) {
  const double give = model_.units.give(rows.first), product = give * model_.level();
  Numbers natural;
  for (std::size_t row = rows.first; row < rows.first + rows.size; ++row)
    natural.push_back(model_.upper[row] - at.values[row] - give * model_.shift[row]);
  const cone::Spectrum spectrum(natural);
  const auto slack = [&](double value) {
    return positive_root(model_.problem.centred() ? value : std::max(value, 0.0), product);
  };
  const double plus = slack(spectrum.plus), minus = slack(spectrum.minus);
  const Numbers z = spectrum.with(model_.level() / plus, model_.level() / minus);
  set_entries(rows, spectrum.with(plus, minus), point_.s);
  set_entries(rows, z, point_.z);
  for (std::size_t k = 0; k < rows.size; ++k) point_.y[rows.first + k] = z[k] - model_.shift[rows.first + k];
}

void Barrier::start_rows(const Evaluation& at, std::size_t first, std::size_t end) {
  for (std::size_t row = first; row < end; ++row) {
    if (layout_.kinds[row] == Layout::Kind::sum) point_.y[row] = at.values[row];
    if (layout_.kinds[row] != Layout::Kind::cone && !equation(row)) start_limits(row, at.values[row]);
  }
  for (const ConeRows& rows : layout_.cones) {
    if (rows.first >= first && rows.first < end && model_.upper[rows.first] < infinity) start_cone(rows, at);
  }
}

void Barrier::linearise(const Evaluation& at, std::size_t first, std::size_t end, Weights& weights) {
  for (std::size_t row = first; row < end; ++row) {
    const double give = model_.units.give(row);
    totals_[row] = weight(2 * row) + weight(2 * row + 1);
    if (row < layout_.variables) {
      const double damping =
          model_.affine() ? 0 : std::abs(at.residual[row]) / (tuning::longest_step * model_.units.of(row));
      ridges[row] = std::max(ridge_of(model_, at, row), damping);
      if (equation(row))
        totals_[row] = tuning::rigid * (1 / give + ridges[row] / tuning::first_ridge + model_.weight(row));
      weights.diagonal[row] = model_.weight(row) + ridges[row] + totals_[row];
      continue;
    }
    const bool cone = layout_.kinds[row] == Layout::Kind::cone, equal = !cone && equation(row);
    if (equal) misses[row] = excess_over(model_.upper[row], model_, point_, at, row);
    for (const std::size_t k : {2 * row, 2 * row + 1}) {
      if (cone ? k % 2 == 0 || std::isinf(model_.upper[row]) : !paired(k)) continue;
      const double limit = (k % 2 == 0 ? model_.lower : model_.upper)[row] - sign_of(k) * point_.s[k];
      const double residual = sign_of(k) * excess_over(limit, model_, point_, at, row);
      residuals_[k] = std::abs(residual) > tuning::rounding * std::abs(point_.s[k]) ? residual : 0;
      misses[row] = std::max(misses[row], std::abs(residuals_[k]));
    }
    const bool free = !equal && totals_[row] == 0;
    weights.diagonal[row] = -model_.softening[row] - (equal  ? 0
                                                      : free ? tuning::rigid * give
                                                             : 1 / totals_[row]);
    if (row < layout_.own) {
      weights.diagonal[row] -= model_.units.dual_ridge * give;
    } else {
      weights.dropped[row - layout_.own] = free ? 1 : 0;
    }
  }
  for (const ConeRows& rows : layout_.cones) {
    if (first > 0 || end < layout_.own || cones_.size() == layout_.cones.size()) break;
    if (std::isinf(model_.upper[rows.first])) {
      cones_.emplace_back();
      continue;
    }
    cones_.push_back(cone::scaling_between(entries_of(rows, point_.s), entries_of(rows, point_.z)));
    cone::add_to_matrix(rows, cones_.back().squared(), model_.units, weights);
  }
}

/// The move of a row's multiplier if its value stood still.
double Barrier::offset(const Aim& aim, std::size_t row) const {
  double sum = 0;
  for (const std::size_t k : {2 * row, 2 * row + 1}) {
    if (paired(k)) sum += sign_of(k) * (aim.moves[k] + (aim.feasible ? weight(k) * residuals_[k] : 0));
  }
  return sum;
}

void Barrier::add_right(const Evaluation& at, const Aim& aim, std::size_t first, std::size_t end,
                        Numbers& right) const {
  const double feasible = aim.feasible ? 1 : 0;
  for (std::size_t row = first; row < end; ++row) {
    if (row < layout_.variables) {
      right[row] -= feasible * at.residual[row] + offset(aim, row);
    } else if (layout_.kinds[row] == Layout::Kind::cone) {
      right[row] -= feasible * residuals_[2 * row + 1] + aim.moves[2 * row + 1];
    } else {
      right[row] -= totals_[row] > 0 ? offset(aim, row) / totals_[row] : feasible * misses[row];
    }
  }
}

Point Barrier::direction(const Aim& aim, Numbers moves) const {
  Point move{
      .x = Numbers(layout_.variables), .s = Numbers(residuals_.size()), .z = Numbers(residuals_.size())};
  for (std::size_t row = 0; row < layout_.managed; ++row) {
    if (totals_[row] == 0) {
      if (row < layout_.variables) move.x[row] = std::exchange(moves[row], 0);
      continue;
    }
    const bool bound = row < layout_.variables;
    const double change = bound ? moves[row] : (moves[row] - offset(aim, row)) / totals_[row];
    if (bound) move.x[row] = equation(row) ? 0 : change;
    if (bound) moves[row] = totals_[row] * change + offset(aim, row);
    // The nearer limit follows the multiplier's move, which is accurate where its slack is lost in rounding.
    const std::size_t near = 2 * row + (weight(2 * row) > weight(2 * row + 1) ? 0 : 1), far = near ^ 1U;
    for (const std::size_t k : {far, near}) {
      if (!paired(k)) continue;
      if (k == near && !bound) {
        move.z[k] = sign_of(k) * moves[row] + move.z[far];
        move.s[k] = (aim.moves[k] - move.z[k]) / weight(k);
      } else {
        move.s[k] = -sign_of(k) * change - (aim.feasible ? residuals_[k] : 0);
        move.z[k] = aim.moves[k] - weight(k) * move.s[k];
      }
    }
  }
  for (std::size_t index = 0; index < cones_.size(); ++index) {
    const ConeRows& rows = layout_.cones[index];
    if (cones_[index].axis.empty()) continue;
    set_entries(rows,
                difference(entries_of(rows, aim.moves), cone::give_way(rows, cones_[index].squared(), moves)),
                move.s);
    set_entries(rows, Numbers(moves.begin() + rows.first, moves.begin() + rows.first + rows.size), move.z);
    moves[rows.first + rows.size] = moves[rows.first + rows.size + 1] = 0;
  }
  move.y = std::move(moves);
  return move;
}

Barrier::Aim Barrier::predictor() const {
  Aim aim{Numbers(residuals_.size()), true};
  for (std::size_t k = 0; k < aim.moves.size(); ++k) aim.moves[k] = paired(k) ? -point_.z[k] : -point_.s[k];
  return aim;
}

Barrier::Aim Barrier::centring() const {
  Aim aim{Numbers(residuals_.size())};
  for (std::size_t k = 0; k < aim.moves.size(); ++k) aim.moves[k] = paired(k) ? 1 / point_.s[k] : 0;
  for (std::size_t index = 0; index < cones_.size(); ++index) {
    if (cones_[index].axis.empty()) continue;
    const cone::Spectrum z(entries_of(layout_.cones[index], point_.z));
    set_entries(layout_.cones[index], z.with(1 / z.plus, 1 / z.minus), aim.moves);
  }
  return aim;
}

Barrier::Aim Barrier::second_order(const Point& move) const {
  Aim aim{Numbers(residuals_.size())};
  for (std::size_t k = 0; k < aim.moves.size(); ++k)
    aim.moves[k] = paired(k) ? -move.s[k] * move.z[k] / point_.s[k] : 0;
  for (std::size_t index = 0; index < cones_.size(); ++index) {
    const ConeRows& rows = layout_.cones[index];
    const cone::Scaling& w = cones_[index];
    if (w.axis.empty()) continue;
    const Numbers product =
        cone::product(w.inverse().times(entries_of(rows, move.s)), w.times(entries_of(rows, move.z)));
    const Numbers moves = w.times(cone::quotient(product, w.times(entries_of(rows, point_.z))));
    set_entries(rows, difference(Numbers(rows.size), moves), aim.moves);
  }
  return aim;
}

void Barrier::measure(Totals& totals) const {
  totals.sum.gap += inner_product(point_.s, point_.z);
  for (std::size_t k = 0; k < point_.s.size(); ++k) totals.sum.pairs += paired(k) ? 1 : 0;
  for (const ConeRows& rows : layout_.cones) totals.sum.pairs += std::isinf(model_.upper[rows.first]) ? 0 : 1;
}

double Barrier::blocking(const Point& move) const {
  double most = 0;
  for (std::size_t k = 0; k < point_.s.size(); ++k) {
    if (paired(k)) raise(most, std::max(-move.s[k] / point_.s[k], -move.z[k] / point_.z[k]));
  }
  for (const ConeRows& rows : layout_.cones) {
    if (std::isinf(model_.upper[rows.first])) continue;
    for (const auto part : {&Point::s, &Point::z})
      raise(most, cone::blocking(entries_of(rows, point_.*part), entries_of(rows, move.*part)));
  }
  return all_finite(move.x) ? most : infinity;
}

std::size_t Barrier::guess_sides(const Point& move) {
  std::size_t changes = 0;
  for (std::size_t row = 0; row < layout_.managed; ++row) {
    if (layout_.kinds[row] == Layout::Kind::cone) continue;
    const std::size_t near = 2 * row + (weight(2 * row) > weight(2 * row + 1) ? 0 : 1);
    const bool active =
        paired(near) ? move.s[near] / point_.s[near] < move.z[near] / point_.z[near] : equation(row);
    const auto side = static_cast<std::int8_t>(active ? sign_of(near) : 0);
    changes += std::exchange(point_.sides[row], side) != side ? 1 : 0;
  }
  return changes;
}

void add_scaled(Point& point, double step, const Point& move) {
  for (const auto part : {&Point::x, &Point::y, &Point::s, &Point::z})
    nashmesh::add_scaled(point.*part, step, move.*part);
}

double trusted_step(Model& model, const Point& point, const Evaluation& at, const Barrier& barrier,
                    const Point& move, double longest, double allowed) {
  const Layout& layout = model.layout;
  Evaluation ahead;
  const auto trusted = [&](double step) {
    Point trial = point;
    add_scaled(trial, step, move);
    for (std::size_t j = 0; j < layout.variables; ++j)
      trial.x[j] = std::clamp(trial.x[j], model.lower[j], model.upper[j]);
    model.evaluate(trial, trial.x, ahead, false);
    if (!ahead.defined) return false;
    model.balance(trial, ahead);
    for (std::size_t j = 0; j < layout.variables; ++j) {
      const double tangent = (1 - step) * at.residual[j] - step * barrier.ridges[j] * move.x[j];
      const double doubt = 4 * tuning::rounding * ahead.residual_terms[j];
      // Beside a bound a variable can move only a little, and an error in its force costs as little.
      const double reach =
          std::min({model.units.of(j), point.x[j] - model.lower[j], model.upper[j] - point.x[j]});
      if (!((std::abs(ahead.residual[j] - tangent) - doubt) * reach <= allowed * model.units.cost()))
        return false;
    }
    // For a quadratic, this is how far a curve bends away from its tangent.
    Numbers bends(layout.rows);
    for (std::size_t k = 0; k < at.reported.size(); ++k) {
      const auto& [row, column, slope] = at.reported[k];
      bends[row] += (ahead.reported[k].value - slope) * (ahead.x[column] - at.x[column]) / 2;
    }
    return std::ranges::all_of(at.reported, [&](const MatrixEntry& entry) {
      return std::abs(bends[entry.row]) <= allowed * (model.units.of(entry.row) + at.terms[entry.row]);
    });
  };
  if (model.affine() || !(longest > 0) || trusted(longest)) return longest;
  double step = longest / 2;
  for (; !trusted(step); step /= 2) {
    if (step < 1e-30) return 0;
  }
  for (double more = step / 2; more > step / 16; more /= 2) step += trusted(step + more) ? more : 0;
  return step;
}

}  // namespace nashmesh::implicit
