#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace nashmesh {

/// The file's bytes. Throws InputError if it cannot be read or is larger than `most_bytes`.
std::string read_file(const std::filesystem::path& path, std::size_t most_bytes = std::size_t{1} << 30);

struct WriteOptions {
  unsigned mode = 0666;  ///< Before the umask.
  /// Wait for the disk, so that a power cut leaves the old bytes or the new. Without it a new file may be
  /// left empty.
  bool sync = true;
};

/// Replaces the file in one step: a reader finds the old bytes or the new. Throws SystemError.
void write_file(const std::filesystem::path& path, std::string_view bytes, WriteOptions options = {});

/// Makes the folder and its parents, so that they survive a power cut. Throws SystemError.
void make_folder(const std::filesystem::path& path);

/// Waits until the names that were made, moved or removed in the folder are on the disk.
void sync_folder(const std::filesystem::path& folder);

/// Throws the SystemError for a write that failed with this errno.
[[noreturn]] void fail_write(const std::filesystem::path& path, int error_number);

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  ~Descriptor();
  Descriptor(Descriptor&& other) noexcept { std::swap(number_, other.number_); }
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }

  int get() const { return number_; }
  /// Writes all of `bytes`. `path` names the file in the SystemError.
  void write(std::string_view bytes, const std::filesystem::path& path) const;
  /// Waits until what was written is on the disk. A new file also needs `sync_folder`.
  void sync(const std::filesystem::path& path) const;

 private:
  int number_ = -1;
};

/// Makes the folder and keeps other processes from locking it while the result lives.
/// Throws InputError with `refusal` if one already has.
Descriptor lock_folder(const std::filesystem::path& folder, const std::string& refusal);

}  // namespace nashmesh
