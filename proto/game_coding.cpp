#include "proto/game_coding.h"

#include <algorithm>
#include <array>
#include <set>

#include "proto/pieces.h"

namespace nashmesh::coding {
namespace {

constexpr std::array schedule_formulas = {&Schedule::delta, &Schedule::epsilon, &Schedule::gamma,
                                          &Schedule::sigma, &Schedule::w};

template <class Message>
void fill_edges(Message& message, const std::vector<Edge>& edges) {
  for (const auto& [a, b, weight] : edges) {
    message.add_edge_ends(a);
    message.add_edge_ends(b);
    message.add_edge_weights(weight);
  }
}

template <class Message>
Phase read_phase(const Message& message, bool directed, std::size_t players) {
  require(length(message.edge_ends()) == 2 * length(message.edge_weights()), "graph");
  Phase phase{.directed = directed};
  std::set<std::pair<std::uint32_t, std::uint32_t>> seen;
  for (int k = 0; k < message.edge_weights_size(); ++k) {
    const Edge edge{message.edge_ends(2 * k), message.edge_ends(2 * k + 1), message.edge_weights(k)};
    require(
        edge.a < players && edge.b < players && edge.a != edge.b && is_amount(edge.weight) && edge.weight > 0,
        "graph");
    require(seen.insert(directed || edge.a < edge.b ? std::pair(edge.a, edge.b) : std::pair(edge.b, edge.a))
                .second,
            "graph");
    phase.edges.push_back(edge);
  }
  return phase;
}

Graph read_graph(const pb::Game& message) {
  const std::size_t players = length(message.players());
  if (!message.has_topology()) return {players, read_phase(message, false, players).edges};
  const pb::Topology& given = message.topology();
  require(!given.phases().empty() && given.every() > 0 && given.chance() > 0 && given.chance() <= 1, "graph");
  Topology topology{{}, given.every(), given.shuffled(), given.chance(), given.seed()};
  for (const auto& phase : given.phases())
    topology.phases.push_back(read_phase(phase, phase.directed(), players));
  return Graph::of(players, std::move(topology));
}

void fill_graph(pb::Game& message, const Graph& graph) {
  if (!graph.directed() && !graph.changing()) return fill_edges(message, graph.edges());
  const Topology& topology = graph.topology();
  pb::Topology& entry = *message.mutable_topology();
  for (const Phase& phase : topology.phases) {
    pb::Phase& added = *entry.add_phases();
    fill_edges(added, phase.edges);
    added.set_directed(phase.directed);
  }
  entry.set_every(topology.every);
  entry.set_shuffled(topology.shuffled);
  entry.set_chance(topology.chance);
  entry.set_seed(topology.seed);
}

}  // namespace

void fill(pb::Game& message, const Game& game) {
  message.set_name(game.name);
  for (const auto& player : game.players) {
    pb::Player& entry = *message.add_players();
    entry.set_name(player.name);
    fill(entry, player.set);
  }
  for (const auto& name : game.variables) message.add_variables(name);
  assign(message.mutable_start(), game.start);
  assign(message.mutable_start_estimates(), game.start_estimates);
  for (const auto& constraint : game.constraints) fill(*message.add_constraints(), constraint);
  fill_graph(message, game.graph);
  message.set_helpers(std::string(game.helpers.begin(), game.helpers.end()));
  assign(message.mutable_nearest(), game.nearest);
  message.set_unique(game.unique);
  message.set_monotone(game.monotone);
  message.set_assumed(game.assumed);
  if (game.hub) message.set_hub(*game.hub);
}

Game read_game(const pb::Game& message) {
  Game game{.name = message.name(), .variables = {message.variables().begin(), message.variables().end()}};
  std::size_t count = 0;
  for (const auto& player : message.players()) {
    game.players.push_back({player.name(), count, read_set(player)});
    count += game.players.back().size();
  }
  require(count > 0 && count == game.variables.size(), "variables");
  game.start = finite_numbers(message.start(), count, "start");
  game.start_estimates = finite_numbers(message.start_estimates(), count, "starting estimates");
  for (const auto& entry : message.constraints()) {
    require(entry.owner() < game.players.size(), "constraints");
    const Constraint& constraint = game.constraints.emplace_back(read_constraint(entry, count));
    if (!constraint.owner) continue;
    const Player& owner = game.players[*constraint.owner];
    const auto own = [&](std::uint32_t variable) { return variable - owner.first < owner.size(); };
    const auto all_own = [&](const std::vector<Coefficient>& all) {
      return std::ranges::all_of(all, own, &Coefficient::variable);
    };
    require(all_own(constraint.row.coefficients) &&
                std::ranges::all_of(constraint.norm, all_own, &Affine::coefficients) &&
                std::ranges::all_of(constraint.curve.nodes,
                                    [&](const FormulaNode& node) {
                                      return node.operation != Operation::variable || own(node.first);
                                    }),
            "constraints");
  }
  game.graph = read_graph(message);
  game.helpers.assign(message.helpers().begin(), message.helpers().end());
  require(game.helpers.empty() || game.helpers.size() == count, "variables");
  if (!message.nearest().empty()) game.nearest = finite_numbers(message.nearest(), count, "nearest point");
  game.unique = message.unique();
  game.monotone = message.monotone();
  game.assumed = message.assumed();
  require(message.hub() < game.players.size(), "hub");
  if (message.has_hub()) game.hub = message.hub();
  return game;
}

void fill(pb::Settings& message, const Settings& settings) {
  const auto& [method, stop, network] = settings;
  message.set_law(static_cast<std::uint32_t>(method.law));
  message.set_integrator_name(method.integrator);
  for (const auto& [name, value] : method.gains) {
    auto& entry = *message.add_gains();
    entry.set_name(name);
    entry.set_value(value);
  }
  if (method.step) message.set_step(*method.step);
  for (const auto formula : schedule_formulas) fill(*message.add_schedule(), method.schedule.*formula);
  message.set_free_running(method.free_running);
  message.set_any_equilibrium(method.any_equilibrium);
  message.set_local(method.local);
  if (method.linearisations) message.set_linearisations(*method.linearisations);
  message.set_period(method.period);
  if (stop.tolerance) message.set_tolerance(*stop.tolerance);
  if (stop.time) message.set_time(*stop.time);
  if (stop.rounds) message.set_rounds(*stop.rounds);
  message.set_wait(network.wait);
  if (network.absent_after < infinity) message.set_absent_after(network.absent_after);
  if (network.self_paced()) message.set_update_within(network.update_within);
  message.set_seed(network.seed);
  message.set_loss(network.loss);
  message.set_repeat(network.repeat);
  message.set_delay(network.delay);
  message.set_jitter(network.jitter);
  for (const auto& outage : network.outages) {
    auto& entry = *message.add_outages();
    entry.set_a(outage.a);
    entry.set_b(outage.b);
    entry.set_from(outage.from);
    entry.set_until(outage.until);
  }
}

Settings read_settings(const pb::Settings& message) {
  require(message.law() <= static_cast<std::uint32_t>(Law::unconstrained) && message.integrator() <= 1 &&
              length(message.schedule()) == schedule_formulas.size(),
          "method");
  for (const double amount : {message.step(), message.period(), message.tolerance(), message.time(),
                              message.wait(), message.loss(), message.repeat(), message.delay(),
                              message.jitter(), message.absent_after(), message.update_within()}) {
    require(is_amount(amount), "settings");
  }
  Settings settings;
  auto& [method, stop, network] = settings;
  method.law = static_cast<Law>(message.law());
  method.integrator = message.integrator_name();
  if (method.integrator.empty()) method.integrator = message.integrator() == 1 ? "explicit" : "implicit";
  for (const auto& entry : message.gains()) {
    require(is_amount(entry.value()), "gains");
    method.gains[entry.name()] = entry.value();
  }
  if (message.has_step()) method.step = message.step();
  int index = 0;
  for (const auto formula : schedule_formulas)
    method.schedule.*formula = read_formula(message.schedule(index++), 1);
  method.free_running = message.free_running();
  method.any_equilibrium = message.any_equilibrium();
  method.local = message.local();
  if (message.has_linearisations()) method.linearisations = message.linearisations();
  method.period = message.period();
  if (message.has_tolerance()) stop.tolerance = message.tolerance();
  if (message.has_time()) stop.time = message.time();
  if (message.has_rounds()) stop.rounds = message.rounds();
  network = {message.wait(),   message.seed(),  message.loss(),
             message.repeat(), message.delay(), message.jitter()};
  if (message.absent_after() > 0) network.absent_after = message.absent_after();
  if (message.update_within() > 0) network.update_within = message.update_within();
  for (const auto& entry : message.outages()) {
    network.outages.push_back({entry.a(), entry.b(), entry.from(), entry.until()});
  }
  return settings;
}

}  // namespace nashmesh::coding
