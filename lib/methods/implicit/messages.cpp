#include "methods/implicit/messages.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <functional>
#include <utility>

#include "base/error.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

namespace {

static_assert(std::endian::native == std::endian::little, "packed messages would need their bytes swapped");

void raise(double& largest, double other) { largest = std::max(largest, other); }

void add_slopes(ChannelShare& sum, const ChannelShare& other) {
  if (other.columns.empty()) return;
  if (sum.columns == other.columns) return add_scaled(sum.slopes, 1, other.slopes);
  std::vector<std::uint32_t> columns;
  std::ranges::set_union(sum.columns, other.columns, std::back_inserter(columns));
  Numbers slopes(columns.size());
  for (const ChannelShare* part : {static_cast<const ChannelShare*>(&sum), &other}) {
    for (std::size_t k = 0, place = 0; k < part->columns.size(); ++k) {
      while (columns[place] != part->columns[k]) ++place;
      slopes[place] += part->slopes[k];
    }
  }
  sum.columns = std::move(columns);
  sum.slopes = std::move(slopes);
}

void add_channel(ChannelShare& sum, const ChannelShare& other) {
  sum.value += other.value;
  sum.predicted += other.predicted;
  sum.rounding += other.rounding;
  sum.compliance += other.compliance;
  sum.game_compliance += other.game_compliance;
  sum.squared_length += other.squared_length;
  sum.overlap += other.overlap;
  raise(sum.sensitivity, other.sensitivity);
  add_slopes(sum, other);
}

/// Channels as three lists, since a nested message for each would cost more than the sweep's arithmetic.
struct FlatChannels {
  static constexpr std::array measures{&ChannelShare::value,           &ChannelShare::predicted,
                                       &ChannelShare::rounding,        &ChannelShare::compliance,
                                       &ChannelShare::game_compliance, &ChannelShare::squared_length,
                                       &ChannelShare::overlap,         &ChannelShare::sensitivity};

  /// A channel's shape has a bit for each measure that is not 0, as most of a reader's are. Then comes a bit
  /// for having the columns of the last channel with slopes, and then the number of slopes.
  static constexpr std::uint32_t same_columns = 1U << measures.size(), one_slope = 2 * same_columns;

  std::vector<std::uint32_t> heads;  ///< By channel: its number and its shape.
  std::vector<std::uint32_t> columns;
  Numbers numbers;  ///< By channel: the measures, then the slopes.

  explicit FlatChannels(const std::vector<ChannelShare>& channels) {
    const std::vector<std::uint32_t>* last = nullptr;
    for (const ChannelShare& channel : channels) {
      std::uint32_t shape = one_slope * static_cast<std::uint32_t>(channel.columns.size());
      for (std::size_t k = 0; k < measures.size(); ++k) {
        if (channel.*measures[k] == 0) continue;
        shape |= 1U << k;
        numbers.push_back(channel.*measures[k]);
      }
      numbers.insert(numbers.end(), channel.slopes.begin(), channel.slopes.end());
      if (last != nullptr && *last == channel.columns) {
        shape |= same_columns;
      } else if (!channel.columns.empty()) {
        last = &channel.columns;
        columns.insert(columns.end(), last->begin(), last->end());
      }
      heads.insert(heads.end(), {channel.channel, shape});
    }
  }

  template <class Entry>
  static std::span<const Entry> take(std::span<const Entry>& rest, std::size_t count) {
    if (count > rest.size()) throw InputError("The message's channels are damaged.");
    return std::exchange(rest, rest.subspan(count)).first(count);
  }

  std::vector<ChannelShare> channels() const {
    std::vector<ChannelShare> all(heads.size() / 2);
    std::span<const std::uint32_t> other_columns = columns, last;
    std::span<const double> other_numbers = numbers;
    for (std::size_t place = 0; place < all.size(); ++place) {
      ChannelShare& channel = all[place];
      channel.channel = heads[2 * place];
      const std::uint32_t shape = heads[2 * place + 1], count = shape / one_slope;
      for (std::size_t k = 0; k < measures.size(); ++k) {
        if ((shape >> k & 1) != 0) channel.*measures[k] = take(other_numbers, 1).front();
      }
      if (count == 0) continue;
      if ((shape & same_columns) == 0) last = take(other_columns, count);
      const auto slopes = take(other_numbers, count);
      channel.slopes.assign(slopes.begin(), slopes.end());
      // If their number is wrong, `well_formed` will say so.
      channel.columns.assign(last.begin(), last.begin() + std::min<std::ptrdiff_t>(count, std::ssize(last)));
    }
    return all;
  }
};

template <class Message>
Message unpack(std::span<const double> numbers, std::size_t channels) {
  const std::string bytes = unpack_bytes(numbers);
  Archive archive(0, bytes);
  Message message;
  message.visit(archive);
  if (!message.well_formed(channels)) throw InputError("The message does not fit this game.");
  return message;
}

}  // namespace

void Step::visit(Archive& archive) {
  archive.field(1, parameter).field(2, delta).field(3, inertia).field(4, theta).field(5, softening);
  archive.field(6, relative_softening).field(7, origin).field(8, origin_stays_inside).field(9, hold);
  archive.field(10, held_within).field(11, accuracy).field(12, tolerance);
}

void Worst::take(const Worst& other) {
  if (other.value > value || name.empty()) *this = other;
}

void Bulletin::visit(Archive& archive) {
  archive.field(1, moment).field(2, t).field(3, progress).field(4, residual).field(5, violation);
  archive.field(6, schedule).field(7, unsettled).field(8, obstacle).field(9, ending);
}

