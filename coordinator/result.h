#pragma once

#include <vector>

#include "coordinator/planner.h"
#include "coordinator/roster.h"
#include "output/record/record.h"

namespace nashmesh {

/// Whether a player's final report has the sizes that the game calls for.
bool fits_game(const pb::Final& final, const Planner& planner, std::size_t player);

/// Where the players' final reports put them, with the helpers. An unknown multiplier is 0.
Restart point_reached(const Planner& planner, const std::vector<Member>& members, const Sample& latest);

/// Puts the players' final reports together. `latest` stands in for a player that gave none.
/// The run folder adds the seconds, the findings and the rest of the provenance.
Record assemble_record(const Planner& planner, const std::vector<Member>& members, const Sample& latest,
                       Ending ending);

}  // namespace nashmesh
