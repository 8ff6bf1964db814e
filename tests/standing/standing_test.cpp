// A standing game's members, fallbacks and deadlines, on the simulator's clock.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "base/vectors.h"
#include "safety/blend.h"
#include "tests/standing/rig.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

using ::testing::DoubleNear, ::testing::ElementsAre, ::testing::HasSubstr, ::testing::IsEmpty,
    ::testing::Pointwise;

// Each wants 9, and those who solve share what the others leave of the cap.
constexpr const char* four_vans = R"(
parameters: {n: 4, cap: 12, need: [0, 0, 0, 0, 0], idle: 1}
players:
  - name: van
    count: n
    variables: {p: {min: 0, max: 10}}
    constraints: ["p[i] >= need[i]"]
    cost: (p[i] - 9)^2
    fallback: {p: idle}
shared: [grid: sum(p) <= cap]
graph: ring
)";
constexpr const char* watchful = "network.absent_after=0.1";

auto is_near(const std::vector<double>& expected) { return Pointwise(DoubleNear(1e-5), expected); }

void expect_solved(const Record& record, const std::vector<double>& x) {
  EXPECT_EQ(record.ending.status, Status::converged) << record.ending.reason;
  EXPECT_THAT(record.last.x, is_near(x));
  EXPECT_TRUE(record.safe);
}

TEST(Members, OneThatLeavesStaysAtItsFallbackUntilItJoins) {
  for (const char* method : {"implicit", "shifted"}) {
    Rig rig(four_vans, {fmt::format("method.integrator={}", method), "cap=13"});
    const Record& record = rig.ask(R"({"leave": ["van1"]})");
    expect_solved(record, {1, 4, 4, 4});
    EXPECT_THAT(record.absent, ElementsAre("van1"));
    EXPECT_NEAR(record.constraints.at(0).multiplier, 10, 1e-4);
    EXPECT_EQ(rig.line("van1")->answer.point, PointKind::fallback);
    EXPECT_EQ(rig.line("van2")->answer.point, PointKind::solved);
    expect_solved(rig.ask(R"({"set": {"idle": 4}})"), {4, 3, 3, 3});
    expect_solved(rig.ask(R"({"join": ["van1"]})"), {3.25, 3.25, 3.25, 3.25});
  }
}

TEST(Members, OneThatHasLeftStillRelays) {
  Rig rig(four_vans, {"graph=path", "cap=13"});
  expect_solved(rig.ask(R"({"leave": ["van2"]})"), {4, 1, 4, 4});
}

TEST(Members, AllMayLeave) {
  Rig rig(four_vans, {"n=2"});
  const Record& record = rig.ask(R"({"leave": ["van1", "van2"]})");
  EXPECT_EQ(record.ending.status, Status::finished);
  EXPECT_THAT(record.last.x, ElementsAre(1, 1));
}

TEST(Members, SetChangesThePlayersAndTheGraph) {
  Rig rig(four_vans);
  expect_solved(rig.ask(), {3, 3, 3, 3});
  expect_solved(rig.ask(R"({"set": {"n": 5, "graph": "star"}})"), {2.4, 2.4, 2.4, 2.4, 2.4});
  expect_solved(rig.ask(R"({"set": {"n": 2}})"), {6, 6});
  expect_solved(rig.ask(R"({"set": {"n": 3}})"), {4, 4, 4});
}

TEST(Members, CostsReadAnAbsentRivalAsAConstant) {
  const Scratch scratch;
  scratch.write("cleo.yaml", "cost: (c - a)^2 + (c - b)^2\n");
  for (const char* method : {"implicit", "shifted"}) {
    Rig rig(R"(
players:
  - {name: ann, variables: [a], cost: (a - 7)^2, fallback: {a: 2}}
  - {name: bob, variables: [b], cost: b^2 - a*b}
  - {name: cleo, variables: [c], cost: {file: cleo.yaml}}
)",
            {fmt::format("method.integrator={}", method)}, scratch / "game.yaml");
    expect_solved(rig.ask(R"({"leave": ["ann"]})"), {2, 1, 1.5});
  }
}

TEST(Members, ASharedSoftConstraintStaysSoftWhoeverLeaves) {
  for (const std::string name : {"van1", "van4"}) {
    Rig rig(four_vans, {"shared=[{grid: sum(p) <= cap, soft: 4}]"});
    const Record& record = rig.ask(fmt::format(R"({{"leave": ["{}"]}})", name));
    expect_solved(record, name == "van1" ? std::vector<double>{1, 7, 7, 7} : std::vector<double>{7, 7, 7, 1});
    EXPECT_NEAR(record.shortfall.at(0).second, 10, 1e-5);
  }
}

