#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coordinator/collector.h"
#include "coordinator/coordinator_base.h"
#include "coordinator/planner.h"

namespace nashmesh {

/// The coordinator of a single run. It admits players, hands out the plan and the addresses, and gathers what
/// they report. It takes no part in a step or in the law's decision to stop.
class Coordinator final : public CoordinatorBase {
 public:
  /// `resumed_from` is the last sample in the files of a run that is being resumed. The planner outlives
  /// this.
  Coordinator(const Planner& planner, const std::optional<Sample>& resumed_from, double now);

  void receive(std::size_t player, const pb::Report& report, const std::string& route, double now) override;
  void tick(double now) override;
  void lose(std::size_t player, Ending cause, double now) override;
  void samples_synced() override { synced_ = collector_.written(); }
  Record result_so_far() const override;
  void release(const Ending& ending) override;
  bool all_left() const override;

  const Sample& latest() const override { return collector_.latest(); }
  bool is_silent(std::size_t player, double now) const override;
  std::vector<std::string> waiting_for(double now) const override;

 private:
  void halt(Ending cause, double hand_in_by) override;
  void send_plan(std::size_t player, const std::string& route);
  void seat(std::size_t player, const pb::Identity& identity, const std::string& route);
  void absorb(std::size_t player, const pb::Report& report, double now);
  void take_final(std::size_t player, const pb::Report& report, double now);
  pb::Guidance& guide(std::size_t player);
  void add_directory(pb::Guidance& guidance, std::size_t player, std::uint64_t known) const;
  void add_release(pb::Guidance& guidance, const pb::Identity& identity) const;
  std::optional<Ending> absence(double now) const;
  void conclude_if_settled(double now);
  Ending verdict() const;

  const Planner& planner_;
  const Plan& plan_;
  Collector collector_;

  double round_rose_;
  std::uint64_t synced_ = 0;  ///< The samples before this round are on the disk.
  std::size_t finals_ = 0;
  std::optional<double> first_failure_;  ///< When a player first ended without an answer.
};

}  // namespace nashmesh
