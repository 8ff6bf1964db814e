#pragma once

#include <string>
#include <vector>

#include "scenario/scenario.h"

namespace nashmesh::testing {

/// Three players on a path. Each wants 2, and the cap of 3 gives each 1 at a price of 2.
inline Scenario trio(const std::vector<std::string>& overrides = {}) {
  return parse_scenario(R"(
name: trio
players:
  - {name: ann, variables: {a: {min: 0, max: 4}}, cost: (a - 2)^2}
  - {name: bob, variables: {b: {min: 0, max: 4}}, cost: (b - 2)^2}
  - {name: cleo, variables: {c: {min: 0, max: 4}}, cost: (c - 2)^2}
shared: [a + b + c <= 3]
graph: path
)",
                        "trio.yaml", {overrides});
}

}  // namespace nashmesh::testing
