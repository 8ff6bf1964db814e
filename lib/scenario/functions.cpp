#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "scenario/evaluator.h"
#include "scenario/fields.h"

namespace nashmesh::reading {
namespace {

/// These have kinks, or no operation in a Formula, so they apply to data only.
constexpr std::pair<std::string_view, double (*)(double)> data_functions[] = {
    {"abs", [](double x) { return std::abs(x); }},   {"floor", [](double x) { return std::floor(x); }},
    {"ceil", [](double x) { return std::ceil(x); }}, {"round", [](double x) { return std::round(x); }},
    {"sin", [](double x) { return std::sin(x); }},   {"cos", [](double x) { return std::cos(x); }},
    {"tan", [](double x) { return std::tan(x); }}};

const Words& function_names() {
  static const Words names = {"exp", "log", "sqrt", "sum", "mean", "dot",   "norm", "size",
                              "abs", "min", "max",  "mod", "pow",  "floor", "ceil", "round",
                              "sin", "cos", "tan",  "ln",  "log2", "log10", "len"};
  return names;
}

double datum(Quantity quantity, std::string_view function) {
  if (quantity.constant()) return quantity.number;
  const bool kinked = function == "abs" || function == "min" || function == "max";
  throw Complaint(
      fmt::format("{}(...) takes only data, not variables. {}", function,
                  kinked ? "A cost must be smooth and a constraint affine, or abs(...) <= c: put a new "
                           "variable in its place, and bound that by constraints."
                         : "Variables can go through + - * / ^, exp, log and sqrt."));
}

Value extreme(const std::vector<Value>& arguments, const std::string& function) {
  std::vector<double> numbers;
  for (const auto& argument : arguments) {
    if (arguments.size() > 1 && !argument.single()) {
      throw Complaint(fmt::format(
          "{0} takes one list or several numbers. For each entry, write '{0}(a[k], b) for k in 1..n'.",
          function));
    }
    for (const auto& item : argument.items) numbers.push_back(datum(item, function));
  }
  if (numbers.empty()) throw Complaint(fmt::format("an empty list has no {}.", function));
  const auto [least, most] = std::minmax_element(numbers.begin(), numbers.end());
  return Value::of({function == "min" ? *least : *most});
}

Quantity entrywise(Pool& pool, const std::string& function, Quantity x) {
  for (const auto& [name, apply] : data_functions) {
    if (name == function) return pool.product({1}, {apply(datum(x, name))});
  }
  if (function == "exp") return pool.exp(x);
  if (function == "sqrt") return pool.power(x, {0.5});
  if (function == "log" || function == "ln") return pool.log(x);
  const Quantity natural = pool.log(x);
  if (x.constant()) return {function == "log2" ? std::log2(x.number) : std::log10(x.number)};
  return pool.quotient(natural, {std::log(function == "log2" ? 2.0 : 10.0)});
}

}  // namespace

Value Evaluator::call(const Expression& call) {
  const std::string function = folded(call.name);
  if (std::count(function_names().begin(), function_names().end(), function) == 0) {
    if (find_symbol(call.name) != nullptr) {
      throw Complaint(fmt::format(
          "'{0}' is not a function. Write {0}*(...) for a product, or {0}[...] for an entry.", call.name));
    }
    throw Complaint(fmt::format(
        "unknown function {}.{}", cited(call.name),
        function == "range" ? " Write a range as 1..n." : alternatives(call.name, function_names())));
  }
  const std::size_t wanted = function == "dot" || function == "pow" || function == "mod" ? 2 : 1;
  if (call.parts.size() != wanted && function != "min" && function != "max") {
    throw Complaint(fmt::format("{} takes {}, not {}.{}", function,
                                wanted == 1 ? "one argument" : "two arguments", call.parts.size(),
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
  if (function == "size" || function == "len") return size_of(call.parts[0]);
  std::vector<Value> arguments;
  arguments.reserve(call.parts.size());
  for (const auto& part : call.parts) arguments.push_back(evaluate(part));
  Value& first = arguments[0];
  if (function == "min" || function == "max") return extreme(arguments, function);
  if (function == "dot") return dot(first, arguments[1]);
  if (function == "mod") return remainder(first, arguments[1]);
  if (function == "pow") return combine(first, arguments[1], &Pool::power);
  if (function == "norm") {
    return Value::of(pool.power(pool.sum(combine(first, first, &Pool::product).items), {0.5}));
  }
  for (auto& item : first.items) item = entrywise(pool, function, item);
  return std::move(first);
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
  const Value value = evaluate(argument);
  return Value::of({value.single() ? 1 : static_cast<double>(value.shape[0])});
}

Value Evaluator::dot(const Value& a, const Value& b) {
  if (a.single() || b.single() || a.shape.size() > 2 || b.shape.size() > 2 || a.shape.back() != b.shape[0] ||
      b.shape[0] == 0) {
    throw Complaint(fmt::format("{} and {} have no matrix product. Check their sizes.", describe(a.shape),
                                describe(b.shape)));
  }
  const std::size_t inner = b.shape[0], rows = a.items.size() / inner, columns = b.items.size() / inner;
  require_list_size(static_cast<double>(rows * columns), 2);
  spend(rows * inner * columns);
  Value result{{a.shape.begin(), a.shape.end() - 1}};
  result.shape.insert(result.shape.end(), b.shape.begin() + 1, b.shape.end());
  std::vector<Quantity> terms(inner);
  for (std::size_t entry = 0; entry < rows * columns; ++entry) {
    for (std::size_t k = 0; k < inner; ++k) {
      terms[k] = pool.product(a.items[entry / columns * inner + k], b.items[k * columns + entry % columns]);
    }
    result.items.push_back(pool.sum(terms));
  }
  return result;
}

Value Evaluator::remainder(const Value& a, const Value& b) {
  // With the divisor's sign, so that mod(i - 2, n) + 1 goes round a ring.
  Value multiples = combine(a, b, &Pool::quotient);
  for (auto& item : multiples.items) item = {std::floor(datum(item, "mod"))};
  return combine(a, combine(multiples, b, &Pool::product), &Pool::difference);
}

}  // namespace nashmesh::reading
