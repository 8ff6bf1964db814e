#pragma once

#include <cstdio>
#include <memory>
#include <string>

#include "output/record/status.h"

namespace nashmesh {

/// Shows a run while it goes: redrawn in place on a terminal, occasional plain lines elsewhere.
class LiveView {
 public:
  explicit LiveView(std::FILE* out);
  /// Clears the live lines.
  ~LiveView();

  /// Whether `update` would draw now. Cheap, so that callers gather a Progress only when it is wanted.
  bool due(double seconds) const;
  void update(const Progress& progress);
  /// Prints a line that stays, above the live ones. Of a flood of them it prints a few, and then their count.
  void say(double seconds, const std::string& line);

 private:
  struct Screen;
  std::unique_ptr<Screen> screen_;
};

/// The live view's figures, who has joined and who is missing, as `nashmesh status` prints them.
std::string status_text(const RunStatus& status);

}  // namespace nashmesh
