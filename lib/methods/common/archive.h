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

/// Writes or reads an integrator's state as a Protocol Buffers message. A class lists its members once, for
/// both:
///
///     void visit(Archive& archive) { archive.field(1, point_).field(2, sweeps_); }
///
/// A member whose tag is not in the bytes keeps its value, and an unknown tag is skipped. So members can come
/// and go, as long as no tag is reused. A member is a number, an enum, a string, a class with `visit`, or a
/// vector or optional of members. For a class of another folder, declare `visit_fields(Archive&, Class&)`.
///
/// The bytes are the format's number, the owner's identity, the message and a checksum.
class Archive {
 public:
  /// For writing.
  explicit Archive(std::uint64_t identity);
  /// For reading. Throws InputError unless the bytes are whole and were written with this identity.
  Archive(std::uint64_t identity, std::string_view bytes);

  template <class Member>
  Archive& field(std::uint32_t tag, Member& member) {
    if (!reading_ || positional_ || find(tag)) pass(tag, member);
    return *this;
  }
  /// Tags the members in the order in which they are listed.
  template <class... Members>
  void operator()(Members&... members) {
    (field(++last_tag_, members), ...);
  }
  bool reading() const { return reading_; }
  /// Whether it reads format 1, which has no tags: members come in the order in which they are listed. A
  /// class of that format must list its members of that time first, and then return if this holds.
  bool positional() const { return positional_; }
  /// Ends the writing.
  std::string seal();

 private:
  /// A field of a message that is being read.
  struct Entry {
    std::uint32_t tag = 0;
    std::uint64_t number = 0;
    std::string_view bytes;
  };
  /// What is needed to return from a nested message.
  struct Outer {
    std::size_t place = 0;
    std::uint32_t last_tag = 0;
  };

  /// Makes the field with this tag the current one.
  bool find(std::uint32_t tag);
  void index(std::string_view message);
  Outer open(std::uint32_t tag);
  void close(Outer outer);
  void number(std::uint32_t tag, std::uint64_t& value, bool fixed);
  /// Passes the length of a list of scalars, and returns it.
  std::size_t packed_count(std::uint32_t tag, std::size_t count, std::size_t width);
  void packed(void* data, std::size_t count, std::size_t width);
  /// Passes the length of the list that is open, and returns it.
  std::size_t listed_count(std::size_t count);
  std::string_view take(std::size_t size);
  void put_varint(std::uint64_t value);

  template <class List>
  void pass_packed(std::uint32_t tag, List& list) {
    list.resize(packed_count(tag, list.size(), sizeof(typename List::value_type)));
    packed(list.data(), list.size(), sizeof(typename List::value_type));
  }
  /// The entry at `place` of the list that is open.
  template <class Member>
  void pass_entry(std::size_t place, Member& member) {
    if (reading_ && !positional_) current_ = entries_[first_entry_ + place];
    pass(1, member);
  }
  void pass(std::uint32_t tag, std::string& text) { pass_packed(tag, text); }
  template <class Member>
  void pass(std::uint32_t tag, std::vector<Member>& list) {
    if constexpr (std::is_scalar_v<Member>) {
      pass_packed(tag, list);
    } else {
      const Outer outer = open(tag);
      list.resize(listed_count(list.size()));
      for (std::size_t place = 0; place < list.size(); ++place) pass_entry(place, list[place]);
      close(outer);
    }
  }
  template <class Member>
  void pass(std::uint32_t tag, std::optional<Member>& member) {
    const Outer outer = open(tag);
    const bool present = listed_count(member ? 1 : 0) > 0;
    if (present != member.has_value()) member = present ? std::optional(Member{}) : std::nullopt;
    if (member) pass_entry(0, *member);
    close(outer);
  }
  template <class Member>
  void pass(std::uint32_t tag, Member& member) {
    if constexpr (std::is_same_v<Member, double>) {
      auto bits = std::bit_cast<std::uint64_t>(member);
      number(tag, bits, true);
      member = std::bit_cast<double>(bits);
    } else if constexpr (std::is_integral_v<Member> || std::is_enum_v<Member>) {
      auto bits = static_cast<std::uint64_t>(member);
      number(tag, bits, false);
      member = static_cast<Member>(bits);
    } else {
      const Outer outer = open(tag);
      if constexpr (requires { member.visit(*this); }) {
        member.visit(*this);
      } else {
        visit_fields(*this, member);
      }
      close(outer);
    }
  }

  bool reading_ = false, positional_ = false;
  std::uint32_t last_tag_ = 0;
  std::string written_;
  std::string_view unread_;     ///< Of format 1.
  std::vector<Entry> entries_;  ///< Of the messages that are open, the innermost last.
  std::size_t first_entry_ = 0;
  Entry current_;
};

void visit_fields(Archive& archive, Ending& ending);
void visit_fields(Archive& archive, ScheduleValues& values);

}  // namespace nashmesh
