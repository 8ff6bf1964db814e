#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "game/outcome.h"
#include "proto/wire.pb.h"

namespace nashmesh {

/// What a player says to a neighbour.
struct Frame {
  enum class Kind : std::uint8_t {
    data,   ///< The law's message for `round`.
    ask,    ///< Send your messages from `round` on again.
    alive,  ///< I have nothing to send again; `round` is the oldest that I keep.
    halt,   ///< I ended before sending `round`.
  };

  Kind kind = Kind::data;
  std::uint64_t round = 0;
  std::uint64_t at = 0;       ///< The round the sender is in.
  std::uint64_t durable = 0;  ///< The sender will never ask for an earlier round, even after a crash.
  std::uint64_t digest = 0;   ///< Of the state that all players repeat, at `round`.
  std::vector<double> values;
  double silence = 0;              ///< In an ask: for how long the sender has heard nothing.
  Status status = Status::failed;  ///< In a halt.
  std::string reason;              ///< In a halt.
  std::string address;             ///< Where the sender listens. Not in data, to keep that short.
};

/// The encoded size of a data frame.
std::size_t data_frame_bytes(std::size_t values);

/// Encodes and decodes the frames of one run, reusing its buffers.
class FrameCodec {
 public:
  explicit FrameCodec(std::uint64_t run) : run_(run) {}

  /// Valid until the next call.
  std::string_view encode(const Frame& frame);
  /// Empty for anything that is not a frame of this run; `fault` then says why.
  std::optional<Frame> decode(std::string_view bytes);
  const std::string& fault() const { return fault_; }

 private:
  std::uint64_t run_;
  pb::Frame message_;
  std::string bytes_;
  std::string fault_;
};

}  // namespace nashmesh
