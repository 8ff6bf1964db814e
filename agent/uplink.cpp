#include "agent/uplink.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "net/refusal.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

// In seconds that a report goes unanswered.
constexpr double uplink_check_period = 2;
constexpr double uplink_complaint_after = 5;
/// TCP gives up a dead connection much sooner, unless a relay in between acknowledges bytes and drops them.
constexpr double uplink_replace_period = 40;
/// In seconds. After it, the rest of a reply may have been lost with its connection.
constexpr double longest_pause_between_parts = 10;

}  // namespace

Uplink::Uplink(zmq::context_t& context, const KeyPair& keys, const std::string& coordinator_key,
               const Address& address, Teller tell)
    : dialer_(context, keys, {.peer_key = coordinator_key, .answered = true, .most_queued = 8}),
      address_(address),
      own_key_(keys.public_key),
      tell_(std::move(tell)),
      heard_(monotonic_seconds()),
      checked_(heard_),
      replaced_(heard_) {
  dialer_.dial(address_);
}

void Uplink::send(const pb::Report& report) {
  const double now = monotonic_seconds();
  // Its acknowledgement would queue behind the long reply, and TCP would give up a working connection.
  if (dialer_.receiving() && silence(now) < longest_pause_between_parts) return;
  if (!unanswered_since_) unanswered_since_ = now;
  dialer_.send(report.SerializeAsString());
}

std::optional<pb::Reply> Uplink::receive(double now) {
  const auto refuse = [&](const std::string& why) {
    return InputError(
        fmt::format("the coordinator at {} refused this agent: {}", address_.text(), printable(why)));
  };
  while (const auto bytes = dialer_.receive()) {
    pb::Reply reply;
    if (!reply.ParseFromArray(bytes->data(), static_cast<int>(bytes->size()))) continue;
    if (reply.refusal() == NoRun::refusal) throw NoRun(refuse(reply.refusal()));
    if (reply.has_refusal()) throw refuse(reply.refusal());
    if (reply.version() != protocol_version) {
      throw refuse(
          fmt::format("it speaks protocol version {} and this agent {}. Install one release everywhere.",
                      reply.version(), protocol_version));
    }
    hear(now);
    return reply;
  }
  hear(now);
  if (dialer_.refused()) {
    throw refuse(
        fmt::format("its key {} is not listed there. Give the coordinator this player's .pub file, or use "
                    "the key that it has.",
                    key_label(own_key_)));
  }
  return std::nullopt;
}

void Uplink::hear(double now) {
  if (!dialer_.take_heard()) return;
  if (std::exchange(complained_, false)) tell_(Level::info, "coordinator", "the coordinator answers");
  heard_ = now;
  unanswered_since_.reset();
}

bool Uplink::maintain(double now) {
  // An answer may have lain unread while the player was computing.
  const bool unread = socket() != nullptr && (events_of(*socket()) & ZMQ_POLLIN) != 0;
  const double waited = unread ? 0 : now - unanswered_since_.value_or(now);
  if (!complained_ && (waited > uplink_complaint_after || dialer_.handshakes_fail())) {
    complained_ = true;
    tell_(Level::warning, "coordinator", complaint(now));
  }
  if (std::min(waited, now - replaced_) > uplink_replace_period) {
    replaced_ = now;
    dialer_.dial(address_);
  } else if (std::min(waited, now - checked_) > uplink_check_period) {
    checked_ = now;
    dialer_.check();
  }
  return dialer_.opened();
}

std::string Uplink::complaint(double now) {
  return fmt::format("the coordinator at {} has not answered for {:.0f} s. {}", address_.text(), silence(now),
                     dialer_.diagnosis());
}

}  // namespace nashmesh
