#include "methods/implicit/iterate.h"

#include <algorithm>

#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

Iterate::Iterate(const Numbers& start)
    : point(start), base(start), direction(start.size()), best(start), anchor(start) {}

void Iterate::follow(const Orders& orders, const Numbers& answer, double parameter, const Numbers& newton) {
  if (orders.best) best = point;
  if (orders.anchor) anchor = answer;
  if (orders.forget) solved.clear();
  if (orders.solved) {
    if (solved.size() == tuning::most_solved_points) solved.pop_back();
    solved.insert(solved.begin(), {parameter, answer});
  }
  if (orders.move == Move::newton) {
    base = point;
    direction = newton;
  } else if (orders.move == Move::extrapolate) {
    base = answer;
    direction = difference(extrapolate(orders.target), answer);
  } else if (orders.move != Move::rescale) {
    base = orders.move == Move::to_best ? best : orders.move == Move::stay ? point : answer;
    std::ranges::fill(direction, 0);
  }
  point = base;
  add_scaled(point, orders.length, direction);
}

// Neville's scheme.
Numbers Iterate::extrapolate(Extrapolation target) const {
  if (solved.empty()) return point;
  const std::size_t degree = std::min<std::size_t>(target.degree, solved.size() - 1);
  std::vector<Numbers> values;
  for (std::size_t k = 0; k <= degree; ++k) values.push_back(solved[k].point);
  for (std::size_t width = 1; width <= degree; ++width) {
    for (std::size_t k = 0; k + width <= degree; ++k) {
      const double from = solved[k].parameter, to = solved[k + width].parameter;
      values[k] = along(values[k], values[k + 1], (target.at - from) / (to - from));
    }
  }
  return values.front();
}

void Iterate::visit(Archive& archive) {
  archive.field(1, point).field(2, base).field(3, direction).field(4, best).field(5, anchor).field(6, solved);
}

}  // namespace nashmesh::implicit
