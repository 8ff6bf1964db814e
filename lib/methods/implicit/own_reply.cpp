#include "methods/implicit/own_reply.h"

#include "base/merged.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

LocalSolver& OwnReply::solver() {
  const Part& part = model_.layout.part;
  if (!solver_)
    solver_.emplace(part.set, part.constraints).limit_factorisations(tuning::most_reply_factorisations);
  solver_->recall({});
  return *solver_;
}

void OwnReply::project(Numbers& x) {
  MatrixEntries identity;
  for (std::uint32_t j = 0; j < x.size(); ++j) identity.push_back({j, j, 1});
  Numbers nearest(x.size());
  if (solver().solve(identity, x, Numbers(x.size()), nearest)) x = std::move(nearest);
}

bool OwnReply::move(const Evaluation& at, std::span<const double> trial, Point& point) {
  const Layout& layout = model_.layout;
  const std::uint32_t size = layout.variables;
  // A proximal term as strong as the others' effect on each variable keeps the replies from overshooting.
  // A rotation among the player's own variables counts as such an effect.
  MatrixEntries metric, rotation;
  Numbers proximal(size), force = at.gradient;
  for (const auto& [j, k, value] : model_.jacobian(at)) {
    if (k >= size) proximal[j] += 1 * std::abs(value) * layout.part.reads[k - size].weight;
    if (k >= size) continue;
    metric.push_back({j, k, value / 2});
    metric.push_back({k, j, value / 2});
    if (j != k) rotation.push_back({std::min(j, k), std::max(j, k), j < k ? value / 2 : -value / 2});
  }
  merge_matrix(rotation);
  for (const auto& [j, k, value] : rotation) {
    proximal[j] += std::abs(value);
    proximal[k] += std::abs(value);
  }
  for (std::uint32_t j = 0; j < size; ++j) {
    proximal[j] += (at.stiffness[j] > 0 ? tuning::dual_ridge : tuning::linear_reply) / model_.units.give(j);
    metric.push_back({j, j, proximal[j]});
    force[j] += proximal[j] * (point.x[j] - trial[j]);
  }
  model_.for_normals(at, [&](std::size_t row, std::size_t j, double a) {
    force[j] += row < layout.own ? 0 : a * point.y[row];
  });

  solver();
  solver_->suggest(std::span(point.sides).first(layout.own));
  Numbers reply(size);
  if (!solver_->solve(metric, point.x, force, reply)) return false;
  point.x = std::move(reply);
  const Numbers multipliers = solver_->memory().multipliers;
  auto next = multipliers.begin();
  auto cone = layout.cones.begin();
  for (std::size_t row = 0; row < layout.own; ++row) {
    if (cone != layout.cones.end() && row == cone->first + cone->size) {
      ++cone;
      ++row;
      continue;
    }
    point.y[row] = *next++;
    if (layout.kinds[row] != Layout::Kind::cone)
      point.sides[row] = static_cast<std::int8_t>(point.y[row] < 0                           ? -1
                                                  : point.y[row] > 0 || layout.equality(row) ? 1
                                                                                             : 0);
  }
  return true;
}

}  // namespace nashmesh::implicit
