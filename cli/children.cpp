#include "cli/children.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "agent/config.h"
#include "net/sockets.h"

namespace nashmesh {
namespace {

/// A process that dies this often in a row, each time within `quick_death` seconds, is not started again.
constexpr int most_quick_deaths = 20;
constexpr double quick_death = 2;
constexpr double time_to_exit = 5;

std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (auto& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> environment_with(const std::string& config) {
  const std::string prefix = std::string(agent_config_variable) + "=";
  std::vector<std::string> entries{prefix + config};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with(prefix)) entries.emplace_back(*entry);
  }
  return entries;
}

}  // namespace

Children::Children(std::vector<Command> commands) {
  for (auto& command : commands) children_.push_back({std::move(command)});
}

Children::~Children() {
  const double began = monotonic_seconds();
  bool asked = false;
  for (const Child& child : children_) {
    while (child.pid != 0 && waitpid(child.pid, nullptr, WNOHANG) == 0) {
      const double waited = monotonic_seconds() - began;
      if (waited > time_to_exit) kill(child.pid, SIGKILL);
      // An agent that missed its release, having just started, would wait for a coordinator that is gone.
      if (waited > time_to_exit / 10 && !std::exchange(asked, true)) {
        for (const Child* rest = &child; rest != children_.data() + children_.size(); ++rest) {
          if (rest->pid != 0) kill(rest->pid, SIGTERM);
        }
      }
      usleep(200);
    }
  }
}

std::optional<Ending> Children::start(Child& child, double now) {
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  // In a group of its own, so that Ctrl-C reaches only the coordinator, which stops the run in order.
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  auto environment = environment_with(child.command.config);
  const std::string& program = child.command.arguments.front();
  const int error =
      posix_spawnp(&child.pid, program.c_str(), &files, &attributes,
                   pointers_to(child.command.arguments).data(), pointers_to(environment).data());
  posix_spawn_file_actions_destroy(&files);
  posix_spawnattr_destroy(&attributes);
  child.started = now;
  if (error == 0) {
    child.command.placement.apply(child.pid);
    return std::nullopt;
  }
  child.pid = 0;
  return Ending{Status::failed, fmt::format("{} could not be started as {}: {}", child.command.player,
                                            program, std::strerror(error))};
}

std::optional<Ending> Children::judge_exit(Child& child, int status, double now) {
  const std::string& player = child.command.player;
  if (WIFEXITED(status)) {
    return Ending{Status::failed,
                  fmt::format("{}'s process exited with code {} before the run ended. Its log says why.",
                              player, WEXITSTATUS(status))};
  }
  // A crash repeats itself on replay, however long that takes. Only a kill from outside may be a one-off.
  const bool one_off = WTERMSIG(status) == SIGKILL && now - child.started > quick_death;
  child.quick_deaths = one_off ? 0 : child.quick_deaths + 1;
  if (child.quick_deaths < most_quick_deaths) return std::nullopt;
  return Ending{Status::failed, fmt::format("{}'s process died {} times in a row ({})", player,
                                            most_quick_deaths, strsignal(WTERMSIG(status)))};
}

void Children::supervise(Coordinator& coordinator, double now) {
  const auto give_up = [&](Child& child, std::optional<Ending> cause) {
    if (!cause) return;
    child.given_up = true;
    coordinator.lose(static_cast<std::size_t>(&child - children_.data()), std::move(*cause), now);
  };
  int status = 0;
  for (pid_t pid = 0; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
    const auto child = std::ranges::find(children_, pid, &Child::pid);
    if (child == children_.end()) continue;
    child->pid = 0;
    give_up(*child, judge_exit(*child, status, now));
  }
  for (Child& child : children_) {
    if (child.pid == 0 && !child.given_up) give_up(child, start(child, now));
  }
}

}  // namespace nashmesh
