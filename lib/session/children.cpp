#include "session/children.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <utility>

#include "agent/config.h"
#include "base/error.h"
#include "net/sockets.h"

namespace nashmesh {
namespace {

/// A process that dies this often in a row, each time within `quick_death` seconds, is not started again.
constexpr int most_quick_deaths = 20;
constexpr double quick_death = 2;
constexpr double time_to_exit = 5;
constexpr double roll_call_period = 0.25;
/// Seconds spent starting processes before those that run are served again.
constexpr double longest_launch = 0.1;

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

/// A program expects the signals that we ignore or block to work. An ignored SIGHUP is nohup's wish, and
/// stays.
void restore_signals(posix_spawnattr_t& attributes) {
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  sigdelset(&signals, SIGHUP);
  posix_spawnattr_setsigdefault(&attributes, &signals);
}

Ending lost_process(std::string reason) {
  return {.status = Status::failed, .reason = std::move(reason), .cause = Cause::absent_player};
}

}  // namespace

void make_room_for_agents(const Graph& graph) {
  constexpr std::size_t threads_per_agent = 5;
  std::size_t degree = 0;
  for (std::size_t player = 0; player < graph.size(); ++player)
    degree = std::max(degree, graph.neighbours(player).size());
  make_room_for(0, graph.size());
  make_room_for(degree, degree);
  const std::size_t threads = threads_per_agent * graph.size();
  if (rlimit limit{}; geteuid() != 0 && getrlimit(RLIMIT_NPROC, &limit) == 0 && limit.rlim_cur < threads) {
    throw InputError(
        fmt::format("{} agents need {} threads, and this user may have only {}. Raise the limit with `ulimit "
                    "-u`, or use `run --simulate`.",
                    graph.size(), threads, limit.rlim_cur));
  }
}

std::string crowd_advice(const Graph& graph) {
  // Past these, a round takes tens of milliseconds for its messages alone.
  constexpr std::size_t most_agents_per_core = 64, most_edges_per_core = 512;
  const std::size_t cores = std::max<std::size_t>(1, allowed_cores().size());
  if (graph.size() <= most_agents_per_core * cores && graph.edges().size() <= most_edges_per_core * cores)
    return "";
  return fmt::format(
      "{} processes with {} links will share {} {}. --simulate gives the same numbers much sooner.",
      graph.size(), graph.edges().size(), cores, cores == 1 ? "core" : "cores");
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
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  restore_signals(attributes);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  if (!child.command.share_output) posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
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
  return lost_process(
      fmt::format("{} could not be started as {}: {}", child.command.player, program, std::strerror(error)));
}

std::optional<Ending> Children::judge_exit(Child& child, int status, double now) {
  const std::string& player = child.command.player;
  if (WIFEXITED(status)) {
    return lost_process(
        fmt::format("{}'s process exited with code {} before the run ended. Its log says why.", player,
                    WEXITSTATUS(status)));
  }
  // A crash repeats itself on replay, however long that takes. Only a kill from outside may be a one-off.
  const bool one_off = WTERMSIG(status) == SIGKILL && now - child.started > quick_death;
  child.quick_deaths = one_off ? 0 : child.quick_deaths + 1;
  if (child.quick_deaths < most_quick_deaths) return std::nullopt;
  return lost_process(fmt::format("{}'s process died {} times in a row ({})", player, most_quick_deaths,
                                  strsignal(WTERMSIG(status))));
}

void Children::reap(CoordinatorBase& coordinator, double now) {
  // One call tells whether any child has ended. It reaps none, since the program may have others than ours.
  siginfo_t ended{};
  waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT);
  // It misses those that the program reaps itself, or the kernel does because SIGCHLD is ignored.
  if (ended.si_pid == 0 && now < next_roll_call_) return;
  next_roll_call_ = now + roll_call_period;
  for (Child& child : children_) {
    // Such a child's status is lost, so it counts as killed.
    int status = W_EXITCODE(0, SIGKILL);
    if (child.pid == 0 || waitpid(child.pid, &status, WNOHANG) == 0) continue;
    child.pid = 0;
    child.given_up = judge_exit(child, status, now);
    if (child.number) coordinator.vacate(*child.number);
  }
}

void Children::supervise(CoordinatorBase& coordinator, double now) {
  reap(coordinator, now);
  const double began = monotonic_seconds();
  std::erase_if(children_, [](const Child& child) { return child.pid == 0 && child.dismissed < infinity; });
  for (Child& child : children_) {
    if (now - child.dismissed > time_to_exit) kill(child.pid, SIGKILL);
    if (!child.number) continue;
    if (child.pid == 0 && !child.given_up && monotonic_seconds() - began < longest_launch)
      child.given_up = start(child, now);
    if (child.given_up) coordinator.lose(*child.number, *child.given_up, now);
  }
}

void Children::renumber(const PlayerNumbers& numbers) {
  for (Child& child : children_) {
    const auto found = child.dismissed < infinity ? numbers.end() : numbers.find(child.command.player);
    child.number = found == numbers.end() ? std::nullopt : std::optional(found->second);
  }
}

std::vector<std::string> Children::dismiss() {
  std::vector<std::string> names;
  for (Child& child : children_) {
    if (child.number || child.dismissed < infinity) continue;
    child.dismissed = monotonic_seconds();
    names.push_back(child.command.player);
    if (child.pid == 0) continue;
    kill(child.pid, SIGTERM);
    kill(child.pid, SIGCONT);
  }
  return names;
}

void Children::try_again() {
  for (Child& child : children_) {
    child.given_up.reset();
    child.quick_deaths = 0;
  }
}

}  // namespace nashmesh
