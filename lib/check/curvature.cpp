#include "check/curvature.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "base/random.h"

namespace nashmesh::check {
namespace {

constexpr double arithmetic_error = 1e-11, typing_error = 2e-6;
constexpr std::size_t largest_factorised = 1600, largest_with_rows = 500, few_rows = 50;
constexpr double factorising_work = 1.5e9;

using Dense = std::vector<Vector>;

/// Cholesky's method, in place. A pivot that is not positive yields a direction v with v'Av <= 0, which a
/// library's factorisation would not give.
std::optional<Vector> failing_direction(Dense& matrix) {
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    Vector& row = matrix[i];
    for (std::size_t j = 0; j < i; ++j)
      row[j] = (row[j] - dot(std::span(row).first(j), matrix[j])) / matrix[j][j];
    const double pivot = row[i] - dot(std::span(row).first(i), row);
    if (pivot > 0) {
      row[i] = std::sqrt(pivot);
      continue;
    }
    Vector direction(matrix.size());
    direction[i] = 1;
    for (std::size_t j = i + 1; j-- > 0;) {
      if (j < i) direction[j] /= matrix[j][j];
      add_multiple(std::span(direction).first(j), -direction[j], matrix[j]);
    }
    return direction;
  }
  return std::nullopt;
}

void remove_parts_along(const Dense& basis, Vector& v) {
  for (int pass = 0; pass < 2; ++pass) {
    for (const auto& unit : basis) add_multiple(v, -dot(unit, v), unit);
  }
}

Dense orthonormal_basis(const SparseMatrix& rows, std::size_t size) {
  Dense basis;
  for (std::size_t k = 0; k < rows.size() && basis.size() < size; ++k) {
    Vector v(size);
    add_multiple(v, 1, rows[k]);
    const double before = length(v);
    remove_parts_along(basis, v);
    const double after = length(v);
    if (!(after > 1e-11 * before)) continue;
    for (double& entry : v) entry /= after;
    basis.push_back(std::move(v));
  }
  return basis;
}

/// Makes `unit` an eigenvector of eigenvalue 1, and keeps the form on the directions orthogonal to it.
void take_out(const Vector& unit, Dense& matrix) {
  Vector image;
  for (const auto& row : matrix) image.push_back(dot(row, unit));
  add_multiple(image, -(dot(image, unit) + 1) / 2, unit);
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    add_multiple(matrix[i], -unit[i], image);
    add_multiple(matrix[i], -image[i], unit);
  }
}

/// Conjugate gradients break down along such a direction, if they meet one.
std::optional<Vector> searched_direction(const SparseMatrix& matrix) {
  Random random(matrix.size());
  Vector residual(matrix.size()), image(matrix.size());
  for (double& entry : residual) entry = random.uniform(-1, 1);
  Vector direction = residual;
  double squares = dot(residual, residual);
  const std::size_t steps = std::clamp<std::size_t>(100'000'000 / (entry_count(matrix) + 1), 30, 1000);
  for (std::size_t step = 0; step < steps && squares > 1e-20; ++step) {
    for (std::size_t i = 0; i < image.size(); ++i) image[i] = dot(matrix[i], direction);
    const double form = dot(direction, image), before = squares;
    if (form <= 0) return direction;
    add_multiple(residual, -squares / form, image);
    squares = dot(residual, residual);
    for (std::size_t i = 0; i < image.size(); ++i)
      direction[i] = residual[i] + squares / before * direction[i];
  }
  return std::nullopt;
}

/// Entries that differ only by rounding stay in the order of their variables.
void sort_by_size(SparseVector& v) {
  const auto size = [](const Coefficient& entry) {
    return std::round(1e4 * std::log(std::abs(entry.value)));
  };
  std::stable_sort(v.begin(), v.end(), [&](const auto& a, const auto& b) { return size(a) > size(b); });
}

SparseVector placed(const Vector& values, const Indices& variables) {
  SparseVector result;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] != 0) result.push_back({variables[i], values[i]});
  }
  return result;
}

/// The symmetric part of a Jacobian, scaled so that the largest entry of each row is about 1. A small
/// player's failure is then as plain as a large one's.
class ScaledForm {
 public:
  ScaledForm(const SparseMatrix& jacobian, Vector noise) : noise_(std::move(noise)) {
    balance(symmetrise(jacobian));
  }

