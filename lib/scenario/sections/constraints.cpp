#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/reformulate/placement.h"

namespace nashmesh::reading {
namespace {

/// lower <= middle <= upper, entry by entry.
struct Interval {
  Value lower = Value::of({-infinity});
  Value middle;
  Value upper = Value::of({infinity});
};

Value negated(Value value) {
  for (auto& item : value.items) item.number = -item.number;
  return value;
}

std::string on_one_line(std::string_view formula) {
  std::string text = shortened(formula, limits::name_bytes);
  std::replace_if(text.begin(), text.end(), is_blank, ' ');
  return text;
}

/// Nearly every index is a small whole number, which is much quicker to write as one.
std::string index_text(double value) {
  const bool whole = value >= 1 && value < 1e9 && value == std::floor(value);
  return whole ? std::to_string(static_cast<int>(value)) : fmt::format("{}", value);
}

/// Writes out the constraints of one player, or the shared ones, entry by entry, and names them.
class ConstraintReader {
 public:
  ConstraintReader(Reader& reader, std::uint32_t owner)
      : formulas_(reader.formulas), game_(reader.scenario.game), owner_(owner), placement_(reader, owner) {}

  void read(const Node& node, const Node* label, const Node* price = nullptr) {
    price_ = price;
    node_ = &node;
    tokens_.clear();
    label_ = label == nullptr ? "" : name_in(*label, "a constraint's label");
    formulas_.subject = owner_ == none
                            ? "a shared constraint"
                            : fmt::format("a constraint of {}", printable(game_.players[owner_].name));
    text_of(node, "a constraint");
    formulas_.with_formula(node, [&](const Expression& expression) {
      if (expression.kind != Expression::Kind::generator) return read_comparison(expression);
      formulas_.repeat(expression, [&] { read_comparison(expression.parts[0]); });
    });
  }

  void finish() { placement_.finish(); }

 private:
  [[noreturn]] void fail(const std::string& why) const { formulas_.fail(*comparison_, why); }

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
      fail("a constraint is a <= b, a >= b, a == b or a <= b <= c, so that it can be convex.");
    }
    const bool descending = relations[0] == '>';
    if (relations == "<" || relations == ">") {
      const Expression &small = *sides[descending ? 1 : 0], &large = *sides[descending ? 0 : 1];
      if (small.calls("abs") && small.parts.size() == 1) {
        const Value inside = formulas_.evaluate(small.parts[0]), bound = formulas_.evaluate(large);
        const auto affine = [&](Quantity item) { return formulas_.pool.affine(item); };
        if (!inside.constant() && std::ranges::all_of(inside.items, affine))
          return add_between(negated(bound), inside, bound);
      }
    }
    const Value first = formulas_.evaluate(*sides[0]), second = formulas_.evaluate(*sides[1]);
    if (sides.size() == 2) return add_relation(first, relations[0], second);
    const Value third = formulas_.evaluate(*sides[2]);
    add_between(descending ? third : first, second, descending ? first : third);
  }

  void add_between(const Value& lower, const Value& middle, const Value& upper) {
    if (lower.constant() && upper.constant()) return add_interval({lower, middle, upper});
    add_relation(middle, '>', lower, " (lower)");
    add_relation(middle, '<', upper, " (upper)");
  }

  void add_relation(const Value& left, char relation, const Value& right, const char* side = "") {
    if (left.constant() && !right.constant()) {
      return add_relation(right, relation == '<' ? '>' : relation == '>' ? '<' : '=', left, side);
    }
    Interval interval{.middle = left};
    Value bound = right;
    if (!right.constant()) {
      bound = Value::of({0});
      interval.middle = formulas_.combine(left, right, &Pool::difference);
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
    if (count == 0 && interval.middle.single())
      fail("one side is an empty list, so this would hold nothing. Give it a value, or inf for no limit.");
    if (count == 0)
      formulas_.warn(node_->where(), "this constraint is over an empty list, so it holds nothing.");
    const auto heading = heading_of(interval, shape);
    const auto prices = price_ == nullptr ? std::vector<double>(count) : formulas_.numbers(*price_, shape);
    if (price_ != nullptr && !std::ranges::all_of(prices, [](double price) { return price > 0; }))
      formulas_.fail(*price_, "'soft' is the price of each unit that is missed, and must be above zero.");
    for (std::size_t at = 0; at < count; ++at) {
      Draft draft{stem + (label_.empty() && !shape.empty() ? " " : "") + subscripts_of(shape, at) + side,
                  interval.lower.at(at).number,
                  interval.middle.at(at),
                  interval.upper.at(at).number,
                  node_,
                  owner_,
                  false,
                  heading,
                  subscripts(shape, at),
                  side,
                  prices[at] < infinity ? prices[at] : 0};
      try {
        placement_.add(std::move(draft));
      } catch (const Complaint& complaint) {
        fail(complaint.what());
      }
    }
  }

  /// Null if the line has no index and no list.
  std::shared_ptr<const Heading> heading_of(const Interval& interval, const Shape& shape) const {
    Heading heading;
    for (const auto& binding : formulas_.bindings()) {
      if (binding.name.empty()) continue;
      heading.indices.emplace_back(binding.name);
      heading.axes.push_back(binding.axis);
    }
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      heading.indices.emplace_back();
      Axis*& joint = heading.axes.emplace_back(nullptr);
      for (const Value* side : {&interval.lower, &interval.middle, &interval.upper})
        identify(joint, side->axis(axis));
    }
    if (heading.axes.empty()) return nullptr;
    heading.name = label_.empty() ? on_one_line(node_->text) : label_;
    return std::make_shared<Heading>(std::move(heading));
  }

