#include "base/files.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <pthread.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <mutex>
#include <set>
#include <vector>

#include "base/error.h"

namespace nashmesh {
namespace {

/// The descriptors that hold a folder's lock. A forked child, such as a Python worker, would share each lock
/// and keep it after we let go, so there they become descriptors that hold none.
class FolderLocks {
 public:
  /// Never destroyed, since descriptors may be closed during the exit.
  static FolderLocks& all() {
    static auto* const locks = new FolderLocks;
    return *locks;
  }

  int open_folder(const std::filesystem::path& folder) {
    const std::lock_guard guard(mutex_);
    const int number = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (number >= 0) numbers_.insert(number);
    return number;
  }

  void close_any(int number) {
    const std::lock_guard guard(mutex_);
    numbers_.erase(number);
    close(number);
  }

 private:
  FolderLocks() {
    pthread_atfork([] { all().mutex_.lock(); }, [] { all().mutex_.unlock(); }, [] { all().let_go(); });
  }

  void let_go() {
    const int blank = open("/dev/null", O_RDONLY | O_CLOEXEC);
    for (const int number : numbers_) dup3(blank, number, O_CLOEXEC);
    close(blank);
    mutex_.unlock();
  }

  std::mutex mutex_;
  std::set<int> numbers_;
};

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) FolderLocks::all().close_any(number_);
}

void Descriptor::write(std::string_view bytes, const std::filesystem::path& path) const {
  while (!bytes.empty()) {
    const ssize_t count = ::write(number_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_write(path, errno);
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void Descriptor::sync(const std::filesystem::path& path) const {
  // EINVAL: a device or a pipe has no disk to wait for.
  if (fdatasync(number_) != 0 && errno != EINVAL) fail_write(path, errno);
}

std::string read_file(const std::filesystem::path& path, std::size_t most_bytes) {
  const auto refusal = [&](const std::string& why) { return InputError({path.string()}, why); };
  const auto unreadable = [&] {
    return refusal(fmt::format("cannot read this file: {}. Check the path.", std::strerror(errno)));
  };
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (file.get() < 0) throw unreadable();
  std::string bytes;
  std::array<char, 16384> chunk;
  for (;;) {
    const ssize_t count = read(file.get(), chunk.data(), chunk.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EINTR) throw unreadable();
    if (count > 0) bytes.append(chunk.data(), static_cast<std::size_t>(count));
    if (bytes.size() > most_bytes) {
      throw refusal(fmt::format(
          "the file is over the size limit of {} bytes. Check that it is the right one.", most_bytes));
    }
  }
}

void write_file(const std::filesystem::path& path, std::string_view bytes, WriteOptions options) {
  const auto draft = path.parent_path() / ("." + path.filename().string() + ".part");
  unlink(draft.c_str());
  try {
    const Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, options.mode));
    if (file.get() < 0) fail_write(path, errno);
    file.write(bytes, path);
    if (options.sync) file.sync(path);
    if (rename(draft.c_str(), path.c_str()) != 0) fail_write(path, errno);
  } catch (const SystemError&) {
    unlink(draft.c_str());
    throw;
  }
  if (options.sync) sync_folder(path.parent_path());
}

void sync_folder(const std::filesystem::path& folder) {
  // Some file systems cannot sync a folder, which is no reason to fail.
  const Descriptor opened(open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_CLOEXEC));
  if (opened.get() >= 0) fsync(opened.get());
}

void make_folder(const std::filesystem::path& path) {
  std::error_code error;
  std::vector<std::filesystem::path> parents;
  for (auto missing = path; missing.has_relative_path() && !std::filesystem::exists(missing, error);) {
    missing = parents.emplace_back(missing.parent_path());
  }
  std::filesystem::create_directories(path, error);
  if (error) fail_write(path, error.value());
  for (const auto& parent : parents) sync_folder(parent);
}

Descriptor lock_folder(const std::filesystem::path& folder, const std::string& refusal) {
  make_folder(folder);
  Descriptor lock(FolderLocks::all().open_folder(folder));
  if (lock.get() < 0) fail_write(folder, errno);
  // A holder that was just killed lets go within moments. A file system without locks is no reason to refuse.
  for (int tries = 20; flock(lock.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK; --tries) {
    if (tries == 0) throw InputError({folder.string()}, refusal);
    usleep(50'000);
  }
  return lock;
}

void fail_write(const std::filesystem::path& path, int error_number) {
  const bool full = error_number == ENOSPC || error_number == EDQUOT;
  throw SystemError(fmt::format(
      "cannot write {}: {}", path.string(),
      full ? "the disk is full. Free some space or choose another folder."
           : fmt::format("{}. Check the folder and its permissions.", std::strerror(error_number))));
}

}  // namespace nashmesh
