#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <stdexcept>
#include <unordered_map>

#include "base/error.h"
#include "base/files.h"
#include "output/logging/safe_text.h"
#include "output/record/record.h"

namespace nashmesh {
namespace {

using Json = nlohmann::json;

/// The fields of one JSON object. One that is missing or of the wrong kind throws, with its name.
class Fields {
 public:
  explicit Fields(const Json& object) : object_(object) {}

  const Json& any(const std::string& key) const {
    const auto found = object_.find(key);
    if (found == object_.end()) throw std::invalid_argument(fmt::format("the field '{}' is missing", key));
    return *found;
  }
  const Json& list(const std::string& key) const { return of_kind(key, Json::value_t::array); }
  const Json& map(const std::string& key) const { return of_kind(key, Json::value_t::object); }
  bool flag(const std::string& key) const { return of_kind(key, Json::value_t::boolean).get<bool>(); }
  std::uint64_t count(const std::string& key) const {
    return of_kind(key, Json::value_t::number_unsigned).get<std::uint64_t>();
  }
  std::string text(const std::string& key) const {
    return any(key).is_null() ? "" : of_kind(key, Json::value_t::string).get<std::string>();
  }
  double number(const std::string& key) const {
    const Json& value = any(key);
    if (value.is_number()) return value.get<double>();
    if (value.is_null()) return not_known;
    if (value == "Infinity") return infinity;
    if (value == "-Infinity") return -infinity;
    throw wrong(key);
  }

  static std::invalid_argument wrong(const std::string& key) {
    return std::invalid_argument(fmt::format("the field '{}' has a value that it cannot have", key));
  }

 private:
  const Json& of_kind(const std::string& key, Json::value_t kind) const {
    const Json& value = any(key);
    if (value.type() != kind) throw wrong(key);
    return value;
  }

  const Json& object_;
};

Status status_named(const std::string& name) {
  for (int i = 0; i <= static_cast<int>(Status::diverged); ++i) {
    if (name == name_of(static_cast<Status>(i))) return static_cast<Status>(i);
  }
  throw Fields::wrong("status");
}

Finding::Verdict verdict_named(const std::string& name) {
  for (std::size_t i = 0; i < verdict_names.size(); ++i) {
    if (name == verdict_names[i]) return static_cast<Finding::Verdict>(i);
  }
  throw Fields::wrong("verdict");
}

std::vector<double> read_point(const Json& point, const std::vector<std::string>& variables) {
  std::vector<double> values;
  values.reserve(variables.size());
  for (const auto& name : variables) values.push_back(Fields(point).number(name));
  return values;
}

/// The players' lists also give the order of the variables, which a JSON object does not keep.
void read_players(const Fields& top, Record& record) {
  for (const Json& entry : top.list("players")) {
    const Fields player(entry);
    for (const Json& name : player.list("variables")) record.variables.push_back(name.get<std::string>());
    record.players.push_back(
        {.name = player.text("name"),
         .variables = player.list("variables").size(),
         .standing = {player.number("cost"), player.number("gain_bound"), player.number("gain_radius")},
         .restarts = static_cast<std::uint32_t>(player.count("restarts")),
         .reported = player.flag("reported")});
  }
}

void read_links(const Fields& top, Record& record) {
  std::unordered_map<std::string, std::uint32_t> players;
  for (std::uint32_t i = 0; i < record.players.size(); ++i) players[record.players[i].name] = i;
  for (const Json& entry : top.list("links")) {
    const Fields link(entry);
    const auto player = [&](const char* key) {
      const auto found = players.find(link.text(key));
      if (found == players.end()) throw Fields::wrong(key);
      return found->second;
    };
    record.links.push_back({player("from"), player("to"), link.number("weight"), link.count("messages"),
                            link.count("bytes"), link.count("resent")});
  }
}

Sample read_last_state(const Fields& top, const std::vector<std::string>& variables) {
  const Fields schedule(top.map("schedule"));
  return {.round = top.count("rounds"),
          .t = top.number("t"),
          .x = read_point(top.map("x"), variables),
          .residual = top.number("residual"),
          .violation = top.number("violation"),
          .disagreement = top.number("disagreement"),
          .progress = Fields(top.map("stop")).number("progress"),
          .schedule = {schedule.number("delta"), schedule.number("epsilon"), schedule.number("gamma"),
                       schedule.number("sigma"), schedule.number("w")}};
}

Provenance read_provenance(const Fields& fields) {
  Provenance provenance{fields.text("version"),      fields.text("run"),     fields.text("started"),
                        fields.text("mode"),         fields.text("command"), fields.text("scenario_file"),
                        fields.text("scenario_text")};
  for (const Json& entry : fields.list("overrides")) provenance.overrides.push_back(entry.get<std::string>());
  const Json& settings = fields.map("settings");
  for (const auto& entry : settings.items())
    provenance.settings[entry.key()] = Fields(settings).text(entry.key());
  return provenance;
}

Record record_from(const Fields& top) {
  Record record{.name = top.text("name"), .seconds = top.number("seconds")};
  const Fields stop(top.map("stop"));
  record.ending = {status_named(top.text("status")), top.text("reason"), stop.number("value"),
                   stop.number("threshold")};
  read_players(top, record);
  read_links(top, record);
  record.last = read_last_state(top, record.variables);
  if (!top.any("reference").is_null()) record.reference = read_point(top.map("reference"), record.variables);
  for (const Json& entry : top.list("constraints")) {
    const Fields row(entry);
    record.constraints.push_back({row.text("name"), row.text("owner"), row.number("value"),
                                  row.number("lower"), row.number("upper"), row.number("multiplier")});
  }
  for (const Json& entry : top.list("checks")) {
    const Fields check(entry);
    record.findings.push_back({check.text("section"), check.text("topic"),
                               verdict_named(check.text("verdict")), check.text("text")});
  }
  record.provenance = read_provenance(Fields(top.map("provenance")));
  return record;
}

void require_run_folder(const std::filesystem::path& folder) {
  std::error_code error;
  if (std::filesystem::exists(folder / "result.json", error) || error == std::errc::permission_denied) return;
  const char* why = "there is no such folder. Give the folder that a run wrote.";
  if (std::filesystem::exists(folder / "trajectory.csv", error)) {
    why = "the run has written no result.json: it is still going, or was killed. Wait for it, or resume it.";
  } else if (std::filesystem::is_directory(folder, error)) {
    why = "there is no result.json here. Give the folder that a run wrote.";
  } else if (std::filesystem::exists(folder, error)) {
    why = "this is a file. Give the folder that a run wrote.";
  }
  throw InputError({folder.string()}, why);
}

}  // namespace

Record read_record(const std::filesystem::path& folder) {
  require_run_folder(folder);
  const Location file{(folder / "result.json").string()};
  const auto damaged = [&](const std::exception& cause) {
    return InputError(file,
                      fmt::format("this is damaged, or is no result of nashmesh: {}. Restore the file or "
                                  "repeat the run.",
                                  one_line(clipped(cause.what(), 300))));
  };
  try {
    const Json json = Json::parse(read_file(file.file));
    const Fields top(json);
    if (top.count("format") > record_format) {
      throw InputError(file,
                       fmt::format("this result has format {}, and this nashmesh reads up to format {}. "
                                   "Open it with a newer nashmesh.",
                                   top.count("format"), record_format));
    }
    return record_from(top);
  } catch (const Json::exception& error) {
    throw damaged(error);
  } catch (const std::invalid_argument& error) {
    throw damaged(error);
  }
}

}  // namespace nashmesh
