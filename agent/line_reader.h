#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/files.h"

namespace nashmesh {

/// Reads lines as they come, and never waits for one.
class LineReader {
 public:
  /// Whose lines a named pipe gives before it ends: those of the writers that come first, or of all for ever.
  enum class Writers : bool { first, all };

  /// "-" is standard input. Throws InputError.
  explicit LineReader(const std::filesystem::path& file, Writers writers = Writers::all);

  /// The next line that is not blank, if it is all there. Throws InputError, once, for one that is too long.
  std::optional<std::string> next();
  /// Whether `next` will never give another.
  bool ended() const { return ended_ && pending_.empty(); }
  /// Whether the next line has been read already, or a part of it.
  bool has_pending() const { return !pending_.empty(); }
  /// Unlike a pipe or a terminal.
  bool is_file() const;
  /// Becomes readable when it is worth calling `next` again.
  int descriptor() const { return file_.get(); }

 private:
  bool read_more();

  Descriptor file_;
  std::string pending_;
  std::size_t searched_ = 0;  ///< This much of it holds no line's end.
  bool too_long_ = false, ended_ = false;
};

}  // namespace nashmesh
