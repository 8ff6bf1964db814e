#include "agent/request.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "base/digest.h"
#include "base/error.h"
#include "base/text.h"

namespace nashmesh {
namespace {

/// A map of names is a list, so the order of keys matters.
using OrderedJson = nlohmann::ordered_json;

constexpr const char* example_line = R"({"set": {"price": [1, 2]}})";

bool shallow_only(int depth, OrderedJson::parse_event_t, const OrderedJson&) {
  // Writing a value out again recurses.
  constexpr int deepest = 32;
  if (depth > deepest) throw InputError("this is nested too deeply.");
  return true;
}

OrderedJson parse_object(std::string_view text, const char* example) {
  const auto usable = [](int depth, OrderedJson::parse_event_t event, const OrderedJson& value) {
    if (value.is_string() && value.get_ref<const std::string&>().find('\0') != std::string::npos)
      throw InputError("a text here holds the character NUL. Take it out.");
    return shallow_only(depth, event, value);
  };
  // The parser would take it for the end.
  if (const std::size_t nul = text.find('\0'); nul != std::string_view::npos)
    throw InputError(fmt::format("this is not JSON (byte {} is NUL). Send it as UTF-8.", nul + 1));
  try {
    auto value = OrderedJson::parse(text, usable);
    if (value.is_object()) return value;
  } catch (const OrderedJson::exception& error) {
    const std::string_view why = error.what();
    throw InputError(fmt::format("this is not JSON ({}). Write one object, such as {}.",
                                 printable(why.substr(why.find("] ") + 2, 200)), example));
  }
  throw InputError(fmt::format("expected one JSON object, such as {}.", example));
}

Changes changes_in(const OrderedJson& object) {
  Changes changes;
  for (const auto& [key, value] : object.items()) {
    if (key.empty() || key.find('=') != std::string::npos)
      throw InputError(fmt::format("'{}' is not the name of a parameter.", printable(key.substr(0, 80))));
    changes.emplace_back(key, value.dump());
  }
  return changes;
}

std::string id_in(const OrderedJson& line) {
  constexpr std::size_t longest_id = 1024;
  const auto value = line.find("id");
  if (value == line.end() || value->is_null()) return "";
  std::string id = value->dump();
  if (id.size() > longest_id) throw InputError(fmt::format("an 'id' may have at most {} bytes.", longest_id));
  return id;
}

std::vector<std::string> names_in(const OrderedJson& line, const char* key) {
  const auto value = line.find(key);
  if (value == line.end() || value->is_null()) return {};
  if (!value->is_array() ||
      !std::all_of(value->begin(), value->end(), [](const auto& name) { return name.is_string(); }))
    throw InputError(fmt::format(R"('{}' takes a list of players' names, as in ["van2"].)", key));
  return value->get<std::vector<std::string>>();
}

/// The changes of a line that may hold these other keys.
Changes changes_beside(const OrderedJson& line, const std::vector<std::string>& others) {
  for (const auto& entry : line.items()) {
    if (entry.key() == "set" || std::ranges::find(others, entry.key()) != others.end()) continue;
    throw InputError(fmt::format(R"(the key '{}' is not known. A line may have 'set' and '{}', as in {}.)",
                                 printable(entry.key().substr(0, 80)), fmt::join(others, "', '"),
                                 example_line));
  }
  const auto set = line.find("set");
  if (set == line.end()) return {};
  if (!set->is_object()) throw InputError(fmt::format("'set' takes an object, as in {}.", example_line));
  return changes_in(*set);
}

}  // namespace

Changes parse_changes(std::string_view json) {
  return changes_in(parse_object(json, R"({"price": [1, 2]})"));
}

Request parse_request(std::string_view line) {
  OrderedJson object = parse_object(line, example_line);
  Request request{changes_beside(object, {"shift", "leave", "join", "deadline", "id"})};
  request.leave = names_in(object, "leave");
  request.join = names_in(object, "join");
  if (const auto value = object.find("shift"); value != object.end() && !value->is_null()) {
    const double steps = value->is_number() ? value->get<double>() : -1;
    if (steps < 0 || steps != std::floor(steps))
      throw InputError("'shift' takes a whole number of steps, from 0.");
    request.shift = static_cast<std::size_t>(std::min(steps, 1e9));
  }
  if (const auto value = object.find("deadline"); value != object.end() && !value->is_null()) {
    request.deadline = value->is_number() ? value->get<double>() : 0;
    if (request.deadline <= 0) throw InputError("'deadline' takes a positive number of seconds.");
  }
  request.id = id_in(object);
  object.erase("deadline");
  // A client that sends a request again may put its keys in another order.
  if (!request.id.empty()) request.digest = Digest().add(nlohmann::json(object).dump()).value();
  return request;
}

std::string request_id(std::string_view line) try {
  return id_in(OrderedJson::parse(line.substr(0, line.find('\0')), shallow_only));
} catch (const std::exception&) {
  return "";
}

Measurement parse_measurement(std::string_view line) {
  const OrderedJson object = parse_object(line, example_line);
  Measurement measurement{changes_beside(object, {"solve"})};
  if (const auto value = object.find("solve"); value != object.end()) {
    measurement.solve = value->is_number_unsigned() ? value->get<std::uint64_t>() : 0;
    if (measurement.solve == 0) throw InputError("'solve' takes the number of a request, from 1.");
  }
  return measurement;
}

std::vector<std::string> changed(std::vector<std::string> overrides, const Changes& changes) {
  for (const auto& [key, value] : changes) {
    std::erase_if(overrides, [&whole = key](const std::string& earlier) {
      return earlier.starts_with(whole) && earlier.find_first_of("=.[", whole.size()) == whole.size();
    });
    overrides.push_back(fmt::format("{}={}", key, value));
  }
  return overrides;
}

}  // namespace nashmesh
