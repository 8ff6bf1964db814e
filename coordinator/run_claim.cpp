#include "coordinator/run_claim.h"

#include <fmt/format.h>

#include <array>
#include <ctime>

#include "base/digest.h"
#include "base/files.h"
#include "net/keys.h"
#include "output/record/status.h"
#include "proto/fingerprint.h"
#include "proto/sealed.h"

namespace nashmesh {
namespace {

namespace fs = std::filesystem;

std::uint64_t scenario_fingerprint(const Scenario& scenario) {
  Digest digest;
  digest.add(fingerprint(scenario.game, scenario.settings.method, scenario.settings.stop));
  digest.add(fingerprint(scenario.cost_pool));
  for (const auto& cost : scenario.costs) digest.add(std::uint64_t{cost.root.value_or(UINT32_MAX)});
  return digest.value();
}

std::string utc_now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
  return text.data();
}

/// What an earlier run left, relative to the folder. Logs alone are no run: agents that wait write them too.
std::vector<fs::path> earlier_files(const fs::path& folder) {
  std::vector<fs::path> files;
  for (const auto& name : run_file_names()) {
    if (fs::exists(fs::symlink_status(folder / name))) files.emplace_back(name);
  }
  if (fs::exists(run_state_file(folder))) files.emplace_back("state");
  if (!files.empty() && fs::exists(folder / "answers")) files.emplace_back("answers");
  return files;
}

void move_to_earlier(const fs::path& folder, std::vector<fs::path> files) {
  int number = 1;
  while (fs::exists(folder / "earlier" / std::to_string(number))) ++number;
  const fs::path target = folder / "earlier" / std::to_string(number);
  // The folder logs/ itself stays, since containers may have it mounted.
  std::error_code error;
  for (const auto& entry : fs::recursive_directory_iterator(folder / "logs", error)) {
    if (!entry.is_directory()) files.push_back(entry.path().lexically_relative(folder));
  }
  for (const auto& file : files) {
    make_folder((target / file).parent_path());
    fs::rename(folder / file, target / file, error);
    if (error) fail_write(target / file, error.value());
  }
  if (files.empty()) return;
  sync_folder(target);
  sync_folder(folder);
}

}  // namespace

fs::path run_state_file(const fs::path& folder) { return folder / "state" / "run.state"; }

pb::RunState claim_folder(const Scenario& scenario, const fs::path& folder, bool resume, bool archive,
                          bool standing) {
  // Requests and data files change a standing game all the time, so only its text tells it from another.
  const std::uint64_t print = standing ? Digest().add(scenario.text).value() : scenario_fingerprint(scenario);
  pb::RunState state;
  const bool readable = read_sealed(run_state_file(folder), state);
  const bool damaged = !readable && fs::exists(run_state_file(folder));
  const bool unfinished = readable && !state.over();
  const bool same = readable && state.fingerprint() == print;
  // Release 0.2 gave a standing game the fingerprint of a single run.
  const bool resumable =
      (same && standing) || (unfinished && state.fingerprint() == scenario_fingerprint(scenario));
  std::error_code error;
  const bool refused = fs::remove(refusal_file(folder), error);
  if (resume && resumable) {
    // It has a standing game's variables as they once were, and none of its solves.
    if (standing && same) fs::remove(folder / "trajectory.csv", error);
    state.set_fingerprint(print);
    state.set_over(false);
    return state;
  }
  if (const auto files = earlier_files(folder); !files.empty()) {
    const char* why = resumable ? "an unfinished run. Add --resume to go on with it. Otherwise"
                      : resume && standing && readable
                          ? "a run of another scenario, or of this one before it was edited. Resume with the "
                            "text that began it. Otherwise"
                      : resume && unfinished ? "an unfinished run of another game, method or stop. Resume "
                                               "with the scenario and --set flags that began it. Otherwise"
                      : resume && damaged    ? "a run whose state/run.state is damaged, so it cannot be "
                                               "resumed. Put back a copy of that file. Otherwise"
                      : resume               ? "a run that is over, so there is nothing to resume. Instead"
                                             : "an earlier run. To keep it,";
    if (!archive) {
      throw InputError({folder.string()},
                       fmt::format("this folder holds {} choose another with --out, or add "
                                   "--archive to move that run to earlier/.",
                                   why));
    }
    move_to_earlier(folder, files);
  } else if (refused) {
    // The lines of the agents that the refusal turned away are no part of this run.
    move_to_earlier(folder, {});
  }
  state.Clear();
  state.set_run(random_identifier());
  state.set_fingerprint(print);
  state.set_started(utc_now());
  return state;
}

void record_refusal(const fs::path& folder, std::string_view reason) noexcept {
  try {
    if (!fs::is_directory(folder)) return;
    const Descriptor lock = lock_folder(folder, "");
    pb::RunState state;
    const bool unfinished = read_sealed(run_state_file(folder), state) && !state.over();
    if (const auto files = earlier_files(folder); !unfinished && !files.empty())
      move_to_earlier(folder, files);
    write_file(refusal_file(folder), std::string(reason) + '\n');
  } catch (const std::exception&) {
    // The refusal itself is what the user must hear of.
  }
}

}  // namespace nashmesh
