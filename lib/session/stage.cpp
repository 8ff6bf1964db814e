#include "session/stage.h"

#include <algorithm>

#include "base/text.h"
#include "session/crew.h"
#include "session/key_folder.h"
#include "session/simulated_players.h"
#include "simulator/standing_simulation.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double stage_tick = 0.05;
constexpr double time_to_see_off = 5;
constexpr double time_to_hand_in_when_interrupted = 1;
constexpr double key_reading_period = 1;

class SimulatedStage final : public Stage {
 public:
  SimulatedStage(const Scenario& scenario, const Launch& launch) : players_(scenario, launch) {
    if (scenario.settings.network.self_paced()) {
      throw InputError(scenario.place("network.update_within"),
                       "a simulation's time stands still between requests, so its agents cannot solve by "
                       "themselves. Remove network.update_within, or do not simulate.");
    }
    if (launch.handle_signals) interrupts_.emplace();
  }

  void open(std::shared_ptr<const Scenario> scenario, std::uint64_t run, RunFolder& folder,
            Cancellation&) override {
    coordinator_ = std::make_unique<StandingCoordinator>(scenario, names_in(*scenario), run, 0);
    simulation_ = std::make_unique<StandingSimulation>(*coordinator_);
    simulation_->observe = [this, &folder] {
      // Every simulated player joins.
      std::erase_if(coordinator_->effects().notes, [](const Note& note) { return note.event == "joined"; });
      folder.absorb(*coordinator_, simulation_->now());
    };
    simulation_->recast(players_.all());
    // Now and then, since each look is over all players.
    std::size_t events = 0;
    simulation_->run([&] { return ++events % players_.all().size() == 0 && coordinator_->all_linked(); });
  }

  void recast(std::shared_ptr<const Scenario> scenario) override {
    if (scenario.get() == &coordinator_->scenario()) return;
    players_.recast(*scenario);
    auto keys = names_in(*scenario);
    coordinator_->recast(std::move(scenario), std::move(keys), simulation_->now());
    simulation_->recast(players_.all());
  }

  /// A simulation's clock is not the deadline's, so it is stopped from outside.
  Record play(Question question, RunFolder&, const Interruption& interruption) override {
    const double cut_off = question.asked + question.deadline - deadline_margin(question.deadline);
    const auto stop = [&] {
      auto ending = interruption();
      return !ending && cut_off < infinity && monotonic_seconds() >= cut_off ? deadline_ending() : ending;
    };
    const Network& network = coordinator_->scenario().settings.network;
    const double limit = question.asked + std::min(network.wait, network.absent_after);
    while (!players_.measured(question.request, question.left) && !stop() && monotonic_seconds() < limit) {
    }
    question.hurried = std::exchange(question.deadline, infinity) < infinity;
    question.asked = simulation_->now();
    coordinator_->ask(std::move(question), simulation_->now());
    simulation_->run([&] {
      if (coordinator_->result()) return true;
      if (const auto ending = coordinator_->stopping() ? std::nullopt : stop())
        coordinator_->stop(*ending, simulation_->now());
      return false;
    });
    return coordinator_->result().value();
  }

  void idle(RunFolder&, double patience, int descriptor) override {
    simulation_->observe();
    wait_for_any({}, descriptor, patience);
  }

 private:
  /// They stand in for keys.
  static std::vector<std::string> names_in(const Scenario& scenario) {
    std::vector<std::string> names;
    names.reserve(scenario.game.players.size());
    for (const Player& player : scenario.game.players) names.push_back(player.name);
    return names;
  }

  std::optional<Interrupts> interrupts_;
  SimulatedPlayers players_;
  std::unique_ptr<StandingSimulation> simulation_;
};

/// Agents over real links.
class LinkedStage : public Stage {
 public:
  void open(std::shared_ptr<const Scenario> scenario, std::uint64_t run, RunFolder&, Cancellation&) override {
    coordinator_ =
        std::make_unique<StandingCoordinator>(scenario, server().player_keys(), run, monotonic_seconds());
    scenario_ = std::move(scenario);
    server().attach(*coordinator_);
  }

