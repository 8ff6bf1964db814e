#include "api/callbacks.h"

#include <algorithm>

#include "base/error.h"
#include "base/numbers.h"

namespace nashmesh {
namespace {

class GradientOnly : public Cost {
 public:
  double value(std::span<const double>) override { return not_known; }
  bool jacobian_row(std::span<const double>, std::size_t, std::span<double>) override { return false; }
  bool affine_gradient() const override { return false; }
};

/// A gradient as a function of the others' variables alone, so that differences are taken only by those.
class OwnHeld final : public GradientOnly {
 public:
  OwnHeld(Cost& cost, std::span<const double> x, const CostView& view)
      : cost_(cost), x_(x.begin(), x.end()), view_(view) {}

  std::size_t place(std::size_t other) const {
    return other < view_.own_first ? other : other + view_.own_count;
  }
  std::vector<double> others() const {
    std::vector<double> values(x_.size() - view_.own_count);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = x_[place(k)];
    return values;
  }
  void gradient(std::span<const double> others, std::span<double> own) override {
    for (std::size_t k = 0; k < others.size(); ++k) x_[place(k)] = others[k];
    cost_.gradient(x_, own);
  }

 private:
  Cost& cost_;
  std::vector<double> x_;
  const CostView& view_;
};

class CallbackCost final : public GradientOnly {
 public:
  CallbackCost(const PlayerCallbacks& callbacks, CostView view)
      : callbacks_(callbacks), view_(std::move(view)), seen_(view_.entries.size()) {}

  double value(std::span<const double> x) override {
    return callbacks_.cost ? callbacks_.cost(see(x)) : not_known;
  }

  void gradient(std::span<const double> x, std::span<double> own) override {
    // A callback that adds to its output, or skips an entry, must not see what an earlier call left.
    std::ranges::fill(own, 0.0);
    callbacks_.gradient(see(x), own.first(view_.count));
  }

  bool jacobian(std::span<const double> x, std::size_t count, MatrixEntries& entries) override {
    if (!callbacks_.hessian) return Cost::jacobian(x, count, entries);
    OwnHeld held(*this, x, view_);
    const bool finite = held.jacobian(held.others(), count, entries);
    for (auto& entry : entries) entry.column = static_cast<std::uint32_t>(held.place(entry.column));
    std::vector<double> hessian(view_.count * view_.count);
    callbacks_.hessian(see(x), hessian);
    for (std::size_t k = 0; k < hessian.size(); ++k) {
      if (hessian[k] == 0) continue;
      entries.push_back({static_cast<std::uint32_t>(k / view_.count),
                         static_cast<std::uint32_t>(view_.own_first + k % view_.count), hessian[k]});
    }
    return finite && all_finite(hessian);
  }

 private:
  std::span<const double> see(std::span<const double> x) {
    for (std::size_t k = 0; k < seen_.size(); ++k) {
      seen_[k] = view_.entries[k].constant;
      for (const auto& [variable, value] : view_.entries[k].coefficients) seen_[k] += value * x[variable];
    }
    return seen_;
  }

  const PlayerCallbacks& callbacks_;
  CostView view_;
  std::vector<double> seen_;
};

}  // namespace

AgentHooks hooks_for(const PlayerCallbacks& callbacks) {
  if (!callbacks.gradient && !callbacks.measure && !callbacks.on_answer && !callbacks.algorithm.step)
    throw InputError("a player needs PlayerCallbacks::gradient.");
  AgentHooks hooks{.on_action = callbacks.on_action,
                   .handle_signals = callbacks.handle_signals,
                   .measure = callbacks.measure};
  if (callbacks.algorithm.step) hooks.algorithm = &callbacks.algorithm;
  if (callbacks.gradient) {
    hooks.make_cost = [&callbacks](const CostView& view) {
      if (callbacks.on_join) callbacks.on_join({view.player, view.names, view.first, view.count});
      return std::make_unique<CallbackCost>(callbacks, view);
    };
  }
  hooks.on_answer = [&callbacks](const LocalAnswer& answer) {
    if (callbacks.on_answer) callbacks.on_answer(result_of(answer));
  };
  return hooks;
}

PlayerResult result_of(const LocalAnswer& answer) {
  PlayerResult result{.answered = has_answer(answer.ending.status),
                      .status = name_of(answer.ending.status),
                      .reason = answer.ending.reason,
                      .rounds = answer.rounds,
                      .solve = answer.request,
                      .values = {answer.values.begin(), answer.values.end()},
                      .point = answer.point ? name_of(*answer.point) : "",
                      .age = answer.age};
  result.values.insert(answer.private_values.begin(), answer.private_values.end());
  for (const auto& [name, value] : answer.values) result.action.push_back(value);
  return result;
}

}  // namespace nashmesh
