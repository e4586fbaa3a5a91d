#include "network/reliable_link.hpp"

namespace agents::detail {

Frame ReliableLink::send(Packet&& packet, Time now) {
  unacknowledged_.push_back({packet, now});
  acknowledge_at_.reset();
  return {++sent_, received_, std::move(packet)};
}

bool ReliableLink::receive(Frame&& frame, Time now) {
  // Rounds keep a sender from running ahead, so only an election's messages ever pile up.
  constexpr std::uint64_t window = 1U << 16U;
  if (frame.received > sent_ || frame.number > received_ + window) return false;
  if (const auto open = sent_ - frame.received; open < unacknowledged_.size())
    unacknowledged_.erase(unacknowledged_.begin(), unacknowledged_.end() - static_cast<std::ptrdiff_t>(open));
  if (frame.number == 0) return true;
  // A repeat means that the acknowledgement was lost.
  if (!acknowledge_at_) acknowledge_at_ = now + timing_.acknowledge;
  if (frame.number > received_) arrived_.try_emplace(frame.number, std::move(frame.packet));
  while (arrived_.contains(received_ + 1)) ++received_;
  return true;
}

std::optional<Packet> ReliableLink::take() {
  if (taken_ == received_) return std::nullopt;
  ++taken_;
  return std::move(arrived_.extract(arrived_.begin()).mapped());
}

std::optional<Frame> ReliableLink::poll(Time now) {
  // Later packets may only be waiting behind the oldest, so that alone is sent again.
  if (!unacknowledged_.empty() && now >= unacknowledged_.front().sent + timing_.resend) {
    unacknowledged_.front().sent = now;
    acknowledge_at_.reset();
    return Frame{sent_ - unacknowledged_.size() + 1, received_, unacknowledged_.front().packet};
  }
  if (!acknowledge_at_ || now < *acknowledge_at_) return std::nullopt;
  acknowledge_at_.reset();
  return acknowledgement();
}

std::optional<ReliableLink::Time> ReliableLink::next_poll() const {
  if (unacknowledged_.empty()) return acknowledge_at_;
  const auto resend_at = unacknowledged_.front().sent + timing_.resend;
  return std::min(resend_at, acknowledge_at_.value_or(resend_at));
}

}  // namespace agents::detail
