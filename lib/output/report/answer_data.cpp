#include "output/report/answer_data.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "output/record/tables.h"
#include "output/report/plot_data.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

using ArrayKind = ArrayRecord::Kind;

constexpr std::size_t most_answer_figures = 20;
constexpr std::size_t most_profile_rows = 32;
constexpr std::size_t most_profile_columns = 1000;
constexpr std::size_t most_figure_values = 5000;

/// Two arrays of coordinates, laid out alike.
struct Positions {
  std::string name, x_name, y_name;
  const Axis* owners = nullptr;
  std::size_t steps = 1;
  std::function<double(std::size_t owner, std::size_t step, std::size_t coordinate)> at;
};

bool is_planar(const Axis& axis) {
  using Labels = std::vector<std::string>;
  return axis.size == 2 && !axis.players &&
         (axis.labels.empty() || axis.labels == Labels{"x", "y"} || axis.labels == Labels{"east", "north"});
}

class AnswerFigures {
 public:
  AnswerFigures(JsonWriter& json, const ShownRun& run)
      : json_(json),
        record_(run.record),
        most_values_(allowance(run, most_figure_values, 48)),
        figures_left_(allowance(run, most_answer_figures, 2)) {}

  void write() {
    for (const auto& array : record_.arrays) {
      if (array.kind != ArrayKind::constraint && !array.axes.empty())
        write_values(labelled_by_players(record_, array));
    }
    write_single_variables();
    for (const bool shared : {true, false}) {
      for (const auto& array : record_.arrays) {
        if (array.kind == ArrayKind::constraint && array.size() > 1) write_constraints(array, shared);
      }
    }
  }

  void write_outcome(const ArrayRecord& array) { write_profile("outcome", array, array.values); }

 private:
  bool open(const char* kind, const std::string& name) {
    if (figures_left_ == 0) return false;
    --figures_left_;
    json_.object().key("kind").text(kind).key("name").text(plot_label(name));
    return true;
  }

  void write_values(const ArrayRecord& array) {
    const auto values = values_of(array, record_.last.x);
    const bool mapped = write_map(array, values);
    if (values.size() > 1 && !(mapped && array.axes.size() > 2))
      write_profile(name_of(array.kind), array, values);
  }

  /// Those that are in no list, together. An older result names no lists.
  void write_single_variables() {
    std::vector<bool> listed(record_.variables.size());
    for (const auto& array : record_.arrays) {
      if (array.kind != ArrayKind::variable || array.size() < 2) continue;
      for (const auto variable : array.entries) listed[variable] = true;
    }
    ArrayRecord singles{"Action", ArrayKind::variable, {{.title = "Variable", .players = true}}};
    for (std::uint32_t variable = 0; variable < listed.size(); ++variable) {
      if (listed[variable]) continue;
      singles.entries.push_back(variable);
      singles.axes[0].labels.push_back(record_.variables[variable]);
    }
    singles.axes[0].size = singles.size();
    if (singles.size() > 1) write_profile("actions", singles, values_of(singles, record_.last.x));
  }

  void write_constraints(const ArrayRecord& array, bool shared) {
    std::vector<double> values, lower, upper, multipliers;
    bool active = false, equalities = true;
    for (const auto entry : array.entries) {
      static const ConstraintRecord none{.value = not_known, .lower = not_known, .upper = not_known};
      const ConstraintRecord& constraint = entry == ArrayRecord::gap ? none : record_.constraints[entry];
      if (entry != ArrayRecord::gap && constraint.owner.empty() != shared) return;
      values.push_back(constraint.value + constraint.offset);
      lower.push_back(constraint.lower + constraint.offset);
      upper.push_back(constraint.upper + constraint.offset);
      multipliers.push_back(constraint.multiplier);
      active = active || (is_active(constraint) && std::abs(constraint.multiplier) > 0);
      equalities = equalities && !(constraint.lower < constraint.upper);
    }
    // An equality's value is its bound, and a slack constraint has no price.
    if (!equalities) write_profile("constraint", array, values, {&lower, &upper});
    if (active && shared) write_profile("multiplier", array, multipliers);
  }

  void write_row(const std::vector<std::size_t>& columns, const std::function<double(std::size_t)>& at) {
    json_.array();
    for (const std::size_t column : columns) json_.number(at(column), 6);
    json_.close();
  }

  /// Of all the rows, so that a plot of some of them hides no extreme.
  void write_range(const ArrayGrid& grid, const std::vector<std::size_t>& columns,
                   const std::vector<double>& values) {
    const auto fold = [&](const char* key, double start, auto join) {
      json_.key(key);
      write_row(columns, [&](std::size_t column) {
        double result = start;
        for (std::size_t row = 0; row < grid.rows(); ++row)
          result = join(result, values[grid.place(row, column)]);
        return result;
      });
    };
    fold("least", not_known, [](double a, double b) { return std::fmin(a, b); });
    fold("most", not_known, [](double a, double b) { return std::fmax(a, b); });
    fold("mean", 0, [&](double a, double b) { return a + b / static_cast<double>(grid.rows()); });
  }