  std::vector<double> subscripts(const Shape& shape, std::size_t entry) const {
    std::vector<double> result;
    for (const auto& binding : formulas_.bindings()) {
      if (!binding.name.empty()) result.push_back(binding.value);
    }
    result.resize(result.size() + shape.size());
    auto next = result.rbegin();
    for (auto size = shape.rbegin(); size != shape.rend(); entry /= *size++)
      *next++ = static_cast<double>(entry % *size + 1);
    return result;
  }

  std::string indexed_label() const {
    std::string name = label_;
    for (const auto& binding : formulas_.bindings()) {
      if (!binding.name.empty()) name += '[' + index_text(binding.value) + ']';
    }
    return name;
  }

  /// The constraint's text, with each index replaced by its value.
  std::string as_written() {
    std::string text;
    const bool looped = std::any_of(formulas_.bindings().begin(), formulas_.bindings().end(),
                                    [](const Binding& b) { return !b.name.empty(); });
    if (!looped) return on_one_line(node_->text);
    std::size_t copied = 0;
    for (const Token& token : tokens_before_loop()) {
      text.append(node_->text, copied, token.start - copied);
      const auto& bindings = formulas_.bindings();
      const auto index = std::find_if(bindings.begin(), bindings.end(), [&](const Binding& b) {
        return token.kind == Token::Kind::name && b.name == token.name;
      });
      if (index == bindings.end()) {
        text.append(node_->text, token.start, token.end - token.start);
      } else {
        text += index_text(index->value);
      }
      copied = token.end;
    }
    formulas_.spend(text.size() / 4);
    return on_one_line(text);
  }

  /// The brackets round a first or last part lie outside the comparison's own span, so the text is scanned.
  const std::vector<Token>& tokens_before_loop() {
    if (!tokens_.empty()) return tokens_;
    int depth = 0;
    for (Token token = token_at(node_->text, 0); token.kind != Token::Kind::end;
         token = token_at(node_->text, token.end)) {
      depth += token.sign == '(' || token.sign == '[' ? 1 : token.sign == ')' || token.sign == ']' ? -1 : 0;
      if (depth == 0 && token.name == "for") break;
      tokens_.push_back(token);
    }
    return tokens_;
  }

  Evaluator& formulas_;
  const Game& game_;
  std::uint32_t owner_;
  Placement placement_;
  const Node *node_ = nullptr, *price_ = nullptr;
  const Expression* comparison_ = nullptr;
  std::string label_;
  std::vector<Token> tokens_;  ///< Of the line in hand, once they are needed.
};

/// The value of `soft` beside a constraint, unless `soft` labels a constraint itself.
const Node* price_in(const Node& item) {
  const Node* soft = item.entries.size() > 1 ? item.find("soft") : nullptr;
  if (soft == nullptr || one_or_many(*soft).empty()) return nullptr;
  try {
    const Expression written = parse_expression(one_or_many(*soft)[0]->text);
    const Expression& body = written.kind == Expression::Kind::generator ? written.parts[0] : written;
    return body.kind == Expression::Kind::comparison ? nullptr : soft;
  } catch (const SyntaxError&) {
    return soft;
  }
}

}  // namespace

void read_constraints(Reader& reader, const Node& node, std::uint32_t owner) {
  ConstraintReader constraints(reader, owner);
  for (const Node* item : one_or_many(node)) {
    if (!item->is_map()) constraints.read(*item, nullptr);
    const Node* price = price_in(*item);
    for (const auto& [label, value] : item->entries) {
      if (value.get() == price ||
          (item->entries.size() > 1 && value->is_nothing() && folded(label->text) == "soft"))
        continue;
      for (const Node* one : one_or_many(*value)) constraints.read(*one, label.get(), price);
    }
  }
  constraints.finish();
}

}  // namespace nashmesh::reading
