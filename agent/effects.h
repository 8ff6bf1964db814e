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

/// What a driver's links see of an agent.
class LinkUser {
 public:
  virtual ~LinkUser() = default;

  virtual void receive(std::size_t link, Frame frame, double now) = 0;
  /// A part of a long frame has come.
  virtual void receiving(std::size_t link, double now) = 0;
  /// The driver has a new connection to this neighbour.
  virtual void connected(std::size_t link, double now) = 0;
  virtual AgentEffects& effects() = 0;
};

}  // namespace nashmesh
