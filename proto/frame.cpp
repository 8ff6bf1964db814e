#include "proto/frame.h"

#include <fmt/format.h>

#include <cmath>

#include "base/error.h"
#include "proto/outcome.h"
#include "proto/version.h"

namespace nashmesh {

std::size_t data_frame_bytes(std::size_t values) {
  constexpr std::size_t header = 2 + 5 * 9;
  if (values == 0) return header;
  const std::size_t payload = values * sizeof(double);
  return header + 1 + google::protobuf::io::CodedOutputStream::VarintSize64(payload) + payload;
}

std::string_view FrameCodec::encode(const Frame& frame) {
  message_.Clear();
  message_.set_version(protocol_version);
  message_.set_run(run_);
  message_.set_kind(static_cast<std::uint32_t>(frame.kind));
  message_.set_round(frame.round);
  message_.set_at(frame.at);
  message_.set_durable(frame.durable);
  message_.set_digest(frame.digest);
  message_.mutable_values()->Add(frame.values.begin(), frame.values.end());
  message_.set_attempt(frame.attempt);
  if (frame.kind != Frame::Kind::data) {
    message_.set_marker(frame.marker);
    message_.set_sent(frame.sent);
    message_.set_echo(frame.echo);
    message_.set_links(frame.links);
    message_.set_cause(static_cast<std::uint32_t>(frame.cause));
    message_.set_silence(frame.silence);
    message_.set_status(static_cast<std::uint32_t>(frame.status));
    message_.set_reason(frame.reason);
    message_.set_address(frame.address);
  }
  if (!message_.SerializeToString(&bytes_))
    throw SystemError("cannot send a message of over 2 GiB. Make the game smaller.");
  return bytes_;
}

std::optional<Frame> FrameCodec::decode(std::string_view bytes) {
  const auto refuse = [&](std::string why) {
    fault_ = std::move(why);
    return std::nullopt;
  };
  if (!message_.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return refuse("it is damaged");
  if (message_.version() != protocol_version) {
    return refuse(fmt::format("it is of protocol version {}, not {}", message_.version(), protocol_version));
  }
  if (message_.run() != run_) return refuse("it belongs to another run");
  // The digest is the last field that is always there, so a frame cut short lacks it.
  if (!message_.has_digest() || message_.kind() > static_cast<std::uint32_t>(Frame::Kind::halt) ||
      !std::isfinite(message_.silence())) {
    return refuse("it is damaged");
  }
  return Frame{.kind = static_cast<Frame::Kind>(message_.kind()),
               .round = message_.round(),
               .at = message_.at(),
               .durable = message_.durable(),
               .digest = message_.digest(),
               .values = {message_.values().begin(), message_.values().end()},
               .attempt = message_.attempt(),
               .marker = message_.marker(),
               .sent = message_.sent(),
               .echo = message_.echo(),
               .silence = message_.silence(),
               .links = message_.links(),
               .status = decode_status(message_.status()),
               .cause = decode_cause(message_.cause()),
               .reason = message_.reason(),
               .address = message_.address()};
}

}  // namespace nashmesh
