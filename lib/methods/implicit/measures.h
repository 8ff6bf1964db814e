#pragma once

#include "methods/implicit/model.h"
#include "methods/implicit/totals.h"

/// What one player adds to the Totals.
namespace nashmesh::implicit {

/// How far a row's softened value lies above `limit`, or 0 if that is rounding.
double excess_over(double limit, const Model& model, const Point& point, const Evaluation& at,
                   std::size_t row);
/// What the Newton matrix adds to a variable's diagonal entry.
double ridge_of(const Model& model, const Evaluation& at, std::size_t variable);

/// The errors of the variables' equations, and the sizes that the units follow.
void measure_variables(Model& model, const Point& point, const Evaluation& at, Totals& totals);
/// The errors of the managed rows. `misses` has what is left of each one's equation.
void measure_rows(const Model& model, const Point& point, const Evaluation& at,
                  std::span<const double> misses, Totals& totals);
/// The sizes that the start and the game's numbers suggest for the answer.
void measure_start(const Model& model, const Evaluation& at, Totals& totals);

/// The player's terms of Farkas's test, for the weights `ray` on the rows. By convexity every feasible point
/// v has
///     0 >= the sum of weight * (g(x) + gradient * (v - x) - limit),
/// so there is none if that is positive for all v within the bounds. Returns each row's part in it, in units.
Numbers measure_contradiction(const Model& model, const Evaluation& at, std::span<const double> shares,
                              Numbers ray, std::size_t which, Totals& totals);
/// The rows whose parts matter beside the `largest`. Shared constraints weigh most, and then the players'
/// own.
std::vector<Totals::Culprit> blamed_rows(const Layout& layout, std::span<const double> parts, double largest);
inline constexpr double shared_blame = 1e12;

}  // namespace nashmesh::implicit
