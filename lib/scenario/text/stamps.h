#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "game/horizon.h"

namespace nashmesh::reading {

inline constexpr double seconds_in_hour = 3600, seconds_in_day = 86400;

/// A time stamp as people, spreadsheets and exchanges write it.
struct StampReading {
  Stamp stamp;  ///< With the day first, if both orders are possible.
  std::optional<double>
      swapped;               ///< The clock's time with the month first, if that differs, as for 01/02/2026.
  bool month_first = false;  ///< Only that order is possible, as for 01/13/2026,
  bool day_first = false;    ///< or only this, as for 13/01/2026.
  bool dated = true, timed = true;  ///< Whether it has a date, and a time of day.
};

/// Of a period such as "00:00 - 01:00" it reads the start.
std::optional<StampReading> read_stamp(std::string_view text);

/// In ISO 8601.
std::string stamp_text(const Stamp& stamp);

/// Whether the clocks of Europe, North America, Australia or New Zealand may change in the hour that starts
/// at this time: it is early on one of their Sundays.
bool clocks_may_change(double wall);

}  // namespace nashmesh::reading
