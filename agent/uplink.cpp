#include "agent/uplink.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

// In seconds. The first must exceed the longest time between reports.
constexpr double first_uplink_redial = 5;
constexpr double longest_uplink_redial = 20;

}  // namespace

Uplink::Uplink(zmq::context_t& context, const KeyPair& keys, const std::string& coordinator_key,
               const Address& address, Teller tell)
    : dialer_(context, keys, coordinator_key, true),
      address_(address),
      own_key_(keys.public_key),
      tell_(std::move(tell)),
      heard_(monotonic_seconds()),
      dialled_(heard_),
      dial_pause_(first_uplink_redial) {
  dialer_.dial(address_);
}

void Uplink::send(const pb::Report& report) { dialer_.send(report.SerializeAsString()); }

std::optional<pb::Reply> Uplink::receive(double now) {
  const auto refuse = [&](const std::string& why) {
    return InputError(
        fmt::format("the coordinator at {} refused this agent: {}", address_.text(), printable(why)));
  };
  while (const auto bytes = dialer_.receive()) {
    pb::Reply reply;
    if (!reply.ParseFromArray(bytes->data(), static_cast<int>(bytes->size()))) continue;
    if (reply.has_refusal()) throw refuse(reply.refusal());
    if (reply.version() != protocol_version) {
      throw refuse(
          fmt::format("it speaks protocol version {} and this agent {}. Install one release everywhere.",
                      reply.version(), protocol_version));
    }
    if (complained_) tell_(Level::info, "coordinator", "the coordinator answers");
    complained_ = false;
    heard_ = now;
    dial_pause_ = first_uplink_redial;
    return reply;
  }
  if (dialer_.refused()) {
    throw refuse(
        fmt::format("its key {} is not listed there. Give the coordinator this player's .pub file, or use "
                    "the key that it has.",
                    key_label(own_key_)));
  }
  return std::nullopt;
}

bool Uplink::maintain(double now) {
  if (!complained_ && (silence(now) > first_uplink_redial || dialer_.handshakes_fail())) {
    complained_ = true;
    tell_(Level::warning, "coordinator", complaint(now));
  }
  if (now - std::max(heard_, dialled_) > dial_pause_) {
    dialled_ = now;
    dial_pause_ = std::min(1.5 * dial_pause_, longest_uplink_redial);
    dialer_.dial(address_);
  }
  return dialer_.opened();
}

std::string Uplink::complaint(double now) {
  return fmt::format("the coordinator at {} has not answered for {:.0f} s. {}", address_.text(), silence(now),
                     dialer_.diagnosis());
}

}  // namespace nashmesh
