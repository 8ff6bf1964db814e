#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

#include "scenario/text/table.h"

namespace nashmesh::reading {

/// What was made of a text the last time that the scenario was read.
template <class Made>
class Kept {
 public:
  /// What `make` gives, which must depend on `name` and `bytes` alone.
  template <class Make>
  const Made& get(const std::string& name, std::string_view bytes, Make make) {
    auto found = entries_.find(name);
    if (found == entries_.end() || found->second.bytes != bytes)
      found = entries_.insert_or_assign(name, Item{std::string(bytes), make()}).first;
    found->second.used = true;
    return found->second.made;
  }

  void drop_unused() {
    std::erase_if(entries_, [](const auto& entry) { return !entry.second.used; });
    for (auto& entry : entries_) entry.second.used = false;
  }

 private:
  struct Item {
    std::string bytes;
    Made made;
    bool used = false;
  };
  std::map<std::string, Item> entries_;
};

/// Spares a scenario that is read again and again the parsing of each text that has not changed. Files are
/// still read, and compared byte by byte. One thread at a time may use it.
struct Memo {
  Kept<NodePointer> documents, assignments;
  Kept<std::shared_ptr<const Source>> sources;
  Kept<Table> tables;

  /// Call it before each reading, so that the memo holds no more than the last two need.
  void drop_unused() {
    documents.drop_unused();
    assignments.drop_unused();
    sources.drop_unused();
    tables.drop_unused();
  }
};

}  // namespace nashmesh::reading
