#include "agent/local_io.h"

#include <cstdio>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "output/record/json_writer.h"
#include "proto/fingerprint.h"

namespace nashmesh {
namespace {

std::string line_of(const LocalAnswer& answer, bool with_private) {
  JsonWriter json(JsonWriter::Layout::one_line);
  const auto add_values = [&](const char* key, const std::vector<std::pair<std::string, double>>& values) {
    json.key(key).object();
    for (const auto& [name, value] : values) json.key(name).number(value);
    json.close();
  };
  json.object()
      .key("format")
      .count(1)
      .key("player")
      .text(answer.player)
      .key("run")
      .text(identifier_text(answer.run));
  if (answer.request > 0) json.key("solve").count(answer.request);
  json.key("status").text(name_of(answer.ending.status)).key("reason").text(answer.ending.reason);
  json.key("cause").text_or_null(answer.ending.cause == Cause::none ? "" : name_of(answer.ending.cause));
  json.key("rounds").count(answer.rounds);
  add_values("x", answer.values);
  if (with_private && !answer.private_values.empty()) add_values("private", answer.private_values);
  return json.close().json() + "\n";
}

}  // namespace

LocalIo::LocalIo(const AgentHooks& hooks, Files files) : hooks_(hooks), files_(std::move(files)) {
  if (!files_.measurements.empty()) lines_.emplace(files_.measurements);
}

bool LocalIo::measured(std::uint64_t request) {
  if (request == measured_) return true;
  const std::string json = hooks_.measure ? hooks_.measure(request) : "";
  fault_.clear();
  try {
    if (!json.empty()) fresh_ = parse_changes(json);
    if (!hooks_.measure && lines_ && !read_up_to(*lines_, request)) return false;
  } catch (const InputError& error) {
    fault_ = error.what();
  }
  measured_ = request;
  return true;
}

/// Lines for earlier requests still count, since their values last.
bool LocalIo::read_up_to(LineReader& lines, std::uint64_t request) {
  for (;;) {
    if (!ahead_) {
      const auto line = lines.next();
      if (!line && lines.ended())
        throw InputError("the measurements have ended. Give one line for each solve.");
      if (!line) return false;
      // A file is read from its start again after a restart, and a pipe goes on where it was.
      const std::uint64_t implied = lines.is_file() ? ++lines_read_ : request;
      try {
        ahead_ = parse_measurement(*line);
      } catch (const InputError&) {
        if (implied < request) continue;
        throw;
      }
      if (ahead_->solve == 0) ahead_->solve = implied;
    }
    const std::uint64_t solve = ahead_->solve;
    if (solve > request) return true;
    fresh_.insert(fresh_.end(), ahead_->changes.begin(), ahead_->changes.end());
    ahead_.reset();
    if (solve == request) return true;
  }
}

std::shared_ptr<Problem> LocalIo::problem(std::shared_ptr<const Plan> plan, Role role) {
  const Changes changes = std::exchange(fresh_, {});
  if (!fault_.empty()) throw InputError(fault_);
  if (!changes.empty() && (files_.cost.empty() || hooks_.make_cost))
    throw InputError("measurements set parameters of a private file, and this player has none.");
  PrivateSource source{files_.cost, changed(overrides_, changes), hooks_.make_cost, accepted_};
  auto problem = std::make_shared<Problem>(std::move(plan), std::move(role), source);
  overrides_ = std::move(source.overrides);
  accepted_ = true;
  if (std::exchange(warnings_, problem->warnings()) != problem->warnings()) {
    for (const auto& warning : warnings_)
      std::fputs(("warning: " + printable(warning) + "\n").c_str(), stderr);
  }
  return problem;
}

void LocalIo::withdraw() const {
  std::error_code ignored;
  if (std::filesystem::is_regular_file(files_.answer, ignored))
    std::filesystem::remove(files_.answer, ignored);
}

void LocalIo::hand_over(const LocalAnswer& answer) const {
  if (hooks_.on_answer) hooks_.on_answer(answer);
  if (files_.print) {
    std::fputs(line_of(answer, true).c_str(), stdout);
    std::fflush(stdout);
  }
  // The file may lie in a folder that the coordinator shares, so it holds nothing private.
  if (files_.answer.empty()) return;
  if (files_.answer.has_parent_path()) make_folder(files_.answer.parent_path());
  write_file(files_.answer, line_of(answer, false), {.sync = files_.sync && answer.request == 0});
}

}  // namespace nashmesh
