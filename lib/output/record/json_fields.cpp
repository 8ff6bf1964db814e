#include "output/record/json_fields.h"

#include <fmt/format.h>

#include "base/error.h"
#include "base/files.h"
#include "base/numbers.h"
#include "game/outcome.h"
#include "output/logging/safe_text.h"

namespace nashmesh {

const Json& JsonFields::any(const std::string& key) const {
  const auto found = object_.find(key);
  if (found == object_.end()) throw std::invalid_argument(fmt::format("the field '{}' is missing", key));
  return *found;
}

const Json& JsonFields::of_kind(const std::string& key, Json::value_t kind) const {
  const Json& value = any(key);
  if (value.type() != kind) throw wrong(key);
  return value;
}

std::uint64_t JsonFields::count(const std::string& key) const {
  return of_kind(key, Json::value_t::number_unsigned).get<std::uint64_t>();
}

std::string JsonFields::text(const std::string& key) const {
  return any(key).is_null() ? "" : of_kind(key, Json::value_t::string).get<std::string>();
}

std::vector<std::string> JsonFields::texts(const std::string& key) const {
  return any(key).is_null() ? std::vector<std::string>{} : list(key).get<std::vector<std::string>>();
}

double JsonFields::number_in(const Json& value, const std::string& key) {
  if (value.is_number()) return value.get<double>();
  if (value.is_null()) return not_known;
  if (value == "Infinity") return infinity;
  if (value == "-Infinity") return -infinity;
  throw wrong(key);
}

std::invalid_argument JsonFields::wrong(const std::string& key) {
  return std::invalid_argument(fmt::format("the field '{}' has a value that it cannot have", key));
}

void read_json_file(const std::filesystem::path& path, std::uint64_t newest,
                    const std::function<void(const JsonFields&)>& read) {
  const Location file{path.string()};
  const auto damaged = [&](const std::exception& cause) {
    return InputError(file,
                      fmt::format("this is damaged, or nashmesh did not write it: {}. Restore the file or "
                                  "repeat the run.",
                                  one_line(clipped(cause.what(), 300))));
  };
  try {
    const Json json = Json::parse(read_file(path));
    const JsonFields top(json);
    if (top.count("format") > newest) {
      throw InputError(file, fmt::format("this file has format {}, and this nashmesh reads up to format {}. "
                                         "Open it with a newer nashmesh.",
                                         top.count("format"), newest));
    }
    read(top);
  } catch (const Json::exception& error) {
    throw damaged(error);
  } catch (const std::invalid_argument& error) {
    throw damaged(error);
  }
}

}  // namespace nashmesh
