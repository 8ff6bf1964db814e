#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace nashmesh {

inline constexpr std::size_t key_size = 32;

/// A CURVE key pair, as raw bytes.
struct KeyPair {
  std::string public_key;
  std::string secret_key;
};

KeyPair make_key_pair();

/// A key as one line of text, "nashmesh-public-key 1 " and 64 hexadecimal digits: what a key file holds.
std::string public_key_text(std::string_view public_key);
std::string secret_key_text(const KeyPair& pair);

/// `setting` is a key's text or the name of its file. These throw InputError.
std::string load_public_key(const std::string& setting);
KeyPair load_secret_key(const std::string& setting);
bool is_key_text(std::string_view setting);

/// Where the keys of `name` lie in a folder: NAME.key and NAME.pub.
std::filesystem::path secret_key_file(const std::filesystem::path& folder, std::string_view name);
std::filesystem::path public_key_file(const std::filesystem::path& folder, std::string_view name);

/// Only the owner can read a secret key's file.
void write_secret_key(const std::filesystem::path& file, const KeyPair& pair);
void write_public_key(const std::filesystem::path& file, std::string_view public_key);

/// The first digits of a public key, to tell keys apart in a message.
std::string key_label(std::string_view public_key);

/// From the system's random source, and never 0.
std::uint64_t random_identifier();

}  // namespace nashmesh
