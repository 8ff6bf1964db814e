#include "methods/implicit/evaluation.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"
#include "methods/implicit/game_residual.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {
namespace {

class Evaluation {
 public:
  Evaluation(Workbench& bench, const PlayerState& state, Share& share)
      : part_(bench.part),
        wiring_(bench.wiring),
        cost_(bench.cost),
        bench_(bench),
        state_(state),
        orders_(state.orders),
        trial_(state.iterate.point),
        size_(part_.size()),
        share_(share) {}

  Found run();

 private:
  std::span<double> answer() { return std::span(found_.x).first(size_); }
  double scale() const {
    return std::max(tuning::least_scale, orders_.scale > 0 ? orders_.scale : largest_entry(found_.x));
  }
  /// The step's own curvature for a variable. An error in its force moves it by at most that error over this.
  double resolution(std::size_t j) const { return orders_.step.delta + state_.path.inertia[j]; }

  void read_channels();
  std::optional<Bounds> bounds_here();
  bool settle_bounds();
  bool project();
  bool solve();
  Springs springs() const;
  Numbers measure_step(const Numbers& stabiliser, const Numbers& error);
  void describe_channels();
  void add_channel_errors(const Numbers& stabiliser);
  void respond(Numbers imbalance);
  bool measure_game();

  const Part& part_;
  const Wiring& wiring_;
  OwnCost& cost_;
  Workbench& bench_;
  const PlayerState& state_;
  const Orders& orders_;
  const Numbers& trial_;
  std::size_t size_;
  Share& share_;
  Found found_;
};

Found Evaluation::run() {
  read_channels();
  found_.path = state_.path;
  found_.defined = (orders_.task == Task::solve ? solve() : project()) && measure_game();
  const auto finite = [](const ChannelShare& entry) { return std::isfinite(entry.value + entry.predicted); };
  found_.defined = found_.defined && std::ranges::all_of(share_.channels, finite);
  if (found_.defined) return std::move(found_);
  // Another start needs the sums all the same.
  for (std::size_t k = 0; k < part_.contributions.size(); ++k)
    share_.channels[wiring_.contribution_places[k]].value = cost_.contribution(k, found_.x);
  share_.obstacle = std::max(share_.obstacle, Obstacle::undefined_cost);
  share_.unsettled = {0, quoted_name(part_.name)};
  return std::move(found_);
}

void Evaluation::read_channels() {
  found_.x = trial_;
  for (std::size_t k = 0; k < part_.reads.size(); ++k)
    found_.x.push_back(orders_.values[wiring_.read_places[k]] - wiring_.own_share(k, trial_));
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    const bool sum = part_.contributions[k].channel < part_.sums;
    found_.multipliers.push_back(sum ? 0 : orders_.values[wiring_.contribution_places[k]]);
  }
  // A start on a pole is moved well away from it instead.
  cost_.set_margin(orders_.task == Task::survey && !state_.warm ? 0 : tuning::inside_margin * scale());
}

std::optional<Bounds> Evaluation::bounds_here() {
  Numbers gradient(size_);
  if (!cost_.gradient(found_.x, gradient)) return std::nullopt;
  cost_.set_margin(tuning::inside_margin * scale());
  if (!cost_.differentiate(found_.x, found_.multipliers)) return std::nullopt;
  return bounds_at(part_, cost_, found_.x, gradient, found_.multipliers, scale());
}

bool Evaluation::settle_bounds() {
  auto bounds = bounds_here();
  if (!bounds) return false;
  found_.bounds = std::move(*bounds);
  for (std::size_t j = 0; j < size_; ++j) {
    double& bound = found_.bounds.lipschitz[j];
    if (part_.helpers[j] == 0) share_.scale = std::max(share_.scale, std::abs(found_.x[j]));
    if (bound == 0) {
      bound = orders_.typical_bound;
      continue;
    }
    int exponent = 0;
    std::frexp(bound, &exponent);
    share_.exponents += exponent;
    ++share_.bounds;
    // Near a pole a variable is as stiff as it is small. A delta that followed it would push it nearer still.
    const double size = std::min(1.0, std::abs(found_.x[j]) / scale());
    share_.leading_bound =
        std::max(share_.leading_bound, cost_.affine() ? bound : tuning::curved_share * bound * size * size);
    share_.largest_bound = std::max(share_.largest_bound, bound);
    share_.inverse_least_bound = std::max(share_.inverse_least_bound, 1 / bound);
  }
  describe_channels();
  return true;
}

