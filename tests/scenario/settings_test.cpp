#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

TEST(Settings, AreAllRead) {
  const Scenario scenario =
      parsed(two_players + R"(method: {integrator: explicit, step: 1/100, pacing: free, period: 2ms}
stop: {time: 5, rounds: 1e5}
network:
  wait: 2 min
  seed: 18446744073709551615
  loss: 20%
  repeat: 0.1
  delay: 5ms
  jitter: 1e-3
  outages: [{link: [bob, ann], from: 1, until: 2.5s}]
)");
  const auto& [method, stop, network] = scenario.settings;
  EXPECT_EQ(method.integrator, "explicit");
  EXPECT_TRUE(method.free_running);
  EXPECT_EQ(method.step, 0.01);
  EXPECT_EQ(stop.time, 5);
  EXPECT_EQ(stop.rounds, 100000);
  EXPECT_EQ(network.seed, UINT64_MAX);
  EXPECT_THAT(
      (Numbers{method.period, network.wait, network.loss, network.repeat, network.delay, network.jitter}),
      ElementsAre(0.002, 120, 0.2, 0.1, 0.005, 0.001));
  EXPECT_THAT(network.outages, ElementsAre(::testing::FieldsAre(1, 0, 1, 2.5)));
  EXPECT_EQ(scenario.place("method.step").prefix(), "game.yaml:8:32: ");
}

TEST(Settings, NameTheHubAndAcceptAnyEquilibrium) {
  const Scenario plain = parsed(two_players),
                 chosen = parsed(two_players + "method: {nearest: any, hub: bob}");
  EXPECT_FALSE(plain.settings.method.any_equilibrium);
  EXPECT_EQ(plain.game.hub, std::nullopt);
  EXPECT_TRUE(chosen.settings.method.any_equilibrium);
  EXPECT_TRUE(chosen.game.nearest.empty());
  EXPECT_EQ(chosen.game.hub, 1U);
  EXPECT_THAT(refusal(two_players + "method: {hub: bobb}"), HasSubstr("Did you mean 'bob'?"));
}

TEST(Settings, SchedulesAreInlinedIntoFormulasInTime) {
  const Scenario scenario = parsed(firms + "method: {schedule: {gamma: delta/n, delta: 3*(1 + t)^-0.5}}");
  const Schedule& schedule = scenario.settings.method.schedule;
  EXPECT_TRUE(well_formed(schedule.gamma, 1));
  EXPECT_EQ(evaluate(schedule.gamma, Numbers{3}), 0.375);
  EXPECT_THAT(schedule.delta.nodes, ::testing::Contains(::testing::FieldsAre(Operation::power, 1, 0, -0.5)));
  EXPECT_TRUE(schedule.w.empty());
  EXPECT_EQ(scenario.schedule_text.at("gamma"), "delta/n");
}

