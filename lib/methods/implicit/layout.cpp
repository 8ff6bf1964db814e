#include "methods/implicit/layout.h"

#include <algorithm>

#include "base/error.h"
#include "base/merged.h"
#include "methods/common/measures.h"

namespace nashmesh::implicit {

Layout::Layout(const Part& its_part) : part(its_part), variables(static_cast<std::uint32_t>(part.size())) {
  for (std::size_t j = 0; j < variables; ++j) add_row(Kind::bound, {}, part.set.lower[j], part.set.upper[j]);
  for (const Row& row : part.set.rows) add_row(Kind::own, row.coefficients, row.lower, row.upper);
  // In the order of LocalSolver's multipliers.
  constraints.resize(part.constraints.size());
  for (const bool affine : {true, false}) {
    for (std::size_t k = 0; k < constraints.size(); ++k) {
      const Constraint& constraint = part.constraints[k];
      if (constraint.affine() != affine) continue;
      constraints[k] = rows;
      const Row& row = constraint.row;
      constraint.norm.empty() ? add_row(Kind::own, row.coefficients, row.lower, row.upper)
                              : add_cone(row, constraint.norm);
    }
  }
  if (const auto& ball = part.set.ball) {
    std::vector<Affine> norm;
    for (std::uint32_t j = 0; j < variables; ++j) norm.push_back({{{j, 1}}, -ball->centre[j]});
    add_cone({.upper = ball->radius}, norm);
  }
  own = rows;

  const auto add_channel = [&](std::uint32_t channel, double low, double high) {
    channel < part.sums ? add_row(Kind::sum, {}, 0, 0) : add_row(Kind::shared, {}, low, high);
  };
  for (const Home& home : part.homes) add_channel(home.channel, home.lower, home.upper);
  managed = rows;
  for (const auto* branch : {&part.route.shares_to, &part.route.orders_from}) {
    if (*branch) passing_.insert(passing_.end(), (*branch)->channels.begin(), (*branch)->channels.end());
  }
  sort_and_thin(passing_);
  for (const auto channel : passing_) add_channel(channel, -infinity, infinity);

  for (const Read& read : part.reads) reads.push_back(row_of(read.channel));
  for (const Contribution& contribution : part.contributions) {
    const std::uint32_t row = contributions.emplace_back(row_of(contribution.channel));
    for (const auto& [j, a] : contribution.coefficients) linear.push_back({row, j, a});
    if (kinds[row] == Kind::sum) continue;
    lower[row] = contribution.lower;
    upper[row] = contribution.upper;
  }
  std::ranges::stable_sort(linear, {}, &MatrixEntry::row);
}

void Layout::add_row(Kind kind, std::span<const Coefficient> coefficients, double low, double high) {
  for (const auto& [j, a] : coefficients) linear.push_back({rows, j, a});
  kinds.push_back(kind);
  lower.push_back(low);
  upper.push_back(high);
  ++rows;
}

void Layout::add_cone(const Row& row, std::span<const Affine> norm) {
  cones.push_back({rows, static_cast<std::uint32_t>(1 + norm.size())});
  add_row(Kind::cone, row.coefficients, -infinity, row.upper);
  for (const Affine& entry : norm) add_row(Kind::cone, entry.coefficients, -infinity, -entry.constant);
  for (int border = 0; border < 2; ++border) add_row(Kind::cone, {}, -infinity, 0);
}

std::uint32_t Layout::row_of(std::uint32_t channel) const {
  const auto home = std::ranges::lower_bound(part.homes, channel, {}, &Home::channel);
  if (home != part.homes.end() && home->channel == channel)
    return own + static_cast<std::uint32_t>(home - part.homes.begin());
  const auto found = std::ranges::lower_bound(passing_, channel);
  if (found == passing_.end() || *found != channel)
    throw InputError("The plan leaves a channel without a route.");
  return managed + static_cast<std::uint32_t>(found - passing_.begin());
}

std::string Layout::variable_name(std::size_t variable) const {
  const bool named = variable + part.hidden < part.size() && part.helpers[variable] == 0;
  return (named ? "the variable " + quoted_name(part.variables[variable]) : "a variable") + " of player " +
         quoted_name(part.name);
}

std::string Layout::constraint_name(std::size_t row, double multiplier) const {
  if (row >= own) return quoted_name(part.homes[row - own].name);
  const std::string of_player = " of player " + quoted_name(part.name);
  if (row < variables) {
    const auto& names = multiplier > 0 ? part.set.upper_names : part.set.lower_names;
    return (names.contains(row) ? quoted_name(names.at(row)) : "the bounds") + of_player;
  }
  const auto constraint = std::ranges::find(constraints, row);
  const std::size_t index = row - variables;
  if (constraint != constraints.end()) {
    const Constraint& found = part.constraints[constraint - constraints.begin()];
    return (found.helper ? "a kink" : quoted_name(found.name)) + of_player;
  }
  if (index >= part.set.rows.size())
    return (part.set.ball_name.empty() ? "the ball" : quoted_name(part.set.ball_name)) + of_player;
  const bool named = index < part.set.row_names.size() && !part.set.row_names[index].empty();
  return (named ? quoted_name(part.set.row_names[index]) : "a constraint") + of_player;
}

}  // namespace nashmesh::implicit
