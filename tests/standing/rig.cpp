#include "tests/standing/rig.h"

#include <algorithm>
#include <stdexcept>

#include "session/feasibility_search.h"

namespace nashmesh::testing {
namespace {

std::shared_ptr<const Scenario> checked(const std::string& text, const std::filesystem::path& file,
                                        std::vector<std::string> overrides) {
  auto scenario = std::make_shared<Scenario>(
      parse_scenario(text, file, {.overrides = std::move(overrides), .keep_impossible = true}));
  refuse_if_faulty(check_the_possible(*scenario, {.assumptions_only = true, .without_search = true}));
  return scenario;
}

StandingCoordinator::Keys keys_for(const Scenario& scenario) {
  return StandingCoordinator::Keys(scenario.game.players.size(), "key");
}

}  // namespace

Rig::Rig(std::string given_text, std::vector<std::string> overrides, std::filesystem::path given_file)
    : text(std::move(given_text)),
      file(std::move(given_file)),
      scenario(checked(text, file, std::move(overrides))),
      coordinator(scenario, keys_for(*scenario), 1, 0),
      simulation(coordinator) {
  simulation.observe = [this] { coordinator.effects().notes.clear(); };
  simulation.on_answer = [this](const LocalAnswer& answer) {
    if (answer.request != requests) return;
    if (line(answer.player) != nullptr) throw std::logic_error(answer.player + " acted twice on one request");
    lines_[answer.player] = {answer, simulation.now()};
  };
  seat();
  wait(0.01);
}

void Rig::seat() {
  std::vector<LocalPlayer> players;
  for (const Player& player : scenario->game.players) {
    const LocalIo::Files files{scenario->costs[players.size()].file};
    players.push_back({&local_.try_emplace(player.name, hooks[player.name], files).first->second});
  }
  simulation.recast(players);
}

const Record& Rig::ask(const std::string& request_line) {
  const Request request = parse_request(request_line);
  if (!request.changes.empty()) {
    scenario = checked(text, file, changed(scenario->overrides, request.changes));
    coordinator.recast(scenario, keys_for(*scenario), simulation.now());
    seat();
  }
  left.insert(request.leave.begin(), request.leave.end());
  for (const std::string& name : request.join) left.erase(name);
  asked = simulation.now();
  coordinator.ask({.request = ++requests,
                   .shift = request.shift,
                   .left = left,
                   .asked = asked,
                   .deadline = request.deadline},
                  asked);
  constexpr double longest_solve = 1000;
  simulation.run([this] { return coordinator.result().has_value(); }, asked + longest_solve);
  return coordinator.result().value();
}

const Rig::Line* Rig::line(const std::string& player) const {
  const auto found = lines_.find(player);
  return found != lines_.end() && found->second.answer.request == requests ? &found->second : nullptr;
}

double Rig::x(const std::string& variable) const {
  const Record& record = coordinator.result().value();
  return record.last.x.at(
      static_cast<std::size_t>(std::ranges::find(record.variables, variable) - record.variables.begin()));
}

}  // namespace nashmesh::testing
