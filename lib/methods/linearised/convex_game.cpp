#include "methods/linearised/convex_game.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/merged.h"
#include "methods/implicit/implicit.h"
#include "methods/linearised/curvature.h"

namespace nashmesh::linearised {
namespace {

/// Times force over scale: the least curvature of a nonlinear variable, so that it rests where nothing moves
/// it.
constexpr double least_curvature = 1e-7;

Branch thinned(Branch branch, const std::function<bool(std::uint32_t)>& keeps) {
  for (auto* channels : {&branch.channels, &branch.unread}) std::erase_if(*channels, std::not_fn(keeps));
  return branch;
}

Route thinned(Route route, const std::function<bool(std::uint32_t)>& keeps) {
  for (auto* branch : {&route.shares_to, &route.orders_from}) {
    if (*branch) *branch = thinned(std::move(**branch), keeps);
  }
  for (auto* branches : {&route.shares_from, &route.orders_to}) {
    for (Branch& branch : *branches) branch = thinned(std::move(branch), keeps);
  }
  return route;
}

}  // namespace

double allowed_excess(double squares, double value, double scale, double tolerance) {
  const double size = std::isfinite(squares) ? std::sqrt(squares) * scale : 0;
  return 1e-2 * tolerance * std::max(size, std::abs(value));
}

bool follows_rivals(const Functions& functions, const Damping& damping) {
  const Part& part = functions.part;
  // Nobody has checked a private cost.
  return !damping.lagged && !part.assumed && (!part.cost.empty() || functions.cost.affine_gradient());
}

/// A cost whose gradient is `force` + `matrix` (x - `centre`).
class ConvexGame::Model final : public Cost {
 public:
  Numbers force, centre;
  MatrixEntries matrix;

