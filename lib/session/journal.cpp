#include "session/journal.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <utility>

#include "base/error.h"
#include "proto/sealed.h"

namespace nashmesh {
namespace {

/// An entry is this, its size, a line's end, and the sealed message.
constexpr std::string_view entry_title = "nashmesh-journal ";

std::string framed(const pb::JournalEntry& entry) {
  const std::string sealed = seal(entry);
  return fmt::format("{}{}\n{}", entry_title, sealed.size(), sealed);
}

/// Takes the next sound entry off `rest`, and whatever comes before it.
bool take_entry(std::string_view& rest, pb::JournalEntry& entry, const std::filesystem::path& path) {
  for (std::size_t at = rest.find(entry_title); at != std::string_view::npos; at = rest.find(entry_title)) {
    rest.remove_prefix(at + entry_title.size());
    std::size_t size = 0;
    std::from_chars(rest.data(), rest.data() + rest.size(), size);
    const std::size_t body = rest.find('\n') + 1;
    if (size > rest.size() - body || !unseal(rest.substr(body, size), entry, path)) continue;
    rest.remove_prefix(body + size);
    return true;
  }
  return false;
}

}  // namespace

Journal::Journal(const std::filesystem::path& folder, JournalLimits limits)
    : path_(folder / "state" / "requests.journal"), limits_(limits) {
  if (std::error_code ignored; !std::filesystem::exists(path_, ignored)) return;
  const std::string bytes = read_file(path_);
  std::string_view rest = bytes;
  for (pb::JournalEntry entry; take_entry(rest, entry, path_);) {
    stored_ = entry.state();
    for (pb::Receipt& receipt : *entry.mutable_receipts()) remember(std::move(receipt));
  }
  if (!stored_) {
    throw InputError({path_.string()},
                     "this file is damaged, so the values that requests set are lost. Put a copy back, or "
                     "begin from the scenario as written, with --archive in place of --resume.");
  }
}

const pb::Receipt* Journal::receipt(const std::string& id) const {
  const auto found = std::ranges::find(receipts_, id, &pb::Receipt::id);
  return found == receipts_.end() ? nullptr : &*found;
}

void Journal::remember(pb::Receipt receipt) {
  answer_bytes_ += receipt.answer().size();
  receipts_.push_back(std::move(receipt));
  if (receipts_.size() > limits_.receipts) {
    answer_bytes_ -= receipts_.front().answer().size();
    receipts_.pop_front();
  }
  unwritten_ = std::min(unwritten_ + 1, receipts_.size());
  for (std::size_t k = 0; answer_bytes_ > limits_.answer_bytes && k + 1 < receipts_.size(); ++k) {
    answer_bytes_ -= receipts_[k].answer().size();
    // Clearing a string would keep its memory.
    if (!receipts_[k].answer().empty()) std::string().swap(*receipts_[k].mutable_answer());
  }
}

void Journal::commit(pb::StandingState state) {
  // After a failure, the next commit finds the file closed and writes it afresh.
  Descriptor file = std::exchange(file_, Descriptor());
  const bool afresh = file.get() < 0 || appended_ > limits_.growth;
  pb::JournalEntry entry;
  *entry.mutable_state() = std::move(state);
  for (std::size_t k = afresh ? 0 : receipts_.size() - unwritten_; k < receipts_.size(); ++k)
    *entry.add_receipts() = receipts_[k];
  const std::string bytes = framed(entry);
  if (afresh) {
    write_file(path_, bytes);
    file = Descriptor(open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    if (file.get() < 0) fail_write(path_, errno);
  } else {
    file.write(bytes, path_);
    file.sync(path_);
    // A file that was deleted still takes what is written to it.
    if (std::error_code ignored; !std::filesystem::exists(path_, ignored)) fail_write(path_, ENOENT);
  }
  appended_ = afresh ? 0 : appended_ + bytes.size();
  unwritten_ = 0;
  file_ = std::move(file);
}

}  // namespace nashmesh
