#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

/// Random games and their answers, worked out centrally with none of the product's code.
namespace nashmesh::oracle {

using Vector = std::vector<double>;
inline constexpr double unbounded = std::numeric_limits<double>::infinity();

/// lower <= coefficients'x <= upper, with one coefficient per variable.
struct Restriction {
  Vector coefficients;
  double lower = -unbounded;
  double upper = unbounded;
};

/// The pseudo-gradient is matrix*x + offset. Own and shared rows are alike to a variational equilibrium.
struct AffineGame {
  std::vector<Vector> matrix;
  Vector offset;
  Vector lower;
  Vector upper;
  std::vector<Restriction> rows;

  /// All zero, with no bounds.
  explicit AffineGame(std::size_t variables = 0)
      : matrix(variables, Vector(variables)),
        offset(variables),
        lower(variables, -unbounded),
        upper(variables, unbounded) {}
  std::size_t size() const { return offset.size(); }
};

/// The least-norm variational equilibrium of a monotone game, to 1e-12. Each number counts as the shortest
/// decimal that gives it, so 0.1 is a tenth. Throws std::runtime_error if the answer cannot be certified, as
/// when there is no equilibrium.
Vector least_norm_equilibrium(const AffineGame& game);

/// The largest error over max(1, largest |answer|); infinite if `x` is not finite or has another size.
double relative_error(std::span<const double> x, std::span<const double> answer);

struct RandomGame {
  std::string kind;      ///< "flat", "potential", "rotating", "matrix", "market", "mixed-units", ...
  std::string scenario;  ///< In the basic form, with variables x1, x2, ... and no `method` or `stop`.
  AffineGame game;
  Vector planted;  ///< An equilibrium, seldom the least-norm one.
};

/// A monotone game that has an equilibrium. The same seed gives the same game everywhere.
RandomGame random_game(std::uint64_t seed);

struct SolvedGame {
  std::string kind;
  std::string scenario;  ///< With variables x1, x2, ... and no `method` or `stop`.
  Vector answer;         ///< The least-norm equilibrium, in the order of those variables.
};

/// Players steer a state over a few steps at linear costs, under shared rows. Prices often tie, so most of
/// these games have many equilibria. The kinds are "charging", "storage" and "vehicles".
SolvedGame dynamic_game(std::uint64_t seed);

/// A game with kinks in its costs, and curved constraints both own and shared. The answer often sits on a
/// kink or at a cone's apex. The kinds are "kinks", "curves", "both" and "flat", which alone has many
/// equilibria.
SolvedGame kinked_game(std::uint64_t seed);

}  // namespace nashmesh::oracle
