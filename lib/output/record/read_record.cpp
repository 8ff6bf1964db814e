#include <unordered_map>

#include "base/error.h"
#include "base/files.h"
#include "output/record/json_fields.h"
#include "output/record/record.h"
#include "output/record/status.h"

// A field that is asked for with `has` may be missing: an earlier release, or some method, leaves it out.
namespace nashmesh {
namespace {

Finding::Verdict verdict_named(const std::string& name) {
  for (std::size_t i = 0; i < verdict_names.size(); ++i) {
    if (name == verdict_names[i]) return static_cast<Finding::Verdict>(i);
  }
  throw JsonFields::wrong("verdict");
}

std::vector<double> read_point(const Json& point, const std::vector<std::string>& variables) {
  std::vector<double> values;
  values.reserve(variables.size());
  for (const auto& name : variables) values.push_back(JsonFields(point).number(name));
  return values;
}

/// The players' lists also give the order of the variables, which a JSON object does not keep.
void read_players(const JsonFields& top, Record& record) {
  for (const Json& entry : top.list("players")) {
    const JsonFields player(entry);
    for (const Json& name : player.list("variables")) record.variables.push_back(name.get<std::string>());
    record.players.push_back(
        {.name = player.text("name"),
         .variables = player.list("variables").size(),
         .standing = {player.number("cost"), player.number("gain_bound"), player.number("gain_radius")},
         .restarts = static_cast<std::uint32_t>(player.count("restarts")),
         .reported = player.flag("reported"),
         .joined = !player.has("joined") || player.flag("joined"),
         .maximizes = player.has("sense") && player.text("sense") == "maximize"});
  }
}

void read_links(const JsonFields& top, Record& record) {
  std::unordered_map<std::string, std::uint32_t> players;
  for (std::uint32_t i = 0; i < record.players.size(); ++i) players[record.players[i].name] = i;
  for (const Json& entry : top.list("links")) {
    const JsonFields link(entry);
    const auto player = [&](const char* key) {
      const auto found = players.find(link.text(key));
      if (found == players.end()) throw JsonFields::wrong(key);
      return found->second;
    };
    record.links.push_back({player("from"), player("to"), link.number("weight"), link.count("messages"),
                            link.count("bytes"), link.count("resent")});
  }
}

Sample read_last_state(const JsonFields& top, const std::vector<std::string>& variables) {
  const JsonFields schedule(top.map("schedule"));
  return {.round = top.count("rounds"),
          .t = top.number("t"),
          .x = read_point(top.map("x"), variables),
          .residual = top.number("residual"),
          .violation = top.number("violation"),
          .disagreement = top.number("disagreement"),
          .progress = JsonFields(top.map("stop")).number("progress"),
          .schedule = {schedule.number("delta"), schedule.number("epsilon"), schedule.number("gamma"),
                       schedule.number("sigma"), schedule.number("w")},
          .sweeps = top.has("sweeps") ? std::optional(top.count("sweeps")) : std::nullopt,
          .unique_multipliers =
              top.has("unique_multipliers") ? std::optional(top.flag("unique_multipliers")) : std::nullopt,
          .expense = {.seconds = top.has("network_seconds") ? top.number("network_seconds") : not_known}};
}

Provenance read_provenance(const JsonFields& fields) {
  Provenance provenance{fields.text("version"),      fields.text("run"),     fields.text("started"),
                        fields.text("mode"),         fields.text("command"), fields.text("scenario_file"),
                        fields.text("scenario_text")};
  provenance.overrides = fields.texts("overrides");
  const Json& settings = fields.map("settings");
  for (const auto& entry : settings.items())
    provenance.settings[entry.key()] = JsonFields(settings).text(entry.key());
  return provenance;
}

void read_nested(const Json& part, ArrayRecord& array, std::size_t axis) {
  if (axis == array.axes.size()) return array.values.push_back(JsonFields::number_in(part, array.name));
  if (!part.is_array() || part.size() != array.axes[axis].size) throw JsonFields::wrong(array.name);
  for (const Json& inner : part) read_nested(inner, array, axis + 1);
}

ArrayRecord read_array(const JsonFields& fields, const JsonFields& top, const Record& record) {
  using Kind = ArrayRecord::Kind;
  constexpr std::size_t most_axes = 64;
  ArrayRecord array{fields.text("name"), fields.named("kind", Kind::state)};
  double size = 1;
  for (const Json& entry : fields.list("axes")) {
    const JsonFields axis(entry);
    const auto length = fields.list("shape").at(array.axes.size()).get<std::size_t>();
    array.axes.push_back({length, axis.text("title"), axis.any("first").get<std::int32_t>(),
                          axis.texts("labels"), axis.flag("players"), axis.has("time") && axis.flag("time")});
    const std::size_t labels = array.axes.back().labels.size();
    if (length == 0 || (labels != 0 && labels != length) || array.axes.size() > most_axes)
      throw JsonFields::wrong("axes");
    size *= static_cast<double>(length);
  }
  if (array.has_values()) {
    read_nested(JsonFields(top.map(array.kind == Kind::state ? "states" : "definitions")).any(array.name),
                array, 0);
    return array;
  }
  const std::size_t count =
      array.kind == Kind::variable ? record.variables.size() : record.constraints.size();
  for (const Json& entry : fields.list("entries")) {
    const bool gap = entry.is_null() && array.kind == Kind::constraint;
    if (!gap && entry.get<std::uint64_t>() >= count) throw JsonFields::wrong("entries");
    array.entries.push_back(gap ? ArrayRecord::gap : entry.get<std::uint32_t>());
  }
  if (static_cast<double>(array.entries.size()) != size) throw JsonFields::wrong("shape");
  return array;
}

Record record_from(const JsonFields& top) {
  Record record{.name = top.text("name"), .seconds = top.number("seconds")};
  const JsonFields stop(top.map("stop"));
  record.ending = {top.named("status", Status::diverged), top.text("reason"), stop.number("value"),
                   stop.number("threshold")};
  if (top.has("cause")) record.ending.cause = top.named("cause", last_cause);
  record.local = top.has("equilibrium") && top.text("equilibrium") == "local";
  record.assumed = top.has("assumed") && top.flag("assumed");
  if (top.has("plotted")) record.plotted = top.texts("plotted");
  if (top.has("graph")) {
    const JsonFields graph(top.map("graph"));
    record.directed = graph.flag("directed");
    record.changing = graph.flag("changing");
  }
  read_players(top, record);
  read_links(top, record);
  record.last = read_last_state(top, record.variables);
  if (!top.any("reference").is_null()) record.reference = read_point(top.map("reference"), record.variables);
  for (const Json& entry : top.list("constraints")) {
    const JsonFields row(entry);
    record.constraints.push_back({row.text("name"), row.text("owner"), row.number("value"),
                                  row.number("lower"), row.number("upper"), row.number("multiplier"),
                                  row.has("offset") ? row.number("offset") : 0});
  }
  if (top.has("safe")) {
    record.safe = top.flag("safe");
    record.absent = top.texts("absent");
    record.unconfirmed = top.texts("unconfirmed");
    const JsonFields aside(top.map("set_aside"));
    for (const auto& entry : top.map("set_aside").items())
      record.set_aside.emplace_back(entry.key(), aside.text(entry.key()));
  }
  if (top.has("shortfall")) {
    for (const auto& [name, amount] : top.map("shortfall").items())
      record.shortfall.emplace_back(name, JsonFields::number_in(amount, "shortfall"));
  }
  if (top.has("arrays")) {
    for (const Json& entry : top.list("arrays"))
      record.arrays.push_back(read_array(JsonFields(entry), top, record));
  }
  for (const Json& entry : top.list("checks")) {
    const JsonFields check(entry);
    record.findings.push_back({check.text("section"), check.text("topic"),
                               verdict_named(check.text("verdict")), check.text("text")});
  }
  record.provenance = read_provenance(JsonFields(top.map("provenance")));
  return record;
}

void require_run_folder(const std::filesystem::path& folder) {
  std::error_code error;
  if (std::filesystem::exists(folder / "result.json", error) || error == std::errc::permission_denied) return;
  const char* why = "there is no such folder. Give the folder that a run wrote.";
  if (std::filesystem::exists(refusal_file(folder), error)) {
    why =
        "the run was refused before its start, for the reason in refusal.txt. Mend that and start it again.";
  } else if (std::filesystem::exists(folder / "trajectory.csv", error)) {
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
  return read_record_file(folder / "result.json");
}

Record read_record_file(const std::filesystem::path& file) {
  Record record;
  read_json_file(file, record_format, [&](const JsonFields& top) { record = record_from(top); });
  return record;
}

}  // namespace nashmesh
