#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/random.h"
#include "check/search.h"
#include "check/wording.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

struct Box {
  Vector lower;
  Vector upper;
};

/// The feasible set: own sets and shared constraints together.
class Region {
 public:
  /// Looks for a point, and then for one that meets each inequality with room to spare.
  explicit Region(const Scenario& scenario);

  /// Adds the findings on emptiness, Slater's condition and boundedness.
  void report(const Section& section) const;

  bool has_point() const { return has_point_; }
  /// As far inside as was found. Without a feasible point, one of the box.
  const Vector& inner_point() const { return inner_point_; }
  bool contains(const Vector& x) const { return demands_.met_by(x, 1e-7); }
  /// A feasible point off the boundary, unless the search runs out of `work`.
  std::optional<Vector> random_point(Random& random, double& work) const;

  /// Whether the variable has the same value at all feasible points.
  bool pinned(std::size_t variable) const;
  /// The rows that have the same value at all feasible points, whether or not they are written as equalities.
  SparseMatrix level_rows() const;
  /// A box round the own sets.
  const Box& own_box() const { return own_box_; }
  /// A distance over which the variable moves, near the value `x`.
  double reach(std::size_t variable, double x) const;

 private:
  void gather_demands();
  Demands narrowed(double share) const;
  bool give_way(const Conflict& conflict);
  void find_inner_point();
  Conflict smallest_conflict(Conflict conflict) const;
  std::string row_name(std::size_t row) const;
  std::string conflict_text(const Conflict& conflict) const;
  void report_slater(const Section& section) const;
  void report_bounds(const Section& section) const;

  const Scenario& scenario_;
  Demands demands_;                      ///< Its rows start with Game::constraints; the own sets' follow.
  std::vector<std::size_t> row_owners_;  ///< Of the own sets' rows.
  std::vector<std::size_t> ball_owners_;
  Box own_box_, box_;
  bool has_point_ = false;
  bool has_room_ = false;
  std::optional<Conflict> conflict_;
  Vector inner_point_;
  /// By demand, the room asked for, as a share of its terms' size. Zero where no feasible point leaves any.
  Conflict margins_;
  Demands inner_;  ///< With those margins.
};

}  // namespace nashmesh::check
