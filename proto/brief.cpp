#include "proto/brief.h"

#include <algorithm>

#include "proto/game_coding.h"
#include "proto/outcome.h"
#include "proto/pieces.h"

namespace nashmesh {
namespace {

void fill_contact(pb::Contact& message, const Role::Peer& peer) {
  message.set_player(peer.player);
  message.set_name(peer.name);
  message.set_key(peer.key);
}

Role::Peer read_contact(const pb::Contact& message) {
  return {message.player(), message.name(), message.key()};
}

std::size_t public_size(const Brief& brief) {
  return brief.role.part ? brief.role.part->size() : brief.plan->game.players[brief.role.player].size();
}

Surroundings read_surroundings(const pb::Surroundings& message, const Brief& brief) {
  using namespace coding;
  Surroundings whole{read_game(message.game()), message.player()};
  const std::size_t size = whole.game.variables.size();
  whole.substitution = {{message.places().begin(), message.places().end()},
                        finite_numbers(message.values(), size, "surroundings")};
  const auto fits = [&](std::uint32_t place) {
    return place == Substitution::held || place < brief.plan->game.variables.size();
  };
  require(whole.player < whole.game.players.size() && length(message.places()) == size &&
              whole.game.players[whole.player].size() == public_size(brief) &&
              std::ranges::all_of(whole.substitution.places, fits),
          "surroundings");
  return whole;
}

}  // namespace

pb::Brief encode(const Brief& brief) {
  pb::Brief message;
  message.set_run(brief.run);
  message.set_id(brief.id);
  message.set_request(brief.request);
  message.set_steps(brief.steps);
  message.set_game(brief.game);
  fill_contact(*message.mutable_self(), brief.self);
  for (const auto& contact : brief.contacts) fill_contact(*message.add_contacts(), contact);
  coding::fill(*message.mutable_settings(), brief.settings);
  message.set_seconds_to_solve(brief.seconds_to_solve);
  message.set_seconds_to_act(brief.seconds_to_act);
  message.set_awaits_decision(brief.awaits_decision);
  if (brief.rounds_before) message.set_rounds_before(*brief.rounds_before);
  if (brief.last_round) message.set_last_round(*brief.last_round);
  coding::assign(message.mutable_target(), brief.target);
  coding::assign(message.mutable_last(), brief.last);
  for (const bool holds : brief.holds_last) message.add_holds_last(holds);
  if (brief.rest) *message.mutable_rest() = encode(*brief.rest);
  for (const auto& name : brief.names) message.add_names(name);
  if (brief.plan) *message.mutable_plan() = encode(*brief.plan, brief.role);
  if (const auto& whole = brief.surroundings) {
    pb::Surroundings& surroundings = *message.mutable_surroundings();
    coding::fill(*surroundings.mutable_game(), whole->game);
    surroundings.set_player(whole->player);
    coding::assign(surroundings.mutable_places(), whole->substitution.places);
    coding::assign(surroundings.mutable_values(), whole->substitution.values);
  }
  return message;
}

Brief decode(const pb::Brief& message) {
  using namespace coding;
  Brief brief{.run = message.run(),
              .id = message.id(),
              .request = message.request(),
              .steps = message.steps(),
              .game = message.game(),
              .self = read_contact(message.self()),
              .settings = read_settings(message.settings()),
              .seconds_to_solve = message.seconds_to_solve(),
              .seconds_to_act = message.seconds_to_act(),
              .awaits_decision = message.awaits_decision(),
              .names = {message.names().begin(), message.names().end()}};
  require(brief.seconds_to_solve >= 0 && brief.seconds_to_act >= 0, "deadline");
  for (const auto& contact : message.contacts()) brief.contacts.push_back(read_contact(contact));
  require(std::ranges::is_sorted(brief.contacts, {}, &Role::Peer::player), "graph");
  if (message.has_rounds_before()) brief.rounds_before = message.rounds_before();
  if (message.has_last_round()) brief.last_round = message.last_round();
  if (message.has_rest()) brief.rest = decode(message.rest());
  if (message.has_plan()) {
    brief.plan = std::make_shared<const Plan>(decode(message.plan()));
    brief.role = decode_role(message.plan(), *brief.plan);
    require(brief.plan->turn.has_value(), "attempt");
    if (message.has_surroundings()) brief.surroundings = read_surroundings(message.surroundings(), brief);
  }
  const std::size_t size = brief.plan && !brief.rest ? public_size(brief) : brief.names.size();
  brief.target = finite_numbers(message.target(), size, "fallback");
  brief.last = finite_numbers(message.last(), message.last().empty() ? 0 : size, "fallback");
  brief.holds_last.assign(message.holds_last().begin(), message.holds_last().end());
  require(brief.holds_last.size() <= size, "fallback");
  return brief;
}

}  // namespace nashmesh
