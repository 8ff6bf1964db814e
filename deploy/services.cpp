#include "deploy/services.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "base/utf8.h"
#include "deploy/bundled_files.h"
#include "net/keys.h"

namespace nashmesh {

std::vector<Service> player_services(const Scenario& scenario, const std::vector<std::string>& names,
                                     std::size_t most_agents, const std::vector<std::string>& places) {
  if (most_agents == 0) throw InputError("--agents-per-container needs a number from 1 up.");
  std::vector<Service> services;
  std::map<std::string, std::size_t> filling;
  for (std::size_t player = 0; player < names.size(); ++player) {
    const std::string place = places.empty() ? "" : places[player];
    const bool is_private = !scenario.costs[player].root;
    const auto last = filling.find(place);
    if (!is_private && last != filling.end() && services[last->second].players.size() < most_agents) {
      services[last->second].players.push_back(player);
      continue;
    }
    if (!is_private) filling[place] = services.size();
    services.push_back({names[player], {player}, is_private, place});
  }
  return services;
}

std::vector<std::string> service_command(const Service& service, const Game& game,
                                         const std::filesystem::path& private_folder) {
  std::vector<std::string> words = {service.players.size() == 1 ? "player" : "players"};
  for (const std::size_t player : service.players) {
    words.push_back(public_key_file("", game.players[player].name));
    words.push_back("--player=" + game.players[player].name);
  }
  if (service.is_private) words.push_back("--cost=" + (private_folder / private_cost_name).string());
  return words;
}

double container_wait(const Scenario& scenario, std::size_t containers) {
  // An engine starts containers at about one a second.
  return std::ceil(std::min(scenario.settings.network.wait, 1e9)) + static_cast<double>(containers);
}

std::string arp_advice(const Graph& graph, const std::vector<Service>& services) {
  // Linux has one table for all its containers. The host needs some entries itself.
  constexpr std::size_t default_size = 1024, for_the_host = 64;
  std::vector<std::size_t> container(graph.size());
  for (std::size_t k = 0; k < services.size(); ++k) {
    for (const std::size_t player : services[k].players) container[player] = k;
  }
  std::set<std::pair<std::size_t, std::size_t>> calls;
  for (std::size_t player = 0; player < graph.size(); ++player) {
    for (const auto& other : graph.neighbours(player)) {
      if (container[player] != container[other.player])
        calls.emplace(container[player], container[other.player]);
    }
  }
  // Each container and the coordinator know each other too.
  const std::size_t entries = calls.size() + 2 * services.size();
  if (entries + for_the_host <= default_size) return "";
  return fmt::format(
      "On one host these containers need {} entries in its ARP table, which holds {} by default. Use "
      "--agents-per-container, or first run there:\n  sudo sysctl net.ipv4.neigh.default.gc_thresh3={}\n",
      entries, default_size, std::bit_ceil(2 * entries));
}

std::string compose_string(std::string_view text) {
  std::string result = "\"";
  for (std::size_t at = 0; at < text.size();) {
    const auto [code, bytes] = character_at(text, at);
    if (bytes == 0) {
      throw InputError(fmt::format("'{}' is not UTF-8, so a Compose file cannot hold it. Rename it.", text));
    }
    if (code < 0x20 || code > 0x7e) {
      const auto number = static_cast<std::uint32_t>(code);
      result += code > 0xffff ? fmt::format("\\U{:08x}", number) : fmt::format("\\u{:04x}", number);
    } else {
      if (code == '$') result += '$';
      if (code == '"' || code == '\\') result += '\\';
      result += text[at];
    }
    at += bytes;
  }
  return result + '"';
}

std::string compose_strings(const std::vector<std::string>& words) {
  std::string text;
  for (const auto& word : words) text += (text.empty() ? "" : ", ") + compose_string(word);
  return text;
}

}  // namespace nashmesh