  double value(std::span<const double>) override { return not_known; }
  void gradient(std::span<const double> x, std::span<double> own) override {
    std::ranges::copy(force, own.begin());
    for (const auto& [row, column, slope] : matrix) own[row] += slope * (x[column] - centre[column]);
  }
  bool jacobian_row(std::span<const double>, std::size_t, std::span<double>) override { return false; }
  bool jacobian(std::span<const double>, std::size_t, MatrixEntries& entries) override {
    entries = matrix;
    return true;
  }
  bool affine_gradient() const override { return true; }
};

ConvexGame::ConvexGame(Functions& functions, const Tally& tally, std::span<const double> kept,
                       const Plan& plan, const Damping& damping, double tolerance)
    : functions_(functions), plan_(plan), model_(std::make_unique<Model>()) {
  const Part& whole = functions.part;
  const auto keeps = [&](std::uint32_t channel) { return kept[tally.place_of(channel)] != 0; };
  part_.player = whole.player;
  part_.players = whole.players;
  part_.name = whole.name;
  part_.variables = whole.variables;
  part_.hidden = whole.hidden;
  part_.helpers = whole.helpers;
  part_.start.assign(plan.x.begin(), plan.x.begin() + static_cast<std::ptrdiff_t>(functions.size));
  part_.set = {.lower = whole.set.lower,
               .upper = whole.set.upper,
               .lower_names = whole.set.lower_names,
               .upper_names = whole.set.upper_names};
  part_.sums = whole.sums;
  part_.channels = whole.channels;
  part_.route = thinned(whole.route, keeps);
  part_.open = whole.open;
  part_.monotone = part_.warm = true;
  add_own_constraints(damping, tolerance);
  add_channels(keeps, damping, tolerance);
  part_.nearest = part_.start;
  add_model(keeps, damping);
  settings_.method.any_equilibrium = true;
  settings_.stop.tolerance = tolerance / 10;
  static const Game no_game;
  solver_ = make_implicit({no_game, settings_, part_.player, 0, *model_, &part_});
}

ConvexGame::~ConvexGame() = default;

/// A violated inequality gets a slack, so that the plan itself meets the linearised one. An equality gets
/// none until that proves necessary: linearised dynamics can nearly always be met.
void ConvexGame::give_way(std::vector<Coefficient>& slopes, double lower, double upper, const Total& total,
                          const Damping& damping, double tolerance) {
  const double allowed = allowed_excess(total.squares, total.value, plan_.maxima.scale, tolerance);
  for (const double sign : {1.0, -1.0}) {
    const double excess = sign > 0 ? total.value - upper : lower - total.value;
    if (excess == -infinity || (!damping.all_elastic && (lower == upper || excess <= allowed))) continue;
    const double unit = std::sqrt(total.squares);
    slopes.push_back({static_cast<std::uint32_t>(part_.size()), -sign * unit});
    part_.variables.emplace_back("a slack");
    part_.helpers.push_back(1);
    part_.hidden += 1;
    part_.start.push_back(std::max(excess, 0.0) / unit);
    part_.set.lower.push_back(0);
    part_.set.upper.push_back(infinity);
  }
}

void ConvexGame::add_own_constraints(const Damping& damping, double tolerance) {
  for (std::size_t k = 0; k < functions_.constraints.size(); ++k) {
    const Constraint& written = functions_.constraints[k];
    if (written.curve.empty()) {
      part_.constraints.push_back(written);
    } else {
      Tangent line = functions_.own_tangent(k, plan_.x);
      const Total total{line.value, line.linear_part(plan_.x), line.squares(), 1};
      if (total.blind()) continue;
      give_way(line.slopes, written.row.lower, written.row.upper, total, damping, tolerance);
      const double constant = total.value - total.linear_part;
      part_.constraints.push_back(
          {written.name,
           {std::move(line.slopes), written.row.lower - constant, written.row.upper - constant},
           written.owner});
    }
    own_places_.push_back(k);
  }
}

/// A home joins each of its constraints, to hold the slack and to learn the multiplier.
void ConvexGame::add_channels(const std::function<bool(std::uint32_t)>& keeps, const Damping& damping,
                              double tolerance) {
  const Part& whole = functions_.part;
  std::map<std::uint32_t, std::pair<Contribution, double>> added;
  for (std::size_t k = 0; k < whole.contributions.size(); ++k) {
    const Contribution& written = whole.contributions[k];
    if (!keeps(written.channel)) continue;
    Tangent line = functions_.shared_tangent(k, plan_.x);
    if (!std::isfinite(line.squares())) line.slopes.clear();
    added[written.channel] = {{written.channel, std::move(line.slopes), {}, {}, written.lower, written.upper},
                              plan_.multipliers.shared[k]};
  }
  for (std::size_t k = 0; k < whole.homes.size(); ++k) {
    if (!keeps(whole.homes[k].channel)) continue;
    Home& home = part_.homes.emplace_back(whole.homes[k]);
    const Total& total = plan_.totals[k];
    home.start = home.channel < whole.sums ? total.value : plan_.home_multipliers[k];
    if (home.channel < whole.sums) continue;
    auto& [contribution, multiplier] = added[home.channel];
    contribution.channel = home.channel;
    multiplier = home.start;
    if (total.blind()) {
      home = {home.channel, home.name};
    } else if (total.curved > 0) {
      give_way(contribution.coefficients, home.lower, home.upper, total, damping, tolerance);
      home.lower -= total.value - total.linear_part;
      home.upper -= total.value - total.linear_part;
    }
    contribution.lower = home.lower;
    contribution.upper = home.upper;
  }
  for (auto& [channel, entry] : added) {
    part_.contributions.push_back(std::move(entry.first));
    if (channel >= whole.sums) part_.start_multipliers.push_back(entry.second);
  }
}

/// The matrix is the Hessian of the player's Lagrangian, made convex. What it leaves out of the coupling with
/// the others is made up for on the diagonal, so that all may move at once.
void ConvexGame::add_model(const std::function<bool(std::uint32_t)>& keeps, const Damping& damping) {
  const Part& whole = functions_.part;
  const std::size_t size = functions_.size;
  const MatrixEntries cost = functions_.cost_jacobian(plan_.x);
  const bool follows = follows_rivals(functions_, damping);
  MatrixEntries own = functions_.own_curvature(plan_.x, plan_.multipliers.own), across;
  Numbers diagonal(size);
  std::vector<std::uint32_t> reads;
  for (const auto& [row, column, value] : cost) {
    if (column < size) continue;
    if (follows && keeps(whole.reads[column - size].channel)) {
      across.push_back({row, column, value});
      reads.push_back(column);
    } else {
      diagonal[row] += std::abs(value) * whole.reads[column - size].weight;
    }
  }
  // A cost that follows its rivals needs all of its own curvature for the game to stay monotone.
  if (!across.empty()) own = convexified(own, size);
  std::ranges::copy(cost, std::back_inserter(own));
  model_->force = functions_.cost_gradient(plan_.x);
  double pull = 0;
  for (std::size_t j = 0; j < size; ++j)
    pull = std::max(pull, whole.helpers[j] != 0 ? 0 : std::abs(model_->force[j]));
  const double floor =
      std::max(pull / damping.reach, least_curvature * plan_.maxima.force / plan_.maxima.scale);
  // The floor is taken out here and put back below, so that it bounds the eigenvalues.
  for (std::uint32_t j = 0; j < size; ++j) own.push_back({j, j, functions_.nonlinear[j] != 0 ? -floor : 0});
  MatrixEntries& matrix = model_->matrix = convexified(own, size);
  const MatrixEntries shared = functions_.shared_curvature(plan_.x, plan_.multipliers.shared);
  Numbers bend(size);
  for (const auto& [row, column, value] : shared) bend[row] += row == column ? value : 0;
  for (const auto& [row, column, value] : shared) {
    if (column >= size && bend[row] > 0) diagonal[row] += std::abs(value) * whole.reads[column - size].weight;
  }
  std::ranges::copy(convexified(shared, size), std::back_inserter(matrix));

  for (std::uint32_t j = 0; j < size; ++j)
    matrix.push_back({j, j, diagonal[j] + (functions_.nonlinear[j] != 0 ? damping.proximal + floor : 0)});

  model_->force.resize(part_.size(), damping.price);
  model_->centre = part_.start;
  sort_and_thin(reads);
  for (const auto column : reads) {
    read_places_.push_back(column);
    part_.reads.push_back(whole.reads[column - size]);
    model_->centre.push_back(part_.reads.back().start = plan_.x[column]);
  }
  for (const auto& [row, column, value] : across) {
    const auto read = static_cast<std::size_t>(std::ranges::lower_bound(reads, column) - reads.begin());
    matrix.push_back({row, static_cast<std::uint32_t>(part_.size() + read), value});
  }
  merge_matrix(matrix);
  std::erase_if(matrix, [](const MatrixEntry& entry) { return entry.value == 0; });
}

Plan ConvexGame::answer() const {
  const Part& whole = functions_.part;
  Plan next{plan_.x,
            plan_.totals,
            {Numbers(functions_.constraints.size()), Numbers(whole.contributions.size())},
            Numbers(whole.homes.size())};
  for (std::size_t j = 0; j < functions_.size; ++j)
    next.x[j] = std::clamp(solver_->action()[j], whole.set.lower[j], whole.set.upper[j]);
  const Numbers multipliers = solver_->multipliers();
  auto multiplier = multipliers.begin();
  for (const auto place : own_places_) next.multipliers.own[place] = *multiplier++;
  for (const Contribution& added : part_.contributions) {
    if (added.channel < whole.sums) continue;
    const auto own = std::ranges::lower_bound(whole.contributions, added.channel, {}, &Contribution::channel);
    if (own != whole.contributions.end() && own->channel == added.channel)
      next.multipliers.shared[static_cast<std::size_t>(own - whole.contributions.begin())] = *multiplier;
    const auto home = std::ranges::lower_bound(whole.homes, added.channel, {}, &Home::channel);
    if (home != whole.homes.end() && home->channel == added.channel)
      next.home_multipliers[static_cast<std::size_t>(home - whole.homes.begin())] = *multiplier;
    ++multiplier;
  }
  return next;
}

double ConvexGame::slack() const { return largest_entry(solver_->action().subspan(functions_.size)); }

Numbers ConvexGame::modelled_force(std::span<const double> x, const Multipliers& multipliers) const {
  Numbers point = model_->centre, force(part_.size());
  std::ranges::copy(x.first(functions_.size), point.begin());
  for (std::size_t k = 0; k < read_places_.size(); ++k) point[part_.size() + k] = x[read_places_[k]];
  model_->gradient(point, force);
  force.resize(functions_.size);
  add_scaled(force, 1,
             difference(functions_.curved_force(plan_.x, multipliers), functions_.cost_gradient(plan_.x)));
  return force;
}

double ConvexGame::curvature_along(std::span<const double> move) const {
  double sum = 0;
  for (const auto& [row, column, value] : model_->matrix)
    sum += column < move.size() ? move[row] * value * move[column] : 0;
  return sum;
}

}  // namespace nashmesh::linearised
