#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/random.h"
#include "scenario/limits.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

class EdgeSet {
 public:
  explicit EdgeSet(bool one_way) : directed(one_way) {}

  /// Returns the weight that the edge has, which is an earlier one if it is repeated.
  double join(std::size_t a, std::size_t b, double weight = 1) {
    if (a != b && weights_.emplace(key(a, b), weight).second) {
      edges.push_back({static_cast<std::uint32_t>(a), static_cast<std::uint32_t>(b), weight});
    }
    return a == b ? weight : weights_[key(a, b)];
  }

  std::vector<Edge> edges;
  const bool directed;

 private:
  std::uint64_t key(std::uint64_t a, std::uint64_t b) const {
    return directed || a < b ? a << 32 | b : b << 32 | a;
  }

  std::unordered_map<std::uint64_t, double> weights_;
};

void require_edge_count(const Node& node, std::uint64_t count) {
  if (count <= limits::edges) return;
  node.fail(
      fmt::format("the graph has {} edges, over the limit of {}. Choose a sparser one, such as 'random'.",
                  count, limits::edges));
}

/// A ring in a random order, which keeps the graph connected, and then random edges up to the mean degree.
void join_at_random(Reader& reader, const Node& node, EdgeSet& set) {
  const std::size_t players = reader.scenario.game.players.size();
  const Node *degree_node = node.find("degree"), *seed = node.find("seed");
  const std::size_t degree =
      degree_node == nullptr ? 4 : reader.formulas.whole_number(*degree_node, 2, limits::players);
  Random random(seed == nullptr ? 1 : read_seed(reader.formulas, *seed));
  const std::uint64_t wanted =
      std::uint64_t{players} * std::min(degree, players - 1) / (set.directed ? 1 : 2);
  require_edge_count(node, wanted);
  reader.formulas.spend(static_cast<std::size_t>(wanted));
  std::vector<std::size_t> order(players);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t at = players; at > 1; --at) std::swap(order[at - 1], order[random.below(at)]);
  for (std::size_t at = 0; at < players; ++at) set.join(order[at], order[(at + 1) % players]);
  while (set.edges.size() < wanted) {
    const std::size_t a = random.below(players), b = random.below(players);
    set.join(a, b);
  }
}

void join_by_kind(Reader& reader, const Node& node, EdgeSet& set) {
  enum Kind : std::size_t { ring, path, star, complete, grid, random };
  const Words kinds = {"ring", "path", "star", "complete", "grid", "random"};
  const std::size_t kind =
      choice_of(node.is_map() ? required(node, "the graph", "kind") : node, "the graph", kinds);
  for (const auto& [key, its_kind] : {std::pair("columns", grid), {"degree", random}}) {
    if (const Node* stray = node.find(key); stray != nullptr && kind != its_kind) {
      stray->fail(fmt::format("'{}' applies only to a {} graph. Remove it, or set the whole graph.", key,
                              kinds[its_kind]));
    }
  }
  if (set.directed && kind != ring && kind != path && kind != random)
    node.fail(fmt::format("a {} graph has no direction. Remove 'directed', or list the edges.", kinds[kind]));
  if (kind == random) return join_at_random(reader, node, set);
  const std::size_t players = reader.scenario.game.players.size();
  if (kind == complete) {
    require_edge_count(node, std::uint64_t{players} * (players - 1) / 2);
    reader.formulas.spend(players * (players - 1) / 2);
  }
  auto columns = static_cast<std::size_t>(std::ceil(std::sqrt(static_cast<double>(players))));
  if (const Node* given = node.find("columns"))
    columns = reader.formulas.whole_number(*given, 1, limits::players);
  for (std::uint32_t at = 1; at < players; ++at) {
    if (kind == ring || kind == path || (kind == grid && at % columns != 0)) set.join(at - 1, at);
    if (kind == grid && at >= columns) set.join(at - columns, at);
    if (kind == star) set.join(0, at);
    for (std::uint32_t other = 0; kind == complete && other < at; ++other) set.edges.push_back({other, at});
  }
  if (kind == ring) set.join(players - 1, 0);
}

