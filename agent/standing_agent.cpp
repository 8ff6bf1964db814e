#include "agent/standing_agent.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "agent/agent.h"
#include "base/vectors.h"
#include "proto/outcome.h"
#include "proto/version.h"

namespace nashmesh {
namespace {

/// Rounds in one call of `work`, so that a player with nobody to wait for still hears the coordinator.
constexpr int most_rounds_in_a_turn = 16;
constexpr std::size_t early_frames_per_link = 16;
/// Players that are stopped lie less than a sweep apart, so they have a moment in common among their last
/// few.
constexpr std::size_t iterates_offered = 3;
/// A solve that takes longer may be one that the player's own constraints make hopeless.
constexpr std::uint64_t rounds_before_doubt = 64;
constexpr double idle_report_period = 0.5;

Ending rounds_ending(std::uint64_t rounds) {
  return {.status = Status::limit,
          .reason = fmt::format("stop.rounds came first, after {} rounds", rounds),
          .cause = Cause::rounds};
}

}  // namespace

Wiring wiring_of(const Brief& brief) {
  Wiring wiring{.run = brief.run,
                .self = {brief.self.player, brief.self.name},
                .network = brief.settings.network,
                .free_running = brief.settings.method.free_running};
  for (const auto& contact : brief.contacts) wiring.neighbours.push_back({contact.player, contact.name});
  return wiring;
}

void StandingAgent::follow(std::shared_ptr<const Brief> brief, double now) {
  needs_brief_ = false;
  if (brief_ && brief->id == brief_->id) return;
  const bool same_request = brief_ && brief->request == brief_->request && update_ == 0;
  if (!same_request && !acted_) give_up(deadline_ending(), now);
  if (!brief_ || brief->contacts != brief_->contacts || brief->self != brief_->self) meet(*brief, now);
  update_ = 0;
  take_up(std::move(brief), same_request, now);
  if (brief_->rest) rest(now);
}

void StandingAgent::take_up(std::shared_ptr<const Brief> brief, bool same_solve, double now) {
  if (!same_solve) {
    polled_ = false;
    asked_ = now;
    due_ = infinity;
    acted_ = brief->request == 0;
  }
  pb::Report fresh;
  // A solve that is begun again for another player's sake does not change what this one has applied.
  if (same_solve && standing_.stance().has_applied())
    *fresh.mutable_stance()->mutable_applied() = standing_.stance().applied();
  standing_ = std::move(fresh);
  brief_ = std::move(brief);
  due_ = std::min(due_, now + brief_->seconds_to_act);
  cut_off_ = std::min(due_, now + brief_->seconds_to_solve);
  next_poll_ = now;
  set_points_.reset();
  problem_.reset();
  phase_ = brief_->plan ? Phase::measuring : Phase::stopped;
  if (!brief_->plan) solve_.reset();
  next_report_ = std::min(next_report_, now + report_period());
}

/// Links are renumbered. The coordinator gives our address to a new neighbour once we say that we admit it.
void StandingAgent::meet(const Brief& next, double now) {
  const auto link_to = [&](std::size_t earlier) {
    const auto found = std::ranges::find(next.contacts, brief_->contacts[earlier].name, &Role::Peer::name);
    return found == next.contacts.end() ? unlinked : static_cast<std::size_t>(found - next.contacts.begin());
  };
  for (auto& entry : early_) entry.first = link_to(entry.first);
  std::erase_if(early_, [](const auto& entry) { return entry.first == unlinked; });
  solve_.reset();
  previous_.reset();
  effects_.frames.clear();
  effects_.redials.clear();
  effects_.moves.clear();
  directory_ = 0;
  pulse_ = {next.contacts.size(), next.settings.network.absent_after, now};
  hurried_ = true;
}

/// The others take this very point for a constant, so it is applied as given.
void StandingAgent::rest(double now) {
  // Its line for this request must not be left for the next.
  has_measurement();
  hurried_ = true;
  if (std::exchange(acted_, true)) return;
  LocalAnswer& line = answers_.emplace_back(answer(brief_->rest.value(), now));
  for (std::size_t k = 0; k < brief_->names.size(); ++k) {
    if (!brief_->names[k].empty()) line.values.emplace_back(brief_->names[k], brief_->target[k]);
  }
  if (line.values == last_.values) line.private_values = last_.private_values;
  if (line.values == last_.fallback) line.private_values = last_.private_fallback;
  last_.values = line.values;
  if (!line.private_values.empty()) last_.private_values = line.private_values;
  standing_.mutable_stance()->mutable_applied()->mutable_x()->Add(brief_->target.begin(),
                                                                  brief_->target.end());
  standing_.mutable_stance()->mutable_applied()->set_fallback(true);
}

void StandingAgent::await_measurement(double now) {
  if (brief_->rest || has_measurement()) return begin(now);
  const Network& network = brief_->settings.network;
  const double patience = std::min(network.wait, network.absent_after);
  if (now < asked_ + patience) return;
  decline({.status = Status::failed,
           .reason =
               fmt::format("{} has had no measurement for solve {} within {:g} s. Give its agent a line for "
                           "each solve; network.{} sets this time.",
                           brief_->self.name, brief_->request, patience,
                           patience < network.wait ? "absent_after" : "wait"),
           .cause = Cause::absent_player});
}

void StandingAgent::decline(const Ending& ending) {
  phase_ = Phase::stopped;
  *standing_.mutable_declined() = encode(ending);
  hurried_ = true;
}

/// False if the private file or the measurement is faulty.
bool StandingAgent::load_problem() try {
  if (problem_ || standing_.declined().cause() == static_cast<std::uint32_t>(Cause::refused))
    return problem_ != nullptr;
  const Surroundings* whole = brief_->surroundings ? &*brief_->surroundings : nullptr;
  problem_ = brief_->rest ? std::make_shared<Problem>(brief_->plan, brief_->role, PrivateSource{})
                          : local_.problem(brief_->plan, brief_->role, whole);
  standing_.mutable_stance()->set_private_constraints(problem_->has_private_constraints());
  standing_.mutable_stance()->set_own_fallback(std::ranges::count(problem_->file().gives_fallback, 1) > 0);
  return true;
} catch (const InputError& error) {
  decline({.status = Status::failed, .reason = setup_.excuse(error), .cause = Cause::refused});
  return false;
}

/// Null if it rests, or has no problem to solve.
SetPoints* StandingAgent::set_points() {
  if (!set_points_ && brief_->plan && !brief_->rest && load_problem())
    set_points_.emplace(*problem_, *brief_, last_);
  return set_points_ ? &*set_points_ : nullptr;
}

/// Announces the fallback, and declines the attempt if there is none.
bool StandingAgent::can_comply() {
  if (brief_->rest || standing_.stance().has_fallback()) return !standing_.has_declined();
  SetPoints* points = set_points();
  if (points == nullptr) return false;
  *standing_.mutable_stance()->mutable_fallback() = points->shown(points->fallback());
  if (problem_->has_private_constraints()) {
    last_.fallback = problem_->named(points->fallback(), false);
    last_.private_fallback = problem_->named(points->fallback(), true);
  }
  // Where constraints are not convex, a failure to find a fallback proves nothing.
  was_impossible_ = !standing_.stance().fallback().safe() && !brief_->plan->settings.method.local;
  if (!was_impossible_) return true;
  decline({.status = Status::failed,
           .reason = brief_->self.name + "'s own constraints cannot all hold. Loosen one, or make it soft.",
           .cause = Cause::infeasible});
  return false;
}

void StandingAgent::begin(double now) {
  if (!load_problem()) return;
  // Otherwise the fallback may never be needed, and it can cost as much as a warm solve.
  const bool cautious =
      brief_->awaits_decision || self_paced() || was_impossible_ || problem_->has_private_constraints();
  if (cautious && !can_comply()) return;
  announce_fallback();
  const bool goes_on =
      solve_ && solve_->attempt == attempt() && solve_->problem->fingerprint() == problem_->fingerprint();
  if (brief_->rounds_before && !goes_on) {
    standing_.mutable_stance()->set_changed(true);
    phase_ = Phase::stopped;
    hurried_ = true;
    return;
  }
  if (!goes_on) start_solver(problem_, now);
  phase_ = Phase::solving;
  standing_.mutable_stance()->set_begun(true);
  hurried_ = hurried_ || brief_->awaits_decision;
  for (auto& [link, frame] : std::exchange(early_, {})) receive(link, std::move(frame), now);
}

void StandingAgent::start_solver(std::shared_ptr<Problem> problem, double now) {
  auto next = std::make_unique<Solve>(Solve{attempt(), std::move(problem)});
  next->integrator = next->problem->make_integrator();
  if (solve_ && carries_over()) next->integrator->take_over(*solve_->integrator);
  const auto& contacts = brief_->contacts;
  next->links.assign(contacts.size(), unlinked);
  std::size_t contact = 0;
  for (const auto& neighbour : brief_->role.neighbours) {
    while (contact < contacts.size() && contacts[contact].name != neighbour.name) ++contact;
    if (contact == contacts.size()) throw InputError("the plan names a neighbour that is no contact.");
    next->links[contact] = next->contacts.size();
    next->contacts.push_back(contact);
  }
  Wiring wiring = wiring_of(*brief_->plan, brief_->role);
  wiring.attempt = next->attempt;
  next->exchange.emplace(std::move(wiring), *next->integrator, next->effects, now).begin(now);
  if (solve_) collect(*solve_);
  previous_ = update_ > 0 ? std::move(solve_) : nullptr;
  solve_ = std::move(next);
  observe();
}

void StandingAgent::observe() {
  const Integrator& integrator = *solve_->integrator;
  auto& recent = solve_->recent;
  if (!recent.empty() && recent.back().moment == integrator.moment()) return;
  if (recent.size() == iterates_offered) recent.pop_front();
  recent.push_back({integrator.moment(), {integrator.action().begin(), integrator.action().end()}});
  if (setup_.on_action && !brief_->rest)
    setup_.on_action(round(), solve_->problem->shown(integrator.action()));
}

void StandingAgent::advance(double now) {
  Exchange& exchange = solve_->exchange.value();
  const std::uint64_t last = brief_->last_round.value_or(UINT64_MAX);
  // With a deadline each round is followed by a look at the clock.
  const int most = cut_off_ < infinity ? 1 : most_rounds_in_a_turn;
  for (int rounds = 0; rounds < most && round() < last && exchange.step(now); ++rounds) observe();
  if (round() < last) exchange.tick(now);
  if (const auto& ending = exchange.ending()) return stop(*ending, exchange.second_hand(), now);
  if (round() >= last) return stop(rounds_ending(last - brief_->rounds_before.value_or(0)), false, now);
  if (round() > rounds_before_doubt) can_comply();
}

/// Hands in the points reached. The exchange is only paused, so that the next request can go on with it.
void StandingAgent::stop(const Ending& ending, bool second_hand, double now) {
  const bool begun = std::exchange(phase_, Phase::stopped) == Phase::solving;
  const bool solved = has_answer(ending.status);
  next_poll_ = now;
  hurried_ = true;
  pb::Stance& stance = *standing_.mutable_stance();
  stance.set_stopped(true);
  if ((!solved && !can_comply()) || !begun) return;
  const Exchange& exchange = solve_->exchange.value();
  *standing_.mutable_final() = final_report(*solve_->problem, *solve_->integrator, exchange, ending, solved);
  standing_.mutable_final()->set_second_hand(second_hand);
  // A cost that is code may have changed unseen.
  stance.set_can_go_on(!exchange.ending() && (brief_->rest || !local_.cost_is_code()));
  SetPoints* points = set_points();
  if (points == nullptr) return;
  // A method may still move its action after its last moment, and a paused one shows where it stands.
  const auto action = solve_->integrator->action();
  const std::uint64_t latest = solve_->recent.back().moment;
  if (solved || ending.cause == Cause::rounds) solve_->recent.back().x.assign(action.begin(), action.end());
  for (const Iterate& iterate : solve_->recent) {
    if (solved && iterate.moment != latest) continue;
    // A plan that has not settled meets only the tangents of the player's constraints.
    const bool exact = solved && !(brief_->plan->settings.method.local && ending.status == Status::finished);
    if (const Iterate* offer = points->offer(iterate, exact))
      *stance.add_offers() = points->shown(offer->x, offer->moment);
  }
  if (!solved || brief_->awaits_decision) return;
  pb::Decision own;
  own.set_moment(latest);
  own.set_share(1);
  *own.mutable_ending() = encode(ending);
  apply(own, now);
}

LocalAnswer StandingAgent::answer(const Ending& ending, double now) const {
  const bool begun = standing_.stance().begun() && solve_;
  const std::uint64_t before = std::min(round(), brief_->rounds_before.value_or(0));
  LocalAnswer line{brief_->self.name, brief_->run, brief_->request, ending, begun ? round() - before : 0};
  line.point = PointKind::fallback;
  line.update = update_ / 2;
  line.age = last_.solved ? now - *last_.solved : not_known;
  return line;
}

void StandingAgent::announce_fallback() {
  if (due() == infinity || !set_points_ || !setup_.on_fallback) return;
  LocalAnswer line = answer(deadline_ending(), due_);
  line.values = problem_->named(set_points_->fallback(), false);
  line.private_values = problem_->named(set_points_->fallback(), true);
  setup_.on_fallback(std::move(line), due_);
}

void StandingAgent::apply(const pb::Decision& decision, double now) {
  if (std::exchange(acted_, true)) return;
  phase_ = Phase::stopped;
  hurried_ = true;
  next_poll_ = now;
  Ending ending = decode(decision.ending());
  SetPoints* points = decision.withdrawn() ? nullptr : set_points();
  pb::Point& applied = *standing_.mutable_stance()->mutable_applied();
  if (points == nullptr) {
    // No point is given, so the device keeps the one that it has.
    answers_.push_back(answer(ending, now));
    answers_.back().point.reset();
    return;
  }
  const auto blend = decision.share() > 0 ? points->blend(decision.moment(), decision.share()) : std::nullopt;
  if (!blend && has_answer(ending.status)) ending = deadline_ending();
  const std::vector<double>& x = blend ? *blend : points->fallback();
  applied = points->shown(x);
  applied.set_fallback(!blend);
  if (blend) last_.solved = asked_;
  last_.steps = brief_->steps;
  last_.x = x;
  standing_.mutable_stance()->set_seconds(now - asked_);
  LocalAnswer& line = answers_.emplace_back(answer(ending, now));
  if (blend) line.point = has_answer(ending.status) ? PointKind::solved : PointKind::partial;
  line.values = last_.values = problem_->named(x, false);
  line.private_values = last_.private_values = problem_->named(x, true);
}

void StandingAgent::give_up(const Ending& ending, double now) {
  pb::Decision own;
  *own.mutable_ending() = encode(ending);
  apply(own, now);
}

void StandingAgent::receive(const pb::Guidance& guidance, double now) {
  if (guidance.has_release()) release_ = decode(guidance.release());
  if (guidance.plan() != brief_->id) return;
  const auto& contacts = brief_->contacts;
  for (const auto& entry : guidance.addresses()) {
    const auto found = std::ranges::lower_bound(contacts, entry.player(), {}, &Role::Peer::player);
    if (found != contacts.end() && found->player == entry.player())
      effects_.moves.push_back({static_cast<std::size_t>(found - contacts.begin()), entry.address()});
  }
  if (guidance.directory() != 0) directory_ = guidance.directory();
  if (update_ > 0) return;
  if (guidance.has_decision()) {
    if (now >= due_) give_up(deadline_ending(), now);
    apply(guidance.decision(), now);
    phase_ = Phase::stopped;
  } else if (guidance.has_stop() && phase_ != Phase::stopped) {
    stop(decode(guidance.stop()), true, now);
  }
}

void StandingAgent::receive(std::size_t link, Frame frame, double now) {
  pulse_.hear(link, now);
  if (Pulse::is_beat(frame)) return;
  for (Solve* solve : {solve_.get(), previous_.get()}) {
    if (solve == nullptr || frame.attempt != solve->attempt) continue;
    if (solve->links[link] != unlinked)
      solve->exchange.value().receive(solve->links[link], std::move(frame), now);
    return collect(*solve);
  }
  // A neighbour may get its brief first. What does not fit here is asked for again.
  if (solve_ && frame.attempt < solve_->attempt) return;
  if (early_.size() >= early_frames_per_link * brief_->contacts.size()) early_.erase(early_.begin());
  early_.emplace_back(link, std::move(frame));
}

void StandingAgent::receiving(std::size_t link, double now) {
  pulse_.hear(link, now);
  if (solving() && solve_->links[link] != unlinked)
    solve_->exchange.value().receiving(solve_->links[link], now);
}

void StandingAgent::connected(std::size_t link, double now) {
  pulse_.connected(link, effects_);
  if (!solving() || solve_->links[link] == unlinked) return;
  solve_->exchange.value().connected(solve_->links[link], now);
  collect(*solve_);
}

/// Takes over the exchange's effects, with its links turned into ours.
void StandingAgent::collect(Solve& solve) {
  AgentEffects& own = solve.effects;
  const auto pass_on = [&](auto& from, auto& to) {
    for (auto& entry : from) {
      entry.link = solve.contacts[entry.link];
      to.push_back(std::move(entry));
    }
    from.clear();
  };
  pass_on(own.frames, effects_.frames);
  pass_on(own.redials, effects_.redials);
  pass_on(own.moves, effects_.moves);
  for (Note& note : std::exchange(own.notes, {})) {
    if (std::exchange(note.timeline, false)) {
      pb::Event& event = *standing_.add_events();
      event.set_event(note.event);
      event.set_text(note.text);
    }
    effects_.notes.push_back(std::move(note));
  }
}

void StandingAgent::work(double now) {
  if (self_paced() && !hurried_) consider_update(now);
  const bool begins_update = update_ > 0 && phase_ == Phase::measuring;
  if (phase_ == Phase::measuring && now < cut_off_)
    await_measurement(now);
  else if (phase_ == Phase::solving && now < cut_off_)
    advance(now);
  // The frame that began an update may be a halt, and then no other comes to wake us.
  if (begins_update && solving()) advance(now);
  if (phase_ != Phase::stopped && now >= cut_off_) stop(deadline_ending(), false, now);
  if (update_ > 0 && phase_ == Phase::stopped && !acted_) abandon_update(now);
  if (now >= due()) give_up(deadline_ending(), now);
  if (solve_) collect(*solve_);
  if (pulse_.tick(now, effects_) || hurried_ || now >= next_report_) report(now);
}

double StandingAgent::deadline() const {
  if (hurried_) return -infinity;
  double next = std::min({next_report_, due(), pulse_.deadline()});
  if (phase_ != Phase::stopped) next = std::min(next, cut_off_);
  if (solving()) next = std::min(next, solve_->exchange.value().deadline());
  const Network& network = brief_->settings.network;
  if (between_updates()) next = std::min(next, next_poll_);
  return phase_ == Phase::measuring ? std::min(next, asked_ + std::min(network.wait, network.absent_after))
                                    : next;
}

double StandingAgent::report_period() const {
  return std::min(idle_report_period, brief_->settings.network.absent_after / Pulse::beats);
}

void StandingAgent::report(double now) {
  hurried_ = false;
  next_report_ = now + report_period();
  pb::Report& report = effects_.report.emplace(standing_);
  standing_.clear_events();
  report.set_version(protocol_version);
  *report.mutable_identity() = setup_.identity;
  report.set_plan(brief_->id);
  report.set_directory(directory_);
  report.set_round(round());
  for (std::size_t link = 0; link < brief_->contacts.size(); ++link) {
    if (pulse_.silent(link)) report.add_waiting_for(brief_->contacts[link].player);
  }
  report.mutable_stance()->set_update(update_);
  report.mutable_stance()->set_needs_brief(needs_brief_);
}

void StandingAgent::leave(const Ending& ending, double now) {
  give_up(ending, now);
  report(now);
  effects_.report.value().set_leaving(true);
}

}  // namespace nashmesh
