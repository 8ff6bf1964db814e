#include "methods/implicit/newton_system.h"

#include <algorithm>

#include "base/error.h"
#include "methods/implicit/tuning.h"

namespace nashmesh::implicit {

// A delayed unknown's move is worked out by another player, so own ones are delayed only in an open game.
NewtonSystem::NewtonSystem(const Model& model)
    : model_(model),
      layout_(model.layout),
      channels_(layout_.rows - layout_.own),
      homes_(layout_.managed - layout_.own),
      own_(layout_.part.open ? tuning::most_growth : infinity),
      home_(tuning::most_growth) {}

linalg::Scales NewtonSystem::scales_of(std::size_t first, std::size_t end) const {
  linalg::Scales scales;
  const double cost = model_.units.cost();
  for (std::size_t row = first; row < end; ++row) {
    const double unit = model_.units.of(row);
    scales.rows.push_back(row < layout_.variables ? unit / cost : 1 / unit);
    scales.columns.push_back(
        row < layout_.variables || layout_.kinds[row] == Layout::Kind::sum ? unit : cost / unit);
  }
  return scales;
}

void NewtonSystem::factor_own(const Evaluation& at, const Weights& weights, Share& share) {
  const std::uint32_t own = layout_.own;
  if (!std::exchange(known_, true) || !model_.affine()) {
    derivatives_ = model_.derivatives(at);
    basis_ = linalg::common_basis(std::move(derivatives_.rows), std::move(derivatives_.columns));
    for (const auto& [j, direction, value] : basis_.directions) {
      derivatives_.own.push_back({j, own + direction, value});
      derivatives_.own.push_back({own + direction, j, value});
    }
  }
  MatrixEntries entries;
  entries.reserve(derivatives_.own.size() + own + weights.borders.size());
  entries.insert(entries.end(), derivatives_.own.begin(), derivatives_.own.end());
  entries.insert(entries.end(), weights.borders.begin(), weights.borders.end());
  for (std::uint32_t row = 0; row < own; ++row) entries.push_back({row, row, weights.diagonal[row]});
  linalg::Scales scales = scales_of(0, own);
  for (const auto& [first, size] : layout_.cones)
    scales.columns[first + size] = scales.columns[first + size + 1] = model_.units.of(first);
  Numbers sizes(basis_.width);
  for (const auto& [j, direction, value] : basis_.directions)
    raise(sizes[direction], std::abs(value) * model_.units.of(j));
  for (const double size : sizes) {
    scales.rows.push_back(1 / size);
    scales.columns.push_back(model_.units.cost() / size);
  }
  if (entries != entries_ || scales != scales_)
    own_.factor(own, entries_ = std::move(entries), {}, scales_ = std::move(scales));

  linalg::Product product{basis_.left, basis_.right, own_.schur_complement(), basis_.width};
  share.delayed = own_.delayed_scales(scales_);
  for (std::uint32_t k = 0; k < own_.delayed(); ++k) {
    product.left.push_back({channels_ + k, product.width, 1});
    product.right.push_back({channels_ + k, product.width++, 1});
  }
  for (const auto& [row, column, value] : derivatives_.across) {
    product.left.push_back({row, product.width, value});
    product.right.push_back({column, product.width, 1});
    product.core.sizes.push_back(1);
    product.core.indices.push_back(product.width++);
    product.core.values.push_back(1);
  }
  share.matrix.add(std::move(product));
}

Numbers NewtonSystem::forward_own(Right& right) {
  right.own.resize(layout_.own);
  right.own.resize(layout_.own + basis_.width);
  own_.forward(right.own);
  Numbers channels(channels_);
  for (const auto& [channel, direction, factor] : basis_.left)
    channels[channel] += factor * right.own[layout_.own + direction];
  channels.insert(channels.end(), right.own.begin() + layout_.own + basis_.width, right.own.end());
  return channels;
}

Numbers NewtonSystem::backward_own(const Right& right, std::span<const double> moves) {
  Numbers all(layout_.own + basis_.width);
  for (const auto& [channel, direction, factor] : basis_.right)
    all[layout_.own + direction] += factor * moves[channel];
  std::ranges::copy(moves.subspan(channels_, own_.delayed()), std::back_inserter(all));
  own_.backward(right.own, all);
  all.resize(layout_.own);
  all.insert(all.end(), moves.begin(), moves.begin() + channels_);
  return all;
}

Numbers NewtonSystem::factor_homes(const Share& share, const Weights& weights) {
  const std::size_t delayed = share.delayed.rows.size();
  eliminates_ = homes_ + delayed > 0;
  places_.assign(channels_ + delayed, linalg::Products::dropped);
  if (!eliminates_) return {};
  const linalg::Scales scales = scales_of(layout_.own, layout_.rows);
  home_scales_ = {};
  const auto place = [&](std::size_t index) {
    places_[index] = static_cast<std::uint32_t>(home_scales_.rows.size());
    index < channels_ ? home_scales_.append(scales, index)
                      : home_scales_.append(share.delayed, index - channels_);
  };
  for (std::size_t home = 0; home < homes_; ++home) {
    if (weights.dropped[home] == 0) place(home);
  }
  for (std::size_t k = 0; k < delayed; ++k) place(channels_ + k);
  eliminated_ = home_scales_.rows.size();
  for (std::size_t channel = homes_; channel < channels_; ++channel) place(channel);

  const linalg::Blocks blocks = share.matrix.expand(places_);
  Numbers sizes(home_scales_.rows.size()), ridges(homes_);
  for (const auto& [indices, values] : blocks.views()) {
    for (std::size_t k = 0; k < indices.size(); ++k)
      sizes[indices[k]] += std::abs(values[k * (indices.size() + 1)]);
  }
  MatrixEntries diagonal;
  for (std::size_t home = 0; home < homes_; ++home) {
    const std::size_t row = layout_.own + home;
    if (weights.dropped[home] != 0) continue;
    if (layout_.kinds[row] == Layout::Kind::shared && model_.problem.kind != Problem::Kind::prices)
      ridges[home] = model_.units.dual_ridge * model_.units.give(row) +
                     tuning::pivot_rounding * sizes[places_[home]] +
                     (sizes[places_[home]] < 1e-6 * model_.units.give(row) ? weights.floors[home] : 0);
    diagonal.push_back({places_[home], places_[home], weights.diagonal[row] - ridges[home]});
  }
  home_.factor(eliminated_, diagonal, blocks, home_scales_);
  return ridges;
}

void NewtonSystem::forward_homes(Numbers& channels, Right& right) {
  if (channels.size() != places_.size()) throw InputError("A neighbour's message is damaged.");
  if (!eliminates_) return;
  right.homes.resize(home_scales_.rows.size());
  for (std::size_t index = 0; index < places_.size(); ++index) {
    if (places_[index] != linalg::Products::dropped) right.homes[places_[index]] = channels[index];
  }
  home_.forward(right.homes);
  channels.resize(homes_);
  channels.insert(channels.end(), right.homes.begin() + static_cast<std::ptrdiff_t>(eliminated_),
                  right.homes.end());
}

void NewtonSystem::pass_on(Share& share) {
  if (!eliminates_) return;
  linalg::Product rest{.core = home_.schur_complement()};
  for (auto& index : rest.core.indices) index += homes_;
  share.matrix = {};
  share.matrix.add(std::move(rest));
  share.delayed = home_.delayed_scales(home_scales_);
  if (home_.delayed() > 0) share.totals.fire(Safeguard::delayed_pivot);
}

void NewtonSystem::backward_homes(const Right& right, Numbers& moves) {
  if (!eliminates_) return;
  Numbers unknowns(eliminated_);
  unknowns.insert(unknowns.end(), moves.begin() + homes_, moves.end());
  home_.backward(right.homes, unknowns);
  moves.resize(places_.size());
  for (std::size_t index = 0; index < places_.size(); ++index) {
    if (places_[index] != linalg::Products::dropped) moves[index] = unknowns[places_[index]];
  }
}

}  // namespace nashmesh::implicit
