#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

#include "agents/cluster.hpp"

namespace agents::detail {

/// A caller only dials. A worker answers, and also dials its peers.
enum class Role : std::uint8_t { client, server };

/// Whole messages of any size between processes, over connections that notice a silent peer.
/// Any thread may call it, and no call but `listen` blocks.
class Wire {
 public:
  using Connection = std::uint64_t;

  /// Called on the wire's one thread, which it must not hold up. Throwing closes the connection.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void received(Connection connection, std::string message) = 0;
    /// At most once, and not after `close`. The reason reads on from the peer's name.
    virtual void closed(Connection connection, std::string reason) = 0;
  };

  Wire(const Security& security, Role role);
  ~Wire();

  /// Gives the port.
  std::uint16_t listen(const Endpoint& endpoint, std::shared_ptr<Listener> listener);
  /// Messages may be sent at once. Each side gives up on the other after `patience` of silence.
  Connection connect(const Endpoint& endpoint, std::chrono::milliseconds patience,
                     std::shared_ptr<Listener> listener);
  void send(Connection connection, std::string message);
  /// Drops whatever has not gone out yet.
  void close(Connection connection) noexcept;
  /// Closes every connection and tells its listener, for want of memory.
  void fail() noexcept;

 private:
  struct Insides;
  std::unique_ptr<Insides> insides_;
};

/// Refuses an address beyond loopback, unless there is TLS or the user waives it.
void require_safe(const Endpoint& endpoint, const Security& security);

}  // namespace agents::detail
