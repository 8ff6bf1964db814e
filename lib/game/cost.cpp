#include "game/cost.h"

#include <algorithm>
#include <optional>

#include "base/numbers.h"
#include "game/formula_arithmetic.h"
#include "game/tape.h"
#include "game/wide.h"

namespace nashmesh {
namespace {

using std::abs;
using std::isnan;

/// Reverse-mode differentiation. The Hessian is symmetric, so a row of the Jacobian is the change of all
/// adjoints along one own variable.
template <class Real>
class Passes {
 public:
  explicit Passes(const Tape& tape) : tape_(tape), formula_(tape.formula()), values_(formula_.nodes.size()) {
    adjoints_ = tangents_ = changes_ = values_;
  }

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
    backward();
    carry_tangents(tape_.first() + k);
    std::fill(row.begin(), row.end(), 0.0);
    std::fill(changes_.begin(), changes_.end(), 0.0);
    for (std::size_t at = values_.size(); at-- > 0;) {
      add_curvature(at);
      if (changes_[at] != 0) carry_change(at, row);
    }
  }

 private:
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
        return visit(node.first, isnan(values_[at]) ? values_[at] : 1 / abs(values_[node.first]));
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
        if (isnan(adjoint * slope)) determinate = false;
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

  /// The part of the adjoints' change that comes from this node's second derivatives.
  void add_curvature(std::size_t at) {
    const auto& node = formula_.nodes[at];
    if (node.operation == Operation::variable || node.operation == Operation::sum) return;
    const auto add = [&](std::uint32_t to, std::uint32_t along, Real curvature) {
      if (tangents_[along] == 0) return;
      changes_[to] += limit_product(adjoints_[at], limit_product(tangents_[along], curvature));
    };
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
    } else {
      add(a, a, isnan(values_[at]) ? values_[at] : -1 / (values_[a] * values_[a]));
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

/// Works in doubles, and again in wide numbers where an exponential or a power nears the end of their range.
class FormulaCost final : public Cost {
 public:
  FormulaCost(const Formula& formula, std::size_t first, std::size_t count)
      : tape_(formula, first, count), plain_(tape_) {
    const auto& nodes = tape_.formula().nodes;
    for (std::uint32_t at = 0; at < nodes.size(); ++at) {
      const auto& node = nodes[at];
      if (node.operation == Operation::exp || (node.operation == Operation::power && abs(node.number) > 2))
        steep_nodes_.push_back(at);
    }
  }

  double value(std::span<const double> x) override {
    const std::size_t last = tape_.formula().nodes.size() - 1;
    double result = 0;
    work_at(x, [&](auto& passes) { result = static_cast<double>(passes.value(last)); });
    return result;
  }

  void gradient(std::span<const double> x, std::span<double> own) override {
    bool determinate = true;
    work_at(x, [&](auto& passes) { determinate = passes.gradient(own); });
    if (!determinate && all_finite(own)) take_limit(x, own);
  }

  bool jacobian_row(std::span<const double> x, std::size_t k, std::span<double> row) override {
    work_at(x, [&](auto& passes) { passes.jacobian_row(k, row); });
    return true;
  }

  bool affine_gradient() const override { return tape_.affine_gradient(); }

 private:
  template <class Work>
  void work_at(std::span<const double> x, Work work) {
    plain_.forward(x);
    if (std::ranges::none_of(steep_nodes_, [&](std::uint32_t at) { return extreme(at); }))
      return work(plain_);
    work(wide_at(x));
  }

  Passes<Wide>& wide_at(std::span<const double> x) {
    if (!wide_) wide_.emplace(tape_);
    wide_->forward(x);
    return *wide_;
  }

  /// Zero times infinity may be anything: at the origin, sqrt(a*b) is flat along each axis and yet rises.
  /// A limit from nearby is a subgradient, and so is the mean of two if the cost is convex between them.
  void take_limit(std::span<const double> x, std::span<double> own) {
    const std::vector above = gradient_beside(x, own.size(), 1), below = gradient_beside(x, own.size(), -1);
    if (!all_finite(above) || !all_finite(below)) {
      std::ranges::copy(all_finite(above) ? above : below, own.begin());
      return;
    }
    double bend = 0, size = 0;
    for (std::size_t k = 0; k < own.size(); ++k) {
      own[k] = (above[k] + below[k]) / 2;
      bend += above[k] - below[k];
      size += abs(above[k]) + abs(below[k]);
    }
    // Only the caller knows on which side the player's set lies.
    if (bend < -1e-12 * size) std::fill(own.begin(), own.end(), std::nan(""));
  }

  /// Only own variables move: a zero that comes from the others' actions is exact.
  std::vector<double> gradient_beside(std::span<const double> x, std::size_t count, double side) {
    double scale = 0x1p-150;
    for (const double action : x.subspan(tape_.first(), count)) scale = std::max(scale, abs(action));
    std::vector<double> point(x.begin(), x.end()), gradient(count);
    // Unequally, so that their differences move too.
    for (std::size_t k = 0; k < count; ++k)
      point[tape_.first() + k] +=
          side * 0x1p-46 * scale * (1 + static_cast<double>(k) / static_cast<double>(count));
    wide_at(point).gradient(gradient);
    return gradient;
  }

  /// The margin leaves room for the products and squares in second derivatives.
  bool extreme(std::uint32_t at) const {
    const double size = abs(plain_.value(at));
    return (size > 1e60 || size < 1e-60) && plain_.value(tape_.formula().nodes[at].first) != 0;
  }

  Tape tape_;
  Passes<double> plain_;
  std::optional<Passes<Wide>> wide_;
  std::vector<std::uint32_t> steep_nodes_;
};

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the caller's copy is freed once it is compiled.
std::unique_ptr<Cost> formula_cost(Formula formula, std::size_t first, std::size_t count) {
  return std::make_unique<FormulaCost>(formula, first, count);
}

}  // namespace nashmesh
