#include "agent/link.h"

#include <algorithm>

#include "base/error.h"

namespace nashmesh {

bool SentLog::went_before(std::uint64_t round, std::uint64_t marker) const {
  return entries_[round - first_round_].markers < marker;
}

void SentLog::resend(Frame& frame, std::uint64_t markers) {
  Entry& entry = entries_[frame.round - first_round_];
  entry.markers = markers;
  frame.digest = entry.digest;
  frame.values.assign(values_.data() + entry.begin, values_.data() + entry.begin + entry.size);
  // Round 0 is first written before there is a connection to send it on.
  if (frame.round > 0) traffic_.set_resent(traffic_.resent() + 1);
}

void SentLog::add(const Frame& frame, std::uint64_t markers, bool sent) {
  if (sent) {
    traffic_.set_messages(traffic_.messages() + 1);
    traffic_.set_bytes(traffic_.bytes() + data_frame_bytes(frame.values.size()));
  }
  entries_.push_back({frame.digest, values_.size(), frame.values.size(), markers});
  values_.insert(values_.end(), frame.values.begin(), frame.values.end());
}

void SentLog::forget_before(std::uint64_t round) {
  if (round <= first_round_) return;
  const std::size_t count = std::min<std::uint64_t>(round - first_round_, entries_.size());
  const std::size_t values = count < entries_.size() ? entries_[count].begin : values_.size();
  first_round_ += count;
  entries_.erase(entries_.begin(), entries_.begin() + static_cast<std::ptrdiff_t>(count));
  values_.erase(values_.begin(), values_.begin() + static_cast<std::ptrdiff_t>(values));
  for (Entry& entry : entries_) entry.begin -= values;
  // Where one frame in many is long, thousands of simulated links must not each keep room for it.
  constexpr std::size_t room_worth_keeping = 256;
  if (values_.capacity() > std::max(room_worth_keeping, 8 * values_.size())) values_.shrink_to_fit();
}

void SentLog::save(pb::SentLog& message) const {
  message.set_first_round(first_round_);
  *message.mutable_traffic() = traffic_;
  message.mutable_values()->Assign(values_.begin(), values_.end());
  for (const Entry& entry : entries_) {
    message.add_digests(entry.digest);
    message.add_sizes(static_cast<std::uint32_t>(entry.size));
  }
}

void SentLog::load(const pb::SentLog& message) {
  std::int64_t total = 0;
  for (const std::uint32_t size : message.sizes()) total += size;
  if (message.digests_size() != message.sizes_size() || total != message.values_size()) {
    throw InputError("the checkpoint's record of sent messages is damaged");
  }
  first_round_ = message.first_round();
  traffic_ = message.traffic();
  values_.assign(message.values().begin(), message.values().end());
  entries_.clear();
  std::size_t begin = 0;
  for (int k = 0; k < message.sizes_size(); ++k) {
    entries_.push_back({message.digests(k), begin, message.sizes(k), 0});
    begin += message.sizes(k);
  }
}

}  // namespace nashmesh
