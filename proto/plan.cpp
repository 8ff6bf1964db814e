#include "proto/plan.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/error.h"
#include "base/numbers.h"

namespace nashmesh {
namespace {

constexpr std::array schedule_formulas = {&Schedule::delta, &Schedule::epsilon, &Schedule::gamma,
                                          &Schedule::sigma, &Schedule::w};

void require(bool holds, const char* what) {
  if (holds) return;
  throw InputError(std::string("the plan is damaged in its ") + what +
                   ". Check that the coordinator runs the same release of nashmesh.");
}

template <class Field>
std::size_t length(const Field& field) {
  return static_cast<std::size_t>(field.size());
}

std::vector<double> finite_numbers(const google::protobuf::RepeatedField<double>& field, std::size_t size,
                                   const char* what) {
  require(length(field) == size && all_finite({field.data(), size}), what);
  return {field.begin(), field.end()};
}

bool is_range(double lower, double upper) { return lower <= upper && lower < infinity && upper > -infinity; }
bool is_amount(double value) { return std::isfinite(value) && value >= 0; }

void fill(pb::Row& message, const Row& row) {
  for (const auto& [variable, value] : row.coefficients) {
    message.add_variables(variable);
    message.add_values(value);
  }
  message.set_lower(row.lower);
  message.set_upper(row.upper);
}

Row read_row(const pb::Row& message, std::size_t variable_count) {
  const auto values = finite_numbers(message.values(), length(message.variables()), "constraints");
  require(is_range(message.lower(), message.upper()), "constraints");
  Row row{.lower = message.lower(), .upper = message.upper()};
  for (const std::uint32_t variable : message.variables()) {
    require(variable < variable_count &&
                (row.coefficients.empty() || row.coefficients.back().variable < variable),
            "constraints");
    row.coefficients.push_back({variable, values[row.coefficients.size()]});
  }
  return row;
}

void fill(pb::Player& message, const Player& player) {
  const OwnSet& set = player.set;
  message.set_name(player.name);
  message.mutable_lower()->Add(set.lower.begin(), set.lower.end());
  message.mutable_upper()->Add(set.upper.begin(), set.upper.end());
  for (const auto& row : set.rows) fill(*message.add_rows(), row);
  if (set.ball) {
    message.mutable_centre()->Add(set.ball->centre.begin(), set.ball->centre.end());
    message.set_radius(set.ball->radius);
  }
}

OwnSet read_set(const pb::Player& message) {
  OwnSet set{{message.lower().begin(), message.lower().end()},
             {message.upper().begin(), message.upper().end()}};
  require(set.size() > 0 && std::ranges::equal(set.lower, set.upper, is_range), "bounds");
  for (const auto& row : message.rows()) set.rows.push_back(read_row(row, set.size()));
  if (!message.centre().empty()) {
    require(is_amount(message.radius()), "balls");
    set.ball = Ball{finite_numbers(message.centre(), set.size(), "balls"), message.radius()};
  }
  return set;
}

void fill(pb::Game& message, const Game& game) {
  message.set_name(game.name);
  for (const auto& player : game.players) fill(*message.add_players(), player);
  for (const auto& name : game.variables) message.add_variables(name);
  message.mutable_start()->Add(game.start.begin(), game.start.end());
  message.mutable_start_estimates()->Add(game.start_estimates.begin(), game.start_estimates.end());
  for (const auto& constraint : game.constraints) {
    auto& entry = *message.add_constraints();
    entry.set_name(constraint.name);
    fill(*entry.mutable_row(), constraint.row);
    if (constraint.owner) entry.set_owner(*constraint.owner);
  }
  for (const auto& [a, b, weight] : game.graph.edges()) {
    message.add_edge_ends(a);
    message.add_edge_ends(b);
    message.add_edge_weights(weight);
  }
}

Graph read_graph(const pb::Game& message) {
  const std::size_t players = length(message.players());
  require(length(message.edge_ends()) == 2 * length(message.edge_weights()), "graph");
  std::vector<Edge> edges;
  for (int k = 0; k < message.edge_weights_size(); ++k) {
    const Edge edge{message.edge_ends(2 * k), message.edge_ends(2 * k + 1), message.edge_weights(k)};
    require(edge.a < players && edge.b < players && is_amount(edge.weight) && edge.weight > 0, "graph");
    edges.push_back(edge);
  }
  Graph graph(players, std::move(edges));
  for (std::size_t player = 0; player < players; ++player) {
    // A loop shows as a repeated neighbour too.
    const auto neighbours = graph.neighbours(player);
    require(std::ranges::adjacent_find(neighbours, {}, &Neighbour::player) == neighbours.end(), "graph");
  }
  return graph;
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
    game.constraints.push_back({entry.name(), read_row(entry.row(), count)});
    if (entry.has_owner()) game.constraints.back().owner = entry.owner();
  }
  game.graph = read_graph(message);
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
  for (const auto formula : schedule_formulas) *message.add_schedule() = encode(method.schedule.*formula);
  message.set_free_running(method.free_running);
  message.set_period(method.period);
  if (stop.tolerance) message.set_tolerance(*stop.tolerance);
  if (stop.time) message.set_time(*stop.time);
  if (stop.rounds) message.set_rounds(*stop.rounds);
  message.set_wait(network.wait);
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
  for (const double amount :
       {message.step(), message.period(), message.tolerance(), message.time(), message.wait(), message.loss(),
        message.repeat(), message.delay(), message.jitter()}) {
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
    method.schedule.*formula = decode(message.schedule(index++), 1);
  method.free_running = message.free_running();
  method.period = message.period();
  if (message.has_tolerance()) stop.tolerance = message.tolerance();
  if (message.has_time()) stop.time = message.time();
  if (message.has_rounds()) stop.rounds = message.rounds();
  network = {message.wait(),   message.seed(),  message.loss(),
             message.repeat(), message.delay(), message.jitter()};
  for (const auto& entry : message.outages()) {
    network.outages.push_back({entry.a(), entry.b(), entry.from(), entry.until()});
  }
  return settings;
}

}  // namespace

pb::Formula encode(const Formula& formula) {
  pb::Formula message;
  for (const auto& node : formula.nodes) {
    message.add_operations(static_cast<std::uint32_t>(node.operation));
    message.add_firsts(node.first);
    message.add_seconds(node.second);
    message.add_numbers(node.number);
  }
  for (const auto& term : formula.terms) {
    message.add_term_nodes(term.node);
    message.add_term_weights(term.weight);
  }
  return message;
}

Formula decode(const pb::Formula& message, std::size_t variable_count) {
  const int count = message.operations_size();
  require(message.firsts_size() == count && message.seconds_size() == count &&
              message.numbers_size() == count && message.term_nodes_size() == message.term_weights_size(),
          "formulas");
  Formula formula;
  for (int k = 0; k < count; ++k) {
    require(message.operations(k) <= UINT8_MAX, "formulas");
    formula.nodes.push_back({static_cast<Operation>(message.operations(k)), message.firsts(k),
                             message.seconds(k), message.numbers(k)});
  }
  for (int k = 0; k < message.term_nodes_size(); ++k) {
    formula.terms.push_back({message.term_nodes(k), message.term_weights(k)});
  }
  require(formula.empty() || well_formed(formula, variable_count), "formulas");
  return formula;
}

pb::Plan encode(const Plan& plan) {
  pb::Plan message;
  message.set_run(plan.run);
  message.set_id(plan.id);
  fill(*message.mutable_game(), plan.game);
  fill(*message.mutable_settings(), plan.settings);
  message.set_diameter(plan.diameter);
  return message;
}

Plan decode(const pb::Plan& message) {
  Plan plan{message.run(), message.id(), read_game(message.game()), read_settings(message.settings()),
            message.diameter()};
  const Graph& graph = plan.game.graph;
  require(message.player() < graph.size(), "player");
  require(length(message.neighbour_keys()) == graph.neighbours(message.player()).size(), "keys");
  require(
      std::ranges::max(graph.distances(message.player())) <= plan.diameter && plan.diameter < graph.size(),
      "graph");
  return plan;
}

std::vector<std::size_t> constraints_reported_by(const Game& game, std::size_t player) {
  const Player& own = game.players[player];
  std::vector<std::size_t> indices;
  for (std::size_t k = 0; k < game.constraints.size(); ++k) {
    const auto& coefficients = game.constraints[k].row.coefficients;
    const std::size_t lead = coefficients.empty() ? 0 : coefficients.front().variable;
    if (lead >= own.first && lead < own.first + own.size()) indices.push_back(k);
  }
  return indices;
}

}  // namespace nashmesh
