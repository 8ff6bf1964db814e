// What programs that were linked to releases 0.1 and 0.2 call, under the linker's names of those releases.
// Their structs ended sooner than today's.
#include "nashmesh/solve.h"

namespace nashmesh::earlier {

struct FirstPlayerResult {
  bool answered = false;
  std::string status, reason;
  std::uint64_t rounds = 0;
  std::vector<double> action, x;
};

struct SecondPlayerResult : FirstPlayerResult {
  std::uint64_t solve = 0;
  std::map<std::string, double> values;
};

struct FirstCallbacks {
  decltype(PlayerCallbacks::on_join) on_join;
  decltype(PlayerCallbacks::gradient) gradient;
  decltype(PlayerCallbacks::cost) cost;
  decltype(PlayerCallbacks::on_action) on_action;
  bool handle_signals = true;
};

struct SecondCallbacks : FirstCallbacks {
  decltype(PlayerCallbacks::hessian) hessian;
  decltype(PlayerCallbacks::measure) measure;
  decltype(PlayerCallbacks::on_answer) on_answer;
};

struct SecondOptions {
  std::string file, text;
  std::vector<std::string> overrides;
  bool simulate = false, force = false;
  std::string out;
  bool archive = false;
  std::string program;
  std::map<std::string, std::string> costs;
  std::map<std::string, SecondCallbacks> players;
  std::function<bool()> cancelled;
};

struct SecondSolveResult {
  bool answered = false;
  std::string status, cause, reason;
  std::uint64_t rounds = 0;
  double seconds = 0, violation = 0;
  std::map<std::string, double> x, multipliers;
  std::vector<std::string> remarks;
  std::string json, folder;
};

namespace {

PlayerCallbacks widened(const SecondCallbacks& old) {
  return {old.on_join,        old.gradient, old.cost,    old.on_action,
          old.handle_signals, old.hessian,  old.measure, old.on_answer};
}

SolveOptions widened(const SecondOptions& old) {
  SolveOptions options{old.file, old.text,    old.overrides, old.simulate, old.force,
                       old.out,  old.archive, old.program,   old.costs};
  for (const auto& [name, callbacks] : old.players) options.players[name] = widened(callbacks);
  options.cancelled = old.cancelled;
  return options;
}

SecondPlayerResult narrowed(const PlayerResult& now) {
  return {{now.answered, now.status, now.reason, now.rounds, now.action, now.x}, now.solve, now.values};
}

SecondSolveResult narrowed(const SolveResult& now) {
  return {now.answered,  now.status, now.cause,       now.reason,  now.rounds, now.seconds,
          now.violation, now.x,      now.multipliers, now.remarks, now.json,   now.folder};
}

}  // namespace

#define NASHMESH_STRING "NSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE"
FirstPlayerResult first_play(const PlayerSettings& settings, const FirstCallbacks& callbacks) asm(
    "_ZN8nashmesh4playERKSt3mapI" NASHMESH_STRING
    "S6_St4lessIS6_ESaISt4pairIKS6_S6_EEERKNS_15PlayerCallbacksE");
SecondPlayerResult second_play(const PlayerSettings& settings, const SecondCallbacks& callbacks) asm(
    "_ZN8nashmesh2v24playERKSt3mapI" NASHMESH_STRING
    "S7_St4lessIS7_ESaISt4pairIKS7_S7_EEERKNS_15PlayerCallbacksE");
SecondSolveResult solve_once(const SecondOptions& options) asm("_ZN8nashmesh5solveERKNS_12SolveOptionsE");
StandingGame* construct(void* game,
                        const SecondOptions& options) asm("_ZN8nashmesh12StandingGameC1ENS_12SolveOptionsE");
StandingGame* construct_base(void* game, const SecondOptions& options) asm(
    "_ZN8nashmesh12StandingGameC2ENS_12SolveOptionsE");
SecondSolveResult solve_again(
    StandingGame& game, const std::string& changes,
    std::optional<double> deadline) asm("_ZN8nashmesh12StandingGame5solveERK" NASHMESH_STRING
                                        "St8optionalIdE");

FirstPlayerResult first_play(const PlayerSettings& settings, const FirstCallbacks& callbacks) {
  const PlayerResult now = play(settings, widened(SecondCallbacks{callbacks}));
  return {now.answered, now.status, now.reason, now.rounds, now.action, now.x};
}

SecondPlayerResult second_play(const PlayerSettings& settings, const SecondCallbacks& callbacks) {
  return narrowed(play(settings, widened(callbacks)));
}

SecondSolveResult solve_once(const SecondOptions& options) { return narrowed(solve(widened(options))); }

StandingGame* construct(void* game, const SecondOptions& options) {
  return new (game) StandingGame(widened(options));
}

StandingGame* construct_base(void* game, const SecondOptions& options) { return construct(game, options); }

SecondSolveResult solve_again(StandingGame& game, const std::string& changes,
                              std::optional<double> deadline) {
  return narrowed(game.solve(changes, deadline));
}

}  // namespace nashmesh::earlier
