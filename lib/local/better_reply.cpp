// The search for a better reply: many points of the feasible set at all distances, and a projected descent
// from the cheapest of them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/random.h"
#include "base/text.h"
#include "base/vectors.h"
#include "local/gain.h"
#include "local/hessian.h"
#include "local/local_solver.h"

namespace nashmesh {
namespace {

/// The player's own constraints, and the shared ones with the others' actions put in.
std::vector<Constraint> constraints_on(const Position& position) {
  std::vector<Constraint> constraints(position.owned.begin(), position.owned.end());
  for (const HeldConstraint& held : position.shared) {
    Constraint& constraint = constraints.emplace_back();
    constraint.row.coefficients = held.coefficients;
    constraint.curve = held.curve;
    for (FormulaNode& node : constraint.curve.nodes) {
      if (node.operation != Operation::variable) continue;
      node = position.owns(node.first)
                 ? FormulaNode{Operation::variable, static_cast<std::uint32_t>(node.first - position.first)}
                 : FormulaNode{.number = position.x[node.first]};
    }
    const double value =
        constraint.row.dot(position.action()) + (held.curve.empty() ? 0 : evaluate(held.curve, position.x));
    // An equality's two rooms differ from zero only by the run's error.
    const bool equality = held.room_below + held.room_above <= 0;
    constraint.row.lower = value - (equality ? 0 : std::max(held.room_below, 0.0));
    constraint.row.upper = value + (equality ? 0 : std::max(held.room_above, 0.0));
  }
  return constraints;
}

class ReplySearch {
 public:
  ReplySearch(Cost& cost, const Position& position)
      : cost_(cost),
        position_(position),
        size_(position.set.size()),
        present_(position.action().begin(), position.action().end()),
        point_(position.x.begin(), position.x.end()),
        scale_(std::max(1.0, largest_entry(position.x))),
        present_cost_(cost.value(position.x)),
        solver_(position.set, constraints_on(position)) {
    for (std::uint32_t j = 0; j < size_; ++j) metric_.push_back({j, j, position.is_helper(j) ? 1e-6 : 1});
  }

  std::optional<Reply> run() {
    constexpr std::size_t descents = 8;
    if (!measure_doubts()) return std::nullopt;
    std::vector<Reply> samples;
    for (std::size_t k = 0; k < std::clamp<std::size_t>(4000 / size_, 12, 400); ++k) {
      Reply sample{nearest(drawn(k))};
      if (sample.action.empty()) continue;
      sample.gain = gain_at(sample.action);
      if (std::isfinite(sample.gain)) samples.push_back(std::move(sample));
    }
    // The cheapest may all lie round the present action, so some descents start elsewhere.
    const auto unsorted = static_cast<std::ptrdiff_t>(std::min(descents / 2, samples.size()));
    std::stable_sort(samples.begin() + unsorted, samples.end(),
                     [](const Reply& a, const Reply& b) { return a.gain > b.gain; });
    std::optional<Reply> best;
    for (std::size_t k = 0, started = 0; k < samples.size(); ++k) {
      if (!apart(samples[k].action)) continue;
      if (started++ < descents) descend(samples[k]);
      if ((!best || samples[k].gain > best->gain) && convincing(samples[k])) best = samples[k];
    }
    return best;
  }

 private:
  /// The run's answer has an error of its own.
  double error_of(double action) const { return 1e-4 * std::abs(action) + 1e-7 * scale_; }

  /// How far that error could tilt each slope. False if there is no cost to compare.
  bool measure_doubts() {
    doubts_ = gradient_at(present_);
    for (double& doubt : doubts_) doubt = std::isfinite(doubt) ? 1e-4 * std::abs(doubt) : 0;
    MatrixEntries jacobian;
    if (!cost_.jacobian(position_.x, size_, jacobian)) jacobian.clear();
    for (const auto& [row, column, value] : jacobian)
      doubts_[row] += std::abs(value) * error_of(position_.x[column]);
    return std::isfinite(present_cost_) || symmetric(own_block(jacobian, position_.first, size_));
  }

  bool apart(const Numbers& action) const {
    for (std::size_t j = 0; j < size_; ++j) {
      if (!position_.is_helper(j) && std::abs(action[j] - present_[j]) > 10 * error_of(present_[j]))
        return true;
    }
    return false;
  }

  bool convincing(const Reply& reply) {
    double doubt = std::isfinite(present_cost_)
                       ? 1e-11 * std::abs(present_cost_)
                       : 10 * std::abs(integrated_gain(reply.action, 101) - reply.gain);
    for (std::size_t j = 0; j < size_; ++j) doubt += doubts_[j] * std::abs(reply.action[j] - present_[j]);
    return reply.gain > doubt && apart(reply.action);
  }