bool Evaluation::project() {
  const MatrixEntries metric = diagonal_matrix(state_.metric.empty() ? Numbers(size_, 1) : state_.metric);
  if (!bench_.projector.solve(metric, trial_, Numbers(size_), answer())) {
    if (orders_.task == Task::survey) share_.obstacle = Obstacle::empty_set;
    return false;
  }
  if (orders_.task == Task::survey) share_.violation = largest_gap(answer(), trial_);
  return settle_bounds();
}

Springs Evaluation::springs() const {
  Numbers delta(size_), damping = state_.metric;
  for (std::size_t j = 0; j < size_; ++j) {
    delta[j] = part_.helpers[j] != 0 ? 0 : orders_.step.delta;
    damping[j] *= orders_.damping;
  }
  return {
      {{delta, part_.nearest}, {state_.path.inertia, state_.path.origin}, {damping, state_.iterate.anchor}}};
}

bool Evaluation::solve() {
  if (state_.metric.empty()) return false;
  if (!cost_.affine()) std::ranges::copy(state_.last_answer, found_.x.begin());
  auto start = bounds_here();
  if (!start) {
    // A cost's domain can move with the others, as a barrier between them does, and leave the last answer
    // out.
    std::ranges::copy(trial_, found_.x.begin());
    start = bounds_here();
  }
  if (!start) return false;
  for (std::size_t j = 0; j < size_; ++j) {
    if (part_.helpers[j] != 0) start->stabiliser[j] *= tuning::helper_stabiliser;
    if (start->lipschitz[j] > 0) continue;
    start->lipschitz[j] = state_.metric[j];
    start->stabiliser[j] = tuning::idle_stabiliser * state_.metric[j];
  }
  const LocalProblem problem{
      found_.multipliers, springs(), state_.path.origin, orders_.step.theta, trial_, *start, !part_.assumed};
  const Numbers from = found_.x;
  std::optional<Numbers> error;
  // The best reply may lie where the cost has no slope, as on another player at a distance of 0. A stiffer
  // spring stops short of it.
  for (int tries = 1; !(error = solve_locally(problem, cost_, bench_.solver, found_.x)) || !settle_bounds();
       ++tries) {
    if (tries == tuning::most_local_tries) return false;
    found_.x = from;
    for (std::size_t j = 0; j < size_; ++j)
      start->stabiliser[j] = 4 * std::max(start->stabiliser[j], start->lipschitz[j]);
  }
  Numbers imbalance = measure_step(start->stabiliser, *error);
  add_channel_errors(start->stabiliser);
  respond(std::move(imbalance));
  return true;
}

/// Returns the force that the answer leaves in the step.
Numbers Evaluation::measure_step(const Numbers& stabiliser, const Numbers& error) {
  const Bounds& bounds = found_.bounds;
  const Numbers weights = springs().total_weights(size_);
  Numbers imbalance = error, uncertain(size_);
  found_.residual.resize(size_);
  std::size_t worst = 0;
  for (std::size_t j = 0; j < size_; ++j) {
    const double x = found_.x[j], metric = state_.metric[j],
                 distance = std::abs(x - state_.iterate.anchor[j]);
    const double last_digit = tuning::unit_roundoff * std::max(std::abs(x), cost_.affine() ? scale() : 0);
    const double spring = stabiliser[j] + weights[j];
    const double rounding = orders_.rounding_allowance * (bounds.rounding[j] + spring * last_digit);
    found_.residual[j] = stabiliser[j] * (x - trial_[j]);
    const double damped = std::abs(found_.residual[j]) + std::abs(error[j]) + stabiliser[j] * last_digit;
    const double undamped = damped + orders_.damping * metric * distance;
    const double allowed = orders_.step.accuracy * resolution(j) * scale();
    imbalance[j] -= found_.residual[j];
    uncertain[j] = std::max(bounds.rounding[j], undamped > allowed ? undamped : 0);
    if (share_.note_residual(damped, undamped, rounding, allowed, metric)) worst = j;
    share_.squared_distance += metric * distance * distance;
    share_.squared_size += metric * x * x;
    share_.push += state_.iterate.direction[j] * found_.residual[j];
  }
  share_.unsettled.name = name_of_variable(part_, worst);
  share_.first_push = state_.first_push;
  compare_with_path(part_, orders_.step, state_.iterate, answer(), share_);
  found_.path = state_.path.after(part_, orders_.step, state_.iterate, answer(), uncertain, scale());
  share_.uncertainty = largest_entry(found_.path.uncertainty);
  return imbalance;
}

