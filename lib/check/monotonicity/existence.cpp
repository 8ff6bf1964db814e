#include "check/monotonicity/existence.h"

#include <cmath>

#include "base/text.h"

namespace nashmesh::check {

SearchResult search_for_zero(const Slopes& slopes, Vector x) {
  const auto& [rows, sums] = slopes.jacobian;
  for (const SparseVector& sum : sums) x.push_back(inner_product(sum, x));
  ConstraintSet zero{Vector(x.size(), -infinity), Vector(x.size(), infinity), {}, {}, Vector(x.size(), 1)};
  for (std::size_t j = 0; j < rows.size(); ++j) {
    const double level = inner_product(rows[j], x) - slopes.gradient[j];
    zero.rows.push_back({rows[j], level, level});
  }
  for (std::size_t k = 0; k < sums.size(); ++k) {
    zero.rows.push_back({sums[k], 0, 0});
    zero.rows.back().coefficients.push_back({static_cast<std::uint32_t>(rows.size() + k), -1});
  }
  double work = 1e8;
  return search(zero, zero, std::move(x), work);
}

void report_existence(const Game& game, const SearchResult& zero, const Section& section) {
  const char* topic = "Equilibrium exists";
  if (zero.point) return section.add(topic, Verdict::holds, "The gradients have a common zero.");
  if (!zero.certificate)
    return section.add(topic, Verdict::note,
                       "Not known. Theorem 3 assumes one; without it the actions run away.");
  std::vector<std::string> names;
  for (std::size_t j = 0; j < game.variables.size(); ++j) {
    if (std::abs(zero.certificate->rows[j]) > 1e-4) names.push_back(game.variables[j]);
  }
  section.add(topic, Verdict::note,
              fmt::format("There is none: no point zeroes the gradient for {}, so the actions will run away.",
                          listed(names)));
}

}  // namespace nashmesh::check
