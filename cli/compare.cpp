// Runs one scenario in several ways, and sets the runs side by side.
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "base/text.h"
#include "cli/commands.h"
#include "cli/console.h"
#include "cli/prepare.h"
#include "game/hashing.h"
#include "output/report/report.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

struct CompareArguments {
  ScenarioArguments scenario;
  std::vector<std::string> methods, graphs, varied;
  std::vector<std::string> costs;
  std::string folder;
  bool simulate = false;
};

struct VariedKey {
  std::string key;
  std::vector<std::string> values;
  bool self_evident = false;  ///< Its values need no key beside them in a label.
};

/// Splits at the commas that are in no brackets and no quotes, so that a value may be a list or a map.
void append_values(std::vector<std::string>& values, std::string_view text) {
  int depth = 0;
  char quote = 0;
  values.emplace_back();
  for (const char c : text) {
    if (quote != 0) {
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'') {
      quote = c;
    } else if (c == '[' || c == '{' || c == '(') {
      ++depth;
    } else if (c == ']' || c == '}' || c == ')') {
      --depth;
    } else if (c == ',' && depth == 0) {
      values.emplace_back();
      continue;
    }
    if (c != ' ' || !values.back().empty()) values.back() += c;
  }
}

std::vector<VariedKey> varied_keys(const CompareArguments& arguments) {
  std::vector<VariedKey> keys;
  const auto add = [&](const std::string& key, std::string_view list, bool self_evident) {
    auto found = std::ranges::find(keys, key, &VariedKey::key);
    if (found == keys.end()) found = keys.insert(keys.end(), {key, {}, self_evident});
    append_values(found->values, list);
    const std::set<std::string> distinct(found->values.begin(), found->values.end());
    if (distinct.contains("") || distinct.size() < found->values.size())
      throw InputError(fmt::format("a value of {} is empty or given twice, in '{}'.", key, list));
  };
  for (const auto& list : arguments.methods) add("method.integrator", list, true);
  for (const auto& list : arguments.graphs) add("graph", list, true);
  for (const auto& text : arguments.varied) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos || equals == 0)
      throw InputError({"--vary " + printable(text)},
                       "expected KEY=VALUE,VALUE,..., as in --vary n=10,20,40.");
    add(text.substr(0, equals), std::string_view(text).substr(equals + 1), false);
  }
  if (keys.empty()) throw InputError("there is nothing to compare. Add --methods, --graphs or --vary.");
  return keys;
}

/// Every combination of the values, with the last key changing fastest.
std::vector<Variant> combinations(const std::vector<VariedKey>& keys) {
  std::vector<Variant> variants(1);
  for (const auto& [key, values, self_evident] : keys) {
    if (variants.size() * values.size() > most_compared_runs)
      throw InputError(
          fmt::format("these values make more than {} runs, the most that one page holds. Give fewer.",
                      most_compared_runs));
    std::vector<Variant> longer;
    for (const Variant& shorter : variants) {
      for (const auto& value : values) {
        Variant& variant = longer.emplace_back(shorter);
        variant.choices.push_back(value);
        variant.label +=
            fmt::format("{}{}{}", shorter.label.empty() ? "" : ", ", self_evident ? "" : key + "=", value);
      }
    }
    variants = std::move(longer);
  }
  return variants;
}

/// All that the answer depends on. The graph counts only where a cost or a constraint reads it.
std::uint64_t answer_identity(const Scenario& scenario) {
  Digest digest;
  add_to(digest, scenario.cost_pool);
  for (const auto& player : scenario.game.players) add_to(digest, player.set);
  for (const auto& constraint : scenario.game.constraints) add_to(digest, constraint);
  return digest.add(scenario.game.nearest).value();
}

/// While this lives, what the process prints on the stream is dropped.
class Muted {
 public:
  explicit Muted(std::FILE* stream) : stream_(stream), saved_(fcntl(fileno(stream), F_DUPFD_CLOEXEC, 3)) {
    point_to(Descriptor(open("/dev/null", O_WRONLY | O_CLOEXEC)));
  }
  ~Muted() { point_to(saved_); }

 private:
  void point_to(const Descriptor& target) const {
    std::fflush(stream_);
    dup2(target.get(), fileno(stream_));
  }

  std::FILE* stream_;
  Descriptor saved_;
};

