#include "output/logging/log.h"

#include <fmt/format.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/rotating_file_sink.h>

#include <cerrno>
#include <ctime>
#include <fstream>

#include "base/files.h"
#include "base/text.h"
#include "output/logging/line.h"
#include "output/logging/safe_text.h"

namespace nashmesh {
namespace {

constexpr std::size_t most_log_file_bytes = std::size_t{1} << 20;
constexpr std::size_t older_log_files = 2;
constexpr std::size_t most_log_text_bytes = 4000;

std::string utc_time_now() {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  std::tm parts{};
  gmtime_r(&now.tv_sec, &parts);
  return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}Z", parts.tm_year + 1900, parts.tm_mon + 1,
                     parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec, now.tv_nsec / 1000);
}

bool ends_mid_line(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  char last = '\n';
  file.seekg(-1, std::ios::end).get(last);
  return last != '\n';
}

}  // namespace

/// The sink is used without a logger, so a process pays for no registry and no thread.
struct Log::Sink {
  Sink(const std::filesystem::path& path, std::string_view name, const LogOptions& given)
      : file(path.string(), most_log_file_bytes, older_log_files), process(name), options(given) {
    file.set_formatter(std::make_unique<spdlog::pattern_formatter>("%v"));
    if (ends_mid_line(path)) put("");
  }

  void put(std::string_view line) {
    file.log({"", spdlog::level::info, {line.data(), line.size()}});
    file.flush();
  }

  spdlog::sinks::rotating_file_sink_mt file;
  std::string process;
  LogOptions options;
};

Log::Log(const std::filesystem::path& folder, std::string_view process, const LogOptions& options) {
  make_folder(folder);
  const auto path = folder / (file_name_for(process) + (options.json ? ".jsonl" : ".log"));
  try {
    sink_ = std::make_unique<Sink>(path, process, options);
  } catch (const spdlog::spdlog_ex&) {
    fail_write(path, errno);
  }
}

Log::~Log() = default;

bool Log::wants(Level level) const { return level >= sink_->options.level; }

void Log::write(Level level, std::string_view player, std::uint64_t round, std::string_view event,
                std::string_view text) noexcept {
  if (!wants(level)) return;
  try {
    sink_->put(format_line({utc_time_now(), level, sink_->process, std::string(player), round,
                            std::string(event), clipped(text, most_log_text_bytes)},
                           sink_->options.json));
  } catch (const std::exception&) {
    // A lost line must not end a run. A full disk is reported when the results are written.
  }
}

}  // namespace nashmesh
