#pragma once

#include <string>
#include <vector>

#include "game/game.h"
#include "net/address.h"
#include "scenario/text/document.h"

namespace nashmesh {

/// What a hosts file says of one process, or of a machine for all its processes. Parts may be left open.
struct HostEntry {
  const reading::Node* where = nullptr;
  std::string machine;  ///< A machine's name or a host.
  Address advertise;
  Address listen;
};

/// The players' names, then "the coordinator".
std::vector<std::string> host_entry_names(const Game& game);

/// One entry for each of those names, from any of the file's forms. Throws InputError.
std::vector<HostEntry> read_host_entries(const reading::Node& root, const Game& game);

}  // namespace nashmesh
