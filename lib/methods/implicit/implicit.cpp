// The law with its estimates at their limit, by backward steps. A relay carries each sweep, the solver turns
// sweeps into solved steps, and a course chooses the steps.
#include "methods/implicit/implicit.h"

#include <fmt/core.h>

#include <algorithm>

#include "methods/common/integrator_base.h"
#include "methods/common/measures.h"
#include "methods/common/relay.h"
#include "methods/implicit/common_state.h"

namespace nashmesh {
namespace {

/// For a run with neither a time nor a number of rounds to stop at.
constexpr std::uint64_t default_sweeps = 200'000;

std::shared_ptr<CommonState> first_state(const PlayerContext& context) {
  auto state = context.common != nullptr ? context.common->lock() : nullptr;
  if (!state || state->sweeps() > 0) state = std::make_shared<CommonState>(context.game, context.settings);
  if (context.common != nullptr) *context.common = state;
  return state;
}

class ImplicitIntegrator final : public IntegratorBase {
 public:
  explicit ImplicitIntegrator(const PlayerContext& context);

  void write(std::size_t link, std::vector<double>& message) const override { relay_.write(link, message); }
  bool fits(std::size_t link, std::span<const double> message) const override {
    return message.size() == relay_.expected_size(link);
  }
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t digest() const override { return common_->digest(); }
  std::uint64_t moment() const override { return position().moment; }
  std::span<const double> action() const override { return view_.player().block(position().point); }
  Sample sample() override;
  std::vector<double> multipliers() const override;
  Standing standing() override { return view_.standing(actions(), multipliers()); }

 private:
  void visit(Archive& archive) override {
    if (archive.reading()) common_ = std::make_shared<CommonState>(context_.game, context_.settings);
    archive(relay_, *common_);
  }
  const StepSolver& solver() const { return common_->solver(); }
  const RunPosition& position() const { return common_->position(); }
  std::span<const double> actions() const {
    return std::span(position().point).first(context_.game.variables.size());
  }
  void begin_sweep() { solver().write_block(view_, relay_.begin(solver().layout())); }
  void check_stop();

  PlayerView view_;
  std::shared_ptr<CommonState> common_;
  Relay relay_;
};

ImplicitIntegrator::ImplicitIntegrator(const PlayerContext& context)
    : IntegratorBase(context),
      view_(context),
      common_(first_state(context)),
      relay_(context.game, context.player, context.diameter) {
  begin_sweep();
  check_stop();
}

void ImplicitIntegrator::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  ++round_;
  if (relay_.advance(messages)) {
    CommonState::advance(common_, relay_.blocks());
    ending_ = position().ending;
    if (!ending_) begin_sweep();
  }
  check_stop();
}

void ImplicitIntegrator::check_stop() {
  const Stop& stop = context_.settings.stop;
  if (ending_) return;
  const bool over = stop.rounds && round_ >= *stop.rounds;
  if (over && common_->sweeps() > 0 && !solver().started()) {
    ending_ = {Status::failed, undefined_cost_text(context_.game.players[solver().culprit()], true)};
  } else if (over) {
    ending_ = common_->course().cut_short(solver(), "round", static_cast<double>(round_));
  } else if (!stop.rounds && !stop.time && common_->sweeps() >= default_sweeps) {
    ending_ = {Status::limit,
               fmt::format("The run used the {} sweeps that it gets by default; {} is farthest "
                           "from settled. Set stop.rounds to allow more.",
                           common_->sweeps(), solver().worst())};
  }
}

std::vector<double> ImplicitIntegrator::multipliers() const {
  Numbers multipliers;
  for (const Constraint& constraint : context_.game.constraints) {
    const double multiplier = position().point[actions().size() + multipliers.size()];
    const double bound = multiplier > 0 ? constraint.row.upper : -constraint.row.lower;
    multipliers.push_back(bound < infinity ? multiplier : 0);
  }
  return multipliers;
}

Sample ImplicitIntegrator::sample() {
  const auto x = actions(), own = action();
  const Numbers prices = multipliers();
  const Numbers& stiffness = solver().map().stiffness();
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
          position().t,
          {own.begin(), own.end()},
          residual,
          view_.violation(x),
          0,
          std::max(position().progress, share_of_stop(position().t)),
          position().values};
}

}  // namespace

Ending short_of_tolerance(const StepSolver& solver, const char* what, double value, double tolerance) {
  Ending ending{Status::limit,
                fmt::format("The run reached {} {:.15g} before it met the tolerance", what, value), not_known,
                tolerance};
  ending.reason += solver.started() ? "; " + solver.worst() + " is farthest from settled." : ".";
  return ending;
}

std::size_t largest_implicit_message(const Game& game) { return Layout{2, 2}.total(game); }

std::unique_ptr<Integrator> make_implicit(const PlayerContext& context) {
  return std::make_unique<ImplicitIntegrator>(context);
}

}  // namespace nashmesh
