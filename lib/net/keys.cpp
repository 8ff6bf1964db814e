#include "net/keys.h"

#include <fmt/format.h>
#include <sodium.h>

#include <sstream>

#include "base/error.h"
#include "base/files.h"
#include "base/text.h"

namespace nashmesh {
namespace {

constexpr std::string_view public_title = "nashmesh-public-key";
constexpr std::string_view secret_title = "nashmesh-secret-key";
constexpr int key_format = 1;

unsigned char* raw(std::string& bytes) { return reinterpret_cast<unsigned char*>(bytes.data()); }

void fill_randomly(void* bytes, std::size_t size) {
  if (sodium_init() < 0) throw SystemError("the system's random source cannot be opened");
  randombytes_buf(bytes, size);
}

std::string hexadecimal(std::string_view bytes) {
  std::string digits;
  for (const char byte : bytes) digits += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return digits;
}

KeyPair pair_from_secret(std::string secret) {
  std::string public_key(key_size, 0);
  crypto_scalarmult_base(raw(public_key), raw(secret));
  return {std::move(public_key), std::move(secret)};
}

std::string load_key(const std::string& setting, std::string_view title) {
  const bool inline_key = is_key_text(setting);
  const Location where{inline_key ? "the key given as text" : setting};
  std::string text = inline_key ? setting : read_file(setting, 4096);
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  if (text.empty()) {
    throw InputError(where,
                     "this key file is empty, as a power cut can leave one. Copy it again, or make a new key "
                     "with `nashmesh keygen`.");
  }
  std::istringstream words(text);
  std::string found_title, digits;
  int format = 0;
  words >> found_title >> format >> digits;
  if (found_title != title && is_key_text(text)) {
    throw InputError(where, title == public_title
                                ? "this is a secret key, where a public one is needed. Use the .pub file."
                                : "this is a public key, where a secret one is needed. Use the .key file.");
  }
  if (found_title == title && format > key_format) {
    throw InputError(where, "a later release of nashmesh made this key. Use that release.");
  }
  std::string key(key_size, 0);
  if (found_title != title || digits.size() != 2 * key_size ||
      sodium_hex2bin(raw(key), key_size, digits.data(), digits.size(), nullptr, nullptr, nullptr) != 0) {
    throw InputError(where,
                     "this is not a whole nashmesh key. Copy it again, or make one with `nashmesh keygen`.");
  }
  return key;
}

}  // namespace

KeyPair make_key_pair() {
  std::string secret(key_size, 0);
  fill_randomly(secret.data(), key_size);
  return pair_from_secret(std::move(secret));
}

std::string public_key_text(std::string_view public_key) {
  return fmt::format("{} {} {}", public_title, key_format, hexadecimal(public_key));
}

std::string secret_key_text(const KeyPair& pair) {
  return fmt::format("{} {} {}", secret_title, key_format, hexadecimal(pair.secret_key));
}

bool is_key_text(std::string_view setting) {
  const auto first_word = setting.substr(0, setting.find(' '));
  return first_word == public_title || first_word == secret_title;
}

std::string load_public_key(const std::string& setting) { return load_key(setting, public_title); }
KeyPair load_secret_key(const std::string& setting) {
  return pair_from_secret(load_key(setting, secret_title));
}

std::filesystem::path secret_key_file(const std::filesystem::path& folder, std::string_view name) {
  return folder / (file_name_for(name) + ".key");
}

std::filesystem::path public_key_file(const std::filesystem::path& folder, std::string_view name) {
  return folder / (file_name_for(name) + ".pub");
}

void write_secret_key(const std::filesystem::path& file, const KeyPair& pair) {
  write_file(file, secret_key_text(pair) + "\n", {.mode = 0600});
}

void write_public_key(const std::filesystem::path& file, std::string_view public_key) {
  write_file(file, public_key_text(public_key) + "\n");
}

std::string key_label(std::string_view public_key) { return hexadecimal(public_key.substr(0, 6)) + "..."; }

std::uint64_t random_identifier() {
  std::uint64_t identifier = 0;
  while (identifier == 0) fill_randomly(&identifier, sizeof identifier);
  return identifier;
}

}  // namespace nashmesh
