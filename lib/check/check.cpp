#include "check/check.h"

#include <algorithm>

#include "base/text.h"
#include "check/feasibility/constraint_convexity.h"
#include "check/feasibility/region.h"
#include "check/graph_facts.h"
#include "check/monotonicity/cost_survey.h"
#include "check/price_takers.h"
#include "check/privacy.h"
#include "check/theorems/constants.h"
#include "check/theorems/theorems.h"
#include "check/theorems/tracking.h"
#include "methods/table.h"

namespace nashmesh {
namespace {

using check::Section, check::Verdict;

void report_schedule(const Scenario& scenario, const check::Constants& constants, bool assumptions_hold,
                     std::vector<Finding>& findings) {
  const Method& method = scenario.settings.method;
  const MethodRow& row = row_of(method);
  const Section theorem(findings, row.scheduled ? check::theorem_of(method.law) : "Method");
  if (method.schedule.automatic()) return theorem.add("Schedule", Verdict::note, row.automatic_text);
  const check::Timeline timeline(method, constants);
  const check::Forecast forecast{scenario, constants, timeline};
  const bool conditions_hold = check::report_conditions(method, constants, timeline, theorem);
  forecast.report_tracking_bound(assumptions_hold && conditions_hold, theorem);
  const Section settings(findings, "Settings");
  forecast.report_explicit_rounds(settings);
  forecast.report_small_w(settings);
}

}  // namespace

void require_convex_private_file(const Scenario& file, bool samples) {
  check::CostCutter cutter(file);
  if (!samples || std::ranges::all_of(file.game.constraints, &Constraint::affine)) {
    const auto survey = check::survey_costs(file, check::Region(file, false), cutter, false);
    if (survey.affine ? survey.convexity.failures + survey.monotonicity.failures == 0 : !samples) return;
  }
  std::vector<Finding> on_constraints, on_cost;
  check::Region region(file);
  region.add_curves(check::report_constraint_convexity(file, region, Section(on_constraints, "")).convex);
  refuse_if_faulty(on_constraints);
  check::report_costs(file, check::survey_costs(file, region, cutter, false), false, Section(on_cost, ""));
  // A cost that is given as a gradient fails only the second of these.
  for (const Finding& finding : on_cost) {
    if (finding.topic == "Convex costs" || finding.topic == "Monotone game") refuse_if_faulty({finding});
  }
}

std::vector<Finding> check_scenario(Scenario& scenario, const CheckOptions& options) {
  Game& game = scenario.game;
  std::vector<Finding> findings;
  const Section assumptions(findings, "Assumptions"), settings(findings, "Settings"),
      model(findings, "Model");

  const bool searches =
      !options.without_search || !std::ranges::all_of(game.constraints, &Constraint::affine);
  check::Region region(scenario, searches);
  const auto constraints = check::report_constraint_convexity(scenario, region, assumptions);
  region.add_curves(constraints.convex);
  check::CostCutter cutter(scenario);
  const check::CostSurvey survey = check::survey_costs(scenario, region, cutter, !options.assumptions_only);
  game.monotone = survey.monotone;
  game.unique = survey.strict && constraints.proved;
  game.assumed = check::report_costs(scenario, survey, options.force, assumptions);
  const auto refuses = [](const Finding& finding) { return finding.verdict == Verdict::refusal; };
  if (!searches && (!survey.affine || game.assumed || std::ranges::any_of(findings, refuses))) {
    // Samples need feasible points, and the search may show that a witness's move is not allowed.
    CheckOptions whole = options;
    whole.without_search = false;
    return check_scenario(scenario, whole);
  }
  if (searches) region.report(assumptions);
  const bool connected = check::report_connectivity(scenario, assumptions);

  if (!options.assumptions_only) {
    const bool assumptions_hold = std::ranges::all_of(
        findings, [](const Finding& finding) { return finding.verdict == Verdict::holds; });
    const check::Constants constants = check::report_constants(scenario, region, survey.lipschitz, connected,
                                                               Section(findings, "Constants"));
    report_schedule(scenario, constants, assumptions_hold, findings);
    if (connected && !game.graph.changing() && row_of(scenario.settings.method).relays)
      check::report_sweeps(scenario, settings);
  }
  if (const auto objection = objection_to(scenario.game, scenario.settings)) {
    settings.add(objection->key, Verdict::refusal, scenario.place(objection->key).prefix() + objection->text);
  }
  const auto reader =
      std::ranges::find_if(scenario.costs, [](const CostSource& cost) { return cost.reads.has_value(); });
  if (reader != scenario.costs.end() && !row_of(scenario.settings.method).on_parts) {
    settings.add(
        "method.integrator", Verdict::refusal,
        scenario.place("method.integrator").prefix() + "Player " +
            quoted_name(game.players[static_cast<std::size_t>(reader - scenario.costs.begin())].name) +
            " declares what it 'reads', but under this method a player estimates every action. Use "
            "'integrator: implicit', or remove 'reads' and write the private cost in the game's variables.");
  }
  for (const auto& note : scenario.notes) settings.add("Input", Verdict::note, note);
  for (const auto& warning : scenario.warnings) model.add("Input", Verdict::warning, warning);
  check::report_price_takers(scenario, cutter, model);
  if (connected && !options.assumptions_only) check::report_privacy(scenario, Section(findings, "Privacy"));
  return findings;
}

}  // namespace nashmesh
