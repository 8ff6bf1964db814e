#include "methods/implicit/tree.h"

#include <algorithm>
#include <bit>

#include "base/error.h"

namespace nashmesh::implicit {
namespace {

constexpr std::size_t most_culprits = 8;

template <class Fields>
auto as_array(const Fields& fields) {
  return std::bit_cast<std::array<double, sizeof(Fields) / sizeof(double)>>(fields);
}

/// Calls `change` with each number of `fields` and its counterpart in `other`.
template <class Fields, class Change>
void combine(Fields& fields, const Fields& other, Change change) {
  auto numbers = as_array(fields);
  const auto others = as_array(other);
  for (std::size_t k = 0; k < numbers.size(); ++k) change(numbers[k], others[k]);
  fields = std::bit_cast<Fields>(numbers);
}

void require_readable(bool readable) {
  if (!readable) throw InputError("A neighbour's message is damaged.");
}

/// A message is a row of doubles. A list is its length, and then its bytes.
struct Writer {
  Numbers& message;

  void count(std::size_t number) { message.push_back(static_cast<double>(number)); }
  template <class Fields>
  void fields(const Fields& all) {
    const auto numbers = as_array(all);
    message.insert(message.end(), numbers.begin(), numbers.end());
  }
  template <class List>
  void list(const List& items) {
    count(items.size());
    const std::size_t bytes = items.size() * sizeof(items[0]), start = message.size();
    message.resize(start + (bytes + 7) / 8);
    if (bytes > 0) std::memcpy(&message[start], items.data(), bytes);
  }
  /// The entries at `places`, and then those of [first, end).
  void some(const Numbers& all, std::span<const std::uint32_t> places, std::size_t first = 0,
            std::size_t end = 0) {
    for (const auto place : places) message.push_back(all[place]);
    for (std::size_t k = first; k < end; ++k) message.push_back(all[k]);
  }
  void totals(const Totals& all) {
    fields(all.max);
    fields(all.sum);
    fields(all.blocking);
    count(all.safeguards);
    count(all.culprits.size());
    for (const auto& [weight, name] : all.culprits) {
      message.push_back(weight);
      list(name);
    }
  }
};

struct Reader {
  std::span<const double> rest;

