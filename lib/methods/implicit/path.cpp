// As delta falls, the regularized solutions run along a path that ends at the least-norm equilibrium. Near
// its end the path is smooth, so a few points of it give the end.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/random.h"
#include "methods/common/measures.h"
#include "methods/common/portable.h"
#include "methods/common/schedule.h"
#include "methods/implicit/course.h"

namespace nashmesh {
namespace {

constexpr double default_tolerance = 1e-6;
constexpr double decade = 2.302585092994046;
constexpr double first_level = 1e-2;
/// Below it, rounding only makes the marks less sure.
constexpr double last_certain_level = 1e-10;
constexpr std::size_t marks_kept = 4;
/// Relative to the actions' scale.
constexpr double shake_size = 1e-3;

/// A solved point of the path.
struct Mark {
  double delta = 0;
  Numbers point;

  void visit(Archive& archive) { archive(delta, point); }
};

class Path final : public Course {
 public:
  Path(const Game& game, const Settings& settings)
      : game_(game),
        settings_(settings),
        asked_(settings.stop.tolerance.value_or(default_tolerance)),
        tolerance_(std::max(asked_, default_tolerance)),
        blur_(game.variables.size()),
        shake_weights_(blur_) {}

  void follow(StepSolver& solver, bool solved, RunPosition& position) override;
  Ending cut_short(const StepSolver& solver, const char* what, double value) const override {
    return short_of_tolerance(solver, what, value, asked_);
  }
  void visit(Archive& archive) override {
    archive(phase_, unit_, level_, marks_, error_, certainty_, blur_, shake_weights_, rises_);
  }

 private:
  enum class Phase : std::uint8_t {
    descending,
    testing,    ///< This sweep looks at the extrapolated end.
    shaking,    ///< The end has passed, but rounding may have moved it along a flat direction.
    polishing,  ///< The end stands, and a finer tolerance was asked for.
  };

  std::span<const double> actions(const Numbers& point) const { return std::span(point).first(blur_.size()); }
  void pose(StepSolver& solver, RunPosition& position) const;
  /// Early marks weigh little in the extrapolation, and may be rough.
  double accuracy() const { return std::max(tolerance_ / 10, 1e3 * level_ * level_); }
  Step step_at_level() const;
  Numbers weights_against_rounding(const StepSolver& solver, double error) const;
  void descend(StepSolver& solver, RunPosition& position);
  void doubt_everything(const StepSolver& solver);
  void add_mark(const StepSolver& solver);
  Numbers extrapolate();
  double creep() const;
  bool passes(const StepSolver& solver) const;
  void shake(StepSolver& solver, const Numbers& end);
  std::optional<Ending> fault_from_shake(const StepSolver& solver, const Numbers& end) const;
  void conclude(StepSolver& solver, RunPosition& position);
  void judge_polish(const StepSolver& solver, RunPosition& position) const;
  Ending runaway(std::span<const double> x, std::size_t j) const;
  std::optional<Ending> dead_end(const StepSolver& solver) const;

  const Game& game_;
  const Settings& settings_;
  double asked_;
  double tolerance_;  ///< For the path. Along directions with no curvature, doubles cannot show much better.

