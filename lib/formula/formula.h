#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace nashmesh {

/// The numbers are stored and sent: add to the end only.
enum class Operation : std::uint8_t {
  variable = 0,  ///< x[first]
  sum = 1,       ///< number + the weighted terms[first, first + second); a constant has no terms
  product = 2,   ///< node first * node second
  quotient = 3,  ///< node first / node second
  power = 4,     ///< node first ^ number; a variable exponent is written with exp and log
  exp = 5,       ///< of node first
  log = 6,       ///< of node first
  /// Only as the last node of a cost, whose value is then unknown: the weighted terms[first, first + second)
  /// are the entries of its gradient, one per own variable.
  gradient = 7,
  sin = 8,     ///< of node first
  cos = 9,     ///< of node first
  tanh = 10,   ///< of node first
  atan2 = 11,  ///< the angle of the point whose y is node first and whose x is node second
};

struct FormulaNode {
  Operation operation = Operation::sum;
  std::uint32_t first = 0;
  std::uint32_t second = 0;
  double number = 0;
};

struct FormulaTerm {
  std::uint32_t node = 0;
  double weight = 1;
};

/// A list of operations, each reading only earlier ones. The last gives the value.
struct Formula {
  std::vector<FormulaNode> nodes;
  std::vector<FormulaTerm> terms;

  bool empty() const { return nodes.empty(); }
};

/// Whether every index in a formula from outside is in range, and every number is finite.
bool well_formed(const Formula& formula, std::size_t variable_count);

double evaluate(const Formula& formula, std::span<const double> x);

/// The part of `pool` that its node `root` needs.
Formula extract(const Formula& pool, std::uint32_t root);

}  // namespace nashmesh
