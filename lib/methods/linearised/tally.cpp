#include "methods/linearised/tally.h"

#include <algorithm>
#include <bit>

#include "base/merged.h"

namespace nashmesh::linearised {
namespace {

using MaximaArray = std::array<double, sizeof(Maxima) / sizeof(double)>;
constexpr std::size_t maxima_count = std::tuple_size_v<MaximaArray>;

void append_maxima(const Maxima& maxima, Numbers& message) {
  std::ranges::copy(std::bit_cast<MaximaArray>(maxima), std::back_inserter(message));
}

/// A number that is not one counts as infinite.
Maxima raised_by(const Maxima& maxima, std::span<const double> message) {
  auto all = std::bit_cast<MaximaArray>(maxima);
  for (std::size_t k = 0; k < maxima_count; ++k)
    all[k] = std::isnan(message[k]) ? infinity : std::max(all[k], message[k]);
  return std::bit_cast<Maxima>(all);
}

const Branch* branch_on(const std::vector<Branch>& branches, std::size_t link) {
  const auto found = std::ranges::lower_bound(branches, link, {}, &Branch::link);
  return found != branches.end() && found->link == link ? &*found : nullptr;
}

}  // namespace

Tally::Tally(const Part& part, Judge judge) : part_(part), route_(part.route), judge_(std::move(judge)) {
  for (const Read& read : part.reads) channels_.push_back(read.channel);
  for (const Contribution& added : part.contributions) channels_.push_back(added.channel);
  for (const Home& home : part.homes) channels_.push_back(home.channel);
  for (const auto* branch : {&route_.shares_to, &route_.orders_from}) {
    if (*branch) std::ranges::copy((*branch)->channels, std::back_inserter(channels_));
  }
  sort_and_thin(channels_);
}

std::size_t Tally::place_of(std::uint32_t channel) const {
  return static_cast<std::size_t>(std::ranges::lower_bound(channels_, channel) - channels_.begin());
}

std::span<const std::uint32_t> Tally::within_scope(const Branch& branch) const {
  const std::uint32_t end = scope_ == Scope::all ? part_.channels : scope_ == Scope::sums ? part_.sums : 0;
  return {branch.channels.begin(), std::ranges::lower_bound(branch.channels, end)};
}

void Tally::begin(Scope scope, std::size_t width, Numbers entries, const Maxima& own) {
  scope_ = scope;
  width_ = static_cast<std::uint32_t>(width);
  round_ = 0;
  entries_ = std::move(entries);
  answers_.assign(channels_.size(), 0);
  maxima_ = raised_by({}, std::bit_cast<MaximaArray>(own));
  judge_if_gathered();
}

void Tally::judge_if_gathered() {
  if (round_ + route_.depth != route_.rounds_up || scope_ == Scope::none) return;
  for (std::size_t home = 0; home < part_.homes.size(); ++home) {
    if (scope_ == Scope::sums && part_.homes[home].channel >= part_.sums) break;
    const std::size_t place = place_of(part_.homes[home].channel);
    answers_[place] = judge_(home, std::span(entries_).subspan(place * width_, width_), maxima_);
  }
}

void Tally::write(std::size_t link, Numbers& message) const {
  if (route_.shares_to && route_.shares_to->link == link && round_ + route_.depth == route_.rounds_up) {
    append_maxima(maxima_, message);
    for (const auto channel : within_scope(*route_.shares_to))
      std::ranges::copy(std::span(entries_).subspan(place_of(channel) * width_, width_),
                        std::back_inserter(message));
  }
  const Branch* child =
      round_ == route_.rounds_up + route_.height ? branch_on(route_.orders_to, link) : nullptr;
  if (child == nullptr) return;
  append_maxima(maxima_, message);
  for (const auto channel : within_scope(*child)) {
    const bool withheld = scope_ == Scope::sums && std::ranges::binary_search(child->unread, channel);
    message.push_back(withheld ? 0 : answers_[place_of(channel)]);
  }
}

const Branch* Tally::expected_share(std::size_t link) const {
  return round_ + route_.depth + 1 == route_.rounds_up ? branch_on(route_.shares_from, link) : nullptr;
}

const Branch* Tally::expected_orders(std::size_t link) const {
  const bool due = round_ + 1 == route_.rounds_up + route_.height;
  return due && route_.orders_from && route_.orders_from->link == link ? &*route_.orders_from : nullptr;
}

bool Tally::fits(std::size_t link, std::span<const double> message) const {
  if (const Branch* child = expected_share(link))
    return message.size() == maxima_count + within_scope(*child).size() * width_;
  if (const Branch* parent = expected_orders(link))
    return message.size() == maxima_count + within_scope(*parent).size();
  return message.empty();
}

bool Tally::advance(std::span<const std::span<const double>> messages) {
  for (std::size_t link = 0; link < messages.size(); ++link) {
    std::size_t at = maxima_count;
    if (const Branch* child = expected_share(link)) {
      maxima_ = raised_by(maxima_, messages[link]);
      for (const auto channel : within_scope(*child)) {
        add_scaled(std::span(entries_).subspan(place_of(channel) * width_, width_), 1,
                   messages[link].subspan(at, width_));
        at += width_;
      }
    } else if (const Branch* parent = expected_orders(link)) {
      maxima_ = raised_by({}, messages[link]);
      for (const auto channel : within_scope(*parent)) answers_[place_of(channel)] = messages[link][at++];
    }
  }
  ++round_;
  judge_if_gathered();
  return round_ == route_.rounds;
}

}  // namespace nashmesh::linearised
