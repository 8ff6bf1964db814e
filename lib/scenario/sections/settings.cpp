#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/text.h"
#include "methods/table.h"
#include "scenario/sections/reader.h"

namespace nashmesh::reading {
namespace {

constexpr double longest_duration = 365 * 86400.0;

/// One map of settings, whose errors name the dotted key.
class Section {
 public:
  Section(Reader& reader, const Node* node, std::string path, const Words& keys)
      : formulas_(reader.formulas), node_(node), path_(std::move(path)) {
    if (node != nullptr) require_keys(*node, "'" + path_ + "'", keys);
  }

  const Node* find(const char* key) const {
    formulas_.subject = fmt::format("{}.{}", path_, key);
    return node_ == nullptr ? nullptr : node_->find(key);
  }

  std::size_t choice(const char* key, const Words& choices) const {
    const Node* node = find(key);
    return node == nullptr ? 0 : choice_of(*node, formulas_.subject, choices);
  }

  std::optional<double> positive(const char* key) const {
    const Node* node = find(key);
    if (node == nullptr) return std::nullopt;
    const double value = formulas_.number(*node);
    if (value <= 0) formulas_.fail(*node, fmt::format("this must be above zero, not {}.", value));
    return value;
  }

  double share(const char* key, bool may_be_all) const {
    const Node* node = find(key);
    if (node == nullptr) return 0;
    const double value = with_unit(*node, "%", 100).value_or(-1);
    const double result = value >= 0 ? value : formulas_.number(*node);
    if (result < 0 || result > 1 || (result == 1 && !may_be_all)) {
      formulas_.fail(*node, fmt::format("this must be a share from 0 {} 1, such as 0.2 or 20%.",
                                        may_be_all ? "to" : "to below"));
    }
    return result;
  }

  double seconds(const char* key, double otherwise, bool may_be_zero) const {
    constexpr std::pair<std::string_view, double> per_second[] = {
        {"us", 1e6}, {"µs", 1e6},       {"μs", 1e6},     {"ms", 1e3},       {"s", 1},
        {"sec", 1},  {"min", 1.0 / 60}, {"m", 1.0 / 60}, {"h", 1.0 / 3600}, {"d", 1.0 / 86400}};
    const Node* node = find(key);
    if (node == nullptr) return otherwise;
    std::optional<double> given;
    for (const auto& [unit, count] : per_second) given = given ? given : with_unit(*node, unit, count);
    const auto space = node->text.find_first_not_of("0123456789. ");
    if (!given && space > 0 && space != std::string::npos && !plain_number(node->text) &&
        as_identifier(node->text.substr(space)) && !formulas_.knows(node->text.substr(space))) {
      formulas_.fail(
          *node, fmt::format("unknown unit {}. Use us, ms, s, min or h.", cited(node->text.substr(space))));
    }
    const double value = given ? *given : formulas_.number(*node);
    if (value < 0 || (value == 0 && !may_be_zero) || value > longest_duration) {
      formulas_.fail(*node,
                     fmt::format("this must be a time {} and at most a year, such as 2 (seconds) or 5ms.",
                                 may_be_zero ? "of at least zero" : "above zero"));
    }
    return value;
  }

 private:
  static std::optional<double> with_unit(const Node& node, std::string_view unit, double divisor) {
    const std::string_view text = node.text;
    const auto number = text.ends_with(unit)
                            ? plain_number(trimmed(text.substr(0, text.size() - unit.size())))
                            : std::nullopt;
    return number ? std::optional(*number / divisor) : std::nullopt;
  }

