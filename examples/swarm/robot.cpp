#include <poll.h>
#include <sys/socket.h>

#include "world.hpp"

namespace swarm {

using namespace std::chrono_literals;

void run_robot(const World& world, Index name, int socket) {
  const auto send_to = [socket](const sockaddr_in& address, std::span<const std::byte> bytes) {
    sendto(socket, bytes.data(), bytes.size(), MSG_DONTWAIT, reinterpret_cast<const sockaddr*>(&address),
           sizeof address);
  };
  const auto tell_onlooker = [&](const Report& report) {
    send_to(world.onlooker, std::as_bytes(std::span(&report, 1)));
  };
  // Loopback has no radio range, so a broadcast is one copy for each robot that is near enough.
  const auto broadcast = [&](std::span<const std::byte> bytes) {
    Report report{name, world.seconds()};
    for (Index other = 0; other < robots; ++other) {
      report.in_range[other] = world.weight(name, other) > 0;
      if (report.in_range[other]) send_to(world.addresses[other], bytes);
    }
    tell_onlooker(report);
  };
  std::array<std::byte, 128> buffer{};
  const auto wait_for_bytes = [&](Clock::time_point until) {
    pollfd waiting{socket, POLLIN, 0};
    const auto wait =
        std::chrono::ceil<std::chrono::milliseconds>(std::max(until - Clock::now(), Clock::duration()));
    const auto size = poll(&waiting, 1, static_cast<int>(wait.count())) > 0
                          ? recv(socket, buffer.data(), buffer.size(), MSG_DONTWAIT)
                          : 0;
    return std::span(buffer).first(static_cast<std::size_t>(std::max<ssize_t>(size, 0)));
  };
  // What came for an earlier life of this robot is gone.
  while (!wait_for_bytes(Clock::now()).empty()) continue;

  // Thirty processes share a few cores, so a datagram may take longer than on a real link.
  agents::LiveAgent agent(name, agents::LiveQuestion::fiedler, {.resend_after = 20ms});
  for (auto next_look = Clock::now(); world.seconds() < world.lasting;) {
    agent.receive(wait_for_bytes(std::min(agent.next_poll(), next_look)), Clock::now());
    for (const auto& datagram : agent.poll(Clock::now())) broadcast(datagram);
    if (Clock::now() < next_look) continue;
    next_look = Clock::now() + 100ms;
    for (Index other = 0; other < robots; ++other) {
      const auto weight = world.weight(name, other);
      weight > 0 ? agent.set_edge(other, weight) : agent.remove_edge(other);
    }
    if (agent.estimate()) tell_onlooker({name, world.seconds(), agent.estimate()});
  }
}

}  // namespace swarm