  /// A direction along which the form is negative, even if each entry is off by the share `error`.
  SparseVector negative_direction(double error, const SparseMatrix& level_rows, Curvature& result) const {
    result.proved = true;
    if (SparseVector pair = level_rows.empty() ? negative_pair(error) : SparseVector{}; !pair.empty())
      return pair;
    for (const auto& [variables, rows] : independent_parts(level_rows)) {
      if (std::all_of(variables.begin(), variables.end(), [&](auto i) { return dominant_[i]; })) continue;
      const bool small =
          variables.size() <= (rows.size() <= few_rows ? largest_factorised : largest_with_rows);
      const bool whole = small && (result.work < factorising_work || variables.size() < 50);
      result.proved = result.proved && whole;
      SparseVector found =
          whole ? factorise(variables, rows, error, result) : probe(variables, rows, error, result);
      if (!found.empty()) return found;
    }
    return {};
  }

  double value(const SparseVector& v, double error) const {
    Vector dense(size());
    add_multiple(dense, 1, v);
    double sum = 0;
    for (const auto& [i, entry] : v) sum += entry * (dot(form_[i], dense) + allowance(i, error) * entry);
    return sum;
  }

  SparseVector unscaled(SparseVector v) const {
    for (auto& [i, entry] : v) entry *= scale_[i];
    return v;
  }

 private:
  struct Part {
    Indices variables;
    std::vector<const SparseVector*> rows;
  };

  std::size_t size() const { return noise_.size(); }
  double allowance(std::size_t i, double error) const {
    return error > 0 ? error * spread_[i] + noise_[i] : 0;
  }

  /// Returns, for each entry, the size of the two that it is the mean of.
  Dense symmetrise(const SparseMatrix& jacobian) {
    SparseMatrix columns(size());
    for (std::uint32_t i = 0; i < size(); ++i) {
      for (const auto& [j, entry] : jacobian[i]) columns[j].push_back({i, entry});
    }
    Dense sizes(size());
    form_.resize(size());
    for (std::uint32_t i = 0; i < size(); ++i) {
      auto across = jacobian[i].begin();
      auto down = columns[i].cbegin();
      double lead = 0;
      while (across != jacobian[i].end() || down != columns[i].cend()) {
        const std::uint32_t next_across = across == jacobian[i].end() ? UINT32_MAX : across->variable;
        const std::uint32_t next_down = down == columns[i].cend() ? UINT32_MAX : down->variable;
        const std::uint32_t j = std::min(next_across, next_down);
        const double a = j == next_across ? (across++)->value / 2 : 0,
                     b = j == next_down ? (down++)->value / 2 : 0;
        if (a + b == 0) continue;
        form_[i].push_back({j, a + b});
        sizes[i].push_back(std::abs(a) + std::abs(b));
        lead += j == i ? (a + b) * (1 + arithmetic_error) : -std::abs(a + b);
      }
      dominant_.push_back(lead >= 0);
      columns[i] = SparseVector();
    }
    return sizes;
  }

  void balance(const Dense& sizes) {
    scale_.assign(size(), 1);
    bool balanced = false;
    for (int pass = 0; pass < 30 && !balanced; ++pass) {
      balanced = true;
      const Vector before = scale_;
      for (std::size_t i = 0; i < size(); ++i) {
        double largest = 0;
        for (std::size_t k = 0; k < sizes[i].size(); ++k) {
          largest = std::max(largest, sizes[i][k] * before[i] * before[form_[i][k].variable]);
        }
        if (!std::isnormal(largest) || (largest > 0.5 && largest < 2)) continue;
        scale_[i] /= std::sqrt(largest);
        balanced = false;
      }
    }
    for (std::size_t i = 0; i < size(); ++i) {
      double squares = 0;
      for (std::size_t k = 0; k < sizes[i].size(); ++k) {
        const double factor = scale_[i] * scale_[form_[i][k].variable];
        form_[i][k].value *= factor;
        squares += sizes[i][k] * factor * sizes[i][k] * factor;
      }
      spread_.push_back(std::max(1.0, 2 * std::sqrt(squares)));
      noise_[i] *= scale_[i] * scale_[i];
    }
  }

  /// A failure of one or two variables is the easiest for a user to follow.
  SparseVector negative_pair(double error) const {
    Vector diagonal(size());
    for (std::uint32_t i = 0; i < size(); ++i) {
      diagonal[i] = allowance(i, error);
      for (const auto& entry : restricted(form_[i], {i})) diagonal[i] += entry.value;
      if (diagonal[i] < 0) return {{i, 1}};
    }
    for (std::uint32_t i = 0; i < size(); ++i) {
      for (const auto& [j, entry] : form_[i]) {
        if (j <= i || entry * entry <= diagonal[i] * diagonal[j]) continue;
        const double half_gap = (diagonal[j] - diagonal[i]) / 2;
        return {{i, half_gap + std::hypot(half_gap, entry)}, {j, -entry}};
      }
    }
    return {};
  }

