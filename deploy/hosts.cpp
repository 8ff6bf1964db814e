#include "deploy/hosts.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/files.h"
#include "base/text.h"
#include "deploy/names.h"
#include "net/agent_settings.h"
#include "scenario/fields.h"
#include "scenario/limits.h"

namespace nashmesh {
namespace {

using reading::cited;
using reading::folded;
using reading::Node;

constexpr int hosts_format = 1;

/// What the file says of one process, or of a machine for all its processes.
struct Wish {
  const Node* where = nullptr;
  std::string machine;  ///< A machine's name or a host.
  Address advertise;
  Address listen;
};

bool is_loopback(const std::string& host) {
  return host == "localhost" || host == "::1" || (host.starts_with("127.") && Address{host}.is_numeric());
}

Address address_in(const Node& node) {
  const std::string& text = reading::text_of(node, "an address");
  auto address = parse_address(text);
  if (!address || address->host.starts_with('-'))
    node.fail(
        fmt::format("{} is not an address. Write HOST or HOST:PORT, with a port up to 65535.", cited(text)));
  for (char& c : address->host) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return *address;
}

/// Takes the parts that `given` has.
void overlay(Address& address, const Address& given) {
  if (!given.host.empty()) address.host = given.host;
  if (given.port != 0) address.port = given.port;
}

/// Reads an address alone, or the address keys of a map that may also have the keys `more`.
Wish wish_in(const Node& node, reading::Words more) {
  Wish wish{&node};
  if (!node.is_map()) {
    wish.advertise = address_in(node);
    wish.machine = wish.advertise.host;
    return wish;
  }
  more.insert(more.end(), {"host", "address", "port", "advertise", "listen", "name"});
  reading::require_keys(node, "this entry", more);
  for (const char* key : {"host", "address", "port"}) {
    if (const Node* value = node.find(key)) overlay(wish.advertise, address_in(*value));
  }
  if (const Node* port = node.find("port"); port != nullptr && !address_in(*port).host.empty())
    port->fail("a port is a number up to 65535.");
  wish.machine = wish.advertise.host;
  if (const Node* value = node.find("listen")) wish.listen = address_in(*value);
  if (const Node* value = node.find("advertise")) overlay(wish.advertise, address_in(*value));
  if (wish.machine.empty()) wish.machine = wish.advertise.host;
  return wish;
}

/// Gathers the wishes from any of the file's forms. The coordinator is the process after the last player.
class HostsReader {
 public:
  explicit HostsReader(const Game& game) : wishes_(game.players.size() + 1) {
    for (const Player& player : game.players) {
      players_.emplace(player.name, names_.size());
      names_.push_back(player.name);
    }
    names_.emplace_back("the coordinator");
  }

  std::vector<Wish> read(const Node& root) {
    if (root.is_list()) {
      read_machines(root);
    } else if (root.is_map()) {
      for (const auto& [key, value] : root.entries) read_top(*key, *value);
    } else {
      root.fail("a hosts file says where each player and the coordinator run.");
    }
    std::vector<std::string> missing;
    for (std::size_t process = 0; process < wishes_.size(); ++process) {
      if (wishes_[process].where == nullptr) missing.push_back(names_[process]);
    }
    if (!missing.empty()) root.fail(fmt::format("no host is given for {}. Add each.", listed(missing)));
    for (Wish& wish : wishes_) inherit(wish);
    return wishes_;
  }

  const std::vector<std::string>& names() const { return names_; }

 private:
  std::size_t coordinator() const { return players_.size(); }

  void read_top(const Node& key, const Node& value) {
    const std::string word = folded(key.text);
    const bool is_player = players_.contains(key.text);
    const bool nested = value.is_map() || value.is_list();
    if (word == "format" && (!is_player || reading::plain_number(value.text))) {
      reading::require_known_format(
          {.kind = Node::Kind::map,
           .entries = {{std::make_shared<Node>(key), std::make_shared<Node>(value)}}},
          hosts_format);
    } else if (nested && (word == "players" || word == "agents")) {
      read_players(value);
    } else if (nested && (word == "machines" || word == "hosts")) {
      read_machines(value);
    } else {
      read_entry(key, value);
    }
  }

