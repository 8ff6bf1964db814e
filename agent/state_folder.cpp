#include "agent/state_folder.h"

#include <fmt/format.h>

#include <chrono>

#include "net/keys.h"
#include "proto/fingerprint.h"
#include "proto/sealed.h"

namespace nashmesh {
namespace {

constexpr const char* agent_state_file = "agent.state";

}  // namespace

StateFolder::StateFolder(std::filesystem::path folder)
    : folder_(std::move(folder)),
      lock_(lock_folder(folder_,
                        "another agent is running with this state folder. Stop it if it is a duplicate, "
                        "or give this one another folder with --state.")) {
  if (!read_sealed(folder_ / agent_state_file, state_)) {
    state_.Clear();
    state_.set_holder(random_identifier());
  }
  state_.set_starts(state_.starts() + 1);
  if (state_.has_plan()) state_.set_restarts(state_.restarts() + 1);
}

void StateFolder::save_state() {
  // Not synced: what a power cut tears here, the coordinator hands out again.
  write_file(folder_ / agent_state_file, seal(state_), {.mode = 0600, .sync = false});
}

std::filesystem::path StateFolder::slot_file(std::size_t slot) const {
  return folder_ / fmt::format("{}-{}.checkpoint", identifier_text(state_.plan().run()), slot);
}

CheckpointSlots::Recovery StateFolder::recover() {
  std::array<std::string, CheckpointSlots::count> contents;
  for (std::size_t slot = 0; slot < contents.size(); ++slot) {
    if (std::filesystem::exists(slot_file(slot))) contents[slot] = read_file(slot_file(slot));
  }
  slots_ = {};
  return slots_.recover(contents, folder_);
}

void StateFolder::store(const pb::Checkpoint& checkpoint) {
  finish_storing();
  storing_ = std::async(std::launch::async, [file = slot_file(slots_.spare()), round = checkpoint.round(),
                                             bytes = seal(checkpoint)] {
    write_file(file, bytes, {.mode = 0600});
    return round;
  });
}

void StateFolder::finish_storing() {
  if (storing_.valid()) slots_.stored(storing_.get());
}

std::uint64_t StateFolder::durable() {
  if (storing_.valid() && storing_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
    finish_storing();
  return slots_.durable();
}

void StateFolder::forget_checkpoints() {
  storing_ = {};
  std::error_code ignored;
  for (std::size_t slot = 0; slot < CheckpointSlots::count; ++slot)
    std::filesystem::remove(slot_file(slot), ignored);
}

void StateFolder::forget_run() {
  std::error_code ignored;
  std::filesystem::remove(folder_ / agent_state_file, ignored);
  forget_checkpoints();
  std::filesystem::remove(folder_, ignored);
}

}  // namespace nashmesh