  void write_profile(const char* kind, const ArrayRecord& array, const std::vector<double>& values,
                     const std::vector<const std::vector<double>*>& bounds = {}) {
    if (std::ranges::none_of(values, [](double value) { return std::isfinite(value); }) ||
        !open(kind, array.name))
      return;
    const ArrayGrid grid(array);
    const Axis& axis = grid.columns();
    const std::size_t room = most_values_ / (1 + bounds.size());
    const auto columns = spread_over(axis.size, std::min(most_profile_columns, room / 4));
    const auto rows = spread_over(grid.rows(), std::min(most_profile_rows, room / columns.size()));
    json_.key("axis").text(plot_label(axis.title)).key("players").boolean(axis.players);
    json_.key("rowCount").count(grid.rows()).key("columnCount").count(axis.size).key("index").array();
    for (const std::size_t column : columns) json_.whole(axis.first + static_cast<std::int64_t>(column));
    json_.close().key("labels").array();
    for (std::size_t k = 0; k < columns.size() && !axis.labels.empty(); ++k)
      json_.text(plot_label(axis.labels[columns[k]]));
    json_.close().key("rows").array();
    for (const std::size_t row : rows) {
      json_.object().key("name").text(plot_label(grid.row_name(row))).key("values");
      write_row(columns, [&](std::size_t column) { return values[grid.place(row, column)]; });
      json_.key("bounds").array();
      for (const auto* bound : bounds) {
        const auto at = [&](std::size_t column) { return (*bound)[grid.place(row, column)]; };
        if (std::ranges::any_of(columns, [&](std::size_t column) { return std::isfinite(at(column)); }))
          write_row(columns, at);
      }
      json_.close().close();
    }
    json_.close();
    if (rows.size() < grid.rows()) write_range(grid, columns, values);
    json_.close();
  }

  /// A pair for each member of a family is a position, a list of pairs a path, and so are `x` and `y`
  /// together.
  bool write_map(const ArrayRecord& array, const std::vector<double>& values) {
    const auto& axes = array.axes;
    if (!axes[0].players) return false;
    const auto other = std::ranges::find(record_.arrays, "y", &ArrayRecord::name);
    if (array.name == "x" && axes.size() <= 2 && other != record_.arrays.end() && other->kind == array.kind &&
        other->size() == array.size() && other->axes.size() == axes.size() && other->axes[0].players) {
      const auto ys = values_of(*other, record_.last.x);
      const std::size_t steps = values.size() / axes[0].size;
      write_positions({"x and y", "x", "y", axes.data(), steps, [&](auto owner, auto step, auto coordinate) {
                         return (coordinate == 0 ? values : ys)[owner * steps + step];
                       }});
      return false;
    }
    if (axes.size() < 2 || axes.size() > 3 || !(is_planar(axes[1]) || is_planar(axes.back()))) return false;
    const bool pairs_last = is_planar(axes.back());
    const Axis& pair = pairs_last ? axes.back() : axes[1];
    const std::size_t steps = values.size() / axes[0].size / 2;
    const auto title = [&](std::size_t k) {
      return pair.labels.empty() ? "Entry " + pair.label(k) : pair.label(k);
    };
    write_positions(
        {array.name, title(0), title(1), axes.data(), steps, [&](auto owner, auto step, auto coordinate) {
           return values[2 * owner * steps +
                         (pairs_last ? 2 * step + coordinate : coordinate * steps + step)];
         }});
    return true;
  }

  void write_positions(const Positions& positions) {
    if (!open("map", positions.name)) return;
    const auto steps = spread_over(positions.steps, std::min<std::size_t>(100, most_values_ / 8));
    const auto owners = spread_over(positions.owners->size, most_values_ / 4 / steps.size());
    json_.key("axes").texts({plot_label(positions.x_name), plot_label(positions.y_name)});
    json_.key("rowCount").count(positions.owners->size).key("rows").array();
    for (const std::size_t owner : owners) {
      json_.object().key("name").text(plot_label(positions.owners->label(owner)));
      for (const std::size_t coordinate : {0U, 1U}) {
        json_.key(coordinate == 0 ? "x" : "y");
        write_row(steps, [&](std::size_t step) { return positions.at(owner, step, coordinate); });
      }
      json_.close();
    }
    json_.close().close();
  }

  JsonWriter& json_;
  const Record& record_;
  std::size_t most_values_, figures_left_;
};

}  // namespace

void write_answer_figures(JsonWriter& json, const ShownRun& run) {
  AnswerFigures(json.array(), run).write();
  json.close();
}

void write_outcome_figures(JsonWriter& json, const std::vector<ArrayRecord>& outcomes) {
  const ShownRun all{.share = 0.5};
  AnswerFigures figures(json.array(), all);
  for (const ArrayRecord& array : outcomes) figures.write_outcome(array);
  json.close();
}

}  // namespace nashmesh
