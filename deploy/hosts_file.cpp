#include "deploy/hosts_file.h"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "base/text.h"
#include "scenario/text/fields.h"

namespace nashmesh {
namespace {

using reading::cited;
using reading::folded;
using reading::Node;

constexpr int hosts_format = 1;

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
HostEntry entry_in(const Node& node, reading::Words more) {
  HostEntry entry{&node};
  if (!node.is_map()) {
    entry.advertise = address_in(node);
    entry.machine = entry.advertise.host;
    return entry;
  }
  more.insert(more.end(), {"host", "address", "port", "advertise", "listen", "name"});
  reading::require_keys(node, "this entry", more);
  for (const char* key : {"host", "address", "port"}) {
    if (const Node* value = node.find(key)) overlay(entry.advertise, address_in(*value));
  }
  if (const Node* port = node.find("port"); port != nullptr && !address_in(*port).host.empty())
    port->fail("a port is a number up to 65535.");
  entry.machine = entry.advertise.host;
  if (const Node* value = node.find("listen")) entry.listen = address_in(*value);
  if (const Node* value = node.find("advertise")) overlay(entry.advertise, address_in(*value));
  if (entry.machine.empty()) entry.machine = entry.advertise.host;
  return entry;
}

/// Gathers the entries from any of the file's forms. The coordinator is the process after the last player.
class HostsReader {
 public:
  explicit HostsReader(const Game& game) : names_(host_entry_names(game)), entries_(names_.size()) {
    for (const Player& player : game.players) players_.emplace(player.name, players_.size());
  }

  std::vector<HostEntry> read(const Node& root) {
    if (root.is_list()) {
      read_machines(root);
    } else if (root.is_map()) {
      for (const auto& [key, value] : root.entries) read_top(*key, *value);
    } else {
      root.fail("a hosts file says where each player and the coordinator run.");
    }
    std::vector<std::string> missing;
    for (std::size_t process = 0; process < entries_.size(); ++process) {
      if (entries_[process].where == nullptr) missing.push_back(names_[process]);
    }
    if (!missing.empty()) root.fail(fmt::format("no host is given for {}. Add each.", listed(missing)));
    for (HostEntry& entry : entries_) inherit(entry);
    return entries_;
  }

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
      place(players_.at(key.text), key, process_entry(value));
    } else if (!lists_processes && folded(key.text) == "coordinator") {
      place(coordinator(), key, process_entry(value));
    } else if (lists_processes || value.is_map() || players_.contains(value.text) ||
               value.text == "coordinator") {
      read_machine(key, value);
    } else {
      refuse_player(key);
    }
  }

  void read_players(const Node& section) {
    for (const auto& [key, value] : section.entries) place(player_named(*key), *key, process_entry(*value));
    for (const auto& item : section.items) {
      const Node& name = reading::required(*item, "this player", "name");
      place(player_named(name), name, process_entry(*item));
    }
  }

  void read_machines(const Node& section) {
    for (const auto& [key, value] : section.entries) {
      const bool is_process = players_.contains(key->text) || key->text == "coordinator";
      if (value->is_text() && !is_process && !players_.contains(value->text) &&
          value->text != "coordinator") {
        declare(*key, entry_in(*value, {}));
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
    HostEntry own = value.is_map() ? entry_in(value, {"players", "coordinator"}) : HostEntry{&name};
    if (own.advertise.host.empty()) {
      const Address named = address_in(name);
      own.advertise = {named.host, own.advertise.port == 0 ? named.port : own.advertise.port};
    }
    const HostEntry member{&name, declare(name, own)};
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

  std::string declare(const Node& name, HostEntry entry) {
    entry.machine = reading::text_of(name, "a machine's name");
    if (!machines_.emplace(folded(entry.machine), entry).second)
      name.fail(fmt::format("the machine {} is given twice. Join the two entries.", cited(name.text)));
    machine_at_.emplace(entry.advertise.host, folded(entry.machine));
    return entry.machine;
  }

  static HostEntry process_entry(const Node& value) {
    HostEntry entry = entry_in(value, {"machine"});
    if (const Node* machine = value.find("machine"))
      entry.machine = reading::text_of(*machine, "a machine's name");
    return entry;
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

  void place(std::size_t process, const Node& where, HostEntry entry) {
    if (entries_[process].where != nullptr) {
      where.fail(fmt::format("{} has a host already, on line {}. Give it one.", printable(names_[process]),
                             entries_[process].where->where().line));
    }
    entry.where = &where;
    entries_[process] = std::move(entry);
  }

  /// Fills in what the process leaves to its machine. A machine's port goes to the first of its processes.
  void inherit(HostEntry& entry) {
    auto found = machines_.find(folded(entry.machine));
    if (found != machines_.end() && folded(entry.advertise.host) == found->first)
      entry.advertise.host.clear();
    if (found == machines_.end() && machine_at_.contains(entry.machine))
      found = machines_.find(machine_at_.at(entry.machine));
    if (found != machines_.end()) {
      HostEntry& machine = found->second;
      entry.machine = machine.machine;
      if (entry.advertise.host.empty()) entry.advertise.host = machine.advertise.host;
      if (entry.listen.host.empty()) entry.listen.host = machine.listen.host;
      if (entry.advertise.port == 0 && entry.listen.port == 0) {
        entry.advertise.port = std::exchange(machine.advertise.port, 0);
        entry.listen.port = std::exchange(machine.listen.port, 0);
      }
    }
    if (entry.advertise.is_wildcard()) {
      entry.where->fail(
          "this gives no host at which the others can reach it. Name a listed machine, or give a host; "
          "0.0.0.0 is only for `listen`.");
    }
  }

  std::map<std::string, std::size_t> players_;
  std::vector<std::string> names_;
  std::vector<HostEntry> entries_;
  std::map<std::string, HostEntry> machines_;      ///< By folded name.
  std::map<std::string, std::string> machine_at_;  ///< The first of those at each host.
};

}  // namespace

std::vector<std::string> host_entry_names(const Game& game) {
  std::vector<std::string> names;
  names.reserve(game.players.size() + 1);
  for (const Player& player : game.players) names.push_back(player.name);
  names.emplace_back("the coordinator");
  return names;
}

std::vector<HostEntry> read_host_entries(const Node& root, const Game& game) {
  return HostsReader(game).read(root);
}

}  // namespace nashmesh
