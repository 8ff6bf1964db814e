#include "tests/report/made_up_run.h"

#include <cmath>

#include "output/record/history.h"

namespace nashmesh::testing {

MadeUpRun::MadeUpRun(std::size_t players, std::size_t sample_count) {
  record.name = "made-up";
  record.ending = {Status::converged, "the tolerance was met", 2.5e-7, 1e-6};
  record.seconds = 2;
  for (std::uint32_t i = 0; i < players; ++i) {
    record.players.push_back({"p" + std::to_string(i + 1), 1, {-0.5 * i, 1e-9, infinity}});
    record.variables.push_back("x" + std::to_string(i + 1));
    if (i > 0) link(i - 1, i);
  }
  if (players > 2) link(0, static_cast<std::uint32_t>(players - 1));
  record.constraints = {{"cap", "", 3, -infinity, 3, 0.25}, {"floor", "", 3, 1, infinity, 0}};
  record.findings = {{"Assumptions", "Monotone", Finding::Verdict::holds, "Proved."},
                     {"Theorem 2", "Theta", Finding::Verdict::note, "Holds from t = 7e9."}};
  record.provenance = {"0.1.0",
                       "7f3a",
                       "2026-01-02T03:04:05Z",
                       "simulated",
                       "nashmesh run game.yaml",
                       "game.yaml",
                       "name: made-up\n",
                       {"stop.time=9"},
                       {{"method.law", "partial"}}};
  for (std::size_t k = 0; k < sample_count; ++k) {
    const double t = 0.5 * static_cast<double>(k),
                 left = std::exp(-20 * t / static_cast<double>(sample_count));
    Sample sample{.round = k, .t = t, .residual = left, .violation = k < 9 ? left : 0, .disagreement = 0};
    sample.schedule = {0.1 / (1 + t), 20 * (1 + t), 0.01, 1, not_known};
    for (std::size_t i = 0; i < players; ++i) {
      sample.x.push_back(static_cast<double>(i) + left * std::cos(static_cast<double>(i) + t));
    }
    sample.expense = {200 * t, t / 100};
    samples.push_back(sample);
  }
  if (!samples.empty()) record.last = samples.back();
}

void MadeUpRun::link(std::uint32_t a, std::uint32_t b) {
  record.links.push_back({a, b, 1, 40, 1000 + 100ULL * b, 0});
  record.links.push_back({b, a, 1, 41, 2000, 1});
}

void MadeUpRun::link_everyone() {
  record.links.clear();
  for (std::uint32_t a = 0; a < record.players.size(); ++a) {
    for (std::uint32_t b = 0; b < a; ++b) link(b, a);
  }
}

std::filesystem::path MadeUpRun::write(const std::filesystem::path& folder) const {
  HistoryWriter history(folder, record.variables);
  for (const auto& sample : samples) history.add(sample);
  for (const auto& event : events) history.add(event);
  history.finish();
  write_record(folder, record);
  return folder;
}

MadeUpRun run_with_hostile_names() {
  const std::string markup =
      "</script><script>window.injected = 1</script><img src=x onerror=injected=1><!--";
  MadeUpRun run;
  Record& record = run.record;
  record.name = record.ending.reason = record.findings[0].text = record.findings[0].topic = markup;
  record.provenance.command = record.provenance.scenario_text = record.provenance.settings[markup] = markup;
  record.players[0].name = "<script>";
  record.players[1].name = "=cmd()";
  record.players[2].name = "caf\xe9, \"the\"\nthird";
  record.variables = {"x[1,2]", "</script>", "x3"};
  record.constraints[0].name = "-x3 <= 3";
  record.constraints[1].owner = "=cmd()";
  record.reference = {0, 1, 2};
  run.events = {{0.5, 9, "=cmd()", "link-down", markup},
                {1.0, 9, "=cmd()", "link-up", "@SUM(A1)"},
                {1.5, 20, "<script>", "restarted", "from round 18"}};
  return run;
}

MadeUpRun run_with_arrays(std::size_t robots, std::size_t steps) {
  using Kind = ArrayRecord::Kind;
  MadeUpRun run(robots, 3);
  Record& record = run.record;
  Axis family{.size = robots, .players = true};
  ArrayRecord p{"p"}, u{"u"}, load{"load", Kind::definition, {{steps}}, {}, std::vector<double>(steps)};
  record.variables.clear();
  record.last.x.clear();
  const auto add = [&](ArrayRecord& array, std::size_t robot, std::size_t k, double value) {
    array.entries.push_back(static_cast<std::uint32_t>(record.variables.size()));
    record.variables.push_back(array.name + "[" + std::to_string(robot + 1) + "][" + std::to_string(k + 1) +
                               "]");
    record.last.x.push_back(value);
  };
  for (std::size_t robot = 0; robot < robots; ++robot) {
    family.labels.push_back(record.players[robot].name);
    record.players[robot].variables = 2 + steps;
    const auto number = static_cast<double>(robot);
    add(p, robot, 0, number);
    add(p, robot, 1, number * number);
    for (std::size_t k = 0; k < steps; ++k) {
      add(u, robot, k, number + 0.5 * static_cast<double>(k));
      load.values[k] += record.last.x.back();
    }
  }
  p.axes = {family, {2}};
  u.axes = {family, {steps}};
  ArrayRecord limit{"limit", Kind::constraint, {{steps, "t"}}},
      state{"s", Kind::state, {{steps, "step"}, {2}}};
  record.constraints.clear();
  for (std::uint32_t k = 0; k < steps; ++k) {
    limit.entries.push_back(k);
    record.constraints.push_back({"limit[" + std::to_string(k + 1) + "]", "", load.values[k] - 10, -infinity,
                                  load.values.back() - 10, k + 1 == steps ? 2.0 : 0.0, 10});
    state.values.insert(state.values.end(), {1.0 * k, -1.0 * k});
  }
  record.arrays = {p, u, load, state, {"price", Kind::definition, {}, {}, {7.5}}, limit};
  record.findings.push_back({"Model", "Meaning", Finding::Verdict::warning, "A^t is <entry> by entry."});
  for (auto& sample : run.samples) sample.x = record.last.x;
  return run;
}

MadeUpRun diverged_run() {
  MadeUpRun run(3, 330);
  for (auto& sample : run.samples) {
    const double size = std::pow(-10.0, static_cast<double>(sample.round));
    sample.x = {size, -0.5 * size, 1 + 0 * size};
    sample.residual = std::abs(size);
  }
  run.record.last = run.samples.back();
  run.record.ending = {Status::diverged, "x1 grew without bound"};
  return run;
}

}  // namespace nashmesh::testing
