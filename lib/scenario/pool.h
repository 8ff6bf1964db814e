#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <unordered_map>
#include <vector>

#include "game/formula.h"

namespace nashmesh::reading {

/// A mistake found by code that does not know its place in the file. The evaluator adds the place.
struct Complaint : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline constexpr std::uint32_t none = UINT32_MAX;

/// A constant, or a multiple of one node of the pool.
struct Quantity {
  double number = 0;
  std::uint32_t node = none;

  bool constant() const { return node == none; }
};

/// A constant plus multiples of nodes that are not sums, in the order of the nodes.
struct Expansion {
  double constant = 0;
  std::vector<FormulaTerm> terms;
  std::size_t visited = 0;  ///< The work that it took.
};

/// Builds formulas with constants folded and equal parts stored once. Undefined arithmetic is a Complaint.
class Pool {
 public:
  const Formula& formula() const { return formula_; }

  Quantity variable(std::uint32_t index);
  Quantity sum(std::span<const Quantity> parts);
  Quantity sum(Quantity a, Quantity b);
  Quantity difference(Quantity a, Quantity b) { return sum(a, {-b.number, b.node}); }
  Quantity product(Quantity a, Quantity b);
  Quantity quotient(Quantity a, Quantity b);
  Quantity power(Quantity base, Quantity exponent);
  Quantity exp(Quantity argument);
  Quantity log(Quantity argument);

  /// A node with the quantity's value.
  std::uint32_t node_of(Quantity quantity);
  Expansion expand(Quantity quantity) const;

 private:
  std::uint32_t intern(FormulaNode node, std::span<const FormulaTerm> terms = {});
  Quantity raise(std::uint32_t base, double exponent);

  Formula formula_;
  std::unordered_multimap<std::uint64_t, std::uint32_t> by_digest_;
};

}  // namespace nashmesh::reading
