#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "base/sparse_matrix.h"
#include "formula/formula_arithmetic.h"
#include "formula/sparse_sums.h"
#include "formula/tape.h"

namespace nashmesh {

/// Reverse-mode differentiation. The Hessian is symmetric, so a row of the Jacobian is the change of all
/// adjoints along one own variable.
template <class Real>
class Passes {
 public:
  explicit Passes(const Tape& tape)
      : tape_(tape), formula_(tape.formula()), values_(formula_.nodes.size()), adjoints_(values_) {}

  /// Comes first. The other functions work at this point.
  void forward(std::span<const double> x) {
    for (std::size_t at = 0; at < values_.size(); ++at) {
      Real value = value_of<Real>(formula_, formula_.nodes[at], values_, x);
      for (const auto& run : tape_.runs_of(at)) value += run.value(x);
      values_[at] = value;
    }
  }

  Real value(std::size_t at) const { return values_[at]; }

  /// False if it took zero times infinity for zero.
  bool gradient(std::span<double> own) {
    if (tape_.gives_gradient()) {
      const auto given = given_gradient();
      for (std::size_t k = 0; k < own.size(); ++k)
        own[k] =
            k < given.size() ? static_cast<double>(given[k].weight * values_[given[k].node]) : std::nan("");
      return true;
    }
    const bool determinate = backward();
    std::fill(own.begin(), own.end(), 0.0);
    for (const auto at : tape_.own_nodes()) {
      const auto& node = formula_.nodes[at];
      if (node.operation == Operation::variable)
        own[node.first - tape_.first()] += static_cast<double>(adjoints_[at]);
    }
    return determinate;
  }

  void jacobian_row(std::size_t k, std::span<double> row) {
    std::fill(row.begin(), row.end(), 0.0);
    tangents_.assign(values_.size(), 0);
    changes_.assign(values_.size(), 0);
    if (!tape_.gives_gradient()) {
      backward();
      carry_tangents(tape_.first() + k);
    } else if (const auto given = given_gradient(); k < given.size()) {
      changes_[given[k].node] = given[k].weight;
    }
    for (std::size_t at = values_.size(); at-- > 0;) {
      for_curvatures(at, [&](std::uint32_t to, std::uint32_t along, Real curvature) {
        if (tangents_[along] == 0) return;
        changes_[to] += limit_product(adjoints_[at], limit_product(tangents_[along], curvature));
      });
      if (changes_[at] != 0) carry_change(at, row);
    }
  }

  /// All rows at once: each tangent and each change is a sparse vector over the own variables.
  void jacobian(MatrixEntries& entries) {
    // Thousands of costs may live in one process, so they share this space.
    thread_local SparseSums<Real> sums;
    sums.reset(values_.size(), tape_.count());
    if (tape_.gives_gradient()) {
      const auto given = given_gradient();
      for (std::uint32_t k = 0; k < given.size(); ++k) sums.add(given[k].node, sums.unit(k), given[k].weight);
    } else {
      backward();
      add_all_curvature(sums);
    }
    for (std::size_t at = values_.size(); at-- > 0;) {
      const auto change = sums.take(at);
      if (change.empty()) continue;
      const auto write = [&](std::uint32_t column, double weight) {
        for (const auto& [row, value] : sums.entries(change)) {
          const auto entry = static_cast<double>(value * weight);
          if (entry != 0) entries.push_back({row, column, entry});
        }
      };
      if (formula_.nodes[at].operation == Operation::variable) write(formula_.nodes[at].first, 1);
      for_slopes(at, [&](std::uint32_t to, Real slope) { sums.add(to, change, slope); });
      for (const auto& run : tape_.runs_of(at)) {
        for (std::uint32_t i = 0; i < run.count; ++i) write(run.first + i * run.stride, run.weight);
      }
    }
  }

 private:
  static bool undefined(Real number) {
    using std::isnan;
    return isnan(number);
  }
  static Real size_of(Real number) {
    using std::abs;
    return abs(number);
  }

  double plain(std::size_t at) const { return static_cast<double>(values_[at]); }
  /// 1 - tanh^2 would round to zero long before the slope does.
  double tanh_slope(const FormulaNode& node) const { return 1 / raised(std::cosh(plain(node.first)), 2); }
  Real squared_radius(const FormulaNode& node) const {
    return raised(values_[node.first], 2) + raised(values_[node.second], 2);
  }

  std::span<const FormulaTerm> given_gradient() const {
    const auto terms = terms_of(formula_, formula_.nodes.back());
    return terms.first(std::min(terms.size(), tape_.count()));
  }

  /// Calls `visit` with each operand of a node and the node's derivative by it.
  template <class Visit>
  void for_slopes(std::size_t at, Visit visit) const {
    const auto& node = formula_.nodes[at];
    switch (node.operation) {
      case Operation::variable:
      case Operation::gradient:
        return;
      case Operation::sum:
        for (const auto& term : terms_of(formula_, node)) visit(term.node, term.weight);
        return;
      case Operation::product:
        visit(node.first, values_[node.second]);
        return visit(node.second, values_[node.first]);
      case Operation::quotient:
        visit(node.first, 1 / values_[node.second]);
        return visit(node.second, -values_[at] / values_[node.second]);
      case Operation::power:
        return visit(node.first, node.number * raised(values_[node.first], node.number - 1));
      case Operation::exp:
        return visit(node.first, values_[at]);
      case Operation::log:
        // 1/x alone would hide that the cost is undefined below zero.
        return visit(node.first, undefined(values_[at]) ? values_[at] : 1 / size_of(values_[node.first]));
      case Operation::sin:
        return visit(node.first, std::cos(plain(node.first)));
      case Operation::cos:
        return visit(node.first, -std::sin(plain(node.first)));
      case Operation::tanh:
        return visit(node.first, tanh_slope(node));
      case Operation::atan2:
        visit(node.first, values_[node.second] / squared_radius(node));
        return visit(node.second, -values_[node.first] / squared_radius(node));
    }
  }

