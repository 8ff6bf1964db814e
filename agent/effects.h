#pragma once

#include <optional>
#include <string>
#include <vector>

#include "output/logging/note.h"
#include "proto/frame.h"
#include "proto/wire.pb.h"

namespace nashmesh {

/// What an agent asks its driver to do. The driver does it and empties the lists.
struct AgentEffects {
  struct Outgoing {
    std::size_t link;
    Frame frame;
  };
  struct Move {
    std::size_t link;
    std::string address;
  };

  std::vector<Outgoing> frames;
  std::vector<std::size_t> redials;  ///< Links whose connection looks dead.
  std::vector<Move> moves;           ///< Where neighbours are said to listen.
  std::optional<pb::Report> report;
  std::vector<Note> notes;
};

}  // namespace nashmesh
