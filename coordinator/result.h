#pragma once

#include <vector>

#include "coordinator/roster.h"
#include "output/record/record.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// Whether a player's final report has the sizes that the game calls for.
bool fits_game(const pb::Final& final, const Game& game, std::size_t player);

/// Puts the players' final reports together. `latest` stands in for a player that gave none.
/// The run folder adds the seconds, the findings and the rest of the provenance.
Record assemble_record(const Scenario& scenario, const std::vector<Member>& members, const Sample& latest,
                       Ending ending);

}  // namespace nashmesh
