#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/reader.h"

namespace nashmesh::reading {
namespace {

/// lower <= middle <= upper, entry by entry.
struct Interval {
  Value lower = Value::of({-infinity});
  Value middle;
  Value upper = Value::of({infinity});
};

bool is_data(const Value& value) {
  return std::all_of(value.items.begin(), value.items.end(), [](Quantity item) { return item.constant(); });
}

Value negated(Value value) {
  for (auto& item : value.items) item.number = -item.number;
  return value;
}

/// Narrows [lower, upper]. False if nothing is left, beyond what rounding explains.
bool narrow(double& lower, double& upper, double new_lower, double new_upper) {
  const double low = std::max(lower, new_lower), high = std::min(upper, new_upper);
  if (low == infinity || high == -infinity || low - high > 1e-14 * std::max(std::abs(low), std::abs(high)))
    return false;
  const double met = std::clamp(low, lower, upper);
  lower = low > high ? met : low;
  upper = low > high ? met : high;
  return true;
}

/// Turns the constraints of one player, or the shared ones, into bounds, rows and balls.
class ConstraintReader {
 public:
  ConstraintReader(Reader& reader, std::uint32_t owner)
      : reader_(reader), formulas_(reader.formulas), game_(reader.scenario.game), owner_(owner) {}

  void read(const Node& node, const Node* label) {
    node_ = &node;
    label_ = label == nullptr ? "" : name_in(*label, "a constraint's label");
    formulas_.subject =
        owner_ == none ? "a shared constraint" : fmt::format("a constraint of {}", printable(player().name));
    text_of(node, "a constraint");
    formulas_.with_formula(node, [&](const Expression& expression) {
      if (expression.kind != Expression::Kind::generator) return read_comparison(expression);
      formulas_.repeat(expression, [&] { read_comparison(expression.parts[0]); });
    });
  }

  /// Own rows wait until now, because a ball that comes later leaves no room for them in the set.
  void finish() {
    std::vector<std::uint32_t> row_of(own_rows_.empty() ? 0 : player().size(), none);
    for (auto& [constraint, node] : own_rows_) {
      node_ = node;
      if (player().set.ball || !fit_in_set(constraint, row_of)) add_penalised(std::move(constraint));
    }
  }

 private:
  Player& player() { return game_.players[owner_]; }
  [[noreturn]] void fail(const std::string& why) const { formulas_.fail(*comparison_, why); }
  [[noreturn]] void fail_infeasible(const std::string& name, std::string_view why) const {
    formulas_.fail(*node_,
                   fmt::format("no point is feasible: {} {}. Loosen it or remove it.", cited(name), why));
  }

  void read_comparison(const Expression& comparison) {
    comparison_ = &comparison;
    if (comparison.kind != Expression::Kind::comparison) {
      fail(
          "a constraint needs <=, >= or ==. Between [ and ] a comma ends a constraint, so write decimals "
          "with a point.");
    }
    std::vector<const Expression*> sides;
    std::string relations;
    for (const auto& part : comparison.parts) {
      // An equilibrium lies in a closed set, so < means <=.
      if (!sides.empty())
        relations += part.link == sign::at_most ? '<' : part.link == sign::at_least ? '>' : part.link;
      sides.push_back(&part);
    }
    if (relations != "<" && relations != ">" && relations != "=" && relations != "<<" && relations != ">>") {
      fail("a constraint is a <= b, a >= b, a == b or a <= b <= c, so that it is affine and convex.");
    }
    const bool descending = relations[0] == '>';
    if (relations == "<" || relations == ">") {
      const Expression &small = *sides[descending ? 1 : 0], &large = *sides[descending ? 0 : 1];
      if (small.calls("abs") && small.parts.size() == 1) {
        const Value inside = formulas_.evaluate(small.parts[0]), bound = formulas_.evaluate(large);
        if (!is_data(inside)) return add_between(negated(bound), inside, bound);
      }
    }
    const Value first = formulas_.evaluate(*sides[0]), second = formulas_.evaluate(*sides[1]);
    if (sides.size() == 2) return add_relation(first, relations[0], second);
    const Value third = formulas_.evaluate(*sides[2]);
    add_between(descending ? third : first, second, descending ? first : third);
  }

  void add_between(const Value& lower, const Value& middle, const Value& upper) {
    if (is_data(lower) && is_data(upper)) return add_interval({lower, middle, upper});
    add_relation(middle, '>', lower, " (lower)");
    add_relation(middle, '<', upper, " (upper)");
  }

