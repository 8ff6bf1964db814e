#include <algorithm>
#include <cmath>
#include <functional>

#include "proto/game_coding.h"
#include "proto/pieces.h"

namespace nashmesh::coding {
namespace {

/// More than a scenario can have. A player sets memory aside by these counts.
constexpr std::uint64_t most_channels = 1U << 26, most_part_players = 1U << 22;

void fill_branch(pb::Branch& message, const Branch& branch) {
  message.set_link(branch.link);
  assign(message.mutable_channels(), branch.channels);
  assign(message.mutable_unread(), branch.unread);
}

void fill_route(pb::Route& message, const Route& route) {
  message.set_rounds(route.rounds);
  message.set_rounds_up(route.rounds_up);
  message.set_depth(route.depth);
  message.set_height(route.height);
  if (route.shares_to) fill_branch(*message.mutable_shares_to(), *route.shares_to);
  if (route.orders_from) fill_branch(*message.mutable_orders_from(), *route.orders_from);
  for (const Branch& branch : route.shares_from) fill_branch(*message.add_shares_from(), branch);
  for (const Branch& branch : route.orders_to) fill_branch(*message.add_orders_to(), branch);
}

/// Whether the numbers rise, and stay below `end`.
template <class List, class Number = std::identity>
bool rises_below(const List& list, std::size_t end, Number number = {}) {
  return std::ranges::adjacent_find(list, std::greater_equal{}, number) == list.end() &&
         (list.empty() || std::invoke(number, list.back()) < end);
}

void read_route(const pb::Route& message, std::size_t links, Part& part) {
  const auto read_branch = [&](const pb::Branch& entry) {
    Branch branch{entry.link(),
                  {entry.channels().begin(), entry.channels().end()},
                  {entry.unread().begin(), entry.unread().end()}};
    require(branch.link < links && rises_below(branch.channels, part.channels) &&
                rises_below(branch.unread, part.sums) &&
                std::ranges::includes(branch.channels, branch.unread),
            "route");
    return branch;
  };
  Route& route = part.route = {message.rounds(), message.rounds_up(), message.depth(), message.height()};
  if (message.has_shares_to()) route.shares_to = read_branch(message.shares_to());
  if (message.has_orders_from()) route.orders_from = read_branch(message.orders_from());
  for (const auto& entry : message.shares_from()) route.shares_from.push_back(read_branch(entry));
  for (const auto& entry : message.orders_to()) route.orders_to.push_back(read_branch(entry));
  const bool hub = !route.shares_to;
  require(route.rounds > 0 && route.rounds <= 2 * part.players && hub == !route.orders_from &&
              hub == (route.depth == 0) && hub == (route.height == 0) &&
              std::uint64_t{route.depth} + (route.shares_from.empty() ? 0 : 1) <= route.rounds_up &&
              std::uint64_t{route.rounds_up} + route.height <= route.rounds &&
              rises_below(route.shares_from, links, &Branch::link) &&
              rises_below(route.orders_to, links, &Branch::link),
          "route");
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

void read_homes(const pb::Part& message, Part& part) {
  for (const auto& entry : message.homes()) {
    require(is_range(entry.lower(), entry.upper()) && std::isfinite(entry.start()), "shared constraints");
    part.homes.push_back({entry.channel(), entry.name(), entry.lower(), entry.upper(), entry.start()});
  }
  require(rises_below(part.homes, part.channels, &Home::channel), "shared constraints");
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
  for (const auto& [channel, name, lower, upper, start] : part.homes) {
    pb::Home& entry = *message.add_homes();
    entry.set_channel(channel);
    entry.set_name(name);
    entry.set_lower(lower);
    entry.set_upper(upper);
    entry.set_start(start);
  }
  message.set_unique(part.unique);
  message.set_monotone(part.monotone);
  message.set_assumed(part.assumed);
  message.set_open(part.open);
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
            .unique = message.unique(),
            .monotone = message.monotone(),
            .assumed = message.assumed(),
            .open = message.open(),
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
  read_homes(message, part);
  return part;
}

}  // namespace nashmesh::coding
