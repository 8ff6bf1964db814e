#include "deploy/swarm.h"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>

#include "base/text.h"
#include "deploy/assets.h"
#include "deploy/image.h"
#include "deploy/names.h"
#include "net/keys.h"
#include "scenario/text/source.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

/// Swarm refuses a secret or a config of 500 KiB, so a larger file travels in parts, which container.sh
/// joins.
constexpr std::size_t largest_part = 500'000;
/// Swarm allows 63 bytes for the name of a stack, a service and a suffix together.
constexpr std::size_t longest_stack_stem = 12;
constexpr std::size_t longest_service_stem = 22;

constexpr const char* stack_head =
    R"(# Written by `nashmesh deploy swarm`. start.sh builds, ships, deploys, follows and fetches it.
version: "3.8"

x-process: &process
  image: ${{NASHMESH_IMAGE:-{image}}}
  init: true
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 20s
  networks: [mesh]
  environment:
    NASHMESH_SWARM: "yes"
    NASHMESH_WAIT: "{wait}"
    NASHMESH_AFRESH: ${{NASHMESH_AFRESH:-}}

x-deploy: &deploy
  # Processes call each other directly, with no load balancer between them.
  endpoint_mode: dnsrr
  # A container exits with 0 when its run is over, however that ended.
  restart_policy: {{condition: on-failure, delay: 1s}}

networks:
  mesh: {{driver: overlay, internal: true{subnet}}}

services:)";

constexpr const char* stack_service = R"(
  {name}:
    <<: *process
    command: [{command}]
    volumes: ["{name}.own:{home}"{room}]
    secrets:
{secrets}    configs:
{configs}    deploy:
      <<: *deploy
{placement})";

constexpr const char* stack_instructions =
    R"(Wrote {stack}, with a service for the coordinator and {count} for the players.
The folder holds secret keys. {chores}On a manager of the swarm:
  cd {folder}
  ./start.sh build                 # docker build
  ./start.sh ship ssh://NODE...    # docker save and load, for each other node
  ./start.sh deploy                # docker stack deploy
  ./start.sh follow                # docker service logs, until the run ends
  ./start.sh fetch                 # copies the results to out/, and returns the run's exit code
  ./start.sh remove                # docker stack rm
`./start.sh` alone deploys, follows and fetches.)";

bool is_node_word(std::string_view word) {
  return !word.empty() && std::ranges::all_of(word, [](char c) {
    return reading::is_letter(c) || reading::is_digit(c) || c == '.' || c == '-';
  });
}

/// NODE or LABEL=VALUE.
bool is_place(std::string_view place) {
  const std::size_t equals = place.find('=');
  return is_node_word(place.substr(0, equals)) &&
         (equals == std::string_view::npos || is_node_word(place.substr(equals + 1)));
}

/// The processes that one --place names, and the length of that name. A player's own name may hold '=' or
/// '*'.
std::pair<std::vector<std::size_t>, std::size_t> placed_processes(const std::vector<std::string>& names,
                                                                  const std::string& argument) {
  for (std::size_t process = 0; process < names.size(); ++process) {
    if (argument.starts_with(names[process] + "=")) return {{process}, names[process].size()};
  }
  const std::string pattern = argument.substr(0, argument.find('='));
  std::vector<std::size_t> matches;
  for (std::size_t player = 0; player + 1 < names.size(); ++player) {
    if (fnmatch(pattern.c_str(), names[player].c_str(), 0) == 0) matches.push_back(player);
  }
  return {matches, pattern.size()};
}

/// The place of each player and then of the coordinator, or "". A later argument overrides an earlier one.
std::vector<std::string> read_places(const Game& game, const std::vector<std::string>& arguments) {
  std::vector<std::string> names(game.players.size() + 1, "coordinator");
  std::ranges::transform(game.players, names.begin(), &Player::name);
  std::vector<std::string> places(names.size());
  for (const auto& argument : arguments) {
    const Location where{"--place " + printable(argument)};
    const auto [processes, length] = placed_processes(names, argument);
    const std::string name = argument.substr(0, length);
    const std::string place = argument.substr(std::min(length + 1, argument.size()));
    if (processes.empty()) {
      throw InputError(
          where, fmt::format("the game has no player {}.{}", reading::cited(name), suggestion(name, names)));
    }
    if (!is_place(place)) {
      throw InputError(
          where,
          "write NAME=NODE or NAME=LABEL=VALUE, with letters, digits, '.', '-' and '_' after the name.");
    }
    for (const std::size_t process : processes) places[process] = place;
  }
  return places;
}

std::string constraint_for(const std::string& place) {
  const std::size_t equals = place.find('=');
  if (equals == std::string::npos) return "node.hostname == " + place;
  return fmt::format("node.labels.{} == {}", place.substr(0, equals), place.substr(equals + 1));
}

