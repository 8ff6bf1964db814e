#include "output/report/sections.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "base/text.h"
#include "output/record/history.h"
#include "output/report/html.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

using Kind = HtmlTable::Kind;

std::string fact_html(const char* name, const std::string& value) {
  return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", name, value);
}

std::string headline(const ShownRun& run) {
  // A page is read later, so it does not say how long ago something was.
  std::string sentence = run.under_way
                             ? fmt::format("this page shows the run after {}, and it had not ended.",
                                           duration_text(run.record.seconds))
                             : ending_sentence(run.record);
  sentence[0] = static_cast<char>(std::toupper(sentence[0]));
  return html_text(sentence);
}

std::string missing_sentence(const ShownRun& run) {
  if (!run.under_way) return "";
  std::vector<std::string> missing = run.under_way->never_joined;
  missing.insert(missing.end(), run.under_way->silent.begin(), run.under_way->silent.end());
  return missing.empty() ? "" : fmt::format("Missing: {}.", listed(missing, 40));
}

std::string verdict_html(const ShownRun& run) {
  const Record& record = run.record;
  const Ending& ending = record.ending;
  const char* const tone = finished_far_off(record) ? "limit" : run.status();
  std::string html = fmt::format("<section class=\"verdict {}\"><h2><span class=status>{}</span> {}</h2>\n",
                                 tone, run.status(), headline(run));
  // A report is passed round, and a refusal may quote a private file.
  const std::string reason = ending.cause == Cause::refused
                                 ? "Input was refused. The command's own message and the logs say why."
                                 : reason_sentence(ending);
  for (const auto& sentence : {reason, stop_sentence(ending), missing_sentence(run)}) {
    if (!sentence.empty()) html += fmt::format("<p>{}</p>\n", html_text(sentence));
  }
  if (!has_answer(ending.status)) html += "<p>The values below are the last state, not an equilibrium.</p>\n";
  html += "<dl>";
  if (!run.under_way && !has_answer(ending.status)) html += fact_html("Cause", name_of(cause_of(ending)));
  html += fact_html("Residual", figure(record.last.residual)) +
          fact_html("Violation", figure(record.last.violation));
  if (record.last.disagreement > 0) html += fact_html("Disagreement", figure(record.last.disagreement));
  html += fact_html("Rounds", grouped(record.last.round));
  if (record.last.sweeps) html += fact_html("Sweeps", grouped(*record.last.sweeps));
  if (!record.plotted.empty()) html += fact_html("Law time", figure(record.last.t, 4));
  return html + fact_html("Duration", duration_text(record.seconds)) + "</dl></section>\n";
}

std::string warnings_html(const ShownRun& run) {
  std::string html;
  const auto most_bytes = static_cast<std::size_t>(20'000 * run.share);
  for (const auto& finding : run.record.findings) {
    if (finding.verdict == Finding::Verdict::warning && html.size() < most_bytes)
      html += fmt::format("<p><span class=status>warning</span> {}</p>\n", html_text(finding.text));
  }
  return html.empty() ? "" : fmt::format("<section class=\"verdict limit\">{}</section>\n", html);
}

std::string solves_html(const ShownRun& run) {
  const auto& rows = run.solves.rows;
  const auto quantile = [&](auto SolveRow::*field, double share) {
    auto sorted = std::vector<const SolveRow*>(rows.size());
    std::ranges::transform(rows, sorted.begin(), [](const SolveRow& row) { return &row; });
    std::ranges::sort(sorted, {}, field);
    return sorted[static_cast<std::size_t>(share * static_cast<double>(rows.size() - 1))]->*field;
  };
  const auto latency = [&](double share) {
    return figure(1000 * quantile(&SolveRow::latency, share)) + " ms";
  };
  const auto unanswered =
      std::ranges::count_if(rows, [](const SolveRow& row) { return row.cause != name_of(Cause::none); });
  const std::string facts =
      fact_html("Solves", fmt::format("{} to {}", grouped(rows.front().solve), grouped(rows.back().solve))) +
      fact_html("With no answer", grouped(static_cast<std::uint64_t>(unanswered))) +
      fact_html("Median rounds", grouped(quantile(&SolveRow::rounds, 0.5))) +
      fact_html("Median latency", latency(0.5)) + fact_html("99th percentile", latency(0.99)) +
      fact_html("Slowest", latency(1));
  const char* const tone = run.under_way ? run.status() : unanswered > 0 ? "limit" : "finished";
  return fmt::format(
             "<section class=\"verdict {}\"><h2><span class=status>{}</span> A standing game, whose {}</h2>\n"
             "<p>{}</p><dl>{}</dl></section>\n",
             tone, run.under_way ? run.status() : "closed", html_text(solve_sentence(rows.back())),
             html_text(missing_sentence(run)), facts) +
         html_section("Solves", figure_slot("solves", run.index));
}

std::string gain_text(const Standing& standing) {
  std::string bound = figure(standing.gain_bound);
  if (std::isnan(standing.gain_bound) || !std::isfinite(standing.gain_radius)) return bound;
  return fmt::format("{} within {}", bound, figure(standing.gain_radius));
}

std::string cost_text(const PlayerRecord& player, bool mixed) {
  return (mixed && player.maximizes ? "payoff " : "") + figure(player.standing.cost, 7);
}

std::string players_html(const ShownRun& run) {
  const Record& record = run.record;
  const bool payoffs = std::ranges::all_of(record.players, &PlayerRecord::maximizes);
  std::vector<std::uint64_t> sent(record.players.size());
  for (const auto& link : record.links) sent[link.from] += link.bytes;
  HtmlTable table({{"Player"},
                   {payoffs ? "Payoff" : "Cost", Kind::number},
                   {"Gain bound", Kind::number},
                   {"Bytes sent", Kind::number},
                   {"Restarts", Kind::number}},
                  run.share);
  for (std::size_t i = 0; i < record.players.size(); ++i) {
    const PlayerRecord& player = record.players[i];
    const bool lost = !player.reported && !run.under_way;
    table.add({player.name + (lost ? " (did not report)" : ""), cost_text(player, !payoffs),
               gain_text(player.standing), run.under_way ? "-" : grouped(sent[i]), grouped(player.restarts)},
              lost ? "refusal" : "");
  }
  const char* const note =
      record.local     ? "The equilibrium is local, so there is no gain bound: it would rest on convexity."
      : record.assumed ? "The run was forced, so there is no gain bound: it would rest on convexity."
                       : "The gain bound is the most that a player could gain by deviating alone.";
  return table.html("players.csv") + fmt::format("<p class=quiet>{}</p>\n", note);
}

std::string quantities_html(const ShownRun& run) {
  HtmlTable table({{"Name"}, {"Value", Kind::number}}, run.share / 2);
  for (const auto& array : run.record.arrays) {
    for (std::size_t place = 0; place < array.values.size(); ++place) {
      if (table.skips()) continue;
      std::string subscripts;
      for (std::size_t axis = array.axes.size(), rest = place; axis-- > 0; rest /= array.axes[axis].size)
        subscripts.insert(0, "[" + array.axes[axis].label(rest % array.axes[axis].size) + "]");
      table.add({array.name + subscripts, figure(array.values[place], 9)});
    }
  }
  const std::string html = table.html("result.json");
  return html.empty() ? "" : html_section("Definitions and states", html);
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
      if (table.skips()) continue;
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
                   {"Left side", Kind::number},
                   {"Bounds"},
                   {"Held by"}},
                  run.share);
  // Shared ones come first and binding ones next, so that a table cut short still has them.
  const auto rank_of = [](const ConstraintRecord& row) {
    return (row.owner.empty() ? 0 : 2) + (is_active(row) ? 0 : 1);
  };
  for (int rank = 0; rank < 4; ++rank) {
    for (const auto& constraint : run.record.constraints) {
      if (rank_of(constraint) != rank || table.skips()) continue;
      table.add({constraint.name, figure(constraint.multiplier, 7), state_text(constraint),
                 figure(constraint.value + constraint.offset, 7), bounds_text(constraint),
                 constraint.owner.empty() ? "all" : constraint.owner});
    }
  }
  return run.record.constraints.empty() ? "" : html_section("Constraints", table.html("constraints.csv"));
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

