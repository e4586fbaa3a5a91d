// The wire on CAF's I/O module. It uses a broker with our own framing, and not CAF's actor protocol, which
// allocates whatever length a header claims, mangles doubles, and routes through third nodes.
#include "engines/cluster/wire.hpp"

#include <caf/io/broker.hpp>
#include <caf/io/middleman.hpp>
#include <caf/io/network/default_multiplexer.hpp>
#include <caf/openssl/manager.hpp>
#include <condition_variable>
#include <future>
#include <map>
#include <thread>

#include "engines/caf/scheduler.hpp"
#include "engines/caf/transport.hpp"
#include "engines/cluster/framing.hpp"
#include "support/text.hpp"

namespace agents::detail {
namespace {

namespace io = caf::io;
using Connection = Wire::Connection;

constexpr std::uint32_t tick_ms = 100;
/// How long a stranger may stay without a greeting.
constexpr std::uint32_t greeting_patience_ms = 5000;

/// Every connection's state. Only the event loop's thread touches it.
class Switchboard final : public io::broker {
 public:
  using broker::broker;

  caf::behavior make_behavior() override {
    return {
        [this](const io::new_connection_msg& call) {
          const auto connection = next_connection++;
          lines_[connection] = {.listener = listener, .patience_ms = greeting_patience_ms, .accepted = true};
          attach(connection, call.handle);
        },
        [this](const io::new_data_msg& data) { receive(data.handle, {data.buf.data(), data.buf.size()}); },
        [this](const io::connection_closed_msg& end) { hung_up(end.handle); },
        [](const io::acceptor_closed_msg& /*end*/) {}};
  }

  void on_exit() override {
    while (!lines_.empty()) drop(lines_.begin()->first);
    listener.reset();
  }

  void expect(Connection connection, std::uint32_t patience_ms, std::shared_ptr<Wire::Listener> to) {
    lines_[connection] = {.listener = std::move(to), .patience_ms = patience_ms};
  }

  void connected(Connection connection, caf::expected<io::network::native_socket> socket) {
    if (!socket) return fail(connection, "cannot be reached");
    if (!lines_.contains(connection)) return io::network::close_socket(*socket);
    const auto scribe = make_scribe(system(), *socket, protection, Role::client);
    if (!scribe) return fail(connection, "failed the TLS handshake");
    add_scribe(scribe);
    attach(connection, scribe->hdl());
  }

  void transmit(Connection connection, std::string message) {
    const auto found = lines_.find(connection);
    if (found == lines_.end()) return;
    auto& line = found->second;
    // Nothing goes to a peer that has not greeted us.
    if (!line.handle || !line.reader.patience_ms()) return line.held.push_back(std::move(message));
    write_message(wr_buf(*line.handle), message);
    flush(*line.handle);
  }

  void drop(Connection connection) {
    const auto line = lines_.extract(connection);
    if (!line) return;
    const auto& handle = line.mapped().handle;
    if (!handle || connections_.erase(*handle) == 0) return;
    // A graceful close would wait for a frozen peer to read, and keep the event loop alive for ever.
    io::network::shutdown_both(static_cast<io::network::native_socket>(handle->id()));
    close(*handle);
  }

  /// Silence is counted in ticks and not read from a clock, so that a process which was itself stopped for
  /// a while does not blame its peers.
  void tick() {
    std::vector<std::pair<Connection, std::string>> silent;
    for (auto& [connection, line] : lines_) {
      line.silent_ms += tick_ms;
      if (line.silent_ms > line.patience_ms) {
        silent.emplace_back(connection,
                            text(line.handle ? "has been silent for " : "cannot be reached within ",
                                 line.patience_ms, " ms"));
      } else if (line.handle && line.listener && line.reader.patience_ms()) {
        write_heartbeat(wr_buf(*line.handle));
        flush(*line.handle);
      }
    }
    for (auto& [connection, reason] : silent) fail(connection, std::move(reason));
  }

  Protection protection = Protection::none;
  std::shared_ptr<Wire::Listener> listener;
  std::atomic<Connection> next_connection = 1;

 private:
  struct Line {
    /// Null once the line has failed, and only lingers.
    std::shared_ptr<Wire::Listener> listener{};
    std::uint32_t patience_ms = 0;
    bool accepted = false;
    std::uint32_t silent_ms = 0;
    std::optional<io::connection_handle> handle{};
    Unframer reader{};
    std::vector<std::string> held{};
  };

  void attach(Connection connection, io::connection_handle handle) {
    auto& line = lines_.at(connection);
    line.handle = handle;
    connections_[handle] = connection;
    configure_read(handle, io::receive_policy::at_most(std::size_t{1} << 16));
    write_greeting(wr_buf(handle), line.patience_ms);
    flush(handle);
  }

  void receive(io::connection_handle handle, std::string_view bytes) {
    const auto known = connections_.find(handle);
    if (known == connections_.end()) return;
    const auto connection = known->second;
    auto& line = lines_.at(connection);
    if (!line.listener) return;
    try {
      line.reader.feed(bytes,
                       [&](std::string message) { line.listener->received(connection, std::move(message)); });
    } catch (const std::exception& error) {
      // The line lingers for a moment, so that a peer of another version gets to read our greeting.
      std::exchange(line.listener, {})->closed(connection, error.what());
      line.silent_ms = 0;
      line.patience_ms = tick_ms;
      return;
    }
    const auto wanted = line.reader.patience_ms();
    if (!wanted) return;
    line.silent_ms = 0;
    if (line.accepted) line.patience_ms = std::clamp<std::uint32_t>(*wanted, 5 * tick_ms, 3'600'000);
    for (auto& message : std::exchange(line.held, {})) transmit(connection, std::move(message));
  }

