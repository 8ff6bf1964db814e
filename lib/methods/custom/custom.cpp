// Runs a user's own algorithm on estimates, with the messages, the measures and the stop rule of ours.
#include "methods/custom/custom.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "methods/common/measures.h"
#include "methods/estimates/estimate_integrator.h"
#include "nashmesh/algorithm.h"

namespace nashmesh {
namespace {

class CustomIntegrator final : public EstimateIntegrator, public AlgorithmGame {
 public:
  explicit CustomIntegrator(const PlayerContext& context);

  void gradient(std::span<const double> y, std::span<double> own) override { view_.gradient(y, own); }
  void project(std::span<double> own) override { own_.project(own); }
  void constraints(std::span<const double> y, std::span<double> values, std::span<double> jacobian) override;

 private:
  void step(std::span<const Heard> heard) override;
  /// The user's other numbers follow the estimates and the multipliers, and their count follows those.
  void write_numbers(std::vector<double>& message) const override;
  std::size_t size_of(std::span<const double> message) const override;
  ScheduleValues schedule() const override { return {}; }
  void visit(Archive& archive) override {
    EstimateIntegrator::visit(archive);
    archive.field(20, others_);
    if (archive.reading()) start();
  }

  void start();
  void take(const char* when, const std::function<Numbers()>& make);

  Numbers others_;
};

CustomIntegrator::CustomIntegrator(const PlayerContext& context) : EstimateIntegrator(context) {
  player = view_.player().name;
  for (const Player& each : game_.players) players.push_back(each.name);
  variables = game_.variables;
  first = view_.player().first;
  count = view_.player().size();
  for (const std::size_t k : shared_) {
    lower.push_back(game_.constraints[k].row.lower);
    upper.push_back(game_.constraints[k].row.upper);
  }
  seed = context.settings.network.seed;
  start();
}

void CustomIntegrator::constraints(std::span<const double> y, std::span<double> values,
                                   std::span<double> jacobian) {
  std::ranges::fill(jacobian, 0);
  for (std::size_t k = 0; k < shared_.size(); ++k) {
    const auto [value, slopes] = view_.constraints().at(shared_[k], y);
    values[k] = value;
    for (const auto& [j, a] : slopes) jacobian[k * y.size() + j] = a;
  }
}

void CustomIntegrator::write_numbers(std::vector<double>& message) const {
  EstimateIntegrator::write_numbers(message);
  message.push_back(static_cast<double>(others_.size()));
  message.insert(message.end(), others_.begin(), others_.end());
}

std::size_t CustomIntegrator::size_of(std::span<const double> message) const {
  const std::size_t common = numbers_size();
  const bool counted = message.size() > common && message[common] >= 0 && message[common] < 0x1p32;
  return common + 1 + (counted ? static_cast<std::size_t>(message[common]) : 0);
}

void CustomIntegrator::take(const char* when, const std::function<Numbers()>& make) try {
  const Numbers message = make();
  if (message.size() < numbers_size()) {
    throw InputError(fmt::format("its message has {} numbers, and the estimates and multipliers alone are {}",
                                 message.size(), numbers_size()));
  }
  std::copy_n(message.begin(), estimates_.size(), estimates_.begin());
  for (std::size_t k = 0; k < shared_.size(); ++k) multipliers_[shared_[k]] = message[estimates_.size() + k];
  others_.assign(message.begin() + static_cast<std::ptrdiff_t>(numbers_size()), message.end());
} catch (const std::exception& error) {
  ending_ = {Status::failed,
             fmt::format("The algorithm of player {} failed {}: {}.", quoted_name(player), when,
                         printable(error.what())),
             not_known, not_known, Cause::other};
}

void CustomIntegrator::start() {
  Numbers last;
  EstimateIntegrator::write_numbers(last);
  last.insert(last.end(), others_.begin(), others_.end());
  take("at its start",
       [&] { return context_.algorithm->start ? context_.algorithm->start(*this, last) : last; });
}

void CustomIntegrator::step(std::span<const Heard> heard) {
  compare_with(heard);
  std::vector<Numbers> messages(heard.size());
  std::vector<Received> inbox;
  for (std::size_t k = 0; k < heard.size(); ++k) {
    messages[k].assign(heard[k].numbers.begin(), heard[k].numbers.end());
    messages[k].erase(messages[k].begin() + static_cast<std::ptrdiff_t>(numbers_size()));
    inbox.push_back({heard[k].player, heard[k].weight, messages[k]});
  }
  const Numbers before(action().begin(), action().end());
  take(fmt::format("in round {}", clock() + 1).c_str(),
       [&] { return context_.algorithm->step(*this, clock() + 1, inbox); });
  if (!ending_) ending_ = runaway_in(game_, view_.player(), action(), "Shorten the algorithm's steps.");
  for (std::size_t j = 0; j < before.size(); ++j)
    note_action(j, action()[j] - before[j], action()[j] - before[j]);
}

}  // namespace

std::unique_ptr<Integrator> make_custom(const PlayerContext& context) {
  if (context.algorithm == nullptr) {
    throw InputError(
        "the method 'custom' needs each player to bring an algorithm. Give one to nashmesh.solve or "
        "nashmesh.Player, or choose another method.integrator.");
  }
  return std::make_unique<CustomIntegrator>(context);
}

}  // namespace nashmesh
