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
  struct Redial {
    std::size_t link;
    bool replace;  ///< Even a connection that TCP takes for alive.
  };
  struct Move {
    std::size_t link;
    std::string address;
  };

  std::vector<Outgoing> frames;
  std::vector<Redial> redials;  ///< Links that are silent.
  std::vector<Move> moves;      ///< Where neighbours are said to listen.
  std::optional<pb::Report> report;
  std::vector<Note> notes;
};

}  // namespace nashmesh