  void add_relation(const Value& left, char relation, const Value& right, const char* side = "") {
    if (is_data(left) && !is_data(right)) {
      return add_relation(right, relation == '<' ? '>' : relation == '>' ? '<' : '=', left, side);
    }
    Interval interval{.middle = left};
    Value bound = right;
    if (!is_data(right)) {
      bound = Value::of({0});
      interval.middle = {common_shape(left.shape, right.shape)};
      for (std::size_t at = 0; at < (left.single() ? right : left).items.size(); ++at) {
        interval.middle.items.push_back(formulas_.pool.difference(left.at(at), right.at(at)));
      }
    }
    if (relation != '<') interval.lower = bound;
    if (relation != '>') interval.upper = bound;
    add_interval(interval, side);
  }

  void add_interval(const Interval& interval, const char* side = "") {
    const Shape shape =
        common_shape(common_shape(interval.lower.shape, interval.upper.shape), interval.middle.shape);
    std::size_t count = 1;
    for (const auto size : shape) count *= size;
    const std::string stem = label_.empty() ? as_written() : indexed_label();
    for (std::size_t at = 0; at < count; ++at) {
      const std::string name =
          stem + (label_.empty() && !shape.empty() ? " " : "") + subscripts_of(shape, at) + side;
      add_entry(name, interval.lower.at(at).number, interval.middle.at(at), interval.upper.at(at).number);
    }
  }

  Expansion expand(Quantity quantity) {
    Expansion expansion = formulas_.pool.expand(quantity);
    formulas_.spend(expansion.visited + 8);
    return expansion;
  }
  const FormulaNode& node_at(const FormulaTerm& term) const {
    return formulas_.pool.formula().nodes[term.node];
  }

  void add_entry(const std::string& name, double lower, Quantity middle, double upper) {
    const Expansion expansion = expand(middle);
    Row row{{}, lower - expansion.constant, upper - expansion.constant};
    for (const auto& term : expansion.terms) {
      if (node_at(term).operation != Operation::variable) return add_curved(name, expansion, row);
      row.coefficients.push_back({node_at(term).first, term.weight});
    }
    if (!(row.lower <= row.upper) || row.lower == infinity || row.upper == -infinity) {
      fail_infeasible(name, "has its lower side above its upper");
    }
    if (row.coefficients.empty() && row.excess(0) != 0)
      fail_infeasible(name, "is false whatever the players do");
    if (row.coefficients.empty() || (row.lower == -infinity && row.upper == infinity)) return;
    if (owner_ == none) return add_penalised({name, std::move(row)});
    for (const auto& coefficient : row.coefficients) require_own(coefficient.variable);
    if (row.coefficients.size() == 1) return tighten_bounds(name, row);
    own_rows_.emplace_back(Constraint{name, std::move(row), owner_}, node_);
  }

  void require_own(std::size_t variable) {
    if (variable >= player().first && variable < player().first + player().size()) return;
    fail(
        fmt::format("{} belongs to another player. Move the constraint to 'shared', or in a family write "
                    "x[i] for a member's own x.",
                    game_.variables[variable]));
  }

  void tighten_bounds(const std::string& name, const Row& row) {
    const auto [variable, weight] = row.coefficients[0];
    const std::size_t own = variable - player().first;
    const double a = row.lower / weight, b = row.upper / weight;
    if (!narrow(player().set.lower[own], player().set.upper[own], std::min(a, b), std::max(a, b))) {
      fail_infeasible(name, fmt::format("contradicts the bounds of {}", game_.variables[variable]));
    }
  }

  /// `row_of` gives the row of the set that each own variable is in.
  bool fit_in_set(const Constraint& constraint, std::vector<std::uint32_t>& row_of) {
    Row row = constraint.row;
    auto& rows = player().set.rows;
    for (auto& coefficient : row.coefficients)
      coefficient.variable -= static_cast<std::uint32_t>(player().first);
    const auto is_free = [&](const Coefficient& c) { return row_of[c.variable] == none; };
    if (std::all_of(row.coefficients.begin(), row.coefficients.end(), is_free)) {
      for (const auto& coefficient : row.coefficients)
        row_of[coefficient.variable] = static_cast<std::uint32_t>(rows.size());
      rows.push_back(std::move(row));
      return true;
    }
    // The two sides of one row are often written apart.
    const auto twin = row_of[row.coefficients[0].variable];
    const auto same = [](const Coefficient& a, const Coefficient& b) {
      return a.variable == b.variable && a.value == b.value;
    };
    if (twin == none || !std::ranges::equal(rows[twin].coefficients, row.coefficients, same)) return false;
    if (!narrow(rows[twin].lower, rows[twin].upper, row.lower, row.upper)) {
      fail_infeasible(constraint.name, "contradicts an earlier constraint");
    }
    return true;
  }

  void add_curved(const std::string& name, const Expansion& expansion, const Row& sides) {
    if (owner_ == none)
      fail(fmt::format("{} is not affine. Use only sums of variables times numbers.", cited(name)));
    auto ball =
        sides.lower == -infinity && !player().set.ball ? as_ball(expansion, sides.upper) : std::nullopt;
    if (!ball) {
      fail(fmt::format(
          "{} is not affine. Use only sums of variables times numbers, or one ball over all of the "
          "player's variables, as in norm(x - c) <= r.",
          cited(name)));
    }
    if (!(ball->radius >= 0)) fail_infeasible(name, "is a ball with a negative radius");
    if (ball->radius < infinity) player().set.ball = std::move(ball);
  }

