#include "scenario/text/document.h"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/node/node.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <sstream>
#include <unordered_map>

#include "scenario/limits.h"

namespace nashmesh::reading {
namespace {

/// Between braces or brackets, YAML ends an unquoted value at any of these, yet `{max: cap[i]}` can mean only
/// one thing. The parser is shown control characters in their place, which a Source never holds.
constexpr std::string_view formula_marks = "[],";
constexpr std::string_view stand_ins = "\1\2\3";

/// Whether a '[' after this text is a subscript or an operand, where YAML could start no list.
bool continues_formula(std::string_view before) {
  if (before.empty()) return false;
  const char last = before.back();
  if (is_letter(last) || is_digit(last) || !is_ascii(last) || last == stand_ins[1] || last == '-')
    return true;
  if (last == ' ') before.remove_suffix(1);
  return before.ends_with(" in") ||
         (!before.empty() && std::string_view("+*/@^<>=").find(before.back()) != std::string_view::npos);
}

/// Whether the text starts with a plain list that has a subscript, as [8, 5][i] does.
bool starts_with_picked_list(std::string_view text) {
  const std::size_t end = text.find_first_of("[]\n", 1);
  return end != std::string_view::npos && text.substr(end, 2) == "][";
}

void hide_formula_marks(std::string& text) {
  struct Opening {
    std::size_t position;
    std::size_t commas_before;
  };
  std::vector<Opening> open;
  std::vector<std::size_t> commas;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at], before = at > 0 ? text[at - 1] : ' ';
    if (c == '(' || (c == '[' && (!open.empty() || continues_formula(std::string_view(text).substr(0, at)) ||
                                  starts_with_picked_list(std::string_view(text).substr(at))))) {
      open.push_back({at, commas.size()});
    } else if (open.empty()) {
      continue;
    } else if (c == ',') {
      commas.push_back(at);
    } else if (c == (text[open.back().position] == '(' ? ')' : ']')) {
      for (; commas.size() > open.back().commas_before; commas.pop_back()) text[commas.back()] = stand_ins[2];
      if (c == ']') {
        text[open.back().position] = stand_ins[0];
        text[at] = stand_ins[1];
      }
      open.pop_back();
    } else if (c == '\n' || c == '"' || c == '\'' || c == ']' || c == '}' || (c == ' ' && before == ':')) {
      open.clear();
      commas.clear();
    }
  }
}

std::string too_deep() {
  return fmt::format("lists and maps are nested past the limit of {} levels. Check the brackets.",
                     limits::yaml_depth);
}

/// The parser reads to the end of a bracket before it reports any of it, so runaway nesting is caught first.
void refuse_runaway_brackets(const Source& source, std::string_view text) {
  std::size_t depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '#' && (at == 0 || is_blank(text[at - 1])))
      at = std::min(text.find('\n', at), text.size() - 1);
    if (text[at] == '[' || text[at] == '{') ++depth;
    if ((text[at] == ']' || text[at] == '}') && depth > 0) --depth;
    if (depth > 16 * limits::yaml_depth) source.fail(at, too_deep());
  }
}

/// YAML forbids indenting with tabs. A file that uses nothing else is still clear: a tab is one level.
std::shared_ptr<const Source> without_tab_indents(const std::shared_ptr<const Source>& source) {
  const std::string& text = source->text();
  if (text.find('\t') == std::string::npos) return source;
  std::string spaced;
  std::optional<std::size_t> first_tab;
  bool spaces = false;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::min(text.find('\n', at), text.size() - 1) + 1;
    const std::size_t content = std::min(text.find_first_not_of(" \t", at), end);
    if (content < end && text[content] != '\n' && text[content] != '#') {
      spaces = spaces || text[at] == ' ';
      if (text[at] == '\t' && !first_tab) first_tab = at;
    }
    for (; at < content; ++at) spaced += text[at] == '\t' ? "  " : " ";
    spaced.append(text, content, end - content);
    at = end;
  }
  if (!first_tab) return source;
  if (spaces && !trimmed(text).starts_with('{')) {
    source->fail(*first_tab,
                 "this line is indented with a tab and others with spaces, so its depth is "
                 "ambiguous. Indent with spaces only.");
  }
  return std::make_shared<Source>(source->name(), spaced, source->argument());
}

