#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <string>
#include <vector>

#include "check/check.h"

namespace nashmesh::check {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

constexpr const char *monotone_topic = "Monotone game", *convex_topic = "Convex costs";
constexpr const char *feasible_topic = "Feasible set", *slater_topic = "Slater's condition";

/// A scenario's findings, by topic.
class Checked {
 public:
  explicit Checked(const std::string& text, CheckOptions options = {})
      : scenario_(parse_scenario(text)), findings_(check_scenario(scenario_, options)) {}

  const Game& game() const { return scenario_.game; }
  const std::vector<Finding>& findings() const { return findings_; }

  /// "ok: ...", "note: ...", "refused: ..." or "warning: ...", or "absent".
  std::string operator[](std::string_view topic) const {
    constexpr const char* verdicts[] = {"ok: ", "note: ", "refused: ", "warning: "};
    for (const auto& finding : findings_) {
      if (finding.topic == topic) return verdicts[static_cast<int>(finding.verdict)] + finding.text;
    }
    return "absent";
  }
  /// The number that a constant's text starts with.
  double constant(std::string_view topic) const { return std::stod((*this)[topic].substr(4)); }
  bool refused() const {
    return std::any_of(findings_.begin(), findings_.end(),
                       [](const Finding& finding) { return finding.verdict == Finding::Verdict::refusal; });
  }

 private:
  Scenario scenario_;
  std::vector<Finding> findings_;
};

/// ann, bob, cleo and dora own a, b, c and d, with the same bounds. Each takes a line of the text, from
/// line 2.
inline std::string game_of(const std::vector<std::string>& costs, const std::string& rest = "",
                           const std::string& bounds = "min: 0, max: 4") {
  constexpr const char* names[] = {"ann", "bob", "cleo", "dora"};
  std::string text = "players:\n";
  for (std::size_t i = 0; i < costs.size(); ++i) {
    text += fmt::format("- {{name: {}, variables: {{{}: {{{}}}}}, cost: '{}'}}\n", names[i], names[i][0],
                        bounds, costs[i]);
  }
  return text + rest + (rest.find("graph:") == std::string::npos ? "\ngraph: ring\n" : "\n");
}

inline auto refused_with(const std::string& words) {
  return AllOf(StartsWith("refused: "), HasSubstr(words));
}
inline auto noted_with(const std::string& words) { return AllOf(StartsWith("note: "), HasSubstr(words)); }
inline auto passed_with(const std::string& words) { return AllOf(StartsWith("ok: "), HasSubstr(words)); }

}  // namespace nashmesh::check
