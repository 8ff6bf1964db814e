#include "agent/machine.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "proto/outcome.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double lookup_period = 0.02;
constexpr double longest_sleep = 0.5;
constexpr double hello_period = 1;
constexpr double rejection_note_period = 5;

}  // namespace

AgentMachine::AgentMachine(const AgentConfig& given_config, const AgentHooks& given_hooks)
    : config(given_config),
      hooks(given_hooks),
      keys(load_secret_key(config.key)),
      folder(config.state),
      local(hooks, {.cost = config.cost,
                    .measurements = config.measurements,
                    .answer = config.answer,
                    .set_points = config.set_points,
                    .print = !config.quiet && !hooks.on_answer &&
                             (!config.supervised || !config.measurements.empty()),
                    .sync = !launched()}),
      context(make_context()),
      uplink(context, keys, load_public_key(config.coordinator_key), config.coordinator,
             [this](Level level, const char* event, const std::string& text) { tell(level, event, text); }) {
  if (hooks.handle_signals) interrupts_.emplace();
  if (config.parent != 0) end_with_parent(config.parent);
}

void AgentMachine::log(Level level, std::string_view event, const std::string& text) {
  if (log_) log_->write(level, config.player, round, event, text);
}

void AgentMachine::tell(Level level, std::string_view event, const std::string& text) {
  log(level, event, text);
  if (!config.quiet && level >= config.log.level) print(event, text);
}

void AgentMachine::tell_refusals(const std::vector<std::string>& refusals, double now) {
  if (refusals.empty() || now < next_refusal_note_) return;
  next_refusal_note_ = now + rejection_note_period;
  tell(Level::warning, "refused", refusals.front());
}

void AgentMachine::print(std::string_view event, const std::string& text) const {
  std::fputs(fmt::format("{}: {}: {}\n", printable(config.player), event, printable(text)).c_str(), stderr);
}

bool AgentMachine::stop_asked() const {
  return (hooks.stop_asked && hooks.stop_asked()) || (interrupts_ && interrupts_->stop_asked()) ||
         (config.parent != 0 && has_ended(config.parent));
}

void AgentMachine::sleep(zmq::socket_t* data, double seconds, int input) {
  wait_for_any({data, uplink.socket()}, input < 0 && interrupts_ ? interrupts_->descriptor() : input,
               std::min(seconds, uplink.looking_up() ? lookup_period : longest_sleep));
}

pb::Identity AgentMachine::identity() {
  pb::Identity identity;
  identity.set_player(config.player);
  identity.set_game(config.game);
  identity.set_holder(folder.state().holder());
  identity.set_starts(folder.state().starts());
  identity.set_restarts(folder.state().restarts());
  identity.set_brings_cost(hooks.make_cost || !config.cost.empty());
  return identity;
}

std::optional<Ending> AgentMachine::await_instructions() {
  pb::Report hello;
  hello.set_version(protocol_version);
  *hello.mutable_identity() = identity();
  double next_hello = 0;
  while (!stop_asked()) {
    const double now = monotonic_seconds();
    if (uplink.maintain(now) || now >= next_hello) {
      uplink.send(hello);
      next_hello = now + hello_period;
    }
    while (auto reply = uplink.receive(now)) {
      if (reply->guidance().has_release()) return decode(reply->guidance().release());
      take_instructions(*reply);
      if (next_plan || next_brief) return std::nullopt;
    }
    if (uplink.silence(now) > config.wait)
      return Ending{.status = Status::failed, .reason = uplink.complaint(now), .cause = Cause::absent_player};
    // Short, because a refused key wakes no socket.
    sleep(nullptr, chore_period);
  }
  return Ending{.status = Status::interrupted,
                .reason = "stopped by a signal before the run began",
                .cause = Cause::signal};
}

bool AgentMachine::take_instructions(pb::Reply& reply) {
  if (reply.has_plan()) next_plan = std::move(*reply.mutable_plan());
  if (!reply.has_brief() && !reply.has_patch()) return true;
  next_brief = inbox_.take(reply);
  return next_brief.has_value();
}

std::string AgentMachine::excuse(const InputError& error) {
  log(Level::error, "refused", error.what());
  if (launched()) return error.what();
  // The text may quote the private file, so a coordinator elsewhere is not told it.
  print("refused", error.what());
  return config.player + " cannot use its private file or measurements. Its log says why.";
}

void AgentMachine::hand_over(const LocalAnswer& answer) try {
  local.hand_over(answer);
} catch (const SystemError& error) {
  tell(Level::error, "answer", error.what());
}

}  // namespace nashmesh