  /// Only the adjoints of own nodes mean anything afterwards.
  bool backward() {
    bool determinate = true;
    for (const auto at : tape_.own_nodes()) adjoints_[at] = 0;
    adjoints_.back() = 1;
    for (auto at = tape_.own_nodes().rbegin(); at != tape_.own_nodes().rend(); ++at) {
      const Real adjoint = adjoints_[*at];
      for_slopes(*at, [&](std::uint32_t to, Real slope) {
        if (undefined(adjoint * slope)) determinate = false;
        adjoints_[to] += limit_product(adjoint, slope);
      });
    }
    return determinate;
  }

  void carry_tangents(std::size_t variable) {
    for (const auto at : tape_.own_nodes()) {
      const auto& node = formula_.nodes[at];
      Real tangent = node.operation == Operation::variable && node.first == variable ? 1 : 0;
      for_slopes(at, [&](std::uint32_t from, Real slope) {
        if (tangents_[from] != 0) tangent += limit_product(tangents_[from], slope);
      });
      tangents_[at] = tangent;
    }
  }

  /// Starts each node's change with the part that comes from its readers' second derivatives.
  void add_all_curvature(SparseSums<Real>& sums) const {
    const auto& own = tape_.own_nodes();
    // Only what a curved node reads needs a tangent. Those of the sums above may be long.
    std::vector<std::uint8_t> needed(values_.size());
    for (auto at = own.rbegin(); at != own.rend(); ++at) {
      const auto& node = formula_.nodes[*at];
      if (needed[*at] || node.operation != Operation::sum)
        for_operands(formula_, node, [&](std::uint32_t operand) { needed[operand] = 1; });
    }
    std::vector<typename SparseSums<Real>::Vector> tangents(values_.size());
    for (const auto at : own) {
      if (!needed[at]) continue;
      const auto& node = formula_.nodes[at];
      for_slopes(at, [&](std::uint32_t from, Real slope) { sums.add(at, tangents[from], slope); });
      tangents[at] = node.operation == Operation::variable
                         ? sums.unit(static_cast<std::uint32_t>(node.first - tape_.first()))
                         : sums.take(at);
    }
    for (const auto at : own) {
      for_curvatures(at, [&](std::uint32_t to, std::uint32_t along, Real curvature) {
        sums.add(to, tangents[along], limit_product(adjoints_[at], curvature));
      });
    }
  }

  /// Calls `add` with each ordered pair of a node's operands and the node's second derivative by them.
  template <class Visit>
  void for_curvatures(std::size_t at, Visit add) const {
    const auto& node = formula_.nodes[at];
    if (node.operation == Operation::variable || has_terms(node.operation)) return;
    const std::uint32_t a = node.first, b = node.second;
    if (node.operation == Operation::product) {
      add(a, b, 1);
      add(b, a, 1);
    } else if (node.operation == Operation::quotient) {
      const Real mixed = -1 / (values_[b] * values_[b]);
      add(a, b, mixed);
      add(b, a, mixed);
      add(b, b, -2 * values_[at] * mixed);
    } else if (node.operation == Operation::power) {
      add(a, a, limit_product(Real{node.number * (node.number - 1)}, raised(values_[a], node.number - 2)));
    } else if (node.operation == Operation::exp) {
      add(a, a, values_[at]);
    } else if (node.operation == Operation::sin || node.operation == Operation::cos) {
      add(a, a, -values_[at]);
    } else if (node.operation == Operation::tanh) {
      add(a, a, -2 * plain(at) * tanh_slope(node));
    } else if (node.operation == Operation::atan2) {
      const Real y = values_[a] / squared_radius(node), x = values_[b] / squared_radius(node);
      add(a, a, -2 * x * y);
      add(a, b, y * y + -x * x);
      add(b, a, y * y + -x * x);
      add(b, b, 2 * x * y);
    } else {
      add(a, a, undefined(values_[at]) ? values_[at] : -1 / (values_[a] * values_[a]));
    }
  }

  void carry_change(std::size_t at, std::span<double> row) {
    const Real change = changes_[at];
    if (formula_.nodes[at].operation == Operation::variable)
      row[formula_.nodes[at].first] += static_cast<double>(change);
    for_slopes(at, [&](std::uint32_t to, Real slope) { changes_[to] += limit_product(change, slope); });
    for (const auto& run : tape_.runs_of(at)) {
      const auto share = static_cast<double>(change * run.weight);
      for (std::size_t i = 0; i < run.count; ++i) row[run.first + i * run.stride] += share;
    }
  }

  const Tape& tape_;
  const Formula& formula_;
  std::vector<Real> values_, adjoints_, tangents_, changes_;
};

}  // namespace nashmesh
