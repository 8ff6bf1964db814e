#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>
#include <vector>

#include "formula/cost.h"
#include "scenario/scenario.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

/// Ann owns a and b, and Bob owns c. Keys may be appended.
inline const std::string two_players = R"(players:
  - name: ann
    variables: {a: {min: 0, max: 4}, b: {}}
    cost: a^2 + b*c
  - name: bob
    variables: {c: {min: 1}}
    cost: c^2
)";

/// Firm i owns q[i].
inline const std::string firms = R"(parameters: {n: 4, c: [10, 20, 30, 40]}
players:
  - name: firm
    count: n
    variables: {q: {}}
    cost: q[i]^2
)";

inline Scenario parsed(const std::string& text, const Texts& overrides = {}) {
  return parse_scenario(text, "game.yaml", {.overrides = overrides});
}

/// The message with which `read` is refused.
template <class Read>
std::string refusal_of(Read read) {
  try {
    read();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

inline std::string refusal(const std::string& text, const Texts& overrides = {}) {
  return refusal_of([&] { parsed(text, overrides); });
}

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

inline std::string repeated(const std::string& text, std::size_t times) {
  std::string result;
  while (times-- > 0) result += text;
  return result;
}

/// Ann's cost in a, b and c.
inline Formula formula_of(const std::string& text) {
  return parsed(two_players, {"players.ann.cost=" + text}).cost(0);
}

}  // namespace nashmesh::testing
