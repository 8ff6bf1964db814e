#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "game/game.h"

// Users' names, made fit for Compose, DNS, shells, systemd and file systems that ignore case.
namespace nashmesh {

inline constexpr std::size_t longest_plain_name = 40;

/// Short, in lower case, of letters, digits and inner hyphens, and dots if asked. It may be empty.
std::string plain_name(std::string_view name, bool keep_dots = false);

/// `wish`, or `wish-2`, `wish-3`...: the first that is not in `taken`, to which it is added.
std::string claim_name(const std::string& wish, std::set<std::string>& taken);

/// A different plain name for each player's service or folder. A name that is plain already is kept.
/// `longest` limits the part that comes from the player's name.
std::vector<std::string> process_names(const Game& game, std::size_t longest = longest_plain_name);

}  // namespace nashmesh
