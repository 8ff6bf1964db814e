#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <unordered_map>
#include <vector>

#include "formula/formula_arithmetic.h"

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
  /// Set if it comes from a blank cell of a data file: that cell's place in Evaluator::blanks.
  std::uint32_t blank = none;

  bool constant() const { return node == none; }
};

inline Quantity operator-(Quantity a) { return {-a.number, a.node, a.blank}; }

/// Whether these are the pieces u and -u of a maximum.
inline bool is_absolute_value(std::span<const Quantity> pieces) {
  return pieces.size() == 2 && pieces[0].node == pieces[1].node && pieces[0].number == -pieces[1].number;
}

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
  /// The reference lasts until a node is added.
  const FormulaNode& node(std::uint32_t at) const { return formula_.nodes[at]; }

  Quantity variable(std::uint32_t index);
  Quantity sum(std::span<const Quantity> parts);
  Quantity sum(Quantity a, Quantity b);
  Quantity difference(Quantity a, Quantity b) { return sum(a, -b); }
  Quantity product(Quantity a, Quantity b);
  Quantity quotient(Quantity a, Quantity b);
  Quantity power(Quantity base, Quantity exponent);
  Quantity exp(Quantity argument);
  Quantity log(Quantity argument);
  /// The sine, cosine or hyperbolic tangent.
  Quantity trigonometric(Operation operation, Quantity argument);
  Quantity atan2(Quantity y, Quantity x);
  /// The same value, marked as one that `derivatives` holds fixed. No sum opens it.
  Quantity given(Quantity value);
  bool is_given(std::uint32_t at) const { return traits_[at].given; }
  /// By each of the variables' nodes. Only the nodes that `moves` accepts are looked into.
  std::vector<Quantity> derivatives(Quantity formula, std::span<const std::uint32_t> variables,
                                    const std::function<bool(std::uint32_t)>& moves);
  std::size_t kink_count() const { return pieces_.size(); }
  /// A Formula has no such operation. So the node is a first power, which nothing else makes, of a formula
  /// with the right value, max(a, b) = (a + b + ((a - b)^2)^0.5)/2, and the pieces are kept beside it.
  Quantity maximum(std::vector<Quantity> pieces);
  Quantity absolute(Quantity argument);
  /// |u|^exponent, or max(0, u)^exponent for a `hinge`. It does not count as kinked.
  Quantity smooth_power(Quantity u, bool hinge, double exponent);

  /// Those of a maximum, with a constant one first. Empty for another node.
  std::span<const Quantity> pieces(std::uint32_t at) const;
  /// Whether the node is the root of a sum of squares.
  bool is_norm(std::uint32_t at) const { return traits_[at].norm; }
  /// Whether a maximum or a norm is anywhere in it.
  bool kinked(Quantity quantity) const { return !quantity.constant() && traits_[quantity.node].kinked; }
  bool affine(Quantity quantity) const { return quantity.constant() || traits_[quantity.node].affine; }
  /// Calls `visit` with each node that this one is made of, which for a maximum are its pieces.
  template <class Visit>
  void for_parts(std::uint32_t at, Visit visit) const {
    if (pieces(at).empty()) return for_operands(formula_, node(at), visit);
    for (const auto& piece : pieces(at)) {
      if (!piece.constant()) visit(piece.node);
    }
  }

  /// A node with the quantity's value.
  std::uint32_t node_of(Quantity quantity);
  /// The root of a cost that is known by its gradient alone.
  std::uint32_t gradient(std::span<const Quantity> entries);
  /// With `only_kinked`, sums that hold no kink stay whole.
  Expansion expand(Quantity quantity, bool only_kinked = false) const;

 private:
  struct Traits {
    bool affine = false;
    bool squares = false;  ///< A sum of squares, with positive weights and no constant.
    bool norm = false;
    bool maximum = false;
    bool kinked = false;
    bool given = false;
  };

  Traits traits_of(const FormulaNode& node) const;
  Quantity root_of_square(Quantity argument);
  std::uint32_t intern(FormulaNode node, std::span<const FormulaTerm> terms = {});
  Quantity raise(std::uint32_t base, double exponent);

  Formula formula_;
  std::vector<Traits> traits_;  ///< One per node.
  std::unordered_map<std::uint32_t, std::vector<Quantity>> pieces_;
  std::unordered_multimap<std::uint64_t, std::uint32_t> by_digest_;
  std::unordered_map<std::uint32_t, std::uint32_t> given_;  ///< By the node whose value it has.
};

}  // namespace nashmesh::reading