  std::vector<Part> independent_parts(const SparseMatrix& level_rows) const {
    Indices leader(size());
    std::iota(leader.begin(), leader.end(), 0);
    const auto root = [&](std::uint32_t i) {
      while (leader[i] != i) i = leader[i] = leader[leader[i]];
      return i;
    };
    const auto join = [&](std::uint32_t i, const SparseVector& row) {
      for (const auto& entry : row) leader[root(entry.variable)] = root(i);
    };
    for (std::uint32_t i = 0; i < size(); ++i) join(i, form_[i]);
    for (const auto& row : level_rows) join(row[0].variable, row);
    std::vector<Part> parts(size());
    for (std::uint32_t i = 0; i < size(); ++i) parts[root(i)].variables.push_back(i);
    for (const auto& row : level_rows) parts[root(row[0].variable)].rows.push_back(&row);
    return parts;
  }

  SparseVector factorise(const Indices& variables, const std::vector<const SparseVector*>& rows, double error,
                         Curvature& result) const {
    const std::size_t count = variables.size();
    Dense matrix(count, Vector(count));
    for (std::size_t i = 0; i < count; ++i) {
      add_multiple(matrix[i], 1, restricted(form_[variables[i]], variables));
      matrix[i][i] += allowance(variables[i], error);
    }
    SparseMatrix scaled_rows;
    for (const SparseVector* row : rows) {
      if (auto part = restricted(unscaled(*row), variables); !part.empty())
        scaled_rows.push_back(std::move(part));
    }
    const Dense basis = orthonormal_basis(scaled_rows, count);
    for (const auto& unit : basis) take_out(unit, matrix);
    result.work +=
        std::pow(count, 2) * (static_cast<double>(count) / 6 + 5 * static_cast<double>(basis.size()));
    auto direction = failing_direction(matrix);
    if (!direction) return {};
    remove_parts_along(basis, *direction);
    SparseVector found = placed(*direction, variables);
    if (value(found, error / 2) < 0) return found;
    result.proved = false;
    return {};
  }

  SparseVector probe(const Indices& variables, const std::vector<const SparseVector*>& rows, double error,
                     Curvature& result) const {
    SparseMatrix matrix;
    for (std::uint32_t i = 0; i < variables.size(); ++i) {
      matrix.push_back(restricted(form_[variables[i]], variables));
      matrix.back().push_back({i, allowance(variables[i], error)});
    }
    result.work += 100 * static_cast<double>(entry_count(matrix));
    const auto direction = searched_direction(matrix);
    SparseVector found = direction ? placed(*direction, variables) : SparseVector{};
    if (rows.empty() || found.empty()) return found;
    if (result.work > 2 * factorising_work) return {};
    // The variables that carry the failure are few enough to factorise with the rows.
    sort_by_size(found);
    Indices suspects;
    for (const auto& entry : std::span(found).first(std::min(found.size(), largest_with_rows))) {
      suspects.push_back(entry.variable);
    }
    std::sort(suspects.begin(), suspects.end());
    return factorise(suspects, rows, error, result);
  }

  SparseMatrix form_;
  Vector noise_, scale_;
  Vector spread_;               ///< How far errors of the entries' own size could move each row's diagonal.
  std::vector<bool> dominant_;  ///< Whether the diagonal outweighs the rest of the row, before scaling.
};

}  // namespace

Curvature judge_curvature(const SparseMatrix& jacobian, const Vector& noise, const SparseMatrix& level_rows) {
  const ScaledForm form(jacobian, noise);
  Curvature result;
  if (form.negative_direction(arithmetic_error, {}, result).empty()) return result;
  result.sign = Curvature::Sign::negative_off_rows;
  if (!level_rows.empty() && form.negative_direction(arithmetic_error, level_rows, result).empty())
    return result;
  result.sign = Curvature::Sign::negative_by_rounding;
  SparseVector witness = form.negative_direction(typing_error, level_rows, result);
  if (witness.empty()) return result;

  sort_by_size(witness);
  while (std::abs(witness.back().value) < 1e-12 * std::abs(witness[0].value)) witness.pop_back();
  const double first = form.unscaled({witness[0]})[0].value;
  for (auto& entry : witness) entry.value /= first;
  return {Curvature::Sign::negative, true, form.unscaled(witness), form.value(witness, 0), result.work};
}

}  // namespace nashmesh::check
