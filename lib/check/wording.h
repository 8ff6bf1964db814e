#pragma once

#include <fmt/format.h>

#include <string>
#include <utility>
#include <vector>

#include "base/text.h"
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

/// The checks show a digit more than a run does.
inline std::string figure(double value) { return nashmesh::figure(value, 4); }

}  // namespace nashmesh::check