TEST(Members, OneWithImpossibleDataIsSetAside) {
  Rig rig(four_vans);
  const Record& record = rig.ask(R"({"set": {"need[2]": 11, "cap": 7}})");
  EXPECT_EQ(record.ending.status, Status::converged);
  EXPECT_THAT(record.last.x, is_near({2, 1, 2, 2}));
  ASSERT_EQ(record.set_aside.size(), 1U);
  EXPECT_THAT(record.set_aside[0].second, HasSubstr("van2's own constraints"));
  EXPECT_FALSE(record.safe);
  EXPECT_NEAR(record.last.violation, 10, 1e-9);
  expect_solved(rig.ask(R"({"set": {"need[2]": 4}})"), {1, 4, 1, 1});
}

TEST(Absence, TheOthersSolveAroundAnySilentPlayerAndTakeItBack) {
  for (std::size_t victim = 0; victim < 4; ++victim) {
    for (const Health health : {Health::hung, Health::dead, Health::offline}) {
      Rig rig(four_vans, {watchful, "cap=13"});
      const std::string name = fmt::format("van{}", victim + 1);
      rig.simulation.set_health(name, health);
      std::vector<double> x(4, 4);
      x[victim] = 1;
      const Record& record = rig.ask();
      expect_solved(record, x);
      EXPECT_THAT(record.absent, ElementsAre(name));
      EXPECT_THAT(record.unconfirmed, ElementsAre(name));
      rig.simulation.set_health(name, Health::well);
      rig.wait(0.2);
      expect_solved(rig.ask(), {3.25, 3.25, 3.25, 3.25});
    }
  }
}

TEST(Absence, ThoseWhoAreCutOffAreAbsentToo) {
  Rig rig(four_vans, {watchful, "graph=path"});
  rig.simulation.set_health("van2", Health::dead);
  const Record& record = rig.ask();
  expect_solved(record, {1, 1, 5, 5});
  EXPECT_THAT(record.absent, ElementsAre("van1", "van2"));
}

TEST(Absence, ALinkThatFailsIsLeftOut) {
  Rig rig(four_vans, {watchful, "network.outages=[{link: [van1, van2], from: 0, until: 1000}]"});
  const Record& record = rig.ask();
  expect_solved(record, {3, 3, 3, 3});
  EXPECT_THAT(record.absent, IsEmpty());
}

TEST(Absence, WithoutTheKeyASolveWaits) {
  Rig rig(four_vans, {"network.wait=10"});
  rig.simulation.set_health("van2", Health::hung);
  const Record& record = rig.ask();
  EXPECT_EQ(record.ending.cause, Cause::absent_player);
  EXPECT_THAT(record.ending.reason, HasSubstr("van2"));
  EXPECT_THAT(record.last.x, ElementsAre(1, 1, 1, 1));
}

TEST(Deadlines, AHungPlayerLeavesAllAtTheirFallbacksInTime) {
  Rig rig(four_vans);
  rig.ask();
  rig.simulation.set_health("van3", Health::hung);
  const Record& record = rig.ask(R"({"set": {"cap": 5}, "deadline": 0.1})");
  EXPECT_LE(rig.simulation.now() - rig.asked, 0.101);
  EXPECT_EQ(record.ending.cause, Cause::deadline);
  EXPECT_THAT(record.last.x, ElementsAre(1, 1, 1, 1));
  EXPECT_TRUE(record.safe);
  EXPECT_THAT(record.unconfirmed, ElementsAre("van3"));
  EXPECT_EQ(rig.line("van1")->answer.point, PointKind::fallback);
  EXPECT_GT(rig.line("van1")->answer.age, 0.08);
}

TEST(Deadlines, FallbacksThatBreakALimitAreNotCalledSafe) {
  Rig rig(four_vans, {"idle=4"});
  const Record& record = rig.ask(R"({"deadline": 1e-6})");
  EXPECT_FALSE(record.safe);
  EXPECT_NEAR(record.last.violation, 4, 1e-9);
}

