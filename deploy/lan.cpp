#include "deploy/lan.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "base/program.h"
#include "base/text.h"
#include "base/version.h"
#include "deploy/assets.h"
#include "deploy/names.h"
#include "net/agent_settings.h"
#include "net/keys.h"
#include "proto/fingerprint.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

constexpr const char* start_coordinator = R"(
coordinator() {{
  coordinate "$nashmesh" coordinator {} \
    --listen {} --key coordinator/coordinator.key --player-keys coordinator/players --out out
}}
)";

constexpr const char* user_unit = R"(# A user unit, for this bundle copied to ~/{0}:
#   systemctl --user enable --now ~/{0}/{0}.service
#   loginctl enable-linger
[Unit]
Description=This machine's part of {0}

[Service]
ExecStart=/bin/sh "%h/{0}/start.sh" --service
# start.sh also looks in ~/.local/bin for nashmesh, which waits for an address that is not up yet.
# It restarts a process that is killed. Its own exit code is the run's verdict, and no reason to run again.
Restart=on-abnormal
KillMode=mixed
TimeoutStopSec=30
NoNewPrivileges=true

[Install]
WantedBy=default.target
)";

class LanWriter {
 public:
  LanWriter(const Deployment& deployment, const Hosts& hosts)
      : deployment_(deployment),
        scenario_(deployment.scenario),
        hosts_(hosts),
        names_(process_names(scenario_.game)),
        identity_(identifier_text(game_identity(scenario_.game))),
        home_(plain_name("nashmesh-" + scenario_.game.name)),
        parts_(hosts.machines.size()) {}

  std::string write(const fs::path& folder) {
    add_coordinator();
    for (std::size_t player = 0; player < names_.size(); ++player) add_player(player);
    std::string text = fmt::format(
        "One bundle per machine is in {}. Each holds secret keys: copy it to its own machine only.\n"
        "Install nashmesh {} on every machine, then start them in any order, within {:.0f} s of each "
        "other.\n",
        printable(folder.string()), version(), std::ceil(scenario_.settings.network.wait));
    for (std::size_t machine = 0; machine < parts_.size(); ++machine) text += add_machine(machine, folder);
    text += fmt::format("\nThe results will be in ~/{}/out on {}.\n", home_,
                        hosts_.machines[hosts_.coordinator.machine].name);
    bundle_.add("README.txt", text);
    bundle_.write(folder);
    return text;
  }

 private:
  /// What one machine runs.
  struct Part {
    std::vector<std::string> processes;
    std::string ports;
    std::string chores;
  };

  fs::path folder_of(const Site& site, const std::string& process) const {
    return fs::path(hosts_.machines[site.machine].name) / process;
  }

  /// `callers` are the machines that connect to the process.
  void enter(const Site& site, const std::string& process, std::set<std::size_t> callers) {
    Part& part = parts_[site.machine];
    part.processes.push_back(process);
    callers.erase(site.machine);
    if (callers.empty()) return;
    std::vector<std::string> from;
    from.reserve(callers.size());
    for (const std::size_t caller : callers) from.push_back(hosts_.machines[caller].host);
    const bool forwarded = site.advertise.port != site.listen.port;
    part.ports += fmt::format("  open   TCP port {} for {}, from {}{}\n", site.listen.port, process,
                              listed(from, from.size()),
                              forwarded ? ", and forward " + site.advertise.text() + " to it" : "");
  }

  void add_coordinator() {
    const fs::path folder = folder_of(hosts_.coordinator, "coordinator");
    bundle_.add(folder / "coordinator.key", secret_key_text(coordinator_keys_) + "\n", Bundle::secret);
    add_scenario_files(bundle_, folder / "game", scenario_);
    std::set<std::size_t> callers;
    for (const Site& site : hosts_.players) callers.insert(site.machine);
    enter(hosts_.coordinator, "coordinator", callers);
  }

