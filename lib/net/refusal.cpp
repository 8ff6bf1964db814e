#include "net/refusal.h"

#include <set>

#include "base/error.h"
#include "net/listener.h"

namespace nashmesh {
namespace {

// In seconds. A waiting agent looks up our name twice a second, and connects more often than that.
constexpr double time_for_first_caller = 2.5;
constexpr double time_for_next_caller = 5;

std::vector<std::string> readable_keys(const std::filesystem::path& folder) {
  std::set<std::string> keys;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (entry.path().extension() != ".pub") continue;
    try {
      keys.insert(load_public_key(entry.path()));
    } catch (const InputError&) {
      continue;  // This may be the very reason for the refusal.
    }
  }
  return {keys.begin(), keys.end()};
}

}  // namespace

void turn_callers_away(const Address& listen, const KeyPair& keys, const std::filesystem::path& peer_keys,
                       const std::function<std::string(std::string_view)>& answer_to) {
  auto peers = readable_keys(peer_keys);
  std::erase(peers, keys.public_key);
  make_room_for(0, peers.size());
  zmq::context_t context = make_context();
  Listener listener(context, keys, {listen, true, peers});
  std::set<std::size_t> heard;
  for (double end = monotonic_seconds() + time_for_first_caller;
       heard.size() < peers.size() && monotonic_seconds() < end;) {
    const auto arrival = listener.receive(true);
    if (!arrival || !arrival->bytes) continue;
    if (const auto answer = answer_to(*arrival->bytes); !answer.empty())
      listener.answer(arrival->route, answer);
    if (heard.insert(arrival->peer).second) end = monotonic_seconds() + time_for_next_caller;
  }
}

}  // namespace nashmesh
