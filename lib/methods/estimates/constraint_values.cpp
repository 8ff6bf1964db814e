#include "methods/estimates/constraint_values.h"

namespace nashmesh {

ConstraintFunction& ConstraintValues::function(std::size_t index) {
  functions_.resize(game_.constraints.size());
  if (!functions_[index]) functions_[index] = std::make_unique<ConstraintFunction>(game_.constraints[index]);
  return *functions_[index];
}

ConstraintValues::Reading ConstraintValues::at(std::size_t index, std::span<const double> x) {
  const Constraint& constraint = game_.constraints[index];
  if (constraint.affine()) return {constraint.row.dot(x), constraint.row.coefficients};
  return {function(index).value(x), function(index).gradient(x)};
}

void ConstraintValues::add_hessian(std::size_t index, std::span<const double> x, double weight,
                                   MatrixEntries& entries) {
  if (weight > 0 && !game_.constraints[index].affine()) function(index).add_hessian(x, weight, entries);
}

std::vector<Constraint> owned_constraints(const Game& game, std::size_t player) {
  const auto first = static_cast<std::uint32_t>(game.players[player].first);
  const auto renumber = [first](std::vector<Coefficient>& coefficients) {
    for (Coefficient& entry : coefficients) entry.variable -= first;
  };
  std::vector<Constraint> owned;
  for (const Constraint& constraint : game.constraints) {
    if (constraint.owner != player) continue;
    Constraint& own = owned.emplace_back(constraint);
    renumber(own.row.coefficients);
    for (Affine& entry : own.norm) renumber(entry.coefficients);
    for (FormulaNode& node : own.curve.nodes) {
      if (node.operation == Operation::variable) node.first -= first;
    }
  }
  return owned;
}

}  // namespace nashmesh
