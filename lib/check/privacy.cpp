#include "check/privacy.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "check/sparse.h"
#include "division/division.h"
#include "methods/table.h"

namespace nashmesh::check {
namespace {

/// A larger family shares one finding.
constexpr std::size_t most_members_apart = 4;
/// Of each topic.
constexpr std::size_t most_privacy_findings = 20;

/// The players who add to a channel, in some part of the tree.
struct Contributors {
  std::size_t count = 0;
  std::size_t sum = 0;  ///< Of their numbers, and so the player if there is only one.

  void add(const Contributors& other) {
    count += other.count;
    sum += other.sum;
  }
};

/// One player's term can be worked out by another.
struct Exposure {
  std::size_t player = 0, viewer = 0;

  bool operator<(const Exposure& other) const {
    return std::pair(player, viewer) < std::pair(other.player, other.viewer);
  }
};

/// What the routes show to whom.
class Visibility {
 public:
  explicit Visibility(const Scenario& scenario);

  void report_root(const Section& section) const;
  void report_players(const Section& section) const;
  void report_exposures(const Section& section) const;

 private:
  struct Seat {
    std::optional<std::size_t> parent;
    std::uint32_t depth = 0;
    Indices added, sent,
        heard;  ///< The channels that it adds to, that go to its parent, and whose total it gets.
  };

  void name_channels(const Part& part, const Indices& constraints);
  std::map<std::string, std::set<Exposure>> exposures() const;
  std::string text_for(std::size_t first, std::size_t end) const;
  std::string name(std::size_t player) const { return quoted_name(scenario_.game.players[player].name); }

