#include "nashmesh/solve.h"

#include "api/host_thread.h"
#include "api/prepared_game.h"
#include "check/check.h"
#include "output/record/json_writer.h"
#include "output/report/report.h"
#include "session/request_handler.h"
#include "session/single_run.h"
#include "session/standing_session.h"

namespace nashmesh {

SolveResult solve(const SolveOptions& options) try {
  if (options.resume) throw InputError("`resume` is for a standing game.");
  const PreparedGame game(options);
  SingleRun run(game.scenario(), game.launch(), game.run_options());
  const Record record = run.play(Cancellation(options.cancelled));
  if (record.ending.cause == Cause::refused) throw Refusal(record.ending.reason);
  if (!game.temporary() && run.folder().result_stored()) write_run_report(run.folder().path(), record);
  return game.result(record, record_json(record));
} catch (const InputError& error) {
  throw Refusal(error.what());
}

/// A standing game opens its files again for each solve, and the program may change its folder meanwhile.
static SolveOptions with_whole_paths(SolveOptions options) {
  const auto complete = [](std::string& path) {
    if (!path.empty()) path = std::filesystem::absolute(path);
  };
  complete(options.file);
  complete(options.out);
  for (auto& [player, file] : options.costs) complete(file);
  if (options.program.find('/') != std::string::npos) complete(options.program);
  return options;
}

static std::string request_line(const SolveRequest& request) {
  // Only one sound object may go into the line.
  parse_changes(request.set);
  JsonWriter json(JsonWriter::Layout::one_line);
  json.object().key("set").verbatim(request.set).key("shift").count(request.shift);
  json.key("leave").texts(request.leave).key("join").texts(request.join).key("id").text_or_null(request.id);
  if (request.deadline && *request.deadline < infinity) json.key("deadline").number(*request.deadline);
  return json.close().json();
}

struct StandingGame::State {
  explicit State(SolveOptions options)
      : game(with_whole_paths(std::move(options))), remarks(remarks_on(game.run_options().findings)) {
    if (game.launch().simulate) return;
    host.emplace([this](int descriptor) {
      constexpr double patience = 0.1;
      session ? session->idle(patience, descriptor) : wait_for_any({}, descriptor, patience);
    });
  }

  /// All work on the session goes through here.
  void run(const std::function<void(std::function<bool()>)>& job) try {
    host ? host->run(job, game.options().cancelled) : job(game.options().cancelled);
  } catch (const InputError& error) {
    throw Refusal(error.what());
  }

  PreparedGame game;
  std::vector<std::string> remarks;
  std::unique_ptr<StandingSession> session;
  std::optional<RequestHandler> handler;
  std::optional<HostThread> host;
};

StandingGame::StandingGame(SolveOptions options) try : state_(std::make_unique<State>(std::move(options))) {
  state_->run([&state = *state_](std::function<bool()> cancelled) {
    const PreparedGame& game = state.game;
    RunOptions standing = game.run_options();
    standing.standing = true;
    auto stage = local_stage(game.scenario(), game.launch(), standing);
    const SolveOptions& given = game.options();
    state.session = std::make_unique<StandingSession>(
        game.scenario(), StandingSession::Reading{{.derivatives = given.derivatives}, given.force},
        std::move(stage), std::move(standing), Cancellation(std::move(cancelled)));
    state.handler.emplace(*state.session,
                          RequestHandler::Options{given.overrides, given.durable && !game.temporary(), true});
  });
} catch (const InputError& error) {
  throw Refusal(error.what());
}

StandingGame::~StandingGame() {
  try {
    close();
  } catch (...) {
    // A caller that wants to know calls `close` itself.
  }
}

StandingGame::StandingGame(StandingGame&&) noexcept = default;

StandingGame& StandingGame::operator=(StandingGame&& other) noexcept {
  StandingGame taken(std::move(other));
  std::swap(state_, taken.state_);
  return *this;
}

SolveResult StandingGame::solve(const std::string& changes, std::optional<double> deadline) {
  return ask({.set = changes, .deadline = deadline});
}

SolveResult StandingGame::ask(const SolveRequest& request) {
  const auto& deadline = request.deadline;
  const double asked = monotonic_seconds();
  if (!state_ || !state_->session) throw Refusal("this standing game has been closed.");
  if (deadline && !(*deadline > 0)) throw Refusal("'deadline' takes a positive number of seconds.");
  SolveResult result;
  state_->run([&](std::function<bool()> cancelled) {
    Response response =
        state_->handler->handle(request_line(request), asked, Cancellation(std::move(cancelled)));
    if (response.kind != Response::Kind::solved) throw InputError(response.error);
    result = response.repeated ? SolveResult{.json = std::move(response.line), .repeated = true}
                               : state_->game.result(*response.record, std::move(response.line));
    if (const auto& fault = state_->handler->storage_fault(); !fault.empty())
      result.remarks.push_back("warning: a resumed game would lose the new values: " + fault);
  });
  return result;
}

const std::vector<std::string>& StandingGame::remarks() const { return state_->remarks; }

void StandingGame::close() {
  if (!state_ || !state_->session) return;
  state_->run([&state = *state_](const std::function<bool()>&) {
    state.handler.reset();
    const auto session = std::move(state.session);
    session->close(!state.game.temporary());
  });
  state_->host.reset();
}

}  // namespace nashmesh
