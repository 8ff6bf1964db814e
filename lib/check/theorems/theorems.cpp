#include "check/theorems/theorems.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"

namespace nashmesh::check {
namespace {

using Signs = std::vector<Quantity>;

struct Judgement {
  bool holds = false;
  std::string text;
};

std::string time_figure(long double t) { return fmt::format("{:.3g}", static_cast<double>(t)); }

/// How a quantity behaves for large t.
struct Trend {
  Series::Term term;
  std::string text;  ///< Says so if it is read from numbers.
  bool known = true;
};

/// The power of t that fits the last moments, for a quantity that has no series.
Trend measured_trend(const Timeline& timeline, Quantity which) {
  const auto& moments = timeline.moments();
  const Moment &last = moments.back(),
               &earlier = moments[moments.size() - std::min<std::size_t>(moments.size(), 10)];
  const std::string basis = fmt::format("judged numerically, near t = {}, ", time_figure(last.t));
  if (last[which] == 0) return {{}, basis + "it is zero"};
  const long double power =
      std::round(1e4L * std::log(last[which] / earlier[which]) / std::log(last.t / earlier.t)) / 1e4L;
  if (!std::isfinite(power)) return {{}, basis + "it is undefined", false};
  const Order order{0, power, 0};
  return {{last[which] > 0 ? 1.0L : -1.0L, order},
          basis + (last[which] < 0 ? "it is negative"
                   : power == 0    ? "it levels off"
                                   : "it goes like " + order.text())};
}

Trend trend_of(const Timeline& timeline, Quantity which) {
  const auto lead = timeline.in_the_end(which).leading();
  if (!lead) return measured_trend(timeline, which);
  const std::string factor = figure(static_cast<double>(lead->factor));
  return {*lead, lead->order.compare({}) == 0
                     ? "it tends to " + factor
                     : "it goes like " + (factor == "1" ? "" : factor + " ") + lead->order.text()};
}

Judgement judged(bool holds, const Trend& trend) {
  holds = holds && trend.known;
  return {holds, fmt::format("{}: {}.", holds ? "Holds" : "Fails", trend.text)};
}

Judgement vanishes(const Trend& trend) {
  return judged(trend.term.factor == 0 || trend.term.order.compare({}) < 0, trend);
}

Judgement grows(const Trend& trend) {
  return judged(trend.term.factor > 0 && trend.term.order.compare({}) > 0, trend);
}

Judgement integral_grows(Trend trend) {
  trend.text.replace(trend.text.find("it "), 2, "the integrand");
  return judged(trend.term.factor > 0 && trend.term.order.compare({0, -1, -1}) >= 0, trend);
}

bool all_positive(const Moment& moment, const Signs& signs) {
  return std::all_of(signs.begin(), signs.end(), [&](Quantity which) { return moment[which] > 0; });
}

/// The time between two moments at which the condition changes.
std::string turning_time(const Timeline& timeline, const Signs& signs, const Moment& before,
                         const Moment& after) {
  long double low = before.t, high = after.t;
  for (int halving = 0; halving < 30; ++halving) {
    const long double middle = (low + high) / 2;
    (all_positive(timeline.at(middle), signs) == all_positive(before, signs) ? low : high) = middle;
  }
  return time_figure(low);
}

/// The series say whether the quantities are positive in the end, and the moments say from when.
Judgement stay_positive(const Timeline& timeline, const Signs& signs) {
  const auto& moments = timeline.moments();
  const bool at_last = all_positive(moments.back(), signs);
  bool exact = true, in_the_end = true;
  for (const Quantity which : signs) {
    const auto lead = timeline.in_the_end(which).leading();
    exact = exact && lead;
    in_the_end = in_the_end && (lead ? lead->factor > 0 : moments.back()[which] > 0);
    if (lead && lead->factor <= 0) {
      exact = true;
      break;
    }
  }
  const std::string last = time_figure(moments.back().t);
  const std::string basis = exact ? "" : fmt::format(" Judged numerically, up to t = {}.", last);
  if (at_last != in_the_end) {
    return {false,
            fmt::format("{} from some t beyond {}.{}", in_the_end ? "Holds only" : "Fails", last, basis)};
  }
  const auto other = std::find_if(moments.rbegin(), moments.rend(),
                                  [&](const Moment& m) { return all_positive(m, signs) != at_last; });
  if (other == moments.rend()) return {at_last, (at_last ? "Holds for all t." : "Fails for all t.") + basis};
  return {false, fmt::format("{} from t = {}.{}", at_last ? "Holds" : "Fails",
                             turning_time(timeline, signs, *other, *(other - 1)), basis)};
}

class Conditions {
 public:
  Conditions(const Method& method, const Constants& constants, const Timeline& timeline,
             const Section& section)
      : method_(method), constants_(constants), timeline_(timeline), section_(section) {}

  bool report() {
    using enum Quantity;
    const bool constrained = method_.law != Law::unconstrained;
    Signs used{delta};
    if (constants_.penalised) used.push_back(epsilon);
    if (constrained) used.insert(used.end(), {gamma, sigma});
    if (has_estimates()) used.push_back(w);
    std::erase_if(used, [&](Quantity which) { return formula(which).empty(); });
    add("Positive parameters", {}, stay_positive(timeline_, used));
    add("delta -> 0", {delta}, vanishes(trend(delta)));
    if (constrained) {
      report_constrained();
    } else {
      report_unconstrained();
    }
    return all_hold_;
  }

