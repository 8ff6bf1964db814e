#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <vector>

#include "game/row.h"

namespace nashmesh {

/// Things in flight, taken in the order of their arrival times, and of sending where those are equal.
template <class Item>
class Arrivals {
 public:
  void add(double time, Item item) {
    // Without jitter everything arrives in the order sent, and the heap stays empty.
    if (in_order_.empty() || time >= in_order_.back().time) {
      in_order_.push_back({time, count_++, std::move(item)});
    } else {
      overtaking_.push_back({time, count_++, std::move(item)});
      std::push_heap(overtaking_.begin(), overtaking_.end(), later);
    }
  }

  double next_time() const {
    return heap_first() ? overtaking_.front().time : in_order_.empty() ? infinity : in_order_.front().time;
  }

  Item take() {
    if (heap_first()) {
      std::pop_heap(overtaking_.begin(), overtaking_.end(), later);
      Item item = std::move(overtaking_.back().item);
      overtaking_.pop_back();
      return item;
    }
    Item item = std::move(in_order_.front().item);
    in_order_.pop_front();
    return item;
  }

 private:
  struct Entry {
    double time;
    std::uint64_t number;
    Item item;
  };

  static bool later(const Entry& a, const Entry& b) {
    return a.time != b.time ? a.time > b.time : a.number > b.number;
  }
  bool heap_first() const {
    return !overtaking_.empty() && (in_order_.empty() || later(in_order_.front(), overtaking_.front()));
  }

  std::deque<Entry> in_order_;
  std::vector<Entry> overtaking_;
  std::uint64_t count_ = 0;
};

}  // namespace nashmesh
