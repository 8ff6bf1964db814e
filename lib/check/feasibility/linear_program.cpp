// Poses the constraints as a game of one player with no cost. Unlike gradient steps, Newton's do not slow
// down on a long chain of dynamics.
#include "check/feasibility/linear_program.h"

#include <algorithm>
#include <string>

#include "base/text.h"
#include "methods/table.h"

namespace nashmesh::check {
namespace {

/// Past this, one factorisation of the whole game takes longer than the run, which decides as well.
constexpr double most_solver_coefficients = 3e4;
constexpr std::uint64_t most_solver_sweeps = 150;

class NoCost final : public Cost {
 public:
  double value(std::span<const double>) override { return 0; }
  void gradient(std::span<const double>, std::span<double> own) override { std::ranges::fill(own, 0); }
  bool jacobian_row(std::span<const double>, std::size_t, std::span<double>) override { return false; }
  bool jacobian(std::span<const double>, std::size_t, MatrixEntries& entries) override {
    entries.clear();
    return true;
  }
  bool affine_gradient() const override { return true; }
};

/// Each row is named by its number. The shared ones are channels, which an ending blames first.
Part single_part(const ConstraintSet& constraints, const std::vector<bool>& shared, const Vector& start) {
  const std::size_t size = constraints.size();
  Part part{.players = 1,
            .variables = std::vector<std::string>(size),
            .helpers = std::vector<std::uint8_t>(size),
            .start = start,
            .nearest = Vector(size),
            .set = {constraints.lower, constraints.upper},
            .monotone = true};
  for (std::size_t k = 0; k < constraints.rows.size(); ++k) {
    const Row& row = constraints.rows[k];
    if (row.coefficients.empty()) continue;
    if (shared[k]) {
      part.contributions.push_back({part.channels, row.coefficients, {}, {}, row.lower, row.upper});
      part.homes.push_back({part.channels++, std::to_string(k), row.lower, row.upper});
    } else {
      part.constraints.push_back({std::to_string(k), row, 0});
    }
  }
  part.start_multipliers.resize(part.channels);
  return part;
}

}  // namespace

bool suits_solver(const ConstraintSet& constraints) {
  return constraints.balls.empty() && constraints.step_work() <= most_solver_coefficients;
}

LinearVerdict solve_linear(const ConstraintSet& constraints, const std::vector<bool>& shared,
                           const Vector& start) {
  const Game no_game;
  Settings settings;
  settings.method.any_equilibrium = true;
  settings.stop = {.tolerance = 1e-8, .rounds = most_solver_sweeps};
  NoCost cost;
  const Part part = single_part(constraints, shared, start);
  const auto solver = make_integrator(
      {.game = no_game, .settings = settings, .player = 0, .diameter = 0, .cost = cost, .part = &part});
  while (!solver->ending()) {
    solver->advance({});
    // Any point will do, however far its multipliers are from settled.
    Vector x(solver->action().begin(), solver->action().end());
    for (std::size_t j = 0; j < x.size(); ++j)
      x[j] = std::min(std::max(x[j], constraints.lower[j]), constraints.upper[j]);
    if (constraints.met_by(x, solver->ending() ? rounding_slack : 1e-9)) return {.point = std::move(x)};
  }
  const Ending ending = solver->ending().value_or(Ending{});
  if (ending.cause != Cause::infeasible) return {};
  Indices blamed;
  for (std::uint32_t k = 0; k < constraints.rows.size(); ++k) {
    if (ending.reason.find(quoted_name(std::to_string(k))) != std::string::npos) blamed.push_back(k);
  }
  return {.blamed = std::move(blamed)};
}

}  // namespace nashmesh::check
