#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "scenario/reformulate/placement.h"

namespace nashmesh::reading {
namespace {

/// The entry among `cost` and the keys that can stand in its place.
const Entry& objective_of(const Node& map, const std::string& what) {
  const Entry* found = nullptr;
  for (const auto& entry : map.entries) {
    if (std::ranges::count(objective_keys(), folded(entry.key->text)) == 0 || entry.value->is_nothing())
      continue;
    if (found != nullptr) {
      entry.key->fail(fmt::format("{} has both {} and {}. Keep one of them.", what, cited(found->key->text),
                                  cited(entry.key->text)));
    }
    found = &entry;
  }
  if (found == nullptr)
    map.fail(fmt::format("{} has no 'cost'. Add that key or 'maximize', with a formula.", what));
  return *found;
}

/// For a player with several variables, the list may have a part for each.
std::vector<Quantity> gradient_entries(Evaluator& formulas, const Node& node, std::size_t wanted) {
  std::vector<Quantity> entries;
  for (const Node* part : one_or_many(node)) {
    const Value value = formulas.read(*part);
    entries.insert(entries.end(), value.items.begin(), value.items.end());
  }
  if (entries.size() == wanted) return entries;
  formulas.fail(
      node,
      fmt::format(
          "this has {} entries, and the player has {} variables. Give one entry for each, in their order.",
          entries.size(), wanted));
}

NamedArray read_one_read(Evaluator& formulas, const Node& name, const Node& formula) {
  const auto word = as_identifier(name_in(name, "a name under 'reads'"));
  if (!word)
    name.fail("'reads' takes names, such as [load], or a map such as {load: sum(p[j] for j in home)}.");
  const Value value = formulas.read(formula);
  NamedArray array{*word, value.shape};
  array.labels.resize(value.shape.size());
  for (const auto& item : value.items) {
    if (!formulas.pool.affine(item) || std::isinf(item.number)) {
      formulas.fail(
          formula,
          fmt::format("{} is not affine, so it cannot travel as a sum. Read the sums that it is made "
                      "of, and write the rest in the private file.",
                      cited(*word)));
    }
    array.entries.push_back(formulas.pool.node_of(item));
  }
  return array;
}

std::vector<NamedArray> read_reads(Evaluator& formulas, const Node& node) {
  std::vector<NamedArray> reads;
  const auto add = [&](const Node& name, const Node& formula) {
    NamedArray array = read_one_read(formulas, name, formula);
    if (std::ranges::count(reads, array.name, &NamedArray::name) > 0)
      name.fail(fmt::format("{} is repeated under 'reads'. Remove one.", cited(array.name)));
    reads.push_back(std::move(array));
  };
  for (const Node* item : one_or_many(node)) {
    if (!item->is_map()) add(*item, *item);
    for (const auto& [name, formula] : item->entries) add(*name, *formula);
  }
  return reads;
}

/// False if no cost has any.
bool lower_kinks(Reader& reader) {
  Pool& pool = reader.formulas.pool;
  bool any = false;
  for (const auto& [player, node, subject, gradient] : reader.objectives) {
    auto& root = reader.scenario.costs[player].root;
    if (!root || !pool.kinked({1, *root})) continue;
    any = true;
    reader.formulas.subject = subject;
    try {
      if (gradient) {
        std::vector<Quantity> entries;
        pool.for_parts(*root, [&](std::uint32_t entry) { entries.push_back({1, entry}); });
        for (auto& entry : entries) entry = reader.kinks.in_gradient(entry);
        root = pool.gradient(entries);
      } else {
        root = pool.node_of(reader.kinks.in_cost({1, *root}, player));
      }
      Placement(reader, player).tie_helpers(*node);
    } catch (const Complaint& complaint) {
      reader.formulas.fail(*node, complaint.what());
    }
  }
  return any;
}

/// A gradient gets its prices from `place_helpers`, and a private cost from its agent.
void charge_for_shortfalls(Reader& reader) {
  Pool& pool = reader.formulas.pool;
  std::map<std::uint32_t, std::vector<Quantity>> charges;
  auto variable = static_cast<std::uint32_t>(reader.scenario.game.variables.size());
  for (const Helper& helper : reader.kinks.helpers) {
    const Quantity slack = pool.variable(variable++);
    if (helper.price > 0) charges[helper.range.owner].push_back({helper.price, slack.node});
  }
  for (auto& [player, terms] : charges) {
    CostSource& cost = reader.scenario.costs[player];
    if (!cost.root || pool.node(*cost.root).operation == Operation::gradient) continue;
    if (!cost.written) cost.written = cost.root;
    terms.push_back({1, *cost.root});
    cost.root = pool.node_of(pool.sum(terms));
  }
}

}  // namespace

const Words& objective_keys() {
  static const Words keys = {"cost", "minimize", "minimise", "maximize", "maximise", "gradient"};
  return keys;
}

void read_cost(Reader& reader, const Node& map, const std::string& what, std::uint32_t player) {
  Evaluator& formulas = reader.formulas;
  const Player& owner = reader.scenario.game.players[player];
  const auto& [key, value] = objective_of(map, what);
  const Node& node = *value;
  const bool gradient = folded(key->text) == "gradient";
  CostSource cost{.where = node.where(), .maximize = folded(key->text).starts_with("max")};
  formulas.subject = fmt::format("the {} of {}",
                                 gradient        ? "gradient"
                                 : cost.maximize ? "payoff"
                                                 : "cost",
                                 printable(owner.name));
  const bool hidden = node.is_map() ||
                      (node.text.size() == 7 && folded(node.text) == "private" && !formulas.knows(node.text));
  if (gradient && node.is_map() && node.find("file") == nullptr)
    key->fail("a gradient is a formula, or a list with one entry for each own variable in order.");
  if (hidden && (gradient || cost.maximize))
    key->fail(fmt::format("a private cost goes under 'cost'. Write {} in its file.", cited(key->text)));
  if (node.is_map()) {
    require_keys(node, "a private cost", {"file"});
    cost.file =
        reader.scenario.file.parent_path() / text_of(required(node, "this cost", "file"), "the file's name");
  }
  try {
    if (gradient) cost.root = formulas.pool.gradient(gradient_entries(formulas, node, owner.size()));
    if (!gradient && !hidden) {
      const Quantity given = formulas.quantity(node);
      cost.root = formulas.pool.node_of(cost.maximize ? -given : given);
    }
  } catch (const Complaint& complaint) {
    formulas.fail(node, complaint.what());
  }
  reader.objectives.push_back({player, &node, formulas.subject, gradient});
  if (const Node* taker = map.find("price_taker")) cost.price_taker = truth_of(*taker, "price_taker");
  if (const Node* reads = map.find("reads")) {
    if (!hidden)
      reads->fail("only a private cost declares what it reads; a formula shows it. Remove 'reads'.");
    formulas.subject = fmt::format("the reads of {}", printable(owner.name));
    cost.reads = read_reads(formulas, *reads);
  }
  reader.scenario.costs.push_back(std::move(cost));
}

void finish_costs(Reader& reader, std::optional<std::uint32_t> speaker) {
  Scenario& scenario = reader.scenario;
  if (scenario.behaviour == Behaviour::price_taking) take_definitions_as_given(reader, speaker);
  if (scenario.behaviour == Behaviour::cooperative) share_costs(reader);
  const bool kinked = lower_kinks(reader);
  charge_for_shortfalls(reader);
  if (scenario.behaviour == Behaviour::price_taking) turn_costs_into_gradients(reader);
  if (kinked || scenario.behaviour != Behaviour::nash || !scenario.soft_constraints.empty() ||
      scenario.cost_pool.empty())
    scenario.cost_pool = reader.formulas.pool.formula();
}

}  // namespace nashmesh::reading
