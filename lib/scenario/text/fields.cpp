#include "scenario/text/fields.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "scenario/limits.h"

namespace nashmesh::reading {
namespace {

/// Words that other tools use for our keys, and that are too unlike them to pass for a misspelling.
constexpr std::pair<std::string_view, std::string_view> other_words[] = {{"lower", "min"},
                                                                         {"lb", "min"},
                                                                         {"minimum", "min"},
                                                                         {"upper", "max"},
                                                                         {"ub", "max"},
                                                                         {"maximum", "max"},
                                                                         {"initial", "start"},
                                                                         {"init", "start"},
                                                                         {"x0", "start"},
                                                                         {"objective", "cost"},
                                                                         {"subject_to", "constraints"},
                                                                         {"horizon", "steps"},
                                                                         {"agents", "players"},
                                                                         {"vars", "variables"},
                                                                         {"params", "parameters"},
                                                                         {"constraints", "shared"},
                                                                         {"shared_constraints", "shared"},
                                                                         {"topology", "graph"},
                                                                         {"behavior", "behaviour"},
                                                                         {"tol", "tolerance"},
                                                                         {"iterations", "rounds"},
                                                                         {"varsigma", "sigma"},
                                                                         {"eps", "epsilon"},
                                                                         {"type", "kind"},
                                                                         {"δ", "delta"},
                                                                         {"ε", "epsilon"},
                                                                         {"γ", "gamma"},
                                                                         {"σ", "sigma"},
                                                                         {"ς", "sigma"}};

std::string key_advice(const Entry& entry, const Words& known) {
  const std::string key = folded(entry.key->text);
  if (entry.value->is_nothing() && !key.empty() && is_digit(key[0])) {
    return " A comma ends a value here: write decimals with a point, and thousands with no separator.";
  }
  if (key.find_first_of(":=") != std::string::npos) return " Write 'key: value', with a colon and a space.";
  if (key == "payoff" || key == "utility" || key == "profit") return " Give it under 'maximize'.";
  for (const auto& [theirs, ours] : other_words) {
    if (key == theirs && std::count(known.begin(), known.end(), ours) > 0)
      return fmt::format(" Did you mean '{}'?", ours);
  }
  return alternatives(key, known);
}

}  // namespace

void require_keys(const Node& map, std::string_view what, const Words& known) {
  if (!map.is_map() && !map.is_nothing()) {
    map.fail(fmt::format("{} must be a map of 'key: value', with a space after each colon. Its keys are {}.",
                         what, listed(known, known.size())));
  }
  std::vector<bool> given(known.size());
  for (const auto& entry : map.entries) {
    const auto at = static_cast<std::size_t>(std::find(known.begin(), known.end(), folded(entry.key->text)) -
                                             known.begin());
    if (at == known.size()) {
      entry.key->fail(
          fmt::format("unknown key {} in {}.{}", cited(entry.key->text), what, key_advice(entry, known)));
    }
    if (given[at])
      entry.key->fail(fmt::format("the key '{}' is repeated in {}. Remove one.", known[at], what));
    given[at] = true;
  }
}

const Node& required(const Node& map, std::string_view what, std::string_view key) {
  const Node* value = map.find(key);
  if (value == nullptr) map.fail(fmt::format("{} has no '{}'. Add that key, with a value.", what, key));
  return *value;
}

const std::string& text_of(const Node& node, std::string_view what) {
  if (node.is_list() || node.is_map()) {
    node.fail(
        fmt::format("{} must be one piece of text, not a {}. Put it in quotes if it holds brackets or ': '.",
                    what, node.is_list() ? "list" : "map"));
  }
  if (node.text.empty()) node.fail(fmt::format("{} is empty. Fill it in, or remove it.", what));
  return node.text;
}

const std::string& name_in(const Node& node, std::string_view what) {
  const std::string& name = text_of(node, what);
  if (name.size() > limits::name_bytes) {
    node.fail(fmt::format("{} is over the limit of {} bytes. Shorten it.", what, limits::name_bytes));
  }
  for (std::size_t at = 0; at < name.size(); at += character_at(name, at).bytes) {
    if (character_at(name, at).code == 0)
      node.fail(fmt::format("{} holds an escape that is no character. Remove it.", what));
  }
  node.source->require_legible(name, node.position);
  return name;
}

std::size_t choice_of(const Node& node, std::string_view what, const Words& choices) {
  const auto found = std::ranges::find(choices, folded(text_of(node, what)),
                                       [](const std::string& choice) { return folded(choice); });
  if (found == choices.end()) {
    node.fail(fmt::format("{} cannot be {}.{}", what, cited(node.text), alternatives(node.text, choices)));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

bool truth_of(const Node& node, std::string_view what) {
  return choice_of(node, what, {"false", "true", "no", "yes"}) % 2 == 1;
}

std::vector<const Node*> one_or_many(const Node& node) {
  if (!node.is_list()) return {&node};
  std::vector<const Node*> nodes;
  for (const auto& item : node.items) {
    if (!item->is_nothing()) nodes.push_back(item.get());
  }
  return nodes;
}

std::string alternatives(std::string_view word, const Words& candidates) {
  if (auto near = suggestion(word, candidates); !near.empty() || candidates.empty()) return near;
  return fmt::format(" Choose from {}.", printable(listed(candidates, 16)));
}

const Words& scenario_keys() {
  static const Words keys = {"format",     "name",      "parameters", "definitions", "data",     "players",
                             "shared",     "graph",     "method",     "stop",        "network",  "estimates",
                             "warm_start", "reference", "states",     "time",        "behaviour"};
  return keys;
}

void require_known_format(const Node& root, int newest) {
  const Node* format = root.find("format");
  const double number = format == nullptr ? newest : plain_number(format->text).value_or(0);
  if (number >= 1 && number <= newest && number == static_cast<int>(number)) return;
  format->fail(
      fmt::format("this file has format {}, and the newest that this nashmesh reads is {}. A newer format "
                  "needs a newer nashmesh.",
                  cited(format->text), newest));
}

}  // namespace nashmesh::reading
