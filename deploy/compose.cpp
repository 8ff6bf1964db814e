#include "deploy/compose.h"

#include <fmt/format.h>
#include <link.h>
#include <sys/auxv.h>

#include <algorithm>
#include <cmath>

#include "base/digest.h"
#include "base/files.h"
#include "base/text.h"
#include "base/version.h"
#include "deploy/assets.h"
#include "deploy/names.h"
#include "net/keys.h"
#include "scenario/source.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

constexpr const char* compose_head = R"(# Written by `nashmesh deploy compose`.
# `docker-compose up` solves the game with one container per player, leaves the results in out/, and exits.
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
      NASHMESH_PLAYER_KEYS: {keys}
    volumes: ["coordinator.own:/own", "public.keys:/public", "./out:/out", {game}]
)";

constexpr const char* compose_player = R"(
  {service}:
    <<: *player
    command: [player, {words}]
    volumes: ["{service}.own:/own", "public.keys:/public", "./out/logs:/out/logs"{cost}]
)";

constexpr const char* compose_tail = R"(
networks:
  default: {internal: true}

volumes:
  public.keys:
  coordinator.own:
)";

/// A YAML string in ASCII, in which Compose substitutes nothing.
std::string compose_string(std::string_view text) {
  std::string result = "\"";
  for (std::size_t at = 0; at < text.size();) {
    const auto [code, bytes] = reading::character_at(text, at);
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

/// The running program and all that it loaded, by the names that carried.Dockerfile expects.
std::map<std::string, fs::path> running_files() {
  using Files = std::map<std::string, fs::path>;
  Files files = {{"program", "/proc/self/exe"}};
  const auto note = [](dl_phdr_info* object, std::size_t, void* found) {
    const fs::path file = object->dlpi_name;
    // The loader is what gets started, so it bears the name that `ps` should show.
    const bool is_loader = object->dlpi_addr == getauxval(AT_BASE);
    if (file.has_parent_path())
      static_cast<Files*>(found)->emplace(is_loader ? "nashmesh" : file.filename().string(), file);
    return 0;
  };
  dl_iterate_phdr(note, &files);
  return files;
}

struct Image {
  std::string name;
  std::string context;
  std::string dockerfile;
};

Image add_carried_image(Bundle& bundle) {
  bundle.add("image/Dockerfile", assets::carried_dockerfile);
  bundle.add("image/nashmesh/container.sh", assets::container_sh);
  bundle.add("image/nashmesh/supervise.sh", assets::supervise_sh);
  // Compose builds only an image that it lacks, so another program needs another name.
  Digest digest;
  for (const auto& [name, file] : running_files()) {
    const std::string bytes = read_file(file);
    digest.add(bytes);
    bundle.add("image/nashmesh/lib/" + name, bytes, Bundle::program);
  }
  return {fmt::format("nashmesh:{}-{:016x}", version(), digest.value()), "image", "Dockerfile"};
}

fs::path path_from(const fs::path& folder, const fs::path& path) {
  return fs::relative(fs::absolute(path), fs::absolute(folder));
}

Image source_image(const fs::path& source, const fs::path& folder) {
  constexpr const char* dockerfile = "deploy/Dockerfile";
  if (!fs::exists(source / dockerfile)) {
    throw InputError({source.string()},
                     fmt::format("there is no {} here. Give --source a checkout of nashmesh.", dockerfile));
  }
  return {"nashmesh:source", path_from(folder, source), dockerfile};
}

/// The mount that shows the scenario in /game. One that is whole and already in the project is not copied.
std::string add_game(Bundle& bundle, const Scenario& scenario, const fs::path& folder) {
  const fs::path inner = path_from(folder, scenario.file);
  const std::string text = inner.string();
  const bool in_project = !inner.empty() && *inner.begin() != ".." && fs::is_regular_file(scenario.file) &&
                          inner.filename() == scenario.file.filename();
  const bool mountable =
      in_project && shell_word(text) == text && text.find(':') == std::string::npos &&
      (fs::status(scenario.file).permissions() & fs::perms::others_read) != fs::perms::none;
  if (mountable && scenario.data_files.empty())
    return fmt::format("./{}:/game/{}:ro", text, inner.filename().string());
  add_scenario_files(bundle, "game", scenario);
  return "./game:/game:ro";
}

std::string compose_coordinator(const Deployment& deployment, const Image& image, const std::string& game) {
  const auto& players = deployment.scenario.game.players;
  std::string keys;
  for (const Player& player : players)
    keys += (keys.empty() ? "" : " ") + public_key_file("", player.name).string();
  // An engine starts containers at about one a second.
  const double wait = std::ceil(std::min(deployment.scenario.settings.network.wait, 1e9)) +
                      static_cast<double>(players.size());
  const auto words = scenario_words(deployment, "/game");
  return fmt::format(
      fmt::runtime(compose_head), fmt::arg("image", image.name), fmt::arg("wait", wait),
      fmt::arg("context", compose_string(image.context)), fmt::arg("dockerfile", image.dockerfile),
      fmt::arg("scenario", compose_string(words.front())), fmt::arg("game", compose_string(game)),
      fmt::arg("words", compose_strings(words)), fmt::arg("keys", compose_string(keys)));
}

std::string compose_service(const std::string& service, const Player& player, bool is_private) {
  std::vector<std::string> words = {public_key_file("", player.name), "--player=" + player.name};
  if (is_private) words.push_back(fmt::format("--cost=/private/{}", private_cost_name));
  return fmt::format(
      fmt::runtime(compose_player), fmt::arg("service", service), fmt::arg("words", compose_strings(words)),
      fmt::arg("cost", is_private ? fmt::format(", \"./private/{}:/private:ro\"", service) : ""));
}

}  // namespace

std::string write_compose_project(const Deployment& deployment, const fs::path& folder,
                                  const fs::path& source) {
  const Scenario& scenario = deployment.scenario;
  Bundle bundle;
  // Each cost must be readable by its container's user, so the folder above keeps the host's other users out.
  bundle.close_folder("private");
  const Image image = source.empty() ? add_carried_image(bundle) : source_image(source, folder);
  std::string services = compose_coordinator(deployment, image, add_game(bundle, scenario, folder));
  std::string volumes, chores;
  const auto names = process_names(scenario.game);
  for (std::size_t index = 0; index < names.size(); ++index) {
    const Player& player = scenario.game.players[index];
    const bool is_private = !scenario.costs[index].root;
    services += compose_service(names[index], player, is_private);
    volumes += fmt::format("  {}.own:\n", names[index]);
    const fs::path slot = "private/" + names[index];
    if (is_private && !add_private_cost(bundle, slot, scenario, index, Bundle::shared)) {
      chores += fmt::format("First put the private cost of {} in {}, readable by all.\n",
                            printable(player.name), (folder / slot / private_cost_name).string());
    }
  }
  bundle.add("docker-compose.yml", services + compose_tail + volumes);
  bundle.write(folder);
  return fmt::format(
      "Wrote {}, with a container for the coordinator and one for each player.\n{}To run it:\n"
      "  cd {}\n  docker-compose up\nThe results will be in {}.",
      (folder / "docker-compose.yml").string(), chores, shell_word(folder.string()),
      (folder / "out").string());
}

}  // namespace nashmesh
