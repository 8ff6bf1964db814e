#include "check/recheck.h"

#include <gtest/gtest.h>

namespace nashmesh {
namespace {

constexpr const char* changing_game = R"yaml(
parameters: {aim: 2, price: 1, cap: 3, low: 0, link: 1, curve: 1, use: 1, power: 2}
players:
  - {name: ann, variables: {a: {min: low, max: 9}}, cost: "curve*(a - aim)^power + (price + link*b)*a"}
  - {name: bob, variables: {b: {min: 0, max: 9}}, cost: "(b - aim)^2 + (price + link*a)*b"}
shared: [use*a + b <= cap]
)yaml";

TEST(Rechecker, KeepsAProofOnlyWhileItsPremisesHold) {
  const std::pair<const char*, bool> changes[] = {{"aim=5", true},
                                                  {"price=-4", true},
                                                  {"cap=1", true},
                                                  {"low=-3", true},
                                                  {"low=9", false},
                                                  {"link=2", false},
                                                  {"link=5", false},
                                                  {"curve=-1", false},
                                                  {"curve=0", false},
                                                  {"use=2", false},
                                                  {"cap=inf", false},
                                                  {"power=3", false},
                                                  {"graph={edges: []}", false}};
  for (const auto& [change, stands] : changes) {
    Rechecker rechecker;
    Scenario first = parse_scenario(changing_game);
    rechecker.check(first, false);
    Scenario kept = parse_scenario(changing_game, "scenario.yaml", {{change}}), fresh = kept;
    const auto findings = rechecker.check(kept, false);
    EXPECT_EQ(rechecker.reuses(), stands ? 1 : 0) << change;
    EXPECT_EQ(format_findings(findings),
              format_findings(check_scenario(fresh, {.assumptions_only = true, .without_search = true})))
        << change;
    EXPECT_EQ(kept.game.monotone, fresh.game.monotone) << change;
    EXPECT_EQ(kept.game.unique, fresh.game.unique) << change;
  }
}

}  // namespace
}  // namespace nashmesh
