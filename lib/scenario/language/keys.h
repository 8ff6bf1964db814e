#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "scenario/language/evaluator.h"
#include "scenario/text/fields.h"

namespace nashmesh::reading {

/// The order in which a map of names becomes a list. Maps with the same keys have the same order: that of the
/// family with these names, or else that of the first of them.
class KeyOrders {
 public:
  explicit KeyOrders(Evaluator& formulas) : formulas_(formulas) {}

  /// `names` is empty where the members are numbered.
  void add_family(const std::string& family, Words names) {
    families_.emplace_back(family, std::move(names));
  }
  /// Fixes the order of this map and those inside it, unless an earlier one has.
  void meet(const Node& map);
  Value read(const Node& map);
  /// The order in which to take the columns or rows of a file that have these labels, so that the members of
  /// the family that they name come first and in their order. Empty if they name no family, or several.
  std::vector<std::size_t> order_of(const Words& labels, const Location& where, const char* what);

 private:
  Axis& axis_of(const Node& map);
  Words in_order(const Node& map, const Words& sorted);

  Evaluator& formulas_;
  std::vector<std::pair<std::string, Words>> families_;
  std::map<Words, Axis*> by_keys_;  ///< By the keys, sorted.
  std::unordered_map<std::string, const Axis*> by_key_;
};

/// Whether a parameter is a map of names, and not the entry of a data file.
inline bool is_keyed(const Node& node) {
  return node.is_map() && node.find("file") == nullptr && node.find("column") == nullptr &&
         node.find("columns") == nullptr;
}

}  // namespace nashmesh::reading
