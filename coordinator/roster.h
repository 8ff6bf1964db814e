#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "proto/wire.pb.h"
#include "scenario/scenario.h"

namespace nashmesh {

/// What the coordinator knows of the process that plays a player.
struct Member {
  pb::Identity identity;
  std::string route;  ///< Where answers go.
  bool joined = false;
  bool left = false;  ///< Its process has exited, though another may follow.
  double heard = 0;
  std::uint64_t round = 0;
  std::uint64_t events_seen = 0;
  std::uint64_t report_seen = 0;
  std::vector<std::uint32_t> waiting_for;
  std::optional<pb::Final> final;
  bool offered = false;   ///< A process called and was sent the plan, whether or not it then joined.
  bool declined = false;  ///< It will hand in nothing, since it never began to solve.
  bool planned = false;   ///< In a standing game: its process has reported on a brief.
};

/// Decides which process may play each player.
class Roster {
 public:
  /// A process that has been silent for this many seconds is taken for dead. Reports come more often.
  static constexpr double presumed_dead = 4;

  struct Decision {
    enum class Kind : std::uint8_t { admit, not_yet, refuse } kind;
    std::string reason;
  };

  Roster(const Scenario& scenario, double now);

  /// `player` is the owner of the key that the report came under.
  Decision judge(std::size_t player, const pb::Report& report, double now);

  const Scenario& scenario() const { return *scenario_; }
  /// A standing game has changed. An agent may have been set up for it as it was at any time.
  void set_scenario(const Scenario& scenario);
  void reseat(std::vector<Member> members);

  Member& operator[](std::size_t player) { return members_[player]; }
  const std::vector<Member>& members() const { return members_; }

 private:
  std::optional<std::string> mismatch(std::size_t player, const pb::Report& report) const;

  const Scenario* scenario_;
  std::uint64_t game_;
  std::set<std::uint64_t> earlier_games_;
  std::vector<Member> members_;
  /// For each player, when each rival for its place first spoke.
  std::vector<std::map<std::uint64_t, double>> claims_;
};

}  // namespace nashmesh
