#pragma once

#include <vector>

#include "coordinator/planner.h"
#include "coordinator/roster.h"
#include "output/record/record.h"

namespace nashmesh {

/// Whether a player's final report has the sizes that the game calls for.
bool fits_game(const pb::Final& final, const Planner& planner, std::size_t player);

/// That of a player that knows nothing.
pb::Final blank_final();

/// Puts the players' final reports together. `latest` stands in for a player that gave none.
/// The run folder adds the seconds, the findings and the rest of the provenance.
Record assemble_record(const Planner& planner, const std::vector<Member>& members, const Sample& latest,
                       Ending ending, bool all_solved = true);

}  // namespace nashmesh
