#pragma once

#include <gtest/gtest.h>

#include "check/check.h"
#include "simulator/simulation.h"
#include "tests/oracle/oracle.h"
#include "tests/support/scratch.h"

namespace nashmesh {

/// Checks and simulates an example, as `nashmesh run --simulate` does.
inline Record run_example(const std::string& name, const std::vector<std::string>& changes = {}) {
  Scenario scenario = read_scenario(testing::source_path("examples/" + name + ".yaml"), {changes});
  check_scenario(scenario, {.assumptions_only = true});
  Record record = simulate(scenario);
  EXPECT_EQ(record.ending.status, Status::converged) << name << ": " << record.ending.reason;
  return record;
}

inline Record expect_example_reaches(const std::string& name, const oracle::Vector& answer,
                                     const std::vector<std::string>& changes = {}) {
  Record record = run_example(name, changes);
  EXPECT_LT(oracle::relative_error(record.last.x, answer), 1e-6);
  return record;
}

}  // namespace nashmesh
