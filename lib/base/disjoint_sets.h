#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace nashmesh {

/// Union-find over the numbers below a size.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : leaders_(size) {
    std::iota(leaders_.begin(), leaders_.end(), 0U);
  }

  /// The member that stands for its set.
  std::uint32_t find(std::uint32_t member) {
    while (leaders_[member] != member) member = leaders_[member] = leaders_[leaders_[member]];
    return member;
  }
  /// The joined set takes the leader of `b`.
  void join(std::uint32_t a, std::uint32_t b) {
    const std::uint32_t leader = find(b);
    leaders_[find(a)] = leader;
  }

 private:
  std::vector<std::uint32_t> leaders_;
};

}  // namespace nashmesh
