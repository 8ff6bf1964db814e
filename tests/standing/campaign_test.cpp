// Seeded days at a depot, with deadlines, losses, partitions, kills and changes of members. It is the devices
// that are judged, with arithmetic of the test's own.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <numeric>

#include "base/random.h"
#include "tests/standing/rig.h"
#include "tests/support/scratch.h"

namespace nashmesh::testing {
namespace {

constexpr std::size_t day_steps = 3, most_vans = 6, solves_in_a_day = 25;
constexpr double top_rate = 10, secret_rate = 6, idle_rate = 1;
using Rates = std::array<double, day_steps>;

// The lorry's file holds it to `secret_rate`, which the coordinator is never told.
constexpr const char* campaign_game = R"yaml(
parameters: {{T: 3, n: 3, need: [0, 0, 0, 0, 0, 0], limit: [30, 30, 30], price: [1, 2, 3]}}
time: {{steps: T}}
definitions: {{load: "sum(p[j] for j in 1..n) + q"}}
players:
  - name: van
    count: n
    variables: {{p: {{size: T, min: 0, max: 10}}}}
    constraints: ["sum(p[i]) >= need[i]"]
    cost: "sum((p[i] - 9)^2 + price*p[i] + 0.1*p[i]*load)"
    fallback: {0}
  - {{name: lorry, variables: {{q: {{size: T, min: 0, max: 10}}}}, cost: {{file: lorry.yaml}}, reads: [load], fallback: {1}}}
shared: [grid: load <= limit]
graph: {2}
network: {{loss: {3}, jitter: {4}, seed: {5}{6}}}
)yaml";
constexpr const char* campaign_lorry = R"(
variables: {spare: {size: 3, min: 0}}
constraints: [q + spare == 6]
cost: sum((q - 9)^2 + 0.1*q*load)
)";

double total(const Rates& rates) { return std::accumulate(rates.begin(), rates.end(), 0.0); }

/// The nearest rates of at most `top` that add up to `need` or more, or else the nearest of at most `top`.
Rates nearest_rates(const Rates& wish, double top, double need) {
  const auto raised = [&](double lift) {
    Rates rates{};
    for (std::size_t t = 0; t < day_steps; ++t) rates[t] = std::clamp(wish[t] + lift, 0.0, top);
    return rates;
  };
  if (total(raised(0)) >= need || need > top * day_steps) return raised(0);
  double low = 0, high = top;
  for (int step = 0; step < 60; ++step)
    (total(raised((low + high) / 2)) < need ? low : high) = (low + high) / 2;
  return raised(high);
}

struct Tally {
  std::uint64_t solves = 0, safe = 0, converged = 0, partial = 0, absent = 0, set_aside = 0, unconfirmed = 0;
};

class Day {
 public:
  Day(std::uint64_t seed, const std::filesystem::path& folder, Tally& tally)
      : random_(seed),
        tally_(tally),
        holds_last_(random_.chance(0.4)),
        waits_(random_.chance(0.25)),
        rig_(text(seed), {}, folder / "depot.yaml") {}

  void play() {
    for (std::size_t solve = 0; solve < solves_in_a_day && !::testing::Test::HasFailure(); ++solve) {
      const std::string request = draw_request();
      SCOPED_TRACE(fmt::format("solve {}: {}", solve + 1, request));
      draw_faults();
      judge(rig_.ask(request));
      // Until every fault of this solve has struck, and devices that lag have acted.
      rig_.wait(deadline_ + 0.01);
      note_late_lines();
    }
    recover();
  }

 private:
  std::string text(std::uint64_t seed) {
    const char* graph = std::array{"ring", "path", "complete", "star"}[random_.below(4)];
    const double loss = random_.chance(0.3) ? 0.05 : 0, jitter = random_.chance(0.3) ? 0.001 : 0;
    return fmt::format(campaign_game, holds_last_ ? "last" : "{p: 1}", holds_last_ ? "last" : "{q: 1}", graph,
                       loss, jitter, seed + 1, waits_ ? "" : ", absent_after: 0.05");
  }