TEST(Deadlines, APointIsUnsafeIfAPlayerThatMayNotHaveHeardCouldBreakALimit) {
  for (const auto& [idle, safe] : {std::pair{1, true}, {4, false}}) {
    Rig rig(four_vans, {fmt::format("idle={}", idle)});
    // It hangs just after its offer has left.
    rig.simulation.on_answer = [&](const LocalAnswer&) { rig.simulation.set_health("van4", Health::hung); };
    const Record& record = rig.ask(R"({"deadline": 1})");
    EXPECT_THAT(record.unconfirmed, ElementsAre("van4"));
    EXPECT_THAT(record.last.x, is_near({3, 3, 3, 3}));
    EXPECT_EQ(record.safe, safe);
  }
}

TEST(Deadlines, ThePointIsSafeAtEveryRoundAndTendsToTheAnswer) {
  const auto file = source_path("examples/depot/depot.yaml");
  const std::string text = read_file(file);
  const std::vector<std::string> small{"T=6", "n=4", "limit=[30, 9, 30, 12, 30, 5]",
                                       "price=[0.1, 0.1, 0.9, 0.3, 0.5, 0.1]"};
  Rig whole(text, small, file);
  const Record answer = whole.ask();
  std::vector<double> distances;
  for (std::uint64_t rounds = 1; rounds < answer.last.round; rounds += 1 + answer.last.round / 12) {
    Rig rig(text, small, file);
    const Record& record = rig.ask(fmt::format(R"({{"set": {{"stop.rounds": {}}}}})", rounds));
    EXPECT_TRUE(record.safe) << rounds;
    EXPECT_LT(record.last.violation, 1e-6) << rounds;
    distances.push_back(largest_gap(record.last.x, answer.last.x));
  }
  EXPECT_LT(distances.back(), distances.front() / 10);
}

TEST(Time, AfterAShiftTheDepotTakesAtMostHalfTheSweepsOfAColdSolve) {
  const auto file = source_path("examples/depot/depot.yaml");
  const auto step_to = [](int step) {
    return fmt::format(R"json({{"shift": 1, "set": {{"price": "0.22 + 0.06*cos((t + {0})/4) for t in 1..T",
                                                 "limit": "24 + 9*cos((t + {0})/3) for t in 1..T"}}}})json",
                       step);
  };
  Rig rig(read_file(file), {}, file);
  rig.ask(step_to(0));
  std::vector<double> shares;
  for (int step = 1; step <= 3; ++step) {
    const Record& warm = rig.ask(step_to(step));
    Rig fresh(read_file(file), rig.scenario->overrides, file);
    const Record& cold = fresh.ask();
    EXPECT_THAT(warm.last.x, Pointwise(DoubleNear(1e-4), cold.last.x));
    shares.push_back(static_cast<double>(warm.last.sweeps.value()) /
                     static_cast<double>(cold.last.sweeps.value()));
  }
  std::ranges::sort(shares);
  EXPECT_LE(shares[1], 0.5) << ::testing::PrintToString(shares);
}

TEST(ShortSolves, AddUpToTheSameBits) {
  const auto file = source_path("examples/charging.yaml");
  Rig whole(read_file(file), {}, file), pieces(read_file(file), {"stop.rounds=3"}, file);
  const Record& answer = whole.ask();
  std::uint64_t rounds = 0;
  while (rounds <= answer.last.round && pieces.ask().ending.cause == Cause::rounds) rounds += 3;
  const Record& last = pieces.coordinator.result().value();
  EXPECT_EQ(last.ending.status, Status::converged);
  EXPECT_EQ(rounds + last.last.round, answer.last.round);
  EXPECT_EQ(last.last.x, answer.last.x);
}

TEST(Time, AShiftMovesTheLastAnswerThatAFallbackHolds) {
  Rig rig(R"(
parameters: {T: 3, wish: [1, 2, 3]}
time: {steps: T}
players: [{name: van, count: 2, variables: {p: {size: T}}, cost: 'sum((p[i] - i*wish)^2)'}]
)");
  rig.ask();
  expect_solved(rig.ask(R"({"shift": 1, "leave": ["van2"]})"), {1, 2, 3, 4, 6, 6});
  expect_solved(rig.ask(R"({"shift": 5})"), {1, 2, 3, 6, 6, 6});
}

