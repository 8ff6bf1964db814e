#include "tests/local/problems.h"

#include <algorithm>
#include <cmath>

namespace nashmesh::testing {
namespace {

class ProblemBuilder {
 public:
  ProblemBuilder(std::uint64_t seed, const ProblemKind& kind)
      : random_(seed), kind_(kind), size_(1 + random_.below(kind.most_variables)) {}

  LocalProblem build() {
    for (std::size_t j = 0; j < size_; ++j) {
      made_.answer.push_back(random_.chance(0.3) ? 0 : whole(8) / 2);
      made_.units.push_back(unit());
    }
    made_.force.resize(size_);
    add_metric();
    add_bounds();
    for (auto rows = random_.below(2 * size_); rows > 0; --rows) add_row();
    for (auto count = 1 + random_.below(3); kind_.cones && count > 0; --count) add_cone();
    for (auto count = 1 + random_.below(3); kind_.curves && count > 0; --count) add_curve();
    change_units();
    return made_;
  }

 private:
  double whole(int most) { return static_cast<double>(random_.below(2 * most + 1)) - most; }
  double positive(int most) { return static_cast<double>(1 + random_.below(most)); }
  double unit() { return kind_.scaled ? std::exp2(whole(10)) : 1; }
  double multiplier() { return random_.chance(0.25) ? 0 : positive(4) / 2; }

  std::vector<Coefficient> terms() {
    std::vector<Coefficient> result;
    const double share = random_.chance(0.2) ? 0.8 : 2.0 / static_cast<double>(size_);
    while (result.empty()) {
      for (std::uint32_t j = 0; j < size_; ++j) {
        if (random_.chance(share)) result.push_back({j, (random_.chance(0.5) ? 1 : -1) * positive(3)});
      }
    }
    return result;
  }
  double at_answer(const std::vector<Coefficient>& terms) const { return Row{terms}.dot(made_.answer); }
  void push(const std::vector<Coefficient>& terms, double multiplier) {
    for (const auto& [j, a] : terms) made_.force[j] -= multiplier * a;
  }

  void add_metric() {
    const double weak_share = !kind_.weak ? 0 : random_.chance(0.5) ? 1 : 0.5;
    std::vector<bool> weak;
    for (std::uint32_t j = 0; j < size_; ++j) {
      weak.push_back(random_.chance(weak_share));
      made_.metric.push_back({j, j, weak[j] ? 0x1p-46 : positive(4) / 4});
      made_.centre.push_back(made_.answer[j] + whole(4) * (random_.chance(0.1) ? 1024 : 1));
    }
    for (auto squares = random_.below(3); squares > 0; --squares) {
      auto square = terms();
      std::erase_if(square, [&](const Coefficient& term) { return weak[term.variable]; });
      for (const auto& [i, a] : square) {
        for (const auto& [j, b] : square) made_.metric.push_back({i, j, a * b});
      }
    }
    for (const auto& [i, j, value] : made_.metric)
      made_.force[i] -= value * (made_.answer[j] - made_.centre[j]);
  }

  /// Limits round a value, and the multiplier that goes with them.
  double limits(double value, double& lower, double& upper) {
    lower = random_.chance(0.4) ? -infinity : value - positive(4);
    upper = random_.chance(0.4) ? infinity : value + positive(4);
    const auto held = random_.below(8);
    if (held == 0 || held == 1 || held == 4) lower = value;
    if (held == 2 || held == 3 || held == 4) upper = value;
    return held < 2 ? -multiplier() : held < 4 ? multiplier() : held == 4 ? whole(2) : 0;
  }

  void add_bounds() {
    made_.set.lower = made_.set.upper = made_.answer;
    for (std::uint32_t j = 0; j < size_; ++j)
      push({{j, 1}}, limits(made_.answer[j], made_.set.lower[j], made_.set.upper[j]));
  }

  void add_row() {
    Row row{terms()};
    if (!made_.constraints.empty() && random_.chance(0.15))
      row.coefficients = made_.constraints[random_.below(made_.constraints.size())].row.coefficients;
    push(row.coefficients, limits(at_answer(row.coefficients), row.lower, row.upper));
    made_.constraints.push_back({.row = row});
  }

  /// A new variable that only loosens a constraint would hide how constraints meet. Without one, a curved
  /// constraint may touch the others in a single point, which rounding blurs. So most have one, with a price
  /// on it.
  std::vector<Coefficient> loosener(double price) {
    const auto j = static_cast<std::uint32_t>(made_.answer.size());
    made_.answer.push_back(whole(2));
    made_.centre.push_back(made_.answer[j]);
    made_.units.push_back(unit());
    made_.force.push_back(0);
    made_.set.lower.push_back(-infinity);
    made_.set.upper.push_back(infinity);
    made_.metric.push_back({j, j, kind_.weak && price > 0 && random_.chance(0.7) ? 0x1p-46 : 1});
    return {{j, -1}};
  }

