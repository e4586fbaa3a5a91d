#pragma once

#include "comm/halo.hpp"
#include "site/mailbox.hpp"
#include "support/block.hpp"

namespace agents::detail {

/// One round that fills the ghosts of a block. The messages of a global sum may ride behind its values.
class HaloExchange {
 public:
  /// Sends each link its values, and the riders for its slot. Gives the number of values sent. With
  /// `announces`, the port is told what will come back.
  std::size_t send(Mailbox& mail, std::span<const Link> links, std::span<const Index> all_sends,
                   Block<double> vectors, std::span<const Packet> riders, bool announces) {
    links_ = links;
    vectors_ = vectors;
    mail.begin_round(Mailbox::Awaiting::ghosts, links.size());
    auto rider = riders.begin();
    const std::size_t each = vectors.width;
    std::size_t sent = 0;
    for (Index slot = 0; slot < links.size(); ++slot) {
      const auto& link = links[slot];
      auto size = link.sends * each;
      for (auto more = rider; more != riders.end() && more->slot == slot; ++more)
        size += more->values().size();
      Packet packet(mail.round, link.slot_at_peer, size);
      auto* out = packet.values().data();
      const auto sends = all_sends.subspan(link.first_send, link.sends);
      if (each == 1) {
        for (const auto i : sends) *out++ = *vectors[i];
      } else {
        for (const auto i : sends) out = std::copy_n(vectors[i], each, out);
      }
      for (; rider != riders.end() && rider->slot == slot; ++rider)
        out = std::ranges::copy(rider->values(), out).out;
      sent += size;
      if (announces) mail.port.expect(link.peer, link.ghosts * each);
      mail.port.send(link.peer, std::move(packet));
    }
    return sent;
  }

  /// Stores a packet's ghosts, and gives what rode behind them.
  [[nodiscard]] std::span<const double> unpack(const Packet& packet) const {
    if (packet.slot >= links_.size()) reject(packet);
    const auto& link = links_[packet.slot];
    const auto values = packet.values();
    const std::size_t each = vectors_.width;
    if (values.size() < link.ghosts * each) reject(packet);
    if (each == 1) {
      for (Index g = 0; g < link.ghosts; ++g) *vectors_[link.first_ghost + g] = values[g];
    } else {
      for (Index g = 0; g < link.ghosts; ++g)
        std::copy_n(&values[g * each], each, vectors_[link.first_ghost + g]);
    }
    return values.subspan(link.ghosts * each);
  }

 private:
  Block<double> vectors_;
  std::span<const Link> links_;
};

}  // namespace agents::detail
