#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "output/record/record.h"

namespace nashmesh {

struct Progress {
  double seconds = 0;
  Sample latest;            ///< Its `x` may be empty.
  std::uint64_t round = 0;  ///< May be past the latest sample's.
  std::vector<std::string> waiting_for;
};

/// Shows a run while it goes: redrawn in place on a terminal, occasional plain lines elsewhere.
class LiveView {
 public:
  explicit LiveView(std::FILE* out);
  /// Clears the live lines.
  ~LiveView();

  /// Whether `update` would draw now. Cheap, so that callers gather a Progress only when it is wanted.
  bool due(double seconds) const;
  void update(const Progress& progress);
  /// Prints a line that stays, above the live ones.
  void say(const std::string& line);

 private:
  struct Screen;
  std::unique_ptr<Screen> screen_;
};

/// The status, its value beside its threshold, the actions, the binding constraints, and where the files are.
std::string summary(const Record& record, const std::filesystem::path& folder);

}  // namespace nashmesh
