#include "output/report/sections.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "output/record/history.h"
#include "output/report/html.h"
#include "output/report/wording.h"

namespace nashmesh {
namespace {

using Kind = HtmlTable::Kind;

std::string verdict_html(const Record& record) {
  const Ending& ending = record.ending;
  std::string html =
      fmt::format("<section class=\"verdict {0}\"><h2><span class=status>{0}</span> {1}</h2>\n",
                  name_of(ending.status), meaning_of(ending.status));
  for (const auto& sentence : {reason_sentence(ending), stop_sentence(ending)}) {
    if (!sentence.empty()) html += fmt::format("<p>{}</p>\n", html_text(sentence));
  }
  if (!has_answer(ending.status)) html += "<p>The values below are the last state, not an equilibrium.</p>\n";
  html += "<dl>";
  const auto fact = [&](const char* name, const std::string& value) {
    html += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", name, value);
  };
  fact("Residual", figure(record.last.residual));
  fact("Violation", figure(record.last.violation));
  fact("Disagreement", figure(record.last.disagreement));
  fact("Rounds", grouped(record.last.round));
  fact("Law time", figure(record.last.t, 4));
  fact("Duration", duration_text(record.seconds));
  return html + "</dl></section>\n";
}

std::string gain_text(const Standing& standing) {
  std::string bound = figure(standing.gain_bound);
  if (std::isnan(standing.gain_bound) || !std::isfinite(standing.gain_radius)) return bound;
  return fmt::format("{} within {}", bound, figure(standing.gain_radius));
}

std::string players_html(const ShownRun& run) {
  const Record& record = run.record;
  std::vector<std::uint64_t> sent(record.players.size());
  for (const auto& link : record.links) sent[link.from] += link.bytes;
  HtmlTable table({{"Player"},
                   {"Cost", Kind::number},
                   {"Gain bound", Kind::number},
                   {"Bytes sent", Kind::number},
                   {"Restarts", Kind::number}},
                  run.share);
  for (std::size_t i = 0; i < record.players.size(); ++i) {
    const PlayerRecord& player = record.players[i];
    table.add({player.name + (player.reported ? "" : " (did not report)"), figure(player.standing.cost, 7),
               gain_text(player.standing), grouped(sent[i]), grouped(player.restarts)},
              player.reported ? "" : "refusal");
  }
  return table.html("players.csv") +
         "<p class=quiet>The gain bound is the most that a player could save by deviating alone.</p>\n";
}

std::string actions_html(const ShownRun& run) {
  const Record& record = run.record;
  std::vector<HtmlTable::Column> columns = {
      {"Variable"}, {"Player"}, {has_answer(record.ending.status) ? "Action" : "Last action", Kind::number}};
  if (!record.reference.empty()) {
    columns.insert(columns.end(), {{"Reference", Kind::number}, {"Error", Kind::number}});
  }
  HtmlTable table(std::move(columns), run.share);
  std::size_t variable = 0;
  for (const auto& player : record.players) {
    for (const std::size_t end = variable + player.variables; variable < end; ++variable) {
      const double action = record.last.x[variable];
      std::vector cells = {record.variables[variable], player.name, figure(action, 9)};
      if (!record.reference.empty()) {
        const double reference = record.reference[variable];
        cells.insert(cells.end(), {figure(reference, 9), figure(std::abs(action - reference), 2)});
      }
      table.add(cells);
    }
  }
  return table.html("result.json");
}

std::string constraints_html(const ShownRun& run) {
  HtmlTable table({{"Constraint"},
                   {"Multiplier", Kind::number},
                   {"State"},
                   {"Value, without constants", Kind::number},
                   {"Bounds"},
                   {"Held by"}},
                  run.share);
  // Those that bind come first, so that a table cut short still has them.
  for (const bool active : {true, false}) {
    for (const auto& constraint : run.record.constraints) {
      if (is_active(constraint) != active) continue;
      table.add({constraint.name, figure(constraint.multiplier, 7), state_text(constraint),
                 figure(constraint.value, 7), bounds_text(constraint),
                 constraint.owner.empty() ? "all players" : constraint.owner});
    }
  }
  return table.html("constraints.csv", "The game has no shared constraints.");
}

std::string checks_html(const ShownRun& run) {
  HtmlTable table({{"Part"}, {"Check"}, {"Verdict"}, {"Finding", Kind::prose}}, run.share);
  std::string_view section;
  for (const auto& finding : run.record.findings) {
    const char* const verdict = verdict_names.at(static_cast<std::size_t>(finding.verdict));
    // A constant or an estimate is no condition, so it does not "hold".
    const bool condition = finding.section != "Constants" && finding.section != "Settings";
    table.add({finding.section == section ? "" : finding.section, finding.topic,
               condition || finding.verdict != Finding::Verdict::holds ? verdict : "", finding.text},
              verdict);
    section = finding.section;
  }
  return "<div class=checks>" + table.html("result.json", "No checks were recorded.") + "</div>\n";
}

std::string timeline_html(const ShownRun& run) {
  HtmlTable table(
      {{"Seconds", Kind::number}, {"Round", Kind::number}, {"Player"}, {"Event"}, {"Details", Kind::prose}},
      run.share);
  read_events(run.folder, [&](const TimelineEvent& event) {
    table.add(
        {fmt::format("{:.3f}", event.seconds), grouped(event.round), event.player, event.event, event.text});
  });
  std::error_code error;
  const char* const if_empty = exists(run.folder / "events.csv", error)
                                   ? "There were no restarts and no outages."
                                   : "The folder has no events.csv.";
  return figure_slot("timeline", run.index) + table.html("events.csv", if_empty);
}

std::string provenance_html(const ShownRun& run) {
  const Provenance& from = run.record.provenance;
  HtmlTable table({{"Setting"}, {"Value", Kind::prose}}, run.share / 4);
  const auto add = [&](const std::string& name, const std::string& value) {
    if (!value.empty()) table.add({name, value});
  };
  add("nashmesh version", from.version);
  add("command", from.command);
  add("scenario", from.scenario_file);
  for (const auto& assignment : from.overrides) add("--set", assignment);
  add("mode", from.mode);
  add("started", from.started);
  add("run", from.run);
  for (const auto& [key, value] : from.settings) add(key, value);
  std::string html = table.html("result.json");
  if (from.scenario_text.empty()) return html;
  const auto most_bytes = static_cast<std::size_t>(50'000 * run.share);
  return html + fmt::format("<details><summary>The scenario file{}</summary><pre>\n{}</pre></details>\n",
                            from.scenario_text.size() > most_bytes ? " (its start; result.json has all)" : "",
                            html_text(from.scenario_text, most_bytes));
}

std::string side_by_side(const std::string& left, const std::string& right) {
  return fmt::format("<div class=pair>{}{}</div>\n", left, right);
}

}  // namespace

std::string run_details(const ShownRun& run) {
  return side_by_side(html_section("Schedules", figure_slot("schedules", run.index)),
                      html_section("Graph and traffic", figure_slot("traffic", run.index))) +
         side_by_side(html_section(has_answer(run.record.ending.status) ? "Final actions" : "Last actions",
                                   actions_html(run)),
                      html_section("Players", players_html(run))) +
         html_section("Constraints", constraints_html(run)) +
         html_section("Assumptions and theorems", checks_html(run)) +
         html_section("Timeline", timeline_html(run)) +
         html_section("To repeat this run", provenance_html(run));
}

std::string run_body(const ShownRun& run) {
  const Record& record = run.record;
  return fmt::format("<header><h1>{}</h1><p class=quiet>{}, {}, {}</p></header>\n", html_text(run.label, 200),
                     counted(record.players.size(), "player"), counted(record.variables.size(), "variable"),
                     counted(record.constraints.size(), "constraint")) +
         verdict_html(record) + html_section("Actions", figure_slot("actions")) +
         html_section("Convergence", figure_slot("convergence")) + run_details(run);
}

}  // namespace nashmesh
