#include "methods/implicit/courier.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace nashmesh::implicit {
namespace {

/// Whether the numbers are exactly this many packed messages.
bool holds_messages(std::span<const double> numbers, std::size_t count) {
  for (; count > 0; --count) {
    const std::size_t size = packed_size(numbers);
    if (size == 0) return false;
    numbers = numbers.subspan(size);
  }
  return numbers.empty();
}

void append(Numbers& message, const Numbers& more) {
  message.insert(message.end(), more.begin(), more.end());
}

/// Every share reaches every player, and each adds them up in the order of the players.
class Flood final : public Courier {
 public:
  Flood(const Part& part, std::span<const std::uint32_t> channels)
      : part_(part), channels_(channels), shares_(part.players) {}

  void begin(Share share) override {
    for (Numbers& packed : shares_) packed.clear();
    shares_[part_.player] = pack(share);
    round_ = 0;
  }

  void write(std::size_t link, Numbers& message) const override {
    for (const std::uint32_t player : carried(part_.route.sent, link)) append(message, shares_[player]);
  }

  bool fits(std::size_t link, std::span<const double> message) const override {
    return holds_messages(message, carried(part_.route.received, link).size());
  }

  std::optional<Share> advance(std::span<const std::span<const double>> messages) override {
    for (std::size_t link = 0; link < messages.size(); ++link) {
      auto rest = messages[link];
      for (const std::uint32_t player : carried(part_.route.received, link)) {
        const auto packed = rest.first(packed_size(rest));
        shares_[player].assign(packed.begin(), packed.end());
        rest = rest.subspan(packed.size());
      }
    }
    if (++round_ < part_.route.rounds) return std::nullopt;
    Share total = unpack_share(shares_.front(), part_.channels);
    for (std::size_t player = 1; player < shares_.size(); ++player)
      total.add(unpack_share(shares_[player], part_.channels));
    return total;
  }

  void announce(Orders orders) override { orders_ = orders.only(channels_); }
  std::optional<Orders> take_orders() override { return std::exchange(orders_, std::nullopt); }
  void visit(Archive& archive) override { archive.field(1, round_).field(2, shares_); }

 private:
  std::span<const std::uint32_t> carried(const std::vector<Route::Parcel>& parcels, std::size_t link) const {
    auto parcel = std::ranges::lower_bound(parcels, round_, {}, &Route::Parcel::round);
    for (; parcel != parcels.end() && parcel->round == round_; ++parcel) {
      if (parcel->link == link) return parcel->players;
    }
    return {};
  }

  const Part& part_;
  std::span<const std::uint32_t> channels_;
  std::uint32_t round_ = 0;
  std::vector<Numbers> shares_;  ///< Packed, by player.
  std::optional<Orders> orders_;
};

/// Shares add up on their way to one hub. Its orders spread back, each branch getting only its own channels.
class Tree final : public Courier {
 public:
  Tree(const Part& part, std::span<const std::uint32_t> channels)
      : part_(part), route_(part.route), channels_(channels) {}

  void begin(Share share) override {
    share_ = pack(share);
    round_ = 0;
  }

  void write(std::size_t link, Numbers& message) const override {
    if (route_.shares_to == link && round_ + route_.depth == route_.rounds_up) append(message, share_);
    if (!orders_ || round_ != route_.rounds_up + route_.height) return;
    const auto branch = std::ranges::find(route_.orders_to, link, &Route::Branch::link);
    if (branch == route_.orders_to.end()) return;
    Orders orders = orders_->only(places_of(branch->channels));
    append(message, pack(orders));
  }

  bool fits(std::size_t link, std::span<const double> message) const override {
    const bool share = shares_come() && std::ranges::count(route_.shares_from, link) > 0;
    return holds_messages(message, share || (orders_come() && route_.orders_from == link) ? 1 : 0);
  }

  std::optional<Share> advance(std::span<const std::span<const double>> messages) override {
    std::optional<Share> total;
    const bool alone = part_.players == 1 && round_ == 0;
    if ((shares_come() && !route_.shares_from.empty()) || alone) {
      total = unpack_share(share_, part_.channels);
      for (const std::uint32_t link : route_.shares_from)
        total->add(unpack_share(messages[link], part_.channels));
      if (route_.shares_to) share_ = pack(*std::exchange(total, std::nullopt));
    } else if (round_ + route_.depth >= route_.rounds_up) {
      share_ = Numbers();
    }
    if (orders_come() && route_.orders_from)
      orders_ = unpack_orders(messages[*route_.orders_from], route_.channels.size());
    ++round_;
    return total;
  }

  void announce(Orders orders) override { orders_ = orders.only(route_.channels); }

  std::optional<Orders> take_orders() override {
    if (round_ < route_.rounds) return std::nullopt;
    if (!orders_) throw InputError("The sweep ended without orders.");
    return std::exchange(orders_, std::nullopt)->only(places_of(channels_));
  }

  void visit(Archive& archive) override { archive.field(1, round_).field(2, share_).field(3, orders_); }

 private:
  bool shares_come() const { return round_ + route_.depth + 1 == route_.rounds_up; }
  bool orders_come() const { return round_ + 1 == route_.rounds_up + route_.height; }

  std::vector<std::uint32_t> places_of(std::span<const std::uint32_t> channels) const {
    std::vector<std::uint32_t> places;
    for (const std::uint32_t channel : channels) {
      const auto found = std::ranges::lower_bound(route_.channels, channel);
      places.push_back(static_cast<std::uint32_t>(found - route_.channels.begin()));
    }
    return places;
  }

  const Part& part_;
  const Route& route_;
  std::span<const std::uint32_t> channels_;
  std::uint32_t round_ = 0;
  Numbers share_;                 ///< Packed: its own, with those of its branch added once they have come.
  std::optional<Orders> orders_;  ///< For the channels of its branch.
};

}  // namespace

std::unique_ptr<Courier> make_courier(const Part& part, std::span<const std::uint32_t> channels) {
  if (part.route.tree) return std::make_unique<Tree>(part, channels);
  return std::make_unique<Flood>(part, channels);
}

}  // namespace nashmesh::implicit
