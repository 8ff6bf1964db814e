// The default method as an Integrator. It runs one iteration after another, a round at a time; iteration.cpp
// has the iteration, and stages.cpp the problems that it is put to.
#include "methods/implicit/implicit.h"

#include <algorithm>

#include "base/error.h"
#include "game/hashing.h"
#include "local/gain.h"
#include "methods/common/integrator_base.h"
#include "methods/common/quiet_rounds.h"
#include "methods/implicit/stages.h"
#include "methods/implicit/tuning.h"

namespace nashmesh {

// Archive finds this by its argument's namespace.
static void visit_fields(Archive& archive, Iteration& record) {
  archive(record.sweep, record.phase, record.dual_residual, record.primal_residual, record.mu, record.step,
          record.safeguards);
}

namespace implicit {
namespace {

class Implicit final : public IntegratorBase, public QuietRounds {
 public:
  explicit Implicit(const PlayerContext& context);

  void write(std::size_t link, Numbers& message) const override {
    if (!ending_) solver_.tree.write(link, message);
  }
  bool fits(std::size_t link, std::span<const double> message) const override {
    return solver_.tree.fits(link, message);
  }
  void advance(std::span<const std::span<const double>> messages) override;
  std::uint64_t quiet_rounds() const override;
  void skip(std::uint64_t rounds) override;
  /// No arithmetic is repeated, beyond decisions on numbers that the root sends.
  std::uint64_t digest() const override { return 0; }
  std::uint64_t moment() const override { return status_.moment; }
  std::span<const double> action() const override {
    return std::span(status_.shown.x).first(layout_.variables);
  }
  Sample sample() override;
  Numbers multipliers() const override;
  Standing standing() override;
  void take_over(Integrator& previous) override;

 private:
  /// A message that came during this iteration.
  struct Received {
    std::uint32_t round = 0, link = 0;
    Numbers values;

    void visit(Archive& archive) { archive(round, link, values); }
  };

  void begin_iteration();
  void end_iteration();
  Task seek_better_reply();
  void replay();
  void stop_at_last_round();
  std::vector<HeldConstraint> held_constraints() const;
  Position position(std::span<const HeldConstraint> held) const;
  void visit(Archive& archive) override;
  void identify(Digest& digest) const override;

  const Part& part_;
  Layout layout_;
  SolverState state_;
  Solver solver_;
  RunStatus status_;
  std::unique_ptr<Stages> stages_;
  std::optional<Iteration> record_;
  Task task_;

