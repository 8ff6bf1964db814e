#pragma once

#include <memory>
#include <span>

#include "methods/implicit/course.h"

namespace nashmesh {

/// The part of an implicit player's state that every player repeats. It follows from the sweeps' blocks
/// alone.
///
/// Players in one process may hold the same object. The first to finish a sweep then works out the next
/// state, and the others take it if their blocks have the same bits.
class CommonState {
 public:
  CommonState(const Game& game, const Settings& settings);

  /// Replaces `state` by the one that these blocks lead to.
  static void advance(std::shared_ptr<CommonState>& state, std::span<const double> blocks);

  const StepSolver& solver() const { return solver_; }
  const Course& course() const { return *course_; }
  const RunPosition& position() const { return position_; }
  std::uint64_t sweeps() const { return sweeps_; }
  std::uint64_t digest() const { return digest_; }

  void visit(Archive& archive) { archive(solver_, *course_, position_, sweeps_, digest_); }

 private:
  void absorb(std::span<const double> blocks);
  void take_digest();
  std::shared_ptr<CommonState> copy();

  const Game& game_;
  const Settings& settings_;
  std::uint64_t sweeps_ = 0, digest_ = 0;
  RunPosition position_;
  StepSolver solver_;
  std::unique_ptr<Course> course_;
  Numbers blocks_to_next_;
  std::shared_ptr<CommonState> next_;
};

}  // namespace nashmesh
