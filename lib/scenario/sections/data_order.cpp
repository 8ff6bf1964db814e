#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "scenario/sections/reader.h"
#include "scenario/text/stamps.h"

namespace nashmesh::reading {
namespace {

constexpr const char* by_position = "To read the rows as they stand, add 'stamps: ignore' beside 'file'.";

/// Stamps are compared to the millisecond.
double to_tick(double seconds) { return std::round(seconds * 1000); }

/// The time stamps of one file.
class TimeSeries {
 public:
  /// Unless `strict`, a stamp that cannot be read leaves the series empty.
  TimeSeries(Table& table, bool strict) : table_(&table), cells_(table.stamps()) {
    std::vector<StampReading> readings;
    for (const Cell& cell : cells_) {
      const auto reading = read_stamp(cell.text);
      if (!reading && strict)
        fail(readings.size(),
             fmt::format("{} is not a time stamp. Correct it. {}", cited(cell.text), by_position));
      if (!reading) return;
      readings.push_back(*reading);
    }
    if (readings.empty()) return;
    dated = readings[0].dated;
    const bool swap = takes_month_first(readings, strict);
    for (auto [stamp, swapped, month_first, day_first, has_date, timed] : readings) {
      if (swap) stamp.wall = swapped.value_or(stamp.wall);
      if (!stamp.offset && table.stamps_in_utc()) stamp.offset = 0;
      stamps.push_back(stamp);
    }
    zoned = std::ranges::all_of(stamps, [](const Stamp& stamp) { return stamp.offset.has_value(); });
    falling = dated && stamps.size() > 1 && stamps.back().instant() < stamps[0].instant();
  }

  Table& table() const { return *table_; }
  std::string name() const { return cited(table_->source().name()); }
  std::string text(std::size_t row) const { return cited(cells_[row].text); }
  Location where(std::size_t row) const { return table_->source().locate(cells_[row].position); }
  [[noreturn]] void fail(std::size_t row, const std::string& why) const { throw InputError(where(row), why); }

  /// The rows from the earliest on, by UTC or by the clock. The hour that the clocks repeat stays as it was
  /// written, and times of day alone may pass midnight.
  std::vector<std::size_t> rising_rows(bool by_instant) const {
    std::vector<std::size_t> rows(stamps.size());
    std::iota(rows.begin(), rows.end(), 0);
    if (falling) std::ranges::reverse(rows);
    const auto time = [&](std::size_t row) {
      return zoned || by_instant ? stamps[row].instant() : stamps[row].wall;
    };
    const auto out_of_order = [&](std::size_t a, std::size_t b) {
      return time(b) < time(a) &&
             (zoned || time(a) - time(b) >= seconds_in_hour || !clocks_may_change(time(b)));
    };
    if (dated && std::ranges::adjacent_find(rows, out_of_order) != rows.end())
      std::ranges::stable_sort(rows, {}, time);
    return rows;
  }

  std::vector<Stamp> stamps;
  bool dated = true, zoned = false, falling = false;

 private:
  /// Where no date decides it, the order is the one in which the dates lie closer together.
  bool takes_month_first(const std::vector<StampReading>& readings, bool strict) const {
    using Stamps = Table::Stamps;
    const Stamps rule = table_->stamp_rule;
    const auto month = std::ranges::find_if(readings, &StampReading::month_first);
    const auto day = std::ranges::find_if(readings, &StampReading::day_first);
    const bool month_first =
        rule == Stamps::month_first || (rule == Stamps::as_found && month != readings.end());
    if (const auto odd = month_first ? day : month; odd != readings.end() && strict) {
      const auto row = static_cast<std::size_t>(odd - readings.begin());
      fail(row, fmt::format("{} cannot have its {} first, as this file's dates do. Correct it.", text(row),
                            month_first ? "month" : "day"));
    }
    const auto open =
        std::ranges::find_if(readings, [](const StampReading& one) { return one.swapped.has_value(); });
    if (rule != Stamps::as_found || month_first || day != readings.end() || open == readings.end())
      return month_first;
    const StampReading &first = readings[0], &last = readings.back();
    const double by_day = std::abs(last.stamp.wall - first.stamp.wall);
    const double by_month =
        std::abs(last.swapped.value_or(last.stamp.wall) - first.swapped.value_or(first.stamp.wall));
    if (strict && (by_day == by_month || !first.timed)) {
      const auto row = static_cast<std::size_t>(open - readings.begin());
      fail(row, fmt::format("the date {} is ambiguous. Add 'stamps: day-first' or 'stamps: month-first' "
                            "beside 'file' in the scenario.",
                            text(row)));
    }
    return by_month < by_day;
  }