std::string iterations_html(const ShownRun& run) {
  HtmlTable table({{"Sweep", Kind::number},
                   {"Phase"},
                   {"Dual residual", Kind::number},
                   {"Primal residual", Kind::number},
                   {"mu", Kind::number},
                   {"Step", Kind::number},
                   {"Safeguards", Kind::prose}},
                  run.share / 4);
  read_iterations(run.folder, [&](std::uint64_t, const Iteration& row) {
    table.add({grouped(row.sweep), row.phase, figure(row.dual_residual), figure(row.primal_residual),
               figure(row.mu), figure(row.step), row.safeguards});
  });
  const std::string html = table.html("iterations.csv");
  return html.empty() ? "" : html_section("Iterations", html);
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

std::string answer_html(const ShownRun& run) {
  const bool answered = has_answer(run.record.ending.status) && !finished_far_off(run.record);
  const char* const title = !answered                 ? "The last state"
                            : run.solves.rows.empty() ? "The answer"
                                                      : "The last answer";
  return html_section(title, figure_slot("answer", run.index)) +
         side_by_side(html_section(answered ? "Final actions" : "Last actions", actions_html(run)),
                      html_section("Players", players_html(run))) +
         side_by_side(constraints_html(run), quantities_html(run));
}

std::string background_html(const ShownRun& run) {
  return iterations_html(run) +
         side_by_side(html_section("Schedules", figure_slot("schedules", run.index)),
                      html_section("Graph and traffic", figure_slot("traffic", run.index))) +
         html_section("Assumptions and theorems", checks_html(run)) +
         html_section("Timeline", timeline_html(run)) +
         html_section("To repeat this run", provenance_html(run));
}

}  // namespace

std::string run_details(const ShownRun& run) {
  return verdict_html(run) + warnings_html(run) + answer_html(run) + background_html(run);
}

std::string run_body(const ShownRun& run) {
  const Record& record = run.record;
  const bool standing = !run.solves.rows.empty();
  if (standing && run.under_way) {
    return fmt::format("<header><h1>{}</h1></header>\n", html_text(run.label, 200)) + solves_html(run) +
           html_section("Timeline", timeline_html(run));
  }
  return fmt::format("<header><h1>{}</h1><p class=quiet>{}, {}, {}</p></header>\n", html_text(run.label, 200),
                     counted(record.players.size(), "player"), counted(record.variables.size(), "variable"),
                     counted(record.constraints.size(), "constraint")) +
         (standing ? solves_html(run) : verdict_html(run)) + warnings_html(run) + answer_html(run) +
         html_section("Actions during the run", figure_slot("actions")) +
         html_section("Convergence", figure_slot("convergence")) + background_html(run);
}

}  // namespace nashmesh
