// The input is one formula, tried as a cost, as both kinds of constraint and as a schedule.

#include <cstdint>

#include "tests/fuzz/exercise.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  constexpr std::string_view game = R"(
parameters: {n: 3, a: [1, 0, -2], A: [[1, 2], [3, 4]]}
players:
  - {name: firm, count: n, variables: {x: {size: 2, min: 0}}, cost: 0}
  - {name: hub, variables: [y, z], cost: 0}
)";
  constexpr const char* keys[] = {
      "players.firm.cost=", "players.hub.constraints=", "shared=", "method.schedule.delta="};
  if (size == 0) return 0;
  const std::string formula(data + 1, data + size);
  nashmesh::fuzzing::exercise(game, {.overrides = {keys[data[0] % 4] + formula}});
  return 0;
}
