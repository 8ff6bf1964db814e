#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "game/game.h"
#include "net/address.h"

namespace nashmesh {

struct Machine {
  std::string name;  ///< Plain and unique: the name of its bundle.
  std::string host;
};

/// Where one process runs. Both addresses have their ports.
struct Site {
  std::size_t machine = 0;
  Address listen;
  Address advertise;
};

struct Hosts {
  std::vector<Machine> machines;  ///< Only those that run something.
  Site coordinator;
  std::vector<Site> players;
};

/// Reads a hosts file, and chooses the ports that it leaves open. Throws InputError.
Hosts read_hosts(const std::filesystem::path& file, const Game& game);

}  // namespace nashmesh
