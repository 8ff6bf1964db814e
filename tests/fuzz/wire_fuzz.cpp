// Everything that arrives from the network or from a state folder, through to the state machine that takes
// it.
#include <cstdint>

#include "agent/agent.h"
#include "base/error.h"
#include "coordinator/coordinator.h"
#include "proto/sealed.h"
#include "proto/version.h"

namespace {

using namespace nashmesh;

std::unique_ptr<Agent> agent_for(const std::shared_ptr<const Plan>& plan, const Role& role,
                                 const std::optional<pb::Checkpoint>& checkpoint = {}) {
  auto agent = std::make_unique<Agent>(AgentSetup{plan, wiring_of(*plan, role)}, 0);
  agent->begin(std::make_shared<Problem>(plan, role, PrivateSource{}), checkpoint, 0);
  return agent;
}

/// A pair of players under each integrator.
struct Stage {
  explicit Stage(const std::string& integrator)
      : scenario(parse_scenario(R"(
players:
  - {name: a, variables: {x: {min: 0, max: 4}}, cost: (x - 3)^2 + x*y}
  - {name: b, variables: {y: {min: 0}}, cost: (y - 3)^2 + x*y}
shared: [x + y <= 3]
graph: ring)",
                                "pair.yaml", {{"method.integrator=" + integrator}})) {}

  std::unique_ptr<Agent> agent(const std::optional<pb::Checkpoint>& checkpoint = {}) const {
    return agent_for(planner.plan(), planner.role(0), checkpoint);
  }

  Scenario scenario;
  Planner planner{scenario, 0, {"a", "b"}};
  const Plan& plan = *planner.plan();
};

/// The input is a sequence of messages, each after a byte with its length.
std::string_view next_message(std::string_view& bytes) {
  const auto message = bytes.substr(1, static_cast<unsigned char>(bytes.front()));
  bytes.remove_prefix(1 + message.size());
  return message;
}

void feed_frames(const Stage& stage, std::string_view bytes) {
  const auto owned = stage.agent();
  Agent& agent = *owned;
  FrameCodec codec(0);
  for (double now = 0; !bytes.empty(); ++now) {
    const auto message = next_message(bytes);
    auto frame = codec.decode(message);
    if (!frame && !agent.effects().frames.empty()) {
      // Raw numbers under a right header reach the law, which a guessed digest never would.
      frame = agent.effects().frames.back().frame;
      std::copy_n(message.data(), std::min(message.size(), frame->values.size() * sizeof(double)),
                  reinterpret_cast<char*>(frame->values.data()));
    }
    if (frame) agent.receive(0, std::move(*frame), now);
    agent.work(now);
  }
}

void feed_reports(const Stage& stage, std::string_view bytes) {
  Coordinator coordinator(stage.planner, {}, 0);
  for (std::size_t count = 0; !bytes.empty(); ++count) {
    pb::Report report;
    if (!report.ParseFromString(std::string(next_message(bytes)))) continue;
    report.set_version(protocol_version);
    report.set_plan(stage.plan.id + report.plan());
    report.mutable_identity()->set_player(count % 2 == 0 ? "a" : "b");
    coordinator.receive(count % 2, report, "route", static_cast<double>(count));
    coordinator.waiting_for(static_cast<double>(count));
  }
  coordinator.tick(1e3);
  coordinator.tick(2e3);
}

void feed_reply(const Stage& stage, const std::string& bytes) {
  // Merged into a right plan, so that a few bytes can spoil any one field.
  pb::Reply reply;
  *reply.mutable_plan() = stage.planner.message(0);
  if (!reply.MergeFromString(bytes)) return;
  if (reply.has_guidance()) {
    reply.mutable_guidance()->set_plan(stage.plan.id);
    return stage.agent()->receive(reply.guidance());
  }
  const auto plan = std::make_shared<const Plan>(decode(reply.plan()));
  agent_for(plan, decode_role(reply.plan(), *plan))->leave(0);
}

void feed_checkpoint(const Stage& stage, const std::string& bytes) {
  pb::Checkpoint checkpoint;
  unseal(bytes, checkpoint, {});
  checkpoint = stage.agent()->checkpoint(0);
  if (checkpoint.MergeFromString(bytes)) stage.agent(checkpoint)->work(1);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::array stages{Stage("implicit"), Stage("explicit")};
  if (size == 0) return 0;
  const Stage& stage = stages.at(data[0] % 2);
  const std::string bytes(data + 1, data + size);
  try {
    if (data[0] / 2 % 4 == 0) feed_frames(stage, bytes);
    if (data[0] / 2 % 4 == 1) feed_reports(stage, bytes);
    if (data[0] / 2 % 4 == 2) feed_reply(stage, bytes);
    if (data[0] / 2 % 4 == 3) feed_checkpoint(stage, bytes);
  } catch (const InputError&) {
    // A refusal is the right outcome for most inputs.
  }
  return 0;
}