  /// `process: address`, or `machine: processes`.
  void read_entry(const Node& key, const Node& value) {
    const bool lists_processes =
        value.is_list() || value.find("players") != nullptr || value.find("coordinator") != nullptr;
    if (!lists_processes && key.text != "coordinator" && players_.contains(key.text)) {
      place(players_.at(key.text), key, process_wish(value));
    } else if (!lists_processes && folded(key.text) == "coordinator") {
      place(coordinator(), key, process_wish(value));
    } else if (lists_processes || value.is_map() || players_.contains(value.text) ||
               value.text == "coordinator") {
      read_machine(key, value);
    } else {
      refuse_player(key);
    }
  }

  void read_players(const Node& section) {
    for (const auto& [key, value] : section.entries) place(player_named(*key), *key, process_wish(*value));
    for (const auto& item : section.items) {
      const Node& name = reading::required(*item, "this player", "name");
      place(player_named(name), name, process_wish(*item));
    }
  }

  void read_machines(const Node& section) {
    for (const auto& [key, value] : section.entries) {
      const bool is_process = players_.contains(key->text) || key->text == "coordinator";
      if (value->is_text() && !is_process && !players_.contains(value->text) &&
          value->text != "coordinator") {
        declare(*key, wish_in(*value, {}));
      } else {
        read_entry(*key, *value);
      }
    }
    for (const auto& item : section.items) {
      const Node* name = item->find("name");
      for (const char* key : {"host", "address", "advertise"})
        name = name == nullptr ? item->find(key) : name;
      if (name == nullptr) item->fail("this machine has no 'host'. Add that key, with its address.");
      read_machine(*name, *item);
    }
  }

  void read_machine(const Node& name, const Node& value) {
    Wish own = value.is_map() ? wish_in(value, {"players", "coordinator"}) : Wish{&name};
    if (own.advertise.host.empty()) {
      const Address named = address_in(name);
      own.advertise = {named.host, own.advertise.port == 0 ? named.port : own.advertise.port};
    }
    const Wish member{&name, declare(name, own)};
    if (const Node* flag = value.find("coordinator");
        flag != nullptr && reading::choice_of(*flag, "coordinator", {"true", "yes", "false", "no"}) < 2) {
      place(coordinator(), *flag, member);
    }
    const Node* members = value.is_map() ? value.find("players") : &value;
    if (members == nullptr || members->is_nothing()) return;
    for (const Node* item : reading::one_or_many(*members)) {
      const bool coordinates = folded(item->text) == "coordinator" && !players_.contains(item->text);
      place(coordinates ? coordinator() : player_named(*item), *item, member);
    }
  }

  std::string declare(const Node& name, Wish wish) {
    wish.machine = reading::text_of(name, "a machine's name");
    if (!machines_.emplace(folded(wish.machine), wish).second)
      name.fail(fmt::format("the machine {} is given twice. Join the two entries.", cited(name.text)));
    machine_at_.emplace(wish.advertise.host, folded(wish.machine));
    return wish.machine;
  }

  static Wish process_wish(const Node& value) {
    Wish wish = wish_in(value, {"machine"});
    if (const Node* machine = value.find("machine"))
      wish.machine = reading::text_of(*machine, "a machine's name");
    return wish;
  }

  std::size_t player_named(const Node& name) const {
    const auto found = players_.find(reading::text_of(name, "a player's name"));
    if (found == players_.end()) refuse_player(name);
    return found->second;
  }

  [[noreturn]] void refuse_player(const Node& name) const {
    auto known = names_;
    known.back() = "coordinator";
    name.fail(fmt::format("the game has no player {}.{}", cited(name.text),
                          reading::alternatives(name.text, known)));
  }

  void place(std::size_t process, const Node& where, Wish wish) {
    if (wishes_[process].where != nullptr) {
      where.fail(fmt::format("{} has a host already, on line {}. Give it one.", printable(names_[process]),
                             wishes_[process].where->where().line));
    }
    wish.where = &where;
    wishes_[process] = std::move(wish);
  }

