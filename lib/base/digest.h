#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <string_view>

namespace nashmesh {

/// The SplitMix64 finaliser.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/// A quick hash that is the same on every machine. It detects accidents, not forgery.
class Digest {
 public:
  Digest& add(std::uint64_t word) {
    value_ = scramble(value_ + word + 0x9e3779b97f4a7c15);
    return *this;
  }
  Digest& add(double number) { return add(std::bit_cast<std::uint64_t>(number)); }
  Digest& add(std::span<const double> numbers) {
    for (const double number : numbers) add(number);
    return *this;
  }
  Digest& add(std::string_view text) {
    for (const char c : text) add(std::uint64_t{static_cast<unsigned char>(c)});
    return add(std::uint64_t{text.size()});
  }
  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0;
};

}  // namespace nashmesh
