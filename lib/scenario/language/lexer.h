#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace nashmesh::reading {

/// A mistake at a byte of a formula. Whoever knows where the formula stands makes it an InputError.
struct SyntaxError : std::runtime_error {
  SyntaxError(std::size_t at, const std::string& why) : std::runtime_error(why), offset(at) {}
  std::size_t offset;
};

/// The signs that take more than one character. The others stand for themselves.
namespace sign {
inline constexpr char at_most = 'l', at_least = 'g', unequal = 'n', range = 'r', member = 'i',
                      transpose = 't';
}

struct Token {
  enum class Kind { end, number, name, key, sign, superscript };

  Kind kind = Kind::end;
  std::size_t start = 0;
  std::size_t end = 0;
  char sign = 0;
  double number = 0;
  std::string name;
};

/// The first token at or after `position`. It reads the spellings of papers, Python and MATLAB as well.
Token token_at(std::string_view text, std::size_t position);

/// The form in which a formula looks `text` up, if it is one name: x₁ is x1.
std::optional<std::string> as_identifier(std::string_view text);

}  // namespace nashmesh::reading