  // A checkpoint is the state at the iteration's start and the messages since, which are played again.
  SolverState at_start_;
  std::uint64_t sweeps_at_start_ = 0;
  std::uint32_t rounds_since_ = 0;
  std::vector<Received> received_;
};

Implicit::Implicit(const PlayerContext& context)
    : IntegratorBase(context), part_(*context.part), layout_(part_), solver_(layout_, context.cost, state_) {
  const StageContext stages{layout_, context.settings, solver_, state_, status_};
  stages_ = context.settings.method.schedule.automatic() ? make_search(stages) : make_trajectory(stages);
  status_.t = part_.start_time;
  status_.shown = state_.found;
  std::ranges::copy(part_.start, status_.shown.x.begin());
  round_ = part_.start_round;
  solver_.tree.sweeps = round_ / part_.route.rounds;
  begin_iteration();
  stop_at_last_round();
}

void Implicit::take_over(Integrator& previous) {
  const auto* before = dynamic_cast<const Implicit*>(&previous);
  if (before == nullptr || before->status_.moment == 0) return;
  // A private file may have changed its own rows. Its player then starts those afresh.
  Solution answer = before->status_.shown;
  Units units = before->state_.units;
  const Layout& old = before->layout_;
  if (old.variables != layout_.variables || old.own != layout_.own ||
      answer.x.size() != status_.shown.x.size()) {
    const Solution& fresh = state_.found;
    const auto refit = [&](Numbers& by_row, const Numbers& own) {
      by_row.erase(by_row.begin(), by_row.begin() + old.own);
      by_row.insert(by_row.begin(), own.begin(), own.begin() + layout_.own);
    };
    refit(answer.multipliers, fresh.multipliers);
    refit(answer.values, fresh.values);
    refit(units.relative, state_.units.relative);
    answer.x = fresh.x;
  }
  for (Numbers* by_row : {&answer.multipliers, &answer.values}) by_row->resize(layout_.rows);
  units.relative.resize(layout_.rows, 1);
  stages_->start_warm(answer, units);
  if (!stages_->name().empty()) status_.shown = answer;
  begin_iteration();
}

void Implicit::begin_iteration() {
  at_start_ = state_;
  sweeps_at_start_ = solver_.tree.sweeps;
  rounds_since_ = 0;
  received_.clear();
  solver_.tree.reset();
  task_ = status_.ending ? seek_better_reply() : solver_.iterate();
  task_.start();
}

void Implicit::advance(std::span<const std::span<const double>> messages) {
  if (ending_) return;
  ++round_;
  for (std::uint32_t link = 0; link < messages.size(); ++link) {
    if (!messages[link].empty())
      received_.push_back({rounds_since_, link, {messages[link].begin(), messages[link].end()}});
  }
  ++rounds_since_;
  try {
    solver_.tree.advance(messages);
    if (task_.finished() && !ending_) end_iteration();
  } catch (const InputError&) {
    ending_ = {
        .status = Status::failed,
        .reason = "A neighbour's message could not be read. Run the same release of nashmesh everywhere.",
        .cause = Cause::disagreement};
  }
  stop_at_last_round();
}

std::uint64_t Implicit::quiet_rounds() const {
  if (ending_) return 0;
  const std::uint64_t before_last = context_.settings.stop.rounds.value_or(UINT64_MAX) - round_ - 1;
  return std::min<std::uint64_t>(solver_.tree.quiet_rounds(), before_last);
}

void Implicit::skip(std::uint64_t rounds) {
  round_ += rounds;
  rounds_since_ += static_cast<std::uint32_t>(rounds);
  solver_.tree.skip(static_cast<std::uint32_t>(rounds));
}

void Implicit::end_iteration() {
  const Totals& totals = state_.totals;
  if (const std::string stage = stages_->name(); !stage.empty()) {
    const char* kind = std::array{"survey", "newton", "barrier-start",
                                  "barrier"}[static_cast<std::size_t>(at_start_.progress.phase)];
    record_ = {solver_.tree.sweeps, stage + "/" + kind, totals.max.dual,
               totals.max.primal,   state_.mu,          state_.step};
    for (std::size_t bit = 0; bit < safeguard_names.size(); ++bit) {
      if ((totals.safeguards >> bit & 1U) != 0)
        (record_->safeguards += record_->safeguards.empty() ? "" : " ") += safeguard_names[bit];
    }
  }
  stages_->follow();
  if (!status_.ending && solver_.tree.sweeps >= tuning::most_sweeps && !context_.settings.stop.rounds &&
      !context_.settings.stop.time)
    status_.ending = cut_short(context_.settings, state_, Cause::rounds, static_cast<double>(round_));
  if (status_.ending && !(part_.assumed && status_.ending->status == Status::converged)) {
    ending_ = status_.ending;
    return;
  }
  begin_iteration();
}

/// Where convexity was only assumed, the first-order conditions do not show an equilibrium.
Task Implicit::seek_better_reply() {
  const auto held = held_constraints();
  Totals totals;
  if (const auto reply = better_reply(context_.cost, position(held))) {
    const auto names = std::span(part_.variables).first(part_.size() - part_.hidden);
    totals.culprits.push_back({reply->gain, better_reply_text(part_.name, names, position(held), *reply)});
  }
  co_await solver_.tree.reduce(totals);
  ending_ = status_.ending;
  if (totals.culprits.empty()) co_return;
  ending_ = {Status::failed, totals.culprits[0].name, totals.culprits[0].weight, 0, Cause::better_reply};
}

void Implicit::stop_at_last_round() {
  if (!ending_ && round_ >= context_.settings.stop.rounds.value_or(UINT64_MAX))
    ending_ = cut_short(context_.settings, at_start_, Cause::rounds, static_cast<double>(round_));
}

Sample Implicit::sample() {
  return {.round = round_,
          .t = status_.t,
          .x = {action().begin(), action().end()},
          .residual = status_.residual,
          .violation = status_.violation,
          .disagreement = 0,
          .progress = std::max(status_.progress, share_of_stop(status_.t)),
          .schedule = status_.schedule,
          .sweeps = solver_.tree.sweeps,
          .iteration = record_,
          .unique_multipliers = status_.unique_multipliers};
}

Numbers Implicit::multipliers() const {
  Numbers all;
  for (const auto row : layout_.constraints) all.push_back(status_.shown.multipliers[row]);
  for (const auto row : layout_.contributions) {
    if (layout_.kinds[row] == Layout::Kind::shared) all.push_back(status_.shown.multipliers[row]);
  }
  return all;
}

std::vector<HeldConstraint> Implicit::held_constraints() const {
  std::vector<HeldConstraint> held;
  for (std::size_t k = 0; k < part_.contributions.size(); ++k) {
    const Contribution& added = part_.contributions[k];
    const std::uint32_t row = layout_.contributions[k];
    const double total = status_.shown.values[row];
    if (layout_.kinds[row] == Layout::Kind::shared)
      held.push_back({added.coefficients, added.felt, total - added.lower, added.upper - total,
                      status_.shown.multipliers[row]});
  }
  return held;
}

Position Implicit::position(std::span<const HeldConstraint> held) const {
  const auto own = std::span(status_.shown.multipliers).first(layout_.own);
  return {status_.shown.x, 0, part_.set, part_.constraints, held, part_.helpers, part_.assumed, own};
}

Standing Implicit::standing() {
  if (std::isnan(status_.residual)) return {context_.cost.value(status_.shown.x)};
  const auto held = held_constraints();
  return standing_at(context_.cost, position(held));
}

void Implicit::visit(Archive& archive) {
  if (archive.positional())
    throw InputError("The saved state is of an earlier solver. Resume the run through its coordinator.");
  archive.field(11, at_start_).field(12, status_).field(13, *stages_).field(14, record_);
  archive.field(15, sweeps_at_start_).field(16, rounds_since_).field(17, received_);
  if (archive.reading()) replay();
}

void Implicit::replay() {
  if (at_start_.point.y.size() != layout_.rows)
    throw InputError("The saved state is of an earlier solver. Resume the run through its coordinator.");
  state_ = at_start_;
  solver_.tree.sweeps = sweeps_at_start_ + (ending_ ? rounds_since_ / part_.route.rounds : 0);
  if (ending_) return;
  solver_.pose();
  const std::uint32_t rounds = rounds_since_;
  std::vector<Received> received = std::move(received_);
  begin_iteration();
  std::vector<std::span<const double>> messages;
  auto next = received.begin();
  for (; rounds_since_ < rounds; ++rounds_since_) {
    messages.clear();
    for (; next != received.end() && next->round == rounds_since_; ++next) {
      messages.resize(std::max<std::size_t>(messages.size(), next->link + 1));
      messages[next->link] = next->values;
    }
    solver_.tree.advance(messages);
  }
  received_ = std::move(received);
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
