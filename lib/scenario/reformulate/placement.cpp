#include "scenario/reformulate/placement.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "scenario/limits.h"

namespace nashmesh::reading {
namespace {

/// Narrows [lower, upper]. False if nothing is left, beyond what rounding explains.
bool narrow(double& lower, double& upper, double new_lower, double new_upper) {
  const double low = std::max(lower, new_lower), high = std::min(upper, new_upper);
  if (low == infinity || high == -infinity || low - high > 1e-14 * std::max(std::abs(low), std::abs(high)))
    return false;
  const double met = std::clamp(low, lower, upper);
  lower = low > high ? met : low;
  upper = low > high ? met : high;
  return true;
}

std::string unused_name(std::unordered_map<std::string, std::size_t>& used, const std::string& stem) {
  std::string name = stem;
  for (std::size_t& uses = used[stem]; ++uses > 1;) {
    name = fmt::format("{} #{}", stem, uses);
    if (used.emplace(name, 1).second) break;
  }
  return name;
}

}  // namespace

/// Gives each side a slack. That of a shared constraint is held by the first player in it: all pay one
/// multiplier, so it does not matter by whom.
void Placement::soften(Draft& draft) {
  Kinks& kinks = reader_.kinks;
  const Quantity side = draft.middle;
  if (draft.lower == infinity || draft.upper == -infinity) fail_infeasible(draft, "has an infinite side");
  std::uint32_t holder = owner_;
  if (holder == none) {
    const auto any = [](std::uint32_t) { return true; };
    holder = side.constant() ? 0 : kinks.owner_of(kinks.ranges.find_variable(side.node, any));
  }
  // As in 0 <= norm(x) <= 3, which is convex only without its lower side.
  if (!pool_.affine(side) && draft.lower > -infinity && draft.upper < infinity &&
      kinks.ranges.of(side).lower >= draft.lower)
    draft.lower = -infinity;
  reader_.scenario.soft_constraints.push_back(
      {unused_name(reader_.soft_names, draft.name), pool_.node_of(side), draft.lower, draft.upper});
  std::vector parts{side};
  if (draft.lower > -infinity)
    parts.push_back(kinks.add_slack(draft.name, pool_.difference({draft.lower}, side), holder, draft.price));
  if (draft.upper < infinity)
    parts.push_back(-kinks.add_slack(draft.name, pool_.difference(side, {draft.upper}), holder, draft.price));
  draft.middle = pool_.sum(parts);
}

void Placement::add(Draft draft) {
  if (draft.price > 0) soften(draft);
  if (owner_ == none) {
    const Node& node = *draft.node;
    settle(std::move(draft));
    return tie_helpers(node);
  }
  Expansion expansion = expand(draft.middle);
  bool affine = true;
  for (const auto& term : expansion.terms) {
    if (pool_.affine({1, term.node})) continue;
    affine = false;
    const auto foreign = [&](std::uint32_t variable) { return reader_.kinks.owner_of(variable) != owner_; };
    std::size_t searched = 0;
    const std::uint32_t found = reader_.kinks.ranges.find_variable(term.node, foreign, &searched);
    reader_.formulas.spend(searched);
    if (found != none) require_own(found);
  }
  if (affine) return add_row(std::move(draft), expansion);
  for (const auto& coefficient : linear_part(draft, expansion).coefficients)
    require_own(coefficient.variable);
  if (!fit_as_ball(draft, std::move(expansion))) own_nonlinear_.push_back(std::move(draft));
}

void Placement::finish() {
  for (auto& draft : own_nonlinear_) {
    const Node& node = *draft.node;
    try {
      settle(std::move(draft));
      tie_helpers(node);
    } catch (const Complaint& complaint) {
      reader_.formulas.fail(node, complaint.what());
    }
  }
  if (own_rows_.empty()) return;
  std::vector<std::uint32_t> row_of(player().size(), none);
  // A private file finds the scenario's rows in the set.
  for (std::uint32_t at = 0; at < player().set.rows.size(); ++at) {
    for (const auto& coefficient : player().set.rows[at].coefficients) row_of[coefficient.variable] = at;
  }
  for (auto& [draft, row, offset] : own_rows_) {
    if (player().set.ball || !fit_in_set(draft, row, row_of)) record(draft, {.row = std::move(row)}, offset);
  }
}

Expansion Placement::expand(Quantity quantity) {
  Expansion expansion = pool_.expand(quantity);
  reader_.formulas.spend(expansion.visited + 8);
  return expansion;
}

void Placement::fail_infeasible(const Draft& draft, std::string_view why) const {
  reader_.formulas.fail(*draft.node, fmt::format("no point is feasible: {} {}. Loosen it or remove it.",
                                                 cited(draft.name), why));
}

void Placement::require_own(std::uint32_t variable) {
  if (reader_.kinks.owner_of(variable) == owner_) return;
  throw Complaint(fmt::format(
      "{} belongs to another player. In a family, write x[i] for a member's own x. Moving the constraint to "
      "'shared' changes the game: every player in it must then keep it, and all pay the same multiplier.",
      game_.variables[variable]));
}

Row Placement::linear_part(const Draft& draft, const Expansion& expansion) const {
  Row row{{}, draft.lower - expansion.constant, draft.upper - expansion.constant};
  for (const auto& term : expansion.terms) {
    const FormulaNode& node = pool_.node(term.node);
    if (node.operation == Operation::variable) row.coefficients.push_back({node.first, term.weight});
  }
  return row;
}

/// Records an own row that no point meets as two that contradict each other, if the reader is asked to.
bool Placement::keep_impossible(const Draft& draft, Row row, double offset) {
  if (!reader_.options.keep_impossible || draft.owner == none || draft.helper) return false;
  if (row.coefficients.empty() && row.excess(0) != 0)
    row = {{{static_cast<std::uint32_t>(player().first), 1}}, std::abs(row.excess(0)), 0};
  if (!(row.lower > row.upper) || std::isinf(row.lower - row.upper)) return false;
  for (const auto& coefficient : row.coefficients) require_own(coefficient.variable);
  record(draft, {.row = {row.coefficients, row.lower, infinity}}, offset);
  add_constraint(reader_, {draft.name, {row.coefficients, -infinity, row.upper}, draft.owner},
                 draft.node->where(), offset);
  return true;
}

void Placement::add_row(Draft draft, const Expansion& expansion) {
  Row row = linear_part(draft, expansion);
  if (keep_impossible(draft, row, expansion.constant)) return;
  if (!(row.lower <= row.upper) || row.lower == infinity || row.upper == -infinity)
    fail_infeasible(draft, "has its lower side above its upper");
  if (row.coefficients.empty() && row.excess(0) != 0)
    fail_infeasible(draft, "is false whatever the players do");
  if (row.coefficients.empty() || (row.lower == -infinity && row.upper == infinity)) return;
  // A helper alone is held by its bounds.
  if (draft.helper && row.coefficients.size() == 1) return;
  if (draft.owner == none || draft.helper) return record(draft, {.row = std::move(row)}, expansion.constant);
  for (const auto& coefficient : row.coefficients) require_own(coefficient.variable);
  if (draft.price > 0) return record(draft, {.row = std::move(row)}, expansion.constant);
  if (row.coefficients.size() == 1) return tighten_bounds(draft, row);
  own_rows_.push_back({std::move(draft), std::move(row), expansion.constant});
}

void Placement::tighten_bounds(const Draft& draft, const Row& row) {
  const auto [variable, weight] = row.coefficients[0];
  const std::size_t own = variable - player().first;
  const double a = row.lower / weight, b = row.upper / weight;
  OwnSet& set = player().set;
  const double lower = set.lower[own], upper = set.upper[own];
  if (!narrow(set.lower[own], set.upper[own], std::min(a, b), std::max(a, b))) {
    if (reader_.options.keep_impossible) return record(draft, {.row = row}, 0);
    const auto& names = std::min(a, b) > upper ? set.upper_names : set.lower_names;
    fail_infeasible(draft,
                    "contradicts " + (names.contains(own) ? cited(names.at(own))
                                                          : "the bounds of " + game_.variables[variable]));
  }
  if (set.lower[own] != lower) set.lower_names[own] = draft.name;
  if (set.upper[own] != upper) set.upper_names[own] = draft.name;
}

/// `row_of` gives the row of the set that each own variable is in.
bool Placement::fit_in_set(const Draft& draft, Row row, std::vector<std::uint32_t>& row_of) {
  auto& rows = player().set.rows;
  for (auto& coefficient : row.coefficients)
    coefficient.variable -= static_cast<std::uint32_t>(player().first);
  const auto is_free = [&](const Coefficient& c) { return row_of[c.variable] == none; };
  if (std::all_of(row.coefficients.begin(), row.coefficients.end(), is_free)) {
    for (const auto& coefficient : row.coefficients)
      row_of[coefficient.variable] = static_cast<std::uint32_t>(rows.size());
    player().set.row_names.resize(rows.size());
    player().set.row_names.push_back(draft.name);
    rows.push_back(std::move(row));
    return true;
  }
  // The two sides of one row are often written apart.
  const auto twin = row_of[row.coefficients[0].variable];
  const auto same = [](const Coefficient& a, const Coefficient& b) {
    return a.variable == b.variable && a.value == b.value;
  };
  if (twin == none || !std::ranges::equal(rows[twin].coefficients, row.coefficients, same)) return false;
  player().set.row_names.resize(rows.size());
  std::string& name = player().set.row_names[twin];
  const bool tighter = row.lower > rows[twin].lower || row.upper < rows[twin].upper;
  if (!narrow(rows[twin].lower, rows[twin].upper, row.lower, row.upper)) {
    if (reader_.options.keep_impossible) return false;
    fail_infeasible(draft, "contradicts an earlier constraint, " + cited(name));
  }
  if (tighter && name != draft.name) name = shortened(name + " and " + draft.name, limits::name_bytes);
  return true;
}

/// The set takes one sum of equally weighted squares, or its root, over all of the player's variables.
bool Placement::fit_as_ball(const Draft& draft, Expansion squares) {
  if (draft.lower > -infinity || player().set.ball || !player().set.rows.empty()) return false;
  const auto is_power = [&](const FormulaTerm& term, double exponent) {
    const FormulaNode& node = pool_.node(term.node);
    return node.operation == Operation::power && node.number == exponent && term.weight > 0;
  };
  double bound = draft.upper - squares.constant;
  if (squares.terms.size() == 1 && is_power(squares.terms[0], 0.5)) {
    const double root = bound / squares.terms[0].weight;
    squares = expand({1, pool_.node(squares.terms[0].node).first});
    bound = root * std::abs(root) - squares.constant;
  }
  if (squares.terms.size() != player().size()) return false;
  Ball ball{std::vector<double>(player().size(), std::nan(""))};
  double scale = 0;
  for (const auto& square : squares.terms) {
    if (!is_power(square, 2)) return false;
    const Expansion line = expand({1, pool_.node(square.node).first});
    if (line.terms.size() != 1 || pool_.node(line.terms[0].node).operation != Operation::variable)
      return false;
    const double slope = line.terms[0].weight, weight = square.weight * slope * slope;
    double& centre = ball.centre[pool_.node(line.terms[0].node).first - player().first];
    if (!std::isnan(centre) || (scale != 0 && std::abs(weight - scale) > 1e-14 * scale)) return false;
    centre = 0 - line.constant / slope;
    if (!std::isfinite(centre)) return false;
    scale = weight;
  }
  ball.radius = std::sqrt(bound / scale);
  if (!(ball.radius >= 0)) fail_infeasible(draft, "is a ball with a negative radius");
  if (ball.radius == infinity) return true;
  player().set.ball = std::move(ball);
  player().set.ball_name = draft.name;
  return true;
}

void Placement::record(const Draft& draft, Constraint constraint, double offset) {
  constraint.name = draft.name;
  constraint.helper = draft.helper;
  if (draft.owner != none) constraint.owner = draft.owner;
  if (draft.heading) {
    auto& lines = reader_.scenario.indexed_constraints;
    const auto [entry, fresh] = reader_.heading_numbers.try_emplace({draft.node, draft.part}, lines.size());
    if (fresh) {
      lines.push_back({draft.heading->name + draft.part, draft.heading->indices});
      reader_.headings.push_back(draft.heading);
    }
    // An anchor can put one line under two players.
    if (IndexedConstraint& line = lines[entry->second]; line.indices == draft.heading->indices) {
      line.constraints.push_back(static_cast<std::uint32_t>(game_.constraints.size()));
      line.subscripts.insert(line.subscripts.end(), draft.subscripts.begin(), draft.subscripts.end());
    }
  }
  add_constraint(reader_, std::move(constraint), draft.node->where(), offset);
}

void add_constraint(Reader& reader, Constraint constraint, const Location& where, double offset) {
  Scenario& scenario = reader.scenario;
  if (scenario.game.constraints.size() >= limits::constraints)
    throw InputError(where,
                     fmt::format("the game is over the limit of {} constraints.", limits::constraints));
  constraint.name = unused_name(reader.constraint_names, constraint.name);
  scenario.game.constraints.push_back(std::move(constraint));
  scenario.constraint_places.push_back(where);
  scenario.constraint_offsets.push_back(offset);
}

}  // namespace nashmesh::reading
