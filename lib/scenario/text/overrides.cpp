#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/text/document.h"
#include "scenario/text/fields.h"

namespace nashmesh::reading {
namespace {

/// Whether a dotted path starts with this name, which may itself hold dots.
bool leads(std::string_view name, std::string_view path) {
  return path.starts_with(name) && (path.size() == name.size() || path[name.size()] == '.');
}

std::string_view after(std::string_view path, std::size_t length) {
  return path.substr(std::min(length + 1, path.size()));
}

/// A list of plain numbers or of such lists, with no space, as programs send them. Null for anything else.
/// The YAML parser takes some thousand instructions for each character, which a controller cannot spare.
NodePointer number_list(const std::shared_ptr<const Source>& source, std::size_t& at, std::size_t depth) {
  const std::string& text = source->text();
  auto node = std::make_shared<Node>(Node{Node::Kind::list, source, at});
  if (text[at] != '[') {
    at = std::min(text.find_first_not_of("0123456789.eE+-", at), text.size());
    node->kind = Node::Kind::text;
    node->text = text.substr(node->position, at - node->position);
    return plain_number(node->text) ? node : nullptr;
  }
  do {
    auto item = depth + 1 < limits::yaml_depth ? number_list(source, ++at, depth + 1) : nullptr;
    if (!item) return nullptr;
    node->items.push_back(std::move(item));
  } while (text[at] == ',');
  return text[at++] == ']' ? node : nullptr;
}

/// Copies the nodes along one path, so that the other uses of an anchor keep their value.
class Override {
 public:
  Override(const std::string& assignment, NodePointer value)
      : source_(value->source), value_(std::move(value)) {
    const std::size_t equals = assignment.find('=');
    // As in x[2], an entry of a list may be picked with brackets.
    for (const char c : trimmed(std::string_view(assignment).substr(0, equals))) {
      if (c != ']') path_ += c == '[' ? '.' : c;
    }
    if (std::count(path_.begin(), path_.end(), '.') > static_cast<std::ptrdiff_t>(limits::yaml_depth)) {
      fail("the key has too many parts.");
    }
  }

  NodePointer apply(const Node& root) const {
    const std::string head = path_.substr(0, path_.find('.'));
    Words known = scenario_keys();
    if (std::count(known.begin(), known.end(), folded(head)) > 0) return set(root, "", "", path_);
    if (const Node* parameters = root.find("parameters")) {
      for (const auto& entry : parameters->entries) {
        if (entry.key->text == head) return set(root, "", "", "parameters." + path_);
        known.push_back(entry.key->text);
      }
    }
    fail(fmt::format("{} is neither a key of a scenario nor one of its parameters.{}", cited(head),
                     alternatives(head, known)));
  }

 private:
  [[noreturn]] void fail(const std::string& why) const { source_->fail(0, why); }
  NodePointer word(std::string_view text) const {
    return std::make_shared<Node>(Node{Node::Kind::text, source_, 0, std::string(text)});
  }

  /// `key` is the one that `node` stands under, unless the user named that. `what` is its name in a message.
  NodePointer set(const Node& node, const std::string& key, const std::string& what,
                  std::string_view path) const {
    if (path.empty()) return value_;
    auto copy = std::make_shared<Node>(node);
    if (node.is_list()) {
      set_item(*copy, what, path);
      return copy;
    }
    if (node.is_text()) {
      if (key != "graph")
        fail(fmt::format("{} is one value, with no {} in it. Set it whole.", what, cited(path)));
      copy->entries.push_back({word("kind"), std::make_shared<Node>(node)});
    }
    copy->kind = Node::Kind::map;
    set_entry(*copy, key, path);
    return copy;
  }

  void set_entry(Node& map, const std::string& key, std::string_view path) const {
    const bool own_names =
        key == "parameters" || key == "definitions" || key == "states" || key == "variables";
    std::string head(path.substr(0, path.find('.')));
    auto& entries = map.entries;
    auto found = std::find_if(entries.begin(), entries.end(),
                              [&](const Entry& e) { return leads(e.key->text, path); });
    if (found != entries.end()) {
      head = found->key->text;
    } else if (own_names) {
      // A new name here would change nothing, and so hide a misspelling.
      Words names;
      for (const auto& entry : entries) names.push_back(entry.key->text);
      fail(fmt::format("there is no {} under '{}'.{}", cited(head), key, alternatives(head, names)));
    } else {
      found = std::find_if(entries.begin(), entries.end(),
                           [&](const Entry& e) { return folded(e.key->text) == folded(head); });
    }
    if (found == entries.end()) {
      found = entries.insert(found, {word(head), std::make_shared<Node>(Node{Node::Kind::nothing, source_})});
    }
    found->value = set(*found->value, own_names ? "" : folded(head), cited(head), after(path, head.size()));
  }

  void set_item(Node& list, const std::string& what, std::string_view path) const {
    Words names;
    for (auto& item : list.items) {
      const Node* name = item->find("name");
      // A soft constraint has its price beside its label.
      const bool soft = item->entries.size() == 2 && item->find("soft") != nullptr;
      const bool labelled = name == nullptr && (item->entries.size() == 1 || soft);
      if (labelled)
        name = item->entries[soft && folded(item->entries[0].key->text) == "soft" ? 1 : 0].key.get();
      if (name == nullptr) continue;
      if (leads(name->text, path)) {
        const bool price = after(path, name->text.size()) == "soft";
        item = set(*item, "", cited(name->text), labelled && !price ? path : after(path, name->text.size()));
        return;
      }
      names.push_back(name->text);
    }
    const auto head = path.substr(0, path.find('.'));
    const double number = plain_number(head).value_or(0);
    if (number < 1 || number > static_cast<double>(list.items.size()) || number != std::floor(number)) {
      fail(fmt::format("{} has no entry {}; its entries go by name, or by number from 1 to {}.{}", what,
                       cited(head), list.items.size(), alternatives(head, names)));
    }
    auto& item = list.items[static_cast<std::size_t>(number) - 1];
    item = set(*item, "", fmt::format("entry {} of {}", number, what), after(path, head.size()));
  }

  std::string path_;
  std::shared_ptr<const Source> source_;
  NodePointer value_;
};

}  // namespace

NodePointer assigned_value(const std::string& assignment) {
  const std::string name = "--set " + printable(shortened(assignment, 80));
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0)
    throw InputError({name}, "expected KEY=VALUE, as in --set stop.rounds=1000.");
  const auto source = std::make_shared<const Source>(name, assignment.substr(equals + 1), true);
  const auto text = trimmed(source->text());
  const bool structured = text.find_first_of("[{\"'") == 0 || text.empty() || text == "null" || text == "~";
  if (!structured) return std::make_shared<Node>(Node{Node::Kind::text, source, 0, std::string(text)});
  std::size_t end = 0;
  auto list = text.size() <= limits::yaml_values ? number_list(source, end, 0) : nullptr;
  return list && end == source->text().size() ? list : parse_document(source);
}

NodePointer overridden(const NodePointer& root, const std::string& assignment, NodePointer value) {
  return Override(assignment, value ? std::move(value) : assigned_value(assignment)).apply(*root);
}

}  // namespace nashmesh::reading
