#include "scenario/language/keys.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"

namespace nashmesh::reading {
namespace {

Words sorted_words(Words words) {
  std::ranges::sort(words);
  return words;
}

Words keys_of(const Node& map) {
  Words keys;
  for (const auto& entry : map.entries) keys.push_back(name_in(*entry.key, "a key"));
  return keys;
}

Words numbered(const std::string& stem, std::size_t count) {
  Words names;
  const char* joint = !stem.empty() && is_digit(stem.back()) ? "_" : "";
  for (std::size_t at = 1; at <= count; ++at) names.push_back(fmt::format("{}{}{}", stem, joint, at));
  return names;
}

}  // namespace

Words KeyOrders::in_order(const Node& map, const Words& sorted) {
  const auto absent = [&](const std::string& name) { return !std::ranges::binary_search(sorted, name); };
  const auto warn = [&](const Words& others, const std::string& whose) {
    formulas_.warn(
        map.where(),
        fmt::format("this map has some of the names of {}, but not {}, so its entries stay in the order "
                    "written and may not line up. Check the keys.",
                    whose, cited(*std::ranges::find_if(others, absent))));
  };
  if (Words numbers = numbered("", sorted.size()); std::ranges::none_of(numbers, absent)) return numbers;
  for (const auto& [family, given] : families_) {
    formulas_.spend(sorted.size());
    Words names = given.empty() ? numbered(family, sorted.size())
                                : Words(given.begin(), given.begin() + static_cast<std::ptrdiff_t>(std::min(
                                                                           given.size(), sorted.size())));
    if (names.size() == sorted.size() && std::ranges::none_of(names, absent)) return names;
  }
  for (const auto& [family, given] : families_) {
    formulas_.spend(given.size());
    if (std::ranges::any_of(given, absent) && !std::ranges::all_of(given, absent))
      warn(given, "the family " + cited(family));
  }
  for (const auto& key : sorted) {
    const auto found = by_key_.find(key);
    if (found == by_key_.end() || found->second->size != sorted.size()) continue;
    warn(found->second->names, "an earlier map");
    break;
  }
  return keys_of(map);
}

std::vector<std::size_t> KeyOrders::order_of(const Words& labels, const Location& where, const char* what) {
  // "Home 1 (kW)" names home1.
  const auto bare = [](std::string_view text) {
    std::string word = folded(text.substr(0, text.find_first_of("([", 1)));
    std::erase(word, '_');
    return word;
  };
  std::unordered_multimap<std::string, std::size_t> places;
  for (std::size_t at = 0; at < labels.size(); ++at) places.emplace(bare(labels[at]), at);
  const auto place_of = [&](const std::string& name) {
    const auto [first, end] = places.equal_range(bare(name));
    const auto exact = std::find_if(first, end, [&](const auto& one) { return labels[one.second] == name; });
    return exact != end                              ? exact->second
           : first != end && std::next(first) == end ? first->second
                                                     : labels.size();
  };
  std::vector<std::size_t> order;
  for (const auto& [family, given] : families_) {
    formulas_.spend(labels.size() + given.size());
    Words names = given.empty() ? numbered(family, labels.size()) : given;
    while (given.empty() && !names.empty() && place_of(names.back()) == labels.size()) names.pop_back();
    std::vector<std::size_t> found;
    Words missing;
    bool in_place = true;
    for (std::size_t at = 0; at < names.size(); ++at) {
      const std::size_t place = place_of(names[at]);
      place < labels.size() ? found.push_back(place) : missing.push_back(cited(names[at]));
      in_place = in_place && (place == at || place == labels.size());
    }
    if (found.empty() || (in_place && !missing.empty() && found.size() == labels.size())) continue;
    if (!missing.empty()) {
      const std::string text = fmt::format(
          "some {0} are named after the family {1}, but none after {2}, so the {0} "
          "cannot be matched to the players. Check their names.",
          what, cited(family), listed(missing));
      if (!in_place && labels.size() >= names.size()) throw InputError(where, text);
      formulas_.warn(where, text);
      continue;
    }
    if (!order.empty() && order != found) return {};
    order = std::move(found);
  }
  std::vector<bool> taken(labels.size());
  for (const auto place : order) taken[place] = true;
  for (std::size_t at = 0; at < labels.size() && !order.empty(); ++at) {
    if (!taken[at]) order.push_back(at);
  }
  return order.size() == labels.size() ? order : std::vector<std::size_t>();
}

Axis& KeyOrders::axis_of(const Node& map) {
  const Words sorted = sorted_words(keys_of(map));
  if (sorted.empty()) map.fail("this map is empty. Give it a value for each name.");
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end())
    map.fail(fmt::format("the key {} is repeated. Remove one.", cited(*twice)));
  Axis*& axis = by_keys_[sorted];
  if (axis == nullptr) {
    Words names = in_order(map, sorted);
    axis = &formulas_.axes.emplace_back(Axis{sorted.size(), std::move(names)});
    for (const auto& key : sorted) by_key_.emplace(key, axis);
  }
  return *axis;
}

void KeyOrders::meet(const Node& map) {
  if (!is_keyed(map)) return;
  axis_of(map);
  for (const auto& entry : map.entries) meet(*entry.value);
}

Value KeyOrders::read(const Node& map) {
  Axis& axis = axis_of(map);
  std::unordered_map<std::string_view, const Entry*> entries;
  for (const auto& entry : map.entries) entries.emplace(entry.key->text, &entry);
  Value result{{0}};
  for (const auto& name : axis.names) {
    const auto& [key, node] = *entries.at(name);
    if (node->is_nothing())
      formulas_.fail(*key, fmt::format("{} has no value. Write 'name: value', with decimals after a point.",
                                       cited(name)));
    const Value row = node->is_map() ? read(*node) : formulas_.read(*node);
    if (node->is_map() && result.shape[0] > 0 && result.axis(1) != row.axis(0)) {
      formulas_.fail(*key, fmt::format("{} has other keys than {}. Give every row of a table the same keys.",
                                       cited(name), cited(axis.names[0])));
    }
    formulas_.spend(row.items.size());
    try {
      result.append(row);
    } catch (const Complaint& complaint) {
      formulas_.fail(*key, complaint.what());
    }
  }
  result.axes.resize(result.shape.size());
  result.axes[0] = &axis;
  return result;
}

}  // namespace nashmesh::reading
