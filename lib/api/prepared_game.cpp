#include "api/prepared_game.h"

#include <cmath>
#include <cstdlib>

#include "api/callbacks.h"
#include "check/check.h"
#include "output/terminal/wording.h"
#include "session/request_handler.h"

namespace nashmesh {
namespace {

std::filesystem::path make_temporary_folder() {
  std::string path = std::filesystem::temp_directory_path() / "nashmesh-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) fail_write(path, errno);
  return path;
}

Scenario scenario_of(const SolveOptions& options) {
  const ReadOptions reading{.overrides = options.overrides, .derivatives = options.derivatives};
  if (options.resume && options.out.empty())
    throw InputError("`resume` needs the game's folder. Give it as `out`.");
  if (options.resume) return read_resumed_scenario(options.file, options.text, reading, options.out);
  return options.text.empty() ? read_scenario(options.file, reading)
                              : parse_scenario(options.text, options.file, reading);
}

SolveOptions with_method(SolveOptions options) {
  if (options.algorithm.step) options.overrides.emplace_back("method.integrator=custom");
  return options;
}

}  // namespace

PreparedGame::PreparedGame(SolveOptions options)
    : options_(with_method(std::move(options))),
      scenario_(scenario_of(options_)),
      launch_{options_.simulate, {options_.program}},
      run_options_{.folder = options_.out,
                   .resume = options_.resume,
                   .archive = options_.archive,
                   .quiet = true,
                   .mode = launch_.mode(),
                   .findings = (options_.resume ? check_the_possible(scenario_, {options_.force})
                                                : check_scenario(scenario_, {options_.force}))} {
  refuse_if_faulty(run_options_.findings);
  for (const auto& [name, file] : options_.costs) launch_.players[name].cost = file;
  for (const Player& player : scenario_.game.players) {
    if (!options_.algorithm.step) break;
    Algorithm& own = options_.players[player.name].algorithm;
    if (!own.step) own = options_.algorithm;
  }
  for (const auto& [name, callbacks] : options_.players)
    launch_.players[name].hooks = &(hooks_[name] = hooks_for(callbacks));
  if (temporary()) run_options_.folder = make_temporary_folder();
}

PreparedGame::~PreparedGame() {
  std::error_code ignored;
  if (temporary()) std::filesystem::remove_all(run_options_.folder, ignored);
}

SolveResult PreparedGame::result(const Record& record, std::string json) const {
  const Cause cause = cause_of(record.ending);
  SolveResult result{.answered = has_answer(record.ending.status),
                     .status = name_of(record.ending.status),
                     .cause = cause == Cause::none ? "" : name_of(cause),
                     .reason = record.ending.reason,
                     .rounds = record.last.round,
                     .seconds = record.seconds,
                     .violation = record.last.violation,
                     .remarks = remarks_on(record.findings),
                     .json = std::move(json),
                     .folder = options_.out};
  for (std::size_t k = 0; k < record.variables.size(); ++k) result.x[record.variables[k]] = record.last.x[k];
  result.safe = record.safe;
  result.absent = record.absent;
  result.unconfirmed = record.unconfirmed;
  result.set_aside.insert(record.set_aside.begin(), record.set_aside.end());
  result.shortfall.insert(record.shortfall.begin(), record.shortfall.end());
  for (const ConstraintRecord& constraint : record.constraints) {
    if (constraint.owner.empty() || !std::isnan(constraint.multiplier))
      result.multipliers[constraint.name] = constraint.multiplier;
  }
  for (const auto& [player, constraint, amount] : record.payments)
    result.payments[record.players[player].name][record.constraints[constraint].name] = amount;
  for (const auto& [parameter, values, why_none] : record.derivatives) {
    if (!why_none.empty()) result.no_derivative[parameter] = why_none;
    for (std::size_t k = 0; k < values.size(); ++k)
      result.derivatives[parameter][record.variables[k]] = values[k];
  }
  if (const auto warning = missing_derivatives(record); !warning.empty())
    result.remarks.push_back("warning: " + warning);
  return result;
}

}  // namespace nashmesh
