#pragma once

#include "game/part.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// What the private file of a player that declares its `reads` may see. `member` is as in CostSource.
inline PrivateView private_view(const Part& part, std::uint32_t member) {
  PrivateView view{part.name, member, part.variables, part.start, part.set};
  for (const Read& read : part.reads) view.inputs.push_back({read.lower, read.upper, read.start});
  for (const auto& [name, shape, entries] : part.inputs) view.reads.push_back({name, shape, entries});
  return view;
}

}  // namespace nashmesh