  void add_cone() {
    const std::vector<Numbers> shapes = {{4}, {3, 4}, {0, 2}, {1, 2, 2}, {1, 1, 1, 1}, {2, 3, 6}};
    const Numbers& shape = shapes[random_.below(shapes.size())];
    const bool apex = random_.chance(0.4), slack = random_.chance(0.2), ball = !apex && random_.chance(0.5);
    const double share = slack ? 0 : positive(4) / 4, price = share * length(shape);
    const double inside = apex ? static_cast<double>(random_.below(4)) / 4 : 1;
    Constraint cone;
    if (!ball) cone.row.coefficients = loosener(price);
    for (const double entry : shape) {
      Affine affine{terms()};
      // A ball's own new variables keep its centre feasible.
      if (ball) affine.coefficients.push_back(loosener(0).front());
      affine.constant = (apex ? 0 : entry) - at_answer(affine.coefficients);
      push(affine.coefficients, share * inside * entry);
      cone.norm.push_back(affine);
    }
    push(cone.row.coefficients, price);
    cone.row.upper =
        at_answer(cone.row.coefficients) + (apex ? 0 : length(shape)) + (slack ? positive(3) : 0);
    made_.constraints.push_back(cone);
  }

  /// A sum of squares, exponentials and negative logarithms of affine terms.
  void add_curve() {
    const bool slack = random_.chance(0.2);
    const double price = slack ? 0 : positive(4) / 2;
    Constraint constraint{.row = {loosener(price)}};
    Formula& curve = constraint.curve;
    const auto node = [&](const FormulaNode& added) {
      curve.nodes.push_back(added);
      return static_cast<std::uint32_t>(curve.nodes.size() - 1);
    };
    const auto sum = [&](const std::vector<FormulaTerm>& parts, double constant) {
      const auto first = static_cast<std::uint32_t>(curve.terms.size());
      curve.terms.insert(curve.terms.end(), parts.begin(), parts.end());
      return node({Operation::sum, first, static_cast<std::uint32_t>(parts.size()), constant});
    };
    std::vector<FormulaTerm> parts;
    double value = 0;
    for (auto count = 1 + random_.below(3); count > 0; --count) {
      const auto form = random_.below(3);
      auto inner = terms();
      double inner_value = form == 0 ? whole(2) : form == 1 ? 0 : 1;
      if (form == 2) {
        // Only a bound may keep a logarithm defined.
        const std::uint32_t j = inner.front().variable;
        if (!(made_.set.lower[j] < made_.answer[j] - 0.5) || made_.answer[j] < 0 || made_.answer[j] > 1)
          continue;
        made_.set.lower[j] = std::max(made_.set.lower[j], made_.answer[j] - 1);
        inner = {{j, 1}};
      }
      std::vector<FormulaTerm> reads;
      reads.reserve(inner.size());
      for (const auto& [j, a] : inner) reads.push_back({node({Operation::variable, j}), a / made_.units[j]});
      const auto argument = sum(reads, inner_value - at_answer(inner));
      const Operation operation = form == 0 ? Operation::power : form == 1 ? Operation::exp : Operation::log;
      parts.push_back({node({operation, argument, 0, 2}), form == 2 ? -1.0 : 1.0});
      value += form == 0 ? inner_value * inner_value : form == 1 ? 1 : 0;
      push(inner, price * (form == 0 ? 2 * inner_value : form == 1 ? 1 : -1));
    }
    sum(parts, 0);
    push(constraint.row.coefficients, price);
    constraint.row.upper = value + at_answer(constraint.row.coefficients) + (slack ? positive(3) : 0);
    made_.constraints.push_back(constraint);
  }

  void change_units() {
    const Numbers& units = made_.units;
    for (Numbers* numbers : {&made_.answer, &made_.centre, &made_.set.lower, &made_.set.upper})
      multiply(*numbers, units);
    for (std::size_t j = 0; j < units.size(); ++j) made_.force[j] /= units[j];
    for (auto& [i, j, value] : made_.metric) value /= units[i] * units[j];
    for (Constraint& constraint : made_.constraints) {
      const double factor = constraint.curve.empty() ? unit() : 1;
      for (auto& [j, a] : constraint.row.coefficients) a *= factor / units[j];
      constraint.row.lower *= factor;
      constraint.row.upper *= factor;
      for (Affine& entry : constraint.norm) {
        for (auto& [j, a] : entry.coefficients) a *= factor / units[j];
        entry.constant *= factor;
      }
    }
  }

  Random random_;
  ProblemKind kind_;
  std::size_t size_;
  LocalProblem made_;
};

}  // namespace

double LocalProblem::error_of(const Numbers& z) const {
  Numbers gaps = difference(z, answer);
  for (std::size_t j = 0; j < gaps.size(); ++j) gaps[j] /= units[j];
  return largest_entry(gaps);
}

LocalProblem random_problem(std::uint64_t seed, const ProblemKind& kind) {
  return ProblemBuilder(seed, kind).build();
}

}  // namespace nashmesh::testing
