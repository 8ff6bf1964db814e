#include "agent/exchange.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "base/text.h"

namespace nashmesh {
namespace {

// In seconds.
constexpr double first_complaint = 2;
/// How much later than its neighbour a player may get its plan.
constexpr double start_skew = 0.02;
/// A tick that comes this late shows that the player itself was computing or suspended.
constexpr double overslept_after = 1;

/// TCP loses nothing between reconnections, so haste only pays when a scenario drops messages on purpose.
bool is_hasty(const Wiring& wiring) { return wiring.network.loss > 0 && !wiring.free_running; }

}  // namespace

Exchange::Exchange(Wiring wiring, Integrator& integrator, AgentEffects& effects, double now)
    : wiring_(std::move(wiring)),
      integrator_(integrator),
      effects_(effects),
      links_(wiring_.neighbours.size(), Link{.watch = Watch(now)}),
      messages_(links_.size()),
      least_patience_((is_hasty(wiring_) ? 0.002 : 0.25) +
                      2 * (wiring_.network.delay + wiring_.network.jitter)),
      patience_(least_patience_),
      round_began_(now) {}

bool Exchange::lacks(const Link& link) const {
  if (free_running()) return link.awaited;
  return link.inbox.empty() || link.inbox.front().round != integrator_.round();
}

std::uint64_t Exchange::wanted(const Link& link) const {
  if (!free_running()) return integrator_.round();
  return link.inbox.empty() ? 0 : link.inbox.front().round + 1;
}

void Exchange::stop_waiting_for(Link& link) {
  if (std::exchange(link.awaited, false)) --lacking_;
}

Pace Exchange::pace(const Link& link) const {
  return {patience_, wiring_.network.wait, free_running() ? link.data_came : round_began_};
}

void Exchange::begin(double now) {
  next_step_ = now;
  next_tick_ = now + patience_;
  // A standing game's free players have met before, so one that is down must not hold up every solve.
  const Network& network = wiring_.network;
  if (free_running() && wiring_.attempt > 0)
    first_step_by_ = now + start_skew + 2 * (wiring_.period + network.delay + network.jitter);
  for (Link& link : links_) {
    link.data_came = now;
    link.sent.begin_at(integrator_.round());
  }
  open_round(now);
}

void Exchange::open_round(double now) {
  if (const auto& ending = integrator_.ending()) return end(*ending, false);
  const std::uint64_t round = integrator_.round();
  round_began_ = now;
  next_complaint_ = now + first_complaint;
  if (!free_running()) next_tick_ = now + patience_;
  lacking_ = 0;
  for (std::size_t index = 0; index < links_.size(); ++index) {
    Link& link = links_[index];
    if (link.sent.end_round() == round) {
      Frame& frame = send(index, Frame::Kind::data, round);
      frame.digest = integrator_.digest();
      integrator_.write(index, frame.values);
      // In lock step an empty frame still keeps the pace. In a free run it would say nothing.
      const bool needless = free_running() && frame.values.empty();
      link.sent.add(frame, link.markers_sent, !needless);
      if (needless) effects_.frames.pop_back();
    }
    if (free_running()) link.sent.forget_before(round);
    link.lost = link.asked_on_proof = false;
    if (!lacks(link)) continue;
    ++lacking_;
    // The neighbour is far past this round, so it will not send it unasked.
    if (!free_running() && link.peer_round > round + 1 && round >= link.asked_until) ask(index, now);
  }
}

bool Exchange::step(double now) {
  for (std::size_t link = 0; now >= first_step_by_ && lacking_ > 0; ++link) stop_waiting_for(links_[link]);
  for (std::size_t link = 0; any_halt_ && !ending_ && link < links_.size(); ++link) obey_halt(link);
  if (ending_ || lacking_ > 0 || (free_running() && now < next_step_) || !gather_messages()) return false;
  integrator_.advance(messages_);
  if (free_running()) {
    // A player that falls behind does not hurry to catch up: those steps would see nothing new.
    next_step_ = std::max(next_step_ + wiring_.period, now);
  } else {
    for (Link& link : links_) link.inbox.erase(link.inbox.begin());
    measure_round(now);
  }
  open_round(now);
  return true;
}

void Exchange::measure_round(double now) {
  // With injected loss a round's time is mostly this patience, which would then feed itself.
  if (is_hasty(wiring_)) return;
  // The clipping keeps one outage from passing for the usual pace.
  round_time_ += (std::min(now - round_began_, 2 * patience_) - round_time_) / 8;
  patience_ = std::max(least_patience_, std::min(3 * round_time_, wiring_.network.wait / 8));
}

bool Exchange::gather_messages() {
  for (std::size_t link = 0; link < links_.size(); ++link) {
    const auto& inbox = links_[link].inbox;
    messages_[link] = inbox.empty() ? std::span<const double>() : inbox.front().values;
    if (inbox.empty() ||
        (inbox.front().digest == integrator_.digest() && integrator_.fits(link, messages_[link]))) {
      continue;
    }
    fail(Cause::disagreement,
         fmt::format("{} and {} disagree in round {} on numbers that all players must compute alike. Run the "
                     "same release of nashmesh everywhere, built without fast-math flags.",
                     wiring_.self.name, neighbour_name(link), integrator_.round()));
    return false;
  }
  return true;
}

void Exchange::hear(std::size_t index, bool data, double now) {
  Link& link = links_[index];
  if (const auto quiet = link.watch.hear(now, data, pace(link))) {
    note(Level::info, "link-up", fmt::format("hears {} again after {:.1f} s", neighbour_name(index), *quiet),
         true);
  }
  if (data) link.data_came = now;
}

void Exchange::receiving(std::size_t index, double now) {
  hear(index, true, now);
  links_[index].lost = false;
  next_complaint_ = std::max(next_complaint_, now + first_complaint);
}

void Exchange::receive(std::size_t index, Frame frame, double now) {
  Link& link = links_[index];
  hear(index, frame.kind == Frame::Kind::data, now);
  link.peer_round = frame.at;
  if (!free_running()) link.sent.forget_before(frame.durable);
  if (frame.kind == Frame::Kind::data) return accept(index, frame);
  receive_control(index, std::move(frame), now);
}

void Exchange::receive_control(std::size_t index, Frame frame, double now) {
  Link& link = links_[index];
  link.marker_heard = frame.marker;
  link.peer_links = frame.links;
  if (!frame.address.empty()) effects_.moves.push_back({index, frame.address});
  const bool sent_before = frame.sent > wanted(link);
  if (free_running() && !sent_before) stop_waiting_for(link);
  if (frame.kind == Frame::Kind::ask) {
    // Its silence shows that our messages do not arrive, even if its own do.
    redial_if_due(index, frame.silence, now);
    answer(index, frame);
  } else if (frame.kind == Frame::Kind::halt) {
    any_halt_ = true;
    link.halt = std::make_shared<const Frame>(std::move(frame));
  } else if (!ending_ && !free_running() && frame.round > integrator_.round()) {
    fail(Cause::lost_state,
         fmt::format("{} is back at round {}, but {} keeps its messages only from round {}: its newer "
                     "checkpoints are lost. Restore its state folder, or begin a new run: in a deployed "
                     "folder, with start.sh --afresh.",
                     wiring_.self.name, integrator_.round(), neighbour_name(index), frame.round));
  }
  if (ending_ || !sent_before || !lacks(link)) return;
  link.lost = true;
  // Only once between timed asks, or two players that both lack a frame could ask each other without pause.
  if (!std::exchange(link.asked_on_proof, true)) ask(index, now);
  next_tick_ = std::min(next_tick_, link.watch.ask_due(true, pace(link)));
}

void Exchange::accept(std::size_t index, Frame& frame) {
  Link& link = links_[index];
  const std::uint64_t round = integrator_.round();
  if (ending_) return;
  if (free_running()) {
    // An older round is stale, unless the neighbour itself has gone back to a checkpoint.
    if (frame.round < wanted(link) && wanted(link) - frame.round <= window) return;
    link.inbox.clear();
    stop_waiting_for(link);
  } else if (frame.round < round || frame.round - round > window) {
    return;
  }
  const auto place = std::ranges::lower_bound(link.inbox, frame.round, {}, &RoundMessage::round);
  if (place != link.inbox.end() && place->round == frame.round) return;
  if (!free_running()) {
    if (frame.round == round) --lacking_;
    link.bytes_unsaved += static_cast<double>(data_frame_bytes(frame.values.size()));
    // Many links take memory of their own, so a neighbour with many is spared more.
    const double links = link.peer_links;
    replay_burden_ = std::max(replay_burden_, link.bytes_unsaved * links * (1 + links / 8));
  }
  link.inbox.insert(place, {frame.round, frame.digest, std::move(frame.values)});
}

void Exchange::obey_halt(std::size_t index) {
  const Link& link = links_[index];
  if (!link.halt) return;
  const Frame& halt = *link.halt;
  if (free_running()) {
    // A player that is back from an old checkpoint must first find its way to the others' answer.
    if (halt.status == Status::finished || (halt.status == Status::converged && !integrator_.settled()))
      return;
  } else if (halt.round > integrator_.round()) {
    return;  // A player goes on while it has messages, so that where it stops does not depend on timing.
  } else if (has_answer(halt.status)) {
    return fail(
        Cause::disagreement,
        fmt::format("{} stopped in round {} and {} did not, though all players must decide alike. Run "
                    "the same release of nashmesh everywhere.",
                    neighbour_name(index), halt.round, wiring_.self.name));
  }
  end({.status = halt.status, .reason = halt.reason, .cause = halt.cause}, true);
}

void Exchange::answer(std::size_t index, const Frame& ask) {
  Link& link = links_[index];
  SentLog& sent = link.sent;
  // A marker that this process has not sent is one of the process before it.
  const std::uint64_t proof = ask.echo <= link.markers_sent ? ask.echo : 0;
  const std::uint64_t first = free_running() ? std::max(ask.round, sent.first_round()) : ask.round;
  const bool kept = first >= sent.first_round() && (sent.holds_any() || !free_running());
  const std::uint64_t end = kept ? std::min(sent.end_round(), first + window) : first;
  bool first_resent = false;
  for (std::uint64_t round = first; round < end; ++round) {
    if (!sent.went_before(round, proof)) continue;
    first_resent = first_resent || round == first;
    sent.resend(send(index, Frame::Kind::data, round), link.markers_sent);
  }
  if (!first_resent) send(index, Frame::Kind::alive, sent.first_round());
  if (ending_) send_halt(index, *ending_);
}

void Exchange::tick(double now) {
  if (ending_ || now < next_tick_) return;
  if (const double late = now - next_tick_; late > overslept_after) {
    round_began_ = std::min(now, round_began_ + late);
    next_complaint_ += late;
    for (Link& link : links_) link.watch.forgive(late, now);
  }
  next_tick_ = now + std::max(patience_, first_complaint);
  for (std::size_t link = 0; link < links_.size() && !ending_; ++link) {
    if (free_running() || lacks(links_[link])) next_tick_ = std::min(next_tick_, chase(link, now));
  }
  if (!ending_ && lacking_ > 0 && now >= next_complaint_) complain(now);
}

/// Returns when the link next needs attention.
double Exchange::chase(std::size_t index, double now) {
  Link& link = links_[index];
  const Pace times = pace(link);
  const double silent = link.watch.silence(now, times);
  // In a free run a neighbour that has done its rounds is needed no more.
  if (silent >= times.wait && !(free_running() && link.halt)) {
    fail(Cause::absent_player,
         fmt::format("{} has not been heard by its neighbour {} for {:g} s. Start it or mend the network, "
                     "then resume the run; network.wait sets this time.",
                     neighbour_name(index), wiring_.self.name, times.wait));
    return infinity;
  }
  if (link.watch.judge(now, times)) {
    note(Level::warning, "link-down", fmt::format("hears nothing from {}", neighbour_name(index)), true);
    effects_.notes.back().age = silent;
  }
  // Only the start of a free run waits for everyone.
  if (free_running() && link.watch.down() && integrator_.round() > 0) stop_waiting_for(link);
  if (link.watch.down()) redial_if_due(index, silent, now);
  if (now >= link.watch.ask_due(link.lost, times)) {
    link.asked_on_proof = false;
    ask(index, now);
  }
  const double next_ask = link.watch.ask_due(link.lost, times);
  return silent < times.wait ? std::min(next_ask, now + std::max(times.wait - silent, patience_ / 8))
                             : next_ask;
}

void Exchange::complain(double now) {
  const double waited = now - round_began_;
  std::vector<std::string> late;
  bool any_silent = false;
  double stood_still = waited;
  for (std::size_t index = 0; index < links_.size(); ++index) {
    const Link& link = links_[index];
    if (!lacks(link)) continue;
    late.push_back(neighbour_name(index) + (link.watch.down() ? " (silent)" : " (itself held up)"));
    any_silent = any_silent || link.watch.down();
    stood_still = std::min(stood_still, now - link.data_came);
  }
  const auto text =
      fmt::format("waited {:.0f} s for {} in round {}", waited, listed(late), integrator_.round());
  // One silent player holds up all the others, and only its neighbours need say so.
  note(any_silent ? Level::warning : Level::debug, "waiting", text);
  // Silence ends a run sooner, and names the right player. This bounds every other kind of hold-up.
  const double longest = 3 * wiring_.network.wait + first_complaint;
  if (stood_still >= longest) {
    fail(Cause::absent_player, fmt::format("{} {}. See their logs.", wiring_.self.name, text));
  }
  next_complaint_ = now + std::min(2 * waited, longest - stood_still);
}

void Exchange::ask(std::size_t index, double now) {
  Link& link = links_[index];
  Frame& frame = send(index, Frame::Kind::ask, wanted(link));
  frame.echo = link.marker_heard;
  if (link.watch.down()) frame.silence = link.watch.silence(now, pace(link));
  link.watch.ask(now);
  link.asked_until = integrator_.round() + window;
}

void Exchange::redial_if_due(std::size_t index, double silence, double now) {
  Link& link = links_[index];
  const auto redial = link.watch.redial(silence, now, pace(link));
  if (redial != Watch::Redial::no) effects_.redials.push_back({index, redial == Watch::Redial::replace});
}

double Exchange::deadline() const {
  if (ending_) return infinity;
  if (lacking_ > 0) return std::min(next_tick_, first_step_by_);
  return free_running() ? std::min(next_step_, next_tick_) : -infinity;
}

void Exchange::end(Ending ending, bool second_hand) {
  if (ending_) return;
  const bool answered = has_answer(ending.status);
  note(answered ? Level::info : Level::error, name_of(ending.status), ending.reason);
  if (!answered || (free_running() && ending.status == Status::converged)) {
    for (std::size_t link = 0; link < links_.size(); ++link) send_halt(link, ending);
  }
  ending_ = std::move(ending);
  second_hand_ = second_hand;
}

void Exchange::fail(Cause cause, std::string reason) {
  end({.status = Status::failed, .reason = std::move(reason), .cause = cause}, false);
}

std::vector<std::uint32_t> Exchange::silent_neighbours() const {
  std::vector<std::uint32_t> players;
  for (std::size_t link = 0; link < links_.size() && !ending_; ++link) {
    if (links_[link].watch.down()) players.push_back(wiring_.neighbours[link].player);
  }
  return players;
}

Frame& Exchange::send(std::size_t index, Frame::Kind kind, std::uint64_t round) {
  AgentEffects::Outgoing& outgoing = effects_.frames.emplace_back();
  outgoing.link = index;
  Frame& frame = outgoing.frame;
  frame.attempt = wiring_.attempt;
  frame.kind = kind;
  frame.round = round;
  frame.at = integrator_.round();
  frame.durable = durable_.value_or(frame.at);
  if (kind == Frame::Kind::data) return frame;
  Link& link = links_[index];
  frame.marker = ++link.markers_sent;
  frame.sent = link.sent.holds_any() || !free_running() ? link.sent.end_round() : 0;
  frame.links = static_cast<std::uint32_t>(links_.size());
  return frame;
}

void Exchange::send_halt(std::size_t link, const Ending& ending) {
  constexpr std::size_t longest_reason = 2000;
  // An interrupted player may come back, so its neighbours wait for it.
  if (ending.status == Status::interrupted) return;
  Frame& frame = send(link, Frame::Kind::halt, links_[link].sent.end_round());
  frame.status = ending.status;
  frame.cause = ending.cause;
  frame.reason = ending.reason.substr(0, longest_reason);
}

void Exchange::note(Level level, const char* event, std::string text, bool timeline) {
  effects_.notes.push_back({level, wiring_.self.name, integrator_.round(), event, std::move(text), timeline});
}

void Exchange::save(pb::Checkpoint& checkpoint) {
  replay_burden_ = 0;
  for (Link& link : links_) {
    link.sent.save(*checkpoint.add_links());
    link.bytes_unsaved = 0;
  }
}

void Exchange::load(const pb::Checkpoint& checkpoint) {
  if (static_cast<std::size_t>(checkpoint.links_size()) != links_.size()) {
    throw InputError("the checkpoint is of a player with other neighbours");
  }
  int index = 0;
  for (Link& link : links_) link.sent.load(checkpoint.links(index++));
}

}  // namespace nashmesh
