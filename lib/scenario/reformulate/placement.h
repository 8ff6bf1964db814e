#pragma once

#include <memory>
#include <string>
#include <vector>

#include "scenario/sections/reader.h"

namespace nashmesh::reading {

/// lower <= middle <= upper, for one value.
struct Draft {
  std::string name;
  double lower = -infinity;
  Quantity middle;
  double upper = infinity;
  const Node* node = nullptr;
  std::uint32_t owner = none;  ///< `none` if it is shared.
  bool helper = false;
  /// Where its line has indices or lists: the line, and its subscripts there.
  std::shared_ptr<const Heading> heading;
  std::vector<double> subscripts;
  std::string part;  ///< The end of its name, if one entry of the line became several constraints.
  double price = 0;  ///< Of each unit by which it is missed, if it is soft.
};

/// Turns the constraints of one player, or the shared ones, into bounds, a ball, rows, cones and curves.
/// A mistake in a draft is a Complaint from `add`, or an InputError from `finish`.
class Placement {
 public:
  Placement(Reader& reader, std::uint32_t owner)
      : reader_(reader), pool_(reader.formulas.pool), game_(reader.scenario.game), owner_(owner) {}

  void add(Draft draft);
  /// Own constraints wait until now. A ball that comes later leaves no room for rows in the set, and a bound
  /// that comes later may give a denominator its sign.
  void finish();
  /// Adds the constraints of the helpers that the formula at `node` called for.
  void tie_helpers(const Node& node);

 private:
  Player& player() { return game_.players[owner_]; }
  Expansion expand(Quantity quantity);
  [[noreturn]] void fail_infeasible(const Draft& draft, std::string_view why) const;
  void require_own(std::uint32_t variable);
  Row linear_part(const Draft& draft, const Expansion& expansion) const;
  void record(const Draft& draft, Constraint constraint, double offset);

  // placement.cpp
  void soften(Draft& draft);
  bool keep_impossible(const Draft& draft, Row row, double offset);
  void add_row(Draft draft, const Expansion& expansion);
  void tighten_bounds(const Draft& draft, const Row& row);
  bool fit_in_set(const Draft& draft, Row row, std::vector<std::uint32_t>& row_of);
  bool fit_as_ball(const Draft& draft, Expansion squares);

  // nonlinear.cpp
  /// Rewrites it, and what it becomes, until each has one of the forms of a Constraint.
  void settle(Draft draft);
  void settle_one(Draft draft);
  bool multiply_out(const Draft& draft, const Expansion& expansion);
  void choose_side(Draft draft);
  bool split_maximum(const Draft& draft, const Expansion& expansion);
  bool add_norm(const Draft& draft, const Expansion& expansion);
  void add_curve(const Draft& draft);

  struct OwnRow {
    Draft draft;
    Row row;
    double offset;
  };

  Reader& reader_;
  Pool& pool_;
  Game& game_;
  std::uint32_t owner_;
  std::vector<OwnRow> own_rows_;
  std::vector<Draft> own_nonlinear_;
  std::vector<Draft> unsettled_;
};

}  // namespace nashmesh::reading
