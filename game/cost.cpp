#include "game/cost.h"

#include <algorithm>

#include "game/formula_arithmetic.h"

namespace nashmesh {
namespace {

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

/// A node's degree as a polynomial, and that of its derivatives by the own variables.
struct Degrees {
  static constexpr int high = 3;     ///< Or no polynomial at all.
  static constexpr int absent = -9;  ///< No own variable enters.
  int value = 0;
  int slope = absent;

  bool own() const { return slope >= 0; }
};

Degrees degrees_of(const Formula& formula, const FormulaNode& node, const std::vector<Degrees>& known) {
  Degrees result;
  for_operands(formula, node, [&](std::uint32_t operand) {
    result = {std::max(result.value, known[operand].value), std::max(result.slope, known[operand].slope)};
  });
  if (node.operation == Operation::sum) return result;
  if (node.operation == Operation::product) {
    const Degrees a = known[node.first], b = known[node.second];
    result = {a.value + b.value, std::max(a.slope + b.value, b.slope + a.value)};
  } else if (node.operation == Operation::power && node.number == 2) {
    result = {2 * result.value, result.slope + result.value};
  } else {
    result = {Degrees::high, result.own() ? Degrees::high : Degrees::absent};
  }
  return {std::min(result.value, Degrees::high),
          result.own() ? std::min(result.slope, Degrees::high) : Degrees::absent};
}

/// Reverse-mode differentiation. The Hessian is symmetric, so a row of the Jacobian is the change of all
/// adjoints along one own variable.
class FormulaCost final : public Cost {
 public:
  FormulaCost(const Formula& formula, std::size_t first, std::size_t count) : first_(first), count_(count) {
    compile(formula);
    classify();
    values_.resize(tape_.nodes.size());
    adjoints_ = tangents_ = changes_ = values_;
  }

  double value(std::span<const double> x) override {
    forward(x);
    return values_.back();
  }

  void gradient(std::span<const double> x, std::span<double> own) override {
    forward(x);
    backward();
    std::fill(own.begin(), own.end(), 0.0);
    for (const auto at : own_nodes_) {
      const auto& node = tape_.nodes[at];
      if (node.operation == Operation::variable) own[node.first - first_] += adjoints_[at];
    }
  }

  bool jacobian_row(std::span<const double> x, std::size_t k, std::span<double> row) override {
    forward(x);
    backward();
    carry_tangents(first_ + k);
    std::fill(row.begin(), row.end(), 0.0);
    std::fill(changes_.begin(), changes_.end(), 0.0);
    for (std::size_t at = tape_.nodes.size(); at-- > 0;) {
      add_curvature(at);
      if (changes_[at] != 0) carry_change(at, row);
    }
    return true;
  }

  bool affine_gradient() const override { return affine_; }

 private:
  bool owns(std::size_t variable) const { return variable >= first_ && variable < first_ + count_; }

  /// Copies the formula to the tape, where sums read the others' variables straight from x.
  void compile(const Formula& formula) {
    constexpr std::uint32_t unplaced = UINT32_MAX;
    std::vector<std::uint32_t> places(formula.nodes.size(), unplaced);
    const auto append = [&](const FormulaNode& node) {
      tape_.nodes.push_back(node);
      run_starts_.push_back(static_cast<std::uint32_t>(runs_.size()));
      return static_cast<std::uint32_t>(tape_.nodes.size() - 1);
    };
    const auto place = [&](std::uint32_t at) {
      return places[at] == unplaced ? places[at] = append(formula.nodes[at]) : places[at];
    };
    for (std::size_t at = 0; at < formula.nodes.size(); ++at) {
      FormulaNode node = formula.nodes[at];
      if (node.operation == Operation::variable) {
        if (!owns(node.first) && at + 1 < formula.nodes.size()) continue;
      } else if (node.operation == Operation::sum) {
        const auto terms = terms_of(formula, node);
        node.first = static_cast<std::uint32_t>(tape_.terms.size());
        for (const auto& [operand, weight] : terms) {
          const auto& read = formula.nodes[operand];
          if (read.operation != Operation::variable || owns(read.first)) {
            tape_.terms.push_back({places[operand], weight});
          } else if (runs_.size() == run_starts_.back() || !runs_.back().extend(read.first, weight)) {
            runs_.push_back({.first = read.first, .weight = weight});
          }
        }
        node.second = static_cast<std::uint32_t>(tape_.terms.size()) - node.first;
      } else {
        node.first = place(node.first);
        if (is_binary(node.operation)) node.second = place(node.second);
      }
      places[at] = append(node);
    }
    if (tape_.empty()) append({});
  }

