#include "scenario/language/evaluator.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "scenario/limits.h"

namespace nashmesh::reading {

void require_list_size(double entries, std::size_t axes) {
  if (entries <= limits::list_entries && axes <= limits::indices) return;
  throw Complaint(fmt::format("this list is over the limit of {} entries or {} subscripts.",
                              limits::list_entries, limits::indices));
}

void identify(Axis*& axis, Axis* other) {
  if (axis == nullptr) axis = other;
  if (other == nullptr || axis == other || axis->size != other->size) return;
  if (!axis->players && !other->players) axis->time = other->time = axis->time || other->time;
  const auto blank = [](const Axis* one) { return one->names.empty() && !one->players; };
  if (blank(axis) && !blank(other)) std::swap(axis, other);
  if (blank(other)) other->names = axis->names;
}

bool Value::constant() const { return std::ranges::all_of(items, &Quantity::constant); }

void Value::append(const Value& entry) {
  if (shape[0] == 0) {
    if (!entry.axes.empty()) axes.resize(1);
    axes.insert(axes.end(), entry.axes.begin(), entry.axes.end());
    shape.insert(shape.end(), entry.shape.begin(), entry.shape.end());
  } else if (!std::equal(shape.begin() + 1, shape.end(), entry.shape.begin(), entry.shape.end())) {
    throw Complaint(fmt::format("entry {} is {}, but those before it are each {}. Make them alike.",
                                shape[0] + 1, describe(entry.shape),
                                describe({shape.begin() + 1, shape.end()})));
  }
  require_list_size(static_cast<double>(items.size() + entry.items.size()), shape.size());
  items.insert(items.end(), entry.items.begin(), entry.items.end());
  ++shape[0];
}

std::string describe(const Shape& shape) {
  if (shape.empty()) return "one value";
  std::string text = fmt::format("a {} of {}", shape.size() == 1 ? "list" : "table", shape[0]);
  for (std::size_t axis = 1; axis < shape.size(); ++axis) text += fmt::format(" by {}", shape[axis]);
  return text;
}

std::string subscripts_of(const Shape& shape, std::size_t entry) {
  std::string text;
  for (auto size = shape.rbegin(); size != shape.rend(); entry /= *size++) {
    text.insert(0, fmt::format("[{}]", entry % *size + 1));
  }
  return text;
}

Shape common_shape(const Shape& a, const Shape& b) {
  if (a.empty() || b.empty() || a == b) return a.empty() ? b : a;
  throw Complaint(
      fmt::format("{} and {} do not match entry for entry. Pick entries with [...], or use dot(a, b).",
                  describe(a), describe(b)));
}

void Evaluator::fail(const Location& where, const std::string& why) const {
  throw InputError(where, subject.empty() ? why : fmt::format("in {}: {}", subject, why));
}

void Evaluator::fail(const Expression& at, const std::string& why) const {
  std::string indices;
  for (const auto& binding : bindings_) {
    if (!binding.name.empty())
      indices += fmt::format("{}{} = {}", indices.empty() ? "" : ", ", binding.name, binding.value);
  }
  fail(formula_->where(at.start), indices.empty() ? why : fmt::format("{} (Here {}.)", why, indices));
}

void Evaluator::warn(const Location& where, const std::string& text) {
  constexpr std::size_t most_warnings = 20;
  const std::string place = where.prefix();
  const auto here = [&](const std::string& warning) { return warning.starts_with(place); };
  if (warnings.size() < most_warnings && std::ranges::none_of(warnings, here))
    warnings.push_back(place + text);
}

void Evaluator::spend(std::size_t steps) {
  if ((steps_ += steps) <= most_steps_) return;
  throw Complaint(
      fmt::format("written out, the scenario is over the limit of {} terms. Use smaller counts, or "
                  "sums that do not depend on the player's index, which are written out once.",
                  most_steps_));
}

void Evaluator::speak_for(std::uint32_t player) {
  if (player == none || speaker_ == none || roster.group_of[player] != roster.group_of[speaker_]) {
    // Assigned, because clear() would sweep the buckets of the largest group for every later one.
    parsed_ = decltype(parsed_)();
    memories_ = decltype(memories_)();
  }
  speaker_ = player;
  bindings_.clear();
  if (player == none) return;
  bindings_.push_back(member(player, false));
  bindings_[0].name = roster.groups[roster.group_of[player]].index;
  if (roster.only_member) bindings_[0].value = *roster.only_member;
}

void Evaluator::with_formula(const Node& node, const std::function<void(const Expression&)>& use) {
  if (node.is_map())
    fail(node, "expected a number or a formula, not a map. Put it in quotes if it holds ': '.");
  if (node.text.empty()) fail(node, "a number or a formula is missing here.");
  const Node* outer = std::exchange(formula_, &node);
  try {
    auto found = parsed_.find(&node);
    if (found == parsed_.end()) found = parsed_.emplace(&node, parse_expression(node.text)).first;
    use(found->second);
  } catch (const SyntaxError& error) {
    fail(node.where(error.offset), error.what());
  } catch (const Complaint& complaint) {
    fail(node, complaint.what());
  }
  formula_ = outer;
}

const Value& Evaluator::without_blanks(const Value& value) const {
  for (const Quantity& item : value.items) {
    if (item.blank != none) throw InputError(blanks[item.blank]);
  }
  return value;
}

Value Evaluator::read(const Node& node) {
  Value value = read_with_blanks(node);
  without_blanks(value);
  return value;
}

Value Evaluator::read_with_blanks(const Node& node) {
  if (node.is_list()) return read_list(node);
  if (const auto number = plain_number(node.text)) return Value::of({*number});
  Value value;
  with_formula(node, [&](const Expression& expression) { value = evaluate_with_blanks(expression); });
  return value;
}

Value Evaluator::read_list(const Node& list) {
  if (++depth_ > limits::evaluation_depth) fail(list, "lists and parameters are nested past the limit.");
  Value result{{0}};
  for (const auto& item : list.items) {
    Value entry = read(*item);
    // [i^2 for i in 1..n] is the list itself, as in Python.
    const auto written = parsed_.find(item.get());
    if (list.items.size() == 1 && written != parsed_.end() &&
        written->second.kind == Expression::Kind::generator) {
      result = std::move(entry);
      break;
    }
    try {
      spend(entry.items.size());
      result.append(entry);
    } catch (const Complaint& complaint) {
      fail(*item, complaint.what());
    }
  }
  --depth_;
  return result;
}

Quantity Evaluator::quantity(const Node& node) {
  const Value value = read(node);
  // YAML reads a formula that is all in square brackets as a list of one.
  if (value.items.size() == 1) return value.items[0];
  fail(node, fmt::format("this is {}, where one value is needed. Pick an entry, as in x[i], or use sum(...).",
                         describe(value.shape)));
}

std::vector<double> Evaluator::numbers(const Node& node, const Shape& shape) {
  const Value value = read(node);
  if (!value.single() && value.shape != shape) {
    fail(node, fmt::format("this is {}, where {} is needed. Check its size, or pick from it, as in a[i].",
                           describe(value.shape), describe(shape)));
  }
  std::size_t count = 1;
  for (const auto size : shape) count *= size;
  std::vector<double> result(count);
  for (std::size_t entry = 0; entry < count; ++entry) {
    if (!value.at(entry).constant()) {
      fail(node, "this must be a number, but it depends on a variable. Relate variables in a constraint.");
    }
    result[entry] = value.at(entry).number;
  }
  return result;
}

double Evaluator::number(const Node& node) {
  const double result = numbers(node, {})[0];
  if (!std::isfinite(result)) fail(node, "this must be a finite number.");
  return result;
}

std::uint64_t Evaluator::large_number(const Node& node, std::uint64_t least, std::uint64_t most) {
  const double result = number(node);
  if (result > static_cast<double>(most))
    fail(node, fmt::format("{} is over the limit of {}.", result, most));
  if (result != std::floor(result) || result < static_cast<double>(least)) {
    fail(node, fmt::format("this must be a whole number of at least {}, not {}.", least, result));
  }
  return static_cast<std::uint64_t>(result);
}

Value Evaluator::evaluate(const Expression& expression) {
  Value value = evaluate_with_blanks(expression);
  if (!blanks.empty()) without_blanks(value);
  return value;
}

Value Evaluator::evaluate_with_blanks(const Expression& expression) {
  try {
    if (++depth_ > limits::evaluation_depth)
      throw Complaint("formulas and parameters are nested past the limit.");
    Value value = dispatch(expression);
    spend(std::max<std::size_t>(value.items.size(), 1));
    --depth_;
    return value;
  } catch (const Complaint& complaint) {
    fail(expression, complaint.what());
  }
}

Value Evaluator::dispatch(const Expression& expression) {
  using Kind = Expression::Kind;
  switch (expression.kind) {
    case Kind::number:
      return Value::of({expression.number});
    case Kind::name:
      return look_up(expression);
    case Kind::pick:
      return pick(expression);
    case Kind::call:
      return call(expression);
    case Kind::sum:
      return add(expression);
    case Kind::product:
      return multiply(expression);
    case Kind::power:
      return raise(expression);
    case Kind::range:
      return count_through(expression);
    case Kind::list:
    case Kind::generator:
      return gather(expression);
    default:
      throw Complaint(
          "a comparison gives no value. It belongs under 'constraints' or 'shared', or after 'if'.");
  }
}

double Evaluator::constant(const Expression& expression) {
  const Value value = evaluate(expression);
  if (!value.single() || !value.items[0].constant()) {
    fail(expression, "this must be one number that depends on no variable.");
  }
  return value.items[0].number;
}

Value Evaluator::combine(const Value& a, const Value& b, Quantity (Pool::*operation)(Quantity, Quantity)) {
  Value result{common_shape(a.shape, b.shape)};
  result.items.resize((a.single() ? b : a).items.size());
  if (!result.single()) spend(result.items.size());
  result.axes = a.axes;
  result.axes.resize(std::max(a.axes.size(), b.axes.size()));
  for (std::size_t axis = 0; axis < b.axes.size(); ++axis) identify(result.axes[axis], b.axes[axis]);
  for (std::size_t at = 0; at < result.items.size(); ++at) {
    const Quantity x = a.at(at), y = b.at(at);
    result.items[at] = x.blank != none ? x : y.blank != none ? y : (pool.*operation)(x, y);
  }
  return result;
}

Value Evaluator::add(const Expression& sum) {
  std::vector<Quantity> singles;
  std::optional<Value> lists;
  for (const auto& part : sum.parts) {
    Value value = evaluate_with_blanks(part);
    for (auto& item : value.items) item.number = part.link == '-' ? -item.number : item.number;
    if (value.single()) {
      singles.push_back(without_blanks(value).items[0]);
    } else {
      lists = lists ? combine(*lists, value, &Pool::sum) : std::move(value);
    }
  }
  Value result = Value::of(pool.sum(singles));
  return lists ? combine(*lists, result, &Pool::sum) : std::move(result);
}

Value Evaluator::multiply(const Expression& product) {
  Value result = evaluate_with_blanks(product.parts[0]);
  for (const auto& part : std::span(product.parts).subspan(1)) {
    const Value factor = evaluate_with_blanks(part);
    if (part.link == '@') {
      result = dot(without_blanks(result), without_blanks(factor));
    } else if (part.link == '%') {
      result = remainder(without_blanks(result), without_blanks(factor));
    } else {
      result = combine(result, factor, part.link == '*' ? &Pool::product : &Pool::quotient);
    }
  }
  return result;
}

Value Evaluator::raise(const Expression& power) {
  // Anywhere else an undeclared e is more likely a slip than Euler's number.
  const Expression& base = power.parts[0];
  const bool euler =
      base.is_word() && base.name == "e" && find_binding(base) == nullptr && find_symbol("e") == nullptr;
  const Value bases = euler ? Value::of({std::exp(1.0)}) : evaluate(base);
  const Value exponents = evaluate(power.parts[1]);
  warn_of_entrywise_power(power, bases, exponents);
  return combine(bases, exponents, &Pool::power);
}

void Evaluator::warn_of_entrywise_power(const Expression& power, const Value& base, const Value& exponent) {
  if (base.shape.size() != 2 || base.shape[0] != base.shape[1] || base.shape[0] < 2 || !base.constant())
    return;
  const double count = exponent.single() && exponent.constant() ? exponent.items[0].number : 1;
  if (count == 1 || count != std::floor(count)) return;
  const std::size_t end = power.parts[0].end;
  if (formula_->text.find(".^", end) < power.parts[1].start) return;
  warn(formula_->where(power.start),
       "'^' raises this square table entry by entry. For a power of the matrix write matrix_power(A, k); if "
       "entry by entry is meant, write A.^k.");
}

Value Evaluator::count_through(const Expression& range) {
  const double first = constant(range.parts[0]), last = constant(range.parts[1]);
  if (first != std::floor(first) || last != std::floor(last) || !std::isfinite(last - first)) {
    throw Complaint(fmt::format("a range needs whole numbers, not {}..{}. Use floor(...).", first, last));
  }
  const double count = std::max(last - first + 1, 0.0);
  require_list_size(count, 1);
  Value result{{static_cast<std::size_t>(count)}};
  spend(result.shape[0]);
  for (std::size_t at = 0; at < result.shape[0]; ++at)
    result.items.push_back({first + static_cast<double>(at)});
  return result;
}

Value Evaluator::gather(const Expression& generator) {
  Value result{{0}};
  if (generator.kind == Expression::Kind::list) {
    for (const auto& part : generator.parts) result.append(evaluate(part));
  } else {
    Axis* axis = nullptr;
    bool in_order = generator.parts.size() == 2;
    repeat(generator, [&] {
      result.append(evaluate(generator.parts[0]));
      in_order = in_order && bindings_.back().value == static_cast<double>(result.shape[0]);
      if (axis == nullptr) axis = bindings_.back().axis;
    });
    if (in_order && axis != nullptr && axis->size == result.shape[0]) {
      result.axes.resize(result.shape.size());
      result.axes[0] = axis;
    }
  }
  return result;
}

}  // namespace nashmesh::reading
