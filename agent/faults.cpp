#include "agent/faults.h"

namespace nashmesh {

Faults::Faults(const Network& network, std::uint32_t sender)
    : network_(network),
      sender_(sender),
      random_(Digest().add(network.seed).add(std::uint64_t{sender}).value()),
      any_(network.loss + network.repeat + network.delay + network.jitter > 0 || !network.outages.empty()) {}

Faults::Fate Faults::fate(std::uint32_t receiver, double seconds_into_run) {
  if (!any_) return {.copies = 1};
  for (const auto& [a, b, from, until] : network_.outages) {
    const bool this_link = (a == sender_ && b == receiver) || (a == receiver && b == sender_);
    if (this_link && from <= seconds_into_run && seconds_into_run < until) return {};
  }
  if (random_.chance(network_.loss)) return {};
  Fate fate{.copies = random_.chance(network_.repeat) ? 2U : 1U};
  for (double& delay : fate.delays) delay = network_.delay + random_.uniform(0, network_.jitter);
  return fate;
}

}  // namespace nashmesh
