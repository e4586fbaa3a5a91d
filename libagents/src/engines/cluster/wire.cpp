#include "engines/cluster/wire.hpp"

#include <sys/eventfd.h>

#include <atomic>
#include <csignal>
#include <functional>
#include <mutex>
#include <thread>

#include "engines/cluster/switchboard.hpp"

namespace agents::detail {
namespace {

/// Carries work to the wire's thread. It outlives the wire while a name is being looked up.
class Hatch {
 public:
  using Work = std::function<void(Switchboard&)>;

  void post(Work work) {
    const std::scoped_lock lock(mutex_);
    if (queue_.empty()) ::eventfd_write(bell.get(), 1);
    queue_.push_back(std::move(work));
  }

  std::vector<Work> take() {
    const std::scoped_lock lock(mutex_);
    eventfd_t rings = 0;
    ::eventfd_read(bell.get(), &rings);
    return std::exchange(queue_, {});
  }

  const Descriptor bell{::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};

 private:
  std::mutex mutex_;
  std::vector<Work> queue_;
};

}  // namespace

struct Wire::Insides {
  Insides(const Security& security, Role role) : board(security, role, hatch->bell) {}

  void run() {
    // OpenSSL writes in a way that raises SIGPIPE.
    sigset_t pipe;
    sigemptyset(&pipe);
    sigaddset(&pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe, nullptr);
    while (!is_closing) {
      if (!board.attend()) continue;
      for (auto& work : hatch->take()) work(board);
    }
  }

  std::shared_ptr<Hatch> hatch = std::make_shared<Hatch>();
  Switchboard board;
  std::atomic<Connection> next_connection = 1;
  bool is_closing = false;
  std::thread thread{[this] { run(); }};
};

Wire::Wire(const Security& security, Role role) : insides_(std::make_unique<Insides>(security, role)) {}

Wire::~Wire() {
  insides_->hatch->post([this](Switchboard& /*board*/) { insides_->is_closing = true; });
  insides_->thread.join();
}

std::uint16_t Wire::listen(const Endpoint& endpoint, std::shared_ptr<Listener> listener) {
  const auto socket = std::make_shared<Descriptor>(listen_on(endpoint));
  const auto port = port_of(*socket);
  insides_->hatch->post([socket, listener = std::move(listener)](Switchboard& board) {
    board.listen(std::move(*socket), listener);
  });
  return port;
}

Wire::Connection Wire::connect(const Endpoint& endpoint, std::chrono::milliseconds patience,
                               std::shared_ptr<Listener> listener) {
  const auto connection = insides_->next_connection++;
  insides_->hatch->post([connection, patience, listener = std::move(listener)](Switchboard& board) {
    board.expect(connection, static_cast<std::uint32_t>(patience.count()), listener);
  });
  const auto call = [hatch = insides_->hatch, connection](const std::vector<SocketAddress>& addresses) {
    hatch->post([=](Switchboard& board) { board.call(connection, addresses); });
  };
  if (const auto addresses = addresses_of(endpoint, Lookup::numbers); !addresses.empty()) {
    call(addresses);
  } else {
    std::thread([call, endpoint] { call(addresses_of(endpoint, Lookup::names)); }).detach();
  }
  return connection;
}

void Wire::send(Connection connection, std::string message) {
  insides_->hatch->post([connection, message = std::move(message)](Switchboard& board) mutable {
    board.transmit(connection, std::move(message));
  });
}

void Wire::close(Connection connection) {
  insides_->hatch->post([connection](Switchboard& board) { board.drop(connection); });
}

void require_safe(const Endpoint& endpoint, const Security& security) {
  // No name but localhost is trusted to stay on this machine.
  const auto& host = endpoint.host;
  const bool in_127 = host.starts_with("127.") && std::ranges::count(host, '.') == 3 &&
                      !addresses_of(endpoint, Lookup::numbers).empty();
  if (security.tls || security.insecure || in_127 || host == "localhost" || host == "::1") return;
  refuse(to_string(endpoint),
         " is not a loopback address, so it needs mutual TLS (--cert, --key and --ca) or an explicit "
         "--insecure");
}

}  // namespace agents::detail
