#include "api/prepared_game.h"

#include <cmath>
#include <cstdlib>

#include "api/callbacks.h"
#include "check/check.h"

namespace nashmesh {
namespace {

std::filesystem::path make_temporary_folder() {
  std::string path = std::filesystem::temp_directory_path() / "nashmesh-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) fail_write(path, errno);
  return path;
}

}  // namespace

PreparedGame::PreparedGame(SolveOptions options)
    : options_(std::move(options)),
      scenario_(options_.text.empty() ? read_scenario(options_.file, {options_.overrides})
                                      : parse_scenario(options_.text, options_.file, {options_.overrides})),
      launch_{options_.simulate, {options_.program}},
      run_options_{.folder = options_.out,
                   .archive = options_.archive,
                   .quiet = true,
                   .mode = launch_.mode(),
                   .findings = check_scenario(scenario_, {options_.force})} {
  refuse_if_faulty(run_options_.findings);
  for (const auto& [name, file] : options_.costs) launch_.players[name].cost = file;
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
  return result;
}

}  // namespace nashmesh
