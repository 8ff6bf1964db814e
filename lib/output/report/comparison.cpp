#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "base/text.h"
#include "output/record/tables.h"
#include "output/report/html.h"
#include "output/report/outcomes.h"
#include "output/report/sections.h"
#include "output/terminal/wording.h"

namespace nashmesh {
namespace {

/// More than fit in the table.
constexpr std::size_t most_compared_actions = 3000;

std::string comparison_verdict(const std::vector<ShownRun>& runs, const std::vector<std::string>& refusals) {
  std::vector<std::string> unanswered, far_off;
  for (const auto& run : runs) {
    if (!has_answer(run.record.ending.status)) unanswered.push_back(quoted_name(run.label));
    if (finished_far_off(run.record)) far_off.push_back(quoted_name(run.label));
  }
  std::string sentence =
      unanswered.empty() ? "" : fmt::format("There is no answer from {}. ", listed(unanswered));
  if (!far_off.empty()) sentence += listed(far_off) + " ended far from the answer.";
  const char* const tone = !unanswered.empty()                   ? "failed"
                           : far_off.empty() && refusals.empty() ? "finished"
                                                                 : "limit";
  if (sentence.empty()) sentence = "Every run that started reached its tolerance or its asked end.";

  const TextRows rows = comparison_rows(runs);
  std::vector<HtmlTable::Column> columns;
  for (std::string title : rows[0]) {
    title[0] = static_cast<char>(std::toupper(title[0]));
    columns.push_back({title, columns.size() < 2 ? HtmlTable::Kind::name : HtmlTable::Kind::number});
  }
  HtmlTable table(std::move(columns), 1);
  for (const auto& run : runs)
    table.add(rows[run.index + 1], has_answer(run.record.ending.status) ? "" : "refusal");
  std::string html = fmt::format("<section class=\"verdict {}\"><h2>{}</h2>\n{}", tone, html_text(sentence),
                                 table.html("each result.json"));
  for (const auto& refusal : refusals) html += fmt::format("<p>{}</p>\n", html_text(refusal));
  return html + "</section>\n";
}

/// Gathers named values into a row per name and a column per run.
class RunColumns {
 public:
  explicit RunColumns(const std::vector<ShownRun>& runs) : runs_(runs) {}

  void set(const std::string& name, const ShownRun& run, std::string value) {
    const auto [place, is_new] = places_.try_emplace(name, rows_.size());
    if (is_new) rows_.emplace_back(runs_.size() + 1, "-").front() = name;
    rows_[place->second][run.index + 1] = std::move(value);
  }

  void drop_rows_that_agree() {
    std::erase_if(rows_,
                  [](const auto& row) { return std::equal(row.begin() + 2, row.end(), row.begin() + 1); });
    places_.clear();
  }

  std::string html(const char* title, HtmlTable::Kind kind, const char* if_empty) const {
    std::vector<HtmlTable::Column> columns = {{title}};
    for (const auto& run : runs_) columns.push_back({run.label, kind});
    HtmlTable table(std::move(columns), 0.5);
    for (const auto& row : rows_) table.add(row);
    return table.html("each result.json", if_empty);
  }

 private:
  const std::vector<ShownRun>& runs_;
  std::map<std::string, std::size_t> places_;
  std::vector<std::vector<std::string>> rows_;
};

std::string differing_settings(const std::vector<ShownRun>& runs) {
  RunColumns settings(runs);
  for (const auto& run : runs) {
    const Provenance& from = run.record.provenance;
    settings.set("scenario", run, from.scenario_file);
    settings.set("nashmesh version", run, from.version);
    settings.set("mode", run, from.mode);
    settings.set("players", run, grouped(run.record.players.size()));
    settings.set("links", run, grouped(run.record.links.size() / 2));
    for (const std::string& assignment : from.overrides) {
      const std::size_t equals = assignment.find('=');
      settings.set(assignment.substr(0, equals), run, assignment.substr(equals + 1));
    }
    for (const auto& [key, value] : from.settings) settings.set(key, run, value);
  }
  settings.drop_rows_that_agree();
  return settings.html("Setting", HtmlTable::Kind::name, "The recorded settings are the same.");
}

std::string final_actions(const std::vector<ShownRun>& runs) {
  RunColumns actions(runs);
  for (const auto& run : runs) {
    for (std::size_t i = 0; i < std::min(run.record.variables.size(), most_compared_actions); ++i) {
      actions.set(run.record.variables[i], run, figure(run.record.last.x[i], 7));
    }
  }
  return actions.html("Variable", HtmlTable::Kind::number, "");
}

std::string outcomes_section(const std::vector<ShownRun>& runs) {
  if (!outcomes_differ(runs)) return "";
  const TextRows rows = outcome_rows(runs);
  std::vector<HtmlTable::Column> columns = {{"Run"}};
  for (std::size_t k = 1; k < rows[0].size(); ++k) columns.push_back({rows[0][k], HtmlTable::Kind::number});
  HtmlTable table(std::move(columns), 0.25);
  for (const auto& run : runs) table.add(rows[run.index + 1]);
  return html_section("Outcomes", table.html("each result.json") + figure_slot("outcomes"));
}

std::string folded_run(const ShownRun& run) {
  return fmt::format("<details class=run><summary>{}: {}</summary>\n{}</details>\n",
                     html_text(run.label, 200), run.status(), run_details(run));
}

}  // namespace

TextRows comparison_rows(const std::vector<ShownRun>& runs) {
  TextRows rows = {{"run", "status", "error", "residual", "violation", "rounds", "bytes sent", "duration"}};
  for (const auto& run : runs) {
    const Record& record = run.record;
    const double error =
        record.reference.empty() ? not_known : distance_to_answer(record, record.last.x).euclidean;
    rows.push_back({run.label, finished_far_off(record) ? "finished, far off" : run.status(),
                    figure(error, 2), figure(record.last.residual, 2), figure(record.last.violation, 2),
                    grouped(record.last.round), grouped(bytes_sent(record)), duration_text(record.seconds)});
  }
  return rows;
}

std::string comparison_body(const std::vector<ShownRun>& runs, const std::vector<std::string>& refusals) {
  std::string each;
  for (const auto& run : runs) each += folded_run(run);
  return fmt::format("<header><h1>{} compared</h1></header>\n", counted(runs.size(), "run")) +
         comparison_verdict(runs, refusals) + outcomes_section(runs) +
         html_section("Error", figure_slot("errors")) +
         html_section("Convergence", figure_slot("convergence")) +
         html_section("Actions", figure_slot("actions")) +
         html_section("Schedules", figure_slot("compared-schedules")) +
         html_section("Settings that differ", differing_settings(runs)) +
         html_section("Last actions", final_actions(runs)) + html_section("Each run", each);
}

}  // namespace nashmesh
