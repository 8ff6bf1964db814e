#include "deploy/bundled_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/files.h"
#include "base/text.h"
#include "deploy/assets.h"
#include "deploy/edited_scenario.h"
#include "deploy/names.h"
#include "scenario/private_view.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

/// Where a reader looks for the file of this name, from the folder of the file that names it.
/// Empty if that is outside the folder.
fs::path place_inside(std::string name, const fs::path& found) {
  std::ranges::replace(name, '\\', '/');
  fs::path place = name;
  if (place.is_absolute() || std::find(place.begin(), place.end(), "..") != place.end()) return {};
  // A run folder stands for its result.
  if (place.filename() != found.filename()) place /= found.filename();
  return place.lexically_normal();
}

/// Where the copy of each data file goes. No place has a '=', at which --data splits.
std::map<std::string, fs::path> data_places(const Scenario& scenario) {
  std::map<std::string, fs::path> places;
  for (const auto& [name, file] : scenario.data_files) {
    fs::path place = place_inside(name, file);
    if (place.empty() || place.string().find('=') != std::string::npos) {
      place = fmt::format("elsewhere/{}-{}", places.size() + 1, plain_name(file.filename().string(), true));
    }
    places.emplace(name, place);
  }
  return places;
}

std::string empty_slot_note(const Game& game, const Player& player) {
  const auto own = player.block(game.variables);
  return fmt::format(
      "The cost of {0} is private. Put it in this folder as {1}, with any data files that it reads.\n"
      "The player's own variables are {2}. For example:\n\n"
      "parameters: {{target: 1}}\n"
      "cost: ({3} - target)^2\n",
      printable(player.name), private_cost_name, listed({own.begin(), own.end()}), own.front());
}

}  // namespace

std::vector<std::string> scenario_words(const Deployment& deployment, const fs::path& seen_at) {
  const Scenario& scenario = deployment.scenario;
  // The file keeps its name, which is the game's unless it gives another.
  std::vector<std::string> words = {seen_at / scenario.file.filename()};
  for (const auto& [name, place] : data_places(scenario))
    words.push_back(fmt::format("--data={}={}", name, (seen_at / place).string()));
  if (deployment.force) words.emplace_back("--force");
  return words;
}

void add_scenario_files(Bundle& bundle, const fs::path& folder, const Scenario& scenario) {
  bundle.add(folder / scenario.file.filename(), edited_scenario(scenario));
  for (const auto& [name, place] : data_places(scenario))
    bundle.add(folder / place, read_file(scenario.data_files.at(name)));
}

PrivateFile PrivateCosts::read(std::size_t player) {
  const CostSource& cost = scenario_.costs[player];
  if (!cost.reads)
    return read_private_file(cost.file, scenario_.game, player, private_options(scenario_, player));
  if (!division_) division_.emplace(scenario_);
  return read_private_file(cost.file, private_view(division_->part(player), cost.member),
                           private_options(scenario_, player));
}

bool PrivateCosts::add(Bundle& bundle, const fs::path& folder, std::size_t player) {
  const fs::path& file = scenario_.costs[player].file;
  if (file.empty() || !fs::exists(file)) {
    bundle.add(folder / "README.txt", empty_slot_note(scenario_.game, scenario_.game.players[player]));
    return false;
  }
  const auto data_files = read(player).data_files;
  bundle.add(folder / private_cost_name, read_file(file), mode_);
  for (const auto& [name, found] : data_files) {
    const fs::path place = place_inside(name, found);
    if (place.empty()) {
      throw InputError(
          {file.string()},
          fmt::format("'{}' cannot travel with this cost. Keep it in the cost's folder or below, "
                      "and name it by a relative path.",
                      printable(name)));
    }
    bundle.add(folder / place, read_file(found), mode_);
  }
  return true;
}

std::string start_script(std::string_view script, const std::string& definitions) {
  const std::size_t body = script.find("\n\n") + 1;
  return fmt::format("{}\n{}{}{}", script.substr(0, body), assets::supervise_sh, definitions,
                     script.substr(body));
}

}  // namespace nashmesh
