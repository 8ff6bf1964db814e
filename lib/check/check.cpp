#include "check/check.h"

#include <algorithm>

#include "check/constants.h"
#include "check/costs.h"
#include "check/graph_facts.h"
#include "check/region.h"
#include "check/theorems.h"
#include "check/tracking.h"
#include "methods/table.h"

namespace nashmesh {

std::vector<Finding> check_scenario(Scenario& scenario, const CheckOptions& options) {
  using check::Section, check::Verdict;
  const Method& method = scenario.settings.method;
  std::vector<Finding> findings;

  const Section assumptions(findings, "Assumptions");
  const check::Region region(scenario);
  const check::Lipschitz lipschitz = check::report_costs(scenario, region, options.force, assumptions);
  region.report(assumptions);
  const bool connected = check::report_connectivity(scenario, assumptions);
  const bool assumptions_hold = std::all_of(findings.begin(), findings.end(), [](const Finding& finding) {
    return finding.verdict == Verdict::holds;
  });
  const check::Constants constants =
      check::report_constants(scenario, region, lipschitz, connected, Section(findings, "Constants"));

  const Section theorem(findings, check::theorem_of(method.law)), settings(findings, "Settings");
  if (method.schedule.automatic()) {
    theorem.add("Schedule", Verdict::note, row_of(method).automatic_text);
  } else {
    const check::Timeline timeline(method, constants);
    const check::Forecast forecast{scenario, constants, timeline};
    const bool conditions_hold = check::report_conditions(method, constants, timeline, theorem);
    forecast.report_tracking_bound(assumptions_hold && conditions_hold, theorem);
    forecast.report_explicit_rounds(settings);
    forecast.report_small_w(settings);
  }
  if (const auto objection = objection_to(scenario.game, scenario.settings)) {
    settings.add(objection->key, Verdict::refusal, scenario.place(objection->key).prefix() + objection->text);
  }
  for (const auto& note : scenario.notes) settings.add("Input", Verdict::note, note);
  for (const auto& warning : scenario.warnings)
    Section(findings, "Model").add("Input", Verdict::warning, warning);
  return findings;
}

}  // namespace nashmesh
