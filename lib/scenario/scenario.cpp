#include "scenario/scenario.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/files.h"
#include "scenario/limits.h"
#include "scenario/sections/reader.h"
#include "scenario/text/memo.h"

namespace nashmesh {
namespace reading {
namespace {

/// As in Compose files, a key that starts with "x-" is a place to keep anchors.
NodePointer without_extensions(const Node& root) {
  auto copy = std::make_shared<Node>(root);
  std::erase_if(copy->entries, [](const Entry& entry) { return folded(entry.key->text).starts_with("x_"); });
  return copy;
}

void record_places(Scenario& scenario, const Node& map, const std::string& prefix) {
  for (const auto& [key, value] : map.entries) {
    const std::string path = prefix + folded(key->text);
    scenario.places[path] = value->source->argument() ? value->where() : key->where();
    if (path == "method" || path == "method.schedule" || path == "stop" || path == "network" ||
        path == "graph") {
      record_places(scenario, *value, path + ".");
    }
  }
}

void note_guessed_encodings(Reader& reader, const Source& source) {
  const auto foreign = [](const std::string& name) {
    return !std::all_of(name.begin(), name.end(), is_ascii);
  };
  const Game& game = reader.scenario.game;
  const bool matters =
      foreign(game.name) || std::any_of(game.variables.begin(), game.variables.end(), foreign) ||
      std::any_of(game.players.begin(), game.players.end(), [&](const Player& p) { return foreign(p.name); });
  const auto note = [&](const Source& file) {
    if (!matters || !file.guessed()) return;
    reader.note(
        {file.name()},
        "the file is not UTF-8, so it was read as Windows-1252. If a name looks wrong, save it as UTF-8.");
  };
  note(source);
  for (const auto& [name, file] : reader.sources) note(*file);
}

void read_stages(Reader& reader) {
  Scenario& scenario = reader.scenario;
  const Node* name = reader.root->find("name");
  scenario.game.name =
      name == nullptr ? scenario.file.stem().string() : name_in(*name, "the scenario's name");
  record_places(scenario, *reader.root, "");
  read_behaviour(reader);
  declare_parameters(reader);
  read_time(reader);
  name_players(reader);
  name_variables(reader);
  read_graph(reader);
  evaluate_parameters(reader);
  read_sets_and_costs(reader);
  // A stored run's fingerprint covers this pool, which is therefore taken before the shared constraints.
  scenario.cost_pool = reader.formulas.pool.formula();
  if (const Node* shared = reader.root->find("shared")) read_constraints(reader, *shared, none);
  finish_costs(reader);
  read_starts(reader);
  read_reference(reader);
  read_nearest(reader);
  list_arrays(reader);
  list_varied(reader);
  link_steps(reader);
  place_helpers(reader);
  read_warm_multipliers(reader);
  read_settings(reader);
  scenario.warnings = std::move(reader.formulas.warnings);
}

}  // namespace
}  // namespace reading

std::shared_ptr<reading::Memo> make_reading_memo() { return std::make_shared<reading::Memo>(); }

Scenario read_scenario(const std::filesystem::path& file, const ReadOptions& options) {
  return parse_scenario(read_file(file, reading::limits::file_bytes), file, options);
}

Scenario parse_scenario(std::string_view bytes, const std::filesystem::path& file,
                        const ReadOptions& options) {
  using namespace reading;
  Memo for_once;
  Memo& memo = options.memo ? *options.memo : for_once;
  memo.drop_unused();
  const auto source = memo.sources.get(file.string(), bytes,
                                       [&] { return std::make_shared<const Source>(file.string(), bytes); });
  Reader reader(file, options);
  reader.root = without_extensions(
      *memo.documents.get(file.string(), source->text(), [&] { return parse_document(source); }));
  if (reader.root->is_nothing()) source->fail(0, "the file is empty. A scenario needs at least 'players'.");
  require_known_format(*reader.root, limits::scenario_format);
  require_keys(*reader.root, "the scenario", scenario_keys());
  reader.written = reader.root;
  for (const auto& assignment : options.overrides) {
    const auto value = memo.assignments.get(assignment, "", [&] { return assigned_value(assignment); });
    reader.root = overridden(reader.root, assignment, value);
  }
  require_known_format(*reader.root, limits::scenario_format);
  reader.scenario.text = source->text();
  reader.scenario.overrides = options.overrides;
  try {
    read_stages(reader);
  } catch (const Complaint& complaint) {
    reader.formulas.fail(*reader.root, complaint.what());
  }
  note_guessed_encodings(reader, *source);
  return std::move(reader.scenario);
}

}  // namespace nashmesh