  std::vector<std::string> players() const {
    std::vector<std::string> names{"lorry"};
    for (std::size_t van = 1; van <= vans_; ++van) names.push_back(fmt::format("van{}", van));
    return names;
  }
  double need_of(const std::string& name) const { return name == "lorry" ? 0 : need_.at(name.back() - '1'); }
  static double top_of(const std::string& name) { return name == "lorry" ? secret_rate : top_rate; }

  std::string draw_request() {
    std::string set;
    if (random_.chance(0.6)) {
      if (random_.chance(0.2)) vans_ = 2 + random_.below(most_vans - 1);
      for (double& limit : limit_) limit = random_.uniform(2.5, 7) * static_cast<double>(vans_ + 1);
      for (double& need : need_) need = random_.chance(0.04) ? 40 : random_.uniform(0, 7);
      set = fmt::format(R"("n": {}, "limit": {}, "need": {})", vans_, limit_, need_);
    }
    const auto names = players();
    std::erase_if(devices_, [&](const auto& entry) { return std::ranges::count(names, entry.first) == 0; });
    const int shift = random_.chance(0.3) ? 1 : 0;
    for (auto& [name, rates] : devices_) std::copy(rates.begin() + shift, rates.end(), rates.begin());
    const std::string& mover = names[random_.below(names.size())];
    const bool leaves = !rig_.left.contains(mover) && random_.chance(0.2);
    deadline_ = std::exp(random_.uniform(std::log(0.002), std::log(0.5)));
    return fmt::format(R"({{"set": {{{}}}, "shift": {}, "{}": ["{}"], "deadline": {}}})", set, shift,
                       leaves ? "leave" : "join", mover, deadline_);
  }

  void draw_faults() {
    troubled_.clear();
    for (const std::string& name : players()) {
      const bool known = devices_.contains(name);
      Health& health = health_[name];
      if (health != Health::well) troubled_.insert(name);
      if (!known || !random_.chance(health == Health::well ? 0.06 : 0.5)) continue;
      troubled_.insert(name);
      health = health == Health::well ? static_cast<Health>(1 + random_.below(4)) : Health::well;
      // Most often where it hurts most: as the offers and the decision travel.
      const double when = random_.chance(0.5)
                              ? deadline_ - deadline_margin(deadline_) + random_.uniform(0, 0.0008)
                              : random_.uniform(0, std::min(deadline_, 0.02));
      rig_.simulation.at(rig_.simulation.now() + when,
                         [this, name, health = health] { rig_.simulation.set_health(name, health); });
    }
  }

  Rates fallback_of(const std::string& name) {
    return nearest_rates(holds_last_ ? devices_[name] : Rates{idle_rate, idle_rate, idle_rate}, top_of(name),
                         need_of(name));
  }

  static Rates rates_in(const LocalAnswer& answer) {
    return {answer.values.at(0).second, answer.values.at(1).second, answer.values.at(2).second};
  }

  bool feasible(const std::map<std::string, Rates>& point) const {
    constexpr double slack = 1e-5;
    Rates load{};
    bool holds = true;
    for (const auto& [name, rates] : point) {
      holds = holds && total(rates) >= need_of(name) - slack;
      for (std::size_t t = 0; t < day_steps; ++t) {
        holds = holds && rates[t] >= 0 && rates[t] <= top_of(name) + slack;
        load[t] += rates[t];
      }
    }
    for (std::size_t t = 0; t < day_steps; ++t) holds = holds && load[t] <= limit_[t] + slack;
    return holds;
  }

