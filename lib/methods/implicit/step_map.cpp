#include "methods/implicit/step_map.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"

namespace nashmesh {
namespace {

/// The multipliers answer to the actions this far along their move.
constexpr double reflection = 2;

std::int8_t side_held(const Row& row, std::span<const double> z) {
  double size = 0;
  for (const auto& [j, a] : row.coefficients) size += std::abs(a * z[j]);
  const double value = row.dot(z), rounding = 1e-14 * size;
  if (row.lower == row.upper || value >= row.upper - rounding) return 1;
  return value <= row.lower + rounding ? -1 : 0;
}

/// The half-space that touches the ball at centre + normal.
Row tangent_row(const Ball& ball, std::span<const double> normal) {
  Row row{.upper = inner_product(normal, ball.centre) + inner_product(normal, normal)};
  for (std::uint32_t j = 0; j < normal.size(); ++j) row.coefficients.push_back({j, normal[j]});
  return row;
}

}  // namespace

void StepMap::visit(Archive& archive) {
  archive(step_, stiffness_, damping_, anchor_);
  if (archive.reading()) pose(step_);
}

StepMap::StepMap(const Game& game)
    : game_(game),
      variables_(game.variables.size()),
      stiffness_(variables_, 1),
      anchor_(variables_ + game.constraints.size()) {
  for (const Player& player : game.players) {
    if (!player.set.rows.empty() || player.set.ball) cut_boxes_.push_back(&player);
  }
  pose({});
}

double StepMap::epsilon() const {
  if (gives_.empty()) return 0;
  Numbers gives = gives_;
  const auto middle = gives.begin() + std::ssize(gives) / 2;
  std::nth_element(gives.begin(), middle, gives.end());
  return *middle > 0 ? 0.5 / *middle : not_known;
}

void StepMap::pose(Step step) {
  step_ = std::move(step);
  step_.origin.resize(variables_);
  step_.least_weights.resize(variables_);
  weights_ = step_.least_weights;
  for (double& weight : weights_) weight = std::max(weight, step_.delta + step_.inertia);
  choose_sizes();
}

void StepMap::stiffen(const Numbers& stiffness) {
  if (stiffness == stiffness_) return;
  stiffness_ = stiffness;
  choose_sizes();
}

void StepMap::damp(double damping, const Numbers& anchor) {
  damping_ = damping;
  anchor_ = anchor;
}

double StepMap::extent(std::span<const double> point) const {
  Numbers scaled(point.begin(), point.end());
  multiply(scaled, inverse_roots_);
  return length(scaled);
}

Numbers StepMap::resolution() const {
  Numbers resolution;
  for (std::size_t j = 0; j < variables_; ++j) resolution.push_back(weights_[j] * roots_[j]);
  for (const Constraint& constraint : game_.constraints) {
    double finest = infinity;
    for (const auto& entry : constraint.row.coefficients)
      finest = std::min(finest, resolution[entry.variable]);
    resolution.push_back(finest);
  }
  return resolution;
}

Numbers StepMap::rounding(std::span<const double> point) const {
  const double largest = largest_entry(point.first(variables_));
  double heaviest = 0;
  for (std::size_t j = 0; j < variables_; ++j)
    heaviest = std::max(heaviest, std::abs(point[j]) * inverse_roots_[j]);
  Numbers sizes(point.size());
  for (std::size_t j = 0; j < variables_; ++j) sizes[j] = std::min(heaviest, largest * inverse_roots_[j]);
  for (std::size_t k = variables_; k < point.size(); ++k) {
    sizes[k] = std::abs(point[k]) / roots_[k];
    for (const auto& [j, a] : game_.constraints[k - variables_].row.coefficients) {
      sizes[j] += std::abs(a * point[k]) * roots_[j];
      sizes[k] += std::abs(a) * largest * roots_[k];
    }
  }
  for (double& size : sizes) size *= 0x1p-52;
  return sizes;
}

void StepMap::choose_sizes() {
  sizes_.clear();
  for (const double stiffness : stiffness_) sizes_.push_back(1 / (stiffness + step_.delta + step_.inertia));
  Numbers row_weights;
  for (const Constraint& constraint : game_.constraints) {
    double squared = 0;
    for (const auto& [j, a] : constraint.row.coefficients) squared += a * a * sizes_[j];
    row_weights.push_back(squared > 0 ? 1 / squared : 1);
  }
  const double overlap = std::max(1.0, squared_row_norm(game_, row_weights, sizes_));
  gives_.clear();
  for (const double weight : row_weights) {
    gives_.push_back(step_.give + step_.relative_give / weight);
    sizes_.push_back(1 / (overlap / weight + gives_.back()));
  }
  roots_ = inverse_roots_ = sizes_;
  for (std::size_t j = 0; j < sizes_.size(); ++j) {
    roots_[j] = std::sqrt(sizes_[j]);
    inverse_roots_[j] = 1 / roots_[j];
  }
}

double StepMap::aim(std::size_t j, double x, double force, double stiffness) const {
  return damping_ * (anchor_[j] - x) -
         (1 - damping_) * pull(j, x, force) / (stiffness + step_.delta + step_.inertia);
}

void StepMap::add_prices(std::span<const double> multipliers, std::span<double> force) const {
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    if (multipliers[k] == 0) continue;
    for (const auto& [j, a] : game_.constraints[k].row.coefficients) force[j] += a * multipliers[k];
  }
}

