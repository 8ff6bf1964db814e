#include <fmt/core.h>

#include <algorithm>

#include "base/files.h"
#include "base/text.h"
#include "scenario/limits.h"
#include "scenario/reader.h"

namespace nashmesh::reading {
namespace {

namespace fs = std::filesystem;

constexpr std::pair<const char*, const char*> parameter_sections[] = {{"parameters", "parameter"},
                                                                      {"definitions", "definition"}};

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

Value read_parameter(Reader& reader, const Node& node) {
  if (!node.is_map()) return reader.formulas.read(node);
  const auto table = open_table(reader, node, {"column", "columns", "header"});
  if (const Node* column = node.find("column")) return table->numbers(column_in(*table, *column));
  const Node* columns = node.find("columns");
  if (columns == nullptr) {
    const Node* header = node.find("header");
    if (header == nullptr) return table->matrix(std::nullopt);
    return table->matrix(choice_of(*header, "header", {"false", "true", "no", "yes"}) % 2 == 1);
  }
  const auto names = one_or_many(*columns);
  Value result{{0, names.size()}};
  for (std::size_t at = 0; at < names.size(); ++at) {
    const Value column = table->numbers(column_in(*table, *names[at]));
    result.shape[0] = column.items.size();
    require_list_size(static_cast<double>(result.shape[0] * names.size()), 2);
    if (at == 0) reader.formulas.spend(result.shape[0] * names.size());
    result.items.resize(result.shape[0] * names.size());
    for (std::size_t row = 0; row < result.shape[0]; ++row)
      result.items[row * names.size() + at] = column.items[row];
  }
  return result;
}

void declare_columns(Reader& reader, const std::shared_ptr<const Table>& table) {
  for (std::size_t at = 0; at < table->header().size(); ++at) {
    const Cell& heading = table->header()[at];
    const std::string name = column_identifier(heading.text);
    if (name.empty()) continue;
    reader.formulas.declare(name, {"column", table->source().locate(heading.position),
                                   [table, at] { return table->numbers(at); }});
    reader.formulas.ignore_case(name);
  }
  reader.data.push_back(table);
}

std::string parameter_name(const Node& key) {
  if (auto name = as_identifier(name_in(key, "a parameter's name"))) return *name;
  key.fail(fmt::format("{} cannot be used in a formula. Use letters, digits and '_', starting with a letter.",
                       cited(key.text)));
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
  source = std::make_shared<Source>(path.string(), read_file(path, limits::file_bytes));
  reader.scenario.data_files[name.text] = path;
  return source;
}

std::shared_ptr<const Table> open_table(Reader& reader, const Node& node, const Words& more) {
  Words keys = {"file", "decimal"};
  keys.insert(keys.end(), more.begin(), more.end());
  if (node.is_map()) require_keys(node, "a data file's entry", keys);
  const Node& name = node.is_map() ? required(node, "this entry", "file") : node;
  const Node* mark = node.find("decimal");
  const char decimal = mark == nullptr ? '\0' : ".,"[choice_of(*mark, "decimal", {"point", "comma"})];
  auto& table = reader.tables[name.text + decimal];
  if (!table) table = std::make_shared<Table>(open_data(reader, name), decimal);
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
      const auto compute = [&reader, node = entry.value.get()] { return read_parameter(reader, *node); };
      reader.formulas.declare(parameter_name(*entry.key), {kind, entry.key->where(), compute});
    }
  }
}

void evaluate_parameters(Reader& reader) {
  for (const auto& [key, kind] : parameter_sections) {
    if (const Node* section = reader.root->find(key)) {
      for (const auto& entry : section->entries) reader.formulas.value_of(parameter_name(*entry.key));
    }
  }
}

std::vector<NodePointer> read_names(Reader& reader, const Node& node) {
  if (node.is_list()) return node.items;
  std::shared_ptr<const Table> table;
  if (node.is_map()) table = open_table(reader, node, {"column"});
  for (const auto& candidate : reader.data) {
    if (!table || (node.is_text() && !table->find_column(node.text))) table = candidate;
  }
  if (!table)
    node.fail("'names' takes a list, the name of a column under 'data', or {file: ..., column: ...}.");
  std::vector<NodePointer> names;
  for (const auto& cell :
       table->column(column_in(*table, node.is_map() ? required(node, "'names'", "column") : node))) {
    names.push_back(table->node(cell));
  }
  return names;
}

}  // namespace nashmesh::reading
