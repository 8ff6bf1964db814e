#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "base/vectors.h"
#include "game/outcome.h"
#include "game/settings.h"

namespace nashmesh {

/// The parts of the schedule that the user or the choice of law has fixed.
class GivenSchedule {
 public:
  explicit GivenSchedule(const Method& method);

  /// The same bits on every machine. What is left to the integrator is NaN, and a formula that is undefined
  /// at `t` gives minus infinity.
  ScheduleValues at(double t);

 private:
  double value_of(const Formula& formula, double t);

  const Method& method_;
  Numbers nodes_;
};

/// A value that the law cannot run with.
struct ScheduleFault {
  std::string name;
  std::string text;
};
/// Looks for a value that is negative or infinite.
std::optional<ScheduleFault> fault_in(const ScheduleValues& values, double t);

/// Gives a value that is still NaN its automatic choice.
inline void complete(double& value, double choice) { value = std::isnan(value) ? choice : value; }

/// Where a step of `step` from `t` ends. It lands exactly on the stop, and leaves no sliver before it.
double step_end(double t, double step, const std::optional<double>& stop);

}  // namespace nashmesh
