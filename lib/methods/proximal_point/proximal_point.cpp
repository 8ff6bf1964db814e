// The preconditioned proximal-point method, after Bianchi, Belgioioso and Grammatico (2022). With e the
// player's estimate of everyone, x its own part, d its weighted degree and L the graph's Laplacian, in each
// round:
//   e+ = e - tau/(1 + tau d) Le, but for the own part
//   x+ = argmin of alpha f(v, e+) + lambda'A v + |v - x|^2/(2 tau) + d/2 |v - (x - (Le)_own/d)|^2
//   z+ = z + nu L lambda
//   lambda+ = max(0, lambda + tau (A(2x+ - x) - b - (2z+ - z)))
// Each row is first divided by its size. Here lambda is kept as the row's own multiplier and z in the row's
// own units, so alpha and the size show as `weight`.
#include "methods/proximal_point/proximal_point.h"

#include <algorithm>

#include "methods/estimates/estimate_integrator.h"
#include "methods/estimates/split_rows.h"

namespace nashmesh {
namespace {

/// The automatic alpha starts at this many times the degree over the Lipschitz bound.
constexpr double first_alpha = 4;

/// For a cost that is not quadratic, Newton steps go on until one is this share of the first.
constexpr double inner_accuracy = 1e-3;
constexpr int most_inner_steps = 20;

class ProximalPointIntegrator final : public EstimateIntegrator {
 public:
  explicit ProximalPointIntegrator(const PlayerContext& context)
      : EstimateIntegrator(context),
        rows_(game_, view_, shared_, row_sizes_),
        z_(shared_.size()),
        weights_(next_) {
    for (const Neighbour& neighbour : game_.graph.neighbours(context.player)) degree_ += neighbour.weight;
    largest_degree_ = degree_ > 0 ? game_.graph.largest_weighted_degree() : 1;
    tau_ = given("tau").value_or(0.99 / (degree_ + std::max(1.0, rows_.norm())));
    nu_ = given("nu").value_or(0.495);
  }

 private:
  void step(std::span<const Heard> heard) override;
  ScheduleValues schedule() const override { return {.gamma = surveyed() ? alpha() : not_known}; }
  /// The players' z must add up to 0.
  void regroup() override { z_ = Numbers(z_.size()); }
  void visit(Archive& archive) override {
    EstimateIntegrator::visit(archive);
    archive.field(20, z_);
  }

  double alpha() const {
    return given("alpha").value_or(first_alpha * gain_factor() * largest_degree_ / largest_entry(lipschitz_));
  }
  void minimise(std::span<const double> before, std::span<const double> apart, double alpha);

  const SplitRows rows_;
  double degree_ = 0, largest_degree_, tau_, nu_;
  Numbers z_;

  Numbers weights_;  // Scratch.
};

void ProximalPointIntegrator::minimise(std::span<const double> before, std::span<const double> apart,
                                       double alpha) {
  const double proximal = (1 / tau_ + degree_) / alpha;
  std::fill(weights_.begin(), weights_.end(), proximal);
  const auto x = action();
  double first_move = 0;
  for (int inner = 0; inner < most_inner_steps && !ending_ && take_gradients(multipliers_); ++inner) {
    for (std::size_t j = 0; j < x.size(); ++j)
      lagrangian_gradient_[j] += proximal * (x[j] - before[j]) + apart[j] / alpha;
    const bool solved = own_.newton_step(estimates_, gradient_, lagrangian_gradient_, weights_, next_);
    const double move = largest_gap(x, next_);
    move_to_next(solved);
    if (inner == 0) first_move = move;
    if (view_.affine() || move <= inner_accuracy * first_move + 1e-15 * largest_entry(x)) return;
    if (own_.outdated()) own_.measure(estimates_, multipliers_, lipschitz_);
  }
}

void ProximalPointIntegrator::step(std::span<const Heard> heard) {
  compare_with(heard);
  if (!surveyed()) return;
  const Numbers apart = laplacian(heard), before(action().begin(), action().end());
  for (std::size_t j = 0; j < estimates_.size(); ++j) {
    if (j - view_.player().first >= before.size()) estimates_[j] -= tau_ / (1 + tau_ * degree_) * apart[j];
  }
  const double gain = alpha();
  minimise(before, view_.player().block(apart), gain);
  for (std::size_t j = 0; j < before.size(); ++j)
    note_action(j, action()[j] - before[j], action()[j] - before[j]);
  for (std::size_t k = 0; k < z_.size(); ++k) {
    const double weight = 1 / (gain * rows_.size(k) * rows_.size(k));
    const double z_move = nu_ * apart[estimates_.size() + k] / weight;
    double& multiplier = multipliers_[shared_[k]];
    const double next = rows_.ascend(k, estimates_, multiplier, tau_ * weight,
                                     rows_.extrapolated(k, before, estimates_) - (z_[k] + 2 * z_move));
    note_multiplier(k, next - multiplier, next - multiplier);
    multiplier = next;
    z_[k] += z_move;
  }
}

}  // namespace

std::unique_ptr<Integrator> make_proximal_point(const PlayerContext& context) {
  return std::make_unique<ProximalPointIntegrator>(context);
}

}  // namespace nashmesh
