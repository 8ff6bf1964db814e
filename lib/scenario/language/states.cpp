#include <fmt/format.h>

#include "scenario/language/evaluator.h"
#include "scenario/limits.h"

namespace nashmesh::reading {

/// The value has the shape of all steps and the start, but holds only the rows that are worked out so far.
Value Evaluator::begin_state(const Recurrence& recurrence) {
  const std::size_t steps = whole_number(*recurrence.steps, 1, limits::list_entries);
  Value state{{0}};
  state.append(read(*recurrence.start));
  if (state.items.empty()) fail(*recurrence.start, "the start is an empty list.");
  state.shape[0] = steps + 1;
  return state;
}

/// Step by step and on demand, so that states can follow from each other.
void Evaluator::advance(const std::string& name, Symbol& symbol, std::size_t step) {
  Value& state = symbol.value.value();
  const Recurrence& recurrence = symbol.recurrence.value();
  const auto rows = [&] {
    std::size_t count = state.items.size();
    for (const auto size : std::span(state.shape).subspan(1)) count /= size;
    return count;
  };
  if (step < rows()) return;
  if (symbol.busy) {
    throw Complaint(fmt::format(
        "{0}[{1}] is needed before it is known. 'next' gives {0}[{2}] from {0}[{2}-1] and earlier steps.",
        name, step, recurrence.index));
  }
  apart(name, symbol, [&] {
    while (rows() <= step) {
      const std::size_t now = rows();
      bindings_ = {{recurrence.index, static_cast<double>(now)}};
      const Value next = read(*recurrence.next);
      // One number stands for every entry of the start.
      if (now == 1 && state.shape.size() == 1 && !next.items.empty()) {
        state.shape.insert(state.shape.end(), next.shape.begin(), next.shape.end());
        state.items.resize(next.items.size(), Quantity(state.items[0]));
      }
      const Shape shape(state.shape.begin() + 1, state.shape.end());
      if (next.shape != shape) {
        fail(*recurrence.next, fmt::format("this is {}, but the start is {}. Make them alike.",
                                           describe(next.shape), describe(shape)));
      }
      require_list_size(static_cast<double>(state.items.size() + next.items.size()), state.shape.size());
      spend(next.items.size());
      state.items.insert(state.items.end(), next.items.begin(), next.items.end());
      state.axes.resize(state.shape.size());
      for (std::size_t axis = 0; axis < shape.size(); ++axis) identify(state.axes[axis + 1], next.axis(axis));
    }
  });
}

}  // namespace nashmesh::reading
