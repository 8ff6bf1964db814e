#include <fmt/format.h>

#include <algorithm>

#include "base/files.h"
#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/sections/reader.h"
#include "scenario/text/memo.h"

namespace nashmesh::reading {
namespace {

namespace fs = std::filesystem;

constexpr std::pair<const char*, const char*> parameter_sections[] = {
    {"parameters", "parameter"}, {"definitions", "definition"}, {"states", "state"}};

fs::path locate_data(const Reader& reader, const Node& name) {
  const auto& listed_files = reader.options.data_files;
  if (const auto given = listed_files.find(name.text); given != listed_files.end()) return given->second;
  if (reader.options.only_listed_files)
    name.fail(fmt::format("the file {} was not supplied with the scenario.", cited(name.text)));
  std::error_code error;
  // A path on the command line was completed by the shell, from where the user stands.
  if (name.source->argument() && fs::exists(name.text, error)) return name.text;
  auto path = reader.scenario.file.parent_path() / name.text;
  if (fs::exists(path, error)) return path;
  std::string forward = name.text;
  std::replace(forward.begin(), forward.end(), '\\', '/');
  return reader.scenario.file.parent_path() / forward;
}

std::size_t column_in(const Table& table, const Node& name) {
  if (const auto column = table.find_column(text_of(name, "the column"))) return *column;
  Words headings;
  for (const auto& cell : table.header()) headings.push_back(shortened(cell.text, 40));
  name.fail(fmt::format("{} has no column {}.{}", table.source().name(), cited(name.text),
                        alternatives(name.text, headings)));
}

void require_rows_chosen(const Reader& reader, const Table& table) {
  if (!reader.awaits_horizon || table.stamps().empty()) return;
  throw Complaint(
      "with 'time.start' the horizon chooses the rows of this file, so it cannot depend on them. "
      "Give the number of steps.");
}

Value column_numbers(Reader& reader, const Table& table, std::size_t column) {
  require_rows_chosen(reader, table);
  return table.numbers(column, reader.formulas.blanks);
}

/// Columns that are named after players come in the players' order. One row or column is a list.
Value whole_table(Reader& reader, const Table& table, const Node* header) {
  require_rows_chosen(reader, table);
  Cells headings;
  Value result = table.matrix(header == nullptr ? std::nullopt : std::optional(truth_of(*header, "header")),
                              reader.formulas.blanks, headings);
  Words names;
  for (const Cell& heading : headings) names.push_back(heading.text);
  const auto order = names.empty() ? std::vector<std::size_t>()
                                   : reader.key_orders.order_of(
                                         names, table.source().locate(headings[0].position), "columns");
  if (!order.empty()) {
    const auto written = result.items;
    for (std::size_t at = 0; at < written.size(); ++at)
      result.items[at] = written[at - at % order.size() + order[at % order.size()]];
    Axis& axis = reader.formulas.axes.emplace_back(Axis{order.size()});
    for (const auto place : order) axis.names.push_back(names[place]);
    result.axes = {nullptr, &axis};
  }
  if (result.shape[0] > 1 && result.shape[1] > 1) return result;
  return {{result.items.size()}, std::move(result.items), {result.shape[1] > 1 ? result.axis(1) : nullptr}};
}

Value read_parameter(Reader& reader, const Node& node) {
  if (!node.is_map()) return reader.formulas.read_with_blanks(node);
  if (is_keyed(node)) return reader.key_orders.read(node);
  const auto table = open_table(reader, node, {"column", "columns", "header"});
  if (const Node* column = node.find("column"))
    return column_numbers(reader, *table, column_in(*table, *column));
  const Node* columns = node.find("columns");
  if (columns == nullptr) return whole_table(reader, *table, node.find("header"));
  const auto names = one_or_many(*columns);
  Value result{{0, names.size()}};
  for (std::size_t at = 0; at < names.size(); ++at) {
    const Value column = column_numbers(reader, *table, column_in(*table, *names[at]));
    result.shape[0] = column.items.size();
    require_list_size(static_cast<double>(result.shape[0] * names.size()), 2);
    if (at == 0) reader.formulas.spend(result.shape[0] * names.size());
    result.items.resize(result.shape[0] * names.size());
    for (std::size_t row = 0; row < result.shape[0]; ++row)
      result.items[row * names.size() + at] = column.items[row];
  }
  return result;
}

Value as_moved(const Reader& reader, const std::string& name, Value value) {
  const auto& moved = reader.options.moved;
  if (moved && moved->name == name && moved->place < value.items.size())
    value.items[moved->place].number = moved->value;
  return value;
}

void declare_columns(Reader& reader, const std::shared_ptr<const Table>& table) {
  for (std::size_t at = 0; at < table->header().size(); ++at) {
    const Cell& heading = table->header()[at];
    const std::string name = column_identifier(heading.text);
    // Several files may each have a column that says what their rows are.
    const bool labels = table->holds_stamps(at) ||
                        (at == 0 && !table->body().empty() && !plain_number(table->body()[0][0].text));
    if (name.empty() || (labels && reader.formulas.knows(name))) continue;
    reader.formulas.declare(name,
                            {"column", table->source().locate(heading.position), [&reader, table, at, name] {
                               return as_moved(reader, name, column_numbers(reader, *table, at));
                             }});
    reader.columns.push_back(name);
    reader.formulas.ignore_case(name);
  }
  reader.data.push_back(table);
}

std::string parameter_name(const Node& key) {
  if (auto name = as_identifier(name_in(key, "a parameter's name"))) return *name;
  key.fail(fmt::format("{} cannot be used in a formula. Use letters, digits and '_', starting with a letter.",
                       cited(key.text)));
}

Symbol state_symbol(const std::string& name, const Entry& entry) {
  const Node& node = *entry.value;
  const std::string what = "the state " + cited(name);
  require_keys(node, what, {"start", "steps", "index", "next"});
  const Node* index = node.find("index");
  const auto word = index == nullptr ? "t" : as_identifier(text_of(*index, "the index")).value_or("");
  if (index != nullptr && word.empty()) index->fail("the index must be a plain name, such as t.");
  return {.kind = "state",
          .where = entry.key->where(),
          .first_row = 0,
          .recurrence = Recurrence{&required(node, what, "start"), &required(node, what, "steps"),
                                   &required(node, what, "next"), word}};
}

/// Before any is read, since parameters are read in the order in which they are needed. An override keeps the
/// order of the map that it replaces.
void order_keys(Reader& reader) {
  const Node* players = reader.root->find("players");
  for (const Node* player : players == nullptr ? std::vector<const Node*>() : one_or_many(*players)) {
    const Node *name = player->find("name"), *names = player->find("names");
    if (name == nullptr || (names == nullptr && player->find("count") == nullptr)) continue;
    Words members;
    for (const auto& member : names == nullptr ? std::vector<NodePointer>() : read_names(reader, *names))
      members.push_back(member->text);
    reader.key_orders.add_family(name->text, std::move(members));
  }
  for (const auto& root : {reader.written, reader.root}) {
    for (const auto& [key, section] : root->entries) {
      if (folded(key->text) != "parameters" && folded(key->text) != "definitions") continue;
      for (const auto& entry : section->entries) reader.key_orders.meet(*entry.value);
    }
  }
}

/// Null unless `name` is a parameter that is a map of names.
const Node* keyed_parameter(const Node& root, const std::string& name) {
  const Node* parameters = root.find("parameters");
  if (parameters == nullptr) return nullptr;
  const auto named = [&](const Entry& entry) { return entry.key->text == name && is_keyed(*entry.value); };
  const auto found = std::ranges::find_if(parameters->entries, named);
  return found == parameters->entries.end() ? nullptr : found->value.get();
}

}  // namespace

std::shared_ptr<const Source> open_data(Reader& reader, const Node& name, const char* inside) {
  auto& source = reader.sources[text_of(name, "the file's name")];
  if (source) return source;
  fs::path path = locate_data(reader, name);
  std::error_code error;
  if (inside != nullptr && fs::is_directory(path, error)) path /= inside;
  // A pipe or a device could keep the reader waiting for ever.
  if (!fs::is_regular_file(path, error)) {
    name.fail(fmt::format("there is no file {}. Check the path; it starts at the scenario's folder.",
                          cited(path.string())));
  }
  const std::string bytes = read_file(path, limits::file_bytes);
  const auto decode = [&] { return std::make_shared<const Source>(path.string(), bytes); };
  source = reader.options.memo ? reader.options.memo->sources.get(path.string(), bytes, decode) : decode();
  reader.scenario.data_files[name.text] = path;
  return source;
}

std::shared_ptr<const Table> open_table(Reader& reader, const Node& node, const Words& more) {
  Words keys = {"file", "decimal", "stamps"};
  keys.insert(keys.end(), more.begin(), more.end());
  if (node.is_map()) require_keys(node, "a data file's entry", keys);
  const Node& name = node.is_map() ? required(node, "this entry", "file") : node;
  const Node* mark = node.find("decimal");
  const char decimal = mark == nullptr ? '\0' : ".,"[choice_of(*mark, "decimal", {"point", "comma"})];
  const Node* stamps = node.find("stamps");
  const std::size_t rule =
      stamps == nullptr ? 0 : 1 + choice_of(*stamps, "stamps", {"day-first", "month-first", "ignore"});
  auto& table = reader.tables[name.text + decimal + static_cast<char>(rule)];
  if (!table) {
    const auto source = open_data(reader, name);
    const auto split = [&] { return Table(source, decimal); };
    const auto& memo = reader.options.memo;
    // A copy, since each reading chooses its own rows.
    table = std::make_shared<Table>(memo ? memo->tables.get(source->name() + decimal, source->text(), split)
                                         : split());
  }
  table->stamp_rule = static_cast<Table::Stamps>(rule);
  return table;
}

void declare_parameters(Reader& reader) {
  if (const Node* data = reader.root->find("data")) {
    for (const Node* file : one_or_many(*data)) declare_columns(reader, open_table(reader, *file));
  }
  for (const auto& [key, kind] : parameter_sections) {
    const Node* section = reader.root->find(key);
    if (section == nullptr) continue;
    if (!section->is_map()) section->fail(fmt::format("'{}' must be a map of 'name: value'.", key));
    for (const auto& entry : section->entries) {
      const std::string name = parameter_name(*entry.key);
      const auto compute = [&reader, name, node = entry.value.get()] {
        return as_moved(reader, name, read_parameter(reader, *node));
      };
      // All files are opened before any is read, so that their rows can be lined up.
      if (std::string_view(kind) != "state" && entry.value->is_map() && !is_keyed(*entry.value))
        open_table(reader, *entry.value, {"column", "columns", "header"});
      const bool state = std::string_view(kind) == "state";
      reader.formulas.declare(name,
                              state ? state_symbol(name, entry) : Symbol{kind, entry.key->where(), compute});
      reader.named_values.emplace_back(name, kind);
    }
  }
  order_keys(reader);
}

void evaluate_parameters(Reader& reader) {
  for (const auto& [name, kind] : reader.named_values) reader.formulas.value_of(name);
}

void list_varied(Reader& reader) {
  Scenario& scenario = reader.scenario;
  Words known = reader.columns;
  for (const auto& [name, kind] : reader.named_values) {
    if (kind == "parameter") known.push_back(name);
  }
  std::set<std::string> labels;
  for (const std::string& wanted : reader.options.derivatives) {
    const Location where{"--derivative " + printable(shortened(wanted, 80))};
    const std::string name = wanted.substr(0, wanted.find('['));
    if (std::ranges::find(known, name) == known.end()) {
      throw InputError(where, fmt::format("{} is no parameter of the scenario, and no column of its data.{}",
                                          cited(name), alternatives(name, known)));
    }
    if (std::ranges::any_of(scenario.costs, [](const CostSource& cost) { return !cost.root; }))
      throw InputError(where,
                       "derivatives are worked out from the scenario alone, so no cost may be private.");
    const Value value = reader.formulas.value_of(name);
    if (!value.constant()) throw InputError(where, cited(name) + " depends on variables. Name a number.");
    std::string label;
    bool found = false;
    for (std::size_t place = 0; place < value.items.size(); ++place) {
      label = name + subscripts_of(value.shape, place);
      if (label != wanted && !label.starts_with(wanted + "[")) continue;
      found = true;
      if (labels.insert(label).second)
        scenario.varied.push_back({name, place, label, value.items[place].number});
    }
    if (!found) throw InputError(where, fmt::format("there is no such entry. The last is {}.", cited(label)));
  }
}

std::vector<NodePointer> read_names(Reader& reader, const Node& node) {
  if (node.is_list()) return node.items;
  if (const Node* keyed = keyed_parameter(*reader.root, node.text)) {
    std::vector<NodePointer> keys;
    for (const auto& entry : keyed->entries) keys.push_back(entry.key);
    return keys;
  }
  std::shared_ptr<const Table> table;
  if (node.is_map()) table = open_table(reader, node, {"column"});
  for (const auto& candidate : reader.data) {
    if (!table || (node.is_text() && !table->find_column(node.text))) table = candidate;
  }
  if (!table)
    node.fail(
        "'names' takes a list, the name of a column under 'data' or of a map under 'parameters', or {file: "
        "..., column: ...}.");
  reader.name_tables.insert(table.get());
  std::vector<NodePointer> names;
  for (const auto& cell :
       table->column(column_in(*table, node.is_map() ? required(node, "'names'", "column") : node))) {
    names.push_back(table->node(cell));
  }
  return names;
}

}  // namespace nashmesh::reading
