#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "formula/formula.h"

namespace nashmesh {

/// Evenly spaced variables of other players that enter a sum with one weight. A market's total is a few of
/// these, so a cost takes little memory however many players it mentions.
struct VariableRun {
  std::uint32_t first = 0;
  std::uint32_t count = 1;
  std::uint32_t stride = 1;
  double weight = 1;

  bool extend(std::uint32_t variable, double its_weight) {
    if (its_weight != weight || variable <= first) return false;
    if (count == 1) stride = variable - first;
    if (variable != first + std::size_t{count} * stride) return false;
    ++count;
    return true;
  }

  double value(std::span<const double> x) const {
    // Four partial sums do not wait for each other, and their order is the same on every machine.
    double a = 0, b = 0, c = 0, d = 0;
    const std::size_t step = stride;
    std::size_t at = first, left = count;
    for (; left >= 4; left -= 4, at += 4 * step) {
      a += x[at];
      b += x[at + step];
      c += x[at + 2 * step];
      d += x[at + 3 * step];
    }
    for (; left > 0; --left, at += step) a += x[at];
    return weight * ((a + b) + (c + d));
  }
};

/// A cost laid out for the player who owns variables [first, first + count). Its sums read the others'
/// variables straight from x.
class Tape {
 public:
  Tape(const Formula& formula, std::size_t first, std::size_t count);

  const Formula& formula() const { return tape_; }
  std::size_t first() const { return first_; }
  std::size_t count() const { return count_; }
  /// The formula lists the gradient's entries and has no value.
  bool gives_gradient() const { return tape_.nodes.back().operation == Operation::gradient; }
  /// What a sum adds to its terms.
  std::span<const VariableRun> runs_of(std::size_t at) const {
    return std::span(runs_).subspan(run_starts_[at], run_starts_[at + 1] - run_starts_[at]);
  }
  /// The nodes that depend on an own variable.
  const std::vector<std::uint32_t>& own_nodes() const { return own_nodes_; }
  bool affine_gradient() const { return affine_; }

 private:
  bool owns(std::size_t variable) const { return variable >= first_ && variable < first_ + count_; }
  void compile(const Formula& formula);
  void classify();

  std::size_t first_;
  std::size_t count_;
  Formula tape_;
  std::vector<VariableRun> runs_;
  std::vector<std::uint32_t> run_starts_{0};  ///< Node i adds the runs from entry i up to entry i + 1.
  std::vector<std::uint32_t> own_nodes_;
  bool affine_ = false;
};

}  // namespace nashmesh
