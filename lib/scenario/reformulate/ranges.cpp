#include "scenario/reformulate/ranges.h"

#include <numbers>
#include <unordered_set>

#include "formula/formula_arithmetic.h"

namespace nashmesh::reading {
namespace {

Range range_product(const Range& a, const Range& b) {
  const auto [least, most] = std::minmax({limit_product(a.lower, b.lower), limit_product(a.lower, b.upper),
                                          limit_product(a.upper, b.lower), limit_product(a.upper, b.upper)});
  return {least, most, joint_owner(a.owner, b.owner)};
}

Range range_reciprocal(const Range& a) {
  if (a.sign() > 0) return {1 / std::abs(a.upper), 1 / std::abs(a.lower), a.owner};
  if (a.sign() < 0) return {-1 / std::abs(a.upper), -1 / std::abs(a.lower), a.owner};
  return {.owner = a.owner};
}

Range range_power(Range base, double exponent) {
  if (exponent < 0) return range_reciprocal(range_power(base, -exponent));
  if (exponent != std::floor(exponent)) {
    base = {std::max(base.lower, 0.0), std::max(base.upper, 0.0), base.owner};
  } else if (std::fmod(exponent, 2) == 0) {
    base = {std::max({base.lower, -base.upper, 0.0}), std::max(-base.lower, base.upper), base.owner};
  }
  return {std::pow(base.lower, exponent), std::pow(base.upper, exponent), base.owner};
}

}  // namespace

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
      Range range = work_out(at);
      // Overflow leaves an end undefined, or on the wrong side.
      if (!(range.lower < infinity)) range.lower = -infinity;
      if (!(range.upper > -infinity)) range.upper = infinity;
      ranges_[at] = range;
    }
    waiting.pop_back();
  }
  return known(quantity);
}

Range Ranges::known(Quantity quantity) const {
  const Range factor{quantity.number, quantity.number};
  return quantity.constant() ? factor : range_product(factor, ranges_[quantity.node].value_or(Range{}));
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
  if (node.operation == Operation::sum) {
    Range sum{node.number, node.number};
    for (const auto& term : terms_of(pool_.formula(), node)) {
      const Range range = known({term.weight, term.node});
      sum = {sum.lower + range.lower, sum.upper + range.upper, joint_owner(sum.owner, range.owner)};
    }
    return sum;
  }
  const Range first = known({1, node.first});
  switch (node.operation) {
    case Operation::product:
      return range_product(first, known({1, node.second}));
    case Operation::quotient:
      return range_product(first, range_reciprocal(known({1, node.second})));
    case Operation::power:
      return range_power(first, node.number);
    case Operation::exp:
      return {std::exp(first.lower), std::exp(first.upper), first.owner};
    case Operation::sin:
    case Operation::cos:
      return {-1, 1, first.owner};
    case Operation::tanh:
      return {std::tanh(first.lower), std::tanh(first.upper), first.owner};
    case Operation::atan2:
      return {-std::numbers::pi, std::numbers::pi, joint_owner(first.owner, known({1, node.second}).owner)};
    default:
      return {std::log(std::max(first.lower, 0.0)), std::log(first.upper), first.owner};
  }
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
