#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "session/journal.h"
#include "session/standing_session.h"

namespace nashmesh {

/// What a request to a standing game comes to.
struct Response {
  enum class Kind : std::uint8_t {
    solved,    ///< With any status.
    invalid,   ///< It was not understood, or a value is wrong.
    unsound,   ///< The changed game cannot be solved.
    conflict,  ///< Its id was used before, and no answer to it is at hand.
  };

  Kind kind = Kind::solved;
  std::string line;                ///< JSON.
  std::string error;               ///< Unless it was solved.
  bool repeated = false;           ///< The line is that of an earlier request with this id.
  const Record* record = nullptr;  ///< Of a new solve. It lasts until the next request.
};

/// Carries out each request once, and has its effects on the disk before it is answered.
class RequestHandler {
 public:
  struct Options {
    std::vector<std::string> flags;  ///< The overrides with which this process was started.
    bool durable = true;             ///< False for a folder that nobody can resume.
    bool whole = false;              ///< As for answer_line.
  };

  /// Puts the session where the folder's journal left it. The session outlives this. Throws SystemError.
  RequestHandler(StandingSession& session, Options options);

  /// `asked` is when the request came, on the monotonic clock.
  Response handle(std::string_view line, double asked, Cancellation cancellation);

  /// Why the last solve is not on the disk, or empty.
  const std::string& storage_fault() const { return storage_fault_; }

 private:
  Response solve(Request request, double asked, Cancellation cancellation);
  void commit();

  StandingSession& session_;
  Options options_;
  Journal journal_;
  std::string storage_fault_;
  double commit_seconds_ = 0;  ///< Of the last.
};

/// Reads a scenario with the values that requests gave it in `folder`, if that holds a standing game of the
/// same text. Of the overrides in `options`, those that it was not started with last time come on top.
/// `text` is the file's, or empty for it to be read. A player's impossible data are kept.
Scenario read_resumed_scenario(const std::filesystem::path& file, std::string text, ReadOptions options,
                               const std::filesystem::path& folder);

}  // namespace nashmesh
