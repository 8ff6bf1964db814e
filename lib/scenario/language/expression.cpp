#include "scenario/language/expression.h"

#include <fmt/format.h>

#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/text/source.h"

namespace nashmesh::reading {
namespace {

/// Recursive descent, from the loosest binding to the tightest.
class ExpressionParser {
  using Kind = Expression::Kind;

 public:
  explicit ExpressionParser(std::string_view text) : text_(text), next_(token_at(text, 0)) {}

  Expression whole() {
    // Spreadsheets start a formula with '='.
    accept('=');
    Expression result = generator();
    if (next_.kind != Token::Kind::end) unexpected("an operator");
    return result;
  }

 private:
  Token take() {
    Token taken = std::move(next_);
    last_end_ = taken.end;
    next_ = token_at(text_, taken.end);
    return taken;
  }
  bool at(std::string_view signs) const {
    return next_.kind == Token::Kind::sign && signs.find(next_.sign) != signs.npos;
  }
  bool at_word(std::string_view word) const { return next_.kind == Token::Kind::name && next_.name == word; }
  bool at_in() const { return at_word("in") || next_.sign == sign::member; }
  bool at_keyword() const {
    return at_word("for") || at_word("if") || at_word("and") || at_word("or") || at_word("not") || at_in();
  }
  bool accept(char wanted) {
    if (next_.sign != wanted) return false;
    take();
    return true;
  }

  [[noreturn]] void unexpected(std::string_view wanted) const {
    if (next_.kind == Token::Kind::end) {
      throw SyntaxError(next_.start, fmt::format("the formula ends where {} should follow.", wanted));
    }
    const char* advice = "";
    if (wanted == "an operator") {
      advice = " Write a product with '*'.";
      if (at(")]}")) advice = " It closes no bracket.";
      if (at_keyword())
        advice = " Give each constraint its own line; 'if', 'and' and 'or' come only after a 'for'.";
    }
    if (at(",")) advice = " Write decimals with a point, and thousands with no separator.";
    if (at(":")) advice = " Write a range as 1..n.";
    throw SyntaxError(next_.start,
                      fmt::format("found {} where {} should be.{}",
                                  cited(text_.substr(next_.start, next_.end - next_.start)), wanted, advice));
  }

  void close(const Token& opening) {
    const char closing = opening.sign == '(' ? ')' : opening.sign == '[' ? ']' : '}';
    if (accept(closing)) return;
    if (next_.kind != Token::Kind::end) unexpected(fmt::format("an operator or '{}'", closing));
    throw SyntaxError(opening.start,
                      fmt::format("this '{}' is never closed. Add a '{}'.", opening.sign, closing));
  }

  Expression begin(Kind kind) const {
    return {.kind = kind,
            .start = static_cast<std::uint32_t>(next_.start),
            .end = static_cast<std::uint32_t>(next_.end)};
  }
  /// Makes `first` the first part of a new expression, in place.
  static void wrap(Kind kind, Expression& first) {
    Expression outer{.kind = kind, .start = first.start, .end = first.end};
    outer.parts.push_back(std::move(first));
    first = std::move(outer);
  }
  void append(Expression& whole, Expression&& part, char link = 0) const {
    part.link = link;
    whole.parts.push_back(std::move(part));
    whole.end = static_cast<std::uint32_t>(last_end_);
  }

  Expression generator() {
    Expression result = comparison();
    if (!at_word("for")) return result;
    wrap(Kind::generator, result);
    while (at_word("for") || at_word("if") || at_word("and")) {
      if (result.parts.size() > limits::indices) {
        throw SyntaxError(next_.start,
                          fmt::format("over the limit of {} 'for' and 'if' in a row.", limits::indices));
      }
      append(result, take().name == "for" ? loop() : test());
    }
    return result;
  }

  Expression loop() {
    Expression result = begin(Kind::loop);
    const bool bracketed = accept('(');
    do {
      if (next_.kind != Token::Kind::name) unexpected("the name of an index");
      Expression index = begin(Kind::name);
      index.name = take().name;
      append(result, std::move(index));
    } while (accept(','));
    if (bracketed && !accept(')')) unexpected("')'");
    if (!at_in()) unexpected("'in', as in 'for j in 1..n' or 'for (i, j) in edges',");
    take();
    append(result, range());
    return result;
  }

