#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "output/record/record.h"

// These throw InputError or SystemError.
namespace nashmesh {

/// More would not fit the page's size limit, and could not be told apart in a plot.
inline constexpr std::size_t most_compared_runs = 64;

/// Writes the HTML page of one run folder, or the comparison of several. A run may still be going.
void write_report(const std::vector<std::filesystem::path>& folders, const std::filesystem::path& page);

/// The page of one run folder, as `write_report` writes it.
std::string report_page(const std::filesystem::path& folder);

/// Writes report.html for a run whose record is at hand.
void write_run_report(const std::filesystem::path& folder, const Record& record);

/// One of the runs that vary a scenario.
struct Variant {
  std::filesystem::path folder;
  std::string label;
  std::vector<std::string> choices;  ///< One per varied key.
  std::uint64_t game = 0;            ///< The same for runs that seek the same answer.
  std::string refusal;               ///< Why it did not start, or empty.
};

/// Writes comparison.html, comparison.csv and outcomes.csv in `folder`, and returns the runs' tables for a
/// terminal. A run with no reference is measured against the most exact converged run of its game.
std::string write_comparison(const std::vector<Variant>& variants, const std::vector<std::string>& keys,
                             const std::filesystem::path& folder);

}  // namespace nashmesh
