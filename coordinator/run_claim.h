#pragma once

#include <filesystem>
#include <string_view>

#include "proto/stored.pb.h"
#include "scenario/scenario.h"

// What becomes of the run that a folder already holds.
namespace nashmesh {

std::filesystem::path run_state_file(const std::filesystem::path& folder);

/// The state of the run to go on with, or of a new one. The folder must be locked. Throws InputError if a new
/// run would overwrite an earlier one.
pb::RunState claim_folder(const Scenario& scenario, const std::filesystem::path& folder, bool resume,
                          bool archive, bool standing);

/// For a run that was to replace the folder's and is refused: moves a run that is over to earlier/, so that
/// its answer cannot pass for the new one, and leaves the reason. A folder in use is left alone. Never
/// throws.
void record_refusal(const std::filesystem::path& folder, std::string_view reason) noexcept;

}  // namespace nashmesh
