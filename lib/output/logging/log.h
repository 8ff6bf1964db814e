#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace nashmesh {

enum class Level : std::uint8_t { debug, info, warning, error };

const char* name_of(Level level);
std::optional<Level> level_named(std::string_view name);

struct LogOptions {
  Level level = Level::info;
  bool json = false;  ///< One JSON object per line.
};

/// One process's log: a file of bounded size in `folder`, appended to after a restart.
class Log {
 public:
  /// `process` names the file: "coordinator", "agent-ann"; any text will do. Throws SystemError.
  Log(const std::filesystem::path& folder, std::string_view process, const LogOptions& options);
  ~Log();

  bool wants(Level level) const;
  /// `event` is one word, such as "waiting". The line is in the file on return. Never throws.
  void write(Level level, std::string_view player, std::uint64_t round, std::string_view event,
             std::string_view text) noexcept;

 private:
  struct Sink;
  std::unique_ptr<Sink> sink_;
};

}  // namespace nashmesh
