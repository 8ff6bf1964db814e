#pragma once

#include "scenario/scenario.h"
#include "tests/oracle/oracle.h"

namespace nashmesh {

/// A random game on a random kind of graph, with its least-norm equilibrium from the oracle.
struct RandomCase {
  std::string name;  ///< The game's kind and seed, and the kind of graph.
  Scenario scenario;
  std::vector<double> answer;
};

/// The first `count` strongly monotone games of two or more players, on ring, random, directed and changing
/// graphs in turn. Half of them are marked as having one equilibrium, as the check would mark them all.
std::vector<RandomCase> strongly_monotone_cases(std::size_t count, const std::vector<std::string>& overrides);

/// The first `count` games of the other kinds, on their own graphs.
std::vector<RandomCase> merely_monotone_cases(std::size_t count, const std::vector<std::string>& overrides);

/// The first `count` games with kinks or curved constraints that have one equilibrium, on their own graphs.
std::vector<RandomCase> kinked_cases(std::size_t count, const std::vector<std::string>& overrides);

/// The number in that environment variable, which chooses a longer run.
std::size_t count_from(const char* variable, std::size_t otherwise);

}  // namespace nashmesh
