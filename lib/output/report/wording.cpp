#include "output/report/wording.h"

#include <fmt/core.h>
#include <strings.h>

#include <algorithm>
#include <cmath>

namespace nashmesh {
namespace {

/// To the nearer bound; negative past it.
double slack_of(const ConstraintRecord& constraint) {
  return std::min(constraint.upper - constraint.value, constraint.value - constraint.lower);
}

bool at_bound(const ConstraintRecord& constraint) {
  return std::isfinite(constraint.value) &&
         std::abs(slack_of(constraint)) <= 1e-6 * std::max(1.0, std::abs(constraint.value));
}

}  // namespace

std::string figure(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (value == 0) return "0";
  const bool whole_part_fits = std::abs(value) >= std::pow(10, digits) - 0.5 && std::abs(value) < 1e7;
  return whole_part_fits ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

std::string grouped(std::uint64_t count) {
  return count < 1000 ? std::to_string(count) : fmt::format("{},{:03}", grouped(count / 1000), count % 1000);
}

std::string counted(std::uint64_t count, const std::string& noun) {
  return fmt::format("{} {}{}", grouped(count), noun, count == 1 ? "" : "s");
}

std::string duration_text(double seconds) {
  if (!(seconds >= 0 && seconds < 1e12)) return "-";
  if (seconds < 0.9995) return fmt::format("{:.0f} ms", seconds * 1000);
  if (seconds < 60) return fmt::format("{:.1f} s", seconds);
  const auto whole = static_cast<std::uint64_t>(seconds);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
}

const char* meaning_of(Status status) {
  switch (status) {
    case Status::converged:
      return "The players found an equilibrium to within the tolerance.";
    case Status::finished:
      return "The run went as far as it was asked to.";
    case Status::limit:
      return "There is no answer: the run reached a limit before it met the tolerance.";
    case Status::interrupted:
      return "There is no answer: the run was stopped before its end.";
    case Status::diverged:
      return "There is no answer: the actions ran away instead of settling.";
    case Status::failed:
      break;
  }
  return "There is no answer: the run could not go on.";
}

std::string reason_sentence(const Ending& ending) {
  const std::string& reason = ending.reason;
  const std::string words = reason.substr(0, reason.find_last_not_of('.') + 1);
  if (strcasecmp(words.c_str(), name_of(ending.status)) == 0) return "";
  // The first letter stays as it is: it may begin a variable's name.
  return reason.empty() || reason.ends_with('.') || reason.ends_with('?') ? reason : reason + '.';
}

std::string stop_sentence(const Ending& ending) {
  if (std::isnan(ending.value) || std::isnan(ending.threshold)) return "";
  // The reason of a finished run already gives the time or round that it was asked to reach.
  if (ending.status == Status::finished && !ending.reason.empty()) return "";
  return fmt::format("The stop rule measured {} against a threshold of {}.", figure(ending.value),
                     figure(ending.threshold));
}

bool is_active(const ConstraintRecord& constraint) {
  return at_bound(constraint) || slack_of(constraint) < 0;
}

std::string state_text(const ConstraintRecord& constraint) {
  const double slack = slack_of(constraint);
  if (!std::isfinite(constraint.value)) return "-";
  if (at_bound(constraint)) return "binding";
  return (slack < 0 ? "violated by " : "slack by ") + figure(std::abs(slack));
}

std::string bounds_text(const ConstraintRecord& constraint) {
  const std::string lower = figure(constraint.lower, 7), upper = figure(constraint.upper, 7);
  if (constraint.lower == constraint.upper) return "== " + upper;
  if (std::isinf(constraint.lower)) return "<= " + upper;
  return std::isinf(constraint.upper) ? ">= " + lower : lower + " to " + upper;
}

}  // namespace nashmesh