  /// Recognises a sum of equally weighted squares, or its root, that is at most `bound`.
  std::optional<Ball> as_ball(Expansion squares, double bound) {
    const auto is_power = [&](const FormulaTerm& term, double exponent) {
      return node_at(term).operation == Operation::power && node_at(term).number == exponent &&
             term.weight > 0;
    };
    if (squares.terms.size() == 1 && is_power(squares.terms[0], 0.5)) {
      const double root = bound / squares.terms[0].weight;
      squares = expand({1, node_at(squares.terms[0]).first});
      bound = root * std::abs(root) - squares.constant;
    }
    if (squares.terms.size() != player().size()) return std::nullopt;
    Ball ball{std::vector<double>(player().size(), std::nan(""))};
    double scale = 0;
    for (const auto& square : squares.terms) {
      if (!is_power(square, 2)) return std::nullopt;
      const Expansion line = expand({1, node_at(square).first});
      if (line.terms.size() != 1 || node_at(line.terms[0]).operation != Operation::variable)
        return std::nullopt;
      const double slope = line.terms[0].weight, weight = square.weight * slope * slope;
      require_own(node_at(line.terms[0]).first);
      double& centre = ball.centre[node_at(line.terms[0]).first - player().first];
      if (!std::isnan(centre) || (scale != 0 && std::abs(weight - scale) > 1e-14 * scale))
        return std::nullopt;
      centre = 0 - line.constant / slope;
      if (!std::isfinite(centre)) return std::nullopt;
      scale = weight;
    }
    ball.radius = std::sqrt(bound / scale);
    return ball;
  }

  void add_penalised(Constraint constraint) {
    if (game_.constraints.size() >= limits::constraints) {
      node_->fail(fmt::format("the game is over the limit of {} constraints.", limits::constraints));
    }
    const std::string stem = constraint.name;
    for (std::size_t& uses = reader_.constraint_names[stem]; ++uses > 1;) {
      constraint.name = fmt::format("{} #{}", stem, uses);
      if (reader_.constraint_names.emplace(constraint.name, 1).second) break;
    }
    game_.constraints.push_back(std::move(constraint));
    reader_.scenario.constraint_places.push_back(node_->where());
  }

  std::string indexed_label() const {
    std::string name = label_;
    for (const auto& binding : formulas_.bindings()) {
      if (!binding.name.empty()) name += fmt::format("[{}]", binding.value);
    }
    return name;
  }

  /// The constraint's text, with each index replaced by its value.
  std::string as_written() {
    std::string text;
    const bool looped = std::any_of(formulas_.bindings().begin(), formulas_.bindings().end(),
                                    [](const Binding& b) { return !b.name.empty(); });
    // The brackets round a first or last part lie outside the comparison's own span, so the text is scanned.
    int depth = 0;
    std::size_t copied = 0;
    for (Token token = token_at(node_->text, 0); looped && token.kind != Token::Kind::end;
         token = token_at(node_->text, token.end)) {
      depth += token.sign == '(' || token.sign == '[' ? 1 : token.sign == ')' || token.sign == ']' ? -1 : 0;
      if (depth == 0 && token.name == "for") break;
      text.append(node_->text, copied, token.start - copied);
      const auto& bindings = formulas_.bindings();
      const auto index = std::find_if(bindings.begin(), bindings.end(), [&](const Binding& b) {
        return !b.name.empty() && b.name == token.name;
      });
      text += index == bindings.end() ? node_->text.substr(token.start, token.end - token.start)
                                      : fmt::format("{}", index->value);
      copied = token.end;
    }
    formulas_.spend(text.size() / 4);
    text = shortened(looped ? text : node_->text, limits::name_bytes);
    std::replace_if(text.begin(), text.end(), is_blank, ' ');
    return text;
  }

  Reader& reader_;
  Evaluator& formulas_;
  Game& game_;
  std::uint32_t owner_;
  const Node* node_ = nullptr;
  const Expression* comparison_ = nullptr;
  std::string label_;
  std::vector<std::pair<Constraint, const Node*>> own_rows_;
};

}  // namespace

void read_constraints(Reader& reader, const Node& node, std::uint32_t owner) {
  ConstraintReader constraints(reader, owner);
  for (const Node* item : one_or_many(node)) {
    if (!item->is_map()) constraints.read(*item, nullptr);
    for (const auto& [label, value] : item->entries) {
      for (const Node* one : one_or_many(*value)) constraints.read(*one, label.get());
    }
  }
  constraints.finish();
}

}  // namespace nashmesh::reading
