// Weak duality: adding any multiple of a row to the line, and then minimising over the bounds alone, gives a
// lower bound. Each row's multiple is chosen in turn.
#include "scenario/reformulate/implied.h"

#include <algorithm>
#include <cmath>

#include "base/numbers.h"

namespace nashmesh::reading {
namespace {

/// The best multiple cancels one of the row's variables. So many different ones are tried.
constexpr std::size_t most_multiples = 16;

/// A sum in which some terms are minus infinity. Fewer of those count as better, since other rows may remove
/// the rest.
struct Floor {
  std::size_t open_terms = 0;
  double rest = 0;

  void add(double slope, double lower, double upper) {
    const double least = slope == 0 ? 0 : slope * (slope > 0 ? lower : upper);
    open_terms += std::isfinite(least) ? 0 : 1;
    rest += std::isfinite(least) ? least : 0;
  }
  bool above(const Floor& other) const {
    return open_terms != other.open_terms ? open_terms < other.open_terms : rest > other.rest;
  }
};

class DualBound {
 public:
  DualBound(const Game& game, const Affine& line) : slopes_(game.variables.size()), constant_(line.constant) {
    for (const auto& [variable, value] : line.coefficients) slopes_[variable] = value;
    for (const Player& player : game.players) {
      lower_.insert(lower_.end(), player.set.lower.begin(), player.set.lower.end());
      upper_.insert(upper_.end(), player.set.upper.begin(), player.set.upper.end());
    }
  }

  /// The row's variables count from `first`.
  void use(const Row& row, std::size_t first) {
    std::vector<double> multiples;
    for (const auto& [j, a] : row.coefficients) {
      if (first + j >= slopes_.size()) return;  // A helper, which has no bounds here.
      const double multiple = -slopes_[first + j] / a;
      if (multiple != 0 && std::isfinite(side_of(row, multiple)) && multiples.size() < most_multiples &&
          std::ranges::count(multiples, multiple) == 0)
        multiples.push_back(multiple);
    }
    double best = 0;
    for (const double multiple : multiples) {
      if (floor_with(row, first, multiple).above(floor_with(row, first, best))) best = multiple;
    }
    constant_ -= best * side_of(row, best);
    for (const auto& [j, a] : row.coefficients) slopes_[first + j] = slope_plus(first + j, best * a);
  }

  double value() const {
    Floor floor{0, constant_};
    for (std::size_t j = 0; j < slopes_.size(); ++j) floor.add(slopes_[j], lower_[j], upper_[j]);
    return floor.open_terms > 0 ? -infinity : floor.rest;
  }

 private:
  static double side_of(const Row& row, double multiple) {
    return multiple > 0 ? row.upper : multiple < 0 ? row.lower : 0;
  }

  /// What cancels but for rounding is zero.
  double slope_plus(std::size_t variable, double change) const {
    const double sum = slopes_[variable] + change;
    return std::abs(sum) <= 1e-14 * std::abs(change) ? 0 : sum;
  }

  Floor floor_with(const Row& row, std::size_t first, double multiple) const {
    Floor floor{0, -multiple * side_of(row, multiple)};
    for (const auto& [j, a] : row.coefficients)
      floor.add(slope_plus(first + j, multiple * a), lower_[first + j], upper_[first + j]);
    return floor;
  }

  std::vector<double> slopes_, lower_, upper_;
  double constant_;
};

}  // namespace

double implied_lower_bound(const Game& game, const Affine& line, std::size_t& work) {
  std::vector<std::pair<const Row*, std::size_t>> rows;
  for (const Player& player : game.players) {
    for (const Row& row : player.set.rows) rows.emplace_back(&row, player.first);
  }
  for (const Constraint& constraint : game.constraints) {
    if (constraint.affine()) rows.emplace_back(&constraint.row, 0);
  }
  // A loose row that comes first can hide a tight one, so both orders are tried.
  double best = -infinity;
  for (int order = 0; order < 2; ++order) {
    DualBound bound(game, line);
    work += game.variables.size();
    for (const auto& [row, first] : rows) {
      bound.use(*row, first);
      work += row->coefficients.size();
    }
    best = std::max(best, bound.value());
    std::ranges::reverse(rows);
  }
  return best;
}

}  // namespace nashmesh::reading
