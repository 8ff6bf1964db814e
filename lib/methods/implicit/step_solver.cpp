#include "methods/implicit/step_solver.h"

#include <algorithm>
#include <cmath>

#include "methods/common/measures.h"
#include "methods/common/stiffness.h"

namespace nashmesh {
namespace {

constexpr std::uint64_t most_retreats = 30;
constexpr std::uint64_t most_retreats_from_walls = 8;
/// Sweeps without a better residual before the damping grows.
constexpr std::uint64_t patience = 5;
constexpr std::uint64_t long_step = 40;
constexpr double first_damping = 0.1;
/// From here up the plain iteration contracts, if the stiffness is measured well.
constexpr double safe_damping = 0.5;

}  // namespace

StepSolver::StepSolver(const Game& game)
    : game_(game),
      variables_(game.variables.size()),
      map_(game),
      accelerator_(variables_ + game.constraints.size()),
      query_(game.start) {
  project_all(game, query_);
  query_.resize(variables_ + game.constraints.size());
}

void StepSolver::visit(Archive& archive) {
  archive(map_, accelerator_, query_, visited_, solution_, leeway_, accuracy_, residual_);
  archive(sweeps_, sweeps_on_step_, retreats_, culprit_, measuring_, affine_, typical_stiffness_,
          measured_scale_);
  archive(record_, best_, since_best_, ease_, stride_, unexplained_, slack_);
}

void StepSolver::write_block(PlayerView& view, std::span<double> block) const {
  const Player& player = view.player();
  const auto proposal = block.first(player.size());
  const auto x = view.gradient_near(actions(query_), proposal);
  // A start on a pole is moved well away from it instead.
  if (x.empty() || (!started() && x.data() != query_.data()))
    return std::fill(block.begin(), block.end(), not_known);
  const Numbers gradient(proposal.begin(), proposal.end());
  view.add_prices(std::span(query_).subspan(variables_), proposal);
  const auto known = player.block(map_.stiffness());
  Numbers stiffness(known.begin(), known.end());
  if (measuring_) {
    block[player.size() + 1] = view.affine() ? 1 : 0;
    stiffness = measure_stiffness(view, x, gradient, proposal);
    std::copy(stiffness.begin(), stiffness.end(), block.last(player.size()).begin());
    std::replace(stiffness.begin(), stiffness.end(), 0.0, typical_stiffness_);
  }
  block[player.size()] = checked_residual(view, actions(query_), proposal, stiffness);
  map_.propose(player, query_, stiffness, proposal);
}

// Near a pole a variable is as stiff as it is small. A delta that followed it would push it nearer still.
double StepSolver::leading_stiffness() const {
  if (affine_) return largest_entry(map_.stiffness());
  const double scale = fine_scale_of(actions(visited_));
  double leading = std::ranges::min(map_.stiffness());
  for (std::size_t j = 0; j < variables_; ++j) {
    const double share = visited_[j] / scale;
    leading = std::max(leading, 0.03 * map_.stiffness()[j] * share * share);
  }
  return leading;
}

Numbers StepSolver::measure_stiffness(PlayerView& view, std::span<const double> x,
                                      std::span<const double> gradient, std::span<const double> force) const {
  const Player& player = view.player();
  Numbers pull;
  for (std::size_t k = 0, j = player.first; k < player.size(); ++k, ++j)
    pull.push_back(map_.pull(j, x[j], force[k]));
  Numbers stiffness = stiffness_at(view, {x, gradient, pull, player.block(map_.weights()), map_.stiffness()});
  const auto before = player.block(map_.stiffness());
  for (std::size_t j = 0; started() && j < stiffness.size(); ++j) {
    if (stiffness[j] > 0.7 * before[j] && stiffness[j] < 1.4 * before[j]) stiffness[j] = before[j];
    // Beside a narrow bend a cost looks flat, and step sizes that believed it would leap the bend for ever.
    if (!affine_ && sweeps_on_step_ >= long_step) stiffness[j] = std::max(stiffness[j], 0.8 * before[j]);
  }
  return stiffness;
}

StepSolver::Outcome StepSolver::absorb(std::span<const double> blocks) {
  Numbers proposals, stiffness;
  if (!read_blocks(blocks, proposals, stiffness)) return retreat();
  if (overshot(proposals, stiffness)) {
    retreats_ = std::max<std::uint64_t>(retreats_, 1);  // The short first retreat would not do.
    return retreat();
  }
  retreats_ = 0;
  visited_ = query_;
  if (measuring_) adopt(stiffness);
  accelerator_.add(map_.recover(query_, proposals));
  for (std::size_t k = 0; k < game_.constraints.size(); ++k) {
    const Row& row = game_.constraints[k].row;
    residual_ = std::max(residual_, row_residual(row, query_, query_[variables_ + k], map_.stiffness()));
  }
  if (++sweeps_ == 1) {
    adopt(stiffness);  // Now with the typical stiffness known.
    solution_ = query_;
    return Outcome::solved;
  }
  const double growth = fine_scale_of(actions(query_)) / measured_scale_;
  measuring_ = !affine_ || growth > 4 || growth < 0.25;
  const Headway headway = measure();
  if (headway.solved) return Outcome::solved;
  if (++sweeps_on_step_ == long_step) accelerator_.remember_more();
  adapt_stride(headway.residual);
  adapt_damping(headway);
  choose_query();
  return Outcome::working;
}

/// Whether the query ran so far up a wall, such as an exponential's, that it would spoil all that is known.
bool StepSolver::overshot(const Numbers& proposals, const Numbers& stiffness) const {
  constexpr double jump = 1e4;
  if (affine_ || sweeps_ < 2 || retreats_ >= most_retreats_from_walls) return false;
  for (std::size_t j = 0; j < stiffness.size(); ++j) {
    const double move = proposals[j] - query_[j], back = accelerator_.base().point[j] - query_[j];
    const double steep = jump * map_.stiffness()[j];
    if (stiffness[j] > steep && move * back > 0 && std::abs(move) * stiffness[j] > std::abs(back) * steep)
      return true;
  }
  return false;
}

bool StepSolver::read_blocks(std::span<const double> blocks, Numbers& proposals, Numbers& stiffness) {
  double residual = 0;
  bool affine = true;
  for (std::size_t player = 0; player < game_.players.size(); ++player) {
    const std::size_t size = game_.players[player].size();
    const auto block = layout().block(blocks, game_, player);
    if (largest_entry(block) > 1e100) {
      culprit_ = player;
      return false;
    }
    for (const double proposal : block.first(size)) proposals.push_back(proposal);
    residual = std::max(residual, block[size]);
    if (!measuring_) continue;
    affine = affine && block[size + 1] == 1;
    for (const double measured : block.last(size)) stiffness.push_back(measured);
  }
  residual_ = residual;
  if (measuring_) affine_ = affine;
  return true;
}

/// A variable that its player's cost ignores reports 0, and takes about the geometric mean of the others.
void StepSolver::adopt(Numbers stiffness) {
  double all_twos = 0, count = 0;
  for (double& entry : stiffness) {
    if (entry > 0) {
      int twos = 0;
      std::frexp(entry, &twos);
      all_twos += twos;
      ++count;
    } else {
      entry = typical_stiffness_;
    }
  }
  if (count > 0) typical_stiffness_ = std::ldexp(1.0, static_cast<int>(std::floor(all_twos / count)));
  measured_scale_ = fine_scale_of(actions(query_));
  map_.stiffen(stiffness);
}

StepSolver::Outcome StepSolver::retreat() {
  if (retreats_ == (started() ? most_retreats : most_nudges)) return Outcome::undefined;
  if (started()) {
    // Often only the bound itself is undefined, so the first retreat is short.
    query_ = along(accelerator_.base().point, query_, retreats_ == 0 ? 0.9 : retreats_ < 3 ? 0.5 : 0.2);
    stride_ = 1;
  } else {
    std::copy(game_.start.begin(), game_.start.end(), query_.begin());
    for (const Player& player : game_.players) nudge(player.set, retreats_, player.block(query_));
  }
  ++retreats_;
  return Outcome::retreating;
}

void StepSolver::pose(Step step, double accuracy) {
  map_.pose(std::move(step));
  accuracy_ = accuracy;
  sweeps_on_step_ = 0;
  record_ = infinity;
  slack_ = 1;
  stride_ = 1;
  damp(sweeps_ == 1 ? first_damping : map_.damping(), accelerator_.base().point);
  choose_query();
}

Numbers StepSolver::rounding_at(const Numbers& point) const {
  Numbers rounding = map_.rounding(point);
  for (double& entry : rounding) entry *= slack_;
  return rounding;
}

StepSolver::Headway StepSolver::measure() {
  Numbers residual = map_.piece_at(accelerator_.base()).residual;
  const Numbers resolution = map_.resolution(), rounding = rounding_at(visited_);
  const double damping = map_.damping(), scale = fine_scale_of(actions(visited_));
  bool solved = true;
  leeway_.clear();
  solution_ = visited_;
  for (std::size_t j = 0; j < residual.size(); ++j) {
    const double root = map_.roots()[j], pull = damping * std::abs(visited_[j] - map_.anchor()[j]) / root;
    const double undamped = (std::abs(residual[j]) + pull) / (1 - damping);
    solution_[j] += residual[j] * root;
    leeway_.push_back(undamped / (resolution[j] * scale));
    solved = solved && (leeway_[j] <= accuracy_ || undamped <= 4 * rounding[j]);
  }
  drop_noise(residual, rounding);
  return {length(residual), damping * map_.distance(visited_, map_.anchor()), solved};
}

/// Along a flat direction a plain iteration changes nothing that the accelerator could learn from.
void StepSolver::adapt_stride(double residual) {
  if (std::abs(residual - unexplained_) < 0.05 * unexplained_) {
    stride_ = std::min(4 * stride_, 1 / std::max(map_.damping(), 1e-12));
  } else if (residual > 2 * unexplained_) {
    stride_ = std::max(1.0, stride_ * std::max(0.01, unexplained_ / residual));
  }
}

// A residual well below the pull makes the point a proximal step, which is nearer than the anchor to every
// solution of a monotone game. The only other way to move the anchor is to halve the record.
void StepSolver::adapt_damping(const Headway& headway) {
  const double undamped = (headway.residual + headway.pull) / (1 - map_.damping());
  if (headway.residual <= headway.pull / 2 || undamped <= record_ / 2) {
    const double quality = headway.pull > 0 ? headway.residual / headway.pull : 1;
    damp(std::max(map_.damping() * std::max(ease_, std::min(quality, 0.2)), 1e-14), visited_);
    ease_ = std::max(1e-3, 0.3 * ease_);
    record_ = std::min(record_, undamped);
    best_ = undamped;
  } else if (headway.residual < 0.9 * best_) {
    best_ = headway.residual;
    since_best_ = 0;
  } else if (++since_best_ == patience) {
    start_again_from_best();
  }
}

void StepSolver::start_again_from_best() {
  const double farthest = accelerator_.go_back(since_best_, map_), damping = map_.damping();
  // A cost that cancels digits inside is noisier than anyone else can tell.
  if (best_ <= 1e5 * largest_entry(map_.rounding(accelerator_.base().point))) slack_ *= 4;
  if (damping >= safe_damping) {
    accelerator_.forget_all_but_base();
    damp(std::min((1 + damping) / 2, 0.99), map_.anchor());
  } else {
    damp(std::min(std::max(10 * damping, farthest > 0 ? best_ / farthest : 0), safe_damping), map_.anchor());
  }
  ease_ = 0.3;
  stride_ = 1;
}

void StepSolver::damp(double damping, const Numbers& anchor) {
  map_.damp(damping, anchor);
  best_ = infinity;
  since_best_ = 0;
}

void StepSolver::choose_query() {
  const auto [change, unexplained] =
      accelerator_.next_move(map_, rounding_at(accelerator_.base().point), stride_, affine_);
  unexplained_ = unexplained;
  query_ = accelerator_.base().point;
  // Multipliers need not be unique, and a leap to huge ones would drown the actions in rounding.
  const double reach = 2 * (map_.extent(map_.anchor()) + length(map_.piece_at(accelerator_.base()).residual));
  const double leap = map_.extent(change);
  if (leap < infinity) add_scaled(query_, leap > reach ? reach / leap : 1, change);
  if (map_.step().theta == 1) project_all(game_, query_);
}

std::string StepSolver::worst() const {
  const Numbers residual = map_.piece_at(accelerator_.base()).residual;
  const std::size_t j = widest_gap(residual, Numbers(residual.size()));
  return j < variables_ ? "variable " + quoted_name(game_.variables[j])
                        : "constraint " + quoted_name(game_.constraints[j - variables_].name);
}

}  // namespace nashmesh
