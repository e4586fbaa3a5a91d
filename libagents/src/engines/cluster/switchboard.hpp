#pragma once

#include <deque>
#include <map>
#include <optional>

#include "engines/cluster/framing.hpp"
#include "engines/cluster/sockets.hpp"
#include "engines/cluster/stream.hpp"
#include "engines/cluster/wire.hpp"

namespace agents::detail {

/// Every connection of a Wire. One thread drives it, and it sleeps while there is none.
class Switchboard {
 public:
  using Connection = Wire::Connection;
  using Listener = std::shared_ptr<Wire::Listener>;

  /// Connections that come in are numbered from here, and those that go out from 1.
  static constexpr Connection first_accepted = Connection{1} << 62U;

  /// `bell` is an event descriptor, which other threads write to.
  Switchboard(const Security& security, Role role, const Descriptor& bell);

  /// Waits for something to happen, and sees to it. Tells whether the bell rang.
  bool attend();

  void listen(Descriptor socket, Listener listener);
  /// Opens a line whose addresses are still to come.
  void expect(Connection connection, std::uint32_t patience_ms, Listener listener);
  void call(Connection connection, std::vector<SocketAddress> addresses);
  void transmit(Connection connection, std::string message);
  void drop(Connection connection);
  /// Tells the listeners too.
  void drop_all();

  /// A reason so short that a string holds it with no allocation.
  static constexpr const char* no_memory = "had no memory";

 private:
  using Clock = std::chrono::steady_clock;

  struct Line {
    /// Null once the line has failed, and only lingers.
    Listener listener{};
    std::uint32_t patience_ms = 0;
    std::uint32_t silent_ms = 0;
    /// While it dials: the socket, and the addresses that are left to try.
    Descriptor dialling{};
    std::vector<SocketAddress> addresses{};
    std::optional<Stream> stream{};
    Unframer reader{};
    Framer writer{};
    bool awaits_room = false;
  };

  void watch(const Descriptor& socket, int operation, Connection connection, std::uint32_t events);
  void answer();
  void dial_next(Connection connection, Line& line, int error);
  void open(Connection connection, Line& line, Descriptor socket, Role role);
  /// Fails the line if the work throws, and does nothing if it has gone.
  void with_line(Connection connection, FunctionRef<void(Line&)> work);
  void serve(Connection connection, Line& line);
  void receive(Connection connection, Line& line, std::string_view bytes);
  void send(Connection connection, Line& line, bool read_needs_room = false);
  void tick();

  std::optional<Credentials> credentials_;
  Descriptor events_;
  Descriptor listening_;
  Listener listener_;
  bool is_door_shut_ = false;
  Connection next_accepted_ = first_accepted;
  std::map<Connection, Line> lines_;
  Clock::time_point next_tick_;
  std::vector<char> buffer_ = std::vector<char>(std::size_t{1} << 16U);
};

}  // namespace agents::detail