  /// Anywhere between the bounds, in their corners, or from a hundredth to a thousand times the present
  /// action's size away. In turns, only a few variables move.
  Numbers drawn(std::size_t turn) {
    Numbers action = present_;
    const double factor = std::pow(10, turn % 2 == 0 ? random_.uniform(-0.5, 0.7) : random_.uniform(-2, 3));
    const double share = turn % 3 == 2 ? 1.5 / static_cast<double>(size_) : 1;
    for (std::size_t j = 0; j < size_; ++j) {
      if (position_.is_helper(j) || !random_.chance(share)) continue;
      const double low = position_.set.lower[j], high = position_.set.upper[j];
      const double reach = factor * (turn % 4 < 2 || present_[j] == 0 ? scale_ : std::abs(present_[j]));
      if (turn % 5 < 2 && high - low < infinity) {
        action[j] = turn % 5 == 0 ? random_.uniform(low, high) : random_.chance(0.5) ? low : high;
      } else {
        action[j] = std::clamp(action[j] + random_.uniform(-reach, reach), low, high);
      }
    }
    return action;
  }

  /// Empty if none was found. Each helper comes to rest on its kink, or above it.
  Numbers nearest(const Numbers& wanted) {
    Numbers action(size_);
    return solver_.solve(metric_, wanted, Numbers(size_), action) ? action : Numbers();
  }

  std::span<const double> with(const Numbers& action) {
    std::ranges::copy(action, std::span(point_).subspan(position_.first).begin());
    return point_;
  }

  Numbers gradient_at(const Numbers& action) {
    Numbers gradient(size_);
    cost_.gradient(with(action), gradient);
    return gradient;
  }

  double gain_at(const Numbers& action) {
    return std::isfinite(present_cost_) ? present_cost_ - cost_.value(with(action))
                                        : integrated_gain(action, 16);
  }

  /// For a cost that is known only by its gradient: Gauss's rule of two points on each piece of the way.
  double integrated_gain(const Numbers& action, int pieces) {
    const Numbers move = difference(action, present_);
    double sum = 0;
    for (int piece = 0; piece < pieces; ++piece) {
      for (const double side : {-1.0, 1.0}) {
        const double share = (piece + 0.5 + side / std::sqrt(12.0)) / pieces;
        sum -= inner_product(gradient_at(along(present_, action, share)), move);
      }
    }
    return sum / (2 * pieces);
  }

  /// Projected gradient steps, whose length doubles after a success. A cost may fall without end, so they
  /// stop far out.
  void descend(Reply& reply) {
    constexpr int most_steps = 60;
    Numbers gradient = gradient_at(reply.action), next(size_);
    double step = 0.1 * scale_ / largest_entry(gradient);
    for (int steps = 0; steps < most_steps && largest_entry(reply.action) < 1e6 * scale_; ++steps) {
      Numbers force(size_);
      add_scaled(force, step, gradient);
      if (!solver_.solve(metric_, reply.action, force, next) ||
          largest_gap(next, reply.action) < 1e-9 * scale_)
        return;
      if (const double gain = gain_at(next); std::isfinite(gain) && gain > reply.gain) {
        reply = {next, gain};
        gradient = gradient_at(next);
        step *= 2;
      } else {
        step /= 4;
      }
    }
  }

  Cost& cost_;
  const Position& position_;
  std::size_t size_;
  Numbers present_, point_, doubts_;
  double scale_, present_cost_;
  LocalSolver solver_;
  MatrixEntries metric_;
  Random random_{1};
};

}  // namespace

std::optional<Reply> better_reply(Cost& cost, const Position& position) {
  if (position.set.size() == 0 || !all_finite(position.x)) return std::nullopt;
  return ReplySearch(cost, position).run();
}

std::string better_reply_text(const std::string& player, std::span<const std::string> variables,
                              const Position& position, const Reply& reply) {
  const auto present = position.action();
  std::vector<std::string> moves;
  for (std::size_t j = 0; j < std::min(variables.size(), present.size()); ++j) {
    if (position.is_helper(j) || std::abs(reply.action[j] - present[j]) <= 1e-6 * std::abs(present[j]))
      continue;
    moves.push_back(
        fmt::format("{} from {:.6g} to {:.6g}", printable(variables[j]), present[j], reply.action[j]));
  }
  return fmt::format(
      "The run came to rest at a point that is no equilibrium: player '{}' can gain {:.6g} by {}. Its cost "
      "is not "
      "convex in its own variables, so the game may have no equilibrium. If it has one, a start nearer to it "
      "may "
      "find it.",
      printable(player), reply.gain, moves.empty() ? "moving alone" : "moving " + listed(moves, 3));
}

}  // namespace nashmesh
