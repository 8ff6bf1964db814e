// As delta falls, the regularised solutions run along a path that ends at the least-norm equilibrium. Near its
// end the path is smooth, so a few points of it give the end.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "law/course.h"
#include "law/knob.h"
#include "law/measures.h"
#include "law/portable.h"
#include "law/schedule.h"

namespace nashmesh {
namespace {

constexpr double default_tolerance = 1e-6;
constexpr double decade = 2.302585092994046;
constexpr std::size_t marks_kept = 4;

/// A solved point of the path.
struct Mark {
  double delta = 0;
  Numbers point;

  void visit(Archive& archive) { archive(delta, point); }
};

class Path final : public Course {
 public:
  Path(const Game& game, const Settings& settings)
      : game_(game), settings_(settings), tolerance_(settings.stop.tolerance.value_or(default_tolerance)) {}

  void follow(StepSolver& solver, bool solved, Position& position) override;
  Ending cut_short(const StepSolver& solver, const char* what, double value) const override {
    return short_of_tolerance(solver, what, value, tolerance_);
  }
  void visit(Archive& archive) override { archive(unit_, level_, marks_, testing_, spread_, certainty_, rising_); }

 private:
  std::span<const double> actions(const Numbers& point) const { return std::span(point).first(game_.variables.size()); }
  void pose(StepSolver& solver, Position& position) const;
  void descend(StepSolver& solver, Position& position);
  Numbers extrapolate();
  bool passes(const StepSolver& solver, Position& position) const;
  std::optional<Ending> dead_end(const StepSolver& solver) const;

  const Game& game_;
  const Settings& settings_;
  double tolerance_;
  double unit_ = 0;  ///< delta = unit * level
  double level_ = KNOB(LEVEL0, 1e-2);
  std::vector<Mark> marks_;  ///< Newest first.
  bool testing_ = false;     ///< Whether this sweep looks at the extrapolated end.
  double spread_ = infinity, certainty_ = infinity;
  std::uint64_t rising_ = 0;
};

void Path::follow(StepSolver& solver, bool solved, Position& position) {
  ++position.moment;
  if (std::exchange(testing_, false) && passes(solver, position)) return;
  position.point = solver.solution();
  const double stiffest = largest_entry(solver.map().stiffness());
  // A nonlinear game shows its scale only as the run moves, so the first level keeps up with it.
  if (marks_.empty() && position.t == 0 && (stiffest > 4 * unit_ || stiffest < unit_ / 4)) {
    unit_ = stiffest;
    return pose(solver, position);
  }
  if (solved) descend(solver, position);
}

void Path::pose(StepSolver& solver, Position& position) const {
  const double accuracy = std::max(KNOB(ACC, 0.1) * tolerance_, KNOB(LOOSE, 1e3) * level_ * level_);
  solver.pose({.delta = unit_ * level_, .relative_give = level_ * level_ * level_}, accuracy);
  position.values = {unit_ * level_, solver.map().epsilon()};
}

void Path::descend(StepSolver& solver, Position& position) {
  const double delta = unit_ * level_;
  std::optional<Numbers> end;
  if (marks_.empty() || delta < 0.11 * marks_.front().delta) {
    const bool rose = !marks_.empty() && largest_entry(actions(solver.solution())) > 2 * scale_of(actions(marks_.front().point));
    rising_ = rose ? rising_ + 1 : 0;
    if (marks_.size() == marks_kept) marks_.pop_back();
    marks_.insert(marks_.begin(), {delta, solver.solution()});
    certainty_ = std::min(certainty_, solver.certainty());
    end = extrapolate();
    position.ending = dead_end(solver);
  }
  if (position.t >= settings_.stop.time.value_or(infinity)) position.ending = cut_short(solver, "time", position.t);
  if (position.ending) return;
  const double step = settings_.method.step.value_or(decade * (level_ > KNOB(JUMPABOVE, 2e-3) ? KNOB(JUMP, 2) : KNOB(JUMP2, 1)));
  const double t = step_end(position.t, step, settings_.stop.time);
  const double rate = settings_.method.step ? std::min(1.0, decade / step) : 1;
  level_ *= portable::exp(rate * (position.t - t));
  position.t = t;
  position.progress = std::min(0.95, rate * t / (6 * decade));
  pose(solver, position);
  if (KNOB(TRACE, 0) > 0) printf("spread %.1e certainty %.1e\n", spread_, certainty_);
  testing_ = end && spread_ <= KNOB(SPREAD, 1) * tolerance_ && certainty_ <= std::max(tolerance_, default_tolerance) / 2;
  if (testing_) solver.look_at(*end);
}

/// Neville's scheme at delta = 0. Of the degrees it takes the one that moved least with the newest mark.
Numbers Path::extrapolate() {
  std::vector<Numbers> ends;
  for (const Mark& mark : marks_) ends.push_back(mark.point);
  Numbers best = ends.front();
  spread_ = infinity;
  for (std::size_t degree = 1; degree < marks_.size(); ++degree) {
    const double spread = largest_gap(actions(ends[0]), actions(ends[1])) / scale_of(actions(ends[0]));
    for (std::size_t k = 0; k + degree < marks_.size(); ++k) {
      ends[k] = along(ends[k], ends[k + 1], marks_[k].delta / (marks_[k].delta - marks_[k + degree].delta));
    }
    if (spread >= spread_) continue;
    spread_ = spread;
    best = ends[0];
  }
  project_all(game_, best);
  for (std::size_t k = 0, j = game_.variables.size(); j < best.size(); ++k, ++j) {
    const Row& row = game_.constraints[k].row;
    if (row.lower < row.upper && !(best[j] * marks_.front().point[j] > 0)) best[j] = 0;
    if ((best[j] > 0 ? row.upper : -row.lower) == infinity) best[j] = 0;
  }
  return best;
}

bool Path::passes(const StepSolver& solver, Position& position) const {
  if (solver.visited() != position.point && false) return false;
  const double residual = solver.residual() / scale_of(actions(solver.visited()));
  if (KNOB(TRACE, 0) > 0) printf("test %.1e\n", residual);
  if (!(residual <= std::max(KNOB(RES, 1e-4) * tolerance_, std::min(tolerance_, 1e-13)))) return false;
  position.point = solver.visited();
  position.ending = {Status::converged, "Converged.", std::max(spread_, residual), tolerance_};
  return true;
}

std::optional<Ending> Path::dead_end(const StepSolver& solver) const {
  const auto x = actions(marks_.front().point);
  if (rising_ >= 14) {
    const std::size_t j = widest_gap(x, actions(marks_[1].point));
    return Ending{Status::diverged, fmt::format("Variable {} runs away", quoted_name(game_.variables[j]))};
  }
  if (level_ > 1e-30) return std::nullopt;
  return Ending{Status::diverged, "Stalled at " + solver.worst()};
}

}  // namespace

std::unique_ptr<Course> make_path(const Game& game, const Settings& settings) {
  return std::make_unique<Path>(game, settings);
}

}  // namespace nashmesh