std::optional<std::uint32_t> find_player(const Reader& reader, const std::string& text) {
  if (const auto found = reader.player_numbers.find(text); found != reader.player_numbers.end())
    return found->second;
  const double number = plain_number(text).value_or(0);
  if (number < 1 || number > static_cast<double>(reader.player_numbers.size()) ||
      number != std::floor(number))
    return std::nullopt;
  return static_cast<std::uint32_t>(number) - 1;
}

void join_pair(const Reader& reader, const Node& first, const Node& second, double weight, EdgeSet& set) {
  const auto a = player_in(reader, first), b = player_in(reader, second);
  if (a == b) first.fail(fmt::format("this edge joins {} to itself. Remove it.", cited(first.text)));
  if (!(weight > 0 && weight < infinity))
    first.fail(fmt::format("this edge has weight {}. A weight must be above zero.", weight));
  if (set.join(a, b, weight) != weight) {
    first.fail(fmt::format("this edge is repeated with another weight. Keep one of the two{}.",
                           set.directed ? "" : ", or add 'directed: true'"));
  }
  require_edge_count(first, set.edges.size());
}

/// Where an edge list keeps its two players and its weight.
struct EdgeColumns {
  std::size_t from = 0, to = 1;
  std::optional<std::size_t> weight;
  bool named = false;  ///< Else a third cell, where there is one, is the weight.
};

EdgeColumns edge_columns(const Cells& header) {
  const auto find = [&](const Words& names) -> std::optional<std::size_t> {
    for (std::size_t at = 0; at < header.size(); ++at) {
      if (std::count(names.begin(), names.end(), folded(header[at].text)) > 0) return at;
    }
    return std::nullopt;
  };
  const auto from = find({"from", "source"}), to = find({"to", "target"}), weight = find({"weight", "w"});
  if (!from || !to || (!weight && header.size() == 3 && std::max(*from, *to) == 1)) return {};
  return {*from, *to, weight, true};
}

void join_from_file(Reader& reader, const Node& node, EdgeSet& set) {
  const auto table = open_table(reader, node);
  const auto is_player = [&](const Cell& cell) { return find_player(reader, cell.text).has_value(); };
  EdgeColumns columns;
  for (const auto& row : table->rows()) {
    // A title and a header name no player.
    if (set.edges.empty() && &row != &table->rows().back() &&
        std::none_of(row.begin(), row.end(), is_player)) {
      columns = edge_columns(row);
      continue;
    }
    // NetworkX ends an edge that has no attributes with {}.
    const std::size_t size = row.size() - (row.back().text == "{}" ? 1 : 0);
    const auto weight = !columns.named && size == 3 ? 2 : columns.weight;
    if (size <= std::max({columns.from, columns.to, weight.value_or(0)}) || (!columns.named && size > 3)) {
      table->node(row[0])->fail(
          "an edge is two players, and a weight if there is a column for it. Check this row.");
    }
    join_pair(reader, *table->node(row[columns.from]), *table->node(row[columns.to]),
              weight ? table->number(row[*weight]) : 1, set);
  }
}

void join_listed(Reader& reader, const Node& list, EdgeSet& set) {
  for (const Node* edge : one_or_many(list)) {
    const auto& parts = edge->items;
    if (parts.size() < 2 || parts.size() > 3)
      edge->fail("an edge is [player, player] or [player, player, weight].");
    join_pair(reader, *parts[0], *parts[1], parts.size() == 3 ? reader.formulas.number(*parts[2]) : 1, set);
  }
}

/// `drawn` says that the node's seed has a use even if its kind is not random.
Phase read_phase(Reader& reader, const Node& node, bool directed, bool drawn) {
  if (node.is_list()) node.fail("a list of edges goes under a key: graph: {edges: [[a, b], [b, c]]}.");
  if (const Node* given = node.find("directed")) directed = truth_of(*given, "directed");
  EdgeSet set(directed);
  const Node* kind = node.find("kind");
  if (const Node* seed = node.find("seed");
      seed != nullptr && !drawn && (kind == nullptr || folded(kind->text) != "random"))
    seed->fail("'seed' applies only to a random graph. Remove it, or set the whole graph.");
  if (const Node* edges = node.find("edges")) {
    if (kind != nullptr || node.find("columns") != nullptr || node.find("degree") != nullptr)
      node.fail("a graph with 'edges' takes no other key that makes edges. Remove one or the other.");
    (edges->is_list() ? join_listed : join_from_file)(reader, *edges, set);
  } else {
    join_by_kind(reader, node, set);
  }
  return {std::move(set.edges), directed};
}

