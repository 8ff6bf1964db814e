#pragma once

#include <filesystem>
#include <functional>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>

// For the readers of this folder only: no other may depend on the JSON library.
namespace nashmesh {

using Json = nlohmann::json;

/// The fields of one JSON object. One that is missing or of the wrong kind throws, with its name.
class JsonFields {
 public:
  explicit JsonFields(const Json& object) : object_(object) {}

  bool has(const std::string& key) const { return object_.contains(key); }
  const Json& any(const std::string& key) const;
  const Json& list(const std::string& key) const { return of_kind(key, Json::value_t::array); }
  const Json& map(const std::string& key) const { return of_kind(key, Json::value_t::object); }
  bool flag(const std::string& key) const { return of_kind(key, Json::value_t::boolean).get<bool>(); }
  std::uint64_t count(const std::string& key) const;
  /// These two are empty for null.
  std::string text(const std::string& key) const;
  std::vector<std::string> texts(const std::string& key) const;
  double number(const std::string& key) const { return number_in(any(key), key); }

  /// The enumerator, up to `last`, whose name the field holds.
  template <class Enum>
  Enum named(const std::string& key, Enum last) const {
    const std::string name = text(key);
    for (int i = 0; i <= static_cast<int>(last); ++i) {
      if (name == name_of(static_cast<Enum>(i))) return static_cast<Enum>(i);
    }
    throw wrong(key);
  }

  static double number_in(const Json& value, const std::string& key);
  static std::invalid_argument wrong(const std::string& key);

 private:
  const Json& of_kind(const std::string& key, Json::value_t kind) const;

  const Json& object_;
};

/// Hands the file's object to `read`. Throws InputError if it is damaged, or its `format` is past `newest`.
void read_json_file(const std::filesystem::path& path, std::uint64_t newest,
                    const std::function<void(const JsonFields&)>& read);

}  // namespace nashmesh