  Table* table_;
  Cells cells_;
};

std::vector<Table*> stamped_tables(const Reader& reader) {
  std::vector<Table*> tables;
  for (const auto& [key, table] : reader.tables) {
    if (!reader.name_tables.contains(table.get()) && !table->stamps().empty()) tables.push_back(table.get());
  }
  return tables;
}

/// What two files' stamps are compared by: as much as both know.
double comparable(const TimeSeries& series, std::size_t row, const TimeSeries& other) {
  const Stamp& stamp = series.stamps[row];
  if (!series.dated || !other.dated) return to_tick(std::fmod(stamp.wall, seconds_in_day));
  return to_tick(series.zoned && other.zoned ? stamp.instant() : stamp.wall);
}

/// Files may differ in length, or in step, if they start together.
void require_agreement(const TimeSeries& a, const std::vector<std::size_t>& rows_a, const TimeSeries& b,
                       const std::vector<std::size_t>& rows_b) {
  const std::size_t common = std::min(rows_a.size(), rows_b.size());
  for (std::size_t at = 0; at < common; ++at) {
    if (comparable(a, rows_a[at], b) == comparable(b, rows_b[at], a)) continue;
    const auto spacing = [&](const TimeSeries& series, const std::vector<std::size_t>& rows, std::size_t k) {
      return series.stamps[rows[k]].instant() - series.stamps[rows[k - 1]].instant();
    };
    // One gap does not make another step.
    const bool other_step = at == 1 && rows_a.size() != rows_b.size() &&
                            spacing(a, rows_a, rows_a.size() - 1) != spacing(b, rows_b, rows_b.size() - 1);
    if (other_step) return;
    b.fail(rows_b[at],
           fmt::format("the time stamps disagree: step {} is {} here, and {} in {}. Give the files the same "
                       "stamps, or choose a window of both with 'time.start'. {}",
                       at + 1, b.text(rows_b[at]), a.text(rows_a[at]), a.name(), by_position));
  }
}

/// Times of day do not say which comes first, so they follow another file's.
std::vector<std::size_t> rows_like(const TimeSeries& series, const TimeSeries& model,
                                   const std::vector<std::size_t>& model_rows) {
  auto rows = series.rising_rows(false);
  if (series.dated) return rows;
  std::map<double, std::size_t> places;
  for (const auto row : model_rows) places.try_emplace(comparable(model, row, series), places.size());
  if (places.size() < rows.size()) return rows;
  std::ranges::stable_sort(rows, {}, [&](std::size_t row) {
    return places.try_emplace(comparable(series, row, model), places.size()).first->second;
  });
  return rows;
}

void line_up(Reader& reader) {
  const auto tables = stamped_tables(reader);
  std::vector<TimeSeries> all;
  for (Table* table : tables) {
    // Files that spell their stamps alike are in step, however those are read.
    const auto alike = [&, own = table->stamps()](const Table* other) {
      return std::ranges::equal(own, other->stamps(), {}, &Cell::text, &Cell::text);
    };
    TimeSeries series(*table, !std::ranges::all_of(tables, alike));
    if (!series.stamps.empty()) all.push_back(std::move(series));
  }
  if (all.empty()) return;
  std::ranges::stable_sort(all, std::greater<>(), &TimeSeries::dated);
  std::vector<std::vector<std::size_t>> orders;
  for (const TimeSeries& series : all) {
    orders.push_back(orders.empty() ? series.rising_rows(false) : rows_like(series, all[0], orders[0]));
    for (std::size_t other = 0; other + 1 < orders.size(); ++other)
      require_agreement(all[other], orders[other], series, orders.back());
  }
  if (std::ranges::count(orders, orders[0]) < std::ssize(orders)) {
    for (std::size_t at = 0; at < all.size(); ++at) all[at].table().keep_rows(orders[at]);
  } else if (!std::ranges::is_sorted(orders[0])) {
    reader.formulas.warn(
        all[0].where(0),
        fmt::format("the time stamps {}, and the rows are read as they stand. Sort the file, or give "
                    "'time.start', to have the earliest first.",
                    all[0].falling ? "fall, newest first" : "are not in order"));
  }
}

/// A row, and its time on a clock that never changes.
struct TimedRow {
  std::size_t row;
  double time;
};

/// In a file with no zones the clocks go forward where an hour is missing or blank, and back where one is
/// repeated, if that is a time at which clocks change.
std::vector<TimedRow> on_a_steady_clock(const TimeSeries& series) {
  std::vector<TimedRow> rows;
  for (const auto row : series.rising_rows(true)) {
    const Stamp& stamp = series.stamps[row];
    const double hour = std::floor(stamp.wall / seconds_in_hour) * seconds_in_hour;
    if (series.zoned || !clocks_may_change(hour) || !series.table().only_stamp(row))
      rows.push_back({row, stamp.instant()});
  }
  double step = infinity, ahead = 0;
  for (std::size_t at = 1; at < rows.size(); ++at) {
    if (rows[at].time > rows[at - 1].time) step = std::min(step, rows[at].time - rows[at - 1].time);
  }
  for (std::size_t at = 1; at < rows.size() && !series.zoned && step <= seconds_in_hour; ++at) {
    const double wall = rows[at].time, expected = rows[at - 1].time + ahead + step;
    if (std::abs(wall - expected) == seconds_in_hour && clocks_may_change(std::min(wall, expected)))
      ahead += wall - expected;
    rows[at].time -= ahead;
  }
  return rows;
}

/// Where the clocks show the start twice, Europe's change at 01:00 UTC tells the two apart.
const TimedRow* row_at_start(const TimeSeries& series, const std::vector<TimedRow>& rows,
                             const Stamp& start) {
  const bool by_instant = series.zoned && start.offset;
  const bool second = !by_instant && start.offset >= 0.0 &&
                      std::fmod(start.instant(), seconds_in_day) >= seconds_in_hour &&
                      std::fmod(start.instant(), seconds_in_day) < 2 * seconds_in_hour;
  const TimedRow* found = nullptr;
  for (const TimedRow& row : rows) {
    const Stamp& stamp = series.stamps[row.row];
    const bool same = by_instant ? to_tick(stamp.instant()) == to_tick(start.instant())
                                 : to_tick(stamp.wall) == to_tick(start.wall);
    if (same && (found == nullptr || (second && row.time != found->time))) found = &row;
  }
  return found;
}

std::vector<std::size_t> rows_of_horizon(Reader& reader, const TimeSeries& series, Horizon& horizon) {
  const Stamp start = horizon.start.value_or(Stamp{});
  const auto rows = on_a_steady_clock(series);
  const auto refuse = [&](std::size_t step) {
    series.fail(
        0, fmt::format("there is no row for {}, step {} of the horizon; the stamps run from {} to {}. Check "
                       "'time', or add the row. {}",
                       stamp_text({start.wall + static_cast<double>(step) * horizon.step, start.offset}),
                       step + 1, series.text(rows.empty() ? 0 : rows[0].row),
                       series.text(rows.empty() ? 0 : rows.back().row), by_position));
  };
  const TimedRow* first = row_at_start(series, rows, start);
  if (first == nullptr) refuse(0);
  const TimedRow* end = rows.data() + rows.size();
  if (horizon.step == 0) {
    for (const TimedRow* row = rows.data(); row + 1 < end; ++row) {
      const double spacing = row[1].time - row->time;
      if (spacing > 0 && (horizon.step == 0 || spacing < horizon.step)) horizon.step = spacing;
    }
  }
  // Days are counted on the clock, since one of them has 23 hours.
  const bool daily = horizon.step > 0 && std::fmod(horizon.step, seconds_in_day) == 0;
  const auto time_of = [&](const TimedRow& row) {
    return to_tick(daily ? series.stamps[row.row].wall : row.time);
  };
  std::vector<std::size_t> chosen;
  for (const TimedRow* row = first; chosen.size() < horizon.steps; ++row) {
    const double wanted = time_of(*first) + to_tick(static_cast<double>(chosen.size()) * horizon.step);
    for (; row < end && time_of(*row) < wanted; ++row) {
      reader.formulas.warn(series.where(0),
                           "this file's rows are closer together than 'time.step', so those between "
                           "the steps are left out. Average them first if they are meant to count.");
    }
    if (row == end || time_of(*row) != wanted) refuse(chosen.size());
    if (row + 1 < end && time_of(row[1]) == wanted)
      series.fail(row[1].row, fmt::format("the time {} is repeated. Keep one row for each time. {}",
                                          series.text(row->row), by_position));
    chosen.push_back(row->row);
  }
  return chosen;
}

/// A file with times of day alone is the same on every day.
std::vector<std::size_t> rows_of_day(const TimeSeries& series, const Horizon& horizon,
                                     const std::vector<Stamp>& steps) {
  std::map<double, std::size_t> rows;
  for (std::size_t row = 0; row < series.stamps.size(); ++row) {
    if (!rows.emplace(to_tick(std::fmod(series.stamps[row].wall, seconds_in_day)), row).second)
      series.fail(row,
                  fmt::format("the time {} is repeated. Add the dates. {}", series.text(row), by_position));
  }
  if (horizon.step == 0) series.fail(0, "this file has times of day with no dates. Give 'time.step'.");
  std::vector<std::size_t> chosen;
  for (const Stamp& step : steps) {
    const auto found = rows.find(to_tick(std::fmod(step.wall, seconds_in_day)));
    if (found == rows.end())
      series.fail(0,
                  fmt::format("there is no row for the time of day of {}. Check 'time', or add the row. {}",
                              stamp_text(step), by_position));
    chosen.push_back(found->second);
  }
  return chosen;
}

}  // namespace

void order_rows(Reader& reader) {
  for (const auto& [key, table] : reader.tables) {
    if (reader.name_tables.contains(table.get()) || table->body().empty() || !table->stamps().empty())
      continue;
    Words labels;
    for (const Cells& row : table->body()) labels.push_back(row[0].text);
    // Numbers may be data, and a name that is repeated is not its row's own.
    if (plain_number(labels[0]) || std::set(labels.begin(), labels.end()).size() < labels.size()) continue;
    const auto order =
        reader.key_orders.order_of(labels, table->source().locate(table->body()[0][0].position), "rows");
    if (!order.empty()) table->keep_rows(order);
  }
  if (!reader.awaits_horizon) line_up(reader);
}

void cut_rows_to_horizon(Reader& reader) {
  Horizon& horizon = reader.scenario.time.value();
  const Stamp start = horizon.start.value();
  std::vector<Stamp> steps;
  std::vector<TimeSeries> days;
  for (Table* table : stamped_tables(reader)) {
    TimeSeries series(*table, true);
    if (!series.dated) {
      days.push_back(std::move(series));
      continue;
    }
    const auto rows = rows_of_horizon(reader, series, horizon);
    // A file on the start's own clock knows when that changes.
    if (steps.empty() && series.stamps[rows[0]].wall == start.wall &&
        series.zoned == start.offset.has_value()) {
      for (const auto row : rows) steps.push_back(series.stamps[row]);
    }
    table->keep_rows(rows);
  }
  while (horizon.step > 0 && steps.size() < horizon.steps)
    steps.push_back({start.wall + static_cast<double>(steps.size()) * horizon.step, start.offset});
  for (const TimeSeries& series : days) series.table().keep_rows(rows_of_day(series, horizon, steps));
  for (const Stamp& step : steps) reader.scenario.stamps.push_back(stamp_text(step));
}

}  // namespace nashmesh::reading
