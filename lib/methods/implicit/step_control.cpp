#include "methods/implicit/step_control.h"

#include <algorithm>
#include <cmath>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

void StepControl::begin(Orders& orders) {
  *this = {};
  orders.anchor = true;
  orders.damping = 0;
  orders.rounding_allowance = 1;
}

void StepControl::advise(const Headway& headway, Orders& orders) {
  retreats_ = 0;
  if (comparable_ && (careful_ || headway.curved) && search(headway, orders)) return;
  if (comparable_ && careful_)
    radius_ = orders.length < 1 ? 2 * orders.length * move_length_ : 4 * std::max(radius_, move_length_);
  orders.move = Move::newton;
  orders.length = 1;
  comparable_ = true;
  base_residual_ = headway.residual;
  if (orders.damping > 0 && headway.residual <= orders.damping * headway.distance / 2) {
    relax(headway, orders);
  } else if (headway.residual < 0.9 * best_) {
    best_ = headway.residual;
    waited_ = 0;
    orders.best = true;
    orders.anchor = orders.damping == 0;
  } else {
    // A cost that cancels digits inside is noisier than anyone else can tell.
    if (headway.over_rounding * orders.rounding_allowance < tuning::most_hidden_rounding)
      orders.rounding_allowance *= 4;
    if (++waited_ >= (careful_ ? tuning::careful_patience : tuning::patience)) tighten(headway, orders);
  }
}

// For a monotone map the push falls along a line. Where it turns, the move has just crossed the kinks that
// the model did not know; halving until the residual falls would stop short of the first, for ever.
bool StepControl::search(const Headway& headway, Orders& orders) {
  const double first = headway.first_push + channel_push_, push = headway.push;
  if (headway.residual <= base_residual_ / 2 || ++trials_ > tuning::most_line_trials) return false;
  if (trials_ == 1) near_.push = first;
  const double band = tuning::push_band;
  const bool far = first > 0 ? push < -band * first : headway.residual > base_residual_;
  if (!far && !(far_.length > 0 && first > 0 && push > band * first)) return false;
  (far ? far_ : near_) = {orders.length, push};
  const bool turns = near_.push > 0 && far_.push < 0;
  const double share = turns ? near_.push / (near_.push - far_.push) : 0.25;
  orders.move = Move::rescale;
  orders.length = near_.length + std::clamp(share, 0.1, 0.9) * (far_.length - near_.length);
  // Across orders of magnitude, the secant would only creep from the near end.
  if (near_.length > 0 && !far)
    orders.length = std::max(orders.length, std::sqrt(near_.length * far_.length));
  return true;
}

// A residual well below the pull makes the point a proximal step, which is nearer than the anchor to every
// solution of a monotone game.
void StepControl::relax(const Headway& headway, Orders& orders) {
  const double pull = orders.damping * headway.distance, quality = pull > 0 ? headway.residual / pull : 1;
  orders.damping *= std::max(ease_, std::min(quality, 0.2));
  if (orders.damping < tuning::least_damping) orders.damping = 0;
  orders.anchor = orders.best = true;
  ease_ = std::max(1e-4, 0.3 * ease_);
  best_ = infinity;
  waited_ = 0;
  comparable_ = false;
}

void StepControl::tighten(const Headway& headway, Orders& orders) {
  if (careful_ || headway.curved) {
    const double needed = std::min(best_ / (0.3 * headway.size), tuning::first_damping);
    orders.damping = std::min(1e6, std::max({10 * orders.damping, needed, 100 * tuning::least_damping}));
    ease_ = 0.3;
  }
  careful_ = true;
  radius_ = infinity;
  orders.move = Move::to_best;
  best_ = infinity;
  waited_ = 0;
  comparable_ = false;
}

double StepControl::radius(const Headway& headway) const {
  return std::min(std::max(radius_, headway.residual),
                  tuning::multiplier_reach * (headway.size + headway.residual));
}

void StepControl::aimed(double length, double push) {
  move_length_ = length;
  channel_push_ = push;
  near_ = far_ = {};
  trials_ = 0;
}

bool StepControl::retreat(Orders& orders) {
  far_ = {orders.length, 0};
  orders.move = Move::rescale;
  orders.length = near_.length + (orders.length - near_.length) * (retreats_ < 3 ? 0.5 : 0.1);
  return ++retreats_ <= tuning::most_retreats;
}

void StepControl::visit(Archive& archive) {
  archive.field(1, careful_).field(2, comparable_).field(3, base_residual_).field(4, channel_push_);
  archive.field(5, move_length_).field(6, near_).field(7, far_).field(8, trials_).field(9, retreats_);
  archive.field(10, waited_).field(11, best_).field(13, ease_).field(14, radius_);
}

}  // namespace nashmesh::implicit
