#include "scenario/language/lexer.h"

#include <fmt/format.h>

#include <limits>

#include "scenario/text/source.h"

namespace nashmesh::reading {
namespace {

/// A spelling comes before those that it starts with.
constexpr std::pair<std::string_view, char> sign_spellings[] = {{"+", '+'},
                                                                {"-", '-'},
                                                                {"**", '^'},
                                                                {"*", '*'},
                                                                {"/", '/'},
                                                                {"^", '^'},
                                                                {"(", '('},
                                                                {")", ')'},
                                                                {"[", '['},
                                                                {"]", ']'},
                                                                {"{", '{'},
                                                                {"}", '}'},
                                                                {",", ','},
                                                                {":", ':'},
                                                                {"%", '%'},
                                                                {"@", '@'},
                                                                {"<=", sign::at_most},
                                                                {"=<", sign::at_most},
                                                                {">=", sign::at_least},
                                                                {"=>", sign::at_least},
                                                                {"==", '='},
                                                                {"=", '='},
                                                                {"!=", sign::unequal},
                                                                {"<", '<'},
                                                                {">", '>'},
                                                                {"...", sign::range},
                                                                {"..", sign::range},
                                                                {"…", sign::range},
                                                                {".*", '*'},
                                                                {"./", '/'},
                                                                {".^", '^'},
                                                                {".T", sign::transpose},
                                                                {"−", '-'},
                                                                {"–", '-'},
                                                                {"—", '-'},
                                                                {"‐", '-'},
                                                                {"‑", '-'},
                                                                {"‒", '-'},
                                                                {"－", '-'},
                                                                {"＋", '+'},
                                                                {"·", '*'},
                                                                {"⋅", '*'},
                                                                {"∙", '*'},
                                                                {"•", '*'},
                                                                {"×", '*'},
                                                                {"∗", '*'},
                                                                {"＊", '*'},
                                                                {"\u2062", '*'},
                                                                {"÷", '/'},
                                                                {"∕", '/'},
                                                                {"⁄", '/'},
                                                                {"／", '/'},
                                                                {"ˆ", '^'},
                                                                {"＾", '^'},
                                                                {"（", '('},
                                                                {"）", ')'},
                                                                {"≤", sign::at_most},
                                                                {"⩽", sign::at_most},
                                                                {"≦", sign::at_most},
                                                                {"≥", sign::at_least},
                                                                {"⩾", sign::at_least},
                                                                {"≧", sign::at_least},
                                                                {"＝", '='},
                                                                {"≠", sign::unequal},
                                                                {"∈", sign::member},
                                                                {"\\cdot", '*'},
                                                                {"\\times", '*'},
                                                                {"\\left(", '('},
                                                                {"\\right)", ')'},
                                                                {"\\leq", sign::at_most},
                                                                {"\\le", sign::at_most},
                                                                {"\\geq", sign::at_least},
                                                                {"\\ge", sign::at_least}};

constexpr double unbounded = std::numeric_limits<double>::infinity();
constexpr std::pair<std::string_view, double> number_spellings[] = {{".inf", unbounded},
                                                                    {".Inf", unbounded},
                                                                    {".INF", unbounded},
                                                                    {"∞", unbounded},
                                                                    {"float('inf')", unbounded},
                                                                    {"float(\"inf\")", unbounded},
                                                                    {"float('-inf')", -unbounded},
                                                                    {"float(\"-inf\")", -unbounded},
                                                                    {"½", 0.5},
                                                                    {"¼", 0.25},
                                                                    {"¾", 0.75},
                                                                    {"⅓", 1.0 / 3},
                                                                    {"⅔", 2.0 / 3}};

constexpr std::pair<std::string_view, std::string_view> name_spellings[] = {{"√", "sqrt"}, {"∑", "sum"}};
constexpr std::string_view library_prefixes[] = {"np.linalg.", "np.",         "numpy.linalg.", "numpy.",
                                                 "math.",      "Math.",       "std::",         "cp.",
                                                 "cvxpy.",     "jnp.linalg.", "jnp."};

/// The plain character that a subscript digit or an equation editor's italic letter stands for, or 0.
char plain_form(char32_t code) {
  if (code >= U'₀' && code <= U'₉') return static_cast<char>('0' + (code - U'₀'));
  if (code == U'ℎ') return 'h';
  if (code < 0x1d400 || code > 0x1d6a3) return 0;
  const auto letter = (code - 0x1d400) % 52;
  return static_cast<char>(letter < 26 ? 'A' + letter : 'a' + letter - 26);
}

bool is_foreign_letter(char32_t code) {
  if (code == U'×' || code == U'÷' || code == U'ˆ') return false;
  return code == U'µ' || (code >= 0xc0 && code < 0x2000) || (code >= 0x3040 && code < 0xd800);
}

std::size_t read_name(std::string_view text, std::size_t at, std::string& name) {
  for (;;) {
    const auto [code, bytes] = character_at(text, at);
    const char plain = bytes == 1 ? text[at] : plain_form(code);
    if (is_letter(plain) || (is_digit(plain) && !name.empty())) {
      name += plain;
    } else if (is_foreign_letter(code)) {
      name += text.substr(at, bytes);
    } else {
      return at;
    }
    at += bytes;
  }
}

std::size_t read_number(std::string_view text, std::size_t at, std::string& digits) {
  const auto digit_at = [&](std::size_t i) { return i < text.size() && is_digit(text[i]); };
  const auto take_digits = [&] {
    for (; digit_at(at) || (text.substr(at, 1) == "_" && digit_at(at + 1)); ++at) {
      if (text[at] != '_') digits += text[at];
    }
  };
  take_digits();
  if (text.substr(at, 1) == "." && text.substr(at, 2) != "..") {
    digits += text[at++];
    take_digits();
  }
  for (const std::string_view mark : {"e", "E", "e+", "E+", "e-", "E-", "e−", "E−"}) {
    if (!text.substr(at).starts_with(mark) || !digit_at(at + mark.size())) continue;
    digits += mark.size() == 1 || mark[1] == '+' ? "e" : "e-";
    at += mark.size();
    take_digits();
    break;
  }
  return at;
}

std::size_t read_superscript(std::string_view text, std::size_t at, std::string& digits) {
  constexpr std::u32string_view raised_forms = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";
  for (;;) {
    const auto [code, bytes] = character_at(text, at);
    const std::size_t found = raised_forms.find(code);
    if (found == std::u32string_view::npos) return at;
    digits += "0123456789-+"[found];
    at += bytes;
  }
}

[[noreturn]] void refuse_character(std::string_view text, std::size_t at) {
  const auto [code, bytes] = character_at(text, at);
  const char* advice = "Formulas use numbers, names, + - * / ^ and brackets.";
  if (code == '|' || code == U'‖') advice = "Write abs(...) or norm(...).";
  if (code == '&' || code == ';') advice = "Give each constraint a line of its own.";
  if (code == '\'') advice = "For a transpose write A.T, and for a quadratic form x @ Q @ x.";
  if (code == '#') advice = "Put a space before a comment, and keep it outside quotes.";
  if (code == '\\') advice = "Write the formula without LaTeX commands, as in (a + b)/2.";
  throw SyntaxError(at, fmt::format("unexpected character {} (U+{:04X}). {}", cited(text.substr(at, bytes)),
                                    static_cast<unsigned>(code), advice));
}

Token number_token(Token::Kind kind, std::size_t start, std::size_t end, const std::string& digits) {
  const auto number = plain_number(digits);
  if (!number)
    throw SyntaxError(start,
                      fmt::format("{} is not a number between 1e-308 and 1e308 in size.", cited(digits)));
  return {.kind = kind, .start = start, .end = end, .number = *number};
}

std::size_t skip_blanks(std::string_view text, std::size_t at) {
  for (;;) {
    // A word processor's quotation marks mean nothing to YAML, so they arrive here.
    const auto [code, bytes] = character_at(text, at);
    if (bytes == 1 ? !is_blank(text[at]) : code < U'‘' || code > U'„') return at;
    at += bytes;
  }
}

/// The end of a quoted key, as in demand['new york'], or 0. Elsewhere a quote is more likely a transpose.
std::size_t quoted_key_end(std::string_view text, std::size_t start) {
  if (start == 0 || (text[start] != '\'' && text[start] != '"')) return 0;
  const std::size_t before = text.find_last_not_of(" \t\n", start - 1),
                    closing = text.find(text[start], start + 1);
  const bool subscript = before != text.npos && (text[before] == '[' || text[before] == ',');
  return subscript && closing != text.npos ? closing + 1 : 0;
}

}  // namespace

Token token_at(std::string_view text, std::size_t position) {
  using Kind = Token::Kind;
  const std::size_t start = skip_blanks(text, position);
  const auto rest = text.substr(start);
  if (rest.empty() || rest == ";") return {Kind::end, start, start};
  std::string word;
  if (is_digit(rest[0]) || (rest.size() > 1 && rest[0] == '.' && is_digit(rest[1]))) {
    const std::size_t end = read_number(text, start, word);
    return number_token(Kind::number, start, end, word);
  }
  if (const std::size_t end = quoted_key_end(text, start); end > 0)
    return {Kind::key, start, end, 0, 0, std::string(text.substr(start + 1, end - start - 2))};
  const auto spelled = [&](std::string_view spelling) {
    return rest[0] == spelling[0] && rest.starts_with(spelling);
  };
  for (const auto& [spelling, number] : number_spellings) {
    if (spelled(spelling)) return {Kind::number, start, start + spelling.size(), 0, number};
  }
  std::size_t name_start = start;
  for (const auto prefix : library_prefixes) {
    if (name_start == start && spelled(prefix) && rest.size() > prefix.size() &&
        is_letter(rest[prefix.size()])) {
      name_start += prefix.size();
    }
  }
  if (const std::size_t end = read_name(text, name_start, word); !word.empty()) {
    return {Kind::name, start, end, 0, 0, std::move(word)};
  }
  for (const auto& [spelling, meaning] : sign_spellings) {
    if (spelled(spelling)) return {Kind::sign, start, start + spelling.size(), meaning};
  }
  for (const auto& [spelling, name] : name_spellings) {
    if (spelled(spelling)) return {Kind::name, start, start + spelling.size(), 0, 0, std::string(name)};
  }
  const std::size_t end = read_superscript(text, start, word);
  if (word.empty()) refuse_character(text, start);
  return number_token(Kind::superscript, start, end, word);
}

std::optional<std::string> as_identifier(std::string_view text) {
  std::string name;
  if (text.empty() || read_name(text, 0, name) != text.size()) return std::nullopt;
  return name;
}

}  // namespace nashmesh::reading
