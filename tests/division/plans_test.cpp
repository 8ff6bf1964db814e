#include <fmt/format.h>

#include "base/random.h"
#include "division/division.h"
#include "proto/patch.h"
#include "proto/plan.h"
#include "tests/scenario/reading.h"

namespace nashmesh::testing {
namespace {

/// Of the third car of a fleet.
pb::Plan plan_of_a_car(int cars, double base = 7) {
  const Scenario scenario = parsed(R"(parameters: {n: 3, base: 7}
players:
  - name: car
    count: n
    variables: {p: {size: 4, min: 0, max: 3}}
    cost: dot(base + sum(p[j] for j in car), p[i]) + sum(p[i]^2)
    constraints: ["p[i, 1] + p[i, 2] <= 4", "p[i, 2] + p[i, 3] <= 4"]
shared: ["sum(p[j, h] for j in car) <= n for h in 1..4"]
graph: ring
)",
                                   {fmt::format("n={}", cars), fmt::format("base={}", base)});
  Role role{.player = 2, .name = "car3", .neighbours = {{1, "car2", "key 2"}, {3, "car4", "key 4"}}};
  role.part = Division(scenario).part(2);
  return encode({.run = 5, .game = scenario.game, .turn = Turn{2, true}}, role);
}

TEST(PlansOnParts, ArriveWholeAndHoldNoGame) {
  for (const int cars : {5, 80}) {
    const pb::Plan sent = plan_of_a_car(cars);
    const Plan plan = decode(sent);
    EXPECT_TRUE(plan.game.players.empty());
    EXPECT_EQ(encode(plan, decode_role(sent, plan)).SerializeAsString(), sent.SerializeAsString());
  }
}

TEST(PlansOnParts, DoNotGrowWithTheFleet) {
  EXPECT_LE(plan_of_a_car(400).ByteSizeLong(), plan_of_a_car(80).ByteSizeLong() + 8);
}

TEST(PlansOnParts, ThatPointOutsideThePartAreRefused) {
  using Damage = void (*)(pb::Part&);
  const auto expect_refused = [](int cars, std::initializer_list<Damage> damages) {
    const pb::Plan whole = plan_of_a_car(cars);
    for (const Damage damage : damages) {
      pb::Plan plan = whole;
      damage(*plan.mutable_part());
      EXPECT_THROW(decode_role(plan, decode(plan)), InputError);
    }
  };
  expect_refused(
      80,
      {
          [](pb::Part& part) { part.mutable_reads()->RemoveLast(); },
          [](pb::Part& part) { part.mutable_reads(0)->set_channel(part.sums()); },
          [](pb::Part& part) { part.mutable_contributions(0)->mutable_coefficients()->set_variables(0, 4); },
          [](pb::Part& part) { part.mutable_constraints(0)->mutable_row()->set_variables(1, 4); },
          [](pb::Part& part) { part.clear_start_multipliers(); },
          [](pb::Part& part) { part.clear_helpers(); },
      });
  expect_refused(80, {[](pb::Part& part) { part.mutable_route()->mutable_shares_to()->set_link(99); },
                      [](pb::Part& part) { part.mutable_route()->set_depth(1000); },
                      [](pb::Part& part) { part.add_homes()->set_channel(part.channels()); }});
}

TEST(Patches, CarryLittleMoreThanTheNumbersThatChanged) {
  const std::string before = plan_of_a_car(80).SerializeAsString(),
                    after = plan_of_a_car(80, 7.07).SerializeAsString();
  const pb::Patch patch = patch_between(before, after);
  EXPECT_EQ(patched(before, patch), after);
  EXPECT_LT(patch.ByteSizeLong(), 100);
  EXPECT_EQ(patched(plan_of_a_car(81).SerializeAsString(), patch), std::nullopt);
}

TEST(Patches, JoinAnyTwoTexts) {
  Random random(1);
  const auto text = [&] {
    std::string letters(random.below(12), 'a');
    for (char& letter : letters) letter = random.chance(0.3) ? 'b' : 'a';
    return letters;
  };
  for (int pair = 0; pair < 2000; ++pair) {
    const std::string before = text(), after = text();
    ASSERT_EQ(patched(before, patch_between(before, after)), after) << before;
  }
}

}  // namespace
}  // namespace nashmesh::testing
