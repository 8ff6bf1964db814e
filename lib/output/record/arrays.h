#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace nashmesh {

struct Axis {
  std::size_t size = 0;
  std::string title;                ///< The name of its index, if it has one.
  std::int64_t first = 1;           ///< The subscript of its first position.
  std::vector<std::string> labels;  ///< One per position, or none if they are only numbered.
  bool players = false;             ///< It runs over the members of a family.
  bool time = false;                ///< It runs over the steps of the horizon.

  std::string label(std::size_t position) const;
};

/// A name of the scenario, with the shape that it has there.
struct ArrayRecord {
  enum class Kind : std::uint8_t { variable, constraint, definition, state };
  static constexpr std::uint32_t gap = UINT32_MAX;

  std::string name;
  Kind kind = Kind::variable;
  std::vector<Axis> axes;  ///< None for one number.
  /// Row by row: the places of variables or constraints in the Record, or `gap` where there is none.
  std::vector<std::uint32_t> entries;
  std::vector<double> values;  ///< Row by row, for a definition or a state.

  bool has_values() const { return kind == Kind::definition || kind == Kind::state; }
  std::size_t size() const;
};

const char* name_of(ArrayRecord::Kind kind);

/// Of a definition, a state, or a variable at the point `x`.
std::vector<double> values_of(const ArrayRecord& array, const std::vector<double>& x);

/// An array laid flat for a table or a plot: one axis gives the columns, and the others together the rows.
class ArrayGrid {
 public:
  /// The columns are a state's steps, or else the longest axis that does not run over players.
  explicit ArrayGrid(const ArrayRecord& array);

  const Axis& columns() const { return array_.axes[along_]; }
  std::size_t rows() const { return array_.size() / columns().size; }
  /// The labels of the other axes, or the array's name if there are none.
  std::string row_name(std::size_t row) const;
  /// In the array's `entries` or `values`.
  std::size_t place(std::size_t row, std::size_t column) const;

 private:
  const ArrayRecord& array_;
  std::size_t along_ = 0;
  std::size_t stride_ = 1;
};

/// All the indices below `count`, or `most` of them evenly spread from the first to the last.
std::vector<std::size_t> spread_over(std::size_t count, std::size_t most);

}  // namespace nashmesh