/// An overlay is a /24 unless it is told otherwise. Each task takes an address, and so does each node.
std::string subnet_for(std::size_t services) {
  constexpr std::size_t most_in_a_default_overlay = 120;
  if (services <= most_in_a_default_overlay) return "";
  // Swarm deals out its own from the start of 10.0.0.0/8, and two stacks must differ.
  return fmt::format(", ipam: {{config: [{{subnet: \"${{NASHMESH_SUBNET:-10.{}.0.0/16}}\"}}]}}",
                     128 + random_identifier() % 112);
}

/// The entry of a service's volumes that makes room for files to be joined, if Docker's 64 MiB may not do.
std::string room_for_parts(std::size_t bytes) {
  constexpr std::size_t spare = std::size_t{32} << 20;
  return bytes <= spare
             ? ""
             : fmt::format(", {{type: tmpfs, target: /dev/shm, tmpfs: {{size: {}}}}}", bytes + spare);
}

/// A stack's secrets, or its configs.
class StackFiles {
 public:
  StackFiles(Bundle& bundle, bool secret) : bundle_(bundle), secret_(secret) {}

  /// Declares a file of the bundle, once, and returns the line that shows it to a service at `target`.
  std::string mount(const std::string& name, const fs::path& file, const fs::path& target) {
    if (names_.insert(name).second)
      declarations_ += fmt::format("  {}: {{file: {}}}\n", name, compose_string("./" + file.string()));
    return fmt::format("      - {{source: {}, target: {}{}}}\n", name, compose_string(target.string()),
                       secret_ ? R"(, uid: "10001", gid: "10001", mode: 0400)" : "");
  }

  struct Mounts {
    std::string lines;
    fs::path seen_at;
    std::size_t joined_bytes = 0;
  };

  /// Shows all of a folder of the bundle at `target`, or at /dev/shm/`target` if it has to be joined there.
  Mounts mount_folder(const std::string& stem, const fs::path& folder, const fs::path& target) {
    const auto files = bundle_.files_in(folder);
    const bool split =
        std::ranges::any_of(files, [](const auto& file) { return file.second.size() > largest_part; });
    Mounts mounts{"", split ? "/dev/shm" + target.string() : target.string()};
    std::size_t count = 0;
    for (const auto& [path, bytes] : files) {
      if (split) mounts.joined_bytes += bytes.size();
      if (!split) mounts.lines += mount(fmt::format("{}-{}", stem, ++count), folder / path, target / path);
      for (std::size_t part = 0; split && part * largest_part < bytes.size(); ++part) {
        const std::string suffix = fmt::format(".{:04}", part);
        fs::path source = folder / path;
        if (bytes.size() > largest_part) {
          source = "parts" / fs::path(source.string() + suffix);
          bundle_.add(source, bytes.substr(part * largest_part, largest_part),
                      secret_ ? Bundle::secret : Bundle::shared);
        }
        mounts.lines +=
            mount(fmt::format("{}-{}", stem, ++count), source, "/parts" + (target / path).string() + suffix);
      }
    }
    return mounts;
  }

  const std::string& declarations() const { return declarations_; }

 private:
  Bundle& bundle_;
  bool secret_;
  std::set<std::string> names_;
  std::string declarations_;
};

class StackWriter {
 public:
  StackWriter(const Deployment& deployment, fs::path folder)
      : deployment_(deployment),
        scenario_(deployment.scenario),
        folder_(std::move(folder)),
        names_(process_names(scenario_.game, longest_service_stem)) {}

  std::string write(const ContainerOptions& options, const std::vector<std::string>& places) {
    const auto services = player_services(scenario_, names_, options.agents_per_container, places);
    const Image image = add_image(bundle_, folder_, options.source);
    for (const char* folder : {"keys", "private", "parts"}) bundle_.close_folder(folder);
    chores_ = arp_advice(scenario_.game.graph, services);
    std::string players;
    for (const Service& service : services) players += player_service(service);
    const std::string coordinator = coordinator_service(places.back());
    bundle_.add("stack.yml",
                fmt::format(fmt::runtime(stack_head), fmt::arg("image", image.name),
                            fmt::arg("subnet", subnet_for(services.size())),
                            fmt::arg("wait", container_wait(scenario_, services.size()))) +
                    fmt::format("{}{}\nsecrets:\n{}\nconfigs:\n{}\nvolumes:\n{}", coordinator, players,
                                secrets_.declarations(), configs_.declarations(), volumes_));
    bundle_.add("start.sh", start_script(assets::start_swarm_sh, script_definitions(image)), Bundle::program);
    bundle_.write(folder_);
    return fmt::format(fmt::runtime(stack_instructions), fmt::arg("stack", (folder_ / "stack.yml").string()),
                       fmt::arg("count", services.size()), fmt::arg("chores", chores_),
                       fmt::arg("folder", shell_word(folder_.string())));
  }

