#pragma once

#include <filesystem>
#include <span>

#include "output/record/record.h"

namespace nashmesh {

struct Distance {
  double euclidean = not_known;
  double largest = not_known;  ///< Over the variables.
};

/// From `x` to the scenario's reference, or else to the run's final point.
Distance distance_to_answer(const Record& record, std::span<const double> x);

/// The array, with the names of a family's members as labels where its variables are only numbered.
ArrayRecord labelled_by_players(const Record& record, ArrayRecord array);

/// Over all links.
std::uint64_t bytes_sent(const Record& record);

/// Writes distance.csv, links.csv, players.csv and constraints.csv. Throws SystemError.
void write_tables(const std::filesystem::path& folder, const Record& record);

}  // namespace nashmesh
