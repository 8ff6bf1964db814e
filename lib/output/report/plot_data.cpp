#include "output/report/plot_data.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "output/logging/safe_text.h"
#include "output/record/history.h"
#include "output/record/json_writer.h"
#include "output/record/side_tables.h"
#include "output/record/tables.h"
#include "output/report/answer_data.h"
#include "output/report/outcomes.h"

namespace nashmesh {
namespace {

// Together with the tables' limit, these keep a page under 5 MB.
constexpr std::size_t most_action_lines = 256;
constexpr std::size_t most_action_values = 120'000;
constexpr std::size_t most_plotted_samples = 4000;
constexpr std::size_t most_estimate_lines = 64, most_estimate_values = 30'000;
constexpr std::size_t most_drawn_players = 1024;
constexpr std::size_t most_drawn_links = 6000;
constexpr std::size_t most_matrix_side = 48;
constexpr std::size_t most_drawn_events = 1000;
constexpr std::size_t most_plotted_solves = 800;

/// About `most` of the indices below `count`: dense at the start, for the transient, and always the last.
std::vector<bool> thinned(std::size_t count, std::size_t most) {
  std::vector<bool> kept(count, count <= most);
  if (count <= most) return kept;
  // An odd stride keeps an oscillation from one round to the next in sight.
  const std::size_t stride = (count / (most * 3 / 4) + 1) | 1U;
  const std::size_t dense = std::max<std::size_t>(1, most / 32);
  for (std::size_t i = 0; i < count; i += std::min(stride, (i / dense) | 1U)) kept[i] = true;
  kept.back() = true;
  return kept;
}

/// All variables, or an even spread of them and the one that ended farthest out.
std::set<std::size_t> plotted_variables(const Record& record, std::size_t most) {
  const std::vector<double>& x = record.last.x;
  const std::size_t count = x.size();
  const auto spread = spread_over(count, count <= most ? count : most - 1);
  std::set<std::size_t> chosen(spread.begin(), spread.end());
  const auto size = [](double value) { return std::isnan(value) ? infinity : std::abs(value); };
  const auto farthest =
      std::max_element(x.begin(), x.end(), [&](double a, double b) { return size(a) < size(b); });
  if (count > 0) chosen.insert(static_cast<std::size_t>(farthest - x.begin()));
  return chosen;
}

using Rows = std::vector<std::vector<double>>;

void write_column(JsonWriter& json, const Rows& rows, std::size_t column, int digits) {
  json.array();
  for (const auto& row : rows) json.number(row[column], digits);
  json.close();
}

/// The first two columns of the rows.
void write_clocks(JsonWriter& json, const Rows& rows) {
  write_column(json.key("round"), rows, 0, 16);
  write_column(json.key("t"), rows, 1, 7);
}

void write_measures(JsonWriter& json, const Rows& rows) {
  write_clocks(json.key("measures").object(), rows);
  std::size_t column = 2;
  for (const char* name :
       {"residual", "violation", "disagreement", "distance", "delta", "epsilon", "gamma", "sigma", "w"}) {
    write_column(json.key(name), rows, column++, 4);
  }
  for (const char* name : {"bytes", "seconds"}) write_column(json.key(name), rows, column++, 7);
  json.close();
}

void write_actions(JsonWriter& json, const Record& record, const std::set<std::size_t>& variables,
                   const Rows& rows) {
  write_clocks(json.key("actions").object(), rows);
  json.key("variables").count(record.variables.size()).key("lines").array();
  std::size_t column = 2, player = 0, first = 0;
  for (const std::size_t variable : variables) {
    while (variable >= first + record.players[player].variables) first += record.players[player++].variables;
    json.object().key("name").text(plot_label(record.variables[variable]));
    json.key("player").text(plot_label(record.players[player].name));
    write_column(json.key("values"), rows, column++, 6);
    json.close();
  }
  json.close().close();
}

void write_history(JsonWriter& json, const ShownRun& run) {
  const auto variables = plotted_variables(run.record, std::min(most_action_lines, allowance(run, 1024, 8)));
  const std::size_t count = count_samples(run.folder);
  const std::size_t most_measures = allowance(run, most_plotted_samples, 32);
  const std::size_t most_actions = allowance(run, most_action_values / (variables.size() + 1), 32);
  const auto for_measures = thinned(count, most_measures);
  const auto for_actions = thinned(count, std::min(most_measures, most_actions));

  const TrafficTable traffic(run.folder);
  Rows measures, actions;
  std::size_t next = 0;
  read_samples(run.folder, [&](const Sample& sample) {
    const std::size_t index = next++;
    if (index >= count) return;
    const auto round = static_cast<double>(sample.round);
    if (for_measures[index]) {
      const auto [delta, epsilon, gamma, sigma, w] = sample.schedule;
      const auto [bytes, seconds] = traffic.at(sample.round);
      measures.push_back({round, sample.t, sample.residual, sample.violation, sample.disagreement,
                          distance_to_answer(run.record, sample.x).euclidean, delta, epsilon, gamma, sigma, w,
                          bytes, seconds});
    }
    if (for_actions[index] && sample.x.size() == run.record.variables.size()) {
      actions.push_back({round, sample.t});
      for (const std::size_t variable : variables) actions.back().push_back(sample.x[variable]);
    }
  });
  json.key("samples").count(count);
  write_measures(json, measures);
  write_actions(json, run.record, variables, actions);
}

/// The error of each player's estimates, for an even spread of the players.
void write_estimate_errors(JsonWriter& json, const ShownRun& run) {
  const auto& players = run.record.players;
  const auto shown = spread_over(players.size(), allowance(run, most_estimate_lines, 4));
  std::map<std::string, std::size_t> columns;
  for (std::size_t k = 0; k < shown.size(); ++k) columns[players[shown[k]].name] = k + 1;
  Rows all, rows;
  read_estimate_errors(run.folder, [&](std::uint64_t round, const std::string& player, double error) {
    if (all.empty() || all.back()[0] != static_cast<double>(round))
      all.emplace_back(shown.size() + 1, not_known)[0] = static_cast<double>(round);
    if (const auto found = columns.find(player); found != columns.end()) all.back()[found->second] = error;
  });
  if (all.empty()) return;
  const auto kept = thinned(all.size(), allowance(run, most_estimate_values / shown.size(), 32));
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (kept[k]) rows.push_back(std::move(all[k]));
  }
  write_column(json.key("estimates").object().key("round"), rows, 0, 16);
  json.key("players").count(players.size()).key("lines").array();
  for (std::size_t k = 0; k < shown.size(); ++k) {
    write_column(json.object().key("name").text(plot_label(players[shown[k]].name)).key("values"), rows,
                 k + 1, 3);
    json.close();
  }
  json.close().close();
}

void write_drawn_graph(JsonWriter& json, const Record& record) {
  json.key("graph").object().key("players").array();
  for (const auto& player : record.players) json.text(plot_label(player.name));
  json.close().key("links").array();
  for (const auto& link : record.links) {
    json.array()
        .count(link.from)
        .count(link.to)
        .count(link.bytes)
        .count(link.messages)
        .count(link.resent)
        .boolean(link.weight != 0)
        .close();
  }
  json.close().close();
}

/// The links between groups of consecutive players, added up.
void write_traffic_matrix(JsonWriter& json, const Record& record, std::size_t most_side) {
  const std::size_t players = record.players.size(), group = (players + most_side - 1) / most_side;
  struct Cell {
    std::uint64_t bytes = 0, links = 0;
  };
  std::map<std::pair<std::size_t, std::size_t>, Cell> cells;
  for (const auto& link : record.links) {
    Cell& cell = cells[{link.from / group, link.to / group}];
    cell.bytes += link.bytes;
    ++cell.links;
  }
  json.key("matrix").object().key("groups").array();
  for (std::size_t first = 0; first < players; first += group) {
    json.array().text(plot_label(record.players[first].name));
    json.text(plot_label(record.players[std::min(first + group, players) - 1].name)).close();
  }
  json.close().key("cells").array();
  for (const auto& [place, cell] : cells) {
    json.array().count(place.first).count(place.second).count(cell.bytes).count(cell.links).close();
  }
  json.close().close();
}

void write_traffic(JsonWriter& json, const ShownRun& run) {
  const std::size_t players = run.record.players.size(), links = run.record.links.size();
  const bool tangled = links > 12 * players;
  if (players == 0) return;
  if (tangled || players > allowance(run, most_drawn_players, 12) ||
      links > allowance(run, most_drawn_links, 48)) {
    const auto cells = static_cast<double>(allowance(run, most_matrix_side * most_matrix_side, 64));
    write_traffic_matrix(json, run.record, static_cast<std::size_t>(std::sqrt(cells)));
  } else {
    write_drawn_graph(json, run.record);
  }
}

void write_timeline(JsonWriter& json, const ShownRun& run) {
  std::size_t count = 0;
  json.key("events").array();
  read_events(run.folder, [&](const TimelineEvent& event) {
    if (++count > allowance(run, most_drawn_events, 8)) return;
    json.object().key("seconds").number(event.seconds, 6).key("round").count(event.round);
    json.key("player").text(plot_label(event.player)).key("kind").text(plot_label(event.event));
    json.key("text").text(clipped(event.text, 100)).close();
  });
  json.close().key("eventCount").count(count);
}

/// Of many solves, the slowest of each stretch, so that no spike is hidden.
void write_solves(JsonWriter& json, const ShownRun& run) {
  const auto& variables = run.solves.variables;
  const auto& all = run.solves.rows;
  const std::size_t stretch = (all.size() - 1) / allowance(run, most_plotted_solves, 8) + 1;
  std::vector<const SolveRow*> rows;
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (k % stretch == 0) rows.push_back(&all[k]);
    if (all[k].latency > rows.back()->latency) rows.back() = &all[k];
  }
  const auto column = [&](const char* key, auto write) {
    json.key(key).array();
    for (const SolveRow* row : rows) write(*row);
    json.close();
  };
  json.key("solves").object().key("count").count(all.size());
  column("solve", [&](const SolveRow& row) { json.count(row.solve); });
  column("after", [&](const SolveRow& row) { json.number(row.time - all.front().time, 6); });
  column("status", [&](const SolveRow& row) { json.text(plot_label(row.status)); });
  column("rounds", [&](const SolveRow& row) { json.count(row.rounds); });
  column("latency", [&](const SolveRow& row) { json.number(row.latency, 4); });
  json.key("lines").array();
  for (const std::size_t k : spread_over(variables.size(), SolveTable::most_variables)) {
    json.object().key("name").text(plot_label(variables[k]));
    column("values", [&](const SolveRow& row) {
      // A solve that met its deadline first still hands out a point to act on.
      const bool used = row.cause == name_of(Cause::none) || row.cause == name_of(Cause::deadline);
      json.number(used ? row.x[k] : not_known, 6);
    });
    json.close();
  }
  json.close().close();
}

}  // namespace

