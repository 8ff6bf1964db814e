#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "scenario/scenario.h"

// What a Compose project and a Swarm stack share.
namespace nashmesh {

struct ContainerOptions {
  std::string source;  ///< A checkout to compile the image from. With none, it carries the running program.
  std::uint32_t agents_per_container = 1;
};

/// One container of players.
struct Service {
  std::string name;  ///< That of its first player.
  std::vector<std::size_t> players;
  bool is_private = false;  ///< Then it has one player, so that no other can read its files.
  std::string place;
};

/// Fills containers in the players' order. Only players with the same entry of `places`, if given, share one.
std::vector<Service> player_services(const Scenario& scenario, const std::vector<std::string>& names,
                                     std::size_t most_agents, const std::vector<std::string>& places = {});

/// The arguments of container.sh for a service that sees its private files in `private_folder`.
std::vector<std::string> service_command(const Service& service, const Game& game,
                                         const std::filesystem::path& private_folder);

/// The seconds for which containers wait for each other at the start.
double container_wait(const Scenario& scenario, std::size_t containers);

/// Lines of advice if these containers, on one host, would overflow its ARP table. Otherwise nothing.
std::string arp_advice(const Graph& graph, const std::vector<Service>& services);

/// A YAML string in ASCII, in which Docker substitutes nothing.
std::string compose_string(std::string_view text);
/// Such strings, with commas between them.
std::string compose_strings(const std::vector<std::string>& words);

}  // namespace nashmesh
