#pragma once

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <string>

#include "base/random.h"
#include "tests/oracle/oracle.h"

/// What the generators of random games share.
namespace nashmesh::oracle {

inline std::string linear_text(const Vector& coefficients) {
  std::string text;
  for (std::size_t j = 0; j < coefficients.size(); ++j) {
    const double value = coefficients[j];
    if (value == 0) continue;
    const char* sign = text.empty() ? (value < 0 ? "-" : "") : value < 0 ? " - " : " + ";
    text += fmt::format("{}{}*x{}", sign, std::abs(value), j + 1);
  }
  return text.empty() ? "0" : text;
}

inline void append_item(std::string& list, const std::string& item) {
  list += (list.empty() ? "" : ", ") + item;
}

class Draws {
 protected:
  explicit Draws(std::uint64_t seed) : random_(seed) {}

  std::size_t between(std::size_t low, std::size_t high) { return low + random_.below(high - low + 1); }
  double whole(int low, int high) { return low + static_cast<double>(random_.below(high - low + 1)); }
  double quarters(int low, int high) { return whole(low, high) / 4; }

  /// For players p1, p2, ...
  std::string graph_text(std::size_t players) {
    constexpr std::array shapes{"ring", "path", "star", "complete"};
    const std::size_t shape = random_.below(shapes.size() + 1);
    if (shape < shapes.size() || players < 2) return shapes[shape % shapes.size()];
    std::string edges;
    for (std::size_t player = 1; player < players; ++player) {
      const std::size_t parent = random_.below(player);
      for (std::size_t other = 0; other < player; ++other) {
        if (other != parent && !random_.chance(0.1)) continue;
        append_item(edges, fmt::format("[p{}, p{}, {}]", other + 1, player + 1, quarters(1, 8)));
      }
    }
    return "{edges: [" + edges + "]}";
  }

  Random random_;
};

}  // namespace nashmesh::oracle
