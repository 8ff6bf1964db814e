#include "agent/link.h"

#include "base/error.h"

namespace nashmesh {

void SentLog::add(RoundMessage message) {
  traffic_.set_messages(traffic_.messages() + 1);
  traffic_.set_bytes(traffic_.bytes() + data_frame_bytes(message.values.size()));
  messages_.push_back(std::move(message));
}

void SentLog::forget_before(std::uint64_t round) {
  for (; first_round_ < round && !messages_.empty(); ++first_round_) messages_.pop_front();
}

void SentLog::save(pb::SentLog& message) const {
  message.set_first_round(first_round_);
  *message.mutable_traffic() = traffic_;
  std::size_t total = 0;
  for (const auto& kept : messages_) total += kept.values.size();
  message.mutable_values()->Reserve(static_cast<int>(total));
  for (const auto& [digest, values] : messages_) {
    message.add_digests(digest);
    message.add_sizes(static_cast<std::uint32_t>(values.size()));
    message.mutable_values()->Add(values.begin(), values.end());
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
  messages_.clear();
  auto next = message.values().begin();
  for (int k = 0; k < message.sizes_size(); ++k) {
    messages_.push_back({message.digests(k), {next, next + message.sizes(k)}});
    next += message.sizes(k);
  }
}

}  // namespace nashmesh
