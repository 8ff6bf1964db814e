// Splits a program into blocks that share no row and no entry of the metric, and solves each alone.
#include "local/quadratic_program.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "local/active_set.h"

namespace nashmesh {
namespace {

/// Lists the numbers from 0 by the block that they belong to.
class Grouping {
 public:
  template <class BlockOf>
  void sort(std::size_t count, std::size_t blocks, BlockOf block_of) {
    starts_.assign(blocks + 2, 0);
    for (std::size_t k = 0; k < count; ++k) ++starts_[block_of(k) + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    members_.resize(count);
    for (std::uint32_t k = 0; k < count; ++k) members_[starts_[block_of(k) + 1]++] = k;
  }
  std::span<const std::uint32_t> operator[](std::size_t block) const {
    return std::span(members_).subspan(starts_[block], starts_[block + 1] - starts_[block]);
  }

 private:
  std::vector<std::uint32_t> starts_, members_;
};

class Blocks {
 public:
  Solved minimise(const Quadratic& quadratic, const Polyhedron& set, ProgramSolution& solution) {
    if (connect(quadratic, set) <= 1) return solve_connected(quadratic, set, solution);
    // A row with no variables may go with any block.
    constraints_.sort(set.constraints(), set.variables, [&](std::size_t k) {
      return root(k < set.variables ? k : set.row(k).empty() ? 0 : set.row(k).front().variable);
    });
    entries_.sort(quadratic.metric.size(), set.variables,
                  [&](std::size_t k) { return root(quadratic.metric[k].row); });
    solution.point.resize(set.variables);
    solution.multipliers.resize(set.constraints());
    places_.resize(set.variables);
    for (std::size_t block = 0; block < set.variables; ++block) {
      const std::size_t size = constraints_[block].size();
      if (size == 0) continue;
      const Solved solved = size == 1 ? solve_single(block, quadratic, set, solution)
                                      : solve_block(block, quadratic, set, solution);
      if (solved != Solved::yes) return solved;
    }
    return Solved::yes;
  }

 private:
  std::size_t root(std::size_t variable) {
    while (parents_[variable] != variable) variable = parents_[variable] = parents_[parents_[variable]];
    return variable;
  }

  /// Returns the number of blocks.
  std::size_t connect(const Quadratic& quadratic, const Polyhedron& set) {
    std::size_t blocks = set.variables;
    parents_.resize(blocks);
    std::iota(parents_.begin(), parents_.end(), 0);
    const auto join = [&](std::size_t a, std::size_t b) {
      a = root(a);
      b = root(b);
      blocks -= a != b;
      parents_[std::max(a, b)] = std::min(a, b);
    };
    for (const auto& entry : quadratic.metric) {
      if (entry.row != entry.column) join(entry.row, entry.column);
    }
    for (std::size_t k = set.variables; k < set.constraints(); ++k) {
      for (const auto& term : set.row(k)) join(set.row(k).front().variable, term.variable);
    }
    return blocks;
  }

  Solved solve_single(std::size_t j, const Quadratic& quadratic, const Polyhedron& set,
                      ProgramSolution& solution) {
    double curvature = 0;
    for (const auto k : entries_[j]) curvature += quadratic.metric[k].value;
    const double force = quadratic.force[j], centre = quadratic.centre[j];
    const double free = force == 0 ? centre : centre - force / curvature;
    const auto side = static_cast<std::int8_t>(set.equality(j) || free > set.upper[j] ? 1
                                               : free < set.lower[j]                  ? -1
                                                                                      : 0);
    solution.sides[j] = side;
    solution.point[j] = side == 0 ? free : set.limit(j, side);
    solution.multipliers[j] = side == 0 ? 0 : -force - curvature * (solution.point[j] - centre);
    return std::isfinite(solution.point[j]) ? Solved::yes : Solved::breakdown;
  }

  Solved solve_block(std::size_t block, const Quadratic& quadratic, const Polyhedron& set,
                     ProgramSolution& solution) {
    const auto members = constraints_[block];
    set_.clear();
    metric_.clear();
    centre_.clear();
    force_.clear();
    part_.sides.clear();
    for (const auto k : members) {
      part_.sides.push_back(solution.sides[k]);
      if (k < set.variables) {
        places_[k] = static_cast<std::uint32_t>(set_.variables);
        set_.add_variable(set.lower[k], set.upper[k]);
        centre_.push_back(quadratic.centre[k]);
        force_.push_back(quadratic.force[k]);
      } else {
        for (const auto& [j, value] : set.row(k)) set_.coefficients.push_back({places_[j], value});
        set_.end_row(set.lower[k], set.upper[k]);
      }
    }
    for (const auto k : entries_[block]) {
      const auto& [row, column, value] = quadratic.metric[k];
      metric_.push_back({places_[row], places_[column], value});
    }
    const Solved solved = solve_connected({metric_, centre_, force_, quadratic.most_faces}, set_, part_);
    for (std::size_t k = 0; k < members.size() && solved == Solved::yes; ++k) {
      if (k < set_.variables) solution.point[members[k]] = part_.point[k];
      solution.multipliers[members[k]] = part_.multipliers[k];
      solution.sides[members[k]] = part_.sides[k];
    }
    return solved;
  }

  /// Curvature below the rounding of the metric's entries may leave it singular or indefinite. Then its
  /// diagonal is raised, by as little as helps.
  Solved solve_connected(const Quadratic& quadratic, const Polyhedron& set, ProgramSolution& solution) {
    Solved solved = active_set_.minimise(quadratic, set, solution);
    for (const double share : {1e-14, 1e-12, 1e-9}) {
      if (solved != Solved::breakdown) break;
      MatrixEntries raised(quadratic.metric.begin(), quadratic.metric.end());
      for (const auto& [row, column, value] : quadratic.metric) {
        if (row == column) raised.push_back({row, row, share * std::abs(value)});
      }
      std::ranges::fill(solution.sides, 0);
      fit_sides(set, solution.sides);
      solved = active_set_.minimise({raised, quadratic.centre, quadratic.force, quadratic.most_faces}, set,
                                    solution);
    }
    return solved;
  }

  std::vector<std::size_t> parents_;
  std::vector<std::uint32_t> places_;
  Grouping constraints_, entries_;
  Polyhedron set_;
  MatrixEntries metric_;
  Numbers centre_, force_;
  ProgramSolution part_;
  ActiveSet active_set_;
};

}  // namespace

void fit_sides(const Polyhedron& set, Sides& sides) {
  sides.resize(set.constraints());
  for (std::size_t k = 0; k < sides.size(); ++k) {
    if (set.equality(k)) sides[k] = 1;
    if (!std::isfinite(set.limit(k, sides[k]))) sides[k] = 0;
  }
}

Solved minimise(const Quadratic& quadratic, const Polyhedron& set, ProgramSolution& solution) {
  // Thousands of players may live in one process, so they share this space. It carries nothing between calls.
  thread_local Blocks blocks;
  for (std::size_t k = 0; k < set.constraints(); ++k) {
    if (!(set.lower[k] <= set.upper[k])) return Solved::empty_set;
  }
  fit_sides(set, solution.sides);
  return blocks.minimise(quadratic, set, solution);
}

}  // namespace nashmesh