void Evaluation::describe_channels() {
  const Numbers& bounds = found_.bounds.lipschitz;
  const Numbers& metric = orders_.task == Task::solve ? state_.metric : bounds;
  Numbers column_sums(size_);
  for (const Contribution& contribution : part_.contributions) {
    for (const auto& [j, a] : contribution.coefficients)
      column_sums[j] += contribution.channel < part_.sums ? 0 : std::abs(a);
  }
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    ChannelShare& channel = share_.channels[wiring_.contribution_places[k]];
    channel.value = cost_.contribution(k, found_.x);
    for (const auto& [j, a] : cost_.derivatives().normals[k]) {
      channel.compliance += a * a / (metric[j] + resolution(j));
      channel.game_compliance += a * a / bounds[j];
      channel.squared_length += a * a;
      channel.overlap += std::abs(a) * std::max(std::abs(a), column_sums[j]);
    }
  }
}

/// How uncertain each contribution is, and how much an error in each channel matters.
void Evaluation::add_channel_errors(const Numbers& stabiliser) {
  const Bounds& bounds = found_.bounds;
  Numbers errors = springs().total_weights(size_);
  for (std::size_t j = 0; j < size_; ++j) {
    const double x = found_.x[j], curvature = errors[j] + stabiliser[j] + std::max(0.0, bounds.dominance[j]);
    const bool held = x == part_.set.lower[j] || x == part_.set.upper[j];
    errors[j] = tuning::unit_roundoff * std::max(std::abs(x), cost_.affine() ? scale() : 0) +
                (held ? 0 : bounds.rounding[j] / curvature);
  }
  const auto sense = [&](std::size_t place, std::size_t j, double slope) {
    double& sensitivity = share_.channels[place].sensitivity;
    if (slope != 0) sensitivity = std::max(sensitivity, std::abs(slope) / resolution(j));
  };
  for (const auto& [j, k, value] : cost_.derivatives().reads) sense(wiring_.read_places[k], j, value);
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    const std::size_t place = wiring_.contribution_places[k];
    ChannelShare& channel = share_.channels[place];
    channel.rounding = tuning::unit_roundoff * std::abs(channel.value);
    for (const auto& [j, a] : cost_.derivatives().normals[k]) {
      channel.rounding += std::abs(a) * errors[j];
      if (channel.channel >= part_.sums) sense(place, j, a);
    }
  }
}

void Evaluation::respond(Numbers imbalance) {
  const Numbers lead = difference(answer(), trial_);
  Numbers weights = springs().total_weights(size_);
  for (std::size_t j = 0; j < size_; ++j) {
    const double extra = std::max(0.0, tuning::ridge * found_.bounds.lipschitz[j] - weights[j]);
    weights[j] += extra;
    imbalance[j] += extra * lead[j];
  }
  const Response& response = found_.response.emplace(part_, wiring_, cost_, bench_.solver, found_.x, weights,
                                                     std::move(imbalance), lead);
  if (response.predict(share_.channels, !part_.matrix_free)) return;
  // Its system is singular at this point, so the player keeps its answer for a sweep, as one on a bound does.
  found_.response.reset();
  for (ChannelShare& channel : share_.channels) channel.predicted = channel.value;
}

bool Evaluation::measure_game() {
  const Step& step = orders_.step;
  if (step.theta < 1 && orders_.task == Task::solve) {
    Numbers nearest(size_);
    if (bench_.projector.solve(diagonal_matrix(Numbers(size_, 1)), answer(), Numbers(size_), nearest))
      share_.violation = largest_gap(answer(), nearest);
  }
  // On the path a step is judged by its forces, and the residual is only shown.
  const bool decides = orders_.task == Task::test || step.hold == Step::Hold::nobody;
  const double tolerance = decides ? step.tolerance * std::max(1.0, scale()) : 0;
  auto measured =
      game_residual(cost_, bench_.projector, found_.x, found_.multipliers, found_.bounds, tolerance);
  if (!measured) return false;
  share_.residual = measured->residual;
  found_.own_multipliers = std::move(measured->own_multipliers);
  return true;
}

}  // namespace

Workbench::Workbench(const Part& its_part, Cost& its_cost)
    : part(its_part),
      cost(part, its_cost),
      wiring(part),
      solver(part.set, part.constraints),
      projector(part.set, part.constraints) {}

void PlayerState::visit(Archive& archive) {
  archive.field(1, orders).field(2, iterate).field(3, path).field(4, last_answer).field(5, metric);
  archive.field(6, first_push).field(7, warm);
}

Found evaluate(Workbench& bench, const PlayerState& state, Share& share) {
  return Evaluation(bench, state, share).run();
}

}  // namespace nashmesh::implicit
