#pragma once

#include <string>

#include "scenario/scenario.h"

namespace nashmesh {

/// The scenario's text with every `--set` written into it. All else stays as it was, comments included,
/// unless an anchor ties a changed value to others: then the whole text is written anew.
std::string edited_scenario(const Scenario& scenario);

}  // namespace nashmesh
