#pragma once

#include <filesystem>
#include <functional>

#include "base/error.h"
#include "net/address.h"
#include "net/keys.h"

namespace nashmesh {

/// The coordinator will not start. It says why itself, so agents that share its screen need not speak.
struct NoRun : InputError {
  static constexpr const char* refusal = "it could not start the run. Its own last message gives the cause.";
  explicit NoRun(const InputError& error) : InputError(error) {}
};

/// For a process that will not start: answers those that call it, so that they need not wait. It returns when
/// all whose keys are in `peer_keys` have called, or after a few seconds without a new caller. An empty
/// answer is not sent.
void turn_callers_away(const Address& listen, const KeyPair& keys, const std::filesystem::path& peer_keys,
                       const std::function<std::string(std::string_view message)>& answer_to);

}  // namespace nashmesh
