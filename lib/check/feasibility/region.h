#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/random.h"
#include "check/feasibility/box.h"
#include "check/feasibility/search.h"
#include "check/feasibility/tangents.h"
#include "check/wording.h"
#include "scenario/scenario.h"

namespace nashmesh::check {

/// The feasible set: own sets and shared constraints together.
class Region {
 public:
  /// Looks for a point, and then for one that meets each inequality with room to spare. It leaves out the
  /// constraints that are not affine. Unless it `searches`, it knows only the bounds and the rows as written.
  explicit Region(const Scenario& scenario, bool searches = true);
  /// Takes in those constraints, which must be convex, by their places in Game::constraints.
  void add_curves(const Indices& constraints);

  /// Adds the findings on emptiness, Slater's condition and boundedness.
  void report(const Section& section) const;

  bool has_point() const { return has_point_; }
  /// As far inside as was found. Without a feasible point, one of the box.
  const Vector& inner_point() const { return inner_point_; }
  bool contains(const Vector& x) const { return constraints_.met_by(x, 1e-7) && meets_curves(x); }
  /// A feasible point off the boundary, unless the search runs out of `work`.
  std::optional<Vector> random_point(Random& random, double& work) const;

  /// Whether the variable has the same value at all feasible points.
  bool pinned(std::size_t variable) const;
  /// Whether its bounds are equal.
  bool fixed(std::size_t variable) const {
    return constraints_.lower[variable] == constraints_.upper[variable];
  }
  /// The rows that have the same value at all feasible points, whether or not they are written as equalities.
  SparseMatrix implicit_equalities() const;
  SparseMatrix written_equalities() const;
  /// A box round the own sets.
  const Box& own_box() const { return own_box_; }
  /// A distance over which the variable moves, near the value `x`.
  double reach(std::size_t variable, double x) const;

 private:
  /// What a row of the constraints stands for: one of Game::constraints, or a row of a player's OwnSet.
  struct Source {
    std::uint32_t index = 0;
    bool of_own_set = false;
    std::size_t row = 0;  ///< In that set.
  };
  /// The tangent planes that stand for one curved constraint.
  struct Cuts {
    std::uint32_t constraint = 0;
    std::optional<std::size_t> last_row;
  };

  void gather_constraints();
  double search_work() const;
  SearchResult decide(const ConstraintSet& aim, const ConstraintSet& enough, double& work) const;
  void find_point(double& work);
  bool meets_or_cuts(Tangents& curve, Cuts& cuts);
  bool meets_curves(const Vector& x) const;
  ConstraintSet narrowed(double share) const;
  bool give_way(const Certificate& certificate);
  void find_inner_point(double& work);
  Certificate smallest_certificate(Certificate certificate) const;
  std::string row_name(std::size_t row) const;
  std::string conflict_text(const Certificate& certificate) const;
  void report_slater(const Section& section) const;
  void report_bounds(const Section& section) const;

  const Scenario& scenario_;
  ConstraintSet
      constraints_;  ///< Its rows start with Game::constraints; the own sets' follow, and then the cuts.
  std::vector<Source> sources_;
  mutable std::vector<Tangents> curves_;
  std::vector<std::size_t> ball_owners_;
  Box own_box_, box_;
  bool has_point_ = false;
  bool has_room_ = false;
  std::optional<Certificate> certificate_;
  Vector inner_point_;
  /// By constraint, the room asked for, as a share of its terms' size. Zero where no feasible point leaves
  /// any.
  Certificate margins_;
  ConstraintSet inner_;  ///< With those margins.
};

}  // namespace nashmesh::check
