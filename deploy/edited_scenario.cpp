#include "deploy/edited_scenario.h"

#include <fmt/format.h>

#include <algorithm>

#include "scenario/text/document.h"

namespace nashmesh {
namespace {

using reading::Entry;
using reading::Node;
using reading::NodePointer;

/// A list or a map that is longer than this gets a line for each entry.
constexpr std::size_t longest_flow = 90;

bool same_values(const Node& a, const Node& b) {
  const auto same_item = [](const NodePointer& x, const NodePointer& y) { return same_values(*x, *y); };
  const auto same_entry = [](const Entry& x, const Entry& y) {
    return x.key->text == y.key->text && same_values(*x.value, *y.value);
  };
  return a.kind == b.kind && (!a.is_text() || a.text == b.text) &&
         std::ranges::equal(a.items, b.items, same_item) &&
         std::ranges::equal(a.entries, b.entries, same_entry);
}

std::string yaml_scalar(const std::string& text) {
  const auto harmless = [](char c) {
    return reading::is_letter(c) || reading::is_digit(c) || c == '.' || c == '-' || c == '+';
  };
  if (!text.empty() && text.back() != '-' && reading::folded(text) != "null" &&
      std::ranges::all_of(text, harmless))
    return text;
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += static_cast<unsigned char>(c) < 0x20 ? fmt::format("\\x{:02x}", c) : std::string{c};
  }
  return quoted + '"';
}

std::string yaml_flow(const Node& node) {
  if (node.is_nothing()) return "null";
  if (node.is_text()) return yaml_scalar(node.text);
  std::string text;
  for (const auto& item : node.items) text += (text.empty() ? "" : ", ") + yaml_flow(*item);
  for (const auto& [key, value] : node.entries)
    text += fmt::format("{}{}: {}", text.empty() ? "" : ", ", yaml_scalar(key->text), yaml_flow(*value));
  return node.is_list() ? "[" + text + "]" : "{" + text + "}";
}

/// What follows the colon or the dash of an entry that stands in column `indent`.
std::string yaml_value(const Node& node, std::size_t indent) {
  const std::string flow = yaml_flow(node);
  const bool flat = !node.is_map() && std::ranges::all_of(node.items, &Node::is_text);
  if (flat || flow.size() <= longest_flow) return " " + flow;
  const std::string line = "\n" + std::string(indent + 2, ' ');
  std::string text;
  for (const auto& item : node.items) text += line + "-" + yaml_value(*item, indent + 2);
  for (const auto& [key, value] : node.entries)
    text += line + yaml_scalar(key->text) + ":" + yaml_value(*value, indent + 2);
  return text;
}

std::string yaml_entry(const Entry& entry, std::size_t indent) {
  return yaml_scalar(entry.key->text) + ":" + yaml_value(*entry.value, indent);
}

std::size_t column_of(std::string_view text, std::size_t position) {
  return position - (text.substr(0, position).rfind('\n') + 1);
}

/// The end of the last line of the block entry whose key is at `position`.
std::size_t block_end(std::string_view text, std::size_t position) {
  const std::size_t indent = column_of(text, position);
  const auto line_end = [&](std::size_t from) { return std::min(text.find('\n', from), text.size()); };
  std::size_t end = line_end(position);
  for (std::size_t at = end; (at = text.find_first_not_of(" \n", at)) != std::string_view::npos;
       at = line_end(at)) {
    if (text[at] == '#') continue;
    // A list may stand as far left as its key.
    if (column_of(text, at) + (text[at] == '-' ? 1 : 0) <= indent) break;
    end = line_end(at);
  }
  return end;
}

struct Splice {
  std::size_t from;
  std::size_t to;
  std::string text;
};

/// The end of the word or the bracket that starts at `position`, as far as a glance can tell.
std::size_t flow_end(std::string_view text, const Node& node) {
  if (node.is_text()) return std::min(text.size(), node.position + node.text.size());
  int depth = 0;
  for (std::size_t at = node.position; at < text.size(); ++at) {
    if (text[at] == '[' || text[at] == '{') ++depth;
    if (text[at] == ']' || text[at] == '}') --depth;
    if (depth <= 0) return at + 1;
  }
  return text.size();
}

/// Gathers the changes to the text that might turn `old` into `wanted`, the smallest first. The two differ
/// along one path, and share all other nodes.
void propose(std::string_view text, const Node& old, const Node& wanted, std::vector<Splice>& splices) {
  for (std::size_t index = 0; old.items.size() == wanted.items.size() && index < old.items.size(); ++index) {
    if (old.items[index] != wanted.items[index] && wanted.source == old.source)
      propose(text, *old.items[index], *wanted.items[index], splices);
  }
  for (std::size_t index = 0; old.is_map() && wanted.source == old.source && index < wanted.entries.size();
       ++index) {
    const Entry& entry = wanted.entries[index];
    if (index < old.entries.size() && old.entries[index].value == entry.value) continue;
    if (index < old.entries.size()) {
      const std::size_t key = old.entries[index].key->position;
      propose(text, *old.entries[index].value, *entry.value, splices);
      splices.push_back({key, block_end(text, key), yaml_entry(entry, column_of(text, key))});
    } else if (!old.entries.empty()) {
      const std::size_t last = old.entries.back().key->position;
      const std::size_t indent = column_of(text, last), end = block_end(text, last);
      splices.push_back({end, end, "\n" + std::string(indent, ' ') + yaml_entry(entry, indent)});
    }
  }
  if (!old.is_nothing()) splices.push_back({old.position, flow_end(text, old), yaml_flow(wanted)});
}

NodePointer parsed(const std::string& text) {
  return reading::parse_document(std::make_shared<reading::Source>("the scenario", text));
}

bool reads_as(const std::string& text, const Node& wanted) try {
  return same_values(*parsed(text), wanted);
} catch (const InputError&) {
  return false;
}

/// YAML has too many forms to edit blindly, so a change is taken only if the text then reads as it should.
std::string with_override(const std::string& text, const std::string& assignment) {
  const NodePointer old = parsed(text);
  const NodePointer wanted = reading::overridden(old, assignment);
  // The parser's own copy, in which the nodes' positions count.
  const std::string& original = old->source->text();
  std::vector<Splice> splices;
  propose(original, *old, *wanted, splices);
  for (const auto& [from, to, inserted] : splices) {
    std::string edited = original.substr(0, from) + inserted + original.substr(to);
    if (reads_as(edited, *wanted)) return edited;
  }
  std::string anew;
  for (const Entry& entry : wanted->entries) anew += yaml_entry(entry, 0) + "\n";
  if (reads_as(anew, *wanted)) return anew;
  throw InputError({"--set " + reading::cited(assignment)},
                   "this cannot be written into the scenario. Change the file itself.");
}

}  // namespace

std::string edited_scenario(const Scenario& scenario) {
  std::string text = scenario.text;
  for (const auto& assignment : scenario.overrides) text = with_override(text, assignment);
  // The reader drops a reference when `--set` changes the game. In the edited text it would seem to hold.
  if (!scenario.overrides.empty() && scenario.reference.empty() && parsed(text)->find("reference") != nullptr)
    text = with_override(text, "reference=null");
  return text;
}

}  // namespace nashmesh
