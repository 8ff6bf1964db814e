#include "proto/pieces.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/numbers.h"

namespace nashmesh::coding {
namespace {

template <class Message>
void fill_coefficients(Message& message, const std::vector<Coefficient>& coefficients) {
  for (const auto& [variable, value] : coefficients) {
    message.add_variables(variable);
    message.add_values(value);
  }
}

template <class Message>
std::vector<Coefficient> read_coefficients(const Message& message, std::size_t variable_count) {
  const auto values = finite_numbers(message.values(), length(message.variables()), "coefficients");
  std::vector<Coefficient> coefficients;
  for (const std::uint32_t variable : message.variables()) {
    require(variable < variable_count, "coefficients");
    coefficients.push_back({variable, values[coefficients.size()]});
  }
  return coefficients;
}

void fill_row(pb::Row& message, const Row& row) {
  fill_coefficients(message, row.coefficients);
  message.set_lower(row.lower);
  message.set_upper(row.upper);
}

Row read_row(const pb::Row& message, std::size_t variable_count) {
  require(
      is_range(message.lower(), message.upper()) &&
          std::ranges::adjacent_find(message.variables(), std::greater_equal{}) == message.variables().end(),
      "constraints");
  return {read_coefficients(message, variable_count), message.lower(), message.upper()};
}

}  // namespace

void require(bool holds, const char* what) {
  if (holds) return;
  throw InputError(std::string("the plan is damaged in its ") + what +
                   ". Check that the coordinator runs the same release of nashmesh.");
}

std::vector<double> finite_numbers(const google::protobuf::RepeatedField<double>& field, std::size_t size,
                                   const char* what) {
  require(length(field) == size && all_finite({field.data(), size}), what);
  return {field.begin(), field.end()};
}

bool is_range(double lower, double upper) { return lower <= upper && lower < infinity && upper > -infinity; }
bool is_amount(double value) { return std::isfinite(value) && value >= 0; }

void fill(pb::Formula& message, const Formula& formula) {
  for (const auto& node : formula.nodes) {
    message.add_operations(static_cast<std::uint32_t>(node.operation));
    message.add_firsts(node.first);
    message.add_seconds(node.second);
    message.add_numbers(node.number);
  }
  for (const auto& term : formula.terms) {
    message.add_term_nodes(term.node);
    message.add_term_weights(term.weight);
  }
}

Formula read_formula(const pb::Formula& message, std::size_t variable_count) {
  const int count = message.operations_size();
  require(message.firsts_size() == count && message.seconds_size() == count &&
              message.numbers_size() == count && message.term_nodes_size() == message.term_weights_size(),
          "formulas");
  Formula formula;
  for (int k = 0; k < count; ++k) {
    require(message.operations(k) <= UINT8_MAX, "formulas");
    formula.nodes.push_back({static_cast<Operation>(message.operations(k)), message.firsts(k),
                             message.seconds(k), message.numbers(k)});
  }
  for (int k = 0; k < message.term_nodes_size(); ++k) {
    formula.terms.push_back({message.term_nodes(k), message.term_weights(k)});
  }
  require(formula.empty() || well_formed(formula, variable_count), "formulas");
  return formula;
}

void fill(pb::Affine& message, const Affine& affine) {
  fill_coefficients(message, affine.coefficients);
  message.set_constant(affine.constant);
}

Affine read_affine(const pb::Affine& message, std::size_t variable_count) {
  require(std::isfinite(message.constant()), "coefficients");
  return {read_coefficients(message, variable_count), message.constant()};
}

void fill(pb::Player& message, const OwnSet& set) {
  assign(message.mutable_lower(), set.lower);
  assign(message.mutable_upper(), set.upper);
  for (const auto& row : set.rows) fill_row(*message.add_rows(), row);
  for (const auto& name : set.row_names) message.add_row_names(name);
  for (const bool upper : {false, true}) {
    for (const auto& [variable, name] : upper ? set.upper_names : set.lower_names) {
      pb::BoundName& entry = *message.add_bound_names();
      entry.set_variable(static_cast<std::uint32_t>(variable));
      entry.set_upper(upper);
      entry.set_name(name);
    }
  }
  message.set_ball_name(set.ball_name);
  if (set.ball) {
    assign(message.mutable_centre(), set.ball->centre);
    message.set_radius(set.ball->radius);
  }
}

OwnSet read_set(const pb::Player& message) {
  OwnSet set{{message.lower().begin(), message.lower().end()},
             {message.upper().begin(), message.upper().end()}};
  require(set.size() > 0 && std::ranges::equal(set.lower, set.upper, is_range), "bounds");
  for (const auto& row : message.rows()) set.rows.push_back(read_row(row, set.size()));
  set.row_names.assign(message.row_names().begin(), message.row_names().end());
  require(set.row_names.empty() || set.row_names.size() == set.rows.size(), "constraints");
  for (const auto& entry : message.bound_names()) {
    require(entry.variable() < set.size(), "bounds");
    (entry.upper() ? set.upper_names : set.lower_names)[entry.variable()] = entry.name();
  }
  set.ball_name = message.ball_name();
  if (!message.centre().empty()) {
    require(is_amount(message.radius()), "balls");
    set.ball = Ball{finite_numbers(message.centre(), set.size(), "balls"), message.radius()};
  }
  return set;
}

void fill(pb::Constraint& message, const Constraint& constraint) {
  message.set_name(constraint.name);
  fill_row(*message.mutable_row(), constraint.row);
  if (constraint.owner) message.set_owner(*constraint.owner);
  if (!constraint.curve.empty()) fill(*message.mutable_curve(), constraint.curve);
  for (const Affine& entry : constraint.norm) fill(*message.add_norm(), entry);
  message.set_helper(constraint.helper);
}

Constraint read_constraint(const pb::Constraint& message, std::size_t variable_count) {
  Constraint constraint{.name = message.name(),
                        .row = read_row(message.row(), variable_count),
                        .curve = read_formula(message.curve(), variable_count),
                        .helper = message.helper()};
  if (message.has_owner()) constraint.owner = message.owner();
  for (const auto& entry : message.norm()) constraint.norm.push_back(read_affine(entry, variable_count));
  require(constraint.owner || constraint.norm.empty(), "constraints");
  require(constraint.curve.empty() || constraint.curve.nodes.back().operation != Operation::gradient,
          "constraints");
  return constraint;
}

}  // namespace nashmesh::coding
