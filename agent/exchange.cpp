#include "agent/exchange.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double link_down_after = 1;
constexpr double time_to_start = 5;
constexpr double first_complaint = 2;
constexpr double first_redial = 2;
constexpr double longest_redial = 30;
constexpr double longest_ask_pause = 0.5;

double patience_for(const Settings& settings) {
  const Network& network = settings.network;
  // TCP loses nothing between reconnections, so haste only pays when a scenario drops messages on purpose.
  const bool hasty = network.loss > 0 && !settings.method.free_running;
  return (hasty ? 0.002 : 0.1) + 2 * (network.delay + network.jitter);
}

}  // namespace

Exchange::Exchange(const Plan& plan, std::size_t player, Integrator& integrator, AgentEffects& effects,
                   double now)
    : plan_(plan),
      player_(player),
      integrator_(integrator),
      effects_(effects),
      links_(plan.game.graph.neighbours(player).size()),
      messages_(links_.size()),
      patience_(patience_for(plan.settings)),
      ask_pause_(patience_),
      round_began_(now) {
  for (Link& link : links_) link.heard = link.dialled = now;
}

const std::string& Exchange::neighbour_name(std::size_t link) const {
  return plan_.game.players[plan_.game.graph.neighbours(player_)[link].player].name;
}

bool Exchange::lacks(const Link& link) const {
  return link.inbox.empty() || (!free_running() && link.inbox.front().round != integrator_.round());
}

double Exchange::silence(const Link& link, double now) const {
  return now - (free_running() ? link.heard : std::max(link.heard, round_began_));
}

bool Exchange::overdue(const Link& link, double now) const {
  return lacks(link) || (free_running() && !link.halt && silence(link, now) >= patience_);
}

void Exchange::begin(double now) {
  next_step_ = next_ask_ = now;
  open_round(now);
}

void Exchange::open_round(double now) {
  if (const auto& ending = integrator_.ending()) return end(*ending, false);
  const std::uint64_t round = integrator_.round();
  lacking_ = 0;
  for (std::size_t index = 0; index < links_.size(); ++index) {
    Link& link = links_[index];
    if (link.sent.end_round() == round) {
      Frame& frame = send(index, Frame::Kind::data, round);
      frame.digest = integrator_.digest();
      integrator_.write(index, frame.values);
      link.sent.add(frame);
    }
    if (free_running()) link.sent.forget_before(round);
    if (!lacks(link)) continue;
    ++lacking_;
    // The neighbour is far past this round, so it will not send it unasked.
    if (link.peer_round > round + 1 && round >= link.asked_until) ask(index, now);
  }
  round_began_ = now;
  next_complaint_ = now + first_complaint;
  if (!free_running()) {
    ask_pause_ = patience_;
    next_ask_ = now + patience_;
  }
}

bool Exchange::step(double now) {
  for (std::size_t link = 0; any_halt_ && !ending_ && link < links_.size(); ++link) obey_halt(link);
  if (ending_ || lacking_ > 0 || (free_running() && now < next_step_) || !gather_messages()) return false;
  integrator_.advance(messages_);
  if (free_running()) {
    // A player that falls behind does not hurry to catch up: those steps would see nothing new.
    next_step_ = std::max(next_step_ + plan_.settings.method.period, now);
  } else {
    for (Link& link : links_) link.inbox.erase(link.inbox.begin());
  }
  open_round(now);
  return true;
}

bool Exchange::gather_messages() {
  for (std::size_t link = 0; link < links_.size(); ++link) {
    const auto& [round, digest, values] = links_[link].inbox.front();
    if (digest != integrator_.digest() || !integrator_.fits(link, values)) {
      fail(fmt::format(
          "{} and {} disagree in round {} on numbers that all players must compute alike. Run the "
          "same release of nashmesh everywhere, built without fast-math flags.",
          plan_.game.players[player_].name, neighbour_name(link), integrator_.round()));
      return false;
    }
    messages_[link] = values;
  }
  return true;
}