std::vector<std::string> overrides_of(const Variant& variant, const std::vector<VariedKey>& keys,
                                      const CompareArguments& arguments) {
  std::vector<std::string> overrides = arguments.scenario.overrides;
  for (std::size_t k = 0; k < keys.size(); ++k) overrides.push_back(keys[k].key + "=" + variant.choices[k]);
  return overrides;
}

/// As `nashmesh run` would, so that the command in each result repeats that run.
void run_variant(const Variant& variant, const std::vector<std::string>& overrides,
                 const CompareArguments& arguments) {
  std::vector<std::string> words = {"run", "--quiet", "--out", variant.folder};
  for (const auto& assignment : overrides) words.insert(words.end(), {"--set", assignment});
  for (const auto& cost : arguments.costs) words.insert(words.end(), {"--cost", cost});
  if (arguments.simulate) words.emplace_back("--simulate");
  if (arguments.scenario.force) words.emplace_back("--force");
  words.insert(words.end(), {"--", arguments.scenario.file});
  const Muted out(stdout), errors(stderr);
  execute(words, add_run);
}

std::filesystem::path comparison_folder(const CompareArguments& arguments, const std::string& name) {
  if (arguments.folder.empty()) return new_run_folder(name + "-compared");
  std::error_code error;
  if (std::filesystem::exists(arguments.folder, error) && !std::filesystem::is_empty(arguments.folder, error))
    throw InputError({arguments.folder},
                     "this is not an empty folder, and nothing is overwritten. Choose another with --out.");
  return arguments.folder;
}

int compare_command(const CompareArguments& arguments) {
  const auto keys = varied_keys(arguments);
  auto variants = combinations(keys);
  // A slip in the last value must not show only after the first runs have taken their time.
  std::string name;
  for (Variant& variant : variants) {
    const Scenario scenario =
        read_scenario(arguments.scenario.file, {overrides_of(variant, keys, arguments)});
    variant.game = answer_identity(scenario);
    name = scenario.game.name;
  }
  const auto folder = comparison_folder(arguments, name);

  std::set<std::string> warnings;
  bool all_answered = true;
  for (std::size_t k = 0; k < variants.size(); ++k) {
    Variant& variant = variants[k];
    variant.folder = folder / fmt::format("run-{}", k + 1);
    const std::string heading =
        printable(fmt::format("{} of {}, {}: ", k + 1, variants.size(), variant.label));
    try {
      run_variant(variant, overrides_of(variant, keys, arguments), arguments);
    } catch (const InputError& error) {
      variant.refusal = error.what();
      say(stderr, heading + "refused: " + variant.refusal);
      all_answered = false;
      continue;
    }
    const Record record = read_record(variant.folder);
    for (const Finding& finding : record.findings) {
      if (finding.verdict == Finding::Verdict::warning && warnings.insert(finding.text).second)
        say(stderr, "warning: " + printable(finding.text));
    }
    say(stdout, heading + printable(ending_sentence(record)));
    all_answered = all_answered && has_answer(record.ending.status);
    if (record.ending.status == Status::interrupted) variants.resize(k + 1);
  }
  if (std::ranges::none_of(variants, [](const Variant& variant) { return variant.refusal.empty(); }))
    throw InputError("every run was refused.");

  std::vector<std::string> key_names(keys.size());
  std::ranges::transform(keys, key_names.begin(), &VariedKey::key);
  say(stdout, write_comparison(variants, key_names, folder));
  say(stdout,
      fmt::format("\nFiles in {}: comparison.html, comparison.csv, outcomes.csv and a folder for each run",
                  printable(folder.string())));
  return all_answered ? exit_answer : exit_no_answer;
}

}  // namespace

void add_compare(Command program) {
  Command command = program.add(
      "compare", "Run a scenario with several methods, graphs or values, and compare them",
      "compare examples/robots.yaml --methods implicit,shifted --graphs ring,complete --simulate");
  auto& arguments = command.runs(compare_command);
  add_scenario_flags(command, arguments.scenario);
  command.texts("--methods", arguments.methods, "A,B,...", "The values of method.integrator");
  command.texts("--graphs", arguments.graphs, "A,B,...", "The values of graph");
  command.texts("--vary", arguments.varied, "KEY=A,B,...", "The values of any other key or parameter");
  command.text("--out", arguments.folder, "DIR",
               "An empty folder for the runs and the page (default: a new one under runs/)");
  command.texts("--cost", arguments.costs, "NAME=FILE", "The file with a player's private cost");
  command.flag("--simulate", arguments.simulate, "Run each in one process");
}

}  // namespace nashmesh
