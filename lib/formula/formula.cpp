#include "formula/formula.h"

#include <algorithm>
#include <bit>

#include "formula/formula_arithmetic.h"

namespace nashmesh {
namespace {

/// A set of nodes that can say how many of its members come before a node. One bit per node of a large pool
/// costs far less than hashing the members would.
class NodeSet {
 public:
  explicit NodeSet(std::size_t nodes) : words_(nodes / 64 + 1) {}

  void insert(std::uint32_t node) { words_[node / 64] |= std::uint64_t{1} << (node % 64); }
  /// From the last member to the first. `visit` may insert earlier nodes.
  template <class Visit>
  void descend(Visit visit) {
    for (std::size_t word = words_.size(); word-- > 0;) {
      for (std::uint64_t seen = 0; words_[word] != seen;) {
        const auto bit = static_cast<std::size_t>(63 - std::countl_zero(words_[word] & ~seen));
        seen |= std::uint64_t{1} << bit;
        visit(static_cast<std::uint32_t>(word * 64 + bit));
      }
    }
  }
  /// Call once, before `rank`.
  void count() {
    std::uint32_t total = 0;
    before_.reserve(words_.size());
    for (const auto word : words_) {
      before_.push_back(total);
      if (word != 0) total += static_cast<std::uint32_t>(std::popcount(word));
    }
  }
  std::uint32_t rank(std::uint32_t node) const {
    const auto earlier = words_[node / 64] & ((std::uint64_t{1} << (node % 64)) - 1);
    return before_[node / 64] + static_cast<std::uint32_t>(std::popcount(earlier));
  }

 private:
  std::vector<std::uint64_t> words_;
  std::vector<std::uint32_t> before_;
};

}  // namespace

bool well_formed(const Formula& formula, std::size_t variable_count) {
  std::size_t terms_read = 0;
  for (std::size_t at = 0; at < formula.nodes.size(); ++at) {
    const auto& node = formula.nodes[at];
    if (!std::isfinite(node.number) || node.operation > Operation::atan2) return false;
    if (node.operation == Operation::gradient && at + 1 < formula.nodes.size()) return false;
    if (node.operation == Operation::variable && node.first >= variable_count) return false;
    if (has_terms(node.operation)) {
      // Sums that shared their terms could make a short formula slow.
      terms_read += node.second;
      if (std::max(terms_read, std::size_t{node.first} + node.second) > formula.terms.size()) return false;
    }
    bool earlier = true;
    for_operands(formula, node, [&](std::uint32_t operand) { earlier = earlier && operand < at; });
    if (!earlier) return false;
  }
  return std::all_of(formula.terms.begin(), formula.terms.end(),
                     [](const FormulaTerm& term) { return std::isfinite(term.weight); });
}

double evaluate(const Formula& formula, std::span<const double> x) {
  // Schedules are evaluated every round, so the space is kept.
  thread_local std::vector<double> values;
  if (formula.empty()) return std::nan("");
  values.resize(formula.nodes.size());
  for (std::size_t at = 0; at < values.size(); ++at) {
    values[at] = value_of<double>(formula, formula.nodes[at], values, x);
  }
  return values.back();
}

std::vector<double> node_values(const Formula& formula, std::span<const double> x) {
  std::vector<double> values(formula.nodes.size());
  for (std::size_t at = 0; at < values.size(); ++at)
    values[at] = value_of<double>(formula, formula.nodes[at], values, x);
  return values;
}

Formula extract(const Formula& pool, std::uint32_t root) {
  NodeSet needed(root);
  needed.insert(root);
  Formula part;
  needed.descend([&](std::uint32_t at) {
    part.nodes.push_back(pool.nodes[at]);
    for_operands(pool, pool.nodes[at], [&](std::uint32_t operand) { needed.insert(operand); });
  });
  std::reverse(part.nodes.begin(), part.nodes.end());
  needed.count();
  for (auto& node : part.nodes) {
    if (has_terms(node.operation)) {
      const auto terms = terms_of(pool, node);
      node.first = static_cast<std::uint32_t>(part.terms.size());
      for (const auto& term : terms) part.terms.push_back({needed.rank(term.node), term.weight});
    } else if (node.operation != Operation::variable) {
      node.first = needed.rank(node.first);
      if (is_binary(node.operation)) node.second = needed.rank(node.second);
    }
  }
  return part;
}

}  // namespace nashmesh
