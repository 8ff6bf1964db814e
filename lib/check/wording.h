#pragma once

#include <fmt/format.h>

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "game/outcome.h"

namespace nashmesh::check {

using Verdict = Finding::Verdict;

/// Adds findings under one heading.
class Section {
 public:
  Section(std::vector<Finding>& findings, std::string name) : findings_(findings), name_(std::move(name)) {}

  void add(std::string topic, Verdict verdict, std::string text) const {
    findings_.push_back({name_, std::move(topic), verdict, std::move(text)});
  }

 private:
  std::vector<Finding>& findings_;
  std::string name_;
};

inline std::string quoted_name(std::string_view name) { return fmt::format("'{}'", name); }

/// Four digits, and no minus on a zero.
inline std::string figure(double value) { return fmt::format("{:.4g}", value + 0.0); }

/// "1 player", "3 players"
inline std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace nashmesh::check
