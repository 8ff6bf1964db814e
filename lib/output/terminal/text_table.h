#pragma once

#include <string>
#include <vector>

namespace nashmesh {

using TextRows = std::vector<std::vector<std::string>>;

/// In columns of a terminal, with the space before it.
std::size_t column_width(const TextRows& rows, std::size_t column);

/// The first row is the heading. The first `names` columns are set left and the others right. `total` counts
/// the rows that result.json has too; with none there is no table.
std::string text_table(const TextRows& rows, std::size_t names, std::size_t total);

}  // namespace nashmesh
