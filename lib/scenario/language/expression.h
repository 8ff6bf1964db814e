#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "scenario/language/lexer.h"

namespace nashmesh::reading {

/// A formula as written. Chains such as a + b - c are flat, so only brackets make it deep.
struct Expression {
  enum class Kind : std::uint8_t {
    number,
    name,        ///< With its subscripts as parts.
    key,         ///< The subscript `name`, in quotes.
    pick,        ///< A value, then a name that holds its subscripts.
    call,        ///< Of the function `name`.
    sum,         ///< Each part's link is + or -,
    product,     ///< or * / % @,
    comparison,  ///< or the relation before it.
    any,         ///< Tests joined by `or`,
    all,         ///< or by `and`,
    opposite,    ///< or one after `not`.
    power,
    range,
    list,
    everything,  ///< The subscript ':'.
    generator,   ///< A body, then loops and the tests that filter them.
    loop,        ///< One or two names, then what they run over.
  };

  Kind kind = Kind::number;
  char link = 0;
  bool bracketed = false;  ///< It stands alone in square brackets, and so may be meant as a list of one.
  std::uint32_t start = 0;
  std::uint32_t end = 0;
  double number = 0;
  std::string name;
  std::vector<Expression> parts;

  bool is_word() const { return kind == Kind::name && parts.empty(); }
  bool calls(std::string_view function) const { return kind == Kind::call && name == function; }
};

/// Throws SyntaxError.
Expression parse_expression(std::string_view text);

}  // namespace nashmesh::reading