void Exchange::receive(std::size_t index, Frame frame, double now) {
  Link& link = links_[index];
  if (link.outage) {
    note(Level::info, "link-up",
         fmt::format("hears {} again after {:.1f} s", neighbour_name(index), now - link.heard), true);
  }
  link.down = link.outage = false;
  link.heard = now;
  link.peer_round = frame.at;
  if (!free_running()) link.sent.forget_before(frame.durable);
  if (!frame.address.empty()) effects_.moves.push_back({index, frame.address});
  switch (frame.kind) {
    case Frame::Kind::data:
      link.dial_pause = 0;
      return accept(index, frame);
    case Frame::Kind::ask:
      // Its silence shows that our messages do not arrive, even if its own do.
      redial_if_due(index, frame.silence, now);
      return answer(index, frame.round);
    case Frame::Kind::alive:
      if (ending_ || free_running() || frame.round <= integrator_.round()) return;
      return fail(fmt::format(
          "{} is back at round {}, but {} keeps its messages only from round {}: its newer "
          "checkpoints are lost. Restore its state folder, or start a new run.",
          plan_.game.players[player_].name, integrator_.round(), neighbour_name(index), frame.round));
    case Frame::Kind::halt:
      any_halt_ = true;
      link.halt = std::move(frame);
  }
}

void Exchange::accept(std::size_t index, Frame& frame) {
  Link& link = links_[index];
  const std::uint64_t round = integrator_.round();
  const bool lacked = lacks(link);
  if (ending_) return;
  if (free_running()) {
    // An older round is stale, unless the neighbour itself has gone back to a checkpoint.
    if (!lacked && frame.round < link.inbox.front().round && link.inbox.front().round - frame.round < window)
      return;
    link.inbox.clear();
  } else if (frame.round < round || frame.round - round > window) {
    return;
  }
  const auto place = std::ranges::lower_bound(link.inbox, frame.round, {}, &RoundMessage::round);
  if (place != link.inbox.end() && place->round == frame.round) return;
  link.inbox.insert(place, {frame.round, frame.digest, std::move(frame.values)});
  if (lacked && !lacks(link)) --lacking_;
}

void Exchange::obey_halt(std::size_t index) {
  const Link& link = links_[index];
  if (!link.halt) return;
  const Frame& halt = *link.halt;
  // In lock step a player goes on while it has messages, so that where it stops does not depend on timing.
  if (free_running() ? has_answer(halt.status) : halt.round > integrator_.round()) return;
  if (!has_answer(halt.status)) return end({halt.status, halt.reason}, true);
  fail(
      fmt::format("{} stopped in round {} and {} did not, though all players must decide alike. Run the same "
                  "release of nashmesh everywhere.",
                  neighbour_name(index), halt.round, plan_.game.players[player_].name));
}

void Exchange::answer(std::size_t index, std::uint64_t from_round) {
  SentLog& sent = links_[index].sent;
  if (free_running()) from_round = sent.first_round();
  if (from_round >= sent.first_round() && from_round < sent.end_round()) {
    for (std::uint64_t round = from_round; round < std::min(sent.end_round(), from_round + window); ++round) {
      // Round 0 is first written before there is a connection to send it on.
      if (round > 0) sent.count_resend();
      sent.read(send(index, Frame::Kind::data, round));
    }
  } else {
    send(index, Frame::Kind::alive, sent.first_round());
  }
  if (ending_) send_halt(index, *ending_);
}

void Exchange::connected(std::size_t index) {
  // This also tells a neighbour our address, which may be new.
  send(index, Frame::Kind::ask, integrator_.round());
}

void Exchange::tick(double now) {
  if (ending_ || now < next_ask_) return;
  for (std::size_t link = 0; link < links_.size() && !ending_; ++link) {
    if (overdue(links_[link], now)) chase(link, now);
  }
  const double wait = plan_.settings.network.wait;
  ask_pause_ = std::max(patience_, std::min({1.5 * ask_pause_, longest_ask_pause, wait / 8}));
  next_ask_ = now + ask_pause_;
  if (ending_ || lacking_ == 0 || now < next_complaint_) return;

  const double waited = now - round_began_;
  std::vector<std::string> late;
  for (std::size_t index = 0; index < links_.size(); ++index) {
    const Link& link = links_[index];
    if (lacks(link)) late.push_back(neighbour_name(index) + (link.down ? " (silent)" : " (itself held up)"));
  }
  const auto text =
      fmt::format("waited {:.0f} s for {} in round {}", waited, listed(late), integrator_.round());
  note(Level::warning, "waiting", text);
  // Silence ends a run sooner, and names the right player. This bounds every other kind of hold-up.
  const double longest = 3 * wait + first_complaint;
  if (waited >= longest) fail(fmt::format("{} {}. See their logs.", plan_.game.players[player_].name, text));
  next_complaint_ = round_began_ + std::min(2 * waited, longest);
}

