#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "scenario/advice.h"
#include "scenario/reformulate/placement.h"

namespace nashmesh::reading {
namespace {

/// The terms but one, without the constant.
Quantity other_terms(Pool& pool, const Expansion& expansion, const FormulaTerm& left_out) {
  std::vector<Quantity> parts;
  for (const auto& term : expansion.terms) {
    if (&term != &left_out) parts.push_back({term.weight, term.node});
  }
  return pool.sum(parts);
}

/// The one term that is not affine, if there is just one.
const FormulaTerm* only_nonlinear_term(const Pool& pool, const Expansion& expansion) {
  const auto nonlinear = [&](const FormulaTerm& term) { return !pool.affine({1, term.node}); };
  if (std::ranges::count_if(expansion.terms, nonlinear) != 1) return nullptr;
  return &*std::ranges::find_if(expansion.terms, nonlinear);
}

bool is_affine_ratio(const Pool& pool, const Expansion& expansion) {
  if (expansion.terms.size() != 1) return false;
  const FormulaNode& node = pool.node(expansion.terms[0].node);
  return node.operation == Operation::quotient && pool.affine({1, node.first}) &&
         pool.affine({1, node.second});
}

Draft part_of(Draft draft, const std::string& part, double lower, Quantity middle, double upper) {
  draft.name += part;
  draft.part += part;
  draft.lower = lower;
  draft.middle = middle;
  draft.upper = upper;
  return draft;
}

}  // namespace

void Placement::settle(Draft draft) {
  unsettled_ = {std::move(draft)};
  // By position, because the list grows.
  for (std::size_t at = 0; at < unsettled_.size(); ++at) settle_one(std::move(unsettled_[at]));
}

void Placement::tie_helpers(const Node& node) {
  auto& ties = reader_.kinks.ties;
  while (!ties.empty()) {
    for (auto& tie : std::exchange(ties, {}))
      settle({std::move(tie.name), tie.equality ? 0 : -infinity, tie.excess, 0, &node, tie.owner, true});
  }
}

void Placement::settle_one(Draft draft) {
  if (draft.lower == -infinity && draft.upper == infinity) return;
  const Expansion expansion = expand(draft.middle);
  const auto affine = [&](const FormulaTerm& term) { return pool_.affine({1, term.node}); };
  if (std::ranges::all_of(expansion.terms, affine)) return add_row(std::move(draft), expansion);
  if (draft.lower > draft.upper || draft.lower == infinity || draft.upper == -infinity)
    fail_infeasible(draft, "has its lower side above its upper");
  if (multiply_out(draft, expansion)) return;
  if (draft.lower > -infinity) return choose_side(std::move(draft));
  if (!split_maximum(draft, expansion) && !add_norm(draft, expansion)) add_curve(draft);
}

/// a/b <= c is the row a - c b <= 0 where b is positive. A rate, log(1 + a/b) >= c, is such a ratio too.
bool Placement::multiply_out(const Draft& draft, const Expansion& expansion) {
  if (expansion.terms.size() != 1) return false;
  const double weight = expansion.terms[0].weight;
  const FormulaNode node = pool_.node(expansion.terms[0].node);
  double lower = (draft.lower - expansion.constant) / weight,
         upper = (draft.upper - expansion.constant) / weight;
  if (weight < 0) std::swap(lower, upper);
  if (node.operation == Operation::log && is_affine_ratio(pool_, expand({1, node.first}))) {
    unsettled_.push_back(
        part_of(draft, "", lower == -infinity ? lower : std::exp(lower), {1, node.first}, std::exp(upper)));
    return true;
  }
  if (!is_affine_ratio(pool_, expansion)) return false;
  const double sign = reader_.kinks.ranges.of({1, node.second}).sign();
  if (sign == 0 && reader_.kinks.local) return false;
  if (sign == 0) {
    throw Complaint(
        fmt::format("{} is not convex, because its denominator can change sign. Bound the variables so that "
                    "it cannot. {}",
                    cited(draft.name), local_advice));
  }
  const auto excess = [&](double bound) {
    return pool_.difference({sign, node.first}, pool_.product({sign * bound}, {1, node.second}));
  };
  const bool both = lower > -infinity && upper < infinity;
  if (lower == upper) {
    unsettled_.push_back(part_of(draft, "", 0, excess(upper), 0));
    return true;
  }
  if (lower > -infinity)
    unsettled_.push_back(part_of(draft, both ? " (lower)" : "", 0, excess(lower), infinity));
  if (upper < infinity)
    unsettled_.push_back(part_of(draft, both ? " (upper)" : "", -infinity, excess(upper), 0));
  return true;
}

/// Leaves it with an upper side alone, or affine, unless the game need not be convex.
void Placement::choose_side(Draft draft) {
  const Range range = reader_.kinks.ranges.of(draft.middle);
  if (draft.upper < infinity && range.lower >= draft.lower) {
    draft.lower = -infinity;
  } else if (range.upper <= draft.upper) {
    draft = part_of(draft, "", -infinity, -draft.middle, -draft.lower);
  } else {
    const auto refuse = [&] {
      throw Complaint(fmt::format(
          "{} is not convex: only an affine formula can be held from both sides. Keep one side, as in "
          "convex <= affine, or give the formula a name under 'definitions' or 'states' in place of a "
          "variable. {}",
          cited(draft.name), local_advice));
    };
    try {
      draft.middle = reader_.kinks.in_equation(draft.middle);
    } catch (const Complaint&) {
      refuse();
    }
    if (!pool_.affine(draft.middle)) return reader_.kinks.local ? add_curve(draft) : refuse();
  }
  unsettled_.push_back(std::move(draft));
}

/// max(a, b) + c <= d holds if it holds for a and for b, which needs no helper.
bool Placement::split_maximum(const Draft& draft, const Expansion& expansion) {
  const FormulaTerm* term = only_nonlinear_term(pool_, expansion);
  if (term == nullptr || term->weight < 0) return false;
  auto pieces = reader_.kinks.live_pieces(term->node);
  if (const auto entries = reader_.kinks.norm_entries(term->node); entries.size() == 1)
    pieces = {-entries[0], entries[0]};
  if (pieces.empty()) return false;
  const Quantity rest = other_terms(pool_, expansion, *term);
  const double room = draft.upper - expansion.constant;
  if (is_absolute_value(pieces) && rest.constant() && pool_.affine(pieces[1])) {
    unsettled_.push_back(part_of(draft, "", -room, pool_.product({term->weight}, pieces[1]), room));
    return true;
  }
  for (std::size_t at = 0; at < pieces.size(); ++at) {
    const Quantity side[] = {pool_.product({term->weight}, pieces[at]), rest, {expansion.constant}};
    unsettled_.push_back(part_of(draft, pieces.size() > 1 ? fmt::format(" ({})", at + 1) : "", -infinity,
                                 pool_.sum(side), draft.upper));
  }
  return true;
}

/// An own norm is a cone. A shared |v| <= c is (|v|^2 + c^2)/(2c) <= c, which is smooth, and which where it
/// binds has the norm's slope and so its multiplier.
bool Placement::add_norm(const Draft& draft, const Expansion& expansion) {
  const FormulaTerm* term = only_nonlinear_term(pool_, expansion);
  if (term == nullptr || term->weight < 0) return false;
  const auto entries = reader_.kinks.norm_entries(term->node);
  Constraint constraint{.row = linear_part(draft, expansion)};
  const bool fixed = constraint.row.coefficients.empty();
  if (entries.empty() || (draft.owner == none && !fixed)) return false;
  const double room = constraint.row.upper;
  if (fixed && room < 0) fail_infeasible(draft, "is a ball with a negative radius");
  if (fixed && room == 0) {
    for (std::size_t at = 0; at < entries.size(); ++at)
      unsettled_.push_back(part_of(draft, fmt::format(" ({})", at + 1), 0, entries[at], 0));
    return true;
  }
  if (draft.owner == none) {
    const Quantity squares =
        pool_.product({term->weight * term->weight / (2 * room)}, {1, pool_.node(term->node).first});
    constraint.curve = extract(pool_.formula(), pool_.node_of(pool_.sum(squares, {room / 2})));
  } else {
    for (const auto& entry : entries) {
      const Expansion line = expand(pool_.product({term->weight}, entry));
      constraint.norm.push_back({linear_part(draft, line).coefficients, line.constant});
    }
  }
  if (!draft.helper) reader_.written_constraints.emplace_back(game_.constraints.size(), draft.middle);
  record(draft, std::move(constraint), expansion.constant);
  return true;
}

/// Whether the curve is convex is left to the check, which can sample what no rule proves.
void Placement::add_curve(const Draft& draft) {
  Draft smooth = draft;
  const std::size_t choices = reader_.kinks.choices();
  if (draft.lower == -infinity) smooth.middle = reader_.kinks.in_constraint(draft.middle);
  const Expansion expansion = expand(smooth.middle);
  std::vector<Quantity> curved;
  for (const auto& term : expansion.terms) {
    if (!pool_.affine({1, term.node})) curved.push_back({term.weight, term.node});
  }
  Constraint constraint{.row = linear_part(smooth, expansion)};
  const auto is_helper = [&](const Coefficient& c) { return c.variable >= game_.variables.size(); };
  if (curved.empty() && std::ranges::none_of(constraint.row.coefficients, is_helper))
    return add_row(std::move(smooth), expansion);
  if (!curved.empty()) constraint.curve = extract(pool_.formula(), pool_.node_of(pool_.sum(curved)));
  reader_.formulas.spend(constraint.curve.nodes.size() + constraint.curve.terms.size() +
                         pool_.formula().nodes.size() / 512);
  if (!draft.helper && choices != reader_.kinks.choices())
    reader_.written_constraints.emplace_back(game_.constraints.size(), draft.middle);
  record(draft, std::move(constraint), expansion.constant);
}

}  // namespace nashmesh::reading
