#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "agent/line_reader.h"
#include "agent/problem.h"
#include "agent/request.h"
#include "base/files.h"
#include "game/outcome.h"

namespace nashmesh {

/// What a player's set point is in a standing game.
enum class PointKind : std::uint8_t { solved, partial, fallback };
const char* name_of(PointKind kind);

/// How a solve ended for one player.
struct LocalAnswer {
  std::string player;
  std::uint64_t run = 0, request = 0;
  Ending ending;
  std::uint64_t rounds = 0;
  /// Its action by name, and the variables of its private file. Both are empty if it never began.
  std::vector<std::pair<std::string, double>> values, private_values;
  std::optional<PointKind> point;
  /// Seconds since it was asked for the last point that a solve gave it, solved or partial.
  double age = not_known;
  std::uint64_t update =
      0;  ///< Counts the solves that the agents have begun by themselves since the request.
};

/// How a user's program takes part. Each is optional.
struct AgentHooks {
  /// Supplies the cost, in place of a formula.
  std::function<std::unique_ptr<Cost>(const CostView&)> make_cost;
  std::function<void(std::uint64_t round, std::span<const double> action)> on_action;
  bool handle_signals = true;
  /// As PlayerCallbacks::measure.
  std::function<std::string(std::uint64_t request)> measure;
  std::function<void(const LocalAnswer&)> on_answer;
  /// For an agent on a thread of its coordinator's process.
  std::function<bool()> stop_asked;
  const Algorithm* algorithm = nullptr;
};

/// What passes between a player and its own machine, and never through the coordinator: its private file and
/// measurements in, its answers out.
class LocalIo {
 public:
  struct Files {
    std::filesystem::path cost, measurements, answer, set_points;  ///< Each may be empty.
    bool print = false;                                            ///< Answers go to standard output.
    bool sync = false;  ///< An ordinary run's answer waits for the disk.
  };

  /// The hooks outlive this. Throws InputError.
  LocalIo(const AgentHooks& hooks, Files files);

  /// Whether the measurements for this request have come. They are asked for once.
  bool measured(std::uint64_t request);
  /// Without waiting: takes in what has been measured since the last call, and says if there was anything. Of
  /// a file that is one line.
  bool take_news(std::uint64_t request);
  /// Whether it has had news, or has no source of any.
  bool informed() const { return informed_ || !lines_; }
  /// Whether news come without making `descriptor` readable.
  bool needs_polling() const { return static_cast<bool>(hooks_.measure); }
  /// Requests count from 1 again.
  void begin_run() { measured_ = 0; }
  /// Readable when it is worth asking again; or -1.
  int descriptor() const { return lines_ && !lines_->ended() ? lines_->descriptor() : -1; }
  /// Throws InputError for a faulty file or measurement, which is then forgotten.
  std::shared_ptr<Problem> problem(std::shared_ptr<const Plan> plan, Role role,
                                   const Surroundings* surroundings = nullptr);
  bool cost_is_code() const { return static_cast<bool>(hooks_.make_cost); }

  /// Removes an earlier run's answer, which must not pass for this one's.
  void withdraw() const;
  /// Does both of the next two.
  void hand_over(const LocalAnswer& answer) const;
  void call_back(const LocalAnswer& answer) const;
  /// Writes the line wherever it is wanted. Any thread may call it, one at a time. Throws SystemError.
  void publish(const LocalAnswer& answer) const;

 private:
  void take(const Changes& changes);
  bool read_up_to(LineReader& lines, std::uint64_t request);

  const AgentHooks& hooks_;
  Files files_;
  std::optional<LineReader> lines_;
  Descriptor set_points_;
  std::uint64_t measured_ = 0;  ///< The request that `fresh_` or `fault_` is for.
  Changes fresh_;
  std::string fault_;
  std::uint64_t lines_read_ = 0;
  std::optional<Measurement> ahead_;  ///< Read, but for a later request.
  std::vector<std::string> overrides_, warnings_;
  bool informed_ = false;
  bool accepted_ = false;  ///< A problem has been made of the private file.
};

}  // namespace nashmesh