void StepMap::propose(const Player& player, std::span<const double> point, std::span<const double> stiffness,
                      std::span<double> block) const {
  Numbers sizes;
  for (std::size_t k = 0; k < block.size(); ++k) {
    const std::size_t j = player.first + k;
    sizes.push_back(1 / (stiffness[k] + step_.delta + step_.inertia));
    const double target = point[j] + aim(j, point[j], block[k], stiffness[k]);
    block[k] = step_.origin[j] + (target - step_.origin[j]) / step_.theta;
  }
  player.set.project(block, sizes);
}

Visit StepMap::recover(const Numbers& point, std::span<const double> proposals) const {
  Visit visit{point, Numbers(variables_), std::vector<std::int8_t>(variables_)};
  add_prices(std::span(point).subspan(variables_), visit.force);
  for (const Player& player : game_.players) {
    const OwnSet& set = player.set;
    const auto z = player.block(proposals);
    for (std::size_t k = 0; k < z.size(); ++k) {
      const std::size_t j = player.first + k;
      const double move = step_.origin[j] + step_.theta * (z[k] - step_.origin[j]) - point[j];
      visit.force[j] =
          (aim(j, point[j], visit.force[j], stiffness_[j]) - move) / ((1 - damping_) * sizes_[j]);
      visit.held[j] = static_cast<std::int8_t>(z[k] >= set.upper[k] ? 1 : z[k] <= set.lower[k] ? -1 : 0);
    }
    for (const Row& row : set.rows) visit.held.push_back(side_held(row, z));
    if (!set.ball) continue;
    const Numbers normal = difference(z, set.ball->centre);
    visit.held.push_back(length(normal) >= set.ball->radius * (1 - 1e-12) ? 1 : 0);
    if (visit.held.back() != 0) visit.normals.insert(visit.normals.end(), normal.begin(), normal.end());
  }
  return visit;
}