  Expression joined(Kind kind, std::string_view word, Expression (ExpressionParser::*operand)()) {
    Expression result = (this->*operand)();
    if (at_word(word)) wrap(kind, result);
    while (at_word(word)) {
      take();
      append(result, (this->*operand)());
    }
    return result;
  }

  Expression test() { return joined(Kind::any, "or", &ExpressionParser::conjunction); }
  Expression conjunction() { return joined(Kind::all, "and", &ExpressionParser::condition); }

  /// Whether the bracket that opens here holds a test, and not the start of a formula as in (a + b) > c.
  bool at_bracketed_test() const {
    std::size_t depth = 0;
    for (Token token = next_; at("(") && token.kind != Token::Kind::end; token = token_at(text_, token.end)) {
      if (token.sign == '(' || token.sign == '[') ++depth;
      if ((token.sign != ')' && token.sign != ']') || --depth > 0) continue;
      const Token after = token_at(text_, token.end);
      return after.kind == Token::Kind::end || after.sign == ')' || after.sign == ']' || after.sign == ',' ||
             after.name == "and" || after.name == "or" || after.name == "for" || after.name == "if";
    }
    return false;
  }

  /// A parameter may be called `not` too.
  bool at_negation() const {
    if (!at_word("not")) return false;
    const Token after = token_at(text_, next_.end);
    return after.sign == '(' || after.kind == Token::Kind::number ||
           (after.kind == Token::Kind::name && after.name != "in");
  }

  Expression condition() {
    if (at_negation() || at_bracketed_test()) {
      descend();
      const Token first = take();
      Expression result = first.sign == '(' ? test() : condition();
      first.sign == '(' ? close(first) : wrap(Kind::opposite, result);
      --depth_;
      return result;
    }
    Expression result = comparison();
    if (result.kind == Kind::comparison) return result;
    const bool outside = at_word("not");
    if (outside) take();
    if (!at_in()) unexpected("a comparison, as in 'if j != i',");
    take();
    wrap(Kind::comparison, result);
    append(result, range(), sign::member);
    if (outside) wrap(Kind::opposite, result);
    return result;
  }

  Expression chain(Kind kind, std::string_view signs, Expression (ExpressionParser::*operand)()) {
    Expression result = (this->*operand)();
    if (at(signs)) wrap(kind, result);
    while (at(signs)) {
      const char link = take().sign;
      append(result, (this->*operand)(), link);
    }
    return result;
  }

  Expression comparison() {
    static constexpr char relations[] = {'<', '>', '=', sign::at_most, sign::at_least, sign::unequal, 0};
    Expression result = chain(Kind::comparison, relations, &ExpressionParser::range);
    // YAML joins a line that lacks its '- ' to the one above, which makes a <= 3 b <= 4 of two constraints.
    if (result.kind == Kind::comparison && result.parts.size() > 2 && spaced_factor_ > result.start) {
      throw SyntaxError(
          spaced_factor_,
          "a second constraint seems to start here. Put '- ' before it, or '*' if it is a product.");
    }
    return result;
  }

  Expression range() {
    Expression result = sum();
    if (accept(sign::range)) {
      wrap(Kind::range, result);
      append(result, sum());
    }
    return result;
  }

  Expression sum() { return chain(Kind::sum, "+-", &ExpressionParser::product); }

  /// Whether a factor follows with no '*' and only one possible meaning: 2x, 2(a + b) and (a)(b).
  bool implied_product(const Expression& before) const {
    const bool negated = before.kind == Kind::sum && before.parts.size() == 1;
    const Expression& factor = negated ? before.parts[0] : before;
    // Zero is left out, or 0x10 would pass for a product.
    if (factor.kind == Kind::number && factor.number != 0)
      return at("(") || (next_.kind == Token::Kind::name && !at_keyword());
    return at("(") && next_.start == last_end_ && text_[last_end_ - 1] == ')' && factor.kind != Kind::power;
  }