  Evaluator& formulas_;
  const Node* node_;
  std::string path_;
};

/// Inlines the schedule's formulas into each other. Here t and the five keys hide any names of the game.
void read_schedule(Reader& reader, const Node* node) {
  Schedule& schedule = reader.scenario.settings.method.schedule;
  const std::pair<const char*, Formula*> parts[] = {{"delta", &schedule.delta},
                                                    {"epsilon", &schedule.epsilon},
                                                    {"gamma", &schedule.gamma},
                                                    {"sigma", &schedule.sigma},
                                                    {"w", &schedule.w}};
  if (node == nullptr || (node->is_text() && folded(node->text).starts_with("auto"))) return;
  const Section section(reader, node, "method.schedule", {"delta", "epsilon", "gamma", "sigma", "w"});
  Evaluator& formulas = reader.formulas;
  const auto time = static_cast<std::uint32_t>(reader.scenario.game.variables.size());
  formulas.shadow("t", {.value = Value::of(formulas.pool.variable(time))});
  for (const auto& part : parts) {
    const auto compute = [&formulas, key = part.first, given = section.find(part.first)] {
      if (given != nullptr) return Value::of(formulas.quantity(*given));
      throw Complaint(
          fmt::format("the schedule gives no '{}'. Add it, or write this formula without it.", key));
    };
    if (node->find(part.first) != nullptr || !formulas.knows(part.first))
      formulas.shadow(part.first, {"schedule's", {}, compute});
  }
  for (const auto& [key, formula] : parts) {
    const Node* given = section.find(key);
    if (given == nullptr) continue;
    const Quantity value = formulas.value_of(key).items[0];
    if (std::isinf(value.number)) formulas.fail(*given, "this must be finite.");
    *formula = extract(formulas.pool.formula(), formulas.pool.node_of(value));
    for (auto& step : formula->nodes) {
      if (step.operation > Operation::gradient)
        formulas.fail(*given,
                      "a schedule cannot have a trigonometric function of t. Use powers, exp and log.");
      if (step.operation != Operation::variable) continue;
      if (step.first != time) {
        formulas.fail(*given, fmt::format("a schedule is a formula in t, and cannot use the variable {}.",
                                          reader.scenario.game.variables[step.first]));
      }
      step.first = 0;
    }
    const double origin = 0, first = evaluate(*formula, {&origin, 1});
    const bool may_be_zero = formula == &schedule.delta || formula == &schedule.epsilon;
    const bool zero_for_ever = first == 0 && value.constant();
    if (!std::isfinite(first) || first < 0 || (zero_for_ever && !may_be_zero)) {
      formulas.fail(
          *given,
          fmt::format("this is {} at t = 0, where the run starts. It must be finite and {} zero; a power "
                      "of t is usually written (1 + t)^p.",
                      std::isnan(first) ? "undefined" : fmt::format("{}", first),
                      may_be_zero ? "at least" : "above"));
    }
    reader.scenario.schedule_text[key] = given->text;
  }
}

void require_no_constraints(const Game& game, const Node& law) {
  const auto refuse = [&](const std::string& what) {
    law.fail(fmt::format(
        "the unconstrained law allows no bounds or constraints, but {}. Use 'law: partial', or remove them.",
        what));
  };
  if (!game.constraints.empty()) refuse("there is " + cited(game.constraints[0].name));
  for (const auto& player : game.players) {
    if (!player.set.rows.empty() || player.set.ball) refuse(cited(player.name) + " has a constraint");
    for (std::size_t at = 0; at < player.size(); ++at) {
      if (player.set.lower[at] > -infinity || player.set.upper[at] < infinity)
        refuse(game.variables[player.first + at] + " has a bound");
    }
  }
}

/// The keys of `method`, with the gains of every method.
Words method_keys() {
  Words keys = {"law",    "integrator", "step", "schedule",    "pacing",
                "period", "nearest",    "hub",  "equilibrium", "linearisations"};
  for (const MethodRow& row : method_table()) {
    for (const GainRange& gain : row.gains) {
      if (std::ranges::find(keys, gain.name) == keys.end()) keys.emplace_back(gain.name);
    }
  }
  return keys;
}

void read_gains(Reader& reader, const Section& section) {
  Method& method = reader.scenario.settings.method;
  for (const auto& [name, lowest, highest] : row_of(method).gains) {
    const Node* node = section.find(name);
    if (node == nullptr) continue;
    const double value = reader.formulas.number(*node);
    if (value < lowest || value > highest)
      reader.formulas.fail(*node, fmt::format("this must be from {} to {}, not {}.", lowest, highest, value));
    method.gains[name] = value;
  }
  for (const MethodRow& other : method_table()) {
    for (const GainRange& gain : other.gains) {
      const Node* node = section.find(gain.name);
      if (node == nullptr || method.gains.contains(gain.name)) continue;
      node->fail(fmt::format(
          "'{}' is a setting of '{}', and the method here is '{}'. Remove it, or change the integrator.",
          gain.name, other.name, method.integrator));
    }
  }
}

void read_method(Reader& reader, const Section& section) {
  Method& method = reader.scenario.settings.method;
  method.law = static_cast<Law>(section.choice("law", {"partial", "full", "unconstrained"}));
  Words names;
  for (const MethodRow& row : method_table()) names.emplace_back(row.name);
  method.integrator = names[section.choice("integrator", names)];
  read_gains(reader, section);
  if (const Node* hub = section.find("hub")) reader.scenario.game.hub = player_in(reader, *hub);
  method.step = section.positive("step");
  method.free_running = section.choice("pacing", {"lockstep", "free"}) == 1;
  method.period = section.seconds("period", method.period, false);
  if (method.law == Law::unconstrained) require_no_constraints(reader.scenario.game, *section.find("law"));
  if (const auto objection = objection_to_pacing(reader.scenario.settings))
    section.find("pacing")->fail(objection->text);
}

void read_linearisations(Reader& reader, const Section& section) {
  Method& method = reader.scenario.settings.method;
  if (const Node* most = section.find("linearisations")) {
    if (!method.local)
      most->fail("only a game with 'equilibrium: local' is linearised. Add that key, or remove this one.");
    method.linearisations = reader.formulas.large_number(*most, 1);
  }
  if (!method.local) return;
  const auto refuse = [&](const std::string& what) {
    section.find("equilibrium")
        ->fail(fmt::format(
            "a local equilibrium is sought with the default method and no {}. Remove one or the other.",
            what));
  };
  if (method.integrator != Method().integrator) refuse("other integrator");
  if (!method.schedule.automatic() || method.step || reader.scenario.settings.stop.time)
    refuse("schedule, step or stop.time");
  if (!reader.scenario.game.nearest.empty())
    refuse("point under 'nearest': the start chooses among local equilibria");
}

void read_stop(Reader& reader) {
  const Section section(reader, reader.root->find("stop"), "stop", {"tolerance", "time", "rounds"});
  Stop& stop = reader.scenario.settings.stop;
  stop.tolerance = section.positive("tolerance");
  stop.time = section.positive("time");
  if (const Node* rounds = section.find("rounds")) stop.rounds = reader.formulas.large_number(*rounds, 1);
}

Outage read_outage(Reader& reader, const Node& node) {
  const Section section(reader, &node, "network.outages", {"link", "from", "until"});
  const Node& link = required(node, "this outage", "link");
  if (link.items.size() != 2) link.fail("a link is two players, as in [north, south].");
  const Node& until = required(node, "this outage", "until");
  const Outage outage{player_in(reader, *link.items[0]), player_in(reader, *link.items[1]),
                      section.seconds("from", 0, true), section.seconds("until", 0, false)};
  if (outage.until <= outage.from)
    until.fail("an outage must end after it starts. Check 'from' and 'until'.");
  const auto neighbours = reader.scenario.game.graph.neighbours(outage.a);
  if (std::none_of(neighbours.begin(), neighbours.end(),
                   [&](const Neighbour& n) { return n.player == outage.b; })) {
    link.fail(fmt::format("{} and {} are not neighbours, so they have no link. Name an edge of the graph.",
                          cited(link.items[0]->text), cited(link.items[1]->text)));
  }
  return outage;
}

void read_network(Reader& reader) {
  const Section section(
      reader, reader.root->find("network"), "network",
      {"wait", "absent_after", "update_within", "seed", "loss", "repeat", "delay", "jitter", "outages"});
  Network& network = reader.scenario.settings.network;
  network.wait = section.seconds("wait", network.wait, false);
  if (section.find("absent_after") != nullptr)
    network.absent_after = section.seconds("absent_after", 0, false);
  if (section.find("update_within") != nullptr)
    network.update_within = section.seconds("update_within", 0, false);
  if (const Node* seed = section.find("seed")) network.seed = read_seed(reader.formulas, *seed);
  network.loss = section.share("loss", false);
  network.repeat = section.share("repeat", true);
  network.delay = section.seconds("delay", 0, true);
  network.jitter = section.seconds("jitter", 0, true);
  if (const Node* outages = section.find("outages")) {
    for (const Node* outage : one_or_many(*outages)) network.outages.push_back(read_outage(reader, *outage));
  }
}

}  // namespace

std::uint64_t read_seed(Evaluator& formulas, const Node& node) {
  // A double would round the seeds that a failing test prints.
  std::uint64_t seed = 0;
  const char* end = node.text.data() + node.text.size();
  const auto [stop, error] = std::from_chars(node.text.data(), end, seed);
  return error == std::errc() && stop == end ? seed : formulas.large_number(node, 0);
}

double read_step(Reader& reader, const Node& time) {
  return Section(reader, &time, "time", {"steps", "step", "start"}).seconds("step", 0, false);
}

void read_settings(Reader& reader) {
  read_stop(reader);
  read_network(reader);
  const Section method(reader, reader.root->find("method"), "method", method_keys());
  read_method(reader, method);
  read_schedule(reader, method.find("schedule"));
  read_linearisations(reader, method);
}

}  // namespace nashmesh::reading
