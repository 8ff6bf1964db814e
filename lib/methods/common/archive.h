#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "game/outcome.h"

namespace nashmesh {

/// Writes or reads an integrator's state. A class lists its fields once, in `visit(Archive&)`, for both.
/// The bytes are a version, the owner's identity, the fields and a checksum, all little-endian.
class Archive {
 public:
  /// For writing.
  explicit Archive(std::uint64_t identity);
  /// For reading. Throws InputError unless the bytes are whole and were written with this identity.
  Archive(std::uint64_t identity, std::string_view bytes);

  template <class... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }
  bool reading() const { return reading_; }
  /// Ends the writing.
  std::string seal();

 private:
  void word(std::uint64_t& value);
  /// Passes the length of a list whose entries take at least a byte each.
  std::size_t count(std::size_t size);
  void raw(void* data, std::size_t size);

  void field(double& value) {
    auto bits = std::bit_cast<std::uint64_t>(value);
    word(bits);
    value = std::bit_cast<double>(bits);
  }
  void field(std::string& text) {
    text.resize(count(text.size()));
    raw(text.data(), text.size());
  }
  void field(Ending& ending) { (*this)(ending.status, ending.reason, ending.value, ending.threshold); }
  void field(ScheduleValues& at) { (*this)(at.delta, at.epsilon, at.gamma, at.sigma, at.w); }

  template <class Entry>
  void field(std::vector<Entry>& list) {
    list.resize(count(list.size()));
    if constexpr (std::is_scalar_v<Entry> &&
                  (sizeof(Entry) == 1 || std::endian::native == std::endian::little)) {
      raw(list.data(), list.size() * sizeof(Entry));
    } else {
      for (Entry& entry : list) field(entry);
    }
  }
  template <class Value>
  void field(std::optional<Value>& value) {
    bool present = value.has_value();
    field(present);
    if (present != value.has_value()) value = present ? std::optional(Value{}) : std::nullopt;
    if (present) field(*value);
  }
  template <class Value>
  void field(Value& value) {
    if constexpr (std::is_scalar_v<Value>) {
      auto bits = static_cast<std::uint64_t>(value);
      word(bits);
      value = static_cast<Value>(bits);
    } else {
      value.visit(*this);
    }
  }

  bool reading_ = false;
  std::string written_;
  std::string_view unread_;
};

}  // namespace nashmesh
