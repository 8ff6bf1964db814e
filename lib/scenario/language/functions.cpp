#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/numbers.h"
#include "scenario/language/evaluator.h"
#include "scenario/text/fields.h"

namespace nashmesh::reading {
namespace {

/// These have no operation in a Formula, so they apply to data only.
constexpr std::pair<std::string_view, double (*)(double)> data_functions[] = {
    {"floor", [](double x) { return std::floor(x); }},
    {"ceil", [](double x) { return std::ceil(x); }},
    {"round", [](double x) { return std::round(x); }}};

struct Function {
  std::string_view name;
  std::size_t least = 1, most = 1;  ///< Arguments.
  /// Its name is also a likely one for a variable, whose entry pos(i) must not pass for a call.
  bool yields = false;
};

constexpr Function functions[] = {{"exp"},
                                  {"log"},
                                  {"sqrt"},
                                  {"sum"},
                                  {"mean"},
                                  {"dot", 2, 2},
                                  {"norm", 1, 2},
                                  {"size"},
                                  {"abs"},
                                  {"min", 1, SIZE_MAX},
                                  {"max", 1, SIZE_MAX},
                                  {"mod", 2, 2},
                                  {"pow", 2, 2},
                                  {"floor"},
                                  {"ceil"},
                                  {"round"},
                                  {"sin"},
                                  {"cos"},
                                  {"tan"},
                                  {"tanh", 1, 1, true},
                                  {"atan", 1, 1, true},
                                  {"atan2", 2, 2, true},
                                  {"log2"},
                                  {"log10"},
                                  {"matrix_power", 2, 2},
                                  {"transpose"},
                                  {"cumsum"},
                                  {"diff", 1, 1, true},
                                  {"diag", 1, 1, true},
                                  {"eye", 1, 1, true},
                                  {"ones", 1, 2, true},
                                  {"zeros", 1, 2, true},
                                  {"pos", 1, 1, true},
                                  {"neg", 1, 1, true},
                                  {"clip", 3, 3, true},
                                  {"square", 1, 1, true},
                                  {"sum_squares"},
                                  {"quad_form", 2, 2},
                                  {"norm1"},
                                  {"norm_inf"},
                                  {"hypot", 2, 2},
                                  {"multiply", 2, 2},
                                  {"log1p"}};

/// The names that NumPy, CVXPY, MATLAB and GAMS have for ours.
constexpr std::pair<std::string_view, std::string_view> other_function_names[] = {
    {"ln", "log"},   {"len", "size"},   {"length", "size"},         {"maximum", "max"},  {"minimum", "min"},
    {"fabs", "abs"}, {"power", "pow"},  {"mpower", "matrix_power"}, {"norm2", "norm"},   {"sqr", "square"},
    {"relu", "pos"}, {"matmul", "dot"}, {"arctan", "atan"},         {"arctan2", "atan2"}};

double datum(Quantity quantity, std::string_view function) {
  if (quantity.constant()) return quantity.number;
  throw Complaint(
      fmt::format("{}(...) takes only data, not variables. Variables can go through + - * / ^, exp, log, "
                  "sqrt, abs, max, min, norm and the trigonometric functions.",
                  function));
}

/// Of all entries of one argument, and of several entry by entry. min(a, b) is -max(-a, -b).
Value extreme(Pool& pool, const std::vector<Value>& arguments, bool largest) {
  const auto of = [&](std::vector<Quantity> pieces) {
    if (pieces.empty()) throw Complaint(fmt::format("an empty list has no {}.", largest ? "max" : "min"));
    if (largest) return pool.maximum(std::move(pieces));
    for (auto& piece : pieces) piece = -piece;
    return -pool.maximum(std::move(pieces));
  };
  if (arguments.size() == 1) return Value::of(of(arguments[0].items));
  Value result = Value::of({});
  for (const auto& argument : arguments) {
    if (common_shape(result.shape, argument.shape) != result.shape) result = argument;
  }
  std::vector<Quantity> pieces(arguments.size());
  for (std::size_t entry = 0; entry < result.items.size(); ++entry) {
    for (std::size_t at = 0; at < pieces.size(); ++at) pieces[at] = arguments[at].at(entry);
    result.items[entry] = of(pieces);
  }
  return result;
}

Quantity entrywise(Pool& pool, const std::string& function, Quantity x) {
  for (const auto& [name, apply] : data_functions) {
    if (name == function) return pool.product({1}, {apply(datum(x, name))});
  }
  if (function == "abs") return pool.absolute(x);
  if (function == "pos" || function == "neg") return pool.maximum({{0}, function == "pos" ? x : -x});
  if (function == "exp") return pool.exp(x);
  if (function == "sin") return pool.trigonometric(Operation::sin, x);
  if (function == "cos") return pool.trigonometric(Operation::cos, x);
  if (function == "tanh") return pool.trigonometric(Operation::tanh, x);
  if (function == "tan" && x.constant()) return pool.product({1}, {std::tan(x.number)});
  if (function == "tan") return pool.quotient(entrywise(pool, "sin", x), entrywise(pool, "cos", x));
  if (function == "atan") return pool.atan2(x, {1});
  if (function == "square") return pool.product(x, x);
  if (function == "sqrt") return pool.power(x, {0.5});
  if (function == "log") return pool.log(x);
  if (function == "log1p") return pool.log(pool.sum({1}, x));
  const Quantity natural = pool.log(x);
  if (x.constant()) return {function == "log2" ? std::log2(x.number) : std::log10(x.number)};
  return pool.quotient(natural, {std::log(function == "log2" ? 2.0 : 10.0)});
}

}  // namespace

Value Evaluator::call(const Expression& call) {
  std::string function = folded(call.name);
  bool yields = false;
  for (const auto& [theirs, ours] : other_function_names) {
    if (function != theirs) continue;
    function = ours;
    yields = theirs != "ln" && theirs != "len";
  }
  const auto* known = std::ranges::find(functions, function, &Function::name);
  if ((known == std::end(functions) || known->yields || yields) && find_symbol(call.name) != nullptr) {
    throw Complaint(fmt::format(
        "'{0}' is not a function. Write {0}*(...) for a product, or {0}[...] for an entry.", call.name));
  }
  if (known == std::end(functions)) {
    Words names;
    for (const auto& one : functions) names.emplace_back(one.name);
    throw Complaint(
        fmt::format("unknown function {}.{}", cited(call.name),
                    function == "range" ? " Write a range as 1..n." : alternatives(call.name, names)));
  }
  if (call.parts.size() < known->least || call.parts.size() > known->most) {
    constexpr const char* counts[] = {"", "one argument", "two arguments", "three arguments"};
    throw Complaint(fmt::format("{} takes {}{}, not {}.{}", function,
                                known->least < known->most ? "one or " : "", counts[known->most],
                                call.parts.size(),
                                function == "sum" ? " Write sum(x), or sum(x[j] for j in 1..n)." : ""));
  }
  Value fresh;
  const Value* kept = remembered(
      call, [&] { return apply(call, function); }, fresh);
  if (kept != nullptr) return *kept;
  return fresh;
}

Value Evaluator::apply(const Expression& call, const std::string& function) {
  if (function == "sum" || function == "mean") return total(call.parts[0], function == "mean");
  if (function == "size") return size_of(call.parts[0]);
  std::vector<Value> arguments;
  arguments.reserve(call.parts.size());
  for (const auto& part : call.parts) {
    // As in norm(x, ord=1).
    const bool keyword =
        function == "norm" && !arguments.empty() && part.kind == Expression::Kind::comparison &&
        (part.parts[0].name == "ord" || part.parts[0].name == "p") && part.parts[1].link == '=';
    arguments.push_back(evaluate(keyword ? part.parts[1] : part));
  }
  const Value& first = arguments[0];
  if (function == "dot") return dot(first, arguments[1]);
  if (function == "quad_form") return dot(first, dot(arguments[1], first));
  if (function == "matrix_power") return matrix_power(first, arguments[1]);
  if (function == "mod") return remainder(first, arguments[1]);
  if (function == "pow") return combine(first, arguments[1], &Pool::power);
  if (function == "atan2") return combine(first, arguments[1], &Pool::atan2);
  if (function == "multiply") return combine(first, arguments[1], &Pool::product);
  if (function == "sum_squares") return Value::of(pool.sum(combine(first, first, &Pool::product).items));
  if (auto rearranged = rearrange(function, arguments)) return std::move(*rearranged);
  require_room_for_kinks(function, arguments);
  const std::size_t before = pool.formula().nodes.size();
  Value result = apply_kinked(function, arguments);
  const std::size_t end = pool.formula().nodes.size();
  if (end > before && pool.kinked({1, static_cast<std::uint32_t>(end - 1)})) {
    std::string text =
        shortened(std::string_view(formula_->text).substr(call.start, call.end - call.start), 60);
    std::replace_if(text.begin(), text.end(), is_blank, ' ');
    kink_texts_.push_back({before, end, std::move(text)});
  }
  return result;
}

/// Before they are made, which for a million takes gigabytes.
void Evaluator::require_room_for_kinks(const std::string& function,
                                       const std::vector<Value>& arguments) const {
  const bool each_entry =
      function == "abs" || function == "pos" || function == "neg" || function == "norm1" ||
      (arguments.size() > 1 && (function == "max" || function == "min" || function == "clip"));
  std::size_t kinks = pool.kink_count();
  for (const Value& argument : arguments) {
    const auto fixed = static_cast<std::size_t>(std::ranges::count_if(argument.items, &Quantity::constant));
    if (each_entry) kinks = std::max(kinks, argument.items.size() - fixed);
  }
  if (kinks == 0 || kinks + variable_count <= limits::variables) return;
  throw Complaint(
      fmt::format("with one for each kink, the game is over the limit of {} variables.", limits::variables));
}

/// The functions that may make a kink, among which is sqrt.
Value Evaluator::apply_kinked(const std::string& function, std::vector<Value>& arguments) {
  Value& first = arguments[0];
  if (function == "min" || function == "max") return extreme(pool, arguments, function == "max");
  if (function == "clip")
    return extreme(pool, {extreme(pool, {first, arguments[1]}, true), arguments[2]}, false);
  if (function == "norm1" || function == "norm_inf") return norm(first, function == "norm1" ? 1 : infinity);
  if (function == "norm") {
    const Value order = arguments.size() == 1 ? Value::of({2}) : arguments[1];
    return norm(first, order.single() && order.constant() ? order.items[0].number : 0);
  }
  if (function == "hypot") {
    const Value& second = arguments[1];
    const Value squares =
        combine(combine(first, first, &Pool::product), combine(second, second, &Pool::product), &Pool::sum);
    return combine(squares, Value::of({0.5}), &Pool::power);
  }
  for (auto& item : first.items) item = entrywise(pool, function, item);
  return std::move(first);
}

Value Evaluator::norm(const Value& vector, double order) {
  if (order == 2)
    return Value::of(pool.power(pool.sum(combine(vector, vector, &Pool::product).items), {0.5}));
  if (order != 1 && order != infinity)
    throw Complaint("the order of a norm is 1, 2 or inf. For another, write sum(abs(x)^p)^(1/p).");
  std::vector<Quantity> parts;
  for (const auto& item : vector.items) parts.push_back(pool.absolute(item));
  return Value::of(order == 1 || parts.empty() ? pool.sum(parts) : pool.maximum(std::move(parts)));
}

std::string Evaluator::kink_text(std::uint32_t node) const {
  const auto found = std::ranges::upper_bound(kink_texts_, std::size_t{node}, {}, &Written::end);
  return found != kink_texts_.end() && found->first <= node ? found->text : "norm(...)";
}

Value Evaluator::total(const Expression& argument, bool mean) {
  const bool looped = argument.kind == Expression::Kind::generator;
  if (const auto others = looped && !mean ? sum_of_others(argument) : std::nullopt) return Value::of(*others);
  Value terms = evaluate(argument);
  // A loop over lists adds them entry by entry; a table given whole is added up entirely.
  if (!looped) terms.shape = {terms.items.size()};
  const std::size_t count = terms.shape[0];
  if (count == 0 && mean) throw Complaint("an empty list has no mean.");
  Value result{{terms.shape.begin() + 1, terms.shape.end()}};
  if (looped && !terms.axes.empty()) result.axes.assign(terms.axes.begin() + 1, terms.axes.end());
  const std::size_t width = count == 0 ? 1 : terms.items.size() / count;
  std::vector<Quantity> column(count);
  for (std::size_t entry = 0; entry < width; ++entry) {
    for (std::size_t row = 0; row < count; ++row) column[row] = terms.items[row * width + entry];
    result.items.push_back(pool.quotient(pool.sum(column), {mean ? static_cast<double>(count) : 1}));
  }
  return result;
}

Value Evaluator::size_of(const Expression& argument) {
  const bool of_players = argument.name.starts_with("neighbo") || argument.name == "players" ||
                          roster.families.contains(argument.name);
  if (of_players && !knows(argument.name)) return Value::of({static_cast<double>(members(argument).size())});
  const Value value = evaluate_with_blanks(argument);
  return Value::of({value.single() ? 1 : static_cast<double>(value.shape[0])});
}

Value Evaluator::remainder(const Value& a, const Value& b) {
  // With the divisor's sign, so that mod(i - 2, n) + 1 goes round a ring.
  Value multiples = combine(a, b, &Pool::quotient);
  for (auto& item : multiples.items) item = {std::floor(datum(item, "mod"))};
  return combine(a, combine(multiples, b, &Pool::product), &Pool::difference);
}

}  // namespace nashmesh::reading
