#include "check/theorems/theorems.h"

#include "tests/check/checked.h"

namespace nashmesh::check {
namespace {

constexpr const char *theta_topic = "theta >= u1 sigma/4", *lag_topic = "r2/(u1 sigma) -> 0";

std::string pair_with(const std::string& method) {
  return game_of({"a^2 + a*b", "b^2 + a*b"}, "shared: [a + b <= 3]\nmethod: " + method);
}

Checked scheduled(const std::string& schedule) {
  return Checked(pair_with("{schedule: {" + schedule + "}}"));
}

/// u1 goes like t^-3.4 and r2 like t^0.7.
Checked power_law(const std::string& sigma, const std::string& w) {
  return scheduled(
      "delta: (1 + t)^-0.5, epsilon: (1 + t)^1.2, gamma: delta/(11 + delta^2 + 16*epsilon^2), sigma: " +
      sigma + ", w: " + w);
}

TEST(Theorem2, ThePapersScheduleMeetsTheConditionOnThetaOnlyLate) {
  const Scenario scenario =
      parse_scenario(pair_with("{schedule: {delta: 0.1*(1 + t)^-0.5, epsilon: 20*(1 + t)^1.2, gamma: "
                               "delta/(126 + delta^2 + 125*epsilon^2), "
                               "sigma: (1 + t)^5, w: 500 + 500*(1 + t)^9}}"));
  const Constants constants{5, {5, 5, true}, true, 5, 10, 0.381966};
  std::vector<Finding> findings;
  const Method& method = scenario.settings.method;
  EXPECT_FALSE(report_conditions(method, constants, Timeline(method, constants), Section(findings, "")));
  // 500*lambda*t^9 = 32*t^5/u1 with u1 = 2e-7*t^-3.4 gives t^0.6 = 8.378e5.
  EXPECT_EQ(findings.back().text, "Holds from t = 7.45e+09.");
  findings.pop_back();
  for (const auto& finding : findings) EXPECT_EQ(finding.verdict, Verdict::holds) << finding.topic;
}

TEST(Theorem2, TakesAScheduleOfWAloneAsAutomatic) {
  EXPECT_THAT(scheduled("w: 10")["Schedule"], noted_with("Automatic."));
}

TEST(Theorem2, DecidesPowerLawsAtTheirBorders) {
  EXPECT_THAT(power_law("(1 + t)^4.1", "1")[lag_topic], noted_with("Fails: it tends to 19.2"));
  EXPECT_THAT(power_law("(1 + t)^4.100001", "1")[lag_topic], passed_with("t^-1e-06"));
  EXPECT_THAT(power_law("(1 + t)^2.4", "1")["Integral of u1 sigma = inf"], passed_with("t^-1."));
  EXPECT_THAT(power_law("(1 + t)^2.39999", "1")["Integral of u1 sigma = inf"], noted_with("Fails"));
  EXPECT_THAT(scheduled("delta: (1 + t)^-0.15, epsilon: (1 + t)^0.1*(1 + t)^0.2")["delta^2 epsilon -> inf"],
              noted_with("tends to 1."));
  EXPECT_THAT(power_law("(1 + t)^5", "1e6*(1 + t)^8")[theta_topic], noted_with("Fails from t ="));
  EXPECT_THAT(power_law("(1 + t)^5", "(1 + t)^8.401")[theta_topic],
              noted_with("Holds only from some t beyond"));
}

TEST(Theorem2, DecidesExponentialSchedules) {
  const Checked checked = scheduled(
      "delta: exp(-t), epsilon: exp(3*t), gamma: delta/(11 + delta^2 + 16*epsilon^2), "
      "sigma: exp(16*t), w: 1000*2^(40*t)");
  EXPECT_THAT(checked[lag_topic], passed_with("48 exp(-4 t)"));
  EXPECT_EQ(checked[theta_topic], "ok: Holds for all t.");
  EXPECT_THAT(checked["Tracking bound"], passed_with("falls like exp(-4 t)"));
}

TEST(Theorem2, SeesThroughCancellation) {
  EXPECT_THAT(scheduled("delta: sqrt(2 + t) - sqrt(1 + t)")["delta -> 0"], passed_with("0.5 t^-0.5"));
  EXPECT_THAT(scheduled("delta: 1/log(2 + t)")["delta -> 0"], passed_with("log(t)^-1"));
}

TEST(Theorem2, SaysWhenItJudgesNumerically) {
  EXPECT_THAT(scheduled("delta: exp(-sqrt(1 + t))")["delta -> 0"], passed_with("numerically"));
  EXPECT_THAT(scheduled("delta: 1 + exp(-t^2)")["delta -> 0"], noted_with("numerically"));
}

TEST(Theorem2, ReportsAndNeverRefuses) {
  const Checked checked = scheduled("delta: 0, epsilon: 0, gamma: 0.1, sigma: 1, w: 500");
  EXPECT_FALSE(checked.refused());
  EXPECT_EQ(checked["0 < u1 < 1"], "note: Fails for all t.");
  EXPECT_THAT(checked["Tracking bound"], noted_with("Does not apply"));
  EXPECT_THAT(scheduled("delta: 1/(1 + t)")[lag_topic], noted_with("leaves out epsilon, gamma and sigma"));
  EXPECT_THAT(Checked(pair_with("{integrator: explicit}"))["Schedule"], noted_with("outside the theorem's"));
}

TEST(Theorem1, BoundsTheTrackingError) {
  // u1*sigma/2 is 1 and the drift is 0.5/(1 + t), so the bound nears c_x*0.5/t = 2/t.
  const Checked checked(game_of({"a^2"},
                                "stop: {time: 400}\nmethod: {law: full, schedule: {delta: (1 + t)^-0.5, "
                                "gamma: delta/(4 + delta^2), sigma: 2/(gamma*delta)}}"));
  EXPECT_EQ(checked["0 < r1 < 1"], "ok: Holds for all t.");
  EXPECT_EQ(checked[theta_topic], "absent");
  EXPECT_THAT(checked["Tracking bound"], passed_with("At t = 400 the actions are within 0.005 of"));
}

TEST(Theorem3, JudgesDeltaAndW) {
  const auto unconstrained = [](const std::string& schedule) {
    return Checked(game_of({"a^2 + a*b", "b^2 + a*b"},
                           "method: {law: unconstrained, schedule: {" + schedule + "}}", ""));
  };
  const Checked good = unconstrained("delta: (1 + t)^-0.5, w: 100*(1 + t)");
  EXPECT_THAT(good["|delta'|/delta^2 -> 0"], passed_with("0.5 t^-0.5"));
  EXPECT_THAT(good["w large enough"], passed_with("for all t"));
  const Checked bad = unconstrained("delta: 1/(1 + t), w: 100");
  EXPECT_THAT(bad["Integral of delta = inf"], StartsWith("ok"));
  EXPECT_THAT(bad["|delta'|/delta^2 -> 0"], noted_with("tends to 1."));
  EXPECT_THAT(bad["w large enough"], noted_with("Fails from t ="));
}

TEST(Settings, CountTheRoundsOfExplicitStepping) {
  // The integral of 400*(1 + t)^9 up to 1000.
  EXPECT_THAT(power_law("1", "400*(1 + t)^9")["Explicit stepping"], HasSubstr("About 4e+31 rounds"));
}

TEST(Settings, WarnWhenTheEstimatesCannotKeepUp) {
  const std::string rest = "delta: 0.1, epsilon: 1, gamma: 0.1, sigma: 1, w: ";
  EXPECT_THAT(scheduled(rest + "1")["Size of w"], noted_with("would need about 7.1"));
  EXPECT_EQ(scheduled(rest + "500")["Size of w"], "absent");
}

TEST(Settings, RefuseAnUnstableStep) {
  const Checked checked(pair_with(
      "{integrator: explicit, step: 1, schedule: {delta: 0.1, epsilon: 1, gamma: 0.1, sigma: 1, w: 50}}"));
  EXPECT_THAT(checked["method.step"], AllOf(StartsWith("refused: scenario.yaml:5:"), HasSubstr("step")));
}

}  // namespace
}  // namespace nashmesh::check
