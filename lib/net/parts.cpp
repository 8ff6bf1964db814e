#include "net/parts.h"

#include "net/keys.h"

namespace nashmesh {
namespace {

// A part is a zero byte, with which no protocol buffer starts, then three numbers of eight bytes: a random
// one that names the message, the part's offset, and the message's size.
constexpr std::size_t part_header_bytes = 1 + 3 * 8;

bool is_part(std::string_view bytes) { return !bytes.empty() && bytes.front() == 0; }

void append_number(std::string& bytes, std::uint64_t number) {
  for (int shift = 56; shift >= 0; shift -= 8) bytes.push_back(static_cast<char>(number >> shift));
}

std::uint64_t take_number(std::string_view& bytes) {
  std::uint64_t number = 0;
  for (const char byte : bytes.substr(0, 8)) number = number << 8 | static_cast<unsigned char>(byte);
  bytes.remove_prefix(8);
  return number;
}

}  // namespace

bool send_in_parts(std::string_view message,
                   const std::function<bool(std::string_view part, bool last)>& send) {
  if (message.size() <= part_bytes && !is_part(message)) return send(message, true);
  const std::uint64_t name = random_identifier();
  std::string part;
  for (std::size_t offset = 0; offset < message.size(); offset += part_bytes) {
    part.assign(1, 0);
    append_number(part, name);
    append_number(part, offset);
    append_number(part, message.size());
    part += message.substr(offset, part_bytes);
    if (!send(part, offset + part_bytes >= message.size())) return false;
  }
  return true;
}

std::optional<std::string_view> PartJoiner::add(std::string_view part) {
  if (message_ == 0 && !bytes_.empty()) std::string().swap(bytes_);
  if (!is_part(part)) return part;
  if (part.size() < part_header_bytes) return std::nullopt;
  part.remove_prefix(1);
  const std::uint64_t name = take_number(part), offset = take_number(part), size = take_number(part);
  if (offset == 0) {
    message_ = name;
    bytes_.clear();
  }
  if (name != message_ || offset != bytes_.size() || size > most_message_bytes) return std::nullopt;
  bytes_ += part;
  if (bytes_.size() < size) return std::nullopt;
  message_ = 0;
  return bytes_;
}

}  // namespace nashmesh
