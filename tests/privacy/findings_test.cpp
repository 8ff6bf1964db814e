#include "tests/check/checked.h"

namespace nashmesh::check {
namespace {

std::string homes(int count, const std::string& rest) {
  return fmt::format(
      "players:\n- {{name: home, count: {}, variables: {{p: {{size: 2, min: 0, max: 4}}}}, cost: private,\n"
      "   reads: {{load: 'sum(p[j] for j in home)'}}}}\n"
      "shared:\n- cable: sum(p[j, t] for j in home) <= 5 for t in 1..2\n{}",
      count, rest);
}

std::vector<std::string> texts_on(const Checked& checked, std::string_view topic) {
  std::vector<std::string> texts;
  for (const Finding& finding : checked.findings()) {
    if (finding.section == "Privacy" && finding.topic == topic) texts.push_back(finding.text);
  }
  return texts;
}

TEST(PrivacyFindings, AreAbsentIfEveryCostIsPublic) {
  EXPECT_THAT(format_findings(Checked(game_of({"a^2 + a*b", "b^2"})).findings()), Not(HasSubstr("Privacy")));
}

TEST(PrivacyFindings, NameTheRootAndEachSharesWayToIt) {
  EXPECT_THAT(Checked(homes(3, "graph: path"))["Root"],
              passed_with("'home2' is the root of the tree, and `method.hub` can choose another"));
  const Checked checked(homes(4, "graph: path\nmethod: {hub: home4}"));
  EXPECT_THAT(checked["Root"], passed_with("'home4' is the root of the tree, as `method.hub` says"));
  EXPECT_THAT(
      texts_on(checked, "Private cost"),
      ::testing::ElementsAre(
          "The share of 'home1' goes through 'home2' and 'home3' to the root. It hears 'load' and 'cable'.",
          HasSubstr("through 'home3' to"), HasSubstr("straight to"), HasSubstr("sends no share")));
}

TEST(PrivacyFindings, NameWhatABranchOrATotalExposes) {
  // The root takes its own term and its one branch from the total, and so does its child.
  const Checked checked(homes(4, "graph: path\nmethod: {hub: home4}"));
  EXPECT_THAT(
      texts_on(checked, "Exposed"),
      ::testing::ElementsAre("A single player's term shows in 'cable' and 'load': 'home2' sees 'home1'; "
                             "'home3' sees 'home4'."));
  EXPECT_THAT(Checked(homes(2, "graph: path"))["Exposed"],
              noted_with("'home1' sees 'home2'; 'home2' sees 'home1'"));
  EXPECT_THAT(remarks_on(checked.findings()), ::testing::Each(Not(HasSubstr("sees"))));
}

TEST(PrivacyFindings, SummariseALargeFamily) {
  const Checked checked(homes(50, "graph: star"));
  EXPECT_THAT(texts_on(checked, "Private cost"),
              ::testing::ElementsAre(HasSubstr("'home1' to 'home50' go straight to the root")));
  EXPECT_THAT(checked["Exposed"], noted_with("'home1' sees 'home2', 'home3', 'home4', 'home5' and 45 more"));
}

TEST(PrivacyFindings, SayThatAPlayerWithoutReadsHearsEveryAction) {
  const Checked checked(game_of({"private", "b^2", "c^2"}));
  EXPECT_THAT(checked["Private cost"], passed_with("every action"));
  EXPECT_THAT(checked["Exposed"], noted_with("'b': 'ann' sees 'bob'"));
  EXPECT_THAT(Checked(game_of({"private", "b^2"}, "method: {integrator: explicit}"))["Exposed"],
              noted_with("every player estimates every action"));
}

}  // namespace
}  // namespace nashmesh::check
