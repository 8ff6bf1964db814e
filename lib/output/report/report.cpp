#include "output/report/report.h"

#include <fmt/format.h>

#include <functional>
#include <set>

#include "base/error.h"
#include "base/files.h"
#include "base/text.h"
#include "base/version.h"
#include "output/report/assets.h"
#include "output/report/comparison_table.h"
#include "output/report/html.h"
#include "output/report/outcomes.h"
#include "output/report/plot_data.h"
#include "output/report/sections.h"
#include "output/terminal/text_table.h"

namespace nashmesh {
namespace {

constexpr const char* page_template = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; )"
                                      R"(style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="nashmesh {version}">
<title>{title} - nashmesh</title>
<style>
{style}</style>
</head>
<body>
<main>
{body}<noscript><p>The plots need JavaScript. Their numbers are in the CSV files of the run.</p></noscript>
<footer class=quiet>Written by nashmesh {version}.</footer>
</main>
<script type="application/json" id="runs">{data}</script>
<script>
"use strict";
{script}</script>
</body>
</html>
)";

std::string folder_name(const ShownRun& run) {
  const auto path = std::filesystem::absolute(run.folder).lexically_normal();
  return (path.has_filename() ? path : path.parent_path()).filename().string();
}

/// Takes the first way of naming the runs that tells them all apart.
void label_runs(std::vector<ShownRun>& runs) {
  const std::function<std::string(const ShownRun&)> namings[] = {
      [](const ShownRun& run) { return run.record.name; }, folder_name,
      [](const ShownRun& run) { return run.folder.string(); },
      [](const ShownRun& run) { return fmt::format("{} ({})", folder_name(run), run.index + 1); }};
  for (const auto& naming : namings) {
    std::set<std::string> labels;
    for (auto& run : runs) labels.insert(run.label = naming(run));
    if (labels.size() == runs.size() && !labels.contains("")) return;
  }
}

ShownRun shown_run(const std::filesystem::path& folder, Record record) {
  const char* const target = record.reference.empty() ? "the final point" : "the reference";
  return {.folder = folder, .record = std::move(record), .measured_to = target};
}

ShownRun read_run(const std::filesystem::path& folder) {
  if (is_under_way(folder) && !read_status(folder).last_solve) await_first_record(folder);
  if (is_under_way(folder)) {
    RunStatus status = read_status(folder);
    if (status.state != RunStatus::State::ended && status.state != RunStatus::State::refused) {
      // A game that stands has only its solves to show.
      ShownRun run =
          shown_run(folder, status.last_solve ? Record{.name = status.name} : read_record_so_far(folder));
      run.under_way = std::move(status);
      return run;
    }
  }
  return shown_run(folder, read_record(folder));
}

std::vector<ShownRun> read_runs(const std::vector<std::filesystem::path>& folders) {
  if (folders.empty() || folders.size() > most_compared_runs) {
    throw InputError(fmt::format("a report takes 1 to {} run folders, and was given {}.", most_compared_runs,
                                 folders.size()));
  }
  std::vector<ShownRun> runs;
  runs.reserve(folders.size());
  for (const auto& folder : folders) {
    runs.push_back(read_run(folder));
    runs.back().index = runs.size() - 1;
    runs.back().share = 1 / static_cast<double>(folders.size());
  }
  label_runs(runs);
  return runs;
}

/// The file that a path leads to, which need not exist. A chain that is too long stays a link, as loops do.
std::filesystem::path behind_links(std::filesystem::path path) {
  constexpr int longest_chain = 40;
  for (int k = 0; k < longest_chain && is_symlink(path); ++k) path = path.parent_path() / read_symlink(path);
  return path;
}

/// A slip in the page's path must not cost a result or a scenario.
void refuse_to_replace_other_files(const std::filesystem::path& page) {
  std::error_code error;
  if (page.extension() == ".html" || page.extension() == ".htm" || !exists(page, error)) return;
  throw InputError({page.string()}, "this exists and is not a web page. Give a name that ends in .html.");
}

std::string page_text(const std::vector<ShownRun>& runs, const std::string& body) {
  std::vector<std::string> labels;
  labels.reserve(runs.size());
  for (const auto& run : runs) labels.push_back(run.label);
  return fmt::format(fmt::runtime(page_template), fmt::arg("version", version()),
                     fmt::arg("title", html_text(listed(labels, 3), 200)), fmt::arg("style", page_style),
                     fmt::arg("body", body), fmt::arg("data", plot_data(runs)),
                     fmt::arg("script", page_script));
}

void write_page(const std::string& text, const std::filesystem::path& page) {
  if (page.has_parent_path()) make_folder(page.parent_path());
  write_file(page, text);
}

std::string single_page(ShownRun run) {
  run.solves = read_solves(run.folder);
  std::vector<ShownRun> runs;
  runs.push_back(std::move(run));
  label_runs(runs);
  return page_text(runs, run_body(runs[0]));
}

/// Gives each run that has no reference the answer of the most exact converged run of its game.
void lend_answers(std::vector<ShownRun>& runs, const std::vector<std::uint64_t>& games) {
  for (ShownRun& run : runs) {
    const Record* best = nullptr;
    for (const ShownRun& other : runs) {
      if (games[other.index] != games[run.index] || other.record.ending.status != Status::converged) continue;
      if (best == nullptr || other.record.last.residual < best->last.residual) best = &other.record;
    }
    if (best == nullptr || !run.record.reference.empty() || best->variables != run.record.variables) continue;
    run.record.reference = best->last.x;
    run.measured_to = "the best run's answer";
  }
}

}  // namespace

void write_report(const std::vector<std::filesystem::path>& folders, const std::filesystem::path& name) {
  // Others may write to a run folder, so a link that is found there is replaced and never followed.
  const auto page = !folders.empty() && name == folders.front() / "report.html" ? name : behind_links(name);
  refuse_to_replace_other_files(page);
  auto runs = read_runs(folders);
  write_page(runs.size() == 1 ? single_page(std::move(runs[0])) : page_text(runs, comparison_body(runs, {})),
             page);
}

std::string report_page(const std::filesystem::path& folder) {
  return single_page(std::move(read_runs({folder})[0]));
}

void write_run_report(const std::filesystem::path& folder, const Record& record) {
  write_page(single_page(shown_run(folder, record)), folder / "report.html");
}

std::string write_comparison(const std::vector<Variant>& variants, const std::vector<std::string>& keys,
                             const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> folders;
  std::vector<std::uint64_t> games;
  std::vector<std::string> refusals;
  for (const Variant& variant : variants) {
    if (variant.refusal.empty()) {
      folders.push_back(variant.folder);
      games.push_back(variant.game);
    } else {
      refusals.push_back(fmt::format("'{}' was refused: {}", variant.label, variant.refusal));
    }
  }
  auto runs = read_runs(folders);
  auto run = runs.begin();
  for (const Variant& variant : variants) {
    if (!variant.refusal.empty()) continue;
    run->label = variant.label;
    (run++)->choices = variant.choices;
  }
  lend_answers(runs, games);
  write_file(folder / "comparison.csv", comparison_csv(runs, keys));
  write_file(folder / "outcomes.csv", outcomes_csv(runs, keys));
  write_page(page_text(runs, comparison_body(runs, refusals)), folder / "comparison.html");
  return text_table(comparison_rows(runs), 2, runs.size()) +
         (outcomes_differ(runs) ? text_table(outcome_rows(runs), 1, runs.size()) : "");
}

}  // namespace nashmesh
