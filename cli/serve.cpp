#include "cli/serve.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <climits>

#include "agent/line_reader.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/players.h"
#include "output/record/json_writer.h"
#include "session/standing_session.h"

namespace nashmesh {
namespace {

constexpr double idle_tick = 0.1;

/// Makes a named pipe, unless something is there.
const std::string& piped(const std::string& path) {
  if (mkfifo(path.c_str(), 0666) != 0 && errno != EEXIST) fail_write(path, errno);
  return path;
}

Descriptor open_answers(const std::string& path) {
  // Open for reading too, a named pipe keeps an answer until its reader comes.
  Descriptor answers(path.empty() ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                  : open(piped(path).c_str(), O_RDWR | O_APPEND | O_CLOEXEC));
  if (answers.get() < 0) fail_write(path.empty() ? "standard output" : path, errno);
  return answers;
}

/// Keeps the agents company while the reader is slow. False if there is no reader any more.
bool send_line(StandingSession& session, const Descriptor& answers, std::string line) {
  line += '\n';
  for (std::string_view rest = line; !rest.empty();) {
    pollfd wanted{answers.get(), POLLOUT, 0};
    if (poll(&wanted, 1, static_cast<int>(idle_tick * 1000)) <= 0) {
      if (Interrupts::stop_pending()) return false;
      session.idle(0);
      continue;
    }
    const ssize_t count = write(answers.get(), rest.data(), std::min<std::size_t>(rest.size(), PIPE_BUF));
    if (count < 0 && errno != EINTR && errno != EAGAIN) return false;
    if (count > 0) rest.remove_prefix(static_cast<std::size_t>(count));
  }
  return true;
}

std::string unsound_line(const UnsoundGame& error, double seconds) {
  const char* reason = error.what();
  JsonWriter json(JsonWriter::Layout::one_line);
  json.object();
  if (error.solve > 0) json.key("solve").count(error.solve);
  json.key("error").text(reason).key("status").text(name_of(Status::failed));
  json.key("cause").text(name_of(Cause::refused)).key("reason").text(reason);
  json.key("x").object().close().key("multipliers").object().close();
  return json.key("rounds").count(0).key("seconds").number(seconds).close().json();
}

/// The answer to the next request, if one has come. `warned` holds the warnings of the solve before.
std::optional<std::string> answer_next(StandingSession& session, LineReader& requests,
                                       std::vector<std::string>& warned) {
  const double asked = monotonic_seconds();
  try {
    const auto line = requests.next();
    if (!line) return std::nullopt;
    const Record& record = session.solve(parse_request(*line), asked, Cancellation({}, true));
    auto remarks = remarks_on(record.findings);
    for (const auto& remark : remarks) {
      if (remark.starts_with("warning") && std::ranges::find(warned, remark) == warned.end())
        say(stderr, remark);
    }
    warned = std::move(remarks);
    return session.answer();
  } catch (const UnsoundGame& error) {
    return unsound_line(error, monotonic_seconds() - asked);
  } catch (const InputError& error) {
    return error_line(error.what());
  }
}

struct ServeArguments {
  ScenarioArguments scenario;
  OutputArguments output;
  PlayerArguments players;
  PipeArguments pipes;
};

int serve_command(const ServeArguments& arguments) {
  const CheckedScenario checked = prepare(arguments.scenario);
  const Launch launch = launch_for(checked.scenario, arguments.players);
  RunOptions options = standing_options(checked, arguments.output, launch.mode());
  auto stage = local_stage(checked.scenario, launch, options);
  return serve_requests(checked, arguments.scenario, std::move(stage), std::move(options), arguments.pipes);
}

}  // namespace

void add_pipe_flags(Command command, PipeArguments& arguments) {
  command.text("--requests", arguments.requests, "PIPE",
               "Read requests from this named pipe, made if need be, and not from standard input");
  command.text("--answers", arguments.answers, "PIPE", "Likewise for the answers and standard output");
}

RunOptions standing_options(const CheckedScenario& checked, const OutputArguments& arguments,
                            std::string mode) {
  RunOptions options = run_options(checked, arguments, std::move(mode));
  // The live view would write among the answers.
  options.quiet = options.standing = true;
  return options;
}

int serve_requests(const CheckedScenario& checked, const ScenarioArguments& arguments,
                   std::unique_ptr<Stage> stage, RunOptions options, const PipeArguments& pipes) {
  make_folder(options.folder);
  LineReader requests(pipes.requests.empty() ? "-" : piped(pipes.requests));
  const Descriptor answers = open_answers(pipes.answers);
  StandingSession session(checked.scenario, {read_options(arguments), arguments.force}, std::move(stage),
                          std::move(options), Cancellation({}, true));
  say(stderr, "ready for requests; the run folder is " + session.folder().string());
  auto warned = remarks_on(checked.findings);
  bool delivered = true;
  while (delivered && !requests.ended() && !Interrupts::stop_pending()) {
    if (auto answer = answer_next(session, requests, warned)) {
      delivered = send_line(session, answers, std::move(*answer));
      // A stream of refused lines must not starve the agents.
      session.idle(0);
    } else if (!requests.ended()) {
      session.idle(idle_tick, requests.descriptor());
    }
  }
  session.close();
  if (!delivered) complain("an answer could not be written, so the game was closed.");
  return delivered ? exit_answer : exit_no_answer;
}

void add_serve(Command program) {
  Command command = program.add("serve", "Keep a game's agents running, and solve for each line of JSON",
                                "serve examples/platoon.yaml < requests.jsonl");
  auto& arguments = command.runs(serve_command);
  add_scenario_flags(command, arguments.scenario);
  add_output_flags(command, arguments.output);
  add_player_flags(command, arguments.players);
  command.texts("--measurements", arguments.players.measurements, "NAME=FILE",
                "A file or named pipe with a player's own line for each solve");
  add_pipe_flags(command, arguments.pipes);
}

}  // namespace nashmesh
