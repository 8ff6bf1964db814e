#include <cmath>

#include "base/files.h"
#include "output/record/far_off.h"
#include "output/record/json_writer.h"
#include "output/record/record.h"
#include "output/record/solves.h"
#include "output/record/tables.h"

namespace nashmesh {
namespace {

constexpr auto in_lines = JsonWriter::Layout::lines;

void write_point(JsonWriter& json, const std::vector<std::string>& names, const std::vector<double>& values) {
  json.object(in_lines);
  for (std::size_t i = 0; i < names.size(); ++i) {
    json.key(names[i]).number(i < values.size() ? values[i] : not_known);
  }
  json.close();
}

void write_multipliers(JsonWriter& json, const Record& record) {
  json.key("multipliers").object(in_lines);
  for (const auto& constraint : record.constraints) {
    if (constraint.owner.empty() || !std::isnan(constraint.multiplier)) {
      json.key(constraint.name).number(constraint.multiplier);
    }
  }
  json.close();
}

void write_payments(JsonWriter& json, const Record& record) {
  json.key("payments").object(in_lines);
  for (auto payment = record.payments.begin(); payment != record.payments.end();) {
    const std::uint32_t player = payment->player;
    json.key(record.players.at(player).name).object();
    for (; payment != record.payments.end() && payment->player == player; ++payment)
      json.key(record.constraints.at(payment->constraint).name).number(payment->amount);
    json.close();
  }
  json.close();
}

void write_derivatives(JsonWriter& json, const Record& record) {
  if (record.derivatives.empty()) return;
  json.key("derivatives").object(in_lines);
  for (const auto& [parameter, values, why_none] : record.derivatives) {
    if (why_none.empty()) write_point(json.key(parameter), record.variables, values);
  }
  json.close().key("no_derivative").object(in_lines);
  for (const auto& [parameter, values, why_none] : record.derivatives) {
    if (!why_none.empty()) json.key(parameter).text(why_none);
  }
  json.close();
}

void write_last_state(JsonWriter& json, const Record& record) {
  const Sample& last = record.last;
  json.key("residual").number(last.residual).key("violation").number(last.violation);
  json.key("rounds").count(last.round);
  if (last.sweeps) json.key("sweeps").count(*last.sweeps);
  if (last.unique_multipliers) json.key("unique_multipliers").boolean(*last.unique_multipliers);
  json.key("seconds").number(record.seconds);
  if (record.provenance.mode == "simulated" && record.last.expense.seconds >= 0)
    json.key("network_seconds").number(record.last.expense.seconds);
  json.key("reason").text(record.ending.reason);
  json.key("t").number(last.t).key("disagreement").number(last.disagreement);
  json.key("stop").object().key("value").number(record.ending.value);
  json.key("threshold").number(record.ending.threshold).key("progress").number(last.progress).close();
  json.key("schedule").object().key("delta").number(last.schedule.delta);
  json.key("epsilon").number(last.schedule.epsilon).key("gamma").number(last.schedule.gamma);
  json.key("sigma").number(last.schedule.sigma).key("w").number(last.schedule.w).close();
}

void write_players(JsonWriter& json, const Record& record) {
  json.key("players").array(in_lines);
  std::size_t variable = 0;
  for (const auto& player : record.players) {
    json.object().key("name").text(player.name).key("variables").array();
    for (std::size_t i = 0; i < player.variables; ++i) json.text(record.variables.at(variable++));
    json.close().key("cost").number(player.standing.cost);
    json.key("sense").text(player.maximizes ? "maximize" : "minimize");
    json.key("gain_bound").number(player.standing.gain_bound);
    json.key("gain_radius").number(player.standing.gain_radius);
    json.key("restarts").count(player.restarts).key("reported").boolean(player.reported);
    json.key("joined").boolean(player.joined).close();
  }
  json.close();
}

void write_constraints(JsonWriter& json, const Record& record) {
  json.key("constraints").array(in_lines);
  for (const auto& constraint : record.constraints) {
    json.object().key("name").text(constraint.name).key("owner").text_or_null(constraint.owner);
    json.key("value").number(constraint.value).key("lower").number(constraint.lower);
    json.key("upper").number(constraint.upper).key("multiplier").number(constraint.multiplier);
    json.key("offset").number(constraint.offset).close();
  }
  json.close();
}

/// The part of the array that starts at `next` and spans the axes from `axis` on, as nested lists.
void write_nested(JsonWriter& json, const ArrayRecord& array, std::size_t axis, std::size_t& next) {
  if (axis == array.axes.size()) {
    json.number(array.values.at(next++));
    return;
  }
  json.array();
  for (std::size_t k = 0; k < array.axes[axis].size; ++k) write_nested(json, array, axis + 1, next);
  json.close();
}

void write_quantities(JsonWriter& json, const Record& record, ArrayRecord::Kind kind) {
  json.object(in_lines);
  for (const auto& array : record.arrays) {
    std::size_t next = 0;
    if (array.kind == kind) write_nested(json.key(array.name), array, 0, next);
  }
  json.close();
}

void write_arrays(JsonWriter& json, const Record& record) {
  json.key("time");
  if (record.start_time.empty()) {
    json.null();
  } else {
    json.object().key("start").text(record.start_time).key("step").number(record.step_seconds).close();
  }
  json.key("arrays").array(in_lines);
  for (const auto& array : record.arrays) {
    json.object().key("name").text(array.name).key("kind").text(name_of(array.kind)).key("shape").array();
    for (const Axis& axis : array.axes) json.count(axis.size);
    json.close().key("axes").array();
    for (const Axis& axis : array.axes) {
      json.object().key("title").text(axis.title).key("first").whole(axis.first).key("labels");
      axis.labels.empty() ? json.null() : json.texts(axis.labels);
      json.key("players").boolean(axis.players).key("time").boolean(axis.time).close();
    }
    json.close().key("entries").array();
    for (const auto entry : array.entries) entry == ArrayRecord::gap ? json.null() : json.count(entry);
    json.close().close();
  }
  json.close();
}

/// What result.json and the answer to a request have in common.
void write_answer(JsonWriter& json, const Record& record) {
  json.key("status").text(name_of(record.ending.status)).key("cause").text(name_of(cause_of(record.ending)));
  write_point(json.key("x"), record.variables, record.last.x);
  write_multipliers(json, record);
  write_payments(json, record);
  write_derivatives(json, record);
  json.key("safe").boolean(record.safe).key("absent").texts(record.absent);
  json.key("unconfirmed").texts(record.unconfirmed).key("set_aside").object();
  for (const auto& [player, reason] : record.set_aside) json.key(player).text(reason);
  json.close();
  json.key("shortfall").object(in_lines);
  for (const auto& [name, amount] : record.shortfall) json.key(name).number(amount);
  json.close();
  write_quantities(json.key("definitions"), record, ArrayRecord::Kind::definition);
  write_quantities(json.key("states"), record, ArrayRecord::Kind::state);
  write_last_state(json, record);
  json.key("far_off").boolean(finished_far_off(record).has_value());
  json.key("equilibrium").text(record.local ? "local" : "global");
  json.key("assumed").boolean(record.assumed).key("warnings").array(in_lines);
  for (const auto& finding : record.findings) {
    if (finding.verdict == Finding::Verdict::warning) json.text(finding.text);
  }
  json.close();
}

void write_links(JsonWriter& json, const Record& record) {
  json.key("links").array(in_lines);
  for (const auto& link : record.links) {
    json.object().key("from").text(record.players.at(link.from).name);
    json.key("to").text(record.players.at(link.to).name).key("weight").number(link.weight);
    json.key("messages").count(link.messages).key("bytes").count(link.bytes);
    json.key("resent").count(link.resent).close();
  }
  json.close();
}

void write_checks(JsonWriter& json, const Record& record) {
  json.key("checks").array(in_lines);
  for (const auto& finding : record.findings) {
    json.object().key("section").text(finding.section).key("topic").text(finding.topic);
    json.key("verdict").text(verdict_names.at(static_cast<std::size_t>(finding.verdict)));
    json.key("text").text(finding.text).close();
  }
  json.close();
}

void write_provenance(JsonWriter& json, const Provenance& provenance) {
  json.key("provenance").object(in_lines);
  json.key("version").text(provenance.version).key("run").text(provenance.run);
  json.key("started").text(provenance.started).key("mode").text(provenance.mode);
  json.key("command").text(provenance.command).key("scenario_file").text(provenance.scenario_file);
  json.key("scenario_text").text(provenance.scenario_text).key("overrides").texts(provenance.overrides);
  json.key("settings").object(in_lines);
  for (const auto& [key, value] : provenance.settings) json.key(key).text(value);
  json.close().close();
}

JsonWriter headed_line(const AnswerHeading& heading) {
  JsonWriter json(JsonWriter::Layout::one_line);
  json.object();
  if (!heading.id.empty()) json.key("id").verbatim(heading.id);
  if (heading.solve > 0) json.key("solve").count(heading.solve);
  if (!heading.storage_fault.empty()) json.key("not_stored").text(heading.storage_fault);
  return json;
}

}  // namespace

std::vector<std::string> run_file_names() {
  return {"result.json",       "report.html",    "trajectory.csv", "metrics.csv",     "events.csv",
          "distance.csv",      "links.csv",      "players.csv",    "constraints.csv", "solves.csv",
          "solves-before.csv", "iterations.csv", "payments.csv",   "traffic.csv",     "estimates.csv"};
}

std::string answer_line(const Record& record, bool whole, const AnswerHeading& heading) {
  JsonWriter json = headed_line(heading);
  write_answer(json, record);
  if (whole) {
    write_players(json, record);
    write_constraints(json, record);
    write_arrays(json, record);
  }
  return json.close().json();
}

std::string error_line(std::string_view text, const AnswerHeading& heading) {
  return headed_line(heading).key("error").text(text).close().json();
}

std::string refused_line(std::string_view reason, double seconds, const AnswerHeading& heading) {
  JsonWriter json = headed_line(heading);
  json.key("error").text(reason).key("status").text(name_of(Status::failed));
  json.key("cause").text(name_of(Cause::refused)).key("reason").text(reason);
  json.key("x").object().close().key("multipliers").object().close();
  json.key("safe").boolean(false).key("absent").texts({});
  return json.key("rounds").count(0).key("seconds").number(seconds).close().json();
}

std::string record_json(const Record& record) {
  JsonWriter json;
  json.object(in_lines).key("format").count(record_format).key("name").text(record.name);
  write_answer(json, record);
  if (record.reference.empty()) {
    json.key("reference").null();
  } else {
    write_point(json.key("reference"), record.variables, record.reference);
  }
  write_players(json, record);
  write_constraints(json, record);
  write_arrays(json, record);
  json.key("plotted").texts(record.plotted);
  json.key("graph").object().key("directed").boolean(record.directed);
  json.key("changing").boolean(record.changing).close();
  write_links(json, record);
  write_checks(json, record);
  write_provenance(json, record.provenance);
  return json.close().json();
}

void write_record(const std::filesystem::path& folder, const Record& record) {
  make_folder(folder);
  // The answer goes first, in case the disk has room for no more.
  write_file(folder / "result.json", record_json(record) + '\n');
  write_tables(folder, record);
}

}  // namespace nashmesh
