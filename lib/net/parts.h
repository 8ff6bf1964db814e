#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace nashmesh {

/// ZeroMQ shows a message only once it is whole, so on a slow link a long one would look like silence.
/// Longer messages than this travel in parts, each of which shows that the link is alive.
inline constexpr std::size_t part_bytes = 4096;
/// With room for a part's header, and for the handshake.
inline constexpr std::int64_t most_wire_bytes = 2 * part_bytes;
inline constexpr std::size_t most_message_bytes = std::size_t{1} << 29;

/// Passes the message to `send`, whole if it is short. False as soon as `send` is.
bool send_in_parts(std::string_view message,
                   const std::function<bool(std::string_view part, bool last)>& send);

/// Joins the parts that come from one peer. A message that lost a part is dropped.
class PartJoiner {
 public:
  /// The message, if this part completes one. It is valid while `part` is, and until the next call.
  std::optional<std::string_view> add(std::string_view part);
  bool midway() const { return message_ != 0; }

 private:
  std::uint64_t message_ = 0;  ///< The number of the one being joined; 0 for none.
  std::string bytes_;
};

}  // namespace nashmesh