  void hung_up(io::connection_handle handle) {
    const auto known = connections_.extract(handle);
    if (!known) return;
    const bool greeted = lines_.at(known.mapped()).reader.patience_ms().has_value();
    fail(known.mapped(), greeted ? "closed the connection"
                         : protection == Protection::tls
                             ? "failed the TLS handshake: a certificate was refused, or it does not use TLS"
                             : "closed the connection with no greeting; it may require TLS");
  }

  void fail(Connection connection, std::string reason) {
    const auto found = lines_.find(connection);
    if (found == lines_.end()) return;
    const auto told = found->second.listener;
    drop(connection);
    if (told) told->closed(connection, std::move(reason));
  }

  std::map<Connection, Line> lines_;
  std::map<io::connection_handle, Connection> connections_;
};

struct WireConfig : ThreadlessConfig {
  explicit WireConfig(const Security& security) {
    load<io::middleman>();
    set("middleman.workers", 0);
    if (!security.tls) return;
    const auto existing = [](const std::filesystem::path& path, std::string_view what) {
      std::error_code error;
      if (path.empty()) refuse("TLS needs a certificate, a key and an authority; the ", what, " is missing");
      if (!std::filesystem::is_regular_file(path, error))
        refuse("the TLS ", what, " ", path.string(), " is not a file");
      return std::filesystem::absolute(path).string();
    };
    openssl_certificate = existing(security.tls->certificate, "certificate");
    openssl_key = existing(security.tls->key, "key");
    openssl_cafile = existing(security.tls->authority, "authority");
    load<caf::openssl::manager>();
  }
};

/// Lets a thread that is still connecting find out that the wire has gone.
struct Gate {
  std::mutex mutex;
  Switchboard* board = nullptr;
};

std::string host_of(const Endpoint& endpoint) {
  return endpoint.host == "localhost" ? "127.0.0.1" : endpoint.host;
}

}  // namespace

struct Wire::Insides {
  explicit Insides(const Security& security)
      : config(security),
        system(config),
        handle(system.middleman().named_broker<Switchboard>(caf::atom("agents"))),
        board(*static_cast<Switchboard*>(caf::actor_cast<caf::abstract_actor*>(handle))) {
    release_thread_logger();
    if (security.tls) check_credentials(system);
    board.protection = security.tls ? Protection::tls : Protection::none;
    gate->board = &board;
    ticker = std::jthread([this](const std::stop_token& stop) {
      std::mutex mutex;
      std::condition_variable_any never;
      std::unique_lock lock(mutex);
      while (!never.wait_for(lock, stop, std::chrono::milliseconds(tick_ms),
                             [&] { return stop.stop_requested(); })) {
        if (tick_pending.exchange(true)) continue;
        post([this] {
          tick_pending = false;
          board.tick();
        });
      }
    });
  }

  template <std::invocable F>
  void post(F work) {
    board.backend().post(std::move(work));
  }

  std::atomic<bool> tick_pending = false;
  WireConfig config;
  caf::actor_system system;
  caf::actor handle;
  Switchboard& board;
  std::shared_ptr<Gate> gate = std::make_shared<Gate>();
  std::jthread ticker;
};

Wire::Wire(const Security& security) : insides_(std::make_unique<Insides>(security)) {}

Wire::~Wire() {
  insides_->ticker = {};
  {
    const std::scoped_lock lock(insides_->gate->mutex);
    insides_->gate->board = nullptr;
  }
  // After this no listener is called, and nothing that was posted is still to run.
  std::promise<void> quiet;
  insides_->post([&] {
    insides_->board.on_exit();
    insides_->board.close_all();
    quiet.set_value();
  });
  quiet.get_future().wait();
}

std::uint16_t Wire::listen(const Endpoint& endpoint, std::shared_ptr<Listener> listener) {
  const auto socket = io::network::new_tcp_acceptor_impl(endpoint.port, host_of(endpoint).c_str(), true);
  if (!socket)
    refuse("cannot listen on ", to_string(endpoint),
           ": the port is taken, or the address is not this host's");
  const auto port = io::network::local_port_of_fd(*socket);
  insides_->post([&board = insides_->board, socket = *socket, listener = std::move(listener)] {
    board.listener = listener;
    board.add_doorman(make_doorman(board.system(), socket, board.protection));
  });
  return port ? *port : endpoint.port;
}

Connection Wire::connect(const Endpoint& endpoint, std::chrono::milliseconds patience,
                         std::shared_ptr<Listener> listener) {
  const auto connection = insides_->board.next_connection++;
  insides_->post([&board = insides_->board, connection, patience, listener = std::move(listener)] {
    board.expect(connection, static_cast<std::uint32_t>(patience.count()), listener);
  });
  // Connecting cannot be interrupted and may take minutes, so nobody waits for the thread that does it.
  std::thread([gate = insides_->gate, connection, host = host_of(endpoint), port = endpoint.port] {
    const auto socket = io::network::new_tcp_connection(host, port);
    const std::scoped_lock lock(gate->mutex);
    if (auto* const board = gate->board) {
      board->backend().post([board, connection, socket] { board->connected(connection, socket); });
    } else if (socket) {
      io::network::close_socket(*socket);
    }
  }).detach();
  return connection;
}

void Wire::send(Connection connection, std::string message) {
  insides_->post([&board = insides_->board, connection, message = std::move(message)]() mutable {
    board.transmit(connection, std::move(message));
  });
}

void Wire::close(Connection connection) {
  insides_->post([&board = insides_->board, connection] { board.drop(connection); });
}

}  // namespace agents::detail
