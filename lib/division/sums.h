#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "game/row.h"

namespace nashmesh::division {

/// A multiple of what the other players add to a sum.
struct Use {
  std::uint32_t sum = 0;
  double weight = 1;
};

/// Two ways to write one sum differ by a few roundings.
inline constexpr double same_coefficient = 8 * std::numeric_limits<double>::epsilon();

/// The coefficients of the variables in [first, end).
std::span<const Coefficient> within(std::span<const Coefficient> coefficients, std::size_t first,
                                    std::size_t end);

/// The linear functions that formulas read, each stored once, with its largest coefficient in [1, 2).
///
/// A reader says nothing of its own variables' coefficients, since it reads only the others' share. So "all
/// but me" is one sum for all players: the second reader fills in what the first left open.
class Sums {
 public:
  /// `owners` has each variable's player, and outlives this.
  explicit Sums(std::span<const std::uint32_t> owners) : owners_(owners), holding_(owners.size()) {}

  /// Finds or adds a sum proportional to `coefficients`, which are not empty and leave out `reader`'s.
  Use share(std::vector<Coefficient> coefficients, std::optional<std::uint32_t> reader);
  /// The sum of that variable alone.
  std::uint32_t single(std::uint32_t variable);

  bool complete(std::size_t sum) const { return !sums_[sum].open; }
  std::size_t size() const { return sums_.size(); }
  const std::vector<Coefficient>& operator[](std::size_t sum) const { return sums_[sum].coefficients; }

 private:
  struct Sum {
    std::vector<Coefficient> coefficients;
    std::optional<std::uint32_t> open;  ///< The player whose coefficients nobody has fixed yet.
  };

  std::optional<double> ratio(std::span<const Coefficient> wanted, std::optional<std::uint32_t> reader,
                              const Sum& sum) const;
  void fill(std::uint32_t sum, std::span<const Coefficient> wanted, double weight);

  std::span<const std::uint32_t> owners_;
  std::vector<Sum> sums_;
  std::vector<std::vector<std::uint32_t>> holding_;  ///< By variable, the longer sums that hold it.
  std::vector<std::optional<std::uint32_t>> singles_ = decltype(singles_)(owners_.size());
};

}  // namespace nashmesh::division
