#include "scenario/text/stamps.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>

#include "scenario/text/source.h"

namespace nashmesh::reading {
namespace {

constexpr std::array<std::string_view, 12> month_names = {"january",   "february", "march",    "april",
                                                          "may",       "june",     "july",     "august",
                                                          "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names = {"monday", "tuesday",  "wednesday", "thursday",
                                                           "friday", "saturday", "sunday"};
/// In hours. Abbreviations with several meanings, such as CST and IST, are left out.
constexpr std::pair<std::string_view, int> zone_names[] = {
    {"z", 0},    {"utc", 0},  {"gmt", 0},  {"wet", 0},  {"west", 1}, {"bst", 1},
    {"cet", 1},  {"cest", 2}, {"mez", 1},  {"mesz", 2}, {"eet", 2},  {"eest", 3},
    {"est", -5}, {"edt", -4}, {"mst", -7}, {"mdt", -6}, {"pst", -8}, {"pdt", -7}};

std::optional<double> midnight_of(int year, int month, int day) {
  using namespace std::chrono;
  const year_month_day date{std::chrono::year(year), std::chrono::month(static_cast<unsigned>(month)),
                            std::chrono::day(static_cast<unsigned>(day))};
  if (month > 12 || day > 31 || !date.ok()) return std::nullopt;
  return static_cast<double>(sys_days(date).time_since_epoch().count()) * seconds_in_day;
}

std::chrono::sys_days day_of(double wall) {
  return std::chrono::sys_days(std::chrono::days(static_cast<int>(std::floor(wall / seconds_in_day))));
}

class StampScanner {
 public:
  explicit StampScanner(std::string_view text) : text_(text) {}

  std::optional<StampReading> read() {
    name_among(weekday_names);
    skip(", ");
    const std::size_t start = at_;
    if (!date()) {
      at_ = start;
      result_ = {.dated = false};
    }
    skip("T_, ");
    result_.timed = time_of_day();
    if (!result_.dated && !result_.timed) return std::nullopt;
    if (result_.timed) zone();
    skip(" ");
    // What follows a dash is the period's end.
    const bool ends =
        at_ == text_.size() ||
        (result_.timed && (next() == '-' || next() == '/' || text_.substr(at_).starts_with("–")));
    return ends ? std::optional(result_) : std::nullopt;
  }

 private:
  struct Digits {
    int value = 0;
    std::size_t count = 0;
  };

  char next() const { return at_ < text_.size() ? text_[at_] : '\0'; }
  bool take(char mark) { return next() == mark && ++at_ > 0; }
  void skip(std::string_view marks) { at_ = std::min(text_.find_first_not_of(marks, at_), text_.size()); }

  Digits digits(std::size_t most) {
    Digits result;
    for (; result.count < most && is_digit(next()); ++result.count)
      result.value = 10 * result.value + (text_[at_++] - '0');
    return result;
  }

  std::string word() const {
    std::size_t end = at_;
    while (end < text_.size() && is_letter(text_[end])) ++end;
    return folded(text_.substr(at_, end - at_));
  }

  /// Its place from 1, or 0. Three letters of a name are enough.
  int name_among(std::span<const std::string_view> names) {
    const std::string letters = word();
    const auto found =
        std::ranges::find_if(names, [&](std::string_view name) { return name.starts_with(letters); });
    if (letters.size() < 3 || found == names.end()) return 0;
    at_ += letters.size();
    return static_cast<int>(found - names.begin()) + 1;
  }

  bool set_date(Digits year, int month, int day) {
    const int century = year.count == 4 ? 0 : year.value < 70 ? 2000 : 1900;
    const auto midnight =
        year.count == 2 || year.count == 4 ? midnight_of(century + year.value, month, day) : std::nullopt;
    if (midnight) result_.stamp.wall = *midnight;
    return midnight.has_value();
  }