std::size_t allowance(const ShownRun& run, std::size_t whole_page, std::size_t least) {
  return std::max(least, static_cast<std::size_t>(run.share * static_cast<double>(whole_page)));
}

std::string plot_label(std::string_view name) { return one_line(clipped(name, 48)); }

std::string plot_data(const std::vector<ShownRun>& runs) {
  JsonWriter json;
  json.array();
  for (const auto& run : runs) {
    const Record& record = run.record;
    json.object().key("label").text(one_line(clipped(run.label, 200)));
    json.key("underWay").boolean(run.under_way.has_value());
    json.key("hasAnswer").boolean(has_answer(record.ending.status));
    json.key("measuredTo").text(run.measured_to).key("seconds").number(record.seconds, 6);
    json.key("rounds")
        .count(record.last.round)
        .key("simulated")
        .boolean(record.provenance.mode == "simulated");
    json.key("plotted").texts(record.plotted).key("changing").boolean(record.changing);
    write_answer_figures(json.key("answer"), run);
    if (run.index == 0 && outcomes_differ(runs))
      write_outcome_figures(json.key("outcomes"), outcome_arrays(runs));
    if (!run.solves.rows.empty()) write_solves(json, run);
    write_history(json, run);
    if (runs.size() == 1) write_estimate_errors(json, run);
    write_traffic(json, run);
    write_timeline(json, run);
    json.close();
  }
  std::string safe;
  for (const char c : json.close().json()) {
    if (c == '<') {
      safe += "\\u003c";
    } else {
      safe += c;
    }
  }
  return safe;
}

}  // namespace nashmesh
