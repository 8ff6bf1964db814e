// The optimality conditions, with delta*x added to the gradient and delta^2*multiplier to each row, are a
// complementarity problem with a positive definite matrix. Its one solution tends to the least-norm
// equilibrium as delta falls, and with 768-bit numbers delta can be 1e-30. Pivoting follows the solution from
// a problem whose answer is known to the one that is asked.
#include <fmt/format.h>
#include <gmpxx.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "base/random.h"
#include "tests/oracle/oracle.h"

namespace nashmesh::oracle {
namespace {

using Wide = mpf_class;
using WideVector = std::vector<Wide>;
using Limit = std::optional<Wide>;
constexpr int precision_bits = 768;

Wide decimal(double number) {
  if (!std::isfinite(number)) throw std::runtime_error("The game has a coefficient that is not finite.");
  return number == std::trunc(number) ? Wide(number) : Wide(fmt::format("{}", number), precision_bits, 10);
}

Limit limit(double bound) { return std::isfinite(bound) ? Limit(decimal(bound)) : std::nullopt; }

/// Find z within its limits so that matrix*z + offset is zero, or else pushes z against a limit.
struct Complementarity {
  std::vector<WideVector> matrix;
  WideVector offset;
  std::vector<Limit> lower, upper;

  std::size_t size() const { return offset.size(); }
  Wide force(std::size_t i, const WideVector& z) const {
    Wide sum = offset[i];
    for (std::size_t j = 0; j < size(); ++j) sum += matrix[i][j] * z[j];
    return sum;
  }
  Wide clamped(std::size_t i, const Wide& value) const {
    const Limit &low = lower[i], &high = upper[i];
    return low && value < *low ? *low : high && value > *high ? *high : value;
  }
  Wide residual(const WideVector& z) const {
    Wide worst = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      worst = std::max<Wide>(worst, abs(z[i] - clamped(i, z[i] - force(i, z))));
    }
    return worst;
  }
};

/// Adds the multiplier of sign*(row'x - bound) <= 0, or of the equality.
void add_multiplier(Complementarity& problem, const Restriction& row, int sign, const Wide& weight) {
  WideVector added(problem.size() + 1);
  for (auto& line : problem.matrix) line.emplace_back();
  for (std::size_t j = 0; j < row.coefficients.size(); ++j) {
    problem.matrix[j].back() = sign * decimal(row.coefficients[j]);
    added[j] = -problem.matrix[j].back();
  }
  added.back() = weight;
  problem.matrix.push_back(std::move(added));
  problem.offset.push_back(decimal(sign > 0 ? row.upper : -row.lower));
  problem.lower.push_back(limit(row.lower == row.upper ? -unbounded : 0));
  problem.upper.emplace_back();
}

Complementarity optimality_conditions(const AffineGame& game, const Wide& delta) {
  Complementarity problem;
  for (std::size_t i = 0; i < game.size(); ++i) {
    auto& line = problem.matrix.emplace_back();
    for (const double entry : game.matrix[i]) line.push_back(decimal(entry));
    line[i] += delta;
    problem.offset.push_back(decimal(game.offset[i]));
    problem.lower.push_back(limit(game.lower[i]));
    problem.upper.push_back(limit(game.upper[i]));
  }
  for (const auto& row : game.rows) {
    if (row.upper < unbounded) add_multiplier(problem, row, 1, delta * delta);
    if (row.lower > -unbounded && row.lower != row.upper) add_multiplier(problem, row, -1, delta * delta);
  }
  return problem;
}

/// Row i gives z_i if that is between its limits and the force on it otherwise, in terms of the other of each
/// pair. Two more columns hold the offset and a push that is scaled from 1 down to 0.
class Tableau {
 public:
  explicit Tableau(const Complementarity& problem)
      : problem_(problem), size_(problem.size()), rows_(problem.matrix), held_(size_), side_(size_) {
    for (std::size_t i = 0; i < size_; ++i) {
      side_[i] = problem.lower[i] ? -1 : problem.upper[i] ? 1 : 0;
      held_[i] = problem.lower[i].value_or(problem.upper[i].value_or(Wide(0)));
    }
    Random random(size_);  // A random push leaves no ties along the path.
    for (std::size_t i = 0; i < size_; ++i) {
      rows_[i].push_back(problem.offset[i]);
      rows_[i].emplace_back(-side_[i] * random.uniform(1, 2) - problem.force(i, held_));
    }
    for (std::size_t i = 0; i < size_; ++i) {
      if (side_[i] == 0) pivot(i);
    }
  }

