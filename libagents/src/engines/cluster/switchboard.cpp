#include "engines/cluster/switchboard.hpp"

#include <sys/epoll.h>

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace agents::detail {
namespace {

constexpr std::uint32_t tick_ms = 100;
/// How long a stranger may stay without a greeting.
constexpr std::uint32_t greeting_patience_ms = 5000;
/// The reads or writes of one line before the others have their turn.
constexpr int burst = 64;

constexpr Wire::Connection bell_key = 0;
constexpr Wire::Connection door_key = ~bell_key;

std::string reason_of(const std::exception& error) {
  try {
    return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? Switchboard::no_memory : error.what();
  } catch (const std::bad_alloc&) {
    return Switchboard::no_memory;
  }
}

}  // namespace

Switchboard::Switchboard(const Security& security, Role role, const Descriptor& bell)
    : events_(bell ? ::epoll_create1(EPOLL_CLOEXEC) : -1) {
  if (!events_) throw EngineFailure("cannot open the network: " + reason_for());
  if (security.tls) credentials_.emplace(*security.tls, role);
  watch(bell, EPOLL_CTL_ADD, bell_key, EPOLLIN);
}

void Switchboard::watch(const Descriptor& socket, int operation, Connection connection,
                        std::uint32_t events) {
  epoll_event event{events, {.u64 = connection}};
  if (::epoll_ctl(events_.get(), operation, socket.get(), &event) != 0)
    throw EngineFailure("cannot be watched: " + reason_for());
}

bool Switchboard::attend() {
  const bool is_idle = lines_.empty() && !is_door_shut_;
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(next_tick_ - Clock::now()).count();
  std::array<epoll_event, 64> events{};
  const int count = ::epoll_wait(events_.get(), events.data(), events.size(),
                                 is_idle ? -1 : static_cast<int>(std::clamp<std::int64_t>(left, 0, tick_ms)));
  bool rang = false;
  for (const auto& event : std::span(events).first(std::max(count, 0))) {
    const Connection key = event.data.u64;
    rang = rang || key == bell_key;
    if (key == door_key) answer();
    with_line(key, [&](Line& line) { serve(key, line); });
  }
  if (is_idle || Clock::now() >= next_tick_) {
    if (!is_idle) tick();
    next_tick_ = Clock::now() + std::chrono::milliseconds(tick_ms);
  }
  return rang;
}

void Switchboard::with_line(Connection connection, FunctionRef<void(Line&)> work) {
  const auto found = lines_.find(connection);
  if (found == lines_.end()) return;
  try {
    work(found->second);
  } catch (const std::exception& error) {
    const auto told = found->second.listener;
    drop(connection);
    if (told) told->closed(connection, reason_of(error));
  }
}

void Switchboard::drop_all() {
  while (!lines_.empty()) {
    const auto [connection, told] = std::pair(lines_.begin()->first, lines_.begin()->second.listener);
    drop(connection);
    if (told) told->closed(connection, no_memory);
  }
}

void Switchboard::drop(Connection connection) {
  const auto line = lines_.extract(connection);
  if (!line) return;
  // A child of the host's may hold a copy of the socket, which closing would leave open and watched.
  const auto& socket = line.mapped().stream ? line.mapped().stream->socket() : line.mapped().dialling;
  ::epoll_ctl(events_.get(), EPOLL_CTL_DEL, socket.get(), nullptr);
  ::shutdown(socket.get(), SHUT_RDWR);
}

void Switchboard::listen(Descriptor socket, Listener listener) {
  listening_ = std::move(socket);
  listener_ = std::move(listener);
  watch(listening_, EPOLL_CTL_ADD, door_key, EPOLLIN);
}

void Switchboard::answer() {
  auto socket = answer_call(listening_);
  if (!socket) {
    // Without a descriptor for it, the call stays in the queue, and would wake us again at once.
    is_door_shut_ = errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM;
    if (is_door_shut_) watch(listening_, EPOLL_CTL_MOD, door_key, 0);
    return;
  }
  const auto connection = next_accepted_++;
  expect(connection, greeting_patience_ms, listener_);
  with_line(connection, [&](Line& line) { open(connection, line, std::move(socket), Role::server); });
}

void Switchboard::expect(Connection connection, std::uint32_t patience_ms, Listener listener) {
  auto& line = lines_[connection];
  line.listener = std::move(listener);
  line.patience_ms = patience_ms;
  line.writer.greet(patience_ms);
}

void Switchboard::call(Connection connection, std::vector<SocketAddress> addresses) {
  with_line(connection, [&](Line& line) {
    if (addresses.empty()) throw Error("cannot be reached: its name is not known");
    line.addresses = std::move(addresses);
    dial_next(connection, line, 0);
  });
}

void Switchboard::dial_next(Connection connection, Line& line, int error) {
  while (!line.addresses.empty()) {
    line.dialling = dial(line.addresses.front());
    error = errno;
    line.addresses.erase(line.addresses.begin());
    if (line.dialling) return watch(line.dialling, EPOLL_CTL_ADD, connection, EPOLLOUT);
  }
  throw Error(text("cannot be reached (", reason_for(error), ")"));
}

void Switchboard::open(Connection connection, Line& line, Descriptor socket, Role role) {
  line.stream.emplace(std::move(socket), credentials_ ? &*credentials_ : nullptr, role);
  watch(line.stream->socket(), EPOLL_CTL_ADD, connection, EPOLLIN);
  serve(connection, line);
}

void Switchboard::serve(Connection connection, Line& line) {
  if (!line.stream) {
    watch(line.dialling, EPOLL_CTL_DEL, connection, 0);
    if (const int error = error_of(line.dialling)) return dial_next(connection, line, error);
    return open(connection, line, std::move(line.dialling), Role::client);
  }
  auto state = Stream::State::open;
  for (int k = 0; k < burst && state == Stream::State::open; ++k) {
    const auto moved = line.stream->read(buffer_);
    state = moved.state;
    if (moved.bytes > 0) receive(connection, line, {buffer_.data(), moved.bytes});
  }
  if (state != Stream::State::closed) return send(connection, line, state == Stream::State::must_write);
  if (line.reader.patience_ms()) throw Error("closed the connection");
  if (!credentials_) throw Error("closed the connection with no greeting; it may require TLS");
  const auto& complaint = line.stream->complaint();
  throw Error(text("failed the TLS handshake: a certificate was refused, or it does not use TLS",
                   complaint.empty() ? "" : text(" (", complaint, ")")));
}

void Switchboard::receive(Connection connection, Line& line, std::string_view bytes) {
  if (!line.listener) return;
  try {
    line.reader.feed(bytes,
                     [&](std::string message) { line.listener->received(connection, std::move(message)); });
  } catch (const std::exception& error) {
    // The line lingers for a moment, so that a peer of another version gets to read our greeting.
    std::exchange(line.listener, {})->closed(connection, reason_of(error));
    line.silent_ms = 0;
    line.patience_ms = tick_ms;
    return;
  }
  const auto wanted = line.reader.patience_ms();
  if (!wanted) return;
  line.silent_ms = 0;
  if (connection >= first_accepted)
    line.patience_ms = std::clamp<std::uint32_t>(*wanted, 5 * tick_ms, 3'600'000);
  line.writer.release();
}

void Switchboard::transmit(Connection connection, std::string message) {
  with_line(connection, [&](Line& line) {
    line.writer.add(std::move(message));
    if (line.stream && !line.awaits_room) send(connection, line);
  });
}

void Switchboard::send(Connection connection, Line& line, bool read_needs_room) {
  auto state = Stream::State::open;
  for (int k = 0; k < burst && state == Stream::State::open && !line.writer.next().empty(); ++k) {
    const auto moved = line.stream->write(line.writer.next());
    state = moved.state;
    line.writer.advance(moved.bytes);
  }
  // Where writing has failed, the next read tells, after it has taken what the peer said last.
  const bool awaits_room = read_needs_room || state == Stream::State::must_write ||
                           (state == Stream::State::open && !line.writer.next().empty());
  if (std::exchange(line.awaits_room, awaits_room) != awaits_room)
    watch(line.stream->socket(), EPOLL_CTL_MOD, connection, awaits_room ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

/// Silence is counted in ticks and not read from a clock, so that a process which was itself stopped for a
/// while does not blame its peers.
void Switchboard::tick() {
  if (std::exchange(is_door_shut_, false)) watch(listening_, EPOLL_CTL_MOD, door_key, EPOLLIN);
  for (auto next = lines_.begin(); next != lines_.end();) {
    const auto connection = next++->first;
    with_line(connection, [&](Line& line) {
      line.silent_ms += tick_ms;
      if (line.silent_ms > line.patience_ms)
        throw Error(text(line.stream ? "has been silent for " : "cannot be reached within ", line.patience_ms,
                         " ms"));
      if (!line.listener || !line.reader.patience_ms() || line.awaits_room) return;
      line.writer.beat();
      send(connection, line);
    });
  }
}

}  // namespace agents::detail
