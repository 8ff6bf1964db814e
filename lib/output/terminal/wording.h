#pragma once

#include <cstdint>
#include <string>

#include "base/text.h"
#include "output/record/far_off.h"
#include "output/record/status.h"

// The words and numbers that the terminal and the page share.
namespace nashmesh {

/// "35 ms", "4.2 s", "3 min 5 s", "2 h 10 min"
std::string duration_text(double seconds);

/// How the run ended, as one sentence that starts in lower case.
std::string ending_sentence(const Record& record);
/// "solve 7 ended as converged after 12 rounds and 3 ms."
std::string solve_sentence(const SolveRow& solve);
/// What the coordinator is doing, as a sentence that starts with the state or the status.
std::string state_sentence(const RunStatus& status);
/// The ending's reason as a sentence, or "" if it only repeats the status.
std::string reason_sentence(const Ending& ending);
/// The value that the stop rule measured beside its threshold, or "".
std::string stop_sentence(const Ending& ending);

/// Which derivatives of an answer do not exist, and why the first few do not; or "".
std::string missing_derivatives(const Record& record);

/// Whether the constraint is at a bound or past it.
bool is_active(const ConstraintRecord& constraint);
bool is_violated(const ConstraintRecord& constraint);
/// "binding", "slack by 2" or "violated by 0.01"
std::string state_text(const ConstraintRecord& constraint);
/// "<= 3", "== 1" or "-1 to 1", as the scenario writes them.
std::string bounds_text(const ConstraintRecord& constraint);

}  // namespace nashmesh
