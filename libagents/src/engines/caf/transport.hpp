#pragma once

#include <caf/actor_system.hpp>
#include <caf/io/doorman.hpp>
#include <caf/io/network/native_socket.hpp>
#include <caf/io/scribe.hpp>
#include <cstdint>

// Puts sockets into CAF's event loop, bare or through its OpenSSL module.
namespace agents::detail {

enum class Protection : std::uint8_t { none, tls };
enum class Role : std::uint8_t { client, server };

/// Takes over a connected socket. Null, with the socket closed, if TLS fails at once.
caf::io::scribe_ptr make_scribe(caf::actor_system& system, caf::io::network::native_socket socket,
                                Protection protection, Role role);

/// Takes over a listening socket.
caf::io::doorman_ptr make_doorman(caf::actor_system& system, caf::io::network::native_socket socket,
                                  Protection protection);

/// Refuses a certificate, key or authority that cannot be loaded.
void check_credentials(caf::actor_system& system);

}  // namespace agents::detail
