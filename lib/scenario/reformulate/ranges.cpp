#include "scenario/reformulate/ranges.h"

#include <unordered_set>

#include "formula/interval.h"

namespace nashmesh::reading {

Range Ranges::of(Quantity quantity) {
  if (quantity.constant()) return known(quantity);
  ranges_.resize(pool_.formula().nodes.size());
  // No recursion, because a state's formula is as deep as its horizon is long.
  for (std::vector<std::uint32_t> waiting{quantity.node}; !waiting.empty();) {
    const std::uint32_t at = waiting.back();
    if (!ranges_[at]) {
      pool_.for_parts(at, [&](std::uint32_t part) {
        if (!ranges_[part]) waiting.push_back(part);
      });
      if (waiting.back() != at) continue;
      const Range range = work_out(at);
      const auto [lower, upper] = Interval{range.lower, range.upper}.mended();
      ranges_[at] = {lower, upper, range.owner};
    }
    waiting.pop_back();
  }
  return known(quantity);
}

Range Ranges::known(Quantity quantity) const {
  if (quantity.constant()) return {quantity.number, quantity.number};
  const Range range = ranges_[quantity.node].value_or(Range{});
  const auto [lower, upper] = Interval{quantity.number, quantity.number} * Interval{range.lower, range.upper};
  return {lower, upper, range.owner};
}

Range Ranges::work_out(std::uint32_t at) const {
  if (const auto pieces = pool_.pieces(at); !pieces.empty()) {
    Range most{-infinity, -infinity};
    for (const auto& piece : pieces) {
      const Range range = known(piece);
      most = {std::max(most.lower, range.lower), std::max(most.upper, range.upper),
              joint_owner(most.owner, range.owner)};
    }
    if (is_absolute_value(pieces)) most.lower = std::max(most.lower, 0.0);
    return most;
  }
  const FormulaNode& node = pool_.node(at);
  if (node.operation == Operation::variable) return of_variable_(node.first);
  std::uint32_t owner = none;
  for_operands(pool_.formula(), node, [&](std::uint32_t read) {
    owner = joint_owner(owner, known({1, read}).owner);
  });
  const auto [lower, upper] = interval_of(pool_.formula(), node, [&](std::uint32_t read) {
    const Range range = known({1, read});
    return Interval{range.lower, range.upper};
  });
  return {lower, upper, owner};
}

std::uint32_t Ranges::find_variable(std::uint32_t node, const std::function<bool(std::uint32_t)>& wanted,
                                    std::size_t* searched) const {
  std::unordered_set<std::uint32_t> seen;
  std::vector<std::uint32_t> found{node};
  for (std::size_t next = 0; next < found.size(); ++next) {
    if (searched != nullptr) ++*searched;
    const FormulaNode& step = pool_.node(found[next]);
    if (step.operation == Operation::variable && wanted(step.first)) return step.first;
    pool_.for_parts(found[next], [&](std::uint32_t part) {
      if (seen.insert(part).second) found.push_back(part);
    });
  }
  return none;
}

}  // namespace nashmesh::reading
