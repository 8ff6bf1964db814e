#pragma once

#include <string>
#include <vector>

#include "scenario/text/document.h"

namespace nashmesh::reading {

using Words = std::vector<std::string>;

/// Refuses anything but a map of the `known` keys, each given once. `what` names the map: "a player".
void require_keys(const Node& map, std::string_view what, const Words& known);
const Node& required(const Node& map, std::string_view what, std::string_view key);

const std::string& text_of(const Node& node, std::string_view what);
/// Text that will stand in results as the name of something.
const std::string& name_in(const Node& node, std::string_view what);
/// The position of the node's word among `choices`, in any letter case.
std::size_t choice_of(const Node& node, std::string_view what, const Words& choices);
bool truth_of(const Node& node, std::string_view what);
/// The items of a list, or else the node alone.
std::vector<const Node*> one_or_many(const Node& node);

/// " Did you mean 'x'?", or else a sentence that lists the candidates.
std::string alternatives(std::string_view word, const Words& candidates);

const Words& scenario_keys();
/// Refuses a file that a later version wrote.
void require_known_format(const Node& root, int newest);

}  // namespace nashmesh::reading
