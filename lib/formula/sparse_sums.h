#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "formula/formula_arithmetic.h"

namespace nashmesh {

/// Numbered sums of multiples of sparse vectors. Terms are only noted, and added up when the sum is taken.
template <class Real>
class SparseSums {
 public:
  struct Entry {
    std::uint32_t index = 0;
    Real value = 0;
  };
  /// Valid until `reset`.
  struct Vector {
    std::size_t begin = 0, end = 0;

    bool empty() const { return begin == end; }
  };

  void reset(std::size_t sums, std::size_t dimension) {
    entries_.clear();
    terms_.clear();
    last_terms_.assign(sums, none);
    places_.assign(dimension, none);
  }

  Vector unit(std::uint32_t index) {
    entries_.push_back({index, 1});
    return {entries_.size() - 1, entries_.size()};
  }

  /// Valid until the next vector is made.
  std::span<const Entry> entries(Vector vector) const {
    return std::span(entries_).subspan(vector.begin, vector.end - vector.begin);
  }

  void add(std::size_t sum, Vector vector, Real factor) {
    if (vector.empty()) return;
    terms_.push_back({vector, factor, last_terms_[sum]});
    last_terms_[sum] = terms_.size() - 1;
  }

  /// Leaves the sum empty. The result holds no zero.
  Vector take(std::size_t sum) {
    const std::size_t begin = entries_.size();
    for (std::size_t at = last_terms_[sum]; at != none; at = terms_[at].previous) {
      const Term& term = terms_[at];
      for (std::size_t k = term.vector.begin; k < term.vector.end; ++k) {
        const Entry entry{entries_[k].index, limit_product(entries_[k].value, term.factor)};
        if (std::size_t& place = places_[entry.index]; place == none) {
          place = entries_.size();
          entries_.push_back(entry);
        } else {
          entries_[place].value += entry.value;
        }
      }
    }
    last_terms_[sum] = none;
    std::size_t end = begin;
    for (std::size_t k = begin; k < entries_.size(); ++k) {
      places_[entries_[k].index] = none;
      if (entries_[k].value != 0) entries_[end++] = entries_[k];
    }
    entries_.resize(end);
    return {begin, end};
  }

 private:
  static constexpr std::size_t none = SIZE_MAX;
  struct Term {
    Vector vector;
    Real factor;
    std::size_t previous;
  };

  std::vector<Entry> entries_;
  std::vector<Term> terms_;
  std::vector<std::size_t> last_terms_, places_;
};

}  // namespace nashmesh
