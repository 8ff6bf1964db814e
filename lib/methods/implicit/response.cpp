// With H and B the force's derivatives by the own variables and by the others' shares, G the player's own
// terms in the sums s, and A its constraints' normals, its move d from the answer z solves
//   (H - B G + weights) d + B ds + A' dmultipliers + imbalance - B G (z - trial) = 0
// along the directions that its binding constraints leave free.
#include "methods/implicit/response.h"

#include <algorithm>

#include "base/numbers.h"

namespace nashmesh::implicit {
namespace {

double weighted_sum(std::span<const Coefficient> terms, std::span<const double> values) {
  double sum = 0;
  for (const auto& [j, a] : terms) sum += a * values[j];
  return sum;
}

}  // namespace

Wiring::Wiring(const Part& part) : own_terms(part.reads.size()) {
  for (const Read& read : part.reads) channels.push_back(read.channel);
  for (const Contribution& contribution : part.contributions) channels.push_back(contribution.channel);
  std::ranges::sort(channels);
  channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
  const auto place = [&](std::uint32_t channel) {
    return static_cast<std::size_t>(std::ranges::lower_bound(channels, channel) - channels.begin());
  };
  for (const Read& read : part.reads) read_places.push_back(place(read.channel));
  for (const Contribution& contribution : part.contributions) {
    contribution_places.push_back(place(contribution.channel));
    const auto read = std::ranges::lower_bound(part.reads, contribution.channel, {}, &Read::channel);
    if (read != part.reads.end() && read->channel == contribution.channel)
      own_terms[read - part.reads.begin()] = contribution.coefficients;
  }
}

double Wiring::own_share(std::size_t read, std::span<const double> own) const {
  return weighted_sum(own_terms[read], own);
}

Response::Response(const Part& part, const Wiring& wiring, OwnCost& cost, LocalSolver& solver,
                   std::span<const double> x, const Numbers& weights, Numbers imbalance, const Numbers& lead)
    : wiring_(&wiring), solver_(&solver), matrix_(cost.derivatives().own), force_(std::move(imbalance)) {
  const auto size = static_cast<std::uint32_t>(part.size());
  for (const auto& [j, k, value] : cost.derivatives().reads) {
    inputs_.push_back({j, static_cast<std::uint32_t>(wiring.read_places[k]), value});
    for (const auto& [l, a] : wiring.own_terms[k]) matrix_.push_back({j, l, -value * a});
    force_[j] -= value * weighted_sum(wiring.own_terms[k], lead);
  }
  // The weights come last: they may be far smaller than the terms that cancel before them.
  for (std::uint32_t j = 0; j < size; ++j) matrix_.push_back({j, j, weights[j]});
  for (std::size_t k = 0; k < part.contributions.size(); ++k) {
    if (part.contributions[k].channel >= part.sums) {
      for (const auto& [j, a] : cost.derivatives().normals[k])
        inputs_.push_back({j, static_cast<std::uint32_t>(wiring.contribution_places[k]), a});
    }
    Output& output = outputs_.emplace_back();
    for (const auto& [j, a] : cost.contribution_slopes(k, x)) {
      if (j < size) {
        output.own.push_back({j, a});
        continue;
      }
      output.direct.push_back({static_cast<std::uint32_t>(wiring.read_places[j - size]), a});
      for (const auto& [l, g] : wiring.own_terms[j - size]) output.own.push_back({l, -a * g});
      output.constant -= a * weighted_sum(wiring.own_terms[j - size], lead);
    }
  }
}

void Response::add_force(std::span<const double> direction, std::span<double> force) const {
  for (const auto& [j, place, value] : inputs_) force[j] += value * direction[place];
}

Numbers Response::move(std::span<const double> direction) const {
  Numbers move = force_;
  add_force(direction, move);
  return solver_->respond(matrix_, move) && all_finite(move) ? move : Numbers();
}

bool Response::predict(std::span<ChannelShare> channels, bool slopes) const {
  const std::size_t size = force_.size();
  // The first column is the move if no channel moves. Each channel that acts on the player adds one.
  std::vector<std::size_t> columns(channels.size());
  std::size_t count = 1;
  for (const MatrixEntry& entry : inputs_) {
    if (slopes && columns[entry.column] == 0) columns[entry.column] = count++;
  }
  Numbers moves = force_;
  moves.resize(size * count);
  for (const auto& [j, place, value] : inputs_) {
    if (slopes) moves[columns[place] * size + j] += value;
  }
  if (!solver_->respond(matrix_, moves) || !all_finite(moves)) return false;
  const auto column = [&](std::size_t k) { return std::span(moves).subspan(k * size, size); };
  Numbers row(slopes ? channels.size() : 0);
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    ChannelShare& share = channels[wiring_->contribution_places[k]];
    share.predicted = share.value + outputs_[k].constant + weighted_sum(outputs_[k].own, column(0));
    if (!slopes) continue;
    for (std::size_t place = 0; place < row.size(); ++place)
      row[place] = columns[place] == 0 ? 0 : weighted_sum(outputs_[k].own, column(columns[place]));
    for (const auto& [place, a] : outputs_[k].direct) row[place] += a;
    for (std::size_t place = 0; place < row.size(); ++place) {
      if (row[place] == 0) continue;
      share.columns.push_back(wiring_->channels[place]);
      share.slopes.push_back(row[place]);
    }
  }
  return true;
}

void Response::multiply(std::span<const double> direction, std::span<ChannelShare> channels) const {
  Numbers move(force_.size());
  add_force(direction, move);
  solver_->respond(matrix_, move);
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    channels[wiring_->contribution_places[k]].predicted =
        weighted_sum(outputs_[k].own, move) + weighted_sum(outputs_[k].direct, direction);
  }
}

}  // namespace nashmesh::implicit
