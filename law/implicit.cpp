// The law with its estimates at their limit, by backward steps. A relay carries each sweep, the solver turns
// sweeps into solved steps, and a course chooses the steps.
#include <fmt/core.h>

#include <algorithm>

#include "base/digest.h"
#include "law/course.h"
#include "law/measures.h"
#include "law/seated.h"

namespace nashmesh {
namespace {

/// A step that takes this many sweeps has stalled.
std::uint64_t most_sweeps_per_step(std::size_t unknowns) { return 5000 + 20 * unknowns; }
/// For a run with neither a time nor a number of rounds to stop at.
constexpr std::uint64_t default_sweeps = 200'000;

std::unique_ptr<Course> course_for(const Game& game, const Settings& settings) {
  const Schedule& given = settings.method.schedule;
  const bool automatic =
      given.delta.empty() && given.epsilon.empty() && given.gamma.empty() && given.sigma.empty();
  return automatic ? make_path(game, settings) : make_trajectory(game, settings);
}

class ImplicitIntegrator final : public SeatedIntegrator {
 public:
  explicit ImplicitIntegrator(const Seat& seat);

  void write(std::size_t link, std::vector<double>& message) const override { relay_.write(link, message); }
  std::size_t expected_size(std::size_t link) const override { return relay_.expected_size(link); }
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t digest() const override { return digest_; }
  std::uint64_t moment() const override { return position_.moment; }
  std::span<const double> action() const override { return view_.player().block(position_.point); }
  Sample sample() override;
  std::vector<double> multipliers() const override;
  Standing standing() override { return view_.standing(actions(), multipliers()); }

 private:
  void visit(Archive& archive) override { archive(relay_, solver_, *course_, position_, sweeps_, digest_); }
  std::span<const double> actions() const {
    return std::span(position_.point).first(seat_.game.variables.size());
  }
  void begin_sweep();
  void finish_sweep();
  void check_stop();

  // What every round reads comes first.
  std::uint64_t sweeps_ = 0, digest_ = 0;
  Relay relay_;
  Position position_;
  StepSolver solver_;
  std::unique_ptr<Course> course_;
};

ImplicitIntegrator::ImplicitIntegrator(const Seat& seat)
    : SeatedIntegrator(seat),
      relay_(seat.game, seat.player, seat.diameter),
      position_{.point = seat.game.start},
      solver_(seat.game),
      course_(course_for(seat.game, seat.settings)) {
  position_.point.resize(solver_.query().size());
  begin_sweep();
  check_stop();
}

void ImplicitIntegrator::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  ++round_;
  if (relay_.advance(messages)) {
    finish_sweep();
    if (!ending_) begin_sweep();
  }
  check_stop();
}

void ImplicitIntegrator::begin_sweep() {
  solver_.write_block(view_, relay_.begin(solver_.layout()));
  digest_ = Digest().add(solver_.query()).add(solver_.map().step().delta).add(position_.t).value();
}

void ImplicitIntegrator::finish_sweep() {
  ++sweeps_;
  const StepSolver::Outcome outcome = solver_.absorb(relay_.blocks());
  if (outcome == StepSolver::Outcome::undefined) {
    ending_ = {Status::failed,
               undefined_cost_text(seat_.game.players[solver_.culprit()], !solver_.started())};
    return;
  }
  const bool solved = outcome == StepSolver::Outcome::solved;
  if (outcome != StepSolver::Outcome::retreating) course_->follow(solver_, solved, position_);
  ending_ = position_.ending;
  if (ending_ || solver_.sweeps_on_step() < most_sweeps_per_step(position_.point.size())) return;
  ending_ = {
      Status::diverged,
      fmt::format("The run stalled: {} sweeps did not solve the step at t = {:.6g}, and {} is farthest "
                  "from settled. The game may not be monotone, or may have no equilibrium.",
                  solver_.sweeps_on_step(), position_.t, solver_.worst())};
}

void ImplicitIntegrator::check_stop() {
  const Stop& stop = seat_.settings.stop;
  if (ending_) return;
  const bool over = stop.rounds && round_ >= *stop.rounds;
  if (over && sweeps_ > 0 && !solver_.started()) {
    ending_ = {Status::failed, undefined_cost_text(seat_.game.players[solver_.culprit()], true)};
  } else if (over) {
    ending_ = course_->cut_short(solver_, "round", static_cast<double>(round_));
  } else if (!stop.rounds && !stop.time && sweeps_ >= default_sweeps) {
    ending_ = {Status::limit,
               fmt::format("The run used the {} sweeps that it gets by default; {} is farthest "
                           "from settled. Set stop.rounds to allow more.",
                           sweeps_, solver_.worst())};
  }
}

std::vector<double> ImplicitIntegrator::multipliers() const {
  Numbers multipliers;
  for (const Constraint& constraint : seat_.game.constraints) {
    const double multiplier = position_.point[actions().size() + multipliers.size()];
    const double bound = multiplier > 0 ? constraint.row.upper : -constraint.row.lower;
    multipliers.push_back(bound < infinity ? multiplier : 0);
  }
  return multipliers;
}

Sample ImplicitIntegrator::sample() {
  const auto x = actions(), own = action();
  const Numbers prices = multipliers();
  const Numbers& stiffness = solver_.map().stiffness();
  Numbers force(own.size());
  double residual = not_known;
  if (!view_.gradient_near(x, force).empty()) {
    view_.add_prices(prices, force);
    residual = view_.residual(x, force, view_.player().block(stiffness));
    for (const auto& share : view_.shares()) {
      residual = std::max(residual, row_residual(*share.row, x, prices[share.index], stiffness));
    }
  }
  return {round_,
          position_.t,
          {own.begin(), own.end()},
          residual,
          view_.violation(x),
          0,
          std::max(position_.progress, share_of_stop(position_.t)),
          position_.values};
}

}  // namespace

Ending short_of_tolerance(const StepSolver& solver, const char* what, double value, double tolerance) {
  Ending ending{Status::limit,
                fmt::format("The run reached {} {:.15g} before it met the tolerance", what, value), not_known,
                tolerance};
  ending.reason += solver.started() ? "; " + solver.worst() + " is farthest from settled." : ".";
  return ending;
}

std::unique_ptr<Integrator> make_implicit(const Seat& seat) {
  return std::make_unique<ImplicitIntegrator>(seat);
}

}  // namespace nashmesh