const Words& phase_keys() {
  static const Words keys = {"kind", "columns", "degree", "seed", "edges", "directed"};
  return keys;
}

std::vector<Phase> read_sequence(Reader& reader, const Node& graph, const Node& sequence) {
  for (const char* key : {"kind", "columns", "degree", "edges"}) {
    if (const Node* stray = graph.find(key))
      stray->fail(
          fmt::format("'{}' goes in an entry of the sequence. Move it there, or set the whole graph.", key));
  }
  if (!sequence.is_list() || one_or_many(sequence).empty())
    sequence.fail("'sequence' is a list of graphs, as in [{edges: [[a, b]]}, ring].");
  const Node* directed = graph.find("directed");
  std::vector<Phase> phases;
  std::uint64_t edges = 0;
  for (const Node* phase : one_or_many(sequence)) {
    if (phase->is_map()) require_keys(*phase, "a graph of the sequence", phase_keys());
    phases.push_back(
        read_phase(reader, *phase, directed != nullptr && truth_of(*directed, "directed"), false));
    edges += phases.back().edges.size();
    require_edge_count(*phase, edges);
  }
  // The graph keeps a weight for every link in every phase.
  for (std::size_t at = 0; at < phases.size(); ++at) reader.formulas.spend(static_cast<std::size_t>(edges));
  return phases;
}

Topology read_topology(Reader& reader, const Node& node) {
  Words keys = phase_keys();
  keys.insert(keys.end(), {"sequence", "every", "order", "chance"});
  if (node.is_map()) require_keys(node, "the graph", keys);
  const Node *sequence = node.find("sequence"), *chance = node.find("chance");
  Topology topology;
  if (const Node* order = node.find("order")) {
    if (sequence == nullptr) order->fail("'order' applies only to a 'sequence' of graphs. Remove it.");
    topology.shuffled = choice_of(*order, "the order", {"cycle", "random"}) == 1;
  }
  if (chance != nullptr) {
    topology.chance = reader.formulas.number(*chance);
    if (topology.chance <= 0 || topology.chance > 1)
      reader.formulas.fail(*chance, "an edge's chance must be above 0 and at most 1.");
  }
  if (const Node* every = node.find("every")) {
    if (sequence == nullptr && chance == nullptr)
      every->fail("'every' applies only to a graph that changes. Add 'sequence' or 'chance', or remove it.");
    topology.every = reader.formulas.large_number(*every, 1, limits::period_rounds);
  }
  const Node* seed = node.find("seed");
  if (seed != nullptr && (chance != nullptr || topology.shuffled))
    topology.seed = read_seed(reader.formulas, *seed);
  if (sequence != nullptr) topology.phases = read_sequence(reader, node, *sequence);
  if (sequence == nullptr) topology.phases.push_back(read_phase(reader, node, false, chance != nullptr));
  return topology;
}

}  // namespace

std::uint32_t player_in(const Reader& reader, const Node& node) {
  if (const auto player = find_player(reader, text_of(node, "a player's name"))) return *player;
  Words names;
  for (const auto& player : reader.scenario.game.players) names.push_back(player.name);
  node.fail(fmt::format("there is no player {}; players go by name, or by number from 1.{}", cited(node.text),
                        alternatives(node.text, names)));
}

void read_graph(Reader& reader) {
  const Node ring{Node::Kind::text, reader.root->source, 0, "ring"};
  const Node* given = reader.root->find("graph");
  reader.formulas.subject = "the graph";
  Game& game = reader.scenario.game;
  game.graph = Graph::of(game.players.size(), read_topology(reader, given == nullptr ? ring : *given));
  reader.formulas.roster.graph = &game.graph;
}

}  // namespace nashmesh::reading
