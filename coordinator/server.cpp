#include "coordinator/server.h"

#include "proto/version.h"

namespace nashmesh {
namespace {

constexpr int most_reports_per_turn = 64;
// In seconds.
constexpr double server_tick = 0.1;
constexpr double refusal_note_period = 1;
constexpr double sign_of_life_period = 1;

}  // namespace

Server::Server(const Scenario& scenario, const Address& listen, const KeyPair& keys,
               std::vector<std::string> player_keys, bool handle_signals)
    : scenario_(scenario),
      player_keys_(std::move(player_keys)),

      context_(make_context()),
      listener_(context_, keys, {listen, true, player_keys_, Listener::time_for_network}),
      callers_(player_keys_.size()) {
  if (handle_signals) interrupts_.emplace(true);
  make_room_for(0, player_keys_.size());
}

Record Server::serve(RunFolder& folder, const Supervisor& supervise) {
  const Planner& planner = planner_.emplace(scenario_, folder.run(), player_keys_, folder.restart());
  single_run_ = std::make_unique<Coordinator>(planner, folder.last_sample(), monotonic_seconds());
  Coordinator& coordinator = *single_run_;
  attach(coordinator);
  folder.write({Level::info, "", 0, "listening", "on " + address().text()});
  for (double patience = 0;; patience = server_tick) {
    if (const auto& result = coordinator.result()) {
      Record record = folder.store_result(*result);
      coordinator.release(record.ending);
      send_replies();
      return record;
    }
    turn(folder, supervise, patience);
  }
}

void Server::see_off(RunFolder& folder, double seconds) {
  const double deadline = monotonic_seconds() + seconds;
  while (coordinator_ != nullptr && !coordinator_->all_left() && monotonic_seconds() < deadline)
    turn(folder, {}, server_tick);
}

void Server::admit(const Admission& keys) {
  if (keys.players != player_keys_) make_room_for(0, keys.players.size());
  player_keys_ = keys.players;
  std::vector<std::string> all = keys.players;
  all.insert(all.end(), keys.waiting.begin(), keys.waiting.end());
  listener_.admit(all);
  callers_.resize(all.size());
}

bool Server::read_reports(double now) {
  for (int count = 0; count < most_reports_per_turn; ++count) {
    const auto arrival = listener_.receive();
    if (!arrival) return true;
    receive(*arrival, now);
  }
  return false;
}

void Server::catch_up() {
  // Bounded, in case they come faster than we read.
  for (std::size_t turns = 0; turns <= callers_.size() && !read_reports(monotonic_seconds()); ++turns) {
  }
}

void Server::turn(RunFolder& folder, const Supervisor& supervise, double patience, int descriptor) {
  CoordinatorBase& coordinator = *coordinator_;
  // What was decided since the last turn must not wait.
  send_replies();
  wait_for_any({listener_.socket()}, descriptor < 0 && interrupts_ ? interrupts_->descriptor() : descriptor,
               patience);
  if (interrupts_) interrupts_->clear();
  const bool signalled = interrupts_ && interrupts_->stop_asked();
  const double now = monotonic_seconds();
  const bool caught_up = read_reports(now);
  if (signalled)
    coordinator.stop({.status = Status::interrupted, .reason = "stopped by a signal", .cause = Cause::signal},
                     now);
  if (supervise && (!coordinator.result() || !single_run_)) supervise(coordinator, now);
  // With reports still queued, a player's silence may be only our own backlog.
  if (caught_up || signalled) coordinator.tick(now);
  for (const auto& text : listener_.take_refusals()) {
    // A stranger must not be able to fill the timeline.
    const bool shown = now >= next_refusal_note_;
    if (shown) next_refusal_note_ = now + refusal_note_period;
    folder.write({Level::warning, "", coordinator.round(), "refused", text, shown});
  }
  folder.absorb(coordinator, now);
  send_replies();
}

void Server::receive(const Listener::Arrival& arrival, double now) {
  CoordinatorBase& coordinator = *coordinator_;
  Caller& caller = callers_[arrival.peer];
  if (!arrival.bytes || arrival.peer >= player_keys_.size()) {
    // Neither the sender of a long report on a slow link, nor one that waits to be a player, must take us for
    // dead.
    if (now - caller.answered < sign_of_life_period) return;
    caller.answered = now;
    pb::Reply reply;
    reply.set_version(protocol_version);
    listener_.answer(arrival.route, reply.SerializeAsString());
    return;
  }
  caller.answered = now;
  pb::Report report;
  // What does not parse is refused for its version, which is the likely cause.
  if (!report.ParseFromArray(arrival.bytes->data(), static_cast<int>(arrival.bytes->size()))) report.Clear();
  // A route lasts as long as its connection, which loses nothing: the plan is still on its way.
  if (arrival.route == caller.plan_route && report.plan() == caller.plan_replaced) return;
  if (auto address = parse_address(report.identity().address()); address && address->host.empty()) {
    address->host = listener_.last_host();
    address->drop_zone();
    // On another machine loopback would lead astray. Without a host, each neighbour uses ours.
    if (!address->is_loopback()) report.mutable_identity()->set_address(address->text());
  }
  const auto& replies = coordinator.effects().replies;
  const std::size_t earlier = replies.size();
  coordinator.receive(arrival.peer, report, std::string(arrival.route), now);
  if (replies.size() > earlier && replies.back().reply.has_plan()) {
    caller.plan_route = arrival.route;
    caller.plan_replaced = report.plan();
  }
}

void Server::send_replies() {
  // A reply that cannot be sent is made again for the agent's next report.
  for (const auto& outgoing : coordinator_->effects().replies) {
    listener_.answer(outgoing.route, outgoing.brief ? outbox_.reply_for(outgoing).SerializeAsString()
                                                    : outgoing.reply.SerializeAsString());
  }
  coordinator_->effects().replies.clear();
}

}  // namespace nashmesh
