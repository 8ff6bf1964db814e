#include "methods/common/archive.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

#include "base/digest.h"
#include "base/error.h"

namespace nashmesh {
namespace {

using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

constexpr std::uint64_t positional_format = 1, tagged_format = 2;
constexpr std::size_t word_bytes = 8;
constexpr const char* damaged_state = "The saved state is damaged or cut short.";

/// The wire types of Protocol Buffers, which fill a key's lowest three bits.
constexpr std::uint32_t varint_type = 0, fixed64_type = 1, bytes_type = 2;
/// A nested message's length is written last, as a varint that is padded to this size.
constexpr std::size_t length_bytes = 5;

std::uint64_t key_of(std::uint32_t tag, std::uint32_t type) { return std::uint64_t{tag} << 3 | type; }

std::uint64_t word_at(const char* bytes) {
  std::uint64_t value = 0;
  std::memcpy(&value, bytes, word_bytes);
  return std::endian::native == std::endian::little ? value : __builtin_bswap64(value);
}

void append_word(std::string& bytes, std::uint64_t value) {
  std::array<std::uint8_t, word_bytes> buffer{};
  const std::uint8_t* end = CodedOutputStream::WriteLittleEndian64ToArray(value, buffer.data());
  bytes.append(reinterpret_cast<const char*>(buffer.data()), end - buffer.data());
}

std::uint64_t checksum_of(std::string_view bytes) {
  Digest digest;
  for (; bytes.size() >= word_bytes; bytes.remove_prefix(word_bytes)) digest.add(word_at(bytes.data()));
  return digest.add(bytes).value();
}

/// Turns entries of this width to little-endian, or back.
void order_bytes(char* data, std::size_t count, std::size_t width) {
  if constexpr (std::endian::native != std::endian::little) {
    for (std::size_t k = 0; k < count; ++k) std::reverse(data + k * width, data + (k + 1) * width);
  }
}

}  // namespace

Archive::Archive(std::uint64_t identity) {
  append_word(written_, tagged_format);
  append_word(written_, identity);
}

Archive::Archive(std::uint64_t identity, std::string_view bytes) : reading_(true) {
  if (bytes.size() < 3 * word_bytes) throw InputError(damaged_state);
  unread_ = bytes.substr(0, bytes.size() - word_bytes);
  if (checksum_of(unread_) != word_at(&bytes[unread_.size()])) throw InputError(damaged_state);
  const std::uint64_t format = word_at(take(word_bytes).data());
  if (format != positional_format && format != tagged_format) {
    throw InputError("The saved state has format " + std::to_string(format) +
                     " and this release reads formats up to " + std::to_string(tagged_format) +
                     ". Resume with the release that wrote it.");
  }
  if (word_at(take(word_bytes).data()) != identity) {
    throw InputError("The saved state belongs to another player, game or method. Start the run afresh.");
  }
  positional_ = format == positional_format;
  if (!positional_) index(unread_);
}

std::string Archive::seal() {
  append_word(written_, checksum_of(written_));
  return std::move(written_);
}

void Archive::index(std::string_view message) {
  CodedInputStream input(reinterpret_cast<const std::uint8_t*>(message.data()),
                         static_cast<int>(message.size()));
  while (static_cast<std::size_t>(input.CurrentPosition()) < message.size()) {
    const std::uint32_t key = input.ReadTag(), type = key & 7;
    Entry entry{key >> 3};
    const bool read =
        type == fixed64_type ? input.ReadLittleEndian64(&entry.number) : input.ReadVarint64(&entry.number);
    if (entry.tag == 0 || type > bytes_type || !read) throw InputError(damaged_state);
    if (type == bytes_type) {
      entry.bytes = message.substr(static_cast<std::size_t>(input.CurrentPosition()), entry.number);
      if (entry.bytes.size() != entry.number || !input.Skip(static_cast<int>(entry.number)))
        throw InputError(damaged_state);
    }
    entries_.push_back(entry);
  }
}

bool Archive::find(std::uint32_t tag) {
  const auto open = std::span(entries_).subspan(first_entry_);
  const auto found = std::ranges::find(open, tag, &Entry::tag);
  if (found != open.end()) current_ = *found;
  return found != open.end();
}

Archive::Outer Archive::open(std::uint32_t tag) {
  Outer outer{first_entry_, last_tag_};
  last_tag_ = 0;
  if (!reading_) {
    put_varint(key_of(tag, bytes_type));
    outer.place = written_.size();
    written_.append(length_bytes, 0);
  } else if (!positional_) {
    first_entry_ = entries_.size();
    index(current_.bytes);
  }
  return outer;
}

void Archive::close(Outer outer) {
  last_tag_ = outer.last_tag;
  if (reading_) {
    entries_.resize(first_entry_);
    first_entry_ = outer.place;
    return;
  }
  const std::uint64_t length = written_.size() - outer.place - length_bytes;
  for (std::size_t k = 0; k < length_bytes; ++k) {
    written_[outer.place + k] =
        static_cast<char>((length >> (7 * k) & 0x7f) | (k + 1 < length_bytes ? 0x80 : 0));
  }
}

void Archive::number(std::uint32_t tag, std::uint64_t& value, bool fixed) {
  if (reading_) {
    value = positional_ ? word_at(take(word_bytes).data()) : current_.number;
    return;
  }
  put_varint(key_of(tag, fixed ? fixed64_type : varint_type));
  if (fixed) return append_word(written_, value);
  put_varint(value);
}

std::size_t Archive::packed_count(std::uint32_t tag, std::size_t count, std::size_t width) {
  if (positional_) return listed_count(count);
  if (reading_) return current_.bytes.size() / width;
  put_varint(key_of(tag, bytes_type));
  put_varint(count * width);
  return count;
}

void Archive::packed(void* data, std::size_t count, std::size_t width) {
  const std::size_t size = count * width;
  if (size == 0) return;
  if (reading_) {
    std::memcpy(data, positional_ ? take(size).data() : current_.bytes.data(), size);
    return order_bytes(static_cast<char*>(data), count, width);
  }
  written_.append(static_cast<const char*>(data), size);
  order_bytes(&written_[written_.size() - size], count, width);
}

std::size_t Archive::listed_count(std::size_t count) {
  if (!positional_) return reading_ ? entries_.size() - first_entry_ : count;
  const std::uint64_t stored = word_at(take(word_bytes).data());
  if (stored > unread_.size()) throw InputError(damaged_state);
  return stored;
}

std::string_view Archive::take(std::size_t size) {
  if (size > unread_.size()) throw InputError(damaged_state);
  const std::string_view taken = unread_.substr(0, size);
  unread_.remove_prefix(size);
  return taken;
}

void Archive::put_varint(std::uint64_t value) {
  std::array<std::uint8_t, 10> buffer{};
  const std::uint8_t* end = CodedOutputStream::WriteVarint64ToArray(value, buffer.data());
  written_.append(reinterpret_cast<const char*>(buffer.data()),
                  static_cast<std::size_t>(end - buffer.data()));
}

void visit_fields(Archive& archive, Ending& ending) {
  archive.field(1, ending.status).field(2, ending.reason).field(3, ending.value).field(4, ending.threshold);
  if (!archive.positional()) archive.field(5, ending.cause);
}

void visit_fields(Archive& archive, ScheduleValues& values) {
  archive.field(1, values.delta).field(2, values.epsilon).field(3, values.gamma);
  archive.field(4, values.sigma).field(5, values.w);
}

}  // namespace nashmesh
