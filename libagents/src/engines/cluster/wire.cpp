#include "engines/cluster/wire.hpp"

#include <sys/eventfd.h>

#include <atomic>
#include <csignal>
#include <functional>
#include <mutex>
#include <thread>

#include "engines/cluster/switchboard.hpp"
#include "support/thread_start.hpp"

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

  /// These need no memory.
  void raise(std::atomic<bool>& flag) const noexcept {
    flag = true;
    ::eventfd_write(bell.get(), 1);
  }
  std::atomic<bool> is_closing = false;
  std::atomic<bool> has_failed = false;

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
    while (!hatch->is_closing) {
      bool rang = false;
      guarded([&] { rang = board.attend(); });
      for (auto& work : rang ? hatch->take() : std::vector<Hatch::Work>()) guarded([&] { work(board); });
      if (hatch->has_failed.exchange(false)) board.drop_all();
    }
  }

  /// A failure that belongs to no one connection ends them all, so that nobody waits for what was lost.
  void guarded(FunctionRef<void()> work) const {
    try {
      work();
    } catch (const std::exception&) {
      hatch->has_failed = true;
    }
  }

  std::shared_ptr<Hatch> hatch = std::make_shared<Hatch>();
  Switchboard board;
  std::atomic<Connection> next_connection = 1;
  std::thread thread = starting_threads([this] { return std::thread([this] { run(); }); });
};

Wire::Wire(const Security& security, Role role) : insides_(std::make_unique<Insides>(security, role)) {}

Wire::~Wire() {
  insides_->hatch->raise(insides_->hatch->is_closing);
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
    try {
      board.expect(connection, static_cast<std::uint32_t>(patience.count()), listener);
    } catch (const std::bad_alloc&) {
      board.drop(connection);
      listener->closed(connection, Switchboard::no_memory);
    }
  });
  const auto call = [hatch = insides_->hatch, connection](const std::vector<SocketAddress>& addresses) {
    hatch->post([=](Switchboard& board) { board.call(connection, addresses); });
  };
  if (const auto addresses = addresses_of(endpoint, Lookup::numbers); !addresses.empty()) {
    call(addresses);
  } else {
    const auto look_up = [call, endpoint, hatch = insides_->hatch] {
      try {
        call(addresses_of(endpoint, Lookup::names));
      } catch (const std::bad_alloc&) {
        hatch->raise(hatch->has_failed);
      }
    };
    starting_threads([&] { std::thread(look_up).detach(); });
  }
  return connection;
}

void Wire::send(Connection connection, std::string message) {
  insides_->hatch->post([connection, message = std::move(message)](Switchboard& board) mutable {
    board.transmit(connection, std::move(message));
  });
}

void Wire::close(Connection connection) noexcept {
  try {
    insides_->hatch->post([connection](Switchboard& board) { board.drop(connection); });
  } catch (const std::bad_alloc&) {
    fail();
  }
}

void Wire::fail() noexcept { insides_->hatch->raise(insides_->hatch->has_failed); }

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
