#pragma once

#include <memory>
#include <optional>
#include <span>

#include "game/part.h"
#include "methods/implicit/messages.h"

namespace nashmesh::implicit {

/// Carries one sweep over the graph, a round at a time: shares to the hub, and orders back.
class Courier {
 public:
  virtual ~Courier() = default;

  /// Starts a sweep with the player's own share.
  virtual void begin(Share share) = 0;
  virtual void write(std::size_t link, Numbers& message) const = 0;
  virtual bool fits(std::size_t link, std::span<const double> message) const = 0;
  /// Completes a round. At a hub it gives the sum of all shares once that is there, and `announce` must
  /// follow. Throws InputError if a message is damaged.
  virtual std::optional<Share> advance(std::span<const std::span<const double>> messages) = 0;
  /// Takes the hub's orders for all channels.
  virtual void announce(Orders orders) = 0;
  /// After the sweep's last round, gives the orders for the player's own channels.
  virtual std::optional<Orders> take_orders() = 0;
  virtual void visit(Archive& archive) = 0;
};

/// `channels` are the player's own, and outlive the courier as `part` does.
std::unique_ptr<Courier> make_courier(const Part& part, std::span<const std::uint32_t> channels);

}  // namespace nashmesh::implicit
