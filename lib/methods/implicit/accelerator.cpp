#include "methods/implicit/accelerator.h"

#include <algorithm>
#include <cmath>

namespace nashmesh {
namespace {

/// A sweep costs about visits^2 * unknowns operations, so a large game keeps fewer visits.
std::size_t visits_kept(std::size_t unknowns, double operations, std::size_t useful) {
  const auto affordable = static_cast<std::size_t>(std::sqrt(operations / static_cast<double>(unknowns + 1)));
  return std::max<std::size_t>(std::min(affordable, useful), 10);
}

/// The error from a bound that held the other visit back and no longer does: its force there is unknown.
double doubt_from_release(const Visit& base, const Visit& other, double gap, std::span<const double> change) {
  std::uint32_t released = 0;
  for (std::size_t j = 0; j < base.held.size(); ++j)
    released += (other.held[j] & ~base.held[j]) & 1;  // Sides are odd.
  if (released == 0) return 0;
  return 0.1 * gap * std::sqrt(released / static_cast<double>(base.force.size())) + 0.5 * length(change);
}

/// The error from taking a curved force for a straight one. It shrinks with the square of the distance.
double doubt_from_curvature(const Visit& base, const Visit& other, const Numbers& roots,
                            double relative_gap) {
  double squared = 0;
  for (std::size_t j = 0; j < base.force.size(); ++j) {
    const double change = (other.force[j] - base.force[j]) * roots[j];
    squared += change * change;
  }
  return 0.02 * std::sqrt(squared) * std::min(1.0, relative_gap);
}

}  // namespace

void drop_noise(std::span<double> residual, std::span<const double> rounding) {
  for (std::size_t j = 0; j < residual.size(); ++j) {
    if (std::abs(residual[j]) <= rounding[j]) residual[j] = 0;
  }
}

Accelerator::Accelerator(std::size_t unknowns) : capacity_(visits_kept(unknowns, 3e5, unknowns + 4)) {}

void Accelerator::remember_more() {
  const std::size_t unknowns = base().point.size();
  capacity_ = visits_kept(unknowns, 3e6, 2 * unknowns + 10);
}

void Accelerator::add(Visit visit) {
  if (visits_.size() == capacity_) visits_.pop_back();
  visits_.insert(visits_.begin(), std::move(visit));
}

double Accelerator::go_back(std::size_t visits, const StepMap& map) {
  visits = std::min(visits, visits_.size() - 1);
  const auto earlier = visits_.begin() + static_cast<std::ptrdiff_t>(visits);
  std::rotate(visits_.begin(), earlier, earlier + 1);
  double farthest = 0;
  for (std::size_t k = 1; k <= visits; ++k) {
    farthest = std::max(farthest, map.distance(base().point, visits_[k].point));
  }
  return farthest;
}

Accelerator::Move Accelerator::next_move(const StepMap& map, const Numbers& rounding, double stride,
                                         bool affine) const {
  const StepMap::Piece piece = map.piece_at(base());
  const std::size_t size = rounding.size();
  Numbers move = piece.residual;
  drop_noise(move, rounding);
  // The rounding errors of large players must not drown what is left of the small players' residual.
  const double audible = std::max(length(move) / 100, 1e-300);
  Numbers trust(size);
  double noise = 0;
  for (std::size_t j = 0; j < size; ++j) {
    trust[j] = std::max(1e-9, audible / std::max(audible, rounding[j]));
    move[j] *= trust[j];
    noise = std::max(noise, 2 * trust[j] * rounding[j]);
  }
  const double extent = std::max(map.extent(base().point), 1e-300);
  std::vector<Numbers> shifts;
  Numbers columns(size * (visits_.size() - 1)), doubts;
  for (std::size_t k = 1; k < visits_.size(); ++k) {
    const Visit& other = visits_[k];
    const auto change = std::span(columns).subspan((k - 1) * size, size);
    const Numbers& shift = shifts.emplace_back(difference(other.point, base().point));
    map.change_to(piece, other, shift, change);
    const double gap = map.extent(shift);
    const bool curved = !affine || !base().normals.empty();
    doubts.push_back(noise + 1e-14 * gap + doubt_from_release(base(), other, gap, change) +
                     (curved ? doubt_from_curvature(base(), other, map.roots(), gap / extent) : 0));
    multiply(change, trust);
  }
  const Numbers weights = least_squares(columns, doubts, move);
  const double unexplained = length(move);
  multiply(move, map.roots());
  Numbers free = move;
  map.keep_free(piece, free);
  add_scaled(move, stride - 1, free);
  for (std::size_t k = 0; k < shifts.size(); ++k) add_scaled(move, weights[k], shifts[k]);
  return {std::move(move), unexplained};
}

}  // namespace nashmesh
