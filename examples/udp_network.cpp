// 34 stations pass work to their neighbours, and want to know how it will be spread in the long run. Each is
// a process that knows only its own links, and talks over UDP on loopback. No process ever sees the matrix.
//
//   udp_network [SHARE]     drop this share of the datagrams on purpose; 0.1 by default
#include <arpa/inet.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <agents/agent.hpp>
#include <array>
#include <cstdio>
#include <map>
#include <random>

namespace {

using agents::Index;
using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr Index stations = 34;

/// Each station is wired to the next, and to one across the ring.
bool are_linked(Index a, Index b) {
  const auto wires = [](Index from, Index to) {
    return to == (from + 1) % stations || to == (3 * from + 7) % stations;
  };
  return a != b && (wires(a, b) || wires(b, a));
}

/// A station hands its work to each neighbour at the rate 1 / its size. So its share will follow its size.
double size_of(Index station) { return 1 + station % 4; }

/// The life of one station.
int serve(Index name, int socket, const std::map<Index, sockaddr_in>& neighbours, std::uint64_t run,
          double loss) {
  agents::LocalEntries flows;
  for (const auto& [neighbour, address] : neighbours) {
    flows.couplings.push_back({neighbour, 1 / size_of(neighbour), 1 / size_of(name)});
    flows.diagonal -= 1 / size_of(name);
  }
  std::mt19937 random(name);
  const auto send_to = [&](Index neighbour, std::span<const std::byte> bytes) {
    if (std::bernoulli_distribution(loss)(random)) return;
    sendto(socket, bytes.data(), bytes.size(), 0,
           reinterpret_cast<const sockaddr*>(&neighbours.at(neighbour)), sizeof(sockaddr_in));
  };
  std::array<std::byte, 65'536> buffer{};
  const auto wait_for_bytes = [&](Clock::time_point until) {
    pollfd waiting{socket, POLLIN, 0};
    const auto patience =
        std::chrono::ceil<std::chrono::milliseconds>(std::max(until, Clock::now()) - Clock::now());
    const auto size = poll(&waiting, 1, std::max(static_cast<int>(patience.count()), 0)) > 0
                          ? recv(socket, buffer.data(), buffer.size(), MSG_DONTWAIT)
                          : 0;
    return std::span(buffer).first(static_cast<std::size_t>(std::max<ssize_t>(size, 0)));
  };

  agents::Agent agent(name, flows, 0.0, {.run = run, .resend_after = 4ms, .patience = 20s});
  for (auto next = agent.next_poll(); next; next = agent.next_poll()) {
    const auto bytes = wait_for_bytes(*next);
    agent.receive(bytes, Clock::now());
    for (const auto& datagram : agent.poll(Clock::now())) send_to(datagram.to, datagram.bytes);
  }

  const auto& result = *agent.result();
  std::printf("station %2u of size %.0f: %.6f, %s after %lu iterations and %lu resends. %s\n", name,
              size_of(name), result.value.real(), to_string(result.status).data(), result.iterations,
              result.retransmissions, result.note.c_str());
  return result.status == agents::Status::converged ? 0 : 1;
}

}  // namespace

int main(int count, char** arguments) {
  const auto loss = count > 1 ? std::atof(arguments[1]) : 0.1;
  if (!(loss >= 0 && loss <= 0.5)) return std::fputs("The share to drop must be from 0 to 0.5.\n", stderr), 2;

  // This process only lays the wires: it picks the ports, and starts the stations.
  std::array<int, stations> sockets{};
  std::array<sockaddr_in, stations> addresses{};
  for (Index name = 0; name < stations; ++name) {
    addresses[name].sin_family = AF_INET;
    addresses[name].sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    auto* const address = reinterpret_cast<sockaddr*>(&addresses[name]);
    socklen_t length = sizeof(sockaddr_in);
    sockets[name] = socket(AF_INET, SOCK_DGRAM, 0);
    if (bind(sockets[name], address, length) != 0 || getsockname(sockets[name], address, &length) != 0)
      return std::perror("no port on loopback"), 2;
  }
  const std::uint64_t run = std::random_device()();
  for (Index name = 0; name < stations; ++name) {
    if (fork() != 0) continue;
    alarm(200);
    std::map<Index, sockaddr_in> neighbours;
    for (Index other = 0; other < stations; ++other) {
      if (are_linked(name, other)) neighbours[other] = addresses[other];
      if (other != name) close(sockets[other]);
    }
    return serve(name, sockets[name], neighbours, run, loss);
  }
  Index converged = 0;
  for (int status = 0; wait(&status) > 0;) converged += status == 0 ? 1 : 0;
  std::printf("%u of %u processes converged\n", converged, stations);
  return converged == stations ? 0 : 1;
}
