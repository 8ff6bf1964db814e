#pragma once

#include <memory>
#include <string>
#include <vector>

#include "scenario/text/source.h"

namespace nashmesh::reading {

struct Node;
using NodePointer = std::shared_ptr<const Node>;

struct Entry {
  NodePointer key;
  NodePointer value;
};

/// A value of a YAML file that remembers its place. Merge keys are resolved, and aliases share their node.
struct Node {
  enum class Kind : std::uint8_t { nothing, text, list, map };

  Kind kind = Kind::nothing;
  std::shared_ptr<const Source> source;
  std::size_t position = 0;
  std::string text;
  std::vector<NodePointer> items;
  std::vector<Entry> entries;

  bool is_nothing() const { return kind == Kind::nothing; }
  bool is_text() const { return kind == Kind::text; }
  bool is_list() const { return kind == Kind::list; }
  bool is_map() const { return kind == Kind::map; }
  /// The value of a map's key, in any letter case, or null.
  const Node* find(std::string_view key) const;

  Location where() const { return source->locate(position); }
  /// The place of a byte of `text`, which may be quoted or span lines in the file.
  Location where(std::size_t offset) const;
  [[noreturn]] void fail(const std::string& why) const { source->fail(position, why); }
};

NodePointer parse_document(const std::shared_ptr<const Source>& source);

/// The value of one `--set KEY=VALUE`.
NodePointer assigned_value(const std::string& assignment);
/// The document with that assignment applied. `value` is its assigned_value, if that is at hand.
NodePointer overridden(const NodePointer& root, const std::string& assignment, NodePointer value = nullptr);

}  // namespace nashmesh::reading