  const Scenario& scenario_;
  std::size_t root_ = 0;
  std::vector<Seat> seats_;
  std::vector<Contributors> totals_;    ///< By channel, as are
  std::vector<std::string> names_;      ///< these, which leave out subscripts.
  std::vector<std::string> row_names_;  ///< By Game::constraints, likewise.
};

Visibility::Visibility(const Scenario& scenario) : scenario_(scenario) {
  const Game& game = scenario.game;
  const Division division(scenario);
  root_ = division.traffic().hub;
  totals_.resize(division.traffic().channels);
  names_.resize(totals_.size());
  for (const Constraint& constraint : game.constraints) row_names_.push_back(constraint.name);
  for (const IndexedConstraint& line : scenario.indexed_constraints) {
    for (const auto index : line.constraints) row_names_[index] = line.name;
  }
  std::vector<std::string> first_terms(totals_.size());
  for (std::size_t player = 0; player < game.players.size(); ++player) {
    const Part part = division.part(player);
    Seat& seat = seats_.emplace_back(Seat{.depth = part.route.depth});
    if (const auto& up = part.route.shares_to) {
      seat.parent = game.graph.neighbours(player)[up->link].player;
      seat.sent = up->channels;
    }
    if (const auto& down = part.route.orders_from)
      std::ranges::set_difference(down->channels, down->unread, std::back_inserter(seat.heard));
    for (const Home& home : part.homes) seat.heard.push_back(home.channel);
    for (const Contribution& added : part.contributions) {
      if (added.coefficients.empty() && added.reported.empty()) continue;
      seat.added.push_back(added.channel);
      totals_[added.channel].add({1, player});
      if (added.channel >= part.sums) continue;
      const bool alone = first_terms[added.channel].empty() && added.coefficients.size() == 1;
      first_terms[added.channel] =
          (alone ? "" : "a sum with ") + quoted_name(part.variables[added.coefficients[0].variable]);
    }
    name_channels(part, division.constraints_of(player));
  }
  for (std::size_t channel = 0; channel < names_.size(); ++channel) {
    if (names_[channel].empty()) names_[channel] = first_terms[channel];
  }
}

/// A sum takes the first name under which a player declares it.
void Visibility::name_channels(const Part& part, const Indices& constraints) {
  std::size_t next = part.constraints.size();
  for (const Contribution& added : part.contributions) {
    if (added.channel >= part.sums) names_[added.channel] = quoted_name(row_names_[constraints[next++]]);
  }
  if (!part.declared) return;
  for (const NamedSums& input : part.inputs) {
    for (const Affine& entry : input.entries) {
      for (const auto& [variable, value] : entry.coefficients) {
        if (variable < part.size()) continue;
        std::string& known = names_[part.reads[variable - part.size()].channel];
        if (known.empty()) known = quoted_name(input.name);
      }
    }
  }
}

/// A player knows each child's branch. If it hears the total, it also knows the rest of the tree together.
std::map<std::string, std::set<Exposure>> Visibility::exposures() const {
  std::vector<std::size_t> order(seats_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](std::size_t player) { return seats_[player].depth; });
  std::vector<std::map<std::uint32_t, Contributors>> branches(seats_.size());
  std::map<std::string, std::set<Exposure>> found;
  for (const std::size_t player : order) {
    const Seat& seat = seats_[player];
    auto branch = std::move(branches[player]);
    for (const auto channel : seat.added) branch[channel].add({1, player});
    for (const auto channel : seat.heard) {
      const Contributors &all = totals_[channel], &own = branch[channel];
      if (all.count == own.count + 1) found[names_[channel]].insert({all.sum - own.sum, player});
    }
    if (!seat.parent) continue;
    for (const auto channel : seat.sent) {
      const Contributors& own = branch[channel];
      if (own.count == 1) found[names_[channel]].insert({own.sum, *seat.parent});
      branches[*seat.parent][channel].add(own);
    }
  }
  return found;
}

void Visibility::report_root(const Section& section) const {
  section.add(
      "Root", Verdict::holds,
      fmt::format("{} is the root of the tree, {}. Shares are added up on their way to it.", name(root_),
                  scenario_.game.hub ? "as `method.hub` says" : "and `method.hub` can choose another"));
}

/// For the players in [first, end).
std::string Visibility::text_for(std::size_t first, std::size_t end) const {
  std::vector<std::string> way, heard;
  std::set<std::size_t> passed;
  std::set<std::string> named;
  for (std::size_t player = first; player < end; ++player) {
    for (auto at = seats_[player].parent; at && *at != root_ && passed.insert(*at).second;
         at = seats_[*at].parent)
      way.push_back(name(*at));
    for (const auto channel : seats_[player].heard) {
      if (named.insert(names_[channel]).second) heard.push_back(names_[channel]);
    }
  }
  const std::string route = way.empty() ? "straight to the root" : "through " + listed(way) + " to the root";
  const std::string hears = !scenario_.costs[first].reads ? "every action, for want of `reads`"
                            : heard.empty()               ? "no sum"
                                                          : listed(heard);
  if (end > first + 1) {
    return fmt::format("The shares of {} to {} go {}. Between them they hear {}.", name(first), name(end - 1),
                       route, hears);
  }
  if (first == root_)
    return fmt::format("{} is the root, and sends no share. It hears {}.", name(first), hears);
  return fmt::format("The share of {} goes {}. It hears {}.", name(first), route, hears);
}

void Visibility::report_players(const Section& section) const {
  const auto& costs = scenario_.costs;
  std::size_t shown = 0;
  std::vector<std::string> rest;
  for (std::size_t first = 0, end = 0; first < costs.size(); first = end) {
    for (end = first + 1; end < costs.size() && costs[end].member > 1;) ++end;
    if (costs[first].root) continue;
    const std::size_t together = end - first > most_members_apart ? end - first : 1;
    for (std::size_t player = first; player < end; player += together) {
      if (++shown <= most_privacy_findings) {
        section.add("Private cost", Verdict::holds, text_for(player, player + together));
      } else {
        for (std::size_t k = 0; k < together; ++k) rest.push_back(name(player + k));
      }
    }
  }
  if (!rest.empty()) section.add("Private cost", Verdict::holds, "Not shown: " + listed(rest) + ".");
}

void Visibility::report_exposures(const Section& section) const {
  std::map<std::set<Exposure>, std::vector<std::string>> alike;
  for (const auto& [channel, pairs] : exposures()) alike[pairs].push_back(channel);
  if (alike.empty())
    section.add("Exposed", Verdict::holds,
                "No total, and no sum over a branch, shows a single player's term.");
  std::size_t shown = 0;
  std::vector<std::string> rest;
  for (const auto& [pairs, channels] : alike) {
    if (++shown > most_privacy_findings) {
      rest.insert(rest.end(), channels.begin(), channels.end());
      continue;
    }
    std::map<std::size_t, std::vector<std::string>> by_viewer;
    for (const auto& [player, viewer] : pairs) by_viewer[viewer].push_back(name(player));
    std::vector<std::string> views;
    views.reserve(by_viewer.size());
    for (const auto& [viewer, players] : by_viewer)
      views.push_back(fmt::format("{} sees {}", name(viewer), listed(players, 4)));
    const std::size_t listed_views = std::min<std::size_t>(views.size(), 6);
    section.add("Exposed", Verdict::note,
                fmt::format("A single player's term shows in {}: {}{}.", listed(channels, 12),
                            fmt::join(std::span(views).first(listed_views), "; "),
                            views.size() > listed_views
                                ? fmt::format("; and so on for {}",
                                              counted(views.size() - listed_views, "more player"))
                                : ""));
  }
  if (!rest.empty()) section.add("Exposed", Verdict::note, "One also shows in " + listed(rest, 12) + ".");
}

}  // namespace

void report_privacy(const Scenario& scenario, const Section& section) {
  if (std::ranges::all_of(scenario.costs, [](const CostSource& cost) { return cost.root.has_value(); }))
    return;
  if (!row_of(scenario.settings.method).on_parts) {
    return section.add(
        "Exposed", Verdict::note,
        "Under this method every player estimates every action. The default method sends sums.");
  }
  if (scenario.game.graph.changing()) return;
  const Visibility visibility(scenario);
  visibility.report_root(section);
  visibility.report_players(section);
  visibility.report_exposures(section);
}

}  // namespace nashmesh::check