  void classify() {
    std::vector<Degrees> degrees;
    for (const auto& node : tape_.nodes) {
      const auto at = static_cast<std::uint32_t>(degrees.size());
      Degrees next = node.operation == Operation::variable
                         ? Degrees{1, owns(node.first) ? 0 : Degrees::absent}
                         : degrees_of(tape_, node, degrees);
      if (!runs_of(at).empty()) next.value = std::max(next.value, 1);
      if (next.own()) own_nodes_.push_back(at);
      degrees.push_back(next);
    }
    affine_ = degrees.back().slope <= 1;
  }

  std::span<const VariableRun> runs_of(std::size_t at) const {
    return std::span(runs_).subspan(run_starts_[at], run_starts_[at + 1] - run_starts_[at]);
  }

  void forward(std::span<const double> x) {
    for (std::size_t at = 0; at < values_.size(); ++at) {
      double value = value_of(tape_, tape_.nodes[at], values_, x);
      for (const auto& run : runs_of(at)) value += run.value(x);
      values_[at] = value;
    }
  }

  /// Calls `visit` with each operand of a node and the node's derivative by it.
  template <class Visit>
  void for_slopes(std::size_t at, Visit visit) const {
    const auto& node = tape_.nodes[at];
    switch (node.operation) {
      case Operation::variable:
        return;
      case Operation::sum:
        for (const auto& term : terms_of(tape_, node)) visit(term.node, term.weight);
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
        return visit(node.first, std::isnan(values_[at]) ? values_[at] : 1 / std::abs(values_[node.first]));
    }
  }

  /// Only the adjoints of own nodes mean anything afterwards.
  void backward() {
    for (const auto at : own_nodes_) adjoints_[at] = 0;
    adjoints_.back() = 1;
    for (auto at = own_nodes_.rbegin(); at != own_nodes_.rend(); ++at) {
      const double adjoint = adjoints_[*at];
      for_slopes(*at,
                 [&](std::uint32_t to, double slope) { adjoints_[to] += limit_product(adjoint, slope); });
    }
  }

  void carry_tangents(std::size_t variable) {
    for (const auto at : own_nodes_) {
      const auto& node = tape_.nodes[at];
      double tangent = node.operation == Operation::variable && node.first == variable ? 1 : 0;
      for_slopes(at, [&](std::uint32_t from, double slope) {
        if (tangents_[from] != 0) tangent += limit_product(tangents_[from], slope);
      });
      tangents_[at] = tangent;
    }
  }

  /// The part of the adjoints' change that comes from this node's second derivatives.
  void add_curvature(std::size_t at) {
    const auto& node = tape_.nodes[at];
    if (node.operation == Operation::variable || node.operation == Operation::sum) return;
    const auto add = [&](std::uint32_t to, std::uint32_t along, double curvature) {
      if (tangents_[along] == 0) return;
      changes_[to] += limit_product(adjoints_[at], limit_product(tangents_[along], curvature));
    };
    const std::uint32_t a = node.first, b = node.second;
    if (node.operation == Operation::product) {
      add(a, b, 1);
      add(b, a, 1);
    } else if (node.operation == Operation::quotient) {
      const double mixed = -1 / (values_[b] * values_[b]);
      add(a, b, mixed);
      add(b, a, mixed);
      add(b, b, -2 * values_[at] * mixed);
    } else if (node.operation == Operation::power) {
      add(a, a, limit_product(node.number * (node.number - 1), raised(values_[a], node.number - 2)));
    } else if (node.operation == Operation::exp) {
      add(a, a, values_[at]);
    } else {
      add(a, a, std::isnan(values_[at]) ? values_[at] : -1 / (values_[a] * values_[a]));
    }
  }

  void carry_change(std::size_t at, std::span<double> row) {
    const double change = changes_[at];
    if (tape_.nodes[at].operation == Operation::variable) row[tape_.nodes[at].first] += change;
    for_slopes(at, [&](std::uint32_t to, double slope) { changes_[to] += limit_product(change, slope); });
    for (const auto& run : runs_of(at)) {
      const double share = change * run.weight;
      for (std::size_t i = 0; i < run.count; ++i) row[run.first + i * run.stride] += share;
    }
  }

  std::size_t first_;
  std::size_t count_;
  Formula tape_;
  std::vector<VariableRun> runs_;
  std::vector<std::uint32_t> run_starts_{0};  ///< Node i adds the runs from entry i up to entry i + 1.
  std::vector<std::uint32_t> own_nodes_;      ///< Those that depend on an own variable.
  bool affine_ = false;
  std::vector<double> values_, adjoints_, tangents_, changes_;
};

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the caller's copy is freed once it is compiled.
std::unique_ptr<Cost> formula_cost(Formula formula, std::size_t first, std::size_t count) {
  return std::make_unique<FormulaCost>(formula, first, count);
}

}  // namespace nashmesh
