#pragma once

#include <deque>
#include <filesystem>
#include <optional>
#include <string>

#include "base/files.h"
#include "proto/journal.pb.h"

namespace nashmesh {

struct JournalLimits {
  std::size_t receipts = 1000;
  std::size_t answer_bytes = std::size_t{4} << 20;  ///< Of all receipts. The last answer is always kept.
  std::size_t growth = std::size_t{4} << 20;        ///< Of the file, before it is written afresh.
};

/// A standing game's state on disk, in state/requests.journal. Each entry holds the whole state and has a
/// checksum, so the last sound one counts, and a power cut can tear only one that was never acknowledged.
class Journal {
 public:
  /// Reads what the run folder holds. Throws InputError if nothing in the file is sound.
  explicit Journal(const std::filesystem::path& folder, JournalLimits limits = {});

  /// As it was read.
  const std::optional<pb::StandingState>& stored() const { return stored_; }
  const pb::Receipt* receipt(const std::string& id) const;

  void remember(pb::Receipt receipt);
  /// Returns once the state and the receipts are on the disk. Throws SystemError, and may be called again.
  void commit(pb::StandingState state);

 private:
  std::filesystem::path path_;
  JournalLimits limits_;
  std::optional<pb::StandingState> stored_;
  std::deque<pb::Receipt> receipts_;
  std::size_t unwritten_ = 0;  ///< Of the last receipts.
  std::size_t answer_bytes_ = 0;
  Descriptor file_;  ///< Open while its end is known to be sound.
  std::size_t appended_ = 0;
};

}  // namespace nashmesh
