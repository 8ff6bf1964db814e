#include "session/request_handler.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/clock.h"
#include "base/digest.h"
#include "scenario/limits.h"

namespace nashmesh {
namespace {

Response refusal_response(Response::Kind kind, const std::string& error, const std::string& id) {
  return {kind, error_line(error, {id}), error};
}

Response repeated_response(const pb::Receipt& receipt, const Request& request) {
  if (receipt.request() != request.digest) {
    return refusal_response(
        Response::Kind::conflict,
        fmt::format("this id was used for another request, in solve {}. Give each request its own.",
                    receipt.solve()),
        request.id);
  }
  if (receipt.answer().empty()) {
    return refusal_response(
        Response::Kind::conflict,
        fmt::format("this request was carried out as solve {}, whose answer is no longer kept.",
                    receipt.solve()),
        request.id);
  }
  if (!receipt.unsound()) return {.line = receipt.answer(), .repeated = true};
  return {.kind = Response::Kind::unsound,
          .line = receipt.answer(),
          .error = fmt::format("this request was refused in solve {}.", receipt.solve()),
          .repeated = true};
}

}  // namespace

RequestHandler::RequestHandler(StandingSession& session, Options options)
    : session_(session), options_(std::move(options)), journal_(session.folder()) {
  if (const auto& stored = journal_.stored()) session_.restore(*stored);
  commit();
}

void RequestHandler::commit() {
  if (!options_.durable) return;
  pb::StandingState state = session_.state();
  for (const auto& flag : options_.flags) state.add_flags(flag);
  journal_.commit(std::move(state));
}

Response RequestHandler::handle(std::string_view line, double asked, Cancellation cancellation) try {
  Request request = parse_request(line);
  if (const pb::Receipt* receipt = request.id.empty() ? nullptr : journal_.receipt(request.id))
    return repeated_response(*receipt, request);
  return solve(std::move(request), asked, std::move(cancellation));
} catch (const InputError& error) {
  return refusal_response(Response::Kind::invalid, error.what(), request_id(line));
}

Response RequestHandler::solve(Request request, double asked, Cancellation cancellation) {
  // The deadline is for the answer, which waits for the disk.
  request.deadline -= std::min(commit_seconds_, request.deadline / 4);
  Response response;
  AnswerHeading heading{request.id};
  try {
    response.record = &session_.solve(request, asked, std::move(cancellation));
    heading.solve = session_.solves();
  } catch (const UnsoundGame& error) {
    response = {.kind = Response::Kind::unsound, .error = error.what()};
    heading.solve = error.solve;
  }
  const auto line = [&] {
    return response.record != nullptr ? answer_line(*response.record, options_.whole, heading)
                                      : refused_line(response.error, monotonic_seconds() - asked, heading);
  };
  response.line = line();
  if (heading.solve == 0) return response;

  if (!request.id.empty()) {
    pb::Receipt receipt;
    receipt.set_id(request.id);
    receipt.set_request(request.digest);
    receipt.set_solve(heading.solve);
    receipt.set_answer(response.line);
    receipt.set_unsound(response.record == nullptr);
    journal_.remember(std::move(receipt));
  }
  const double began = monotonic_seconds();
  try {
    commit();
    storage_fault_.clear();
  } catch (const SystemError& error) {
    // A controller needs its answers more than their record.
    heading.storage_fault = storage_fault_ = error.what();
    response.line = line();
  }
  commit_seconds_ = monotonic_seconds() - began;
  return response;
}

Scenario read_resumed_scenario(const std::filesystem::path& file, std::string text, ReadOptions options,
                               const std::filesystem::path& folder) {
  const std::string bytes = text.empty() ? read_file(file, reading::limits::file_bytes) : std::move(text);
  // Requests may have left a player's data impossible, which must not keep the others from going on.
  options.keep_impossible = true;
  if (std::error_code ignored; !std::filesystem::is_directory(folder, ignored))
    return parse_scenario(bytes, file, options);
  const auto stored = [&] {
    // A process that was just killed may still be writing.
    const Descriptor lock =
        lock_folder(folder, "another run is writing to this folder. Choose another with --out.");
    return Journal(folder).stored();
  }();
  if (!stored) return parse_scenario(bytes, file, options);

  ReadOptions resumed = options;
  resumed.overrides.assign(stored->overrides().begin(), stored->overrides().end());
  for (const auto& flag : options.overrides) {
    if (std::ranges::find(stored->flags(), flag) == stored->flags().end()) resumed.overrides.push_back(flag);
  }
  const auto is_stored = [&](const Scenario& scenario) {
    return Digest().add(scenario.text).value() == stored->scenario();
  };
  try {
    if (Scenario scenario = parse_scenario(bytes, file, resumed); is_stored(scenario)) return scenario;
  } catch (const InputError&) {
    if (is_stored(parse_scenario(bytes, file, options))) throw;
  }
  return parse_scenario(bytes, file, options);
}

}  // namespace nashmesh