  void judge(const Record& record) {
    EXPECT_LE(rig_.simulation.now() - rig_.asked, deadline_ + 0.005);
    // A device that has no line by the deadline runs its fallback.
    rig_.wait(std::max(0.0, rig_.asked + deadline_ + 0.001 - rig_.simulation.now()));
    std::map<std::string, Rates> fallbacks, applied;
    bool partial = false;
    for (const std::string& name : players()) {
      const Rig::Line* line = rig_.line(name);
      const bool acted = line != nullptr && !line->answer.values.empty();
      fallbacks[name] = fallback_of(name);
      applied[name] = acted ? rates_in(line->answer) : fallbacks[name];
      partial = partial || (acted && line->answer.point == PointKind::partial);
      if (record.ending.cause == Cause::refused) continue;
      if (!troubled_.contains(name) && !was_troubled_.contains(name) && devices_.size() == vans_ + 1) {
        ASSERT_TRUE(acted) << name;
        EXPECT_LE(line->time - rig_.asked, deadline_ + 0.001) << name;
      }
      if (std::ranges::count(record.unconfirmed, name) > 0) continue;
      ASSERT_TRUE(acted) << name << " is said to have confirmed";
      for (const auto& [variable, value] : line->answer.values)
        EXPECT_EQ(rig_.x(variable), value) << variable;
    }
    if (record.safe) {
      EXPECT_TRUE(feasible(applied)) << fmt::format("{}\nagainst {}", applied, record.last.x);
    } else if (troubled_.empty() && was_troubled_.empty() && record.unconfirmed.empty() &&
               record.absent.empty()) {
      EXPECT_FALSE(feasible(fallbacks)) << record.ending.reason;
    }
    if (record.ending.cause != Cause::refused) devices_ = applied;
    was_troubled_ = troubled_;
    ++tally_.solves;
    tally_.safe += record.safe ? 1 : 0;
    tally_.converged += record.ending.status == Status::converged ? 1 : 0;
    tally_.partial += partial ? 1 : 0;
    tally_.absent += record.absent.empty() ? 0 : 1;
    tally_.set_aside += record.set_aside.empty() ? 0 : 1;
    tally_.unconfirmed += record.unconfirmed.empty() ? 0 : 1;
  }

  void note_late_lines() {
    for (auto& [name, rates] : devices_) {
      const Rig::Line* line = rig_.line(name);
      if (line != nullptr && !line->answer.values.empty()) rates = rates_in(line->answer);
    }
  }

  /// Once all is well again, everyone takes part.
  void recover() {
    for (const auto& [name, health] : health_) rig_.simulation.set_health(name, Health::well);
    rig_.left.clear();
    rig_.wait(2);
    const Record& record = rig_.ask(R"({"set": {"limit": [20, 20, 20], "need": [1, 1, 1, 1, 1, 1]}})");
    EXPECT_EQ(record.ending.status, Status::converged) << record.ending.reason;
    EXPECT_TRUE(record.safe && record.absent.empty() && record.unconfirmed.empty());
  }

  Random random_;
  Tally& tally_;
  bool holds_last_, waits_;
  Rig rig_;
  std::size_t vans_ = 3;
  std::array<double, most_vans> need_{};
  Rates limit_{30, 30, 30};
  double deadline_ = 0;
  std::map<std::string, Rates> devices_;  ///< What each last applied.
  std::map<std::string, Health> health_;
  std::set<std::string> troubled_, was_troubled_;
};

std::uint64_t from_environment(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);
  return text == nullptr ? otherwise : std::strtoull(text, nullptr, 10);
}

TEST(Campaign, NoPointCalledSafeBreaksAConstraintAndEveryAgentActsInTime) {
  const Scratch scratch;
  scratch.write("lorry.yaml", campaign_lorry);
  const std::uint64_t first = from_environment("NASHMESH_CAMPAIGN_SEED", 0);
  const std::uint64_t solves = from_environment("NASHMESH_CAMPAIGN_SOLVES", 500);
  Tally tally;
  for (std::uint64_t seed = first; tally.solves < solves && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("NASHMESH_CAMPAIGN_SEED={}", seed));
    Day(seed, scratch.path(), tally).play();
  }
  fmt::print(
      "{} solves: {} safe, {} converged, {} partial; {} with players absent, {} set aside, {} unconfirmed\n",
      tally.solves, tally.safe, tally.converged, tally.partial, tally.absent, tally.set_aside,
      tally.unconfirmed);
  if (solves < 500 || HasFailure()) return;
  EXPECT_GT(tally.safe, tally.solves / 2);
  EXPECT_GT(std::min({tally.converged, tally.partial, tally.absent, tally.set_aside, tally.unconfirmed}), 0U);
}

}  // namespace
}  // namespace nashmesh::testing
