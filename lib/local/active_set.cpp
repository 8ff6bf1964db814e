#include "local/active_set.h"

#include <algorithm>
#include <cmath>

#include "base/digest.h"

namespace nashmesh {
namespace {

/// A violation below this share of the constraint's terms is rounding.
constexpr double rounding_share = 0x1p-50;
/// Constraints that contradict each other by less than this share were meant to meet.
constexpr double contradiction_share = 1e-9;
/// Bold steps end when they have failed this often to leave fewer constraints violated.
constexpr std::size_t most_setbacks = 6;

}  // namespace

Solved ActiveSet::minimise(const Quadratic& quadratic, const Polyhedron& set, ProgramSolution& solution) {
  set_ = &set;
  sides_ = solution.sides;
  multipliers_.assign(set.constraints(), 0);
  visited_.clear();
  bold_ = true;
  fewest_violations_ = SIZE_MAX;
  setbacks_ = 0;
  allowance_ = 0;
  face_.prepare(quadratic.metric, set);
  for (std::size_t faces = 0, work = 0; faces < 1000 + 50 * set.constraints(); ++faces) {
    const std::size_t dependent = face_.hold(sides_);
    // Finding some dependences costs as much as a factorisation.
    if ((work += 1 + dependent / 4) > quadratic.most_faces) return Solved::too_long;
    const Change change = release_dependent(dependent);
    if (change == Change::impossible) return Solved::empty_set;
    if (change == Change::released) continue;
    if (!face_.factor() || !face_.minimise(quadratic, sides_, solution.point, target_)) break;
    if (release_wrong_signs()) continue;
    find_violations(solution.point);
    if (violations_.empty()) {
      for (std::size_t j = 0; j < set.variables; ++j)
        solution.point[j] = std::clamp(solution.point[j], set.lower[j], set.upper[j]);
      solution.multipliers = multipliers_;
      solution.sides = sides_;
      return Solved::yes;
    }
    if (!note_progress()) break;
    hold_violated();
  }
  return Solved::breakdown;
}

ActiveSet::Change ActiveSet::release_dependent(std::size_t count) {
  Change result = Change::none;
  for (std::size_t which = 0; which < count; ++which) {
    face_.dependence(which, dependence_);
    if (std::ranges::any_of(dependence_, [&](const Coefficient& term) { return sides_[term.variable] == 0; }))
      continue;
    const Change change = follow_dependence();
    if (change == Change::impossible) return change;
    if (change == Change::released) result = change;
  }
  return result;
}

/// Along a dependence the multipliers change and their force does not. The dual objective rises at the rate
/// by which the limits contradict each other, without end if the set is empty.
ActiveSet::Change ActiveSet::follow_dependence() {
  double gap = 0, size = 0;
  for (const auto& [k, weight] : dependence_) {
    gap -= weight * set_->limit(k, sides_[k]);
    size += std::abs(weight * set_->limit(k, sides_[k]));
  }
  double direction = gap < 0 ? -1 : 1;
  if (!find_breakpoints(direction)) {
    if (std::abs(gap) > contradiction_share * size) return Change::impossible;
    // Redundant equalities stay, and the face leaves one of them out.
    if (!find_breakpoints(direction = -direction)) return Change::none;
  }
  const double step = bold_ ? flip_bounds(direction * gap) : breakpoints_.front().step;
  for (const auto& [k, weight] : dependence_) {
    multipliers_[k] += step * direction * weight;
    if (!set_->equality(k) && sides_[k] * multipliers_[k] < 0) multipliers_[k] = 0;
  }
  for (const Breakpoint& breakpoint : breakpoints_) {
    if (breakpoint.step <= step) release(breakpoint.constraint);
  }
  return Change::released;
}

bool ActiveSet::find_breakpoints(double direction) {
  breakpoints_.clear();
  for (const auto& [k, weight] : dependence_) {
    if (!set_->equality(k) && sides_[k] * direction * weight < 0)
      breakpoints_.push_back({std::abs(multipliers_[k] / weight), std::abs(weight), k});
  }
  std::ranges::sort(breakpoints_, {},
                    [](const Breakpoint& one) { return std::pair(one.step, one.constraint); });
  return !breakpoints_.empty();
}

/// The long step of the dual simplex method: while the gap stays open, a constraint whose multiplier passes
/// zero goes over to its other limit. Those leave the breakpoints. Returns the step.
double ActiveSet::flip_bounds(double gap) {
  auto next = breakpoints_.begin();
  for (; next + 1 != breakpoints_.end(); ++next) {
    const std::size_t k = next->constraint;
    gap -= next->rate * (set_->upper[k] - set_->lower[k]);
    if (!(gap > 0)) break;
    sides_[k] = static_cast<std::int8_t>(-sides_[k]);
  }
  breakpoints_.erase(breakpoints_.begin(), next);
  return breakpoints_.front().step;
}

/// Moves the multipliers toward the face's.
bool ActiveSet::release_wrong_signs() {
  const auto wrong = [&](std::size_t k) { return sides_[k] * target_[k] < 0 && !set_->equality(k); };
  const auto zero_at = [&](std::size_t k) { return multipliers_[k] / (multipliers_[k] - target_[k]); };
  double step = 1;
  for (std::size_t k = 0; k < sides_.size() && !bold_; ++k) {
    if (wrong(k)) step = std::min(step, zero_at(k));
  }
  bool released = false;
  for (std::size_t k = 0; k < sides_.size(); ++k) {
    if (wrong(k) && zero_at(k) <= step) {
      release(k);
      released = true;
    } else {
      multipliers_[k] = (1 - step) * multipliers_[k] + step * target_[k];
      if (!set_->equality(k) && sides_[k] * multipliers_[k] < 0) multipliers_[k] = 0;
    }
  }
  return released;
}

void ActiveSet::release(std::size_t constraint) {
  sides_[constraint] = 0;
  multipliers_[constraint] = 0;
}

void ActiveSet::find_violations(const Numbers& point) {
  const double noise = face_.noise() + (allowance_ > 0 ? allowance_ * largest_entry(point) : 0);
  violations_.clear();
  for (std::uint32_t k = 0; k < sides_.size(); ++k) {
    if (sides_[k] != 0) continue;
    const Coefficient alone{k, 1};
    const auto terms = k < set_->variables ? std::span(&alone, 1) : set_->row(k);
    double value = 0;
    for (const auto& [j, a] : terms) value += a * point[j];
    const double excess = value - std::clamp(value, set_->lower[k], set_->upper[k]);
    if (excess == 0) continue;
    double doubt = 0, compliance = 0;
    for (const auto& [j, a] : terms) {
      doubt += std::abs(a) * (rounding_share * std::abs(point[j]) + noise);
      compliance += a * a / face_.stiffness()[j];
    }
    if (std::abs(excess) > doubt) violations_.push_back({k, excess, compliance});
  }
}

/// Careful steps return to a face only where constraints meet to within rounding. Then more of a violation is
/// let pass. False if that would be too much.
bool ActiveSet::note_progress() {
  std::uint64_t digest = 0;
  for (std::uint64_t k = 0; k < sides_.size(); ++k) {
    if (sides_[k] != 0) digest += scramble(2 * k + (sides_[k] > 0 ? 1 : 2));
  }
  const bool again = std::ranges::find(visited_, digest) != visited_.end();
  setbacks_ += violations_.size() >= fewest_violations_;
  fewest_violations_ = std::min(fewest_violations_, violations_.size());
  if (bold_ && (again || setbacks_ > most_setbacks)) {
    bold_ = false;
    visited_.clear();
  } else if (again) {
    allowance_ = std::max(16 * allowance_, rounding_share);
    visited_.clear();
  }
  visited_.push_back(digest);
  return allowance_ <= 16 * contradiction_share;
}

void ActiveSet::hold_violated() {
  for (const auto& [k, excess, compliance] : violations_) {
    sides_[k] = excess > 0 ? 1 : -1;
    if (bold_ && compliance > 0) multipliers_[k] = excess / compliance;
  }
}

}  // namespace nashmesh
