#include <algorithm>

#include "base/text.h"
#include "check/monotonicity/cost_survey.h"
#include "check/monotonicity/existence.h"
#include "check/monotonicity/measured.h"
#include "scenario/advice.h"

namespace nashmesh::check {
namespace {

class CostReport {
 public:
  using Sign = Curvature::Sign;

  CostReport(const Scenario& scenario, const CostSurvey& survey, bool force, const Section& section)
      : scenario_(scenario), game_(scenario.game), survey_(survey), section_(section), force_(force) {}

  bool write() {
    if (scenario_.settings.method.local) return report_local();
    report_unseen_costs();
    if (survey_.public_costs == 0) return false;
    if (survey_.points == 0) {
      section_.add("Convex and monotone", Verdict::note,
                   survey_.players.empty() ? "Not tested: the costs are too large."
                                           : "Not tested, for want of a feasible point.");
      return false;
    }
    report_undefined();
    if (!survey_.never_defined.empty()) return force_;
    report_convexity();
    report_monotonicity();
    if (game_.unique) {
      section_.add("Unique equilibrium", Verdict::holds,
                   "Proved: the game is strictly monotone in every direction that its equalities allow.");
    }
    if (scenario_.settings.method.law == Law::unconstrained) report_existence(game_, survey_.zero, section_);
    return force_ && refused_;
  }

 private:
  /// A game whose costs fail a test is marked as assumed, which makes its linearisations more careful.
  bool report_local() const {
    section_.add("Local equilibrium", Verdict::holds,
                 "The game need not be convex or monotone, and the theorems do not apply. The start chooses "
                 "among its local equilibria, and a run may find none.");
    return survey_.convexity.failures > 0 || survey_.monotonicity.failures > 0 ||
           (survey_.public_costs > 0 && survey_.points == 0);
  }

  bool everyone() const { return survey_.players.size() == game_.players.size(); }

  template <class Players>
  std::string names_of(const Players& players) const {
    std::vector<std::string> names;
    names.reserve(players.size());
    for (const std::size_t player : players) names.push_back(quoted_name(game_.players[player].name));
    return listed(names);
  }

  void report_unseen_costs() const {
    Indices unseen;
    for (std::uint32_t player = 0; player < game_.players.size(); ++player) {
      if (!scenario_.costs[player].root) unseen.push_back(player);
    }
    if (unseen.empty()) return;
    section_.add(
        "Private costs", Verdict::note,
        fmt::format(
            "The cost of {} is private. Its convexity, the whole game's monotonicity and the Lipschitz "
            "bounds cannot be checked.",
            names_of(unseen)));
  }

  void refuse(const char* topic, std::size_t player, const std::string& text) {
    refused_ = true;
    section_.add(topic, force_ ? Verdict::note : Verdict::refusal,
                 scenario_.costs[player].where.prefix() + text +
                     (force_ ? " With --force it runs anyway. It may not reach an equilibrium, and least "
                               "norm is not claimed."
                             : " --force runs it anyway."));
  }

  void report_undefined() {
    if (!survey_.never_defined.empty()) {
      refuse("Defined costs", survey_.never_defined[0],
             fmt::format(
                 "The cost of {} is undefined at the start and at each of {} tried. Look for a logarithm or "
                 "root of a negative number or a division by zero, and bound the variables to avoid it.",
                 names_of(survey_.never_defined), counted(survey_.points, "feasible point")));
    } else if (!survey_.sometimes_undefined.empty()) {
      section_.add(
          "Defined costs", Verdict::note,
          fmt::format("The cost of {} is undefined or overflows at some feasible points. Bounds that keep "
                      "the variables away from them make the run safer.",
                      names_of(survey_.sometimes_undefined)));
    }
  }

  std::string witness_of(const Evidence& evidence) const {
    return witness_text(game_, evidence.worst.witness, survey_.affine ? Vector() : evidence.point);
  }

