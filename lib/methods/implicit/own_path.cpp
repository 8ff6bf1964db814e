#include "methods/implicit/own_path.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/random.h"
#include "methods/common/measures.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

/// Toward a minimum as flat as that of x^8, the path follows a root of delta and no polynomial. Its moves
/// then shrink slowly by a steady ratio, and this is twice what the rest of them would add up to.
double creep_of(double newest, double middle, double oldest) {
  const double ratio = newest / middle;
  const bool steady = ratio > 0.3 && ratio < 1 && std::abs(middle / oldest - ratio) < 0.2;
  return steady ? 2 * std::abs(newest) * ratio / (1 - ratio) : 0;
}

}  // namespace

// Players of small scale can need a delta that is lost in the rounding of the large ones. A variable whose
// path has come out straight is therefore held to that line.
void OwnPath::pose(const Part& part, const Step& step, const Iterate& iterate, const Numbers& rounding,
                   double scale) {
  const Numbers foretold = std::exchange(origin, iterate.extrapolate(step.origin));
  Random random(1 + part.player);
  for (std::size_t j = 0; j < origin.size(); ++j) {
    bool held = step.hold != Step::Hold::nobody;
    if (step.hold == Step::Hold::straight) {
      held = iterate.solved.size() > 2 &&
             std::abs(iterate.solved[0].point[j] - foretold[j]) <= step.tolerance * scale;
    }
    double weight = held ? rounding[j] / (step.held_within * scale) : 0;
    if (step.hold == Step::Hold::all_perturbed ||
        (step.hold == Step::Hold::perturbed && uncertain_below[j] > 0)) {
      origin[j] += (random.chance(0.5) ? 1 : -1) * tuning::perturbation * scale * random.uniform(0.5, 1);
      weight = std::max(weight, uncertain_below[j]);
    }
    inertia[j] = std::max(step.inertia, part.helpers[j] != 0 ? 0 : weight - step.delta);
  }
}

OwnPath OwnPath::after(const Part& part, const Step& step, const Iterate& iterate,
                       std::span<const double> answer, const Numbers& error, double scale) const {
  OwnPath next = *this;
  if (step.hold != Step::Hold::straight || iterate.solved.size() < 2) return next;
  for (std::size_t j = 0; j < origin.size(); ++j) {
    if (part.helpers[j] != 0) continue;
    // Along a line of equilibria only the step's own weight opposes an error in the force.
    const double room = error[j] / ((step.delta + inertia[j]) * scale);
    const double drift = std::min(std::abs(answer[j] - origin[j]) / scale, room);
    next.uncertainty[j] = std::max(uncertainty[j], drift);
    if (drift > step.tolerance / 2)
      next.uncertain_below[j] = std::max(uncertain_below[j], error[j] / (step.tolerance * scale));
  }
  return next;
}

void OwnPath::visit(Archive& archive) {
  archive.field(1, origin).field(2, inertia).field(3, uncertainty).field(4, uncertain_below);
}

void compare_with_path(const Part& part, const Step& step, const Iterate& iterate,
                       std::span<const double> answer, Share& share) {
  const auto& solved = iterate.solved;
  const Numbers& last = solved.empty() ? part.start : solved[0].point;
  const Numbers line = iterate.extrapolate({1, step.parameter}),
                parabola = iterate.extrapolate({2, step.parameter});
  std::size_t farthest = 0;
  for (std::size_t j = 0; j < answer.size(); ++j) {
    if (part.helpers[j] != 0) continue;
    const double move = answer[j] - last[j];
    if (std::abs(move) > share.moved.value) {
      share.moved.value = std::abs(move);
      farthest = j;
    }
    share.misses[0] = std::max(share.misses[0], std::abs(answer[j] - line[j]));
    share.misses[1] = std::max(share.misses[1], std::abs(answer[j] - parabola[j]));
    if (solved.size() < 3) continue;
    share.creep = std::max(
        share.creep, creep_of(move, last[j] - solved[1].point[j], solved[1].point[j] - solved[2].point[j]));
  }
  share.moved.name = name_of_variable(part, farthest);
}

std::string name_of_variable(const Part& part, std::size_t variable) {
  const bool named = variable + part.hidden < part.size() && part.helpers[variable] == 0;
  return (named ? "variable " + quoted_name(part.variables[variable]) : "a variable") + " of player " +
         quoted_name(part.name);
}

}  // namespace nashmesh::implicit