  bool date() {
    if (const int month = name_among(month_names)) {
      skip(". ");
      const int day = digits(2).value;
      skip(", ");
      return set_date(digits(4), month, day);
    }
    const Digits first = digits(4);
    if (first.count == 4 && is_digit(next())) {
      // Without a time, 20260329 is a number.
      const int month = digits(2).value, day = digits(2).value;
      return (next() == 'T' || next() == ' ') && set_date(first, month, day);
    }
    const char mark = next();
    if (first.count == 0 || std::string_view("-/. ").find(mark) == std::string_view::npos) return false;
    skip("-/. ");
    const int named = name_among(month_names), second = named > 0 ? named : digits(2).value;
    if (named == 0 && (mark == ' ' || next() != mark)) return false;
    skip("-/., ");
    if (first.count == 4) return set_date(first, second, digits(2).value);
    const Digits year = digits(4);
    if (named > 0 || mark == '.') return set_date(year, second, first.value);
    const bool month_first = set_date(year, first.value, second);
    const double swapped = result_.stamp.wall;
    const bool day_first = set_date(year, second, first.value);
    if (month_first && day_first && swapped != result_.stamp.wall) result_.swapped = swapped;
    result_.month_first = month_first && !day_first;
    result_.day_first = day_first && !month_first;
    return month_first || day_first;
  }

  bool time_of_day() {
    const std::size_t start = at_;
    const bool compact = start > 0 && text_[start - 1] == 'T';
    Digits hour = digits(2);
    const bool colons = take(':');
    const Digits minute = colons || compact ? digits(2) : Digits{};
    double seconds = (colons ? take(':') : compact) ? digits(2).value : 0;
    if (take('.')) {
      for (double unit = 0.1; is_digit(next()); unit /= 10) seconds += unit * (text_[at_++] - '0');
    }
    skip(" ");
    const bool halved = word() == "am" || word() == "pm";
    if (halved) {
      hour.value = hour.value % 12 + (word() == "pm" ? 12 : 0);
      at_ += 2;
    }
    if (hour.count == 0 || hour.value > 24 || minute.value > 59 || seconds >= 61 ||
        (minute.count != 2 && !halved && !compact)) {
      at_ = start;
      return false;
    }
    seconds += seconds_in_hour * hour.value + 60 * minute.value;
    result_.stamp.wall += seconds;
    if (result_.swapped) *result_.swapped += seconds;
    return true;
  }

  void zone() {
    skip(" (");
    const std::string letters = word();
    const auto* named = std::ranges::find(zone_names, letters, &std::pair<std::string_view, int>::first);
    if (named != std::end(zone_names)) {
      at_ += letters.size();
      result_.stamp.offset = named->second * seconds_in_hour;
    }
    // With no date, 00:00-01:00 is a period.
    if (result_.dated && (next() == '+' || next() == '-') && at_ + 1 < text_.size() &&
        is_digit(text_[at_ + 1])) {
      const double sign = text_[at_++] == '+' ? 1 : -1, hours = digits(2).value;
      take(':');
      result_.stamp.offset = sign * (hours * seconds_in_hour + 60 * digits(2).value);
    }
    take(')');
  }

  std::string_view text_;
  std::size_t at_ = 0;
  StampReading result_;
};

}  // namespace

std::optional<StampReading> read_stamp(std::string_view text) {
  if (text.starts_with('\'')) text.remove_prefix(1);
  return StampScanner(trimmed(text)).read();
}

std::string stamp_text(const Stamp& stamp) {
  const std::chrono::year_month_day date(day_of(stamp.wall));
  const double seconds = stamp.wall - std::floor(stamp.wall / seconds_in_day) * seconds_in_day;
  const auto minutes = static_cast<int>(seconds / 60);
  std::string text = fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                                 minutes / 60, minutes % 60);
  const double rest = seconds - 60 * minutes;
  text += rest == std::floor(rest) ? fmt::format(":{:02.0f}", rest) : fmt::format(":{:06.3f}", rest);
  if (!stamp.offset) return text;
  const auto ahead = static_cast<int>(std::abs(*stamp.offset) / 60);
  return text + fmt::format("{}{:02}:{:02}", *stamp.offset < 0 ? '-' : '+', ahead / 60, ahead % 60);
}

bool clocks_may_change(double wall) {
  using namespace std::chrono;
  const sys_days today = day_of(wall);
  const year_month_day date(today);
  const double hour = wall / seconds_in_hour - 24 * static_cast<double>(today.time_since_epoch().count());
  if (weekday(today) != Sunday || hour < 1 || hour > 3 || hour != std::floor(hour)) return false;
  const unsigned week = (static_cast<unsigned>(date.day()) + 6) / 7;
  const bool last = year_month_day(today + days(7)).month() != date.month();
  const month now = date.month();
  return (last && (now == March || now == September || now == October)) || (week == 2 && now == March) ||
         (week == 1 && (now == April || now == October || now == November));
}

}  // namespace nashmesh::reading
