#include "proto/patch.h"

#include <algorithm>

#include "base/digest.h"

namespace nashmesh {
namespace {

std::uint64_t digest_of(std::string_view bytes) { return Digest().add(bytes).value(); }

}  // namespace

pb::Patch patch_between(std::string_view before, std::string_view after) {
  // A step costs about as much as this many bytes that are sent again.
  constexpr std::size_t shortest_kept = 4;
  pb::Patch patch;
  patch.set_digest(digest_of(after));
  const auto step = [&](std::size_t kept, std::size_t dropped, std::size_t added) {
    for (const std::size_t count : {kept, dropped, added}) patch.add_steps(static_cast<std::uint32_t>(count));
    patch.mutable_added()->append(after.substr(kept, added));
    before.remove_prefix(kept + dropped);
    after.remove_prefix(kept + added);
  };
  const auto alike = [&] {
    return static_cast<std::size_t>(std::ranges::mismatch(before, after).in1 - before.begin());
  };
  if (before.size() != after.size()) {
    const std::size_t kept = alike();
    const auto tail = static_cast<std::size_t>(
        std::mismatch(before.rbegin(), before.rend() - static_cast<std::ptrdiff_t>(kept), after.rbegin(),
                      after.rend() - static_cast<std::ptrdiff_t>(kept))
            .first -
        before.rbegin());
    step(kept, before.size() - kept - tail, after.size() - kept - tail);
  }
  while (!after.empty()) {
    const std::size_t kept = alike();
    std::size_t end = kept;
    while (end < after.size() && before.substr(end, shortest_kept) != after.substr(end, shortest_kept)) ++end;
    step(kept, end - kept, end - kept);
  }
  return patch;
}

std::optional<std::string> patched(std::string_view before, const pb::Patch& patch) {
  std::string after;
  std::string_view fresh = patch.added();
  for (int at = 0; at + 2 < patch.steps_size(); at += 3) {
    const std::uint32_t kept = patch.steps(at), dropped = patch.steps(at + 1), added = patch.steps(at + 2);
    if (std::uint64_t{kept} + dropped > before.size() || added > fresh.size()) return std::nullopt;
    after.append(before.substr(0, kept)).append(fresh.substr(0, added));
    before.remove_prefix(std::size_t{kept} + dropped);
    fresh.remove_prefix(added);
  }
  if (digest_of(after) != patch.digest()) return std::nullopt;
  return after;
}

}  // namespace nashmesh