  std::span<const double> take(std::size_t size) {
    require_readable(size <= rest.size());
    return std::exchange(rest, rest.subspan(size)).first(size);
  }
  std::uint32_t count() {
    const double number = take(1)[0];
    require_readable(number >= 0 && number < 0x1p31);
    return static_cast<std::uint32_t>(number);
  }
  template <class Fields>
  void fields(Fields& all) {
    auto numbers = as_array(all);
    std::ranges::copy(take(numbers.size()), numbers.begin());
    all = std::bit_cast<Fields>(numbers);
  }
  template <class List>
  void list(List& items) {
    const std::size_t size = count();
    require_readable(size <= 8 * rest.size() / sizeof(items[0]));
    const auto bytes = take((size * sizeof(items[0]) + 7) / 8);
    items.resize(size);
    if (size > 0) std::memcpy(static_cast<void*>(items.data()), bytes.data(), size * sizeof(items[0]));
  }
  Totals totals() {
    Totals all;
    fields(all.max);
    fields(all.sum);
    fields(all.blocking);
    all.safeguards = count();
    const std::size_t culprits = count();
    require_readable(culprits <= most_culprits);
    all.culprits.resize(culprits);
    for (auto& [weight, name] : all.culprits) {
      raise(weight, take(1)[0]);
      list(name);
    }
    return all;
  }
};

template <class Place>
void renumber(linalg::Product& product, Place place) {
  if (product.width == 0) std::ranges::transform(product.core.indices, product.core.indices.begin(), place);
  for (auto* entries : {&product.left, &product.right}) {
    for (MatrixEntry& entry : *entries) entry.row = place(entry.row);
  }
}

const Branch* branch_at(const std::vector<Branch>& branches, std::size_t link) {
  const auto found = std::ranges::lower_bound(branches, link, {}, &Branch::link);
  return found != branches.end() && found->link == link ? &*found : nullptr;
}

}  // namespace

void Totals::add(const Totals& other) {
  combine(max, other.max, raise);
  combine(blocking, other.blocking, raise);
  combine(sum, other.sum, [](double& total, double term) { total += term; });
  safeguards |= other.safeguards;
  culprits.insert(culprits.end(), other.culprits.begin(), other.culprits.end());
}

void Totals::coarsen() {
  combine(max, max, [](double& value, double) { value = rounded_up(value, 3); });
  for (double& value : blocking) value = rounded_up(value, 10);
  std::ranges::stable_sort(culprits, std::greater(), &Culprit::weight);
  std::vector<Culprit> kept;
  for (Culprit& culprit : culprits) {
    if (kept.size() < most_culprits && std::ranges::count(kept, culprit.name, &Culprit::name) == 0)
      kept.push_back({rounded_up(culprit.weight), std::move(culprit.name)});
  }
  culprits = std::move(kept);
}

void Totals::visit(Archive& archive) {
  Numbers packed;
  Writer{packed}.totals(*this);
  archive.field(1, packed);
  if (archive.reading()) *this = Reader{packed}.totals();
}

Tree::Tree(const Layout& layout)
    : layout_(layout), route_(layout.part.route), channels_(layout.rows - layout.own) {
  if (route_.shares_to) up_ = places_of(*route_.shares_to);
  if (route_.orders_from) down_ = places_of(*route_.orders_from);
  for (const Branch& branch : route_.shares_from) from_children_.push_back(places_of(branch));
  for (const Branch& branch : route_.orders_to) to_children_.push_back(places_of(branch));
}

Tree::Places Tree::places_of(const Branch& branch) const {
  Places places;
  for (const auto channel : branch.channels) places.push_back(layout_.row_of(channel) - layout_.own);
  return places;
}

void Tree::write(std::size_t link, Numbers& message) const {
  if (route_.shares_to && route_.shares_to->link == link && round_ + route_.depth == route_.rounds_up)
    message.insert(message.end(), share_.begin(), share_.end());
  if (round_ != route_.rounds_up + route_.height) return;
  if (const Branch* branch = branch_at(route_.orders_to, link)) {
    const Numbers& orders = orders_[branch - route_.orders_to.data()];
    message.insert(message.end(), orders.begin(), orders.end());
  }
}

bool Tree::fits(std::size_t link, std::span<const double> message) const {
  const bool share =
      round_ + route_.depth + 1 == route_.rounds_up && branch_at(route_.shares_from, link) != nullptr;
  const bool orders = round_ + 1 == route_.rounds_up + route_.height && route_.orders_from &&
                      route_.orders_from->link == link;
  return message.empty() != (share || orders);
}

void Tree::advance(std::span<const std::span<const double>> messages) {
  if (round_ + route_.depth == route_.rounds_up) share_ = Numbers();
  inbox_ = messages;
  if (++round_ == wake_) waiting_.resume();
}

std::uint32_t Tree::quiet_rounds() const {
  // Messages come only in a round that the player waits for.
  std::uint32_t busy = std::max(wake_, round_ + 1) - 1;
  const auto sends_in = [&](std::uint32_t round) {
    if (round >= round_) busy = std::min(busy, round);
  };
  if (route_.shares_to) sends_in(route_.rounds_up - route_.depth);
  if (!route_.orders_to.empty()) sends_in(route_.rounds_up + route_.height);
  return busy - round_;
}

void Tree::reset() { round_ = wake_ = 0; }

Task Tree::gather(Share& share) {
  delayed_ends_.assign(1,
                       share.rights.empty() ? channels_ : static_cast<std::uint32_t>(share.rights[0].size()));
  if (route_.shares_from.empty()) co_return;
  co_await Until{*this, route_.rounds_up - route_.depth};
  for (std::size_t child = 0; child < from_children_.size(); ++child) add_child(child, share);
}

void Tree::add_child(std::size_t child, Share& share) {
  const Places& places = from_children_[child];
  Reader reader{inbox_[route_.shares_from[child].link]};
  share.totals.add(reader.totals());
  const std::uint32_t delayed = reader.count(), first = delayed_ends_.back();
  require_readable(delayed <= reader.rest.size());
  delayed_ends_.push_back(first + delayed);
  for (const auto list : {&Share::sums, &Share::maxima, &Share::rights}) {
    for (Numbers& all : share.*list) {
      const auto terms = reader.take(places.size());
      for (std::size_t k = 0; k < places.size(); ++k) {
        double& entry = all[places[k]];
        entry = list == &Share::maxima ? std::max(entry, terms[k]) : entry + terms[k];
      }
      if (list == &Share::rights) std::ranges::copy(reader.take(delayed), std::back_inserter(all));
    }
  }
  const std::size_t scales = reader.count();
  std::ranges::copy(reader.take(scales), std::back_inserter(share.delayed.rows));
  std::ranges::copy(reader.take(scales), std::back_inserter(share.delayed.columns));
  for (std::uint32_t terms = reader.count(); terms > 0; --terms) {
    linalg::Product product{.width = reader.count()};
    reader.list(product.left);
    reader.list(product.right);
    reader.list(product.core.sizes);
    reader.list(product.core.indices);
    reader.list(product.core.values);
    require_readable(scales == delayed && product.well_formed(places.size() + delayed));
    const auto size = static_cast<std::uint32_t>(places.size());
    renumber(product,
             [&](std::uint32_t index) { return index < size ? places[index] : first + index - size; });
    share.matrix.add(std::move(product));
  }
  require_readable(reader.rest.empty());
}

Task Tree::exchange(Share& share, Orders& orders) {
  share.totals.coarsen();
  const std::size_t delayed = share.rights.empty() ? 0 : share.rights[0].size() - channels_;
  orders.moves.assign(share.rights.size(), Numbers(channels_ + delayed));
  if (!route_.shares_to) {
    orders.totals = std::move(share.totals);
    co_return;
  }
  pack_share(share);
  share = {};
  co_await Until{*this, route_.rounds_up + route_.height};
  unpack_orders(delayed, orders);
}

void Tree::pack_share(Share& share) {
  share_.clear();
  Writer writer{share_};
  writer.totals(share.totals);
  writer.count(share.rights.empty() ? 0 : share.rights[0].size() - channels_);
  for (const auto list : {&Share::sums, &Share::maxima, &Share::rights}) {
    for (const Numbers& all : share.*list) writer.some(all, up_, channels_, all.size());
  }
  writer.count(share.delayed.rows.size());
  for (const Numbers* scales : {&share.delayed.rows, &share.delayed.columns})
    writer.some(*scales, {}, 0, scales->size());
  Places positions(channels_);
  for (std::uint32_t k = 0; k < up_.size(); ++k) positions[up_[k]] = k;
  const auto size = static_cast<std::uint32_t>(up_.size());
  share.matrix.compress();
  writer.count(share.matrix.terms().size());
  for (linalg::Product& product : share.matrix.terms()) {
    renumber(product, [&](std::uint32_t index) {
      return index < channels_ ? positions[index] : size + index - channels_;
    });
    writer.count(product.width);
    writer.list(product.left);
    writer.list(product.right);
    writer.list(product.core.sizes);
    writer.list(product.core.indices);
    writer.list(product.core.values);
  }
}

void Tree::unpack_orders(std::size_t delayed, Orders& orders) const {
  Reader reader{inbox_[route_.orders_from ? route_.orders_from->link : 0]};
  orders.totals = reader.totals();
  for (const auto list : {&Orders::values, &Orders::units, &Orders::moves}) {
    for (Numbers& all : orders.*list) {
      const auto entries = reader.take(down_.size());
      for (std::size_t k = 0; k < down_.size(); ++k) all[down_[k]] = entries[k];
      if (list == &Orders::moves) std::ranges::copy(reader.take(delayed), all.begin() + channels_);
    }
  }
  require_readable(reader.rest.empty());
}

Task Tree::spread(const Orders& orders) {
  orders_.resize(to_children_.size());
  for (std::size_t child = 0; child < to_children_.size(); ++child) pack_orders(child, orders);
  co_await Until{*this, route_.rounds};
  reset();
  ++sweeps;
}

void Tree::pack_orders(std::size_t child, const Orders& orders) {
  const Branch& branch = route_.orders_to[child];
  // Pivots are delayed only where the orders go back the way that the shares came.
  const bool delays = delayed_ends_.back() > delayed_ends_.front();
  require_readable(!delays || delayed_ends_.size() == to_children_.size() + 1);
  Numbers& message = orders_[child];
  message.clear();
  Writer writer{message};
  writer.totals(orders.totals);
  for (const auto list : {&Orders::values, &Orders::units, &Orders::moves}) {
    for (const Numbers& all : orders.*list) {
      const std::size_t start = message.size();
      writer.some(all, to_children_[child]);
      if (list == &Orders::moves && delays)
        writer.some(all, {}, delayed_ends_[child], delayed_ends_[child + 1]);
      auto unread = branch.unread.begin();
      for (std::size_t k = 0;
           list != &Orders::units && k < branch.channels.size() && unread != branch.unread.end(); ++k) {
        if (branch.channels[k] != *unread) continue;
        message[start + k] = 0;
        ++unread;
      }
    }
  }
}

Task Tree::reduce(Totals& totals) {
  Share share;
  Orders orders;
  share.totals = std::move(totals);
  co_await gather(share);
  co_await exchange(share, orders);
  co_await spread(orders);
  totals = std::move(orders.totals);
}

}  // namespace nashmesh::implicit
