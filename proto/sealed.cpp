#include "proto/sealed.h"

#include <fmt/format.h>
#include <sodium.h>

#include <array>
#include <charconv>

#include "base/error.h"
#include "base/files.h"

namespace nashmesh {
namespace {

constexpr std::string_view seal_title = "nashmesh-state ";
constexpr unsigned state_format = 1;
constexpr std::size_t checksum_size = crypto_shorthash_siphash24_BYTES;

std::string checksum_of(std::string_view bytes) {
  constexpr std::array<unsigned char, crypto_shorthash_siphash24_KEYBYTES> no_key{};
  std::string sum(checksum_size, 0);
  crypto_shorthash_siphash24(reinterpret_cast<unsigned char*>(sum.data()),
                             reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
                             no_key.data());
  return sum;
}

}  // namespace

std::string seal(const google::protobuf::MessageLite& message) {
  std::string bytes = fmt::format("{}{}\n", seal_title, state_format);
  const std::size_t sum_at = bytes.size();
  bytes.append(checksum_size, 0);
  if (!message.AppendToString(&bytes))
    throw SystemError("cannot store a state of over 2 GiB. Make the game smaller.");
  bytes.replace(sum_at, checksum_size, checksum_of(std::string_view(bytes).substr(sum_at + checksum_size)));
  return bytes;
}

bool unseal(std::string_view bytes, google::protobuf::MessageLite& message,
            const std::filesystem::path& file) {
  const std::size_t line_end = bytes.find('\n');
  if (!bytes.starts_with(seal_title) || line_end == std::string_view::npos) return false;
  unsigned format = 0;
  std::from_chars(bytes.data() + seal_title.size(), bytes.data() + line_end, format);
  bytes.remove_prefix(line_end + 1);
  if (format > state_format) {
    throw InputError({file.string()},
                     fmt::format("a later release of nashmesh wrote this file (format {}; this "
                                 "one reads up to {}). Use that release.",
                                 format, state_format));
  }
  if (format == 0 || bytes.size() < checksum_size) return false;
  const auto body = bytes.substr(checksum_size);
  return bytes.starts_with(checksum_of(body)) &&
         message.ParseFromArray(body.data(), static_cast<int>(body.size()));
}

bool read_sealed(const std::filesystem::path& file, google::protobuf::MessageLite& message) {
  std::error_code ignored;
  return std::filesystem::exists(file, ignored) && unseal(read_file(file), message, file);
}

}  // namespace nashmesh
