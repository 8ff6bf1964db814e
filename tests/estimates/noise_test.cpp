// Gradients that are measured, sampled or rounded.
#include "methods/estimates/noise.h"

#include <gmock/gmock.h>

#include <cmath>

#include "base/random.h"
#include "tests/estimates/players.h"
#include "tests/support/games.h"

namespace nashmesh {
namespace {

/// A cost that is known only by its gradient, each entry of which passes through a function.
class Blurred final : public Cost {
 public:
  using Blur = std::function<double(double)>;

  Blurred(std::unique_ptr<Cost> cost, Blur blur) : cost_(std::move(cost)), blur_(std::move(blur)) {}
  double value(std::span<const double> /*x*/) override { return not_known; }
  void gradient(std::span<const double> x, std::span<double> own) override {
    cost_->gradient(x, own);
    for (double& entry : own) entry = blur_(entry);
  }
  bool jacobian_row(std::span<const double> /*x*/, std::size_t /*k*/, std::span<double> /*row*/) override {
    return false;
  }
  bool affine_gradient() const override { return false; }

 private:
  std::unique_ptr<Cost> cost_;
  Blur blur_;
};

Players::Disguise with_noise(double size) {
  return [size, seeds = Random(1)](std::unique_ptr<Cost> cost) mutable {
    return std::make_unique<Blurred>(std::move(cost),
                                     [size, random = Random(seeds.next())](double entry) mutable {
                                       return entry + random.uniform(-size, size);
                                     });
  };
}

Players::Disguise rounded_to(double size) {
  return [size](std::unique_ptr<Cost> cost) {
    return std::make_unique<Blurred>(std::move(cost),
                                     [size](double entry) { return size * std::round(entry / size); });
  };
}

Scenario noisy_market(const std::string& method, const std::string& stop) {
  return parse_scenario(games::three_firms, "game.yaml", {{"method.integrator=" + method, "stop=" + stop}});
}

class NoisyGradient : public testing::TestWithParam<const char*> {};

TEST_P(NoisyGradient, GivesAnErrorOfItsOwnSizeAndSaysSo) {
  for (const double size : {1e-4, 1e-2}) {
    for (const auto& disguise : {with_noise(size), rounded_to(size)}) {
      Players run(noisy_market(GetParam(), "{tolerance: 1e-7}"), disguise);
      const Ending ending = run.play();
      EXPECT_EQ(ending.status, Status::limit);
      EXPECT_THAT(ending.reason,
                  testing::AllOf(testing::HasSubstr("noisy"), testing::HasSubstr("of player")));
      EXPECT_LE(largest_gap(run.x(), games::three_firms_answer), 3 * size);
      EXPECT_GE(run.player(0).sample().residual, size / 100);
      EXPECT_LE(run.rounds(), 30'000);
    }
  }
}

TEST_P(NoisyGradient, MeetsAToleranceAboveIt) {
  Players run(noisy_market(GetParam(), "{tolerance: 1e-3}"), with_noise(1e-4));
  EXPECT_EQ(run.play().status, Status::converged);
  EXPECT_LE(largest_gap(run.x(), games::three_firms_answer), 1e-3);
}

INSTANTIATE_TEST_SUITE_P(Each, NoisyGradient,
                         testing::Values("shifted", "forward-backward", "proximal-point"));

TEST(Noise, HardlyChangesTheExplicitLaw) {
  const Scenario scenario = noisy_market("explicit", "{rounds: 3000}");
  Players exact(scenario), noisy(scenario, with_noise(1e-4));
  exact.play();
  noisy.play();
  EXPECT_LE(largest_gap(exact.x(), noisy.x()), 1e-3);
}

TEST(Noise, IsNotSeenInAPoleAKinkOrALargeOffset) {
  // The gradient is u itself, so that each function below is the gradient.
  const Scenario scenario = parse_scenario(games::pair("min: 0", "u^2/2", "", "v^2"), "game.yaml", {});
  const std::vector<Blurred::Blur> gradients{
      [](double u) { return std::log(u); }, [](double u) { return std::exp(30 * u); },
      [](double u) { return std::max(u - 2e-4, 0.0); }, [](double u) { return 1e9 + u * u * u; }};
  for (const auto& gradient : gradients) {
    Blurred cost(formula_cost(scenario.cost(0), 0, 1), gradient);
    for (const double u : {1e-30, 1e-6, 1.0})
      EXPECT_EQ(gradient_noise(cost, scenario.game, Numbers{u, 0}, 1), Numbers{0}) << u;
  }
}

}  // namespace
}  // namespace nashmesh
