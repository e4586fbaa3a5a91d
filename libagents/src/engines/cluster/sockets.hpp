#pragma once

#include <sys/socket.h>

#include <vector>

#include "agents/cluster.hpp"
#include "support/descriptor.hpp"

// TCP sockets that never block, and that no child process inherits.
namespace agents::detail {

struct SocketAddress {
  sockaddr_storage bytes{};
  socklen_t size = 0;
};

/// Asking for a name may take long, and cannot be stopped.
enum class Lookup : std::uint8_t { numbers, names };

/// IPv4 first. Empty if the host is not known.
std::vector<SocketAddress> addresses_of(const Endpoint& endpoint, Lookup lookup);

/// Refuses an address that cannot be had.
Descriptor listen_on(const Endpoint& endpoint);
std::uint16_t port_of(const Descriptor& socket);

// These two leave the cause of a failure in errno.
/// The socket becomes writable once the call has succeeded or failed.
Descriptor dial(const SocketAddress& address);
Descriptor answer_call(const Descriptor& listening);
/// How `dial` has ended: 0, or the error's number.
int error_of(const Descriptor& socket);

}  // namespace agents::detail
