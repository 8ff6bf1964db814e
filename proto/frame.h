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
    ask,    ///< I lack your messages from `round` on.
    alive,  ///< I have nothing to send again yet; `round` is the oldest that I keep.
    halt,   ///< I ended before sending `round`.
  };

  Kind kind = Kind::data;
  std::uint64_t round = 0;
  std::uint64_t at = 0;       ///< The round the sender is in.
  std::uint64_t durable = 0;  ///< The sender will never ask for an earlier round, even after a crash.
  std::uint64_t digest = 0;   ///< Of the state that all players repeat, at `round`.
  std::vector<double> values;
  std::uint64_t attempt = 0;  ///< Which solve of a standing game it belongs to; 0 in an ordinary run.

  // The rest is not in data, to keep that short.
  std::uint64_t marker = 0;  ///< Counts the frames other than data that this process has sent on the link.
  std::uint64_t sent = 0;    ///< Data for the rounds before this one has been sent.
  std::uint64_t echo = 0;    ///< In an ask: the last marker heard.
  double silence = 0;        ///< In an ask: for how long the sender has heard nothing, if that is long.
  std::uint32_t links = 0;   ///< How many the sender has.
  Status status = Status::failed;  ///< In a halt, as are the cause and the reason.
  Cause cause = Cause::none;
  std::string reason;
  std::string address;  ///< Where the sender listens.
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