  Record play(Question question, RunFolder& folder, const Interruption& interruption) override {
    // Reports that came while the request was read show who is there.
    server().catch_up();
    coordinator_->ask(std::move(question), monotonic_seconds());
    while (!coordinator_->result()) {
      server().send_replies();
      if (const auto ending = interruption())
        coordinator_->stop(*ending, monotonic_seconds(), time_to_hand_in_when_interrupted);
      server().turn(folder, supervise_, std::min(stage_tick, coordinator_->deadline() - monotonic_seconds()));
    }
    return coordinator_->result().value();
  }

  void idle(RunFolder& folder, double patience, int descriptor) override {
    server().turn(folder, supervise_, patience, descriptor);
  }

  void close(RunFolder& folder) override {
    coordinator_->release({Status::finished, "the standing game was closed"});
    server().see_off(folder, time_to_see_off);
  }

 protected:
  virtual Server& server() = 0;

  void admit(std::shared_ptr<const Scenario> scenario, const Admission& keys, double time_to_come) {
    server().admit(keys);
    scenario_ = scenario;
    coordinator_->recast(std::move(scenario), keys.players, monotonic_seconds(), time_to_come);
  }

  std::shared_ptr<const Scenario> scenario_;
  Server::Supervisor supervise_;
};

/// Agents that this process starts.
class CrewStage final : public LinkedStage {
 public:
  CrewStage(const Scenario& scenario, const Launch& launch, const RunOptions& options)
      : crew_(scenario, launch, options) {
    supervise_ = crew_.supervisor();
  }

  void open(std::shared_ptr<const Scenario> scenario, std::uint64_t run, RunFolder& folder,
            Cancellation& cancellation) override {
    const double limit = monotonic_seconds() + scenario->settings.network.wait;
    LinkedStage::open(std::move(scenario), run, folder, cancellation);
    for (double patience = 0; !coordinator_->all_linked() && !cancellation.ending(); patience = stage_tick) {
      idle(folder, patience, -1);
      crew_.threads().pass_on_exception();
      if (const auto& cause = coordinator_->stopping()) throw SystemError(cause->reason);
      if (monotonic_seconds() > limit)
        throw SystemError(listed(coordinator_->waiting_for(limit)) + " did not join within network.wait.");
    }
  }

  void recast(std::shared_ptr<const Scenario> scenario) override {
    if (scenario == scenario_) return;
    const Admission keys = crew_.recast(*scenario);
    admit(std::move(scenario), keys, Roster::presumed_dead);
  }
  void dismiss() override { crew_.dismiss(); }

  Record play(Question question, RunFolder& folder, const Interruption& interruption) override {
    crew_.try_again();
    return LinkedStage::play(std::move(question), folder, interruption);
  }
  void pass_on_exception() override { crew_.threads().pass_on_exception(); }

  void close(RunFolder& folder) override {
    LinkedStage::close(folder);
    crew_.threads().finish();
  }

 private:
  Server& server() override { return crew_.server(); }

  Crew crew_;
};

/// Agents that others start. The folder of keys says who may come.
class DeployedStage final : public LinkedStage {
 public:
  DeployedStage(Server& server, std::filesystem::path keys) : server_(server), keys_(std::move(keys)) {}

  void recast(std::shared_ptr<const Scenario> scenario) override {
    const Admission keys = keys_.admission(scenario->game, scenario_->game);
    admit(std::move(scenario), keys, 0);
  }

  void idle(RunFolder& folder, double patience, int descriptor) override {
    if (const double now = monotonic_seconds(); now >= next_reading_) {
      next_reading_ = now + key_reading_period;
      keys_.read();
      recast(scenario_);
    }
    LinkedStage::idle(folder, patience, descriptor);
  }

 private:
  Server& server() override { return server_; }

  Server& server_;
  KeyFolder keys_;
  double next_reading_ = 0;
};

}  // namespace

std::unique_ptr<Stage> local_stage(const Scenario& scenario, const Launch& launch,
                                   const RunOptions& options) {
  if (launch.simulate) return std::make_unique<SimulatedStage>(scenario, launch);
  return std::make_unique<CrewStage>(scenario, launch, options);
}

std::unique_ptr<Stage> deployed_stage(Server& server, std::filesystem::path keys) {
  return std::make_unique<DeployedStage>(server, std::move(keys));
}

}  // namespace nashmesh
