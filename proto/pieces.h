#pragma once

#include <vector>

#include "game/constraint.h"
#include "game/own_set.h"
#include "proto/plan.pb.h"

/// What games and parts are made of, to and from messages. Reading checks every size, index and number, and
/// throws InputError.
namespace nashmesh::coding {

/// `what` names the part of the plan that is damaged otherwise.
void require(bool holds, const char* what);
bool is_range(double lower, double upper);
bool is_amount(double value);

template <class Field>
std::size_t length(const Field& field) {
  return static_cast<std::size_t>(field.size());
}
template <class Field, class List>
void assign(Field* field, const List& list) {
  field->Add(list.begin(), list.end());
}
std::vector<double> finite_numbers(const google::protobuf::RepeatedField<double>& field, std::size_t size,
                                   const char* what);

void fill(pb::Formula& message, const Formula& formula);
void fill(pb::Affine& message, const Affine& affine);
void fill(pb::Player& message, const OwnSet& set);
void fill(pb::Constraint& message, const Constraint& constraint);

Formula read_formula(const pb::Formula& message, std::size_t variable_count);
Affine read_affine(const pb::Affine& message, std::size_t variable_count);
OwnSet read_set(const pb::Player& message);
Constraint read_constraint(const pb::Constraint& message, std::size_t variable_count);

}  // namespace nashmesh::coding
