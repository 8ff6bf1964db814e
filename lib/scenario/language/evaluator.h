#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "game/graph.h"
#include "scenario/language/expression.h"
#include "scenario/language/pool.h"
#include "scenario/limits.h"
#include "scenario/text/document.h"

namespace nashmesh::reading {

using Shape = std::vector<std::size_t>;

/// What the positions of a list stand for.
struct Axis {
  std::size_t size = 0;
  std::vector<std::string> names;  ///< Empty if they are only numbered.
  bool players = false;            ///< They are the members of a family.
  bool time = false;               ///< They are the steps of the horizon.
};

/// Records that two axes run over the same things, so that one without names takes those of the other.
/// Either may be null, and `axis` ends as the one that says more.
void identify(Axis*& axis, Axis* other);

/// A number, a list or a table, row by row. Its entries may depend on variables.
struct Value {
  Shape shape;
  std::vector<Quantity> items;
  std::vector<Axis*> axes;  ///< As many of them as are known, some of which may be null.

  static Value of(Quantity one) { return {{}, {one}}; }
  bool single() const { return shape.empty(); }
  /// A single value stands for every entry of a list.
  Quantity at(std::size_t entry) const { return items[single() ? 0 : entry]; }
  Axis* axis(std::size_t at) const { return at < axes.size() ? axes[at] : nullptr; }
  bool constant() const;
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
  Axis* axis = nullptr;
};

/// What formulas can know of the players.
struct Roster {
  std::vector<Group> groups;
  std::vector<std::uint32_t> group_of;  ///< By player.
  std::map<std::string, std::uint32_t> families;
  const Graph* graph = nullptr;
  /// Where a private file sees one player alone: that player's number in its family, or 0.
  std::optional<std::uint32_t> only_member;
};

/// The present value of an index.
struct Binding {
  std::string_view name;
  double value = 0;
  std::uint32_t player = none;  ///< Set if the index runs over players.
  bool any_family = false;      ///< It runs over players who need not be of one family.
  Axis* axis = nullptr;         ///< What it has been a subscript of.
};

/// How a state follows from its earlier values.
struct Recurrence {
  const Node *start, *steps, *next;
  std::string index;
};

/// A parameter, a column of data, a state or a variable. Its value is worked out when it is first needed.
struct Symbol {
  std::string kind;
  Location where;
  std::function<Value()> compute;
  std::optional<Value> value;
  std::uint32_t family = none;  ///< Whose members its first subscript counts.
  bool busy = false;
  /// The subscript of its first row: 0 for a state, and more where a private file sees one member's row.
  std::size_t first_row = 1;
  bool partial = false;  ///< It holds only the player's own rows of a list.
  std::optional<Recurrence> recurrence;
};

/// Expands formulas into the pool. Its errors say where they are and what was being read.
class Evaluator {
 public:
  explicit Evaluator(std::size_t most_steps) : most_steps_(most_steps) {}

  Pool pool;
  Roster roster;
  std::string subject;  ///< "the cost of ann"
  std::deque<Axis> axes;
  std::vector<std::string> warnings;
  std::string unknown_name_advice;  ///< Follows the complaint about a name that is not declared.
  std::size_t variable_count = 0;
  std::vector<InputError> blanks;  ///< For each cell of a data file with no number, the error for using it.
  /// While it is set, a player's formula sees each entry of a definition, or of what it `reads`, through it.
  std::function<Quantity(Quantity)> take_as_given;

  /// Refuses a name that is taken.
  void declare(const std::string& name, Symbol symbol);
  /// Takes the name even if it is taken.
  void shadow(const std::string& name, Symbol symbol) { symbols_[name] = std::move(symbol); }
  /// Lets formulas write a declared name in any letter case.
  void ignore_case(const std::string& name);
  bool knows(const std::string& name) const { return symbols_.contains(name); }
  /// All of it, which for a state is without its start.
  Value value_of(const std::string& name);
  /// The same, but of a family's variable only the row of the player that formulas speak for.
  Value own_part_of(const std::string& name);
  /// The call that made a kink, as written.
  std::string kink_text(std::uint32_t node) const;
  /// Only the first warning at a place is kept.
  void warn(const Location& where, const std::string& text);

