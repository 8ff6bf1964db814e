// The law with its estimates at their limit, by backward steps. Each step is solved by Newton's method on the
// sums and multipliers, a sweep at a time. `sweep` below is the whole method; docs/method.md has it in words.
#include "methods/implicit/implicit.h"

#include <algorithm>

#include "base/error.h"
#include "game/hashing.h"
#include "methods/common/integrator_base.h"
#include "methods/implicit/courier.h"
#include "methods/implicit/hub.h"
#include "methods/implicit/player.h"

namespace nashmesh {
namespace implicit {
namespace {

class Implicit final : public IntegratorBase {
 public:
  explicit Implicit(const PlayerContext& context);

  void write(std::size_t link, Numbers& message) const override { courier_->write(link, message); }
  bool fits(std::size_t link, std::span<const double> message) const override {
    return courier_->fits(link, message);
  }
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t digest() const override { return digest_; }
  std::uint64_t moment() const override { return bulletin_.moment; }
  std::span<const double> action() const override { return player_.action(); }
  Sample sample() override;
  Numbers multipliers() const override { return player_.multipliers(); }
  Standing standing() override { return player_.standing(); }
  void take_over(Integrator& previous) override;

 private:
  void sweep(std::span<const std::span<const double>> messages);
  void stop_at_last_round();
  void visit(Archive& archive) override;
  void identify(Digest& digest) const override;

  const Part& part_;
  Player player_;
  std::optional<Hub> hub_;
  std::unique_ptr<Courier> courier_;
  Bulletin bulletin_;
  std::uint64_t digest_ = 0;
};

void Implicit::sweep(std::span<const std::span<const double>> messages) {
  // 1. The players' shares travel, and add up.
  if (auto total = courier_->advance(messages); total && hub_) {
    // 2. The hub judges the trial point, and chooses the next sums and multipliers.
    Orders orders = hub_->decide(std::move(*total));
    if (!part_.route.tree) digest_ = Digest().add(orders.values).add(orders.step.parameter).value();
    courier_->announce(std::move(orders));
  }
  // 3. Its orders reach everyone.
  const auto orders = courier_->take_orders();
  if (!orders) return;
  bulletin_ = orders->bulletin;
  ending_ = bulletin_.ending;
  // 4. Each player moves its own trial point,
  player_.follow(*orders);
  // 5. solves its own problem there, and sends what it adds to the sums and constraints, with the slopes.
  if (!ending_) courier_->begin(player_.work());
}

Implicit::Implicit(const PlayerContext& context)
    : IntegratorBase(context),
      part_(*context.part),
      player_(part_, context.cost),
      courier_(make_courier(part_, player_.channels())),
      bulletin_{.t = part_.start_time} {
  round_ = part_.start_round;
  if (part_.hub) hub_.emplace(part_, context.settings);
  courier_->begin(player_.work());
  stop_at_last_round();
}

void Implicit::take_over(Integrator& previous) {
  const auto* before = dynamic_cast<const Implicit*>(&previous);
  if (before == nullptr) return;
  if (hub_ && before->hub_) hub_->take_over(*before->hub_);
  player_.take_over(before->player_);
  courier_->begin(player_.work());
}

void Implicit::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  ++round_;
  try {
    sweep(messages);
  } catch (const InputError&) {
    ending_ = {
        .status = Status::failed,
        .reason = "A neighbour's message could not be read. Run the same release of nashmesh everywhere.",
        .cause = Cause::disagreement};
  }
  stop_at_last_round();
}

void Implicit::stop_at_last_round() {
  if (!ending_ && round_ >= context_.settings.stop.rounds.value_or(UINT64_MAX))
    ending_ = cut_short(context_.settings, bulletin_, Cause::rounds, static_cast<double>(round_));
}

Sample Implicit::sample() {
  return {round_,
          bulletin_.t,
          {action().begin(), action().end()},
          bulletin_.residual,
          bulletin_.violation,
          0,
          std::max(bulletin_.progress, share_of_stop(bulletin_.t)),
          bulletin_.schedule};
}

void Implicit::visit(Archive& archive) {
  if (archive.positional())
    throw InputError("The saved state is of an earlier solver. Resume the run through its coordinator.");
  archive.field(1, player_).field(2, *courier_).field(3, bulletin_).field(4, digest_);
  if (hub_) archive.field(5, *hub_);
  // What the player found in this sweep follows from its state, and is far larger.
  if (archive.reading() && !ending_) player_.work();
}

void Implicit::identify(Digest& digest) const {
  add_to(digest.add(part_.name).add(part_.start).add(part_.nearest), part_.set);
  for (const Constraint& constraint : part_.constraints) add_to(digest, constraint);
  for (const Read& read : part_.reads) digest.add(std::uint64_t{read.channel});
  for (const Contribution& contribution : part_.contributions) {
    digest.add(std::uint64_t{contribution.channel}).add(contribution.lower).add(contribution.upper);
    for (const auto& [variable, value] : contribution.coefficients)
      digest.add(std::uint64_t{variable}).add(value);
  }
  digest.add(std::uint64_t{part_.channels}).add(std::uint64_t{part_.players}).add(part_.start_round);
}

}  // namespace
}  // namespace implicit

std::unique_ptr<Integrator> make_implicit(const PlayerContext& context) {
  return std::make_unique<implicit::Implicit>(context);
}

}  // namespace nashmesh