  void add_player(std::size_t player) {
    const std::string& name = scenario_.game.players[player].name;
    const Site& site = hosts_.players[player];
    const fs::path folder = folder_of(site, names_[player]);
    const KeyPair keys = make_key_pair();
    bundle_.add(secret_key_file(folder, name), secret_key_text(keys) + "\n", Bundle::secret);
    bundle_.add(public_key_file(folder_of(hosts_.coordinator, "coordinator/players"), name),
                public_key_text(keys.public_key) + "\n");
    bundle_.add(folder / "coordinator.pub", public_key_text(coordinator_keys_.public_key) + "\n");
    AgentSettings settings = {{"player", name},
                              {"key", secret_key_file("", name)},
                              {"coordinator", hosts_.coordinator.advertise.text()},
                              {"coordinator-key", "coordinator.pub"},
                              {"listen", site.listen.text()},
                              {"advertise", site.advertise.text()},
                              {"game", identity_},
                              {"wait", fmt::format("{}", scenario_.settings.network.wait)},
                              {"state", "state"},
                              {"logs", "../out/logs"}};
    if (!scenario_.costs[player].root) settings["cost"] = add_cost(player, folder);
    bundle_.add(folder / "agent.yaml", agent_settings_text(settings));
    std::set<std::size_t> callers;
    for (const auto& other : scenario_.game.graph.neighbours(player))
      callers.insert(hosts_.players[other.player].machine);
    enter(site, names_[player], callers);
  }

  /// Returns the cost's file, from the player's folder.
  fs::path add_cost(std::size_t player, const fs::path& folder) {
    fs::path file = fs::path("private") / private_cost_name;
    if (!costs_.add(bundle_, folder / "private", player)) {
      parts_[hosts_.players[player].machine].chores +=
          fmt::format("  put    the private cost of {} in ~/{}/{}/{}\n",
                      printable(scenario_.game.players[player].name), home_, names_[player], file.string());
    }
    return file;
  }

  std::string machine_script(std::size_t machine) const {
    std::string processes, words, coordinator;
    for (const auto& process : parts_[machine].processes)
      processes += (processes.empty() ? "" : " ") + process;
    if (machine == hosts_.coordinator.machine) {
      for (const auto& word : scenario_words(deployment_, "coordinator/game"))
        words += (words.empty() ? "" : " ") + shell_word(word);
      coordinator =
          fmt::format(fmt::runtime(start_coordinator), words, shell_word(hosts_.coordinator.listen.text()));
    }
    return start_script(assets::start_lan_sh,
                        fmt::format("\nprocesses={}\nwritten_by={}\n{}", shell_word(processes),
                                    shell_word(own_command().back()), coordinator));
  }

  /// Returns the instructions for the machine.
  std::string add_machine(std::size_t machine, const fs::path& folder) {
    const auto& [name, host] = hosts_.machines[machine];
    const Part& part = parts_[machine];
    bundle_.close_folder(name);
    bundle_.add(fs::path(name) / "start.sh", machine_script(machine), Bundle::program);
    bundle_.add(fs::path(name) / (home_ + ".service"), fmt::format(fmt::runtime(user_unit), home_));
    const std::string target = Address{host}.is_ipv6() ? "[" + host + "]" : host;
    // Without the leading "./", scp would take a folder with a colon for a host, and one with a dash for a
    // flag.
    return fmt::format("\n{} runs {}\n  copy   scp -rp {} {}\n{}{}  start  ~/{}/start.sh\n", name,
                       listed(part.processes),
                       shell_word(("." / (folder / name).lexically_normal()).string()),
                       shell_word(target + ":" + home_), part.ports, part.chores, home_);
  }

  const Deployment& deployment_;
  const Scenario& scenario_;
  const Hosts& hosts_;
  const std::vector<std::string> names_;
  const std::string identity_;
  const std::string home_;  ///< The bundle's folder on its machine, and the name of its unit.
  const KeyPair coordinator_keys_ = make_key_pair();
  std::vector<Part> parts_;
  Bundle bundle_;
  PrivateCosts costs_{scenario_, Bundle::secret};
};

}  // namespace

std::string write_lan_bundles(const Deployment& deployment, const Hosts& hosts, const fs::path& folder) {
  return LanWriter(deployment, hosts).write(folder);
}

}  // namespace nashmesh
