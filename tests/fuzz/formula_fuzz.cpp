// The input is one formula, tried as a cost, both kinds of constraint, a schedule, a payoff, a gradient or
// the step of a state.

#include <cstdint>
#include <iterator>

#include "tests/fuzz/exercise.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  constexpr std::string_view game = R"yaml(
parameters: {n: 3, a: [1, 0, -2], A: [[1, 2], [3, 4]]}
states:
  s: {start: [0, 1], steps: n, next: "A @ s[t-1] + x[t]"}
players:
  - {name: firm, count: n, variables: {x: {size: 2, min: 0}}, cost: 0}
  - {name: hub, variables: [y, z], cost: "sum(s[n]^2)"}
  - {name: seller, variables: {p: {min: 1, max: 4}}, maximize: 0}
  - {name: field, variables: {g: {size: 2}}, gradient: g}
)yaml";
  constexpr const char* keys[] = {
      "players.firm.cost=",       "players.hub.constraints=", "shared=",        "method.schedule.delta=",
      "players.seller.maximize=", "players.field.gradient=",  "states.s.next=", "definitions.d="};
  if (size == 0) return 0;
  const std::string formula(data + 1, data + size);
  nashmesh::fuzzing::exercise(game, {.overrides = {keys[data[0] % std::size(keys)] + formula}});
  return 0;
}
