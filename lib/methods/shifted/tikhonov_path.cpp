#include "methods/shifted/tikhonov_path.h"

#include <algorithm>
#include <utility>

namespace nashmesh {
namespace {

/// As a share of the largest Lipschitz bound.
constexpr double first_delta = 0.03;
constexpr double descent_ratio = 3, test_ratio = 1000;

/// These are multiples of the tolerance. Extrapolation about triples the errors of its points.
constexpr double node_error = 0.1, test_error = 0.5, limit_drift = 0.5;
/// A change measures the error of the extrapolation before the latest, which is far larger.
constexpr double agreeing_change = 30, test_drift = 10;

/// A path that has moved by this many times its first size may have no limit.
constexpr double runaway_growth = 10;

/// A smaller step is rounding.
constexpr double rounding_step = 4e-15;

/// The quick descent ends below this share of the smallest Lipschitz bound. It settles each delta to
/// `quick_error` at best, and for at most so many epochs.
constexpr double last_quick_delta = 2e-4, quick_error = 1e-3;
constexpr std::uint64_t longest_quick_stage = 800;

}  // namespace

TikhonovPath::TikhonovPath(std::optional<double> tolerance, Extrapolation::Distance distance)
    : tolerance_(tolerance), distance_(std::move(distance)) {}

void TikhonovPath::contribute(Numbers point, double step, std::span<double> gauges) {
  // No player can have closed this epoch yet, so the point holds nothing of the next delta.
  point_ = std::move(point);
  gauges[phase_gauge] = static_cast<double>(phase_);
  gauges[delta_gauge] = delta_;
  gauges[node_gauge] = node_delta_;
  gauges[step_gauge] = age_ < 2 ? infinity : step;
  gauges[change_gauge] = phase_ == Phase::descent ? std::exchange(change_, infinity)
                         : target_.empty()        ? infinity
                                                  : distance_(point_, target_);
  gauges[request_gauge] = static_cast<double>(std::exchange(request_, Request::none));
}

// A free player that is back from an old checkpoint has missed some decisions.
void TikhonovPath::adopt(std::span<const double> gauges) {
  const auto phase = static_cast<Phase>(std::min(gauges[phase_gauge], static_cast<double>(Phase::quick)));
  if (phase != phase_ || gauges[delta_gauge] != delta_) enter(phase, gauges[delta_gauge]);
  node_delta_ = gauges[node_gauge];
}

void TikhonovPath::enter(Phase phase, double delta) {
  phase_ = phase;
  delta_ = delta;
  target_.clear();
  age_ = since_halving_ = 0;
  least_step_ = change_ = infinity;
  if (request_ == Request::stalled) request_ = Request::none;
}

void TikhonovPath::jump(Phase phase, double delta) {
  const double from = delta_;
  enter(phase, delta);
  jumped_ = true;
  if (extrapolation_.empty()) return;
  target_ = extrapolation_.at(delta);
  // The test has corrected the extrapolation.
  if (phase == Phase::limit) add_scaled(target_, 1, difference(point_, extrapolation_.at(from)));
}

bool TikhonovPath::advance(const Agreement& agreed, Lipschitz lipschitz) {
  adopt(agreed.gauges);
  jumped_ = false;
  ++age_;
  const auto request =
      static_cast<Request>(std::min(agreed.gauges[request_gauge], static_cast<double>(Request::abandon)));
  const double step = agreed.gauges[step_gauge];
  const Reading reading{step, step * lipschitz.largest / delta_, agreed.gauges[change_gauge],
                        request == Request::stalled || agreed.game_changed ||
                            step <= std::max(rounding_step, agreed.noisy_step)};
  if (agreed.gain_halved) least_step_ = infinity;
  watch_progress(step);
  // A start near a pole gives a first Lipschitz bound that is far too large.
  if (phase_ == Phase::start || (agreed.game_changed && tolerance_) || !(delta_ <= lipschitz.largest)) {
    enter(tolerance_ ? Phase::descent : Phase::quick, first_delta * lipschitz.largest);
    extrapolation_ = {};
    first_node_.clear();
    longest_halving_ = 0;
  } else if (phase_ == Phase::quick) {
    hurry(reading, lipschitz);
  } else if (phase_ == Phase::limit) {
    if (!(reading.change <= limit_drift * tolerance_.value_or(0)))
      jump(Phase::descent, node_delta_ / descent_ratio);
  } else if (request == Request::abandon) {
    give_up();
  } else if (phase_ == Phase::descent) {
    descend(reading, lipschitz.largest);
  } else {
    test(reading);
  }
  selection_ = delta_ > 0 || age_ == 0  ? Selection::searching
               : phase_ == Phase::quick ? Selection::any
               : step < infinity        ? Selection::nearest
                                        : Selection::searching;
  return age_ == 0;
}

void TikhonovPath::descend(const Reading& reading, double lipschitz) {
  const double tolerance = tolerance_.value_or(0);
  if (reading.change <= agreeing_change * tolerance) {
    const double least_measurable = 10 * rounding_step * lipschitz / (test_error * tolerance);
    jump(Phase::test, std::min(delta_, std::max(node_delta_ / test_ratio, least_measurable)));
  } else if (reading.error <= (reading.stalled ? test_error : node_error) * tolerance) {
    node_delta_ = delta_;
    if (extrapolation_.empty()) first_node_ = point_;
    const double change = extrapolation_.add(delta_, point_, distance_);
    jump(Phase::descent, delta_ / descent_ratio);
    change_ = change;
  } else if (reading.stalled) {
    give_up();
  }
}

// With no equilibrium x(delta) grows without bound, and far enough out any residual looks small.
void TikhonovPath::give_up() {
  enter(Phase::quick, delta_);
  jumped_ = true;
  if (!first_node_.empty() && distance_(first_node_, point_) > runaway_growth) target_ = first_node_;
}

// The path may have a corner below the last point, where a constraint starts or ceases to bind.
void TikhonovPath::test(const Reading& reading) {
  const double tolerance = tolerance_.value_or(0);
  const bool near = reading.change <= test_drift * tolerance;
  if (near && reading.error <= test_error * tolerance) return jump(Phase::limit, 0);
  if (!near || reading.stalled) jump(Phase::descent, node_delta_ / descent_ratio);
}

void TikhonovPath::hurry(const Reading& reading, Lipschitz lipschitz) {
  const double share = delta_ / lipschitz.largest;
  const bool settled = reading.step <= std::max(share, last_quick_delta) * std::max(share, quick_error);
  if (delta_ == 0 || !(settled || reading.stalled)) return;
  enter(Phase::quick, delta_ / 10 > last_quick_delta * lipschitz.smallest ? delta_ / 10 : 0);
}

// In a test that passes, only what settled in the descent has to settle. In the descent each delta is about
// three times slower than the last, and ten times that is allowed.
void TikhonovPath::watch_progress(double step) {
  ++since_halving_;
  if (step < least_step_ / 2) {
    if (phase_ == Phase::descent) longest_halving_ = std::max(longest_halving_, since_halving_);
    least_step_ = step;
    since_halving_ = 0;
  }
  const bool stalled = phase_ == Phase::quick  ? age_ >= longest_quick_stage
                       : phase_ == Phase::test ? since_halving_ > 8 + 4 * longest_halving_
                                               : since_halving_ > 2000 + 30 * longest_halving_;
  if (stalled) request_ = std::max(request_, Request::stalled);
}

void TikhonovPath::visit(Archive& archive) {
  archive.field(1, phase_).field(2, delta_).field(3, node_delta_).field(4, extrapolation_).field(5, point_);
  archive.field(6, target_).field(7, change_).field(8, jumped_).field(9, selection_).field(10, request_);
  archive.field(11, age_).field(12, least_step_).field(13, since_halving_).field(14, longest_halving_);
  archive.field(15, first_node_);
}

}  // namespace nashmesh