class TreeBuilder final : public YAML::EventHandler {
 public:
  explicit TreeBuilder(std::shared_ptr<const Source> source) : source_(std::move(source)) {}

  NodePointer root() const { return root_ ? root_ : make(Node::Kind::nothing, {}); }

  void OnDocumentStart(const YAML::Mark&) override { anchors_.clear(); }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({make(Node::Kind::nothing, mark)}, anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(mark, "this alias is circular: it stands inside its own anchor.");
    if (open_.size() + found->second.height > limits::yaml_depth) fail(mark, too_deep());
    count(found->second.weight, mark);
    add(found->second, YAML::NullAnchor);
  }
  void OnScalar(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                const std::string& value) override {
    auto node = make(Node::Kind::text, mark);
    node->text = trimmed(value);
    for (char& c : node->text) {
      if (c >= stand_ins.front() && c <= stand_ins.back()) c = formula_marks[stand_ins.find(c)];
    }
    // Long texts count for more, as each alias of one is read again.
    const std::size_t weight = 1 + value.size() / 16;
    count(weight, mark);
    add({std::move(node), weight}, anchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value) override {
    open(Node::Kind::list, mark, anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string&, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value) override {
    open(Node::Kind::map, mark, anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Built {
    NodePointer node;
    std::size_t weight = 1;
    std::size_t height = 0;
  };
  struct Open {
    std::shared_ptr<Node> node;
    YAML::anchor_t anchor;
    std::size_t values_before;
    std::size_t height = 1;
  };

  static std::size_t position_of(const YAML::Mark& mark) {
    return static_cast<std::size_t>(std::max(mark.pos, 0));
  }
  [[noreturn]] void fail(const YAML::Mark& mark, const std::string& why) const {
    source_->fail(position_of(mark), why);
  }
  std::shared_ptr<Node> make(Node::Kind kind, const YAML::Mark& mark) const {
    return std::make_shared<Node>(Node{kind, source_, position_of(mark)});
  }
  void count(std::size_t values, const YAML::Mark& mark) {
    if ((values_ += values) <= limits::yaml_values) return;
    fail(mark, fmt::format("with its aliases written out, the file is over the limit of {} values. Use a "
                           "family of players or a CSV file.",
                           limits::yaml_values));
  }
  void open(Node::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    if (open_.size() >= limits::yaml_depth) fail(mark, too_deep());
    open_.push_back({make(kind, mark), anchor, values_});
    count(1, mark);
  }
  void close() {
    const Open done = std::move(open_.back());
    open_.pop_back();
    if (done.node->is_map()) pair_up(*done.node);
    add({done.node, values_ - done.values_before, done.height}, done.anchor);
  }
  void add(const Built& built, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = built;
    if (!open_.empty()) {
      open_.back().node->items.push_back(built.node);
      open_.back().height = std::max(open_.back().height, built.height + 1);
    } else if (!built.node->is_nothing()) {
      if (root_)
        built.node->fail("a second YAML document starts here. Remove the '---' above, or split the file.");
      root_ = built.node;
    }
  }

  /// Turns the keys and values that were gathered in turn into entries.
  static void pair_up(Node& map) {
    const auto parts = std::exchange(map.items, {});
    std::unordered_map<std::string_view, const Node*> seen;
    std::vector<NodePointer> merged;
    for (std::size_t at = 0; at + 1 < parts.size(); at += 2) {
      const auto &key = parts[at], &value = parts[at + 1];
      if (!key->is_text()) key->fail("a key must be a word. Check the brackets, or put it in quotes.");
      if (key->text == "<<") {
        if (value->is_list()) merged.insert(merged.end(), value->items.begin(), value->items.end());
        if (!value->is_list()) merged.push_back(value);
      } else if (const auto [first, fresh] = seen.emplace(key->text, key.get()); fresh) {
        map.entries.push_back({key, value});
      } else {
        key->fail(fmt::format("the key {} is repeated; it is first on line {}. Join the two, or remove one.",
                              cited(key->text), first->second->where().line));
      }
    }
    for (const auto& other : merged) {
      if (!other->is_map()) map.fail("'<<' merges only maps. Give it the alias of one, as in '<<: *box'.");
      for (const auto& entry : other->entries) {
        if (seen.emplace(entry.key->text, entry.key.get()).second) map.entries.push_back(entry);
      }
    }
  }

  std::shared_ptr<const Source> source_;
  NodePointer root_;
  std::vector<Open> open_;
  std::unordered_map<YAML::anchor_t, Built> anchors_;
  std::size_t values_ = 0;
};

const char* yaml_advice(const std::string& message, std::string_view line) {
  const auto says = [&](const char* words) { return message.find(words) != std::string::npos; };
  if (trimmed(line).empty() && says("flow")) return "A '[' or '{' above is not closed.";
  if (says("flow")) return "Check that each '[' and '{' up to here is closed, with commas between entries.";
  if (line.find('\t') != std::string_view::npos) return "Use spaces in place of the tab.";
  if (says("anchor") || says("alias"))
    return "An alias '*name' needs an earlier '&name'; quote other text that starts with '*'.";
  if (says("block scalar"))
    return "Write abs(...) for |...|, and quote other text that starts with '|' or '>'.";
  if (says("EOF")) return "A quotation mark above is not closed.";
  return "Check the indentation, and that each key up to here ends in ': '. Quote a value that holds ': ' or "
         "starts with '- ' or a bracket.";
}

}  // namespace

const Node* Node::find(std::string_view key) const {
  for (const auto& entry : entries) {
    if (folded(entry.key->text) == key && !entry.value->is_nothing()) return entry.value.get();
  }
  return nullptr;
}

Location Node::where(std::size_t offset) const {
  // Quoting and folding add and remove only marks and blanks, so the other bytes come in the same order.
  std::size_t at = position, last = position;
  for (std::size_t i = 0; i <= offset && i < text.size(); ++i) {
    if (is_blank(text[i])) continue;
    last = source->text().find(text[i], at);
    if (last == std::string::npos) return where();
    at = last + 1;
  }
  return source->locate(offset < text.size() ? last : at);
}

NodePointer parse_document(const std::shared_ptr<const Source>& source) {
  const auto spaced = without_tab_indents(source);
  std::string text = spaced->text();
  hide_formula_marks(text);
  refuse_runaway_brackets(*spaced, text);
  // Without a last line end, the parser lets an open quotation pass.
  std::istringstream stream(std::move(text) + '\n');
  TreeBuilder builder(spaced);
  try {
    YAML::Parser parser(stream);
    // A stray comma yields empty documents without end.
    for (int documents = 1; parser.HandleNextDocument(builder); ++documents) {
      if (documents > 8) spaced->fail(0, "this is not one YAML document. Look for a stray ',' or '---'.");
    }
  } catch (const YAML::Exception& error) {
    const std::string_view all = spaced->text();
    const auto at = std::min(static_cast<std::size_t>(std::max(error.mark.pos, 0)), all.size());
    const std::size_t start = at == 0 ? 0 : all.rfind('\n', at - 1) + 1;
    spaced->fail(at, fmt::format("this is not valid YAML: {}. {}", cited(error.msg),
                                 yaml_advice(error.msg, all.substr(start, all.find('\n', at) - start))));
  }
  return builder.root();
}

}  // namespace nashmesh::reading
