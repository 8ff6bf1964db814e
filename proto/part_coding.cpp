#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "proto/game_coding.h"
#include "proto/pieces.h"

namespace nashmesh::coding {
namespace {

/// More than a scenario can have. A player sets memory aside by these counts.
constexpr std::uint64_t most_channels = 1U << 26, most_part_players = 1U << 22;

void fill_parcel(pb::Parcel& message, const Route::Parcel& parcel) {
  message.set_link(parcel.link);
  message.set_round(parcel.round);
  assign(message.mutable_players(), parcel.players);
}

void fill_route(pb::Route& message, const Route& route) {
  message.set_tree(route.tree);
  message.set_rounds(route.rounds);
  for (const auto& parcel : route.sent) fill_parcel(*message.add_sent(), parcel);
  for (const auto& parcel : route.received) fill_parcel(*message.add_received(), parcel);
  message.set_rounds_up(route.rounds_up);
  message.set_depth(route.depth);
  message.set_height(route.height);
  if (route.shares_to) message.set_shares_to(*route.shares_to);
  if (route.orders_from) message.set_orders_from(*route.orders_from);
  assign(message.mutable_shares_from(), route.shares_from);
  for (const auto& [link, channels] : route.orders_to) {
    pb::Branch& branch = *message.add_orders_to();
    branch.set_link(link);
    assign(branch.mutable_channels(), channels);
  }
  assign(message.mutable_channels(), route.channels);
}

/// Whether the numbers rise, and stay below `end`.
template <class List, class Number = std::identity>
bool rises_below(const List& list, std::size_t end, Number number = {}) {
  return std::ranges::adjacent_find(list, std::greater_equal{}, number) == list.end() &&
         (list.empty() || std::invoke(number, list.back()) < end);
}

void check_flood(const Part& part) {
  // The round from which this player holds each share.
  std::map<std::uint32_t, std::uint32_t> held{{part.player, 0}};
  for (const auto& parcel : part.route.received) {
    for (const auto player : parcel.players) require(held.emplace(player, parcel.round + 1).second, "route");
  }
  require(held.size() == part.players, "route");
  for (const auto& parcel : part.route.sent) {
    for (const auto player : parcel.players) require(held[player] <= parcel.round, "route");
  }
}

void check_tree(const Part& part, std::size_t links) {
  const Route& route = part.route;
  const bool hub = !route.shares_to;
  require(hub == !route.orders_from && hub == (route.depth == 0) && hub == (route.height == 0) &&
              (hub || (*route.shares_to < links && *route.orders_from < links)),
          "route");
  require(route.depth <= route.rounds_up && std::uint64_t{route.rounds_up} + route.height <= route.rounds,
          "route");
  require(rises_below(route.shares_from, links) &&
              rises_below(route.orders_to, links, &Route::Branch::link) &&
              rises_below(route.channels, part.channels) && (!hub || route.channels.size() == part.channels),
          "route");
  for (const auto& branch : route.orders_to) {
    require(
        rises_below(branch.channels, part.channels) && std::ranges::includes(route.channels, branch.channels),
        "route");
  }
  require(std::ranges::includes(route.channels, part.reads, {}, {}, &Read::channel) &&
              std::ranges::includes(route.channels, part.contributions, {}, {}, &Contribution::channel),
          "route");
}

void read_route(const pb::Route& message, std::size_t links, Part& part) {
  Route& route = part.route;
  route = {.tree = message.tree(),
           .rounds = message.rounds(),
           .rounds_up = message.rounds_up(),
           .depth = message.depth(),
           .height = message.height(),
           .shares_from = {message.shares_from().begin(), message.shares_from().end()},
           .channels = {message.channels().begin(), message.channels().end()}};
  require(route.rounds > 0 && route.rounds <= 2 * part.players, "route");
  const auto parcel = [&](const pb::Parcel& entry) {
    Route::Parcel result{entry.link(), entry.round(), {entry.players().begin(), entry.players().end()}};
    require(result.link < links && result.round < route.rounds && rises_below(result.players, part.players),
            "route");
    return result;
  };
  for (const auto& entry : message.sent()) route.sent.push_back(parcel(entry));
  for (const auto& entry : message.received()) route.received.push_back(parcel(entry));
  if (message.has_shares_to()) route.shares_to = message.shares_to();
  if (message.has_orders_from()) route.orders_from = message.orders_from();
  for (const auto& entry : message.orders_to())
    route.orders_to.push_back({entry.link(), {entry.channels().begin(), entry.channels().end()}});
  route.tree ? check_tree(part, links) : check_flood(part);
}

void read_channels(const pb::Part& message, Part& part) {
  require(part.sums <= part.channels && part.channels <= most_channels, "channels");
  for (const auto& entry : message.reads()) {
    require(
        is_range(entry.lower(), entry.upper()) && std::isfinite(entry.start()) && is_amount(entry.weight()),
        "reads");
    part.reads.push_back({entry.channel(), entry.lower(), entry.upper(), entry.start(), entry.weight()});
  }
  require(rises_below(part.reads, part.sums, &Read::channel), "reads");
  const std::size_t seen = part.size() + part.reads.size();
  std::size_t constraints = 0;
  for (const auto& entry : message.contributions()) {
    const Contribution& added = part.contributions.emplace_back(
        Contribution{entry.channel(), read_affine(entry.coefficients(), part.size()).coefficients,
                     read_formula(entry.felt(), seen), read_formula(entry.reported(), seen), entry.lower(),
                     entry.upper()});
    require(rises_below(added.coefficients, part.size(), &Coefficient::variable) &&
                is_range(added.lower, added.upper),
            "contributions");
    if (entry.channel() >= part.sums) ++constraints;
  }
  require(rises_below(part.contributions, part.channels, &Contribution::channel), "contributions");
  part.start_multipliers = finite_numbers(message.start_multipliers(), constraints, "multipliers");
}

HubPart read_hub(const pb::Hub& message, const Part& part) {
  HubPart hub{finite_numbers(message.sums(), part.sums, "sums")};
  require(length(message.limits()) == part.channels - part.sums, "shared constraints");
  for (const auto& entry : message.limits()) {
    require(is_range(entry.lower(), entry.upper()) && std::isfinite(entry.start()), "shared constraints");
    hub.limits.push_back({entry.name(), entry.lower(), entry.upper(), entry.start()});
  }
  return hub;
}

NamedSums read_input(const pb::NamedSums& message, std::size_t variable_count) {
  NamedSums input{message.name(), {message.shape().begin(), message.shape().end()}};
  double size = 1;
  for (const auto extent : message.shape()) size *= extent;
  require(size == message.entries_size(), "reads");
  for (const auto& entry : message.entries()) input.entries.push_back(read_affine(entry, variable_count));
  return input;
}

}  // namespace

void fill(pb::Part& message, const Part& part) {
  message.set_player(part.player);
  message.set_players(part.players);
  message.mutable_own()->set_name(part.name);
  fill(*message.mutable_own(), part.set);
  for (const auto& name : part.variables) message.add_variables(name);
  message.set_helpers(std::string(part.helpers.begin(), part.helpers.end()));
  assign(message.mutable_start(), part.start);
  assign(message.mutable_nearest(), part.nearest);
  for (const auto& constraint : part.constraints) fill(*message.add_constraints(), constraint);
  fill(*message.mutable_cost(), part.cost);
  for (const auto& [name, shape, entries] : part.inputs) {
    pb::NamedSums& input = *message.add_inputs();
    input.set_name(name);
    for (const auto extent : shape) input.add_shape(static_cast<std::uint32_t>(extent));
    for (const Affine& entry : entries) fill(*input.add_entries(), entry);
  }
  message.set_declared(part.declared);
  message.set_sums(part.sums);
  message.set_channels(part.channels);
  for (const Read& read : part.reads) {
    pb::Read& entry = *message.add_reads();
    entry.set_channel(read.channel);
    entry.set_lower(read.lower);
    entry.set_upper(read.upper);
    entry.set_start(read.start);
    entry.set_weight(read.weight);
  }
  for (const auto& [channel, coefficients, felt, reported, lower, upper] : part.contributions) {
    pb::Contribution& entry = *message.add_contributions();
    entry.set_channel(channel);
    entry.set_lower(lower);
    entry.set_upper(upper);
    fill(*entry.mutable_coefficients(), Affine{coefficients});
    if (!felt.empty()) fill(*entry.mutable_felt(), felt);
    if (!reported.empty()) fill(*entry.mutable_reported(), reported);
  }
  assign(message.mutable_start_multipliers(), part.start_multipliers);
  fill_route(*message.mutable_route(), part.route);
  if (part.hub) {
    assign(message.mutable_hub()->mutable_sums(), part.hub->sums);
    for (const auto& [name, lower, upper, start] : part.hub->limits) {
      pb::SharedLimit& entry = *message.mutable_hub()->add_limits();
      entry.set_name(name);
      entry.set_lower(lower);
      entry.set_upper(upper);
      entry.set_start(start);
    }
  }
  message.set_matrix_free(part.matrix_free);
  message.set_unique(part.unique);
  message.set_monotone(part.monotone);
  message.set_assumed(part.assumed);
  message.set_warm(part.warm);
  message.set_start_round(part.start_round);
  message.set_start_time(part.start_time);
}

Part read_part(const pb::Part& message, std::size_t links) {
  Part part{.player = message.player(),
            .players = message.players(),
            .name = message.own().name(),
            .variables = {message.variables().begin(), message.variables().end()},
            .helpers = {message.helpers().begin(), message.helpers().end()},
            .set = read_set(message.own()),
            .declared = message.declared(),
            .sums = message.sums(),
            .channels = message.channels(),
            .matrix_free = message.matrix_free(),
            .unique = message.unique(),
            .monotone = message.monotone(),
            .assumed = message.assumed(),
            .warm = message.warm(),
            .start_round = message.start_round(),
            .start_time = message.start_time()};
  require(part.player < part.players && part.players <= most_part_players && links < part.players, "player");
  require(part.variables.size() == part.size() && part.helpers.size() == part.size(), "variables");
  require(is_amount(part.start_time), "settings");
  part.start = finite_numbers(message.start(), part.size(), "start");
  part.nearest = finite_numbers(message.nearest(), part.size(), "nearest point");
  for (const auto& entry : message.constraints())
    part.constraints.push_back(read_constraint(entry, part.size()));
  read_channels(message, part);
  const std::size_t seen = part.size() + part.reads.size();
  part.cost = read_formula(message.cost(), seen);
  for (const auto& entry : message.inputs()) part.inputs.push_back(read_input(entry, seen));
  read_route(message.route(), links, part);
  require(message.has_hub() == (!part.route.tree || !part.route.shares_to), "route");
  if (message.has_hub()) part.hub = read_hub(message.hub(), part);
  return part;
}

}  // namespace nashmesh::coding