void StepMap::hold(const Visit& base, bool from_point, std::span<double> move) const {
  if (from_point) {
    for (const Player& player : game_.players) {
      for (std::size_t k = 0, j = player.first; k < player.size(); ++k, ++j) {
        if (base.held[j] == 0) continue;
        const double bound = (base.held[j] > 0 ? player.set.upper : player.set.lower)[k];
        move[j] = move_to(bound, step_.origin[j], base.point[j]);
      }
    }
  } else {
    for (std::size_t j = 0; j < variables_; ++j) move[j] = base.held[j] == 0 ? move[j] : 0;
  }
  std::size_t next = variables_;
  std::span<const double> normals = base.normals;
  for (const Player* player : cut_boxes_) {
    for (const Row& row : player->set.rows) {
      const std::int8_t side = base.held[next++];
      if (side != 0) hold_on_row(*player, row, side > 0 ? row.upper : row.lower, base, from_point, move);
    }
    const auto& ball = player->set.ball;
    if (!ball || base.held[next++] == 0) continue;
    const Row tangent = tangent_row(*ball, normals.first(player->size()));
    hold_on_row(*player, tangent, tangent.upper, base, from_point, move);
    normals = normals.subspan(player->size());
  }
}

void StepMap::hold_on_row(const Player& player, const Row& row, double bound, const Visit& base,
                          bool from_point, std::span<double> move) const {
  const auto own = player.block(move);
  const auto held = player.block(base.held);
  const auto sizes = player.block(sizes_);
  double squared = 0, excess = row.dot(own);
  for (const auto& [j, a] : row.coefficients) squared += held[j] == 0 ? a * a * sizes[j] : 0;
  if (squared == 0) return;
  if (from_point)
    excess -= move_to(bound, row.dot(player.block(step_.origin)), row.dot(player.block(base.point)));
  for (const auto& [j, a] : row.coefficients) own[j] -= held[j] == 0 ? a * sizes[j] * excess / squared : 0;
}

StepMap::Piece StepMap::piece_at(const Visit& base) const {
  Piece piece{base, base.force};
  const Numbers& point = base.point;
  Numbers& move = piece.residual;
  add_prices(std::span(point).subspan(variables_), move);
  for (std::size_t j = 0; j < variables_; ++j) move[j] = aim(j, point[j], move[j], stiffness_[j]);
  hold(base, true, move);
  for (std::size_t k = 0, j = variables_; j < point.size(); ++k, ++j) {
    const Row& row = game_.constraints[k].row;
    const double value = row.dot(point) + reflection * row.dot(move);
    const auto toward = [&](double bound) {
      return damping_ * (anchor_[j] - point[j]) +
             (1 - damping_) * sizes_[j] * (value - bound - gives_[k] * point[j]);
    };
    const double above = toward(row.upper), below = toward(row.lower);
    piece.binding.push_back(row.lower == row.upper || point[j] + above > 0 || point[j] + below < 0);
    move.push_back(!piece.binding[k] ? -point[j] : point[j] + above > 0 ? above : below);
  }
  multiply(move, inverse_roots_);
  return piece;
}

void StepMap::change_to(const Piece& piece, const Visit& other, std::span<const double> shift,
                        std::span<double> change) const {
  const Visit& base = piece.base;
  const double kept = 1 - damping_;
  for (std::size_t j = 0; j < variables_; ++j) {
    const double force = other.force[j] - base.force[j];
    change[j] = (other.held[j] == 0 ? force : 0) + weights_[j] * shift[j];
  }
  add_prices(shift.subspan(variables_), change);
  for (std::size_t j = 0; j < variables_; ++j) change[j] = kept * (shift[j] - sizes_[j] * change[j]);
  hold(base, false, change);
  add_scaled(change.first(variables_), -1, shift);
  for (std::size_t k = 0, j = variables_; j < change.size(); ++k, ++j) {
    change[j] = -shift[j];
    if (!piece.binding[k]) continue;
    double value = -gives_[k] * shift[j];
    for (const auto& [i, a] : game_.constraints[k].row.coefficients)
      value += a * (shift[i] + reflection * change[i]);
    change[j] = kept * sizes_[j] * value - damping_ * shift[j];
  }
  multiply(change, inverse_roots_);
}

void StepMap::keep_free(const Piece& piece, std::span<double> move) const {
  hold(piece.base, false, move);
  for (std::size_t k = 0; k < piece.binding.size(); ++k) {
    if (!piece.binding[k]) move[variables_ + k] = 0;
  }
}

}  // namespace nashmesh
