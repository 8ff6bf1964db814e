#include "methods/implicit/own_cost.h"

#include <algorithm>

#include "base/numbers.h"

namespace nashmesh::implicit {
namespace {

/// Sorts the entries by row and column, and adds up those at one place.
void merge_entries(MatrixEntries& entries) {
  std::ranges::stable_sort(entries, {}, [](const MatrixEntry& at) { return std::pair(at.row, at.column); });
  std::size_t kept = 0;
  for (const MatrixEntry& entry : entries) {
    if (kept > 0 && entries[kept - 1].row == entry.row && entries[kept - 1].column == entry.column) {
      entries[kept - 1].value += entry.value;
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

}  // namespace

OwnCost::OwnCost(const Part& part, Cost& cost) : part_(part), cost_(cost) {
  for (std::size_t k = 0; k < part.contributions.size(); ++k) {
    const Contribution& contribution = part.contributions[k];
    if (!contribution.felt.empty())
      curves_.push_back({k, Curve(contribution.felt), Curve(contribution.reported)});
  }
  affine_ = curves_.empty() && cost.affine_gradient();
  if (affine_) affine_ = differentiate_at(Numbers(part.size() + part.reads.size()), {});
}

std::span<const double> OwnCost::inside(std::span<const double> x) {
  inside_.assign(x.begin(), x.end());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const bool own = j < part_.size();
    const double lower = own ? part_.set.lower[j] : part_.reads[j - part_.size()].lower;
    const double upper = own ? part_.set.upper[j] : part_.reads[j - part_.size()].upper;
    const double low = lower + margin_, high = upper - margin_;
    if (low < high && x[j] >= lower - margin_ && x[j] <= upper + margin_)
      inside_[j] = std::clamp(x[j], low, high);
  }
  return inside_;
}

bool OwnCost::gradient(std::span<const double> x, std::span<double> gradient) {
  cost_.gradient(x, gradient);
  if (!all_finite(gradient) && margin_ > 0) cost_.gradient(inside(x), gradient);
  return all_finite(gradient);
}

bool OwnCost::force(std::span<const double> x, std::span<const double> multipliers, std::span<double> force) {
  if (!gradient(x, force)) return false;
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    if (multipliers[k] == 0) continue;
    for (const auto& [j, a] : part_.contributions[k].coefficients) force[j] += a * multipliers[k];
  }
  for (Curves& curves : curves_) {
    auto slopes = curves.felt.gradient(x);
    if (!std::ranges::all_of(slopes, [](const Coefficient& slope) { return std::isfinite(slope.value); }))
      slopes = curves.felt.gradient(inside(x));
    for (const auto& [j, a] : slopes) {
      if (j < force.size()) force[j] += a * multipliers[curves.contribution];
    }
  }
  return all_finite(force);
}

bool OwnCost::differentiate(std::span<const double> x, std::span<const double> multipliers) {
  if (affine_) return true;
  Numbers gradient(part_.size());
  cost_.gradient(x, gradient);
  return (all_finite(gradient) && differentiate_at(x, multipliers)) ||
         differentiate_at(inside(x), multipliers);
}

bool OwnCost::differentiate_at(std::span<const double> x, std::span<const double> multipliers) {
  const auto size = static_cast<std::uint32_t>(part_.size());
  MatrixEntries entries;
  if (!cost_.jacobian(x, size, entries)) return false;
  derivatives_ = {};
  for (const Contribution& contribution : part_.contributions)
    derivatives_.normals.push_back(contribution.coefficients);
  for (Curves& curves : curves_) {
    if (!curves.felt.add_hessian(x, std::max(0.0, multipliers[curves.contribution]), entries)) return false;
    for (const Coefficient& slope : curves.felt.gradient(x)) {
      if (!std::isfinite(slope.value)) return false;
      if (slope.variable < size) derivatives_.normals[curves.contribution].push_back(slope);
    }
  }
  merge_entries(entries);
  for (const auto& [row, column, value] : entries) {
    if (row >= size || value == 0) continue;
    (column < size ? derivatives_.own : derivatives_.reads)
        .push_back({row, column < size ? column : column - size, value});
  }
  return true;
}

OwnCost::Curves* OwnCost::curves_of(std::size_t contribution) {
  const auto found = std::ranges::lower_bound(curves_, contribution, {}, &Curves::contribution);
  return found != curves_.end() && found->contribution == contribution ? &*found : nullptr;
}

double OwnCost::contribution(std::size_t k, std::span<const double> x) {
  double value = 0;
  if (Curves* curves = curves_of(k)) {
    value = curves->reported.value(x);
    if (!std::isfinite(value)) value = curves->reported.value(inside(x));
  }
  for (const auto& [j, a] : part_.contributions[k].coefficients) value += a * x[j];
  return value;
}

std::vector<Coefficient> OwnCost::contribution_slopes(std::size_t k, std::span<const double> x) {
  std::vector<Coefficient> slopes = part_.contributions[k].coefficients;
  if (Curves* curves = curves_of(k)) {
    auto more = curves->reported.gradient(x);
    if (!std::ranges::all_of(more, [](const Coefficient& slope) { return std::isfinite(slope.value); }))
      more = curves->reported.gradient(inside(x));
    slopes.insert(slopes.end(), more.begin(), more.end());
  }
  return slopes;
}

}  // namespace nashmesh::implicit
