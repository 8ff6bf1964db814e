#include "deploy/compose.h"

#include <fmt/format.h>

#include "base/text.h"
#include "deploy/assets.h"
#include "deploy/image.h"
#include "deploy/names.h"
#include "net/keys.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

constexpr const char* compose_head = R"(# Written by `nashmesh deploy compose`.
# `docker-compose up` solves the game with one process per player, leaves the results in out/, and exits.
# start.sh does the same and returns the run's exit code.
# Each container makes its own key at its first start. `docker-compose down --volumes` removes them all.

x-process: &process
  image: {image}
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s
  depends_on: [setup]

x-player: &player
  <<: *process
  restart: "on-failure:10"
  environment:
    NASHMESH_WAIT: "{wait}"
    NASHMESH_AFRESH: ${{NASHMESH_AFRESH:-}}

services:
  # Builds the image and makes out/ writable. It alone runs as root, and it has no network and no secret.
  setup:
    image: {image}
    pull_policy: never
    build:
      context: {context}
      dockerfile: {dockerfile}
      args:
        BASE: ${{NASHMESH_BASE:-debian:bookworm-slim}}
    user: root
    network_mode: none
    read_only: true
    cap_drop: [ALL]
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID]
    command: [setup, {scenario}]
    volumes: ["public.keys:/public", "./out:/out", {game}]

  coordinator:
    <<: *process
    command: [coordinate, {words}]
    environment:
      NASHMESH_WAIT: "{wait}"
      NASHMESH_AFRESH: ${{NASHMESH_AFRESH:-}}
      NASHMESH_PLAYER_KEYS: {keys}
    volumes: ["coordinator.own:/own", "public.keys:/public", "./out:/out", {game}]
)";

constexpr const char* compose_player = R"(
  {service}:
    <<: *player
    command: [{words}]
    volumes: ["{service}.own:/own", "public.keys:/public", "./out/logs:/out/logs"{cost}]
)";

constexpr const char* compose_tail = R"(
networks:
  default: {internal: true}

volumes:
  public.keys:
  coordinator.own:
)";

constexpr const char* compose_http =
    R"(# What `start.sh --http=ADDRESS:PORT` adds: the coordinator keeps a standing game, and its HTTP port is published.
services:
  coordinator:
    environment: {NASHMESH_HTTP: "0.0.0.0:8080"}
    ports: ["${NASHMESH_PUBLISH:-127.0.0.1:8080}:8080"]
    volumes: ["./private/http.token:/run/http.token:ro"]
    # No port of an internal network can be published. The players stay on that one alone.
    networks: [default, published]

networks:
  published:
)";

/// The mount that shows the scenario in /game. One that is whole, unchanged and already in the project is not
/// copied.
std::string add_game(Bundle& bundle, const Scenario& scenario, const fs::path& folder) {
  const fs::path inner = path_from(folder, scenario.file);
  const std::string text = inner.string();
  const bool in_project = !inner.empty() && *inner.begin() != ".." && fs::is_regular_file(scenario.file) &&
                          inner.filename() == scenario.file.filename();
  const bool mountable =
      in_project && shell_word(text) == text && text.find(':') == std::string::npos &&
      (fs::status(scenario.file).permissions() & fs::perms::others_read) != fs::perms::none;
  if (mountable && scenario.data_files.empty() && scenario.overrides.empty())
    return fmt::format("./{}:/game/{}:ro", text, inner.filename().string());
  add_scenario_files(bundle, "game", scenario);
  return "./game:/game:ro";
}

std::string compose_coordinator(const Deployment& deployment, const Image& image, const std::string& game,
                                double wait) {
  std::string keys;
  for (const Player& player : deployment.scenario.game.players)
    keys += (keys.empty() ? "" : " ") + public_key_file("", player.name).string();
  const auto words = scenario_words(deployment, "/game");
  return fmt::format(
      fmt::runtime(compose_head), fmt::arg("image", image.name), fmt::arg("wait", wait),
      fmt::arg("context", compose_string(image.context)), fmt::arg("dockerfile", image.dockerfile),
      fmt::arg("scenario", compose_string(words.front())), fmt::arg("game", compose_string(game)),
      fmt::arg("words", compose_strings(words)), fmt::arg("keys", compose_string(keys)));
}

std::string compose_service(const Service& service, const Game& game) {
  return fmt::format(
      fmt::runtime(compose_player), fmt::arg("service", service.name),
      fmt::arg("words", compose_strings(service_command(service, game, "/private"))),
      fmt::arg("cost",
               service.is_private ? fmt::format(", \"./private/{}:/private:ro\"", service.name) : ""));
}

}  // namespace

std::string write_compose_project(const Deployment& deployment, const ContainerOptions& options,
                                  const fs::path& folder) {
  const Scenario& scenario = deployment.scenario;
  const auto services = player_services(scenario, process_names(scenario.game), options.agents_per_container);
  Bundle bundle;
  // Each cost must be readable by its container's user, so the folder above keeps the host's other users out.
  bundle.close_folder("private");
  const Image image = add_image(bundle, folder, options.source);
  std::string text = compose_coordinator(deployment, image, add_game(bundle, scenario, folder),
                                         container_wait(scenario, services.size()));
  PrivateCosts costs(scenario, Bundle::shared);
  std::string volumes, chores = arp_advice(scenario.game.graph, services);
  for (const Service& service : services) {
    text += compose_service(service, scenario.game);
    volumes += fmt::format("  {}.own:\n", service.name);
    const fs::path slot = "private/" + service.name;
    const std::size_t player = service.players.front();
    if (service.is_private && !costs.add(bundle, slot, player)) {
      chores += fmt::format("First put the private cost of {} in {}, readable by all.\n",
                            printable(scenario.game.players[player].name),
                            (folder / slot / private_cost_name).string());
    }
  }
  bundle.add("docker-compose.yml", text + compose_tail + volumes);
  bundle.add("docker-compose.http.yml", compose_http);
  bundle.add("start.sh", start_script(assets::start_compose_sh), Bundle::program);
  bundle.write(folder);
  return fmt::format(
      "Wrote {}, with a container for the coordinator and {} for the players.\n{}To run it:\n"
      "  cd {}\n  ./start.sh    # or docker-compose up\nThe results will be in {}.",
      (folder / "docker-compose.yml").string(), services.size(), chores, shell_word(folder.string()),
      (folder / "out").string());
}

}  // namespace nashmesh
