// The library's solve, standing game and player as C functions, for nashmesh/_bridge.py.
#include <atomic>
#include <nlohmann/json.hpp>

#include "nashmesh/solve.h"

namespace nashmesh::bridge {

using Json = nlohmann::ordered_json;

/// Calls the function that `player` has for `event`. Returns false if that raised an exception.
using Callback = bool (*)(const char* player, const char* event, const char* json, const double* in,
                          std::size_t in_size, double* out, std::size_t out_size, std::string* reply);

struct Session {
  Callback callback;
  SolveOptions options;
  PlayerSettings settings;
  std::optional<StandingGame> game;
  std::atomic<bool> cancelled = false;
  std::string reply;
};

/// What Python's side of an algorithm reaches through `nashmesh_ask`, during one call of it.
struct Desk {
  AlgorithmGame& game;
  std::vector<double> message;
};

namespace {

std::string text_of(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

Json json_of(const PlayerResult& result) {
  return {{"status", result.status}, {"reason", result.reason}, {"rounds", result.rounds},
          {"solve", result.solve},   {"values", result.values}, {"action", result.action},
          {"point", result.point},   {"age", result.age}};
}

Json json_of(const SolveResult& result) { return {{"json", result.json}, {"remarks", result.remarks}}; }

/// `seat` is the name under which Python keeps it.
Algorithm algorithm_of(Callback callback, const std::string& seat) {
  const auto call = [=](AlgorithmGame& game, const char* event, Json told, std::span<const double> numbers) {
    Desk desk{game};
    told["player"] = game.player;
    told["desk"] = reinterpret_cast<std::uintptr_t>(&desk);
    std::string reply;
    if (!callback(seat.c_str(), event, text_of(told).c_str(), numbers.data(), numbers.size(), nullptr, 0,
                  &reply))
      throw std::runtime_error("it raised an exception, or returned no message of the right shape");
    return std::move(desk.message);
  };
  const auto start = [call](AlgorithmGame& game, std::span<const double> first) {
    return call(game, "start",
                {{"players", game.players},
                 {"variables", game.variables},
                 {"first", game.first},
                 {"count", game.count},
                 {"lower", game.lower},
                 {"upper", game.upper},
                 {"seed", game.seed}},
                first);
  };
  const auto step = [call](AlgorithmGame& game, std::uint64_t round, std::span<const Received> inbox) {
    Json senders = Json::array();
    std::vector<double> numbers;
    for (const auto& [player, weight, message] : inbox) {
      senders.push_back({player, weight, message.size()});
      numbers.insert(numbers.end(), message.begin(), message.end());
    }
    return call(game, "step", {{"round", round}, {"inbox", senders}}, numbers);
  };
  return {start, step};
}

bool add_callback(Session& session, const std::string& player, const std::string& event) {
  using Point = std::span<const double>;
  const auto call = [=, callback = session.callback](const std::string& json, Point in = {},
                                                     std::span<double> out = {}) {
    std::string reply;
    if (!callback(player.c_str(), event.c_str(), json.c_str(), in.data(), in.size(), out.data(), out.size(),
                  &reply))
      throw std::runtime_error(player + "'s " + event + " function raised an exception");
    return reply;
  };
  PlayerCallbacks& callbacks = session.options.players[player];
  if (event == "gradient") {
    callbacks.gradient = [call](Point x, std::span<double> out) { call("", x, out); };
  } else if (event == "hessian") {
    callbacks.hessian = [call](Point x, std::span<double> out) { call("", x, out); };
  } else if (event == "cost") {
    callbacks.cost = [call](Point x) {
      double cost = 0;
      call("", x, {&cost, 1});
      return cost;
    };
  } else if (event == "on_join") {
    callbacks.on_join = [call](const GameView& game) {
      call(text_of({{"variables", game.variables}, {"first", game.first}, {"count", game.count}}));
    };
  } else if (event == "on_action") {
    callbacks.on_action = [call](std::uint64_t round, Point action) { call(std::to_string(round), action); };
  } else if (event == "algorithm") {
    callbacks.algorithm = algorithm_of(session.callback, player);
  } else if (event == "measure") {
    callbacks.measure = [call](std::uint64_t solve) { return call(std::to_string(solve)); };
  } else if (event == "on_answer") {
    callbacks.on_answer = [call](const PlayerResult& result) { call(text_of(json_of(result))); };
  } else {
    return false;
  }
  return true;
}

Json play_alone(Session& session, const std::string& config) {
  PlayerSettings settings = session.settings;
  if (!config.empty()) settings.merge(player_settings_from_file(config));
  if (settings.empty()) settings = player_settings_from_run();
  return json_of(play(settings, session.options.players.begin()->second));
}

Json carry_out(Session& session, std::string_view command, const char* argument, double deadline) {
  if (command == "solve") return json_of(solve(session.options));
  if (command == "play") return play_alone(session, argument);
  if (command == "open") return {{"remarks", session.game.emplace(session.options).remarks()}};
  if (!session.game) return Json::object();
  if (command == "request") {
    const auto line = nlohmann::ordered_json::parse(argument);
    return json_of(session.game->ask({line.at("set"), line.at("shift"), line.at("leave"), line.at("join"),
                                      deadline > 0 ? std::optional(deadline) : std::nullopt, line.at("id")}));
  }
  if (command != "close") throw std::runtime_error("the library has no command " + std::string(command));
  session.game->close();
  return Json::object();
}

}  // namespace

extern "C" {

const char* nashmesh_version() { return NASHMESH_VERSION; }

Session* nashmesh_new(Callback callback) {
  auto* session = new Session{callback};
  session->options.cancelled = [session] { return session->cancelled.load(); };
  return session;
}

void nashmesh_delete(Session* session) { delete session; }

/// Sets the option of that name, if there is one. `key` is the player or the setting, where the option is a
/// map.
bool nashmesh_set(Session* session, const char* name, const char* key, const char* value) {
  SolveOptions& options = session->options;
  if (std::string_view(name) == "callback") return add_callback(*session, key, value);
  const std::map<std::string_view, std::function<void()>> setters = {
      {"file", [&] { options.file = value; }},
      {"text", [&] { options.text = value; }},
      {"out", [&] { options.out = value; }},
      {"program", [&] { options.program = value; }},
      {"simulate", [&] { options.simulate = true; }},
      {"force", [&] { options.force = true; }},
      {"archive", [&] { options.archive = true; }},
      {"resume", [&] { options.resume = true; }},
      {"temporary", [&] { options.durable = false; }},
      {"derivative", [&] { options.derivatives.emplace_back(value); }},
      {"override", [&] { options.overrides.push_back(std::string(key) + "=" + value); }},
      {"cost", [&] { options.costs[key] = value; }},
      {"algorithm", [&] { options.algorithm = algorithm_of(session->callback, key); }},
      {"keep-signals", [&] { options.players[key].handle_signals = false; }},
      {"setting", [&] { session->settings[key] = value; }}};
  const auto setter = setters.find(name);
  if (setter != setters.end()) setter->second();
  return setter != setters.end();
}

/// Returns a JSON object, which lasts until the next call. An exception becomes its "refusal" or "failure".
const char* nashmesh_call(Session* session, const char* command, const char* argument, double deadline) {
  Json reply;
  try {
    reply = carry_out(*session, command, argument, deadline);
  } catch (const Refusal& refusal) {
    reply = {{"refusal", refusal.what()}};
  } catch (const std::exception& error) {
    reply = {{"failure", error.what()}};
  }
  return (session->reply = text_of(reply)).c_str();
}

/// The only function that another thread may call meanwhile.
void nashmesh_cancel(Session* session, bool cancelled) { session->cancelled = cancelled; }

/// The caller has checked the sizes. False if the library has failed.
bool nashmesh_ask(Desk* desk, const char* name, const double* in, std::size_t in_size, double* out,
                  std::size_t out_size) try {
  const std::string_view question = name;
  const std::span<const double> given(in, in_size);
  const std::span<double> answer(out, out_size);
  const std::size_t rows = desk->game.upper.size();
  if (question == "send") {
    desk->message.assign(given.begin(), given.end());
  } else if (question == "gradient") {
    desk->game.gradient(given, answer);
  } else if (question == "project") {
    std::ranges::copy(given, answer.begin());
    desk->game.project(answer);
  } else {
    desk->game.constraints(given, answer.first(rows), answer.subspan(rows));
  }
  return true;
} catch (const std::exception&) {
  return false;
}

void nashmesh_reply(std::string* reply, const char* text) { *reply = text; }
}

}  // namespace nashmesh::bridge