 private:
  /// Returns the line that gives the secret key to a service.
  std::string add_secret_key(const std::string& process, const KeyPair& keys, const fs::path& target) {
    const fs::path file = "keys/" + process + ".key";
    bundle_.add(file, secret_key_text(keys) + "\n", Bundle::secret);
    return secrets_.mount(process + ".key", file, target);
  }

  std::string player_service(const Service& service) {
    std::string secrets;
    for (const std::size_t player : service.players) {
      const std::string& name = scenario_.game.players[player].name;
      const KeyPair keys = make_key_pair();
      secrets += add_secret_key(names_[player], keys, secret_key_file("/run/secrets", name));
      player_keys_ +=
          fmt::format("{} {}\n", public_key_file("", name).string(), public_key_text(keys.public_key));
    }
    const auto cost = service.is_private ? add_cost(service) : StackFiles::Mounts{};
    return describe(service, service_command(service, scenario_.game, cost.seen_at), secrets + cost.lines,
                    configs_.mount("coordinator.pub", "keys/coordinator.pub", "/public/coordinator.pub"),
                    cost.joined_bytes);
  }

  StackFiles::Mounts add_cost(const Service& service) {
    const fs::path slot = "private/" + service.name;
    const std::size_t player = service.players.front();
    if (costs_.add(bundle_, slot, player))
      return secrets_.mount_folder(service.name + ".cost", slot, "/private");
    chores_ +=
        fmt::format("Put the private cost of {} in {}.\n", printable(scenario_.game.players[player].name),
                    (folder_ / slot / private_cost_name).string());
    return {secrets_.mount(service.name + ".cost-1", slot / private_cost_name,
                           fs::path("/private") / private_cost_name),
            "/private"};
  }

  std::string coordinator_service(const std::string& place) {
    bundle_.add("keys/coordinator.pub", public_key_text(coordinator_keys_.public_key) + "\n");
    bundle_.add("keys/public/players.txt", player_keys_);
    add_scenario_files(bundle_, "game", scenario_);
    const auto game = configs_.mount_folder("game", "game", "/game");
    const auto keys = configs_.mount_folder("public-keys", "keys/public", "/public");
    auto words = scenario_words(deployment_, game.seen_at);
    words.insert(words.begin(), "coordinate");
    return describe({.name = "coordinator", .place = place}, words,
                    add_secret_key("coordinator", coordinator_keys_, "/run/secrets/coordinator.key"),
                    game.lines + keys.lines, game.joined_bytes + keys.joined_bytes);
  }

  std::string describe(const Service& service, const std::vector<std::string>& command,
                       const std::string& secrets, const std::string& configs, std::size_t joined_bytes) {
    const bool coordinates = service.players.empty();
    std::string constraint = coordinates ? "node.role == manager" : "";
    if (!service.place.empty()) constraint = constraint_for(service.place);
    volumes_ += fmt::format("  {}.own:\n", service.name);
    placements_ += fmt::format("\n  {}:{}", service.name, service.place);
    return fmt::format(
        fmt::runtime(stack_service), fmt::arg("name", service.name),
        fmt::arg("command", compose_strings(command)), fmt::arg("home", coordinates ? "/out" : "/own"),
        fmt::arg("room", room_for_parts(joined_bytes)), fmt::arg("secrets", secrets),
        fmt::arg("configs", configs),
        fmt::arg("placement", constraint.empty()
                                  ? ""
                                  : fmt::format("      placement: {{constraints: [\"{}\"]}}\n", constraint)));
  }

  std::string script_definitions(const Image& image) const {
    const std::string stem = plain_name(plain_name(scenario_.game.name).substr(0, longest_stack_stem));
    // Two deployments of one game must share no service and no volume.
    const std::string stack =
        fmt::format("{}-{:06x}", stem.empty() ? "nashmesh" : stem, random_identifier() >> 40);
    return fmt::format(
        "\nstack=${{NASHMESH_STACK:-{}}}\nimage=${{NASHMESH_IMAGE:-{}}}\ncontext={}\ndockerfile={}\n"
        "# SERVICE:PLACE, where a place is a node's name, LABEL=VALUE, or empty for any "
        "node.\nservices='{}'\n",
        stack, image.name, shell_word(image.context), image.dockerfile, placements_);
  }

  const Deployment& deployment_;
  const Scenario& scenario_;
  const fs::path folder_;
  const std::vector<std::string> names_;
  const KeyPair coordinator_keys_ = make_key_pair();
  Bundle bundle_;
  PrivateCosts costs_{scenario_, Bundle::secret};
  StackFiles secrets_{bundle_, true};
  StackFiles configs_{bundle_, false};
  std::string player_keys_;  ///< A line for each: the name of its file, and the key.
  std::string volumes_;
  std::string placements_;
  std::string chores_;
};

}  // namespace

std::string write_swarm_stack(const Deployment& deployment, const ContainerOptions& options,
                              const std::vector<std::string>& places, const fs::path& folder) {
  return StackWriter(deployment, folder).write(options, read_places(deployment.scenario.game, places));
}

}  // namespace nashmesh
