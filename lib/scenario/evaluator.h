#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "game/graph.h"
#include "scenario/document.h"
#include "scenario/expression.h"
#include "scenario/pool.h"

namespace nashmesh::reading {

using Shape = std::vector<std::size_t>;

/// A number, a list or a table, row by row. Its entries may depend on variables.
struct Value {
  Shape shape;
  std::vector<Quantity> items;

  static Value of(Quantity one) { return {{}, {one}}; }
  bool single() const { return shape.empty(); }
  /// A single value stands for every entry of a list.
  Quantity at(std::size_t entry) const { return items[single() ? 0 : entry]; }
  /// Adds an entry to a list. All of a list's entries have one shape.
  void append(const Value& entry);
};

/// "one value", "a list of 3" or "a table of 2 by 3".
std::string describe(const Shape& shape);
/// "[2][1]" for an entry counted from zero, row by row.
std::string subscripts_of(const Shape& shape, std::size_t entry);
void require_list_size(double entries, std::size_t axes);
/// The shape of an entrywise operation.
Shape common_shape(const Shape& a, const Shape& b);

/// One entry under `players`: a player, or a family of them.
struct Group {
  std::string name;
  std::uint32_t first = 0;
  std::uint32_t count = 1;
  bool family = false;
  std::string index;  ///< Empty for a single player.
};

/// What formulas can know of the players.
struct Roster {
  std::vector<Group> groups;
  std::vector<std::uint32_t> group_of;  ///< By player.
  std::map<std::string, std::uint32_t> families;
  const Graph* graph = nullptr;
};

/// The present value of an index.
struct Binding {
  std::string_view name;
  double value = 0;
  std::uint32_t player = none;  ///< Set if the index runs over players.
  bool any_family = false;      ///< It runs over players who need not be of one family.
};

/// A parameter, a column of data or a variable. Its value is worked out when it is first needed.
struct Symbol {
  std::string kind;
  Location where;
  std::function<Value()> compute;
  std::optional<Value> value;
  std::uint32_t family = none;  ///< Whose members its first subscript counts.
  bool busy = false;
};

/// Expands formulas into the pool. Its errors say where they are and what was being read.
class Evaluator {
 public:
  explicit Evaluator(std::size_t most_steps) : most_steps_(most_steps) {}

  Pool pool;
  Roster roster;
  std::string subject;  ///< "the cost of ann"

  /// Refuses a name that is taken.
  void declare(const std::string& name, Symbol symbol);
  /// Takes the name even if it is taken.
  void shadow(const std::string& name, Symbol symbol) { symbols_[name] = std::move(symbol); }
  /// Lets formulas write a declared name in any letter case.
  void ignore_case(const std::string& name);
  bool knows(const std::string& name) const { return symbols_.contains(name); }
  const Value& value_of(const std::string& name) { return resolve(name, symbols_.at(name)); }

  /// Formulas are now read for this player, with its family's index set; `none` is for no player.
  void speak_for(std::uint32_t player);
  const std::vector<Binding>& bindings() const { return bindings_; }
  bool used_graph() const { return used_graph_; }

  /// A formula, or a list of them.
  Value read(const Node& node);
  Quantity quantity(const Node& node);
  /// Constants of this shape; one stands for all. They may be infinite.
  std::vector<double> numbers(const Node& node, const Shape& shape);
  double number(const Node& node);
  std::size_t whole_number(const Node& node, std::size_t least, std::size_t most);

  /// Parses the node's text and calls `use`, which may call the three functions below.
  void with_formula(const Node& node, const std::function<void(const Expression&)>& use);
  Value evaluate(const Expression& expression);
  /// Calls `body` with the generator's indices at each of their values.
  void repeat(const Expression& generator, const std::function<void()>& body, std::size_t clause = 1);
  [[noreturn]] void fail(const Expression& at, const std::string& why) const;

  [[noreturn]] void fail(const Node& at, const std::string& why) const { fail(at.where(), why); }
  /// Counts work toward the limit on expansion.
  void spend(std::size_t steps);
  std::size_t spent() const { return steps_; }

 private:
  /// The results of one expression, by the values of the indices that it reads.
  struct Memory {
    std::uint32_t reads = 0;
    std::map<std::vector<double>, Value> results;
  };

  [[noreturn]] void fail(const Location& where, const std::string& why) const;
  [[noreturn]] void fail_unknown(const Expression& name) const;
  Value read_list(const Node& list);
  Value dispatch(const Expression& expression);
  Value add(const Expression& sum);
  Value multiply(const Expression& product);
  Value raise(const Expression& power);
  Value count_through(const Expression& range);
  Value gather(const Expression& generator);
  double constant(const Expression& expression);
  Value combine(const Value& a, const Value& b, Quantity (Pool::*operation)(Quantity, Quantity));

  // symbols.cpp
  const Binding* find_binding(const Expression& expression);
  Symbol* find_symbol(const std::string& name);
  const Value& resolve(const std::string& name, Symbol& symbol);
  Value look_up(const Expression& name);
  Value select(const Expression& name, const Value& whole);
  std::vector<std::size_t> positions(const Expression& name, std::size_t axis, std::size_t size, Shape& kept);

  // loops.cpp
  Binding member(std::uint32_t player, bool any_family) const;
  std::uint32_t player_named_by(const Expression& expression);
  const Graph& graph();
  std::vector<Binding> members(const Expression& domain);
  bool holds(const Expression& condition);
  /// What `compute` gave when the indices that it reads last had these values. Null if there is no point in
  /// keeping it: it is then in `fresh`.
  const Value* remembered(const Expression& key, const std::function<Value()>& compute, Value& fresh);
  std::optional<Quantity> sum_of_others(const Expression& generator);

  // functions.cpp
  Value call(const Expression& call);
  Value apply(const Expression& call, const std::string& function);
  Value total(const Expression& argument, bool mean);
  Value size_of(const Expression& argument);
  Value dot(const Value& a, const Value& b);
  Value remainder(const Value& a, const Value& b);

  std::unordered_map<std::string, Symbol> symbols_;
  std::unordered_map<std::string, std::string> any_case_;
  std::vector<Binding> bindings_;
  std::uint32_t reads_ = 0;  ///< A bit for each binding that was looked at.
  std::uint32_t speaker_ = none;
  /// A family's formulas are parsed once for all its members.
  std::unordered_map<const Node*, Expression> parsed_;
  std::unordered_map<const Expression*, Memory> memories_;
  const Node* formula_ = nullptr;
  std::size_t depth_ = 0;
  std::size_t steps_ = 0;
  std::size_t most_steps_;
  bool used_graph_ = false;
};

}  // namespace nashmesh::reading