Orders Orders::only(std::span<const std::uint32_t> places) const {
  Orders part = *this;
  for (Numbers* list : {&part.values, &part.direction, &part.totals}) {
    if (list->empty()) continue;
    Numbers picked;
    for (const std::uint32_t place : places) picked.push_back((*list)[place]);
    *list = std::move(picked);
  }
  return part;
}

bool Orders::well_formed(std::size_t channels) const {
  const bool directed = move == Move::newton || task == Task::multiply;
  return task <= Task::search && move <= Move::restart && values.size() == channels &&
         direction.size() == (directed ? channels : 0) && totals.size() == (show ? channels : 0) &&
         bulletin.ending.value_or(Ending{}).cause <= Cause::other &&
         bulletin.ending.value_or(Ending{}).status <= Status::diverged;
}

void Orders::visit(Archive& archive) {
  archive.field(1, show).field(2, solved).field(3, anchor).field(4, best).field(5, move).field(6, length);
  archive.field(7, target).field(8, attempt).field(9, task).field(10, new_step).field(11, step);
  archive.field(12, damping).field(13, rounding_allowance).field(14, scale).field(15, typical_bound);
  archive.field(16, bulletin).field(17, values).field(18, direction).field(19, totals).field(20, forget);
  archive.field(21, deflation);
}

bool Share::note_residual(double damped, double undamped, double rounding, double allowed, double metric) {
  const double noise = std::max(tuning::rounding_margin * rounding, 1e-300);
  squared_residual += damped * damped / metric;
  if (undamped > allowed) raise(over_rounding, damped / noise);
  const double excess = undamped / std::max(allowed, noise);
  if (!(excess > unsettled.value)) return false;
  unsettled.value = excess;
  return true;
}

void Share::add(const Share& other) {
  squared_residual += other.squared_residual;
  squared_distance += other.squared_distance;
  squared_size += other.squared_size;
  push += other.push;
  first_push += other.first_push;
  exponents += other.exponents;
  bounds += other.bounds;

  curved = curved || other.curved;
  if (other.obstacle == obstacle) unsettled.take(other.unsettled);
  if (other.obstacle > obstacle) unsettled = other.unsettled;
  obstacle = std::max(obstacle, other.obstacle);
  raise(scale, other.scale);
  raise(largest_bound, other.largest_bound);
  raise(leading_bound, other.leading_bound);
  raise(inverse_least_bound, other.inverse_least_bound);
  raise(residual, other.residual);
  raise(violation, other.violation);
  moved.take(other.moved);
  for (std::size_t k = 0; k < misses.size(); ++k) raise(misses[k], other.misses[k]);
  raise(over_rounding, other.over_rounding);
  raise(creep, other.creep);
  raise(uncertainty, other.uncertainty);
  reply.take(other.reply);

  const std::size_t had = channels.size();
  std::size_t own = 0;
  for (const ChannelShare& theirs : other.channels) {
    while (own < had && channels[own].channel < theirs.channel) ++own;
    if (own < had && channels[own].channel == theirs.channel) {
      add_channel(channels[own], theirs);
    } else {
      channels.push_back(theirs);
    }
  }
  std::ranges::inplace_merge(channels, channels.begin() + static_cast<std::ptrdiff_t>(had), {},
                             &ChannelShare::channel);
}

bool Share::well_formed(std::size_t channel_count) const {
  const auto rising = [&](const auto& list, auto key) {
    return std::ranges::adjacent_find(list, std::greater_equal(), key) == list.end() &&
           (list.empty() || std::invoke(key, list.back()) < channel_count);
  };
  return rising(channels, &ChannelShare::channel) && std::ranges::all_of(channels, [&](const auto& entry) {
           return entry.columns.size() == entry.slopes.size() && rising(entry.columns, std::identity());
         });
}

void Share::visit(Archive& archive) {
  archive.field(1, squared_residual).field(2, squared_distance).field(3, squared_size).field(4, push);
  archive.field(5, first_push).field(6, exponents).field(7, bounds).field(8, curved).field(9, obstacle);
  archive.field(10, scale).field(11, largest_bound).field(12, leading_bound).field(13, inverse_least_bound);
  archive.field(14, residual).field(15, violation).field(16, unsettled).field(17, moved);
  archive.field(18, misses[0]).field(19, misses[1]).field(20, creep).field(21, uncertainty);
  FlatChannels flat(channels);
  archive.field(22, reply).field(23, over_rounding);
  archive.field(24, flat.heads).field(25, flat.columns).field(26, flat.numbers);
  if (archive.reading()) channels = flat.channels();
}

Numbers pack_bytes(const std::string& bytes) {
  Numbers numbers(1 + (bytes.size() + 7) / 8);
  numbers[0] = static_cast<double>(bytes.size());
  std::memcpy(numbers.data() + 1, bytes.data(), bytes.size());
  return numbers;
}

std::size_t packed_size(std::span<const double> numbers) {
  if (numbers.empty() || !(numbers[0] >= 1 && numbers[0] <= 8 * static_cast<double>(numbers.size() - 1)))
    return 0;
  return 1 + (static_cast<std::size_t>(numbers[0]) + 7) / 8;
}

std::string unpack_bytes(std::span<const double> numbers) {
  std::string bytes(packed_size(numbers) > 0 ? static_cast<std::size_t>(numbers[0]) : 0, '\0');
  if (!bytes.empty()) std::memcpy(bytes.data(), numbers.data() + 1, bytes.size());
  return bytes;
}

Share unpack_share(std::span<const double> numbers, std::size_t channels) {
  return unpack<Share>(numbers, channels);
}

Orders unpack_orders(std::span<const double> numbers, std::size_t channels) {
  return unpack<Orders>(numbers, channels);
}

}  // namespace nashmesh::implicit
