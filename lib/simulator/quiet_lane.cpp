#include "simulator/quiet_lane.h"

#include <algorithm>
#include <utility>

namespace nashmesh {

QuietLane::QuietLane(const Graph& graph, std::span<Agent* const> agents)
    : first_round_(agents[0]->round()), round_(first_round_) {
  for (Agent* agent : agents) {
    Integrator& integrator = agent->integrator();
    seats_.push_back({integrator, dynamic_cast<QuietRounds*>(&integrator), agent->exchange(),
                      std::vector<Outlet>(agent->exchange().degree())});
    over_ = over_ || seats_.back().quiet == nullptr || integrator.ending();
  }
  if (over_) return;
  // Neighbours are listed in order, so each player's links are met in order too.
  std::vector<std::size_t> met(seats_.size());
  for (std::uint32_t player = 0; player < seats_.size(); ++player) {
    auto outlet = seats_[player].outlets.begin();
    for (const Neighbour& neighbour : graph.neighbours(player))
      (outlet++)->opposite = &seats_[neighbour.player].outlets[met[neighbour.player]++];
    schedule(player);
  }
  open_round();
}

void QuietLane::schedule(std::size_t player) {
  Seat& seat = seats_[player];
  const std::uint64_t quiet = seat.quiet->quiet_rounds();
  if (quiet == 0) write(seat);
  alarms_.emplace(seat.integrator.round() + quiet, player);
}

void QuietLane::open_round() {
  for (; !alarms_.empty() && alarms_.top().first == round_; alarms_.pop()) {
    const std::size_t player = due_.emplace_back(alarms_.top().second);
    Seat& seat = seats_[player];
    catch_up(player);
    if (!seat.written) write(seat);
  }
  std::ranges::reverse(due_);
}

std::optional<std::size_t> QuietLane::step() {
  std::optional<std::size_t> moved;
  if (!due_.empty()) {
    const std::size_t player = due_.back();
    due_.pop_back();
    Seat& seat = seats_[player];
    const std::uint64_t moment = seat.integrator.moment();
    advance(seat);
    const bool ended = seat.integrator.ending().has_value();
    over_ = over_ || ended;
    if (!ended) schedule(player);
    if (seat.integrator.moment() != moment) {
      count_traffic(seat, !ended);
      moved = player;
    }
  }
  if (due_.empty()) {
    ++round_;
    if (!over_) open_round();
  }
  return moved;
}

void QuietLane::catch_up(std::size_t player) {
  const Seat& seat = seats_[player];
  if (const std::uint64_t round = seat.integrator.round(); round < round_) seat.quiet->skip(round_ - round);
}

void QuietLane::write(Seat& seat) {
  const std::size_t parity = seat.integrator.round() % 2;
  for (std::size_t link = 0; link < seat.outlets.size(); ++link) {
    Outlet& outlet = seat.outlets[link];
    std::vector<double>& message = outlet.messages[parity];
    seat.integrator.write(link, message);
    if (!message.empty()) outlet.open_payload = data_frame_bytes(message.size()) - data_frame_bytes(0);
  }
  seat.written = true;
}

void QuietLane::advance(Seat& seat) {
  inbox_.clear();
  for (const Outlet& outlet : seat.outlets) inbox_.emplace_back(outlet.opposite->messages[round_ % 2]);
  seat.integrator.advance(inbox_);
  for (Outlet& outlet : seat.outlets) {
    // Thousands of links must not each keep room for their longest message.
    outlet.opposite->messages[round_ % 2] = std::vector<double>();
    outlet.payload += std::exchange(outlet.open_payload, 0);
  }
  seat.written = false;
}

void QuietLane::count_traffic(Seat& seat, bool with_open_round) const {
  const std::uint64_t frames = seat.integrator.round() - first_round_ + (with_open_round ? 1 : 0);
  for (std::size_t link = 0; link < seat.outlets.size(); ++link) {
    const Outlet& outlet = seat.outlets[link];
    const std::uint64_t payload = outlet.payload + (with_open_round ? outlet.open_payload : 0);
    seat.exchange.set_traffic(link, frames, frames * data_frame_bytes(0) + payload);
  }
}

void QuietLane::hand_back(double now) {
  for (std::size_t player = 0; player < seats_.size(); ++player) {
    catch_up(player);
    // The exchange sends and counts the open round itself.
    count_traffic(seats_[player], false);
    seats_[player].exchange.begin(now);
  }
}

}  // namespace nashmesh