  /// The finding on a property against which there is no witness.
  void report_no_failure(const char* topic, const Evidence& evidence, const std::string& claim,
                         const std::string& subject) const {
    if (evidence.tests == 0 && !survey_.composed)
      return section_.add(topic, Verdict::note,
                          "Not tested: the second derivatives are not finite at any point tried.");
    const bool proved = survey_.composed || (survey_.affine && evidence.proved);
    std::string text =
        proved ? "Proved: " + claim
        : survey_.affine
            ? "Searched, not proved: the game is too large to factorise, and no failure was found."
            : fmt::format("Sampled, not proved: no failure at {}.",
                          counted(survey_.points, "feasible point"));
    if (!everyone())
      text += fmt::format(" This covers {} of the {} players.", survey_.players.size(), game_.players.size());
    if (survey_.players.size() < survey_.public_costs)
      text += " They are a sample, since the game is too large to test whole.";
    if (evidence.worst.sign == Sign::negative_off_rows) {
      text = fmt::format(
          "{} only along the equality constraints, while the theorems ask it of every direction. {}", subject,
          proved && everyone() ? "The run may be slow or stall." : text);
    } else if (evidence.worst.sign == Sign::negative_by_rounding) {
      text = subject +
             " only to about six digits. If the coefficients are rounded, give more digits or fractions "
             "such as 1/3: otherwise the answer may not be the least-norm one.";
    }
    section_.add(topic, evidence.worst.sign == Sign::never_negative ? Verdict::holds : Verdict::note, text);
  }

  /// Turning a cost round helps only if that makes it convex.
  const char* sign_advice(std::size_t player) const {
    if (survey_.curved_up.contains(player)) return "";
    return scenario_.costs[player].maximize
               ? " What it maximises is convex: if that is a cost, write it under `cost`."
               : " It is concave, and costs are minimised: if it is a payoff, write it under `maximize`.";
  }

  void report_convexity() {
    const Evidence& evidence = survey_.convexity;
    const auto concerned = survey_.concerned.find(evidence.worst.sign);
    const std::string names = concerned == survey_.concerned.end() ? "" : names_of(concerned->second);
    if (evidence.failures == 0) {
      return report_no_failure("Convex costs", evidence, "each cost is convex in its player's own variables.",
                               "The cost of " + names + " is convex");
    }
    const std::size_t player = owner_of(game_, evidence.worst.witness[0].variable);
    refuse("Convex costs", player,
           fmt::format(
               "The cost of {}{} is not convex in its own variables: {} its second derivative is {}.{}{}",
               names, scenario_.costs[player].maximize ? ", the negative of its payoff," : "",
               witness_of(evidence), figure(evidence.worst.value), sign_advice(player),
               force_ ? "" : fmt::format(" {}", local_advice)));
  }

  void report_monotonicity() {
    const Evidence& evidence = survey_.monotonicity;
    if (evidence.failures == 0) {
      return report_no_failure(
          "Monotone game", evidence,
          survey_.composed
              ? "the pseudo-gradient is a monotone affine map plus the gradient of a convex function."
              : "the pseudo-gradient is affine, and its Jacobian is positive semidefinite.",
          "The game is monotone");
    }
    std::vector<std::size_t> players;
    std::set<std::size_t> named;
    for (const auto& entry : evidence.worst.witness) {
      const std::size_t player = owner_of(game_, entry.variable);
      if (named.insert(player).second) players.push_back(player);
    }
    const std::string failure =
        fmt::format("{} the gradients of {} turn against the move (v'Jv = {}).", witness_of(evidence),
                    names_of(players), figure(evidence.worst.value));
    // Many published games lose monotonicity only in corners that a run never visits.
    if (2 * evidence.failures <= evidence.tests) {
      return section_.add(
          "Monotone game", Verdict::note,
          fmt::format("Sampled: not monotone at {} of {}, so the theorems do not apply. For one, {}",
                      evidence.failures, counted(evidence.tests, "feasible point"), failure));
    }
    const bool coupled = survey_.convexity.failures == 0 && players.size() > 1;
    refuse("Monotone game", players[0],
           "The game is not monotone: " + failure +
               (coupled ? " Weaken the terms that couple them, or give their costs in one unit." : ""));
  }

  const Scenario& scenario_;
  const Game& game_;
  const CostSurvey& survey_;
  const Section& section_;
  bool force_;
  bool refused_ = false;
};

}  // namespace

bool report_costs(const Scenario& scenario, const CostSurvey& survey, bool force, const Section& section) {
  // Only its agent can test a private cost, and this is how it learns of the force.
  const bool unseen = survey.public_costs < scenario.costs.size();
  return CostReport(scenario, survey, force, section).write() || (force && unseen);
}

}  // namespace nashmesh::check
