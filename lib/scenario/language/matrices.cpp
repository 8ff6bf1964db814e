#include <fmt/format.h>

#include <cmath>

#include "scenario/language/evaluator.h"
#include "scenario/limits.h"

namespace nashmesh::reading {
namespace {

Value filled(const Shape& shape, double number) {
  double entries = 1;
  for (const auto size : shape) entries *= static_cast<double>(size);
  require_list_size(entries, shape.size());
  return {shape, std::vector<Quantity>(static_cast<std::size_t>(entries), {number})};
}

Value diagonal(const Value& entries) {
  const std::size_t size = entries.items.size();
  Value table = filled({size, size}, 0);
  for (std::size_t at = 0; at < size; ++at) table.items[at * (size + 1)] = entries.items[at];
  return table;
}

Value transposed(const Value& table) {
  if (table.shape.size() < 2) return table;
  if (table.shape.size() > 2) throw Complaint(fmt::format("{} has no transpose.", describe(table.shape)));
  const std::size_t rows = table.shape[0], columns = table.shape[1];
  Value result{{columns, rows}, table.items, {table.axis(1), table.axis(0)}};
  for (std::size_t at = 0; at < table.items.size(); ++at)
    result.items[at % columns * rows + at / columns] = table.items[at];
  return result;
}

Shape sizes_in(const std::vector<Value>& arguments) {
  Shape shape;
  for (const auto& argument : arguments) {
    for (const auto& [number, node, blank] : argument.items) {
      if (node != none || number < 1 || number > limits::list_entries || number != std::floor(number))
        throw Complaint(fmt::format("a size must be a whole number from 1 to {}.", limits::list_entries));
      shape.push_back(static_cast<std::size_t>(number));
    }
  }
  if (shape.empty()) throw Complaint("a size is missing here.");
  return shape;
}

}  // namespace

Value Evaluator::dot(const Value& a, const Value& b) {
  if (a.single() || b.single() || a.shape.size() > 2 || b.shape.size() > 2 || a.shape.back() != b.shape[0] ||
      b.shape[0] == 0) {
    throw Complaint(fmt::format("{} and {} have no matrix product. Check their sizes.", describe(a.shape),
                                describe(b.shape)));
  }
  const std::size_t inner = b.shape[0], rows = a.items.size() / inner, columns = b.items.size() / inner;
  require_list_size(static_cast<double>(rows) * static_cast<double>(columns), 2);
  for (std::size_t row = 0; row < rows; ++row) spend(inner * columns);
  Value result{{a.shape.begin(), a.shape.end() - 1}};
  result.shape.insert(result.shape.end(), b.shape.begin() + 1, b.shape.end());
  Axis* summed = a.axis(a.shape.size() - 1);
  identify(summed, b.axis(0));
  if (a.shape.size() == 2) result.axes.push_back(a.axis(0));
  if (b.shape.size() == 2) result.axes.push_back(b.axis(1));
  std::vector<Quantity> terms(inner);
  for (std::size_t entry = 0; entry < rows * columns; ++entry) {
    for (std::size_t k = 0; k < inner; ++k) {
      terms[k] = pool.product(a.items[entry / columns * inner + k], b.items[k * columns + entry % columns]);
    }
    result.items.push_back(pool.sum(terms));
  }
  return result;
}

Value Evaluator::matrix_power(Value base, const Value& exponent) {
  if (base.shape.size() != 2 || base.shape[0] != base.shape[1])
    throw Complaint(fmt::format("matrix_power needs a square table, not {}.", describe(base.shape)));
  double count = exponent.single() && exponent.constant() ? exponent.items[0].number : -1;
  if (count < 0 || !std::isfinite(count) || count != std::floor(count))
    throw Complaint("the exponent of matrix_power must be a whole number of at least 0.");
  Value result = diagonal(filled({base.shape[0]}, 1));
  while (count > 0) {
    if (std::fmod(count, 2) == 1) result = dot(result, base);
    count = std::floor(count / 2);
    if (count > 0) base = dot(base, base);
  }
  return result;
}

std::optional<Value> Evaluator::rearrange(const std::string& function, const std::vector<Value>& arguments) {
  const Value& first = arguments[0];
  if (function == "ones" || function == "zeros")
    return filled(sizes_in(arguments), function == "ones" ? 1 : 0);
  if (function == "eye") return diagonal(filled({sizes_in(arguments)[0]}, 1));
  if (function == "transpose") return transposed(first);
  if (function != "diag" && function != "cumsum" && function != "diff") return std::nullopt;
  if (first.shape.size() != 1 || first.items.empty())
    throw Complaint(
        fmt::format("{} takes a list, not {}. Pick one, as in x[i].", function, describe(first.shape)));
  if (function == "diag") return diagonal(first);
  Value result = function == "cumsum" ? first : filled({first.items.size() - 1}, 0);
  for (std::size_t at = 1; at < first.items.size(); ++at) {
    if (function == "cumsum") result.items[at] = pool.sum(result.items[at - 1], first.items[at]);
    if (function == "diff") result.items[at - 1] = pool.difference(first.items[at], first.items[at - 1]);
  }
  return result;
}

}  // namespace nashmesh::reading