void Exchange::chase(std::size_t index, double now) {
  Link& link = links_[index];
  const double silent = silence(link, now);
  if (silent > plan_.settings.network.wait) {
    return fail(
        fmt::format("{} has not been heard by its neighbour {} for {:g} s. Start it or mend the network, "
                    "then resume the run; network.wait sets this time.",
                    neighbour_name(index), plan_.game.players[player_].name, plan_.settings.network.wait));
  }
  if (silent > link_down_after + 4 * patience_) link.down = true;
  // Hundreds of processes take seconds to launch, which is no outage.
  if (link.down && !link.outage && (integrator_.round() > 0 || silent > time_to_start)) {
    link.outage = true;
    note(Level::warning, "link-down", fmt::format("hears nothing from {}", neighbour_name(index)), true);
    effects_.notes.back().age = silent;
  }
  redial_if_due(index, silent, now);
  ask(index, now);
}

void Exchange::ask(std::size_t index, double now) {
  send(index, Frame::Kind::ask, integrator_.round()).silence = silence(links_[index], now);
  links_[index].asked_until = integrator_.round() + window;
}

void Exchange::redial_if_due(std::size_t index, double silence, double now) {
  Link& link = links_[index];
  const double pause = std::max(link.dial_pause, first_redial + 4 * patience_);
  if (silence < pause || now - link.dialled < pause) return;
  link.dialled = now;
  link.dial_pause = std::min(1.5 * pause, std::min(longest_redial, plan_.settings.network.wait / 4));
  effects_.redials.push_back(index);
}

double Exchange::deadline() const {
  if (ending_) return infinity;
  if (lacking_ > 0) return next_ask_;
  return free_running() ? std::min(next_step_, next_ask_) : -infinity;
}

void Exchange::end(Ending ending, bool second_hand) {
  if (ending_) return;
  const bool answered = has_answer(ending.status);
  note(answered ? Level::info : Level::error, name_of(ending.status), ending.reason);
  if (!answered) {
    for (std::size_t link = 0; link < links_.size(); ++link) send_halt(link, ending);
  }
  ending_ = std::move(ending);
  second_hand_ = second_hand;
}

std::vector<std::uint32_t> Exchange::silent_neighbours() const {
  std::vector<std::uint32_t> players;
  for (std::size_t link = 0; link < links_.size() && !ending_; ++link) {
    if (links_[link].down) players.push_back(plan_.game.graph.neighbours(player_)[link].player);
  }
  return players;
}

Frame& Exchange::send(std::size_t link, Frame::Kind kind, std::uint64_t round) {
  const std::uint64_t at = integrator_.round();
  effects_.frames.push_back(
      {link, {.kind = kind, .round = round, .at = at, .durable = durable_.value_or(at)}});
  return effects_.frames.back().frame;
}

void Exchange::send_halt(std::size_t link, const Ending& ending) {
  constexpr std::size_t longest_reason = 2000;
  // An interrupted player may come back, so its neighbours wait for it.
  if (ending.status == Status::interrupted) return;
  Frame& frame = send(link, Frame::Kind::halt, links_[link].sent.end_round());
  frame.status = ending.status;
  frame.reason = ending.reason.substr(0, longest_reason);
}

void Exchange::note(Level level, const char* event, std::string text, bool timeline) {
  effects_.notes.push_back(
      {level, plan_.game.players[player_].name, integrator_.round(), event, std::move(text), timeline});
}

void Exchange::save(pb::Checkpoint& checkpoint) const {
  for (const Link& link : links_) link.sent.save(*checkpoint.add_links());
}

void Exchange::load(const pb::Checkpoint& checkpoint) {
  if (static_cast<std::size_t>(checkpoint.links_size()) != links_.size()) {
    throw InputError("the checkpoint is of a player with other neighbours");
  }
  int index = 0;
  for (Link& link : links_) link.sent.load(checkpoint.links(index++));
}

}  // namespace nashmesh
