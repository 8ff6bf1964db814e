#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "methods/common/integrator.h"
#include "proto/brief.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// How a cost that is code sees the point at which the method asks for it.
struct CostView {
  std::string player;
  std::vector<std::string> names;    ///< Of what it sees,
  std::vector<Affine> entries;       ///< and each as a function of that point.
  std::size_t first = 0, count = 0;  ///< The player's own variables among these.
  std::size_t own_first = 0;         ///< Where they lie in the point. Helpers follow them,
  std::size_t own_count = 0;         ///< up to this many in all.
};

/// What a player brings itself, if the scenario has no cost for it: a file or code.
struct PrivateSource {
  std::filesystem::path file;
  std::vector<std::string> overrides;  ///< Of the file's parameters, as KEY=VALUE.
  std::function<std::unique_ptr<Cost>(const CostView&)> make_cost;
  /// The file passed its tests with other values, so the slow ones are not repeated for each solve.
  bool accepted_before = false;
  const Surroundings* surroundings = nullptr;  ///< Null unless players are absent.

  const Algorithm* algorithm = nullptr;

  bool given() const { return make_cost || !file.empty(); }
};

/// What a player solves: its plan, joined with what only it knows. It also says what of a solution is public.
class Problem {
 public:
  /// Throws InputError.
  Problem(std::shared_ptr<const Plan> plan, Role role, const PrivateSource& source);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;

  const Plan& plan() const { return *plan_; }
  const Role& role() const { return role_; }
  /// Keeps a checkpoint from being used with another cost or private file.
  std::uint64_t fingerprint() const { return fingerprint_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// This outlives it.
  std::unique_ptr<Integrator> make_integrator();

  /// How many of the player's variables the game has. Those of its private file follow them.
  std::size_t public_size() const { return public_size_; }
  /// Of all its variables; empty for a helper.
  const std::vector<std::string>& names() const { return names_; }
  /// Whether its private file narrows what it may do, or gives it another fallback.
  bool has_private_constraints() const { return narrowed_; }
  /// Those of the integrator's multipliers that the coordinator expects of this player.
  std::vector<double> reported(std::vector<double> multipliers) const;
  /// An action as users see it, without helpers and private variables.
  std::span<const double> shown(std::span<const double> action) const { return action.first(shown_); }
  /// Either those variables or the private ones.
  std::vector<std::pair<std::string, double>> named(std::span<const double> action, bool private_ones) const;

  /// What the slacks of soft constraints add to a private cost.
  double penalty(std::span<const double> action) const;
  /// The private file's soft constraints that the action misses, and by how much.
  std::vector<std::pair<std::string, double>> private_shortfalls(std::span<const double> action) const;
  /// The private file, less what went into the part. It has the fallbacks and the steps of time.
  const PrivateFile& file() const { return file_; }

 private:
  std::unique_ptr<Cost> read_cost(const PrivateSource& source);
  Formula read_into_part(const PrivateSource& source);
  CostView cost_view(const Surroundings* whole) const;

  std::shared_ptr<const Plan> plan_;
  Role role_;
  const Algorithm* algorithm_;
  std::unique_ptr<Cost> cost_;
  std::uint64_t fingerprint_ = 0;
  std::vector<std::string> names_;  ///< Of its variables; empty for a helper.
  std::size_t first_ = 0;           ///< Where they lie in the point that the cost sees.
  std::size_t public_size_ = 0, shown_ = 0, private_constraints_ = 0;
  std::vector<std::string> warnings_;
  PrivateFile file_;
  bool narrowed_ = false;
};

}  // namespace nashmesh