class Updates : public ::testing::Test {
 protected:
  static std::filesystem::path game_in(const Scratch& scratch) {
    scratch.write("van.yaml",
                  "parameters: {wish: 9, need: 0}\ncost: (p[i] - wish)^2\nconstraints: ['p[i] >= need']\n");
    return scratch / "game.yaml";
  }
  void start(const std::vector<std::string>& overrides = {}) {
    rig.emplace(R"(
players: [{name: van, count: 4, variables: {p: {min: 0, max: 10}}, cost: {file: van.yaml}, fallback: {p: 1}}]
shared: [sum(p) <= 12]
graph: path
network: {update_within: 2}
)",
                overrides, game_in(scratch));
    for (const char* name : {"van1", "van2", "van3", "van4"})
      rig->hooks[name].measure = [this, name](std::uint64_t) { return std::exchange(news[name], ""); };
    rig->ask();
    rig->simulation.on_answer = [this](const LocalAnswer& answer) {
      applied.at(answer.player.back() - '1') = answer.values.at(0).second;
    };
  }

  Scratch scratch;
  std::optional<Rig> rig;
  std::map<std::string, std::string> news;
  std::vector<double> applied = std::vector<double>(4);
};

TEST_F(Updates, FollowMeasurementsOverLossyLinksWithNoCoordinator) {
  start({"network.loss=0.1"});
  for (const char* name : {"van1", "van2", "van3", "van4"}) rig->simulation.set_health(name, Health::unheard);
  for (int step = 1; step <= 12; ++step) {
    const double rise = step / 4.0;
    news["van1"] = fmt::format(R"({{"wish": {}}})", 9 + rise);
    rig->wait(step * 0.002);
    news["van4"] = fmt::format(R"({{"wish": {}}})", 9 - rise);
    rig->wait(5);
    EXPECT_THAT(applied, is_near({3 + rise, 3, 3, 3 - rise}));
  }
  EXPECT_FALSE(rig->coordinator.take_update());
  for (const char* name : {"van1", "van2", "van3", "van4"}) rig->simulation.set_health(name, Health::well);
  rig->wait(1);
  EXPECT_TRUE(rig->coordinator.take_update());
  expect_solved(rig->coordinator.result().value(), {6, 3, 3, 0});
}

TEST_F(Updates, EndAtTheFallbacksWhileAPlayerHangsOrCannotComply) {
  start();
  rig->simulation.set_health("van4", Health::hung);
  news["van1"] = R"({"wish": 11})";
  rig->wait(2.1);
  EXPECT_THAT(applied, ElementsAre(1, 1, 1, 0));
  rig->simulation.set_health("van4", Health::well);
  for (const char* fault : {R"({"wsh": 1})", R"({"need": 11})"}) {
    news["van2"] = R"({"need": 0})";
    rig->wait(5);
    EXPECT_THAT(applied, is_near({4.5, 2.5, 2.5, 2.5}));
    news["van2"] = fault;
    rig->wait(0.1);
    EXPECT_THAT(applied, ElementsAre(1, 1, 1, 1));
  }
  EXPECT_TRUE(rig->coordinator.wants_request(rig->simulation.now()));
}

TEST(Fallbacks, AreTheNearestPointOfTheOwnConstraintsWhateverTheHelpersCost) {
  const Scenario scenario = parse_scenario(R"(
players:
  - name: van
    variables: {p: {size: 2, min: 0, max: 10}}
    constraints: ["p[1] + p[2] >= 6", {wish: "p[1] >= 9", soft: 100}, "abs(p[1] - p[2]) <= 5"]
    cost: sum(p^2)
)");
  std::vector<double> target(scenario.game.variables.size());
  target[0] = 2;
  const auto point = OwnRegion(scenario.game, 0).fallback(target);
  EXPECT_THAT(std::vector(point.begin(), point.begin() + 2), Pointwise(DoubleNear(1e-8), {4.0, 2.0}));
  EXPECT_TRUE(public_compliance(scenario, point).safe);
}

TEST(Blends, GoAsFarAsTheSharedConstraintsAllow) {
  const Scenario scenario = parse_scenario(four_vans, "vans.yaml", {{"n=2"}});
  const SharedLimits limits(scenario);
  using Point = std::vector<double>;
  EXPECT_EQ(limits.blend(Point{1, 1}, Point{5, 5}).share, 1);
  EXPECT_NEAR(limits.blend(Point{1, 1}, Point{9, 9}).share, 0.625, 1e-12);
  EXPECT_EQ(limits.blend(Point{9, 9}, Point{5, 5}).share, 1);
  const auto hopeless = limits.blend(Point{7, 7}, Point{9, 9});
  EXPECT_EQ(hopeless.share, 0);
  EXPECT_GT(hopeless.miss, 0);
}

}  // namespace
}  // namespace nashmesh::testing
