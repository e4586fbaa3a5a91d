#pragma once

#include <stdexcept>

#include "agents/live.hpp"
#include "network/live/wire.hpp"

namespace agents::testing {

/// Feeds an agent the datagrams in the bytes, each of which follows its length. Each gets the right checksum
/// first, or none would reach the parser. The agent's neighbours are 1 and 2.
inline void feed_datagrams(std::span<const std::byte> bytes) {
  using namespace detail::live;
  constexpr auto question = LiveQuestion::fiedler;
  const Wire wire(salt_of(question, {}), longest_datagram);
  LiveAgent agent(0, question);
  agent.set_edge(1);
  agent.set_edge(2);
  for (LiveAgent::Time now; !bytes.empty(); now += std::chrono::milliseconds(1)) {
    const auto size = std::min(std::to_integer<std::size_t>(bytes.front()), bytes.size() - 1);
    Bytes datagram(bytes.begin() + 1, bytes.begin() + 1 + static_cast<std::ptrdiff_t>(size));
    bytes = bytes.subspan(1 + size);
    if (size >= header_bytes) wire.seal(datagram);
    agent.receive(datagram, now);
    for (const auto& sent : agent.poll(now)) {
      if (sent.size() > longest_datagram) throw std::logic_error("a datagram is too long");
    }
    if (agent.next_poll() <= now) throw std::logic_error("the agent lets no time pass");
  }
}

}  // namespace agents::testing
