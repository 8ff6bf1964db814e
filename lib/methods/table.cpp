#include "methods/table.h"

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "methods/common/schedule.h"
#include "methods/custom/custom.h"
#include "methods/estimates/estimate_integrator.h"
#include "methods/explicit/explicit.h"
#include "methods/forward_backward/forward_backward.h"
#include "methods/implicit/implicit.h"
#include "methods/linearised/linearised.h"
#include "methods/proximal_point/proximal_point.h"
#include "methods/shifted/shifted.h"

namespace nashmesh {

const std::vector<MethodRow>& method_table() {
  constexpr const char* rival_text =
      "A primal-dual method that needs a strongly monotone game. Gains that are not given are our own choice "
      "and adapt during the "
      "run, and the answer is tested on the game itself.";
  static const std::vector<MethodRow> table = {
      {.name = "implicit",
       .automatic_text =
           "Automatic. Newton's method, with a barrier behind it, finds an equilibrium and then the "
           "nearest one, and tests it on the game itself. The conditions on rates concern given "
           "schedules.",
       .plotted = {"delta", "epsilon", "gamma", "sigma", "w"},
       .on_parts = true,
       .relays = true,
       .scheduled = true,
       .directed_graphs = true,
       .state_version = 2,
       .make = make_implicit},
      {.name = "explicit",
       .automatic_text = "Automatic, and outside the theorem's sufficient conditions. It converges "
                         "slowly; the implicit integrator gives precise answers.",
       .plotted = {"delta", "epsilon", "gamma", "sigma", "w"},
       .scheduled = true,
       .forward_steps = true,
       .runs_free = true,
       .directed_graphs = true,
       .changing_graphs = true,
       .largest_message = largest_explicit_message,
       .objection = objection_to_explicit,
       .make = make_explicit},
      {.name = "shifted",
       .automatic_text = "The shifted penalty, with gains that adapt during the run. The paper's theorems do "
                         "not cover it; the answer is tested on the game itself.",
       .gains = {{"gain", 1e-9, 1}},
       .plotted = {"delta", "sigma"},
       .runs_free = true,
       .directed_graphs = true,
       .changing_graphs = true,
       .state_version = 1,
       .largest_message = largest_estimate_message,
       .make = make_shifted},
      {.name = "forward-backward",
       .automatic_text = rival_text,
       .gains = {{"c", 1e-12, 1e12}, {"tau", 1e-12, 1e12}, {"nu", 1e-12, 1e12}, {"sigma", 1e-12, 1e12}},
       .plotted = {"gamma", "w"},
       .state_version = 1,
       .largest_message = largest_estimate_message,
       .make = make_forward_backward},
      {.name = "proximal-point",
       .automatic_text = rival_text,
       .gains = {{"alpha", 1e-12, 1e12}, {"tau", 1e-12, 1e12}, {"nu", 1e-12, 1e12}},
       .plotted = {"gamma"},
       .state_version = 1,
       .largest_message = largest_estimate_message,
       .make = make_proximal_point},
      {.name = "custom",
       .automatic_text = "The algorithm that each player brings. The answer is tested on the game itself.",
       .brought = true,
       .runs_free = true,
       .directed_graphs = true,
       .changing_graphs = true,
       .largest_message = largest_estimate_message,
       .make = make_custom},
  };
  return table;
}

namespace {

/// "'integrator: a' or 'integrator: b'", for the methods with this flag.
std::string methods_with(bool MethodRow::*flag) {
  std::string text;
  for (const MethodRow& row : method_table()) {
    if (row.*flag && !row.brought)
      text += fmt::format("{}'integrator: {}'", text.empty() ? "" : " or ", row.name);
  }
  return text;
}

std::optional<Objection> objection_to_graph(const Graph& graph, const MethodRow& row) {
  const auto refusal = [&](const char* kind, bool MethodRow::*flag) {
    return Objection{"graph", fmt::format("The method '{}' cannot run on a {} graph. Use {}.", row.name, kind,
                                          methods_with(flag))};
  };
  if (graph.changing() && !row.changing_graphs) return refusal("changing", &MethodRow::changing_graphs);
  if (graph.directed() && !row.directed_graphs) return refusal("directed", &MethodRow::directed_graphs);
  return std::nullopt;
}

std::optional<Objection> objection_to_size(const Game& game, const MethodRow& row) {
  constexpr std::size_t most_bytes = std::size_t{1} << 29;
  if (row.largest_message == nullptr || row.largest_message(game) <= most_bytes / sizeof(double))
    return std::nullopt;
  return Objection{
      "method.integrator",
      fmt::format("The game is too large for the method '{}': a player's estimates would not fit "
                  "a message of {} MiB. Use {}.",
                  row.name, most_bytes >> 20, methods_with(&MethodRow::on_parts))};
}

std::optional<Objection> objection_to_schedule(const Method& method, const MethodRow& row) {
  const char* given = !method.schedule.automatic() || !method.schedule.w.empty() ? "schedule"
                      : method.step                                              ? "step"
                      : method.law == Law::full                                  ? "law"
                                                                                 : nullptr;
  if (given != nullptr && !row.scheduled) {
    return Objection{fmt::format("method.{}", given),
                     fmt::format("The method '{}' takes no '{}'. Remove it, or use {}.", row.name, given,
                                 methods_with(&MethodRow::scheduled))};
  }
  if (method.step && !(*method.step > 0 && *method.step < infinity)) {
    return Objection{"method.step", "The step must be a finite number above 0."};
  }
  const auto fault = fault_in(GivenSchedule(method).at(0), 0);
  return fault ? std::optional(Objection{"method.schedule." + fault->name, fault->text}) : std::nullopt;
}

}  // namespace

const MethodRow& row_of(const Method& method) {
  for (const MethodRow& row : method_table()) {
    if (method.integrator == row.name) return row;
  }
  throw InputError(
      fmt::format("This release has no method '{}'. Run the same release of nashmesh everywhere.",
                  printable(method.integrator)));
}

std::unique_ptr<Integrator> make_integrator(const PlayerContext& context) {
  const Method& method = context.settings.method;
  const MethodRow& row = row_of(method);
  if (context.algorithm != nullptr && !row.brought) {
    throw InputError(
        fmt::format("this player brings an algorithm, but the run's method is '{}'. Set "
                    "method.integrator to 'custom'.",
                    row.name));
  }
  return method.local && context.part != nullptr ? make_linearised(context) : row.make(context);
}

std::optional<Objection> objection_to_pacing(const Settings& settings) {
  const Method& method = settings.method;
  if (!method.free_running) return std::nullopt;
  const auto refusal = [](std::string text) { return Objection{"method.pacing", std::move(text)}; };
  if (!row_of(method).runs_free) {
    return refusal(
        fmt::format("'pacing: free' needs {}. Set that too.", methods_with(&MethodRow::runs_free)));
  }
  if (method.law == Law::full) {
    return refusal(
        "'pacing: free' cannot run the full law, which needs every action each step. Use 'law: partial'.");
  }
  return std::nullopt;
}

std::optional<Objection> objection_to(const Game& game, const Settings& settings) {
  const MethodRow& row = row_of(settings.method);
  auto objection = objection_to_schedule(settings.method, row);
  if (!objection) objection = objection_to_graph(game.graph, row);
  if (!objection) objection = objection_to_pacing(settings);
  if (!objection) objection = objection_to_size(game, row);
  if (!objection && row.objection != nullptr) objection = row.objection(game, settings);
  return objection;
}

}  // namespace nashmesh
