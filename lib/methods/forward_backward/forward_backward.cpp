// The preconditioned forward-backward method, after Pavel (2020). With e the player's estimate of everyone, x
// its own part and L the graph's Laplacian, a step takes two rounds:
//   1. x+ = Proj[x - tau (F(e) + A'lambda + c (Le)_own)],  e+ = e - tau c Le for the rest,  z+ = z + nu L
//   lambda
//   2. lambda+ = max(0, lambda + sigma (A(2x+ - x) - b - L(2z+ - z) - L lambda))
// Each row is first multiplied by sqrt(Lipschitz bound)/size. Here lambda and z stay in the row's own units,
// so that factor shows, squared, as `weight`.
#include "methods/forward_backward/forward_backward.h"

#include <algorithm>

#include "methods/estimates/estimate_integrator.h"
#include "methods/estimates/split_rows.h"

namespace nashmesh {
namespace {

/// The automatic c starts at this many times the Lipschitz bound over the degree.
constexpr double first_consensus = 2;

class ForwardBackwardIntegrator final : public EstimateIntegrator {
 public:
  explicit ForwardBackwardIntegrator(const PlayerContext& context)
      : EstimateIntegrator(context),
        rows_(game_, view_, shared_, row_sizes_),
        degree_(game_.players.size() > 1 ? game_.graph.largest_weighted_degree() : 1),
        z_(shared_.size()),
        z_laplacian_(z_),
        pending_(z_),
        weights_(next_) {}

 private:
  /// With no shared rows there is no second round.
  bool dual_round() const { return !shared_.empty() && clock() % 2 == 1; }
  void write_numbers(std::vector<double>& message) const override {
    if (!dual_round()) return EstimateIntegrator::write_numbers(message);
    message.insert(message.end(), z_.begin(), z_.end());
  }
  std::size_t numbers_size() const override {
    return dual_round() ? z_.size() : EstimateIntegrator::numbers_size();
  }
  void step(std::span<const Heard> heard) override { dual_round() ? dual_step(heard) : primal_step(heard); }
  ScheduleValues schedule() const override { return {.gamma = tau(), .w = consensus()}; }
  /// The players' z must add up to 0.
  void regroup() override { z_ = z_laplacian_ = Numbers(z_.size()); }
  void visit(Archive& archive) override {
    EstimateIntegrator::visit(archive);
    archive.field(20, z_).field(21, z_laplacian_).field(22, pending_).field(23, ell_);
  }

  double consensus() const { return given("c").value_or(first_consensus * ell_ / degree_ / gain_factor()); }
  // The automatic tau, nu and sigma keep the preconditioner diagonally dominant.
  double tau() const {
    return given("tau").value_or(0.99 / (ell_ * (1 + rows_.norm()) + consensus() * degree_));
  }
  double weight(std::size_t row) const { return ell_ / (rows_.size(row) * rows_.size(row)); }
  void primal_step(std::span<const Heard> heard);
  void dual_step(std::span<const Heard> heard);

  const SplitRows rows_;
  const double degree_;
  Numbers z_, z_laplacian_;
  Numbers pending_;         ///< A(2x+ - x) - L lambda, for the second round.
  double ell_ = not_known;  ///< Not known until the first step.

  Numbers weights_;  // Scratch.
};

void ForwardBackwardIntegrator::primal_step(std::span<const Heard> heard) {
  compare_with(heard);
  if (!surveyed()) return;
  ell_ = largest_entry(lipschitz_);
  const Numbers apart = laplacian(heard), before(action().begin(), action().end());
  const double c = consensus(), step = tau(), nu = given("nu").value_or(0.495 / degree_);
  if (take_gradients(multipliers_)) {
    add_scaled(lagrangian_gradient_, c, view_.player().block(apart));
    std::fill(weights_.begin(), weights_.end(), 1 / step);
    move_to_next(own_.gradient_step(estimates_, gradient_, lagrangian_gradient_, weights_, next_));
  }
  for (std::size_t j = 0; j < estimates_.size(); ++j) {
    const std::size_t own = j - view_.player().first;
    if (own < before.size()) {
      note_action(own, estimates_[j] - before[own], estimates_[j] - before[own]);
    } else {
      estimates_[j] -= step * c * apart[j];
    }
  }
  for (std::size_t k = 0; k < z_.size(); ++k) {
    const double gap = apart[estimates_.size() + k] / weight(k);
    z_[k] += nu * gap;
    pending_[k] = rows_.extrapolated(k, before, estimates_) - gap;
  }
}

void ForwardBackwardIntegrator::dual_step(std::span<const Heard> heard) {
  if (!(ell_ > 0)) return;
  const Numbers apart = laplacian(heard);
  const double sigma = given("sigma").value_or(0.99 / (1 + 3 * degree_));
  for (std::size_t k = 0; k < z_.size(); ++k) {
    double& multiplier = multipliers_[shared_[k]];
    const double next = rows_.ascend(k, estimates_, multiplier, sigma * weight(k),
                                     pending_[k] - (2 * apart[k] - z_laplacian_[k]));
    note_multiplier(k, next - multiplier, next - multiplier);
    multiplier = next;
  }
  z_laplacian_ = apart;
}

}  // namespace

std::unique_ptr<Integrator> make_forward_backward(const PlayerContext& context) {
  return std::make_unique<ForwardBackwardIntegrator>(context);
}

}  // namespace nashmesh
