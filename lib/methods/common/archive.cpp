#include "methods/common/archive.h"

#include <cstring>

#include "base/digest.h"
#include "base/error.h"

namespace nashmesh {
namespace {

constexpr std::uint64_t state_version = 1;
constexpr std::size_t word_bytes = 8;
constexpr const char* damaged_state = "The saved state is damaged or cut short.";

std::uint64_t word_at(const char* bytes) {
  std::uint64_t value = 0;
  std::memcpy(&value, bytes, word_bytes);
  return std::endian::native == std::endian::little ? value : __builtin_bswap64(value);
}

std::uint64_t checksum_of(std::string_view bytes) {
  Digest digest;
  for (; bytes.size() >= word_bytes; bytes.remove_prefix(word_bytes)) digest.add(word_at(bytes.data()));
  return digest.add(bytes).value();
}

}  // namespace

Archive::Archive(std::uint64_t identity) {
  std::uint64_t version = state_version;
  (*this)(version, identity);
}

Archive::Archive(std::uint64_t identity, std::string_view bytes) : reading_(true) {
  if (bytes.size() < 3 * word_bytes) throw InputError(damaged_state);
  unread_ = bytes.substr(0, bytes.size() - word_bytes);
  if (checksum_of(unread_) != word_at(&bytes[unread_.size()])) throw InputError(damaged_state);
  std::uint64_t version = 0, owner = 0;
  (*this)(version, owner);
  if (version != state_version) {
    throw InputError("The saved state has format " + std::to_string(version) +
                     " and this release reads format " + std::to_string(state_version) +
                     ". Resume with the release that wrote it.");
  }
  if (owner != identity) {
    throw InputError("The saved state belongs to another player, game or method. Start the run afresh.");
  }
}

std::string Archive::seal() {
  std::uint64_t checksum = checksum_of(written_);
  word(checksum);
  return std::move(written_);
}

void Archive::word(std::uint64_t& value) {
  char bytes[word_bytes];
  for (std::size_t k = 0; k < word_bytes; ++k) bytes[k] = static_cast<char>(value >> (8 * k));
  raw(bytes, word_bytes);
  value = word_at(bytes);
}

std::size_t Archive::count(std::size_t size) {
  std::uint64_t value = size;
  word(value);
  if (reading_ && value > unread_.size()) throw InputError(damaged_state);
  return value;
}

void Archive::raw(void* data, std::size_t size) {
  if (size == 0) return;
  if (!reading_) {
    written_.append(static_cast<const char*>(data), size);
    return;
  }
  if (size > unread_.size()) throw InputError(damaged_state);
  std::memcpy(data, unread_.data(), size);
  unread_.remove_prefix(size);
}

}  // namespace nashmesh
