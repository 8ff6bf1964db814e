#include "law/step_solver.h"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "law/knob.h"
#include "law/measures.h"
#include "law/portable.h"

namespace nashmesh {
namespace {

constexpr double unit_rounding = 0x1p-52;
constexpr std::uint64_t most_retreats = 30;

/// The work of a sweep grows with the square of this, so large games keep fewer visits.
std::size_t visits_kept(std::size_t unknowns) {
  const auto affordable = static_cast<std::size_t>(std::sqrt(KNOB(BUDGET, 3e5) / static_cast<double>(unknowns)));
  return std::clamp<std::size_t>(std::min<std::size_t>(affordable, 2 * unknowns + 10), 10, KNOB(MEM, 60));
}

/// A projection is exact only if the variables that it ties together take equal steps.
void level_groups(const OwnSet& set, std::span<double> stiffness) {
  if (set.ball) std::fill(stiffness.begin(), stiffness.end(), largest_entry(stiffness));
  for (const Row& row : set.rows) {
    double largest = 0;
    for (const auto& entry : row.coefficients) largest = std::max(largest, stiffness[entry.variable]);
    for (const auto& entry : row.coefficients) stiffness[entry.variable] = largest;
  }
}

}  // namespace

StepSolver::StepSolver(const Game& game)
    : game_(game),
      variables_(game.variables.size()),
      capacity_(visits_kept(variables_ + game.constraints.size())),
      map_(game),
      query_(game.start) {
  project_all(game, query_);
  query_.resize(variables_ + game.constraints.size());
  solution_ = query_;
}

void StepSolver::visit(Archive& archive) {
  archive(map_, visits_, query_, solution_, accuracy_, certainty_, residual_, measuring_, affine_, disturbed_);
  archive(typical_stiffness_, measured_scale_, sweeps_, retreats_, culprit_, record_, best_, since_best_, stride_, expected_);
}

void StepSolver::write_stiffness(PlayerView& view, std::span<const double> gradient,
                                 std::span<double> stiffness) const {
  const auto x = std::span(query_).first(variables_);
  const auto before = view.player().block(map_.stiffness());
  // Weighing each entry by its variable's last step size brings the scaled row sums toward 1.
  Numbers weights;
  for (const double last : map_.stiffness()) weights.push_back(1 / std::sqrt(last));
  view.row_sums(x, gradient, weights, stiffness);
  const double scale = scale_of(x);
  for (std::size_t j = 0; j < stiffness.size(); ++j) {
    const double slope = stiffness[j] * std::sqrt(before[j]), push = std::abs(gradient[j]) / scale;
    stiffness[j] = std::min(1e100, slope > 0 ? std::max(slope, KNOB(PUSH, 0.01) * push) : push);
    if (stiffness[j] < 1e-100) stiffness[j] = 0;
  }
  level_groups(view.player().set, stiffness);
  for (std::size_t j = 0; started() && j < stiffness.size(); ++j) {
    if (stiffness[j] > 0.7 * before[j] && stiffness[j] < 1.4 * before[j]) stiffness[j] = before[j];
  }
}

void StepSolver::write_block(PlayerView& view, std::span<double> block) const {
  const Player& player = view.player();
  const auto x = std::span(query_).first(variables_);
  const auto proposal = block.first(player.size());
  if (!view.gradient(x, proposal)) return std::fill(block.begin(), block.end(), not_known);
  const auto known = player.block(map_.stiffness());
  Numbers stiffness(known.begin(), known.end());
  if (measuring_) {
    block[player.size() + 1] = view.affine() ? 1 : 0;
    const auto measured = block.last(player.size());
    write_stiffness(view, proposal, measured);
    for (std::size_t j = 0; j < measured.size(); ++j) stiffness[j] = measured[j] > 0 ? measured[j] : typical_stiffness_;
  }
  view.add_prices(std::span(query_).subspan(variables_), proposal);
  block[player.size()] = view.residual(x, proposal, stiffness);
  map_.propose(player, query_, stiffness, proposal);
}

bool StepSolver::read_blocks(std::span<const double> blocks, Numbers& proposals, Numbers& stiffness) {
  double residual = 0;
  bool affine = true;
  for (culprit_ = 0; culprit_ < game_.players.size(); ++culprit_) {
    const std::size_t size = game_.players[culprit_].size();
    const auto block = layout().block(blocks, game_, culprit_);
    if (!(largest_entry(block) <= 1e100)) return false;
    for (std::size_t j = 0; j < size; ++j) proposals.push_back(block[j]);
    residual = std::max(residual, block[size]);
    if (!measuring_) continue;
    affine = affine && block[size + 1] == 1;
    for (const double measured : block.last(size)) stiffness.push_back(measured);
  }
  residual_ = residual;
  if (measuring_) affine_ = affine;
  return true;
}

/// A variable that no cost depends on reports 0 and takes the geometric mean of the others.
void StepSolver::adopt(Numbers stiffness) {
  double logarithms = 0, count = 0;
  for (double& entry : stiffness) {
    if (entry > 0) {
      int twos = 0;
      std::frexp(entry, &twos);
      logarithms += twos;
      ++count;
    } else {
      entry = typical_stiffness_;
    }
  }
  if (count > 0) typical_stiffness_ = std::ldexp(1.0, static_cast<int>(std::floor(logarithms / count)));
  measured_scale_ = scale_of(std::span(query_).first(variables_));
  map_.stiffen(stiffness);
}

StepSolver::Outcome StepSolver::absorb(std::span<const double> blocks) {
  Numbers proposals, stiffness;
  if (!read_blocks(blocks, proposals, stiffness)) return retreat();
  retreats_ = 0;
  if (measuring_) adopt(stiffness);
  if (visits_.size() == capacity_) visits_.pop_back();
  visits_.insert(visits_.begin(), map_.recover(query_, proposals));
  if (sweeps_ == 0) adopt(stiffness);
  for (std::size_t k = 0; k < game_.constraints.size(); ++k) {
    residual_ = std::max(residual_, row_residual(game_.constraints[k].row, query_, query_[variables_ + k], map_.stiffness()));
  }
  const double growth = scale_of(std::span(query_).first(variables_)) / measured_scale_;
  measuring_ = ++sweeps_ < KNOB(MEASURES, 4) || !affine_ || growth > 4 || growth < 0.25;
  if (sweeps_ == 1) return Outcome::solved;
  const Outcome outcome = judge();
  if (outcome == Outcome::working) choose_query();
  return outcome;
}

/// Backs off from a point where a cost is undefined.
StepSolver::Outcome StepSolver::retreat() {
  if (retreats_ == (started() ? most_retreats : most_nudges)) return Outcome::undefined;
  if (started()) {
    query_ = along(visited(), query_, retreats_ == 0 ? 0.9 : retreats_ < 3 ? 0.5 : 0.2);
    stride_ = 1;
  } else {
    std::copy(game_.start.begin(), game_.start.end(), query_.begin());
    for (const Player& player : game_.players) nudge(player.set, retreats_, player.block(query_));
  }
  ++retreats_;
  return Outcome::working;
}

void StepSolver::pose(Step step, double accuracy) {
  map_.pose(std::move(step));
  accuracy_ = accuracy;
  record_ = infinity;
  re_anchor(sweeps_ == 1 ? KNOB(DAMP0, 0.1) : map_.damping());
  stride_ = 1;
  choose_query();
}

void StepSolver::re_anchor(double damping) {
  map_.damp(damping, visited());
  best_ = infinity;
  since_best_ = 0;
}

double StepSolver::scaled_gap(std::span<const double> a, std::span<const double> b) const {
  double squared = 0;
  for (std::size_t j = 0; j < a.size(); ++j) {
    const double gap = (a[j] - b[j]) / map_.roots()[j];
    squared += gap * gap;
  }
  return std::sqrt(squared);
}

double StepSolver::rounding_at(const Visit& visit) const {
  double largest = 0;
  for (std::size_t j = 0; j < visit.point.size(); ++j) {
    largest = std::max(largest, std::abs(visit.point[j]) / map_.roots()[j]);
  }
  return unit_rounding * largest;
}

StepSolver::Outcome StepSolver::judge() {
  const Numbers& roots = map_.roots();
  const Numbers residual = map_.piece_at(visits_.front()).residual;
  const double damping = map_.damping(), size = length(residual);
  double largest = 0;
  solution_ = visited();
  for (std::size_t j = 0; j < residual.size(); ++j) {
    solution_[j] += residual[j] * roots[j];
    largest = std::max(largest, std::abs(residual[j]) + damping * std::abs(visited()[j] - map_.anchor()[j]) / roots[j]);
  }
  largest /= 1 - damping;
  const double pull = damping * scaled_gap(visited(), map_.anchor());
  const double undamped = (size + pull) / (1 - damping);
  const double finest = *std::min_element(roots.begin(), roots.begin() + static_cast<std::ptrdiff_t>(variables_));
  const double weight = map_.step().delta + map_.step().inertia;
  const double rounding = rounding_at(visits_.front());
  certainty_ = largest / (weight * finest * scale_of(std::span(visited()).first(variables_)));
  if (KNOB(TRACE, 0) > 0) {
    int changed = 0, held = 0;
    for (std::size_t j = 0; j < visits_[0].held.size(); ++j) changed += visits_[0].held[j] != visits_[1].held[j], held += visits_[0].held[j] != 0;
    printf("%4d d=%.0e w=%.1e size=%.2e exp=%.1e pull=%.1e cert=%.1e rnd=%.0e stride=%.0e step=%.1e held=%d ch=%d ", (int)sweeps_, weight, damping, size, expected_, pull, certainty_, rounding, stride_, scaled_gap(visited(), visits_[1].point), held, changed);
    for (bool b : map_.piece_at(visits_.front()).binding) printf("%d", b);
    puts("");
  }
  if (certainty_ <= accuracy_ || largest <= KNOB(FLOOR, 8) * rounding) return Outcome::solved;

  if (expected_ > 0 && std::abs(size - expected_) < KNOB(SAME, 0.05) * expected_) {
    stride_ = std::min(stride_ * KNOB(GROW, 4), 1 / std::max(damping, 1e-12));
  } else if (size > 2 * expected_) {
    stride_ = std::max(1.0, stride_ * std::max(0.01, expected_ / size));
  }

  if (size <= KNOB(SIGMA, 0.5) * pull || undamped <= KNOB(RECORD, 0.5) * record_) {
    record_ = std::min(record_, undamped);
    re_anchor(std::max(damping * KNOB(EASE, 0.2), 1e-14));
    best_ = undamped;
  } else if (size < KNOB(BETTER, 0.9) * best_) {
    best_ = size;
    since_best_ = 0;
  } else if (++since_best_ >= KNOB(PATIENCE, 6)) {
    if (since_best_ < visits_.size()) {
      const auto best = visits_.begin() + static_cast<std::ptrdiff_t>(since_best_);
      std::rotate(visits_.begin(), best, best + 1);
    }
    if (best_ <= KNOB(FLOOR2, 200) * rounding_at(visits_.front())) {
      solution_ = visited();
      return Outcome::solved;
    }
    const double reach = scaled_gap(visits_[0].point, visits_[1].point);
    const double firmer = std::max(damping * KNOB(FIRM, 10), reach > 0 ? KNOB(REACH, 0.1) * best_ / reach : 0);
    const double best = best_;
    re_anchor(std::min(firmer, 0.5));
    best_ = best;
    stride_ = 1;
  }
  return Outcome::working;
}

/// How wrong the change of residual toward another visit may be.
double StepSolver::doubt_of(const Visit& other, double rounding) const {
  const Visit& base = visits_.front();
  double released = 0;
  for (std::size_t j = 0; j < base.held.size(); ++j) released += base.held[j] == 0 && other.held[j] != 0 ? 1 : 0;
  const double gap = scaled_gap(base.point, other.point);
  double doubt = KNOB(NOISE, 2) * rounding + gap * (KNOB(RIDGE, 1e-14) + KNOB(STALE, 0.1) * std::sqrt(released / static_cast<double>(variables_)));
  if (!affine_ || base.on_ball || other.on_ball) {
    double squared = 0;
    for (std::size_t j = 0; j < variables_; ++j) {
      const double change = (other.force[j] - base.force[j]) * map_.roots()[j];
      squared += change * change;
    }
    doubt += KNOB(CURVE, 0.1) * std::sqrt(squared) * std::min(1.0, gap * unit_rounding / std::max(rounding, 1e-300));
  }
  return doubt;
}

void StepSolver::choose_query() {
  const Visit& base = visits_.front();
  StepMap::Piece piece = map_.piece_at(base);
  const std::size_t size = query_.size(), count = visits_.size() - 1;
  Numbers columns(size * count), doubts;
  const double rounding = rounding_at(base);
  for (std::size_t k = 0; k < count; ++k) {
    map_.change_to(piece, visits_[k + 1], std::span(columns).subspan(k * size, size));
    doubts.push_back(doubt_of(visits_[k + 1], rounding));
  }
  Numbers& move = piece.residual;
  const Numbers weights = least_squares(columns, doubts, move);
  expected_ = length(move);
  for (std::size_t j = 0; j < size; ++j) move[j] *= map_.roots()[j];
  Numbers free = move;
  map_.keep_free(piece, free);
  add_scaled(move, stride_ - 1, free);
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t j = 0; j < size; ++j) move[j] += weights[k] * (visits_[k + 1].point[j] - base.point[j]);
  }
  query_ = base.point;
  if (all_finite(move)) add_scaled(query_, 1, move);
  if ((!affine_ || KNOB(PROJECT, 0) > 0) && map_.step().theta == 1) project_all(game_, query_);
}

std::string StepSolver::worst() const {
  const Numbers residual = map_.piece_at(visits_.front()).residual;
  const std::size_t j = widest_gap(residual, Numbers(residual.size()));
  return j < variables_ ? "variable " + quoted_name(game_.variables[j])
                        : "constraint " + quoted_name(game_.constraints[j - variables_].name);
}

}  // namespace nashmesh
