#pragma once

#include <filesystem>
#include <future>
#include <optional>

#include "agent/checkpoints.h"
#include "base/files.h"
#include "proto/stored.pb.h"

namespace nashmesh {

/// An agent's files: who it is, the plan it follows, and its checkpoints. Writes throw SystemError.
class StateFolder {
 public:
  /// Locks the folder and counts one more start. Throws InputError if another agent has it.
  explicit StateFolder(std::filesystem::path folder);

  pb::AgentState& state() { return state_; }
  void save_state();

  /// The newest whole checkpoint of the plan in `state`.
  CheckpointSlots::Recovery recover();
  /// Writes in the background. It first waits for the write before, so a slow disk slows the run
  /// instead of filling the neighbours' memory.
  void store(const pb::Checkpoint& checkpoint);
  void finish_storing();
  /// The round that the agent can go back to at worst.
  std::uint64_t durable();
  void forget_checkpoints();
  /// Removes what was kept of a run that is over.
  void forget_run();

 private:
  std::filesystem::path slot_file(std::size_t slot) const;

  std::filesystem::path folder_;
  Descriptor lock_;
  pb::AgentState state_;
  CheckpointSlots slots_;
  std::future<std::uint64_t> storing_;  ///< Gives the round stored.
};

}  // namespace nashmesh
