#include "output/record/arrays.h"

#include <algorithm>

#include "game/outcome.h"

namespace nashmesh {

std::string Axis::label(std::size_t position) const {
  return labels.empty() ? std::to_string(first + static_cast<std::int64_t>(position)) : labels[position];
}

std::size_t ArrayRecord::size() const { return has_values() ? values.size() : entries.size(); }

const char* name_of(ArrayRecord::Kind kind) {
  constexpr const char* names[] = {"variable", "constraint", "definition", "state"};
  return names[static_cast<int>(kind)];
}

std::vector<double> values_of(const ArrayRecord& array, const std::vector<double>& x) {
  std::vector<double> values = array.values;
  for (const auto entry : array.entries) values.push_back(entry < x.size() ? x[entry] : not_known);
  return values;
}

ArrayGrid::ArrayGrid(const ArrayRecord& array) : array_(array) {
  const auto& axes = array.axes;
  const auto claim = [&](std::size_t axis) { return axes[axis].players ? 0 : axes[axis].size; };
  for (std::size_t axis = 1; axis < axes.size() && array.kind != ArrayRecord::Kind::state; ++axis) {
    if (claim(axis) >= claim(along_)) along_ = axis;
  }
  for (std::size_t axis = along_ + 1; axis < axes.size(); ++axis) stride_ *= axes[axis].size;
}

std::size_t ArrayGrid::place(std::size_t row, std::size_t column) const {
  return (row / stride_ * columns().size + column) * stride_ + row % stride_;
}

std::string ArrayGrid::row_name(std::size_t row) const {
  if (array_.axes.size() == 1) return array_.name;
  std::string subscripts, label;
  bool labelled = true;
  for (std::size_t axis = array_.axes.size(); axis-- > 0;) {
    if (axis == along_) {
      subscripts.insert(0, ",:");
      continue;
    }
    const Axis& other = array_.axes[axis];
    label = other.label(row % other.size);
    labelled = !other.labels.empty();
    subscripts.insert(0, "," + label);
    row /= other.size;
  }
  if (array_.axes.size() == 2 && labelled) return label;
  // An unlabelled constraint's name is its whole line.
  const bool named =
      array_.kind != ArrayRecord::Kind::constraint || array_.name.find(' ') == std::string::npos;
  return (named ? array_.name : "") + "[" + subscripts.substr(1) + "]";
}

std::vector<std::size_t> spread_over(std::size_t count, std::size_t most) {
  std::vector<std::size_t> chosen(std::min(count, most));
  const std::uint64_t steps = std::max<std::size_t>(chosen.size(), 2) - 1;
  for (std::size_t k = 0; k < chosen.size(); ++k)
    chosen[k] = static_cast<std::size_t>(std::uint64_t{k} * (count - 1) / steps);
  return chosen;
}

}  // namespace nashmesh