  WideVector solve() {
    for (std::size_t pivots = 0; pivots < 200 * size_ + 1; ++pivots) {
      if (pass_next_corner()) continue;
      WideVector z = held_;
      for (std::size_t i = 0; i < size_; ++i) {
        if (side_[i] == 0) z[i] = end_value(i);
      }
      return z;
    }
    throw std::runtime_error("Pivoting does not end: the game may not be monotone.");
  }

 private:
  Wide end_value(std::size_t i) const {
    Wide sum = rows_[i][size_];
    for (std::size_t j = 0; j < size_; ++j) {
      if (sgn(held_[j]) != 0) sum += rows_[i][j] * held_[j];
    }
    return sum;
  }

  /// The nearest value that row i may take.
  Wide allowed(std::size_t i, const Wide& value) const {
    if (side_[i] == 0) return problem_.clamped(i, value);
    return problem_.lower[i] != problem_.upper[i] && sgn(value) == side_[i] ? Wide(0) : value;
  }

  bool pass_next_corner() {
    std::size_t first = size_;
    Wide largest_push, reached;
    int side = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      const Wide value = end_value(i), nearest = allowed(i, value);
      if (abs(nearest - value) < 1e-100) continue;
      if (sgn(rows_[i].back()) == 0) throw std::runtime_error("The path is lost: the game is not monotone.");
      const Wide push = (nearest - value) / rows_[i].back();
      if (first < size_ && push <= largest_push) continue;
      first = i;
      largest_push = push;
      reached = nearest;
      side = side_[i] != 0 ? 0 : value < nearest ? -1 : 1;
    }
    if (first == size_) return false;
    side_[first] = side;
    held_[first] = reached;
    pivot(first);
    return true;
  }

  void pivot(std::size_t k) {
    WideVector& chosen = rows_[k];
    if (sgn(chosen[k]) <= 0) throw std::runtime_error("A pivot is not positive: the game is not monotone.");
    const Wide inverse = 1 / chosen[k];
    for (auto& entry : chosen) entry *= -inverse;
    chosen[k] = inverse;
    Wide factor, product;
    for (std::size_t i = 0; i < size_; ++i) {
      if (i == k || sgn(rows_[i][k]) == 0) continue;
      factor = rows_[i][k];
      rows_[i][k] = 0;
      for (std::size_t j = 0; j < chosen.size(); ++j) {
        product = factor * chosen[j];
        rows_[i][j] += product;
      }
    }
  }

  const Complementarity& problem_;
  std::size_t size_;
  std::vector<WideVector> rows_;
  WideVector held_;        ///< The limit at which z_i sits, or the zero force on it.
  std::vector<int> side_;  ///< -1 at the lower limit, 1 at the upper, 0 between.
};

Vector regularised_equilibrium(const AffineGame& game, double delta) {
  const Complementarity problem = optimality_conditions(game, delta);
  const WideVector z = Tableau(problem).solve();
  // The error is at most about the residual over delta^2, however the point was found.
  if (problem.residual(z) > 1e-90) throw std::runtime_error("The point fails its optimality conditions.");
  Vector x;
  for (std::size_t i = 0; i < z.size(); ++i) {
    // What the added terms change in the original conditions must be negligible.
    if (abs(z[i]) * delta > 1e-12) throw std::runtime_error("The game has no equilibrium.");
    if (i < game.size()) x.push_back(z[i].get_d());
  }
  return x;
}

}  // namespace

Vector least_norm_equilibrium(const AffineGame& game) {
  mpf_set_default_prec(precision_bits);
  Vector x = regularised_equilibrium(game, 1e-30);
  if (relative_error(regularised_equilibrium(game, 1e-26), x) > 1e-12) {
    throw std::runtime_error("The regularised equilibria have not settled.");
  }
  return x;
}

double relative_error(std::span<const double> x, std::span<const double> answer) {
  if (x.size() != answer.size()) return unbounded;
  double error = 0, size = 1;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i])) return unbounded;
    error = std::max(error, std::abs(x[i] - answer[i]));
    size = std::max(size, std::abs(answer[i]));
  }
  return error / size;
}

}  // namespace nashmesh::oracle
