#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/text.h"
#include "output/report/html.h"
#include "output/report/sections.h"
#include "output/report/wording.h"

namespace nashmesh {
namespace {

std::string comparison_verdict(const std::vector<ShownRun>& runs) {
  std::vector<std::string> unanswered;
  for (const auto& run : runs) {
    if (!has_answer(run.record.ending.status)) unanswered.push_back("'" + run.label + "'");
  }
  const std::string sentence =
      unanswered.empty() ? "Every run reached its tolerance or its asked end."
                         : fmt::format("There is no answer from {}.", html_text(listed(unanswered)));
  constexpr auto number = HtmlTable::Kind::number;
  HtmlTable table({{"Run"},
                   {"Status"},
                   {"Residual", number},
                   {"Violation", number},
                   {"Rounds", number},
                   {"Law time", number},
                   {"Bytes sent", number},
                   {"Duration", number}},
                  1);
  for (const auto& run : runs) {
    const Record& record = run.record;
    std::uint64_t bytes = 0;
    for (const auto& link : record.links) bytes += link.bytes;
    table.add({run.label, name_of(record.ending.status), figure(record.last.residual),
               figure(record.last.violation), grouped(record.last.round), figure(record.last.t, 4),
               grouped(bytes), duration_text(record.seconds)},
              has_answer(record.ending.status) ? "" : "refusal");
  }
  return fmt::format("<section class=\"verdict {}\"><h2>{}</h2>\n{}</section>\n",
                     unanswered.empty() ? "finished" : "failed", sentence, table.html("each result.json"));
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
    for (std::size_t i = 0; i < run.record.variables.size(); ++i) {
      actions.set(run.record.variables[i], run, figure(run.record.last.x[i], 7));
    }
  }
  return actions.html("Variable", HtmlTable::Kind::number, "");
}

std::string folded_run(const ShownRun& run) {
  const Ending& ending = run.record.ending;
  return fmt::format("<details class=run><summary>{}: {}</summary><p>{}</p><p>{} {}</p>\n{}</details>\n",
                     html_text(run.label, 200), name_of(ending.status), meaning_of(ending.status),
                     html_text(reason_sentence(ending), 600), stop_sentence(ending), run_details(run));
}

}  // namespace

std::string comparison_body(const std::vector<ShownRun>& runs) {
  std::string each;
  for (const auto& run : runs) each += folded_run(run);
  return fmt::format("<header><h1>{} compared</h1></header>\n", counted(runs.size(), "run")) +
         comparison_verdict(runs) + html_section("Actions", figure_slot("actions")) +
         html_section("Convergence", figure_slot("convergence")) +
         html_section("Schedules", figure_slot("compared-schedules")) +
         html_section("Settings that differ", differing_settings(runs)) +
         html_section("Last actions", final_actions(runs)) + html_section("Each run", each);
}

}  // namespace nashmesh
