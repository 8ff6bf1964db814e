#include "deploy/hosts.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/files.h"
#include "base/text.h"
#include "deploy/hosts_file.h"
#include "deploy/names.h"
#include "net/agent_settings.h"
#include "scenario/limits.h"

namespace nashmesh {
namespace {

using reading::cited;

bool is_loopback(const std::string& host) {
  return host == "localhost" || host == "::1" || (host.starts_with("127.") && Address{host}.is_numeric());
}

/// Completes the addresses: the ports that the file gives come first, then the lowest free ones.
void choose_ports(std::vector<HostEntry>& entries, const std::vector<std::string>& names) {
  // A port is taken on the machine that listens and at the host that others call.
  std::map<std::pair<std::string, std::uint16_t>, std::size_t> owners;
  const auto claim = [&](std::size_t process) {
    const HostEntry& entry = entries[process];
    for (const auto& port :
         {std::pair{entry.machine, entry.listen.port}, {entry.advertise.host, entry.advertise.port}}) {
      const std::size_t owner = owners.emplace(port, process).first->second;
      if (owner == process) continue;
      entry.where->fail(fmt::format("{} and {} both have port {} of {}. Change one, or leave the ports out.",
                                    printable(names[owner]), printable(names[process]), port.second,
                                    cited(port.first)));
    }
  };
  for (std::size_t process = 0; process < entries.size(); ++process) {
    auto& [where, machine, advertise, listen] = entries[process];
    if (advertise.port == 0) advertise.port = listen.port;
    if (listen.port == 0) listen.port = advertise.port;
    if (listen.port != 0) claim(process);
  }
  std::map<std::string, unsigned> last_chosen;
  for (std::size_t process = 0; process < entries.size(); ++process) {
    auto& [where, machine, advertise, listen] = entries[process];
    if (listen.port != 0) continue;
    unsigned port = process + 1 == entries.size()
                        ? default_coordinator_port
                        : std::max<unsigned>(last_chosen[machine], default_coordinator_port) + 1;
    while (port <= UINT16_MAX &&
           (owners.contains({machine, port}) || owners.contains({advertise.host, port})))
      ++port;
    if (port > UINT16_MAX) where->fail("this machine has no port left. Use more machines.");
    last_chosen[machine] = port;
    advertise.port = listen.port = static_cast<std::uint16_t>(port);
    claim(process);
  }
}

void choose_interfaces(std::vector<HostEntry>& entries) {
  const bool all_local =
      std::ranges::all_of(entries, [](const HostEntry& w) { return is_loopback(w.advertise.host); });
  for (auto& [where, machine, advertise, listen] : entries) {
    if (is_loopback(advertise.host) && !all_local) {
      where->fail(fmt::format("other machines cannot reach {}. Give this machine's address on the network.",
                              cited(advertise.host)));
    }
    if (!listen.host.empty()) continue;
    // A name may stand for either kind of address, so its host stays empty, which hears both.
    if (all_local) {
      listen.host = advertise.host;
    } else if (advertise.is_numeric()) {
      listen.host = advertise.is_ipv6() ? "::" : "0.0.0.0";
    }
  }
}

Hosts assign_sites(const std::vector<HostEntry>& entries) {
  Hosts hosts;
  std::map<std::string, std::size_t> numbers;
  std::set<std::string> taken = {"readme.txt"};
  for (const HostEntry& entry : entries) {
    const auto [found, added] = numbers.emplace(entry.machine, hosts.machines.size());
    if (added) {
      const std::string plain = plain_name(entry.machine, true);
      hosts.machines.push_back({claim_name(plain.empty() ? "machine" : plain, taken), entry.advertise.host});
    }
    hosts.players.push_back({found->second, entry.listen, entry.advertise});
  }
  hosts.coordinator = hosts.players.back();
  hosts.players.pop_back();
  return hosts;
}

std::string expected_hosts_form(const Game& game) {
  const auto name = [](const Player& player) {
    return plain_name(player.name) == player.name ? player.name : cited(player.name);
  };
  return fmt::format(
      "\nA hosts file gives the coordinator and every player a HOST or HOST:PORT:\n"
      "  coordinator: 192.0.2.1\n  players:\n    {0}: 192.0.2.2\n    ...\n"
      "or it lists what each machine runs:\n"
      "  machines:\n    lab: {{host: 192.0.2.1, coordinator: true, players: [{0}, ...]}}\n    ...",
      name(game.players.front()));
}

}  // namespace

Hosts read_hosts(const std::filesystem::path& file, const Game& game) try {
  const auto root = reading::parse_document(
      std::make_shared<reading::Source>(file.string(), read_file(file, reading::limits::file_bytes)));
  auto entries = read_host_entries(*root, game);
  choose_ports(entries, host_entry_names(game));
  choose_interfaces(entries);
  return assign_sites(entries);
} catch (const InputError& error) {
  throw InputError(error.what() + expected_hosts_form(game));
}

}  // namespace nashmesh