TEST(Settings, OutOfRangeAreRefused) {
  const std::pair<const char*, const char*> cases[] = {
      {"method: {schedule: {delta: gamma, gamma: delta}}", "cycle"},
      {"method: {schedule: {gamma: delta}}", "gives no 'delta'"},
      {"method: {schedule: {delta: a*t}}", "cannot use the variable a"},
      {"method: {schedule: {delta: t^-1}}", "at t = 0"},
      {"method: {schedule: {gamma: 0}}", "above zero"},
      {"method: {law: unconstrained}", "a has a bound"},
      {"method: {integrator: explict}", "Did you mean 'explicit'?"},
      {"method: {step: 0}", "in method.step: this must be above zero"},
      {"method: {pacing: free}", "needs 'integrator: explicit'"},
      {"method: {pacing: free, integrator: explicit, law: full}", "full law"},
      {"stop: {rounds: 2.5}", "whole number"},
      {"stop: {time: .inf}", "finite"},
      {"network: {loss: 1}", "share"},
      {"network: {delay: -1ms}", "at least zero"},
      {"network: {delay: 5 mss}", "unknown unit 'mss'"},
      {"network: {outages: [{link: [ann, bob], from: 2, until: 1}]}", "end after it starts"},
      {"graph: {edges: []}\nnetwork: {outages: [{link: [ann, bob], until: 1}]}", "not neighbours"},
      {"format: 2\nnew_key: 1", "newer nashmesh"},
      {"reference: {a: 1}", "no value for b and c"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(refusal(two_players + text), HasSubstr(cause)) << text;
}

TEST(Overrides, ReachAnyKey) {
  const Scenario scenario =
      parsed(firms + "stop: {time: 3}\nshared: [{cap: sum(q) <= 1}]",
             {"parameters.n=3", "c[2]=7", "players.1.variables.q.max=c[i]", "Stop.Rounds=50",
              "stop.time=", "shared.cap=sum(q) <= 2", "method.law=full"});
  EXPECT_EQ(scenario.game.players.size(), 3);
  EXPECT_THAT(scenario.game.players[1].set.upper, ElementsAre(7));
  EXPECT_EQ(scenario.settings.stop.rounds, 50);
  EXPECT_FALSE(scenario.settings.stop.time);
  EXPECT_EQ(scenario.game.constraints[0].row.upper, 2);
  EXPECT_EQ(scenario.place("method.law").prefix(), "--set method.law=full: ");
}

TEST(Overrides, LeaveOtherUsesOfAnAnchorAlone) {
  const Scenario scenario = parsed("players: [{name: a.b, variables: {x: &box {max: 1}, y: *box}, cost: 0}]",
                                   {"players.a.b.variables.y.max=2"});
  EXPECT_THAT(scenario.game.players[0].set.upper, ElementsAre(1, 2));
}

TEST(Overrides, ThatWouldChangeNothingAreRefused) {
  EXPECT_THAT(refusal(firms, {"n"}), HasSubstr("expected KEY=VALUE"));
  EXPECT_THAT(refusal(firms, {"parameters.N=5"}), HasSubstr("Did you mean 'n'?"));
  EXPECT_THAT(refusal(firms, {"metod.step=5"}), HasSubstr("Did you mean 'method'?"));
  EXPECT_THAT(refusal(firms, {"stop.round=5"}), HasSubstr("--set stop.round=5: unknown key 'round'"));
  EXPECT_THAT(refusal(firms, {"players.frim.count=5"}), HasSubstr("Did you mean 'firm'?"));
}

TEST(Points, ComeFromAnEarlierRun) {
  const Scratch scratch;
  scratch.write("out/result.json",
                R"({"format": 1, "x": {"q[1]": 1.5, "q[2]": -2e-3, "q[3]": 3, "q[4]": 4}})");
  const auto file = scratch.write("game.yaml", firms + "warm_start: out\nreference: out/result.json");
  const Scenario same = read_scenario(file);
  EXPECT_THAT(same.game.start, ElementsAre(1.5, -0.002, 3, 4));
  EXPECT_EQ(same.game.start_estimates, same.game.start);
  EXPECT_EQ(same.reference, same.game.start);
  EXPECT_EQ(same.data_files.at("out"), scratch / "out/result.json");

  const Scenario larger = read_scenario(file, {.overrides = {"n=5", "estimates=zero"}});
  EXPECT_THAT(larger.game.start, ElementsAre(1.5, -0.002, 3, 4, 0));
  EXPECT_EQ(larger.game.start_estimates, Numbers(5));
  EXPECT_TRUE(larger.reference.empty());
  EXPECT_THAT(larger.notes, ElementsAre(HasSubstr("no value for q[5]"), HasSubstr("reference is not used")));

  const auto newer = scratch.write("newer.json", R"({"format": 2, "x": {"q[1]": 1}})");
  EXPECT_THAT(refusal_of([&] {
                read_scenario(file, {.data_files = {{"out", newer}}});
              }),
              HasSubstr("newer nashmesh"));
}

TEST(Points, AreGivenByName) {
  EXPECT_THAT(parsed(two_players + "estimates: {b: 5}").game.start_estimates, ElementsAre(0, 5, 0));
  EXPECT_THAT(parsed(two_players + "estimates: start").game.start_estimates, ElementsAre(0, 0, 1));
  EXPECT_THAT(parsed(firms + "reference: {q: c/10}", {"stop.time=1", "graph=star"}).reference,
              ElementsAre(1, 2, 3, 4));
}

}  // namespace
}  // namespace nashmesh::testing