 private:
  bool has_estimates() const { return method_.law != Law::full && constants_.players > 1; }
  Trend trend(Quantity which) const { return trend_of(timeline_, which); }

  const Formula& formula(Quantity parameter) const {
    const Schedule& s = method_.schedule;
    return *std::array{&s.delta, &s.epsilon, &s.gamma, &s.sigma, &s.w}.at(
        static_cast<std::size_t>(parameter));
  }

  /// What a condition on these parameters lacks. `contraction` stands for the costs' Lipschitz bound.
  std::string missing(const Signs& needs) const {
    constexpr std::array names{"delta", "epsilon", "gamma", "sigma", "w"};
    std::vector<std::string> automatic;
    for (const Quantity need : needs) {
      if (need == Quantity::contraction) {
        if (std::isnan(constants_.lipschitz.player)) return "the costs' Lipschitz bound is not known";
      } else if (need == Quantity::w && std::isnan(constants_.estimate_rate)) {
        return "the graph is not connected, or is directed or changing";
      } else if (formula(need).empty() && (need != Quantity::epsilon || constants_.penalised)) {
        automatic.emplace_back(names.at(static_cast<std::size_t>(need)));
      }
    }
    return automatic.empty() ? "" : "the schedule leaves out " + listed(automatic);
  }

  void add(const std::string& topic, const Signs& needs, Judgement judgement) {
    if (const std::string lack = missing(needs); !lack.empty())
      judgement = {false, "Not judged: " + lack + "."};
    all_hold_ = all_hold_ && judgement.holds;
    section_.add(topic, judgement.holds ? Verdict::holds : Verdict::note, judgement.text);
  }

  void add_monotone_integral() {
    add("Drift integral", {},
        {true, "Holds: its integrand is never negative, so it is bounded or tends to infinity."});
  }

  void report_constrained() {
    using enum Quantity;
    const Judgement unneeded{true, "Not needed: there are no shared constraints."};
    const bool penalised = constants_.penalised;
    add("epsilon -> inf", {epsilon}, penalised ? grows(trend(epsilon)) : unneeded);
    add("delta^2 epsilon -> inf", penalised ? Signs{delta, epsilon} : Signs{},
        penalised ? grows(trend(delta_squared_epsilon)) : unneeded);

    const std::string u = method_.law == Law::full ? "r1" : "u1";
    const Signs all{delta, epsilon, gamma, sigma, contraction};
    const Judgement endless_pull = integral_grows(trend(pull));
    const Trend lagging = trend(lag);
    add("0 < " + u + " < 1", {delta, epsilon, gamma, contraction},
        stay_positive(timeline_, {contraction, contraction_rest}));
    add("Integral of " + u + " sigma = inf", all, endless_pull);
    add("r2/(" + u + " sigma) -> 0", all,
        lagging.term.factor < 0 ? judged(false, lagging) : vanishes(lagging));
    add_monotone_integral();
    if (constants_.lipschitz.global) {
      add("Bound c0", {}, {true, "Not needed: the gradients are globally Lipschitz."});
    } else {
      add("Bound c0", all, bounded_lag(endless_pull.holds, lagging));
    }
    if (!has_estimates()) return;
    add("theta >= u1 sigma/4", {delta, epsilon, gamma, sigma, contraction, w},
        stay_positive(timeline_, {contraction, estimate_margin}));
  }

  /// By l'Hopital's rule the weighted mean of the drift has the lag's limit, if the weights grow without end.
  Judgement bounded_lag(bool endless_pull, const Trend& lagging) const {
    const bool bounded = endless_pull
                             ? lagging.known && lagging.term.order.compare({}) <= 0
                             : trend(Quantity::drift).known && !integral_grows(trend(Quantity::drift)).holds;
    return {bounded,
            bounded ? "Holds for the sampled Lipschitz bound." : "Fails: the weighted drift has no bound."};
  }

  void report_unconstrained() {
    using enum Quantity;
    add("Integral of delta = inf", {delta}, integral_grows(trend(delta)));
    add("|delta'|/delta^2 -> 0", {delta}, vanishes(trend(lag)));
    add_monotone_integral();
    if (!has_estimates()) return;
    Judgement fast_enough = stay_positive(timeline_, {delta, estimate_margin});
    const auto [c1, c2] = free_constants(constants_.players);
    fast_enough.text += fmt::format(" With l1 = l2 = b1, c1 = {} and c2 = {}.", figure(c1), figure(c2));
    add("w large enough", {delta, w, contraction}, fast_enough);
  }

  const Method& method_;
  const Constants& constants_;
  const Timeline& timeline_;
  const Section& section_;
  bool all_hold_ = true;
};

}  // namespace

std::string theorem_of(Law law) {
  return law == Law::full ? "Theorem 1" : law == Law::partial ? "Theorem 2" : "Theorem 3";
}

bool report_conditions(const Method& method, const Constants& constants, const Timeline& timeline,
                       const Section& section) {
  return Conditions(method, constants, timeline, section).report();
}

}  // namespace nashmesh::check
