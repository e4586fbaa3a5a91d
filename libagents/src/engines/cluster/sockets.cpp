#include "engines/cluster/sockets.hpp"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <algorithm>
#include <cstring>

#include "support/finally.hpp"
#include "support/text.hpp"

namespace agents::detail {
namespace {

constexpr int socket_flags = SOCK_NONBLOCK | SOCK_CLOEXEC;

void set_option(const Descriptor& socket, int level, int option, int value) {
  if (socket) ::setsockopt(socket.get(), level, option, &value, sizeof value);
}

const sockaddr* generic(const SocketAddress& address) {
  return reinterpret_cast<const sockaddr*>(&address.bytes);
}

}  // namespace

std::vector<SocketAddress> addresses_of(const Endpoint& endpoint, Lookup lookup) {
  addrinfo wanted{};
  wanted.ai_flags = AI_NUMERICSERV | (lookup == Lookup::numbers ? AI_NUMERICHOST : 0);
  wanted.ai_socktype = SOCK_STREAM;
  const auto host = endpoint.host == "localhost" ? "127.0.0.1" : endpoint.host;
  addrinfo* list = nullptr;
  if (::getaddrinfo(host.c_str(), std::to_string(endpoint.port).c_str(), &wanted, &list) != 0) return {};
  const Finally release([&] { ::freeaddrinfo(list); });
  std::vector<SocketAddress> addresses;
  for (const auto* found = list; found != nullptr; found = found->ai_next) {
    auto& address = addresses.emplace_back();
    address.size = found->ai_addrlen;
    std::memcpy(&address.bytes, found->ai_addr, address.size);
  }
  std::ranges::stable_partition(addresses,
                                [](const SocketAddress& one) { return one.bytes.ss_family == AF_INET; });
  return addresses;
}

Descriptor listen_on(const Endpoint& endpoint) {
  std::string cause = "the host is not known";
  for (const auto& address : addresses_of(endpoint, Lookup::names)) {
    Descriptor socket(::socket(address.bytes.ss_family, SOCK_STREAM | socket_flags, 0));
    set_option(socket, SOL_SOCKET, SO_REUSEADDR, 1);
    if (address.bytes.ss_family == AF_INET6) set_option(socket, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    if (socket && ::bind(socket.get(), generic(address), address.size) == 0 &&
        ::listen(socket.get(), SOMAXCONN) == 0)
      return socket;
    cause = errno == EADDRINUSE      ? "the port is taken"
            : errno == EADDRNOTAVAIL ? "the address is not this host's"
                                     : reason_for();
  }
  refuse("cannot listen on ", to_string(endpoint), ": ", cause);
}

std::uint16_t port_of(const Descriptor& socket) {
  // The port lies at the same place in the addresses of both versions.
  sockaddr_in6 address{};
  socklen_t size = sizeof address;
  ::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

Descriptor dial(const SocketAddress& address) {
  Descriptor socket(::socket(address.bytes.ss_family, SOCK_STREAM | socket_flags, 0));
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  if (socket && ::connect(socket.get(), generic(address), address.size) != 0 && errno != EINPROGRESS)
    return Descriptor();
  return socket;
}

Descriptor answer_call(const Descriptor& listening) {
  Descriptor socket(::accept4(listening.get(), nullptr, nullptr, socket_flags));
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  return socket;
}

int error_of(const Descriptor& socket) {
  int error = 0;
  socklen_t size = sizeof error;
  return ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

}  // namespace agents::detail
