#pragma once

#include <map>
#include <optional>
#include <vector>

#include "site/packet.hpp"

namespace agents::detail {

/// What crosses a link that may lose, repeat or reorder.
struct Frame {
  /// The packet's, from 1. A bare acknowledgement has 0.
  std::uint64_t number = 0;
  /// The sender has all the packets up to this one.
  std::uint64_t received = 0;
  Packet packet{};
};

/// One end of such a link, which hands on each packet once and in order. Time is in any unit.
class ReliableLink {
 public:
  using Time = std::int64_t;
  struct Timing {
    /// How long an acknowledgement waits for a packet to ride on.
    Time acknowledge;
    /// That, and more than the way there and back.
    Time resend;
  };

  explicit ReliableLink(Timing timing) : timing_(timing) {}

  [[nodiscard]] Frame send(Packet&& packet, Time now);
  /// False, with no effect, for a frame that the other end cannot have sent.
  bool receive(Frame&& frame, Time now);
  /// The next packet, once it has come.
  [[nodiscard]] std::optional<Packet> take();
  /// A packet to send again or an acknowledgement, if it is time for one.
  [[nodiscard]] std::optional<Frame> poll(Time now);
  /// When that will be.
  [[nodiscard]] std::optional<Time> next_poll() const;
  /// The other end has said that it has all the packets up to this one.
  [[nodiscard]] std::uint64_t acknowledged() const { return sent_ - unacknowledged_.size(); }
  /// Whether the other end knows of more that this one has sent or acknowledged than this one does.
  [[nodiscard]] bool has_forgotten(const Frame& frame, std::uint64_t acknowledged_there) const {
    return frame.received > sent_ || acknowledged_there > received_;
  }
  [[nodiscard]] Frame acknowledgement() const { return {0, received_}; }

 private:
  struct Kept {
    Packet packet;
    Time sent;
  };

  Timing timing_;
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
  std::uint64_t taken_ = 0;
  /// The latest packets sent, oldest first.
  std::vector<Kept> unacknowledged_;
  std::map<std::uint64_t, Packet> arrived_;
  std::optional<Time> acknowledge_at_;
};

}  // namespace agents::detail
