#include "output/report/report.h"

#include <fmt/core.h>

#include <functional>
#include <set>

#include "base/error.h"
#include "base/files.h"
#include "base/text.h"
#include "base/version.h"
#include "output/report/assets.h"
#include "output/report/html.h"
#include "output/report/plot_data.h"
#include "output/report/sections.h"

namespace nashmesh {
namespace {

/// More would not fit the page's size limit, and could not be told apart in a plot.
constexpr std::size_t most_compared_runs = 64;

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

std::vector<ShownRun> read_runs(const std::vector<std::filesystem::path>& folders) {
  if (folders.empty() || folders.size() > most_compared_runs) {
    throw InputError(fmt::format("a report takes 1 to {} run folders, and was given {}.", most_compared_runs,
                                 folders.size()));
  }
  std::vector<ShownRun> runs;
  runs.reserve(folders.size());
  for (const auto& folder : folders) {
    runs.push_back({folder, read_record(folder), runs.size(), "", 1 / static_cast<double>(folders.size())});
  }
  label_runs(runs);
  return runs;
}

/// A slip in the page's path must not cost a result or a scenario.
void refuse_to_replace_other_files(const std::filesystem::path& page) {
  std::error_code error;
  if (page.extension() == ".html" || page.extension() == ".htm" || !exists(page, error)) return;
  throw InputError({page.string()}, "this exists and is not a web page. Give a name that ends in .html.");
}

}  // namespace

void write_report(const std::vector<std::filesystem::path>& folders, const std::filesystem::path& page) {
  refuse_to_replace_other_files(page);
  const auto runs = read_runs(folders);
  std::vector<std::string> labels;
  labels.reserve(runs.size());
  for (const auto& run : runs) labels.push_back(run.label);
  if (page.has_parent_path()) make_folder(page.parent_path());
  write_file(page,
             fmt::format(fmt::runtime(page_template), fmt::arg("version", version()),
                         fmt::arg("title", html_text(listed(labels, 3), 200)), fmt::arg("style", page_style),
                         fmt::arg("body", runs.size() == 1 ? run_body(runs[0]) : comparison_body(runs)),
                         fmt::arg("data", plot_data(runs)), fmt::arg("script", page_script)));
}

}  // namespace nashmesh