  /// Fills in what the process leaves to its machine. A machine's port goes to the first of its processes.
  void inherit(Wish& wish) {
    auto found = machines_.find(folded(wish.machine));
    if (found != machines_.end() && folded(wish.advertise.host) == found->first) wish.advertise.host.clear();
    if (found == machines_.end() && machine_at_.contains(wish.machine))
      found = machines_.find(machine_at_.at(wish.machine));
    if (found != machines_.end()) {
      Wish& machine = found->second;
      wish.machine = machine.machine;
      if (wish.advertise.host.empty()) wish.advertise.host = machine.advertise.host;
      if (wish.listen.host.empty()) wish.listen.host = machine.listen.host;
      if (wish.advertise.port == 0 && wish.listen.port == 0) {
        wish.advertise.port = std::exchange(machine.advertise.port, 0);
        wish.listen.port = std::exchange(machine.listen.port, 0);
      }
    }
    if (wish.advertise.is_wildcard()) {
      wish.where->fail(
          "this gives no host at which the others can reach it. Name a listed machine, or give a host; "
          "0.0.0.0 is only for `listen`.");
    }
  }

  std::map<std::string, std::size_t> players_;
  std::vector<std::string> names_;
  std::vector<Wish> wishes_;
  std::map<std::string, Wish> machines_;           ///< By folded name.
  std::map<std::string, std::string> machine_at_;  ///< The first of those at each host.
};

/// Completes the addresses: the ports that the file gives come first, then the lowest free ones.
void choose_ports(std::vector<Wish>& wishes, const std::vector<std::string>& names) {
  // A port is taken on the machine that listens and at the host that others call.
  std::map<std::pair<std::string, std::uint16_t>, std::size_t> owners;
  const auto claim = [&](std::size_t process) {
    const Wish& wish = wishes[process];
    for (const auto& port :
         {std::pair{wish.machine, wish.listen.port}, {wish.advertise.host, wish.advertise.port}}) {
      const std::size_t owner = owners.emplace(port, process).first->second;
      if (owner == process) continue;
      wish.where->fail(fmt::format("{} and {} both have port {} of {}. Change one, or leave the ports out.",
                                   printable(names[owner]), printable(names[process]), port.second,
                                   cited(port.first)));
    }
  };
  for (std::size_t process = 0; process < wishes.size(); ++process) {
    auto& [where, machine, advertise, listen] = wishes[process];
    if (advertise.port == 0) advertise.port = listen.port;
    if (listen.port == 0) listen.port = advertise.port;
    if (listen.port != 0) claim(process);
  }
  std::map<std::string, unsigned> last_chosen;
  for (std::size_t process = 0; process < wishes.size(); ++process) {
    auto& [where, machine, advertise, listen] = wishes[process];
    if (listen.port != 0) continue;
    unsigned port = process + 1 == wishes.size()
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

void choose_interfaces(std::vector<Wish>& wishes) {
  const bool all_local =
      std::ranges::all_of(wishes, [](const Wish& w) { return is_loopback(w.advertise.host); });
  for (auto& [where, machine, advertise, listen] : wishes) {
    if (is_loopback(advertise.host) && !all_local) {
      where->fail(fmt::format("other machines cannot reach {}. Give this machine's address on the network.",
                              cited(advertise.host)));
    }
    if (listen.host.empty())
      listen.host = all_local ? advertise.host : advertise.is_ipv6() ? "::" : "0.0.0.0";
  }
}

Hosts assign_sites(const std::vector<Wish>& wishes) {
  Hosts hosts;
  std::map<std::string, std::size_t> numbers;
  std::set<std::string> taken = {"readme.txt"};
  for (const Wish& wish : wishes) {
    const auto [found, added] = numbers.emplace(wish.machine, hosts.machines.size());
    if (added) {
      const std::string plain = plain_name(wish.machine, true);
      hosts.machines.push_back({claim_name(plain.empty() ? "machine" : plain, taken), wish.advertise.host});
    }
    hosts.players.push_back({found->second, wish.listen, wish.advertise});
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
  HostsReader reader(game);
  auto wishes = reader.read(*root);
  choose_ports(wishes, reader.names());
  choose_interfaces(wishes);
  return assign_sites(wishes);
} catch (const InputError& error) {
  throw InputError(error.what() + expected_hosts_form(game));
}

}  // namespace nashmesh
