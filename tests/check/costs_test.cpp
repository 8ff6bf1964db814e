#include <cmath>

#include "tests/check/checked.h"
#include "tests/oracle/oracle.h"

namespace nashmesh::check {
namespace {

TEST(Monotone, IsProvedForEveryRandomMonotoneGame) {
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    const std::string text = oracle::random_game(seed).scenario;
    const Checked checked(text);
    EXPECT_THAT(checked[monotone_topic], passed_with("Proved")) << text;
    EXPECT_THAT(checked[convex_topic], passed_with("Proved")) << text;
    EXPECT_THAT(checked["Feasible set"], passed_with("Not empty")) << text;
    EXPECT_THAT(checked["Slater's condition"], Not(HasSubstr("Undecided"))) << text;
  }
}

TEST(Monotone, RefusalNamesOnlyThePlayersInvolvedAndTheMove) {
  const std::string text = game_of({"a^2 + 0.1*a*b", "b^2 + 5*b*c", "c^2 + 5*b*c"});
  EXPECT_THAT(Checked(text)[monotone_topic],
              AllOf(StartsWith("refused: scenario.yaml:3:"), HasSubstr("'bob' and 'cleo'"),
                    HasSubstr("b by +1 and c by -1"), HasSubstr("v'Jv = -6"), Not(HasSubstr("'ann'"))));
  EXPECT_FALSE(Checked(text, {.force = true}).refused());
  EXPECT_THAT(Checked(text, {.force = true})[monotone_topic], noted_with("not monotone"));
}

TEST(Monotone, FindsAFailureThatNoPairShows) {
  EXPECT_THAT(
      Checked(game_of({"a^2 - 1.1*a*(b + c)", "b^2 - 1.1*b*(a + c)", "c^2 - 1.1*c*(a + b)"}))[monotone_topic],
      AllOf(refused_with("'ann'"), HasSubstr("'bob'"), HasSubstr("'cleo'")));
}

TEST(Monotone, SeesASmallPlayersFailureBesideHugeOnes) {
  const auto game = [](const std::string& coupling) {
    return game_of({"1e9*(a - b)^2", "1e9*(a - b)^2", "1e-9*(c^2 + " + coupling + "*c*d)",
                    "1e-9*(d^2 + " + coupling + "*c*d)"});
  };
  EXPECT_THAT(Checked(game("2"))[monotone_topic], passed_with("Proved"));
  EXPECT_THAT(Checked(game("2.001"))[monotone_topic], refused_with("'cleo' and 'dora'"));
  EXPECT_THAT(Checked(game_of({"1e9*a^2", "-1e-9*b^2"}))[convex_topic], refused_with("'bob'"));
}

TEST(Monotone, ForgivesRounding) {
  EXPECT_THAT(Checked(game_of({"(0.1 + 0.2)*a*b", "-0.3*a*b"}))[monotone_topic], passed_with("Proved"));
  EXPECT_THAT(Checked(game_of({"(1e-7*a + 3e5*b/7)^2", "(1e-7*a + 3e5*b/7)^2"}))[monotone_topic],
              passed_with("Proved"));
  EXPECT_THAT(Checked(game_of({"a + (1 - 0.9 - 0.1)*a^2"}))[convex_topic], passed_with("Proved"));
  EXPECT_THAT(Checked(game_of({"a^2/2 + 0.666667*a*b", "0.222222*b^2 + 0.666667*a*b"}))[monotone_topic],
              noted_with("six digits"));
}

TEST(Monotone, CountsOnlyFeasibleDirections) {
  const std::vector<std::string> rivals{"a^2 + 5*a*b", "b^2 + 5*a*b"};
  EXPECT_THAT(Checked(game_of(rivals, "shared: [a == b]"))[monotone_topic], noted_with("only along"));
  EXPECT_THAT(Checked(game_of(rivals, "shared: [a <= b, b <= a]"))[monotone_topic], noted_with("only along"));
  EXPECT_THAT(Checked(game_of(rivals, "shared: [a + b == 3]"))[monotone_topic], refused_with("not monotone"));
  EXPECT_FALSE(Checked(game_of(rivals, "shared: [a <= 0]")).refused());
  EXPECT_FALSE(Checked(game_of({"-a^2"}, "", "min: 1, max: 1")).refused());
}

TEST(Monotone, IsSampledForCurvedGames) {
  const Checked switching(game_of({"a - a/(a + b + c)", "b - b/(a + b + c)", "c - c/(a + b + c)"},
                                  "shared: [a + b + c <= 1]", "min: 0.01"));
  EXPECT_THAT(switching[monotone_topic], passed_with("Sampled, not proved"));
  EXPECT_THAT(switching[convex_topic], passed_with("Sampled, not proved"));
  EXPECT_THAT(Checked(game_of({"a^4 + a*b", "b^4 + a*b"}))[monotone_topic], noted_with("not monotone at"));
  EXPECT_THAT(Checked(game_of({"exp(a/4) + 5*a*b", "exp(b/4) + 5*a*b"}))[monotone_topic],
              refused_with("at a feasible point"));
}

TEST(Convex, IsRefusedOnlyWhereThePointIsFeasible) {
  EXPECT_THAT(Checked(game_of({"a^2", "b^4 - 6*b^2"}))[convex_topic], refused_with("'bob' is not convex"));
  EXPECT_FALSE(Checked(game_of({"a^2", "b^4 - 6*b^2"}, "shared: [b - a >= 1]")).refused());
}

TEST(Convex, IsNotRefusedForRoundingInSecondDerivatives) {
  for (const char* cost : {"log(1 + exp(a)) - a", "sqrt((a + 200)^2) - a", "log(exp(a) + exp(-a))",
                           "a*(a + 200)/(a + 200) - a"}) {
    EXPECT_THAT(Checked(game_of({cost}, "", "min: -100, max: 100"))[convex_topic], StartsWith("ok")) << cost;
  }
}

TEST(Convex, CoversAllOfAPlayersVariables) {
  const std::string head =
      "graph: ring\nplayers:\n- name: ann\n  variables: {a: {min: 0}, b: {min: 0}}\n  cost: -a*b\n";
  EXPECT_THAT(Checked(head)[convex_topic], refused_with("'ann'"));
  EXPECT_THAT(Checked(head + "  constraints: [a + b == 1]\n")[convex_topic], noted_with("only along"));
}

TEST(Convex, AdvisesAChangeOfSignOnlyWhereThatHelps) {
  EXPECT_THAT(Checked(game_of({"a*(3 - a)"}))[convex_topic], refused_with("write it under `maximize`"));
  // A profit with its minus sign, under logit demand.
  const Checked logit(game_of({"-(a - 1)*exp(8 - 4*a)/(1 + exp(8 - 4*a))"}, "", "min: 1"));
  EXPECT_THAT(logit[convex_topic],
              AllOf(refused_with("not convex"), Not(HasSubstr("maximize")), Not(HasSubstr("minus"))));
}

TEST(Defined, RefusesACostThatIsDefinedNowhere) {
  EXPECT_THAT(Checked(game_of({"a^2", "b*log(b - 9)"}))["Defined costs"], refused_with("'bob' is undefined"));
  EXPECT_THAT(Checked(game_of({"a^2", "-log(b - 1)"}))["Defined costs"], noted_with("'bob'"));
  EXPECT_EQ(Checked(game_of({"a*log(a)", "-sqrt(b)"}))["Defined costs"], "absent");
  EXPECT_FALSE(Checked(game_of({"-log(1e-6 - (a - 1)^2)"}, "", "min: 0, max: 4, start: 1")).refused());
}

TEST(Defined, IgnoresAnInfiniteSlopeAlongAFixedVariable) {
  const Checked checked(
      "graph: ring\nplayers:\n- {name: ann, variables: {a: {min: 0, max: 0}, b: {min: 0, max: 1}}, cost: "
      "-sqrt(a) - sqrt(b)}");
  EXPECT_EQ(checked["Defined costs"], "absent");
  EXPECT_THAT(checked[convex_topic], passed_with("Proved"));
}

TEST(PrivateCosts, LeaveTheOtherChecksStanding) {
  const Checked mixed(game_of({"private", "b^2 + 9*a*b", "c^2"}));
  EXPECT_THAT(mixed["Private costs"], noted_with("'ann'"));
  EXPECT_THAT(mixed[monotone_topic], HasSubstr("2 of the 3 players"));
  EXPECT_TRUE(Checked(game_of({"private", "b^2 + 5*b*c", "c^2 + 5*b*c"})).refused());
  EXPECT_THAT(Checked(game_of({"private", "private"}, "shared: [a + b >= 9]"))["Feasible set"],
              refused_with("empty"));
}

TEST(Existence, IsDecidedForAffineUnconstrainedGames) {
  const std::string law = "method: {law: unconstrained}";
  EXPECT_THAT(Checked(game_of({"(a - b)^2 + a", "(a - b)^2 - b"}, law, ""))["Equilibrium exists"],
              StartsWith("ok"));
  EXPECT_THAT(Checked(game_of({"(a - b)^2 + a", "(a - b)^2"}, law, ""))["Equilibrium exists"],
              noted_with("There is none"));
}

TEST(Constants, MatchTheirClosedForms) {
  const Checked checked(game_of({"a^2 + a*b", "b^2 + a*b", "c^2"}, "shared: [a + b + c <= 3]\ngraph: path"));
  EXPECT_NEAR(checked.constant("L"), 3, 1e-3);
  EXPECT_NEAR(checked.constant("b1, b3"), std::sqrt(5), 1e-3);
  EXPECT_NEAR(checked.constant("b2"), 2 * std::sqrt(3), 1e-3);
  EXPECT_NEAR(checked.constant("c_x, c_p"), 4 * std::sqrt(3), 1e-3);
  EXPECT_NEAR(checked.constant("lambda_min"), (3 - std::sqrt(5)) / 2, 1e-3);
  EXPECT_EQ(checked.constant("Diameter"), 2);
}

TEST(Constants, CountTheTwoSidesOfABandOnce) {
  EXPECT_NEAR(Checked(game_of({"a", "b"}, "shared: [a - b <= 1, b - a <= 1]")).constant("b2"),
              2 * std::sqrt(2), 1e-3);
}

}  // namespace
}  // namespace nashmesh::check