  /// Formulas are now read for this player, with its family's index set; `none` is for no player.
  void speak_for(std::uint32_t player);
  const std::vector<Binding>& bindings() const { return bindings_; }
  bool used_graph() const { return used_graph_; }

  /// A formula, or a list of them.
  Value read(const Node& node);
  /// For a parameter, which may pass blank cells on, also through arithmetic entry by entry.
  Value read_with_blanks(const Node& node);
  Quantity quantity(const Node& node);
  /// Constants of this shape; one stands for all. They may be infinite.
  std::vector<double> numbers(const Node& node, const Shape& shape);
  double number(const Node& node);
  /// A count of rounds or a seed, which need not fit in a size_t.
  std::uint64_t large_number(const Node& node, std::uint64_t least, std::uint64_t most = limits::exact_whole);
  std::size_t whole_number(const Node& node, std::size_t least, std::size_t most) {
    return static_cast<std::size_t>(large_number(node, least, most));
  }

  /// Parses the node's text and calls `use`, which may call the three functions below.
  void with_formula(const Node& node, const std::function<void(const Expression&)>& use);
  Value evaluate(const Expression& expression);
  /// Calls `body` with the generator's indices at each of their values.
  void repeat(const Expression& generator, const std::function<void()>& body, std::size_t clause = 1);
  [[noreturn]] void fail(const Expression& at, const std::string& why) const;

  [[noreturn]] void fail(const Node& at, const std::string& why) const { fail(at.where(), why); }
  /// Entry by entry.
  Value combine(const Value& a, const Value& b, Quantity (Pool::*operation)(Quantity, Quantity));
  /// Counts work toward the limit on expansion.
  void spend(std::size_t steps);
  std::size_t spent() const { return steps_; }

 private:
  /// The results of one expression, by the values of the indices that it reads.
  struct Memory {
    std::uint32_t reads = 0;
    std::map<std::vector<double>, Value> results;
  };

  /// The nodes from `first` to before `end` were made by this call.
  struct Written {
    std::size_t first, end;
    std::string text;
  };

  [[noreturn]] void fail(const Location& where, const std::string& why) const;
  [[noreturn]] void fail_unknown(const Expression& name) const;
  Value read_list(const Node& list);
  Value evaluate_with_blanks(const Expression& expression);
  const Value& without_blanks(const Value& value) const;
  Value dispatch(const Expression& expression);
  Value add(const Expression& sum);
  Value multiply(const Expression& product);
  Value raise(const Expression& power);
  void warn_of_entrywise_power(const Expression& power, const Value& base, const Value& exponent);
  Value count_through(const Expression& range);
  Value gather(const Expression& generator);
  double constant(const Expression& expression);

  // symbols.cpp
  Binding* find_binding(const Expression& expression);
  Symbol* find_symbol(const std::string& name);
  /// Runs `work` for a symbol, out of sight of the formula that asks for it.
  void apart(const std::string& name, Symbol& symbol, const std::function<void()>& work);
  const Value& resolve(const std::string& name, Symbol& symbol);
  Value look_up(const Expression& name);
  Value pick(const Expression& picked);
  Value select(const Expression& name, Symbol& symbol);
  std::vector<std::size_t> positions(const Expression& name, const Symbol& symbol, const Value& whole,
                                     std::size_t axis, Value& kept);
  std::optional<std::size_t> position_named(const Expression& word, const Axis* axis, std::size_t size);

  // states.cpp
  Value begin_state(const Recurrence& recurrence);
  /// Works a state out as far as this step.
  void advance(const std::string& name, Symbol& symbol, std::size_t step);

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
  void require_room_for_kinks(const std::string& function, const std::vector<Value>& arguments) const;
  Value apply_kinked(const std::string& function, std::vector<Value>& arguments);
  Value norm(const Value& vector, double order);
  Value total(const Expression& argument, bool mean);
  Value size_of(const Expression& argument);
  Value remainder(const Value& a, const Value& b);

  // matrices.cpp
  Value dot(const Value& a, const Value& b);
  Value matrix_power(Value base, const Value& exponent);
  /// Unset if the function is not one of those that build or rearrange lists.
  std::optional<Value> rearrange(const std::string& function, const std::vector<Value>& arguments);

  std::unordered_map<std::string, Symbol> symbols_;
  std::unordered_map<std::string, std::string> any_case_;
  std::vector<Written> kink_texts_;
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