  Phase phase_ = Phase::descending;
  double unit_ = 0;  ///< delta = unit * level
  double level_ = first_level;
  std::vector<Mark> marks_;      ///< Newest first.
  double error_ = infinity;      ///< Estimated, of the extrapolated end.
  double certainty_ = infinity;  ///< Of the best-solved mark.
  Numbers blur_;                 ///< By variable: the most that rounding may have moved it.
  Numbers shake_weights_;    ///< By variable: a curvature under which that blur is real, or 0 with no blur.
  std::uint64_t rises_ = 0;  ///< Marks at which the actions' scale doubled.
};

void Path::follow(StepSolver& solver, bool solved, RunPosition& position) {
  ++position.moment;
  if (phase_ == Phase::shaking || phase_ == Phase::polishing) {
    if (solved && phase_ == Phase::polishing) return judge_polish(solver, position);
    if (solved) position.ending = fault_from_shake(solver, position.point);
    if (solved && !position.ending) conclude(solver, position);
    return;
  }
  if (std::exchange(phase_, Phase::descending) == Phase::testing && passes(solver)) {
    position.point = solver.visited();
    return largest_entry(blur_) > tolerance_ / 2 ? shake(solver, position.point) : conclude(solver, position);
  }
  position.point = solver.solution();
  if (const auto x = actions(position.point); scale_of(x) > runaway_scale) {
    position.ending = runaway(x, widest_gap(x, game_.start));
    return;
  }
  // On a curved cost, a delta that followed every trial point would flee with a variable that runs off.
  if (!solved && !solver.affine()) return;
  const double stiffest = solver.leading_stiffness();
  // A game shows its scale only as the run moves, so the first level keeps up with it. On a curved cost it
  // only falls: a higher one could pull the point back to where the cost is flat, and so go round in circles.
  const bool may_rise = solver.affine() || unit_ == 0;
  if (marks_.empty() && ((may_rise && stiffest > 4 * unit_) || stiffest < unit_ / 4)) {
    unit_ = stiffest;
    return pose(solver, position);
  }
  if (solved) descend(solver, position);
}

Step Path::step_at_level() const {
  return {.delta = unit_ * level_, .relative_give = level_ * level_ * level_};
}

/// For each variable, the weight under which a rounding error in its force moves it by `error` at most.
Numbers Path::weights_against_rounding(const StepSolver& solver, double error) const {
  const Numbers& point = marks_.front().point;
  Numbers weights = solver.map().rounding(point);
  weights.resize(blur_.size());
  const double move = error * fine_scale_of(actions(point));
  for (std::size_t j = 0; j < weights.size(); ++j) weights[j] /= solver.map().roots()[j] * move;
  return weights;
}

// Players of small scale can need a delta that is lost in the rounding of the large ones. A variable whose
// path has come out straight is therefore tied to that line.
void Path::pose(StepSolver& solver, RunPosition& position) const {
  Step step = step_at_level();
  if (marks_.size() > 1) {
    const double share = (step.delta - marks_[0].delta) / (marks_[1].delta - marks_[0].delta);
    step.origin = along(actions(marks_[0].point), actions(marks_[1].point), share);
    step.least_weights = weights_against_rounding(solver, default_tolerance / 100);
    const Numbers& foretold = solver.map().step().origin;
    const double margin = tolerance_ * fine_scale_of(foretold);
    for (std::size_t j = 0; j < foretold.size(); ++j) {
      if (std::abs(marks_[0].point[j] - foretold[j]) > margin) step.least_weights[j] = 0;
    }
  }
  solver.pose(std::move(step), accuracy());
  position.values = {unit_ * level_, solver.map().epsilon()};
}

void Path::descend(StepSolver& solver, RunPosition& position) {
  Numbers end;
  if (marks_.empty() || unit_ * level_ < 0.11 * marks_.front().delta) {
    add_mark(solver);
    end = extrapolate();
    position.ending = dead_end(solver);
  }
  if (position.t >= settings_.stop.time.value_or(infinity))
    position.ending = cut_short(solver, "time", position.t);
  if (position.ending) return;
  const double step = settings_.method.step.value_or(level_ == first_level ? 2 * decade : decade);
  const double t = step_end(position.t, step, settings_.stop.time);
  const double rate = settings_.method.step ? std::min(1.0, decade / step) : 1;
  level_ *= portable::exp(rate * (position.t - t));
  position.t = t;
  position.progress = std::min(0.95, rate * t / (7 * decade));
  pose(solver, position);
  if (end.empty() || error_ > tolerance_) return;
  if (certainty_ > tolerance_ / 2) {
    if (level_ > last_certain_level) return;
    doubt_everything(solver);
  }
  phase_ = Phase::testing;
  solver.look_at(std::move(end));
}

/// No mark was sure enough to show the least norm. The end still stands if it proves the only equilibrium.
void Path::doubt_everything(const StepSolver& solver) {
  const Numbers weights = weights_against_rounding(solver, tolerance_);
  for (std::size_t j = 0; j < blur_.size(); ++j) {
    blur_[j] = std::max(blur_[j], std::min(certainty_, 1.0));
    shake_weights_[j] = std::max(shake_weights_[j], weights[j]);
  }
}

void Path::add_mark(const StepSolver& solver) {
  const auto x = actions(solver.solution());
  if (!marks_.empty() && scale_of(x) > 2 * scale_of(actions(marks_.front().point))) ++rises_;
  if (marks_.size() == marks_kept) marks_.pop_back();
  marks_.insert(marks_.begin(), {unit_ * level_, solver.solution()});
  certainty_ = std::min(certainty_, largest_entry(solver.leeway()));
  if (marks_.size() < 3) return;
  const Numbers rounding = solver.map().rounding(solver.solution()), resolution = solver.map().resolution();
  const double scale = fine_scale_of(x);
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double off_line = std::abs(x[j] - solver.map().step().origin[j]);
    const double unsolved = solver.leeway()[j] > accuracy() ? solver.leeway()[j] : 0;
    const double room = std::max(rounding[j] / (resolution[j] * scale), unsolved);
    const double blur = std::min(off_line / scale, room);
    blur_[j] = std::max(blur_[j], blur);
    if (blur <= tolerance_ / 2) continue;
    shake_weights_[j] =
        std::max(shake_weights_[j], room / tolerance_ * resolution[j] / solver.map().roots()[j]);
  }
}

/// Neville's scheme at delta = 0, of the degree that moved least with the newest mark. The error is that
/// move, or the rest of the way if it is longer, since the path may still turn a corner there.
Numbers Path::extrapolate() {
  std::vector<Numbers> ends;
  for (const Mark& mark : marks_) ends.push_back(mark.point);
  Numbers end = ends.front();
  double least = infinity;
  for (std::size_t degree = 1; degree < marks_.size(); ++degree) {
    const double move = largest_gap(actions(ends[0]), actions(ends[1]));
    for (std::size_t k = 0; k + degree < marks_.size(); ++k) {
      ends[k] = along(ends[k], ends[k + 1], marks_[k].delta / (marks_[k].delta - marks_[k + degree].delta));
    }
    if (move >= least) continue;
    least = move;
    end = ends[0];
  }
  const Numbers& last = marks_.front().point;
  error_ =
      std::max({least, largest_gap(actions(end), actions(last)), creep()}) / fine_scale_of(actions(last));
  project_all(game_, end);
  for (std::size_t k = 0, j = blur_.size(); j < end.size(); ++k, ++j) {
    const Row& row = game_.constraints[k].row;
    const bool turned = row.lower < row.upper && !(end[j] * last[j] > 0);
    if (turned || (end[j] > 0 ? row.upper : -row.lower) == infinity) end[j] = 0;
  }
  return end;
}

/// Toward a minimum as flat as that of x^8, the path follows a root of delta and no polynomial. Its moves
/// then shrink slowly by a steady ratio, and this is twice what they would add up to.
double Path::creep() const {
  double most = 0;
  for (std::size_t j = 0; marks_.size() == marks_kept && j < blur_.size(); ++j) {
    const auto move = [&](std::size_t k) { return marks_[k].point[j] - marks_[k + 1].point[j]; };
    const double ratio = move(0) / move(1);
    if (ratio > 0.3 && ratio < 1 && std::abs(move(1) / move(2) - ratio) < 0.2)
      most = std::max(most, 2 * std::abs(move(0)) * ratio / (1 - ratio));
  }
  return most;
}

// A faint force has not moved the path yet and shows only here, so the test is far stricter than the
// tolerance until delta is too small to hide one.
bool Path::passes(const StepSolver& solver) const {
  const double allowed = std::min(tolerance_, std::max(1e-6 * tolerance_, 1e-24 / level_));
  return solver.residual() <= allowed * fine_scale_of(actions(solver.visited()));
}

/// Pulls the blurred variables aside with a force so weak that only a flat direction gives way.
void Path::shake(StepSolver& solver, const Numbers& end) {
  Step step = step_at_level();
  step.least_weights = weights_against_rounding(solver, tolerance_);
  const double size = shake_size * fine_scale_of(actions(end));
  Random random(1);
  for (std::size_t j = 0; j < blur_.size(); ++j) {
    const double side = shake_weights_[j] == 0 ? 0 : random.chance(0.5) ? 1 : -1;
    step.origin.push_back(end[j] + side * size * random.uniform(0.5, 1));
    step.least_weights[j] = std::max(step.least_weights[j], shake_weights_[j]);
  }
  solver.pose(std::move(step), shake_size / 200);
  phase_ = Phase::shaking;
}

std::optional<Ending> Path::fault_from_shake(const StepSolver& solver, const Numbers& end) const {
  const auto shaken = actions(solver.solution());
  if (largest_gap(shaken, actions(end)) <= shake_size / 20 * fine_scale_of(shaken)) return std::nullopt;
  return Ending{
      Status::limit,
      fmt::format("This is an equilibrium, but the game's scales differ so much that rounding may have "
                  "moved it from the least-norm one by {:.1e}, most of all in variable {}. Use more even "
                  "units, or raise stop.tolerance.",
                  largest_entry(blur_), quoted_name(game_.variables[widest_gap(shaken, actions(end))])),
      largest_entry(blur_), tolerance_};
}

/// A finer tolerance takes one proximal step in the original game, which leaves flat directions as they are.
void Path::conclude(StepSolver& solver, RunPosition& position) {
  if (asked_ == tolerance_) {
    position.ending = {Status::converged,
                       "The regularized path, which ends at the least-norm equilibrium, came within the "
                       "tolerance of its extrapolated end, and that end passed the game's optimality test.",
                       error_, tolerance_};
    return;
  }
  const auto end = actions(position.point);
  solver.pose({.inertia = unit_ * level_,
               .origin = {end.begin(), end.end()},
               .least_weights = weights_against_rounding(solver, tolerance_ / 100)},
              asked_ / 10);
  phase_ = Phase::polishing;
}

void Path::judge_polish(const StepSolver& solver, RunPosition& position) const {
  position.point = solver.visited();
  const double residual = solver.residual() / scale_of(actions(position.point));
  const bool met = residual <= asked_;
  position.ending = {
      met ? Status::converged : Status::limit,
      met ? "The residual met the tolerance. Among many equilibria, rounding lets this be shown "
            "to be the least-norm one only to 1e-6."
          : "This is the least-norm equilibrium to 1e-6, but rounding keeps the residual above "
            "the tolerance. Raise stop.tolerance.",
      residual, asked_};
}

Ending Path::runaway(std::span<const double> x, std::size_t j) const {
  return {Status::diverged, fmt::format("Variable {} runs away: it has reached {:.3g} and does not "
                                        "settle. The game may have no equilibrium; try bounding it.",
                                        quoted_name(game_.variables[j]), x[j])};
}

std::optional<Ending> Path::dead_end(const StepSolver& solver) const {
  if (marks_.size() < 2) return std::nullopt;
  const auto x = actions(marks_.front().point);
  for (const Constraint& constraint : game_.constraints) {
    const std::string& name = constraint.name;
    const Row& row = constraint.row;
    const double excess = std::abs(row.excess(row.dot(x)));
    if (level_ > 1e-18 || !(excess > tolerance_ * scale_of(x) * row_length(row))) continue;
    return Ending{Status::diverged, fmt::format("Constraint {} stays violated by {:.3g} however high its "
                                                "penalty. The constraints may have no point in common.",
                                                quoted_name(name), excess)};
  }
  // A path that stands still may rest in a corner, where any stiffness can be measured.
  const bool lost = largest_gap(x, actions(marks_[1].point)) > 0 &&
                    unit_ * level_ < 1e-18 * std::ranges::min(solver.map().stiffness());
  const bool spent = level_ < 1e-90 || lost;
  if (!spent && rises_ < 15) return std::nullopt;
  const std::size_t j = widest_gap(x, actions(marks_[1].point));
  if (rises_ >= 3) return runaway(x, j);
  return Ending{
      Status::diverged,
      fmt::format("The run stalled: delta is lost in rounding, and {} has not settled. The game may "
                  "have no equilibrium.",
                  error_ > tolerance_ ? "variable " + quoted_name(game_.variables[j]) : solver.worst()),
      error_ > tolerance_ ? error_ : solver.residual(), tolerance_};
}

}  // namespace

std::unique_ptr<Course> make_path(const Game& game, const Settings& settings) {
  return std::make_unique<Path>(game, settings);
}

}  // namespace nashmesh
