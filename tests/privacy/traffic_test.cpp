#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "division/division.h"
#include "simulator/simulation.h"
#include "tests/support/scratch.h"

namespace nashmesh {
namespace {

using Link = std::pair<std::size_t, std::size_t>;

/// All that five homes on a ring say to each other. Each adds to `heat`, which only the third reads.
struct Overheard {
  static constexpr double capacity = 0.8137;

  explicit Overheard(std::size_t hub) {
    const testing::Scratch scratch;
    std::string text =
        "definitions: {load: p1 + p2 + p3 + p4 + p5, heat: q1 + q2 + q3 + q4 + q5}\nplayers:\n";
    for (int k = 1; k <= 5; ++k) {
      text += fmt::format(
          "- {{name: home{0}, variables: [p{0}, q{0}], cost: {{file: home{0}.yaml}}, reads: [load{1}]}}\n", k,
          k == 3 ? ", heat" : "");
      scratch.write(fmt::format("home{}.yaml", k),
                    fmt::format("variables: {{stored: {{min: 0, max: {1}}}, spare: {{}}}}\n"
                                "cost: 0.1*load*p{0} + (p{0} - 0.7*{0})^2 + (q{0} - 1.3*{0})^2 + spare^2{2}\n"
                                "constraints: [stored + spare == 0.37*p{0} + 0.11*q{0}]\n",
                                k, capacity, k == 3 ? " + 0.01*heat*q3" : ""));
    }
    text += fmt::format("shared: [load <= 6]\ngraph: ring\nmethod: {{hub: home{}}}\n", hub + 1);
    const Scenario scenario = read_scenario(scratch.write("game.yaml", text));
    const Route route = Division(scenario).part(0).route;
    std::vector<std::unique_ptr<Agent>> agents;
    SimulationOptions options;
    options.agents = &agents;
    options.eavesdrop = [&](std::size_t from, std::size_t to, const Frame& frame) {
      if (frame.values.empty()) return;
      (frame.round % route.rounds < route.rounds_up ? shares : orders).emplace(from, to);
      heard[to].insert(heard[to].end(), frame.values.begin(), frame.values.end());
    };
    const Record record = simulate(scenario, options);
    EXPECT_EQ(record.ending.status, Status::converged) << record.ending.reason;
    x = record.last.x;
    for (const auto& agent : agents) {
      for (const auto& [name, value] : agent->answer({}).private_values) secrets.push_back(value);
    }
  }

  bool hears(std::size_t player, double value, double within) const {
    return std::ranges::any_of(heard.at(player), [&](double number) {
      return std::abs(std::abs(number) - std::abs(value)) <= within;
    });
  }

  std::set<Link> shares, orders;
  std::map<std::size_t, std::vector<double>> heard;
  std::vector<double> x, secrets;
};

TEST(PrivateTraffic, NoPrivateValueTravels) {
  Overheard run(2);
  ASSERT_EQ(run.secrets.size(), 10);
  // A zero would be in any message.
  std::erase_if(run.secrets, [](double value) { return std::abs(value) < 1e-6; });
  ASSERT_GE(run.secrets.size(), 6);
  run.secrets.push_back(Overheard::capacity);
  for (std::size_t player = 0; player < 5; ++player) {
    for (const double secret : run.secrets)
      EXPECT_FALSE(run.hears(player, secret, 0)) << player << " " << secret;
  }
}

TEST(PrivateTraffic, AShareGoesOnlyToTheParentOnTheWayToTheHub) {
  const Overheard middle(2), first(0);
  EXPECT_EQ(middle.shares, (std::set<Link>{{0, 1}, {1, 2}, {3, 2}, {4, 3}}));
  EXPECT_EQ(middle.orders, (std::set<Link>{{1, 0}, {2, 1}, {2, 3}, {3, 4}}));
  EXPECT_EQ(first.shares, (std::set<Link>{{1, 0}, {2, 1}, {3, 4}, {4, 0}}));
}

TEST(PrivateTraffic, ALeafHearsOnlyTheSumsThatItReads) {
  const Overheard run(1);
  double load = 0, heat = 0;
  for (std::size_t home = 0; home < 5; ++home) {
    load += run.x[2 * home];
    heat += run.x[2 * home + 1];
  }
  // A sum with one reader travels without that reader's term.
  const double others_heat = heat - run.x[5];
  EXPECT_TRUE(run.hears(2, others_heat, 1e-7));
  EXPECT_TRUE(run.hears(4, load, 1e-7));
  EXPECT_FALSE(run.hears(4, heat, 1e-7));
  EXPECT_FALSE(run.hears(4, others_heat, 1e-7));
  for (std::size_t j = 0; j < 8; ++j) EXPECT_FALSE(run.hears(4, run.x[j], 1e-7)) << j;
}

}  // namespace
}  // namespace nashmesh
