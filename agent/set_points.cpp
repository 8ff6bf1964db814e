#include "agent/set_points.h"

#include <algorithm>
#include <cmath>

#include "base/vectors.h"

namespace nashmesh {

OwnRegion region_of(const Problem& problem) {
  const Role& role = problem.role();
  return role.part ? OwnRegion(*role.part) : OwnRegion(problem.plan().game, role.player);
}

SetPoints::SetPoints(const Problem& problem, const Brief& brief, const LastApplied& last)
    : problem_(problem), region_(region_of(problem)), target_(brief.target) {
  const auto& part = problem.role().part;
  const PrivateFile& file = problem.file();
  if (!part || !problem.has_private_constraints()) return;
  const std::map<std::string, double> known(last.private_values.begin(), last.private_values.end());
  const std::uint64_t steps =
      std::min<std::uint64_t>(brief.steps - std::min(brief.steps, last.steps), part->size());
  for (std::size_t k = target_.size(); k < part->size(); ++k) {
    std::size_t later = k;
    for (std::uint64_t step = 0; step < steps && !file.next_variables.empty(); ++step)
      later = file.next_variables[later];
    const auto found = known.find(problem.names()[later]);
    target_.push_back(found == known.end() ? part->start[k] : found->second);
  }
  for (std::size_t k = 0; k < file.fallback.size(); ++k) {
    if (k < brief.last.size() && file.gives_fallback[k] != 0) target_[k] = brief.last[k];
    if (!std::isnan(file.fallback[k])) target_[k] = file.fallback[k];
  }
}

const std::vector<double>& SetPoints::fallback() {
  if (fallback_) return *fallback_;
  // Private variables follow the public ones, unless the file gives them a wish of their own.
  const auto& given = problem_.file().fallback;
  const auto hidden = std::span(given).subspan(std::min(given.size(), problem_.public_size()));
  const bool wishes = std::ranges::any_of(hidden, [](double value) { return !std::isnan(value); });
  return fallback_.emplace(region_.fallback(target_, wishes ? target_.size() : problem_.public_size()));
}

const Iterate* SetPoints::offer(Iterate iterate, bool exact) {
  if (!exact) {
    auto inside = region_.nearest(std::move(iterate.x), problem_.public_size());
    if (!inside) return nullptr;
    iterate.x = std::move(*inside);
  }
  Iterate& kept = offers_[iterate.moment];
  return &(kept = std::move(iterate));
}

std::optional<std::vector<double>> SetPoints::blend(std::uint64_t moment, double share) {
  const auto offer = offers_.find(moment);
  if (offer == offers_.end()) return std::nullopt;
  return share == 1 ? offer->second.x : along(fallback(), offer->second.x, share);
}

pb::Point SetPoints::shown(const std::vector<double>& x, std::uint64_t moment) const {
  pb::Point point;
  point.set_moment(moment);
  point.mutable_x()->Add(x.begin(), x.begin() + static_cast<std::ptrdiff_t>(problem_.public_size()));
  const auto [safe, violation] = region_.compliance(x);
  point.set_safe(safe);
  if (safe) return point;
  // Rounded up, since the exact miss could give a private number away.
  const double grid = std::exp2(std::floor(std::log2(violation)) - 2);
  point.set_violation(problem_.has_private_constraints() && violation < infinity
                          ? std::ceil(violation / grid) * grid
                          : violation);
  return point;
}

}  // namespace nashmesh
