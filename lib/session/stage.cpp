#include "session/stage.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "session/crew.h"
#include "session/simulated_players.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double stage_tick = 0.05;
/// After a deadline, for the players' points to come. One that is later stands where it last did.
constexpr double time_to_hand_in = 0.05;
constexpr double time_to_see_off = 5;

/// A player that crashes on this very request would otherwise have it begun again for ever.
constexpr int most_attempts = 100;

class SimulatedStage final : public Stage {
 public:
  SimulatedStage(const Scenario& scenario, const Launch& launch) : players_(scenario, launch) {
    if (launch.handle_signals) interrupts_.emplace();
  }

  void open(const Planner& planner, const std::vector<double>&) override {
    coordinator_ = std::make_unique<Coordinator>(planner, std::nullopt, now_);
  }

  const Coordinator& play(const Planner& planner, const std::vector<double>& x, RunFolder& folder, double due,
                          const Interruption& interruption) override {
    const auto stop = [&] {
      auto ending = interruption();
      return !ending && monotonic_seconds() >= due ? deadline_ending() : ending;
    };
    open(planner, x);
    while (!players_.measured(planner.plan()->turn.value().request) && !stop()) idle(folder, 0, -1);
    const auto observe = [&](Coordinator& coordinator, double now) {
      // Every simulated solve has its players join, and end.
      std::erase_if(coordinator.effects().notes, [](const Note& note) { return note.level <= Level::info; });
      folder.absorb(coordinator, now_ = now);
    };
    try {
      const Record record = simulate(planner, {.observe = observe,
                                               .interruption = stop,
                                               .players = players_.all(),
                                               .agents = &agents_,
                                               .coordinator = &coordinator_});
      players_.hand_over(agents_, record.ending);
    } catch (const InputError& error) {
      coordinator_->stop({.status = Status::failed, .reason = error.what(), .cause = Cause::refused}, now_,
                         0);
      coordinator_->tick(now_);
    }
    return *coordinator_;
  }

  bool idle(RunFolder& folder, double patience, int descriptor) override {
    folder.absorb(*coordinator_, now_);
    wait_for_any({}, descriptor, patience);
    return true;
  }

 private:
  std::optional<Interrupts> interrupts_;
  SimulatedPlayers players_;
  std::vector<std::unique_ptr<Agent>> agents_;
  std::unique_ptr<Coordinator> coordinator_;
  double now_ = 0;  ///< On the last simulation's clock.
};

class LinkedStage final : public Stage {
 public:
  explicit LinkedStage(Server& server) : server_(server) {}
  explicit LinkedStage(std::unique_ptr<Crew> crew)
      : crew_(std::move(crew)), server_(crew_->server()), supervise_(crew_->supervisor()) {}

  std::vector<std::string> keys() const override { return server_.player_keys(); }

  void open(const Planner& planner, const std::vector<double>& x) override {
    coordinator_ = &server_.begin(planner, x);
  }

  void assemble(RunFolder& folder, Cancellation& cancellation) override {
    const double limit = monotonic_seconds() + coordinator_->scenario().settings.network.wait;
    const auto seated = [](const Member& member) { return !member.identity.address().empty(); };
    for (double patience = 0; crew_ && !std::ranges::all_of(coordinator_->members(), seated);
         patience = stage_tick) {
      if (!idle(folder, patience, -1) || cancellation.ending()) return;
      crew_->threads().pass_on_exception();
      if (const auto& cause = coordinator_->stopping()) throw SystemError(cause->reason);
      if (monotonic_seconds() > limit)
        throw SystemError(listed(coordinator_->waiting_for(limit)) + " did not join within network.wait.");
    }
  }

  const Coordinator& play(const Planner& planner, const std::vector<double>& x, RunFolder& folder, double due,
                          const Interruption& interruption) override {
    open(planner, x);
    Coordinator& coordinator = *coordinator_;
    count_attempt(planner.plan()->turn.value().request);
    while (!coordinator.result() && !coordinator.outdated()) {
      const auto ending = interruption();
      const double now = monotonic_seconds();
      if (ending) coordinator.stop(*ending, now, 1);
      if (now >= due) coordinator.stop(deadline_ending(), now, time_to_hand_in);
      server_.turn(folder, supervise_, now >= due ? time_to_hand_in / 4 : std::min(stage_tick, due - now));
    }
    return coordinator;
  }

  void pass_on_exception() override {
    if (crew_) crew_->threads().pass_on_exception();
  }

  bool idle(RunFolder& folder, double patience, int descriptor) override {
    server_.turn(folder, supervise_, patience, descriptor);
    return !coordinator_->outdated();
  }

  void close(RunFolder& folder) override {
    coordinator_->release({Status::finished, "the standing game was closed"});
    server_.see_off(folder, time_to_see_off);
    if (crew_) crew_->threads().finish();
  }

 private:
  void count_attempt(std::uint64_t request) {
    if (std::exchange(request_, request) != request) {
      attempts_ = 0;
      if (crew_) crew_->try_again();
    }
    if (++attempts_ <= most_attempts) return;
    coordinator_->stop(
        {.status = Status::failed,
         .reason =
             fmt::format("agents were restarted {} times during this solve. See their logs.", most_attempts),
         .cause = Cause::absent_player},
        monotonic_seconds(), 0);
  }

  std::unique_ptr<Crew> crew_;
  Server& server_;
  Server::Supervisor supervise_;
  Coordinator* coordinator_ = nullptr;
  std::uint64_t request_ = 0;
  int attempts_ = 0;
};

}  // namespace

std::unique_ptr<Stage> local_stage(const Scenario& scenario, const Launch& launch,
                                   const RunOptions& options) {
  if (launch.simulate) return std::make_unique<SimulatedStage>(scenario, launch);
  return std::make_unique<LinkedStage>(std::make_unique<Crew>(scenario, launch, options));
}

std::unique_ptr<Stage> deployed_stage(Server& server) { return std::make_unique<LinkedStage>(server); }

}  // namespace nashmesh
