#include "agent/request.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/text.h"

namespace nashmesh {
namespace {

/// A map of names is a list, so the order of keys matters.
using OrderedJson = nlohmann::ordered_json;

OrderedJson parse_object(std::string_view text, const char* example) {
  // Writing a value out again recurses.
  constexpr int deepest = 32;
  const auto shallow = [](int depth, OrderedJson::parse_event_t, const OrderedJson&) {
    if (depth > deepest) throw InputError("this is nested too deeply.");
    return true;
  };
  try {
    auto value = OrderedJson::parse(text, shallow);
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

}  // namespace

Changes parse_changes(std::string_view json) {
  return changes_in(parse_object(json, R"({"price": [1, 2]})"));
}

Request parse_request(std::string_view line) {
  Request request;
  const OrderedJson object = parse_object(line, R"({"set": {"price": [1, 2]}})");
  for (const auto& [key, value] : object.items()) {
    if (key == "set") {
      if (!value.is_object()) throw InputError(R"('set' takes an object, as in {"set": {"price": [1, 2]}}.)");
      request.changes = changes_in(value);
    } else if (key == "deadline") {
      if (value.is_null()) continue;
      request.deadline = value.is_number() ? value.get<double>() : 0;
      if (request.deadline <= 0) throw InputError("'deadline' takes a positive number of seconds.");
    } else {
      throw InputError(fmt::format("a request has no key '{}'. It may have 'set' and 'deadline'.",
                                   printable(key.substr(0, 80))));
    }
  }
  return request;
}

std::vector<std::string> changed(std::vector<std::string> overrides, const Changes& changes) {
  for (const auto& [key, value] : changes) {
    const std::string start = key + "=";
    std::erase_if(overrides, [&](const std::string& earlier) { return earlier.starts_with(start); });
    overrides.push_back(start + value);
  }
  return overrides;
}

}  // namespace nashmesh