  Expression product() {
    Expression result = signed_power();
    if (!at("*/%@") && !implied_product(result)) return result;
    wrap(Kind::product, result);
    while (at("*/%@") || implied_product(result.parts.back())) {
      if (!at("*/%@") && result.parts.back().link == '/') {
        throw SyntaxError(next_.start,
                          "it is ambiguous whether this multiplies or divides. Add '*' or brackets.");
      }
      if (!at("*/%@") && next_.start > last_end_) spaced_factor_ = next_.start;
      const char link = at("*/%@") ? take().sign : '*';
      append(result, signed_power(), link);
    }
    return result;
  }

  /// Every cycle of the descent passes through here.
  void descend() {
    if (++depth_ > limits::formula_depth) {
      throw SyntaxError(next_.start,
                        fmt::format("the formula is nested past the limit of {} levels. Name its "
                                    "parts under 'definitions'.",
                                    limits::formula_depth));
    }
  }

  Expression signed_power() {
    descend();
    Expression result = at("+-") ? begin(Kind::sum) : power();
    if (result.kind == Kind::sum && result.parts.empty()) {
      const char link = take().sign;
      append(result, signed_power(), link);
    }
    --depth_;
    return result;
  }

  Expression power() {
    Expression result = postfixed();
    if (next_.kind == Token::Kind::superscript) {
      Expression exponent = begin(Kind::number);
      exponent.number = take().number;
      wrap(Kind::power, result);
      append(result, std::move(exponent));
    } else if (accept('^')) {
      wrap(Kind::power, result);
      append(result, signed_power());
    }
    return result;
  }

  /// As in (A @ x)[i], [8, 5][i] and A.T.
  Expression postfixed() {
    const std::size_t start = next_.start;
    Expression result = primary();
    if (at("[") && next_.start == last_end_ && (text_[last_end_ - 1] == ')' || text_[start] == '[')) {
      Expression subscripts = begin(Kind::name);
      subscripts.name = shortened(text_.substr(start, last_end_ - start), limits::name_bytes);
      while (at("[")) arguments(subscripts);
      wrap(Kind::pick, result);
      append(result, std::move(subscripts));
    }
    if (accept(sign::transpose)) {
      wrap(Kind::call, result);
      result.name = "transpose";
      result.end = static_cast<std::uint32_t>(last_end_);
    }
    return result;
  }

  Expression subscript() {
    Expression result = begin(next_.kind == Token::Kind::key ? Kind::key : Kind::everything);
    if (result.kind != Kind::key) return accept(':') ? std::move(result) : generator();
    result.name = take().name;
    return result;
  }

  Expression primary() {
    if (next_.kind == Token::Kind::name) return named();
    Expression result = begin(next_.kind == Token::Kind::number ? Kind::number : Kind::list);
    if (result.kind == Kind::number) {
      result.number = take().number;
      return result;
    }
    if (!at("([{")) unexpected("a number, a name or '('");
    const Token opening = take();
    do {
      append(result, generator());
    } while (opening.sign == '[' && accept(','));
    close(opening);
    // Papers group with square brackets too.
    if (result.parts.size() == 1) {
      Expression inner = std::move(result.parts[0]);
      inner.bracketed = opening.sign == '[';
      return inner;
    }
    result.end = static_cast<std::uint32_t>(last_end_);
    return result;
  }

  Expression named() {
    Expression result = begin(Kind::name);
    result.name = take().name;
    if (at("(")) {
      result.kind = Kind::call;
      arguments(result);
    }
    while (result.kind == Kind::name && at("[")) arguments(result);
    return result;
  }

  void arguments(Expression& owner) {
    const Token opening = take();
    do {
      append(owner, opening.sign == '[' ? subscript() : generator());
    } while (accept(','));
    close(opening);
    owner.end = static_cast<std::uint32_t>(last_end_);
  }

  std::string_view text_;
  Token next_;
  std::size_t last_end_ = 0;
  std::size_t depth_ = 0;
  std::size_t spaced_factor_ = 0;  ///< The start of the latest factor that follows a number and a space.
};

}  // namespace

Expression parse_expression(std::string_view text) {
  if (text.size() > limits::formula_bytes) {
    throw SyntaxError(
        0, fmt::format("the formula is over the limit of {} bytes. Use sum(...).", limits::formula_bytes));
  }
  return ExpressionParser(text).whole();
}

}  // namespace nashmesh::reading
