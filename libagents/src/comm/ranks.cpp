#include "agents/detail/ranks.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "support/fold.hpp"
#include "support/text.hpp"

namespace agents::detail {
namespace {

MessageBuffer buffer_of(std::string_view bytes) {
  if (bytes.empty()) return {};
  MessageBuffer buffer(2 + bytes.size() / sizeof(double));
  buffer.front() = static_cast<double>(bytes.size());
  bytes.copy(reinterpret_cast<char*>(&buffer[1]), bytes.size());
  return buffer;
}

[[noreturn]] void fail_out_of_step() {
  throw EngineFailure("the ranks are out of step: each must make the same calls, with the same options");
}

std::string_view bytes_in(const MessageBuffer& buffer) {
  if (buffer.empty()) return {};
  if (!(buffer[0] > 0 && buffer[0] < static_cast<double>(sizeof(double) * (buffer.size() - 1))))
    fail_out_of_step();
  return {reinterpret_cast<const char*>(&buffer[1]), static_cast<std::size_t>(buffer.front())};
}

enum class Blame : char { input, engine, other };

/// A byte for its kind, one for its code, and then its message.
std::string describe_failure(const std::exception_ptr& failure, Index rank) {
  const auto as = [](Blame blame, std::string_view message, Error::Code code = {}) {
    return std::string{static_cast<char>(blame), static_cast<char>(code)}.append(message);
  };
  try {
    std::rethrow_exception(failure);
  } catch (const InvalidInput& error) {
    return as(Blame::input, error.what(), error.code());
  } catch (const EngineFailure& error) {
    return as(Blame::engine, error.what(), error.code());
  } catch (const Error& error) {
    return as(Blame::other, error.what(), error.code());
  } catch (const std::bad_alloc&) {
    return as(Blame::engine, text("rank ", rank, " ran out of memory"));
  } catch (const std::exception& error) {
    return as(Blame::engine, text("rank ", rank, " failed: ", error.what()));
  } catch (...) {
    return as(Blame::engine, text("rank ", rank, " threw an exception"));
  }
}

}  // namespace

const Ranks& Ranks::alone() {
  // Never destroyed, so that a static object's destructor may still solve.
  static const auto* const ranks = new Ranks();
  return *ranks;
}

void Ranks::run(const std::function<void()>& work) const {
  const std::unique_lock lock(calling_, std::try_to_lock);
  if (!lock) refuse("an MPI engine takes one call at a time; give each thread an engine of its own");
  const bool is_outermost = depth_ == 0;
  if (is_outermost) communicator_->begin_call();
  ++depth_;
  try {
    work();
    // No rank may leave while another can still fail.
    if (is_outermost) {
      open_communicator();
      (void)allreduce_or(false);
    }
  } catch (...) {
    if (state_ == State::sound) {
      state_ = State::failed;
      communicator_->raise_alarm();
    }
    if (state_ == State::failed) failure_ = std::current_exception();
    if (--depth_ > 0) throw;
    throw_everywhere();
  }
  --depth_;
}

void Ranks::throw_everywhere() const {
  communicator_->recover();
  state_ = State::sound;
  const auto own = std::exchange(failure_, {});
  communicator_->begin_call();
  const auto origin = allreduce_min(own ? rank() : size());
  const auto report = broadcast_first(own ? describe_failure(own, rank()) : "");
  if (origin == rank()) std::rethrow_exception(own);
  const auto message = report.substr(2);
  const auto code = static_cast<Error::Code>(report[1]);
  switch (static_cast<Blame>(report.front())) {
    case Blame::input: throw InvalidInput(message, code);
    case Blame::engine: throw EngineFailure(message, code);
    default: throw Error(message, code);
  }
}

void Ranks::heed_alarm() const {
  state_ = State::alarmed;
  throw EngineFailure("another rank has failed");
}

Communicator& Ranks::open_communicator() const {
  if (state_ == State::failed) std::rethrow_exception(failure_);
  if (state_ == State::alarmed) heed_alarm();
  return *communicator_;
}

MessageBuffer Ranks::receive(Index from) const {
  auto buffer = open_communicator().receive(from);
  if (!buffer) heed_alarm();
  return *std::move(buffer);
}

void Ranks::finish_sending() const {
  if (size() > 1 && !open_communicator().finish_sending()) heed_alarm();
}

// Recursive doubling. The ranks beyond a power of two first pair off with their neighbours.
void Ranks::allreduce_with(MessageBuffer& buffer,
                           const std::function<void(MessageBuffer&, const MessageBuffer&)>& join) const {
  const auto spare = size() - std::bit_floor(size());
  const bool is_paired = rank() < 2 * spare;
  if (is_paired && rank() % 2 == 1) {
    send(rank() - 1, std::move(buffer));
    buffer = receive(rank() - 1);
    return finish_sending();
  }
  if (is_paired) join(buffer, receive(rank() + 1));
  const auto place = is_paired ? rank() / 2 : rank() - spare;
  for (Index bit = 1; bit < size() - spare; bit *= 2) {
    const auto peer = (place ^ bit) + std::min(place ^ bit, spare);
    send(peer, MessageBuffer(buffer));
    auto other = receive(peer);
    if (peer < rank()) std::swap(buffer, other);
    join(buffer, other);
  }
  if (is_paired) send(rank() + 1, MessageBuffer(buffer));
  finish_sending();
}

void Ranks::allreduce(std::span<double> values, std::size_t added) const {
  if (size() == 1) return;
  MessageBuffer buffer(values.begin(), values.end());
  allreduce_with(buffer, [added](MessageBuffer& total, const MessageBuffer& more) {
    if (total.size() != more.size()) fail_out_of_step();
    fold(total, more, added);
  });
  if (buffer.size() != values.size()) fail_out_of_step();
  std::ranges::copy(buffer, values.begin());
}

std::uint64_t Ranks::allreduce_count(std::uint64_t own) const {
  if (size() == 1) return own;
  // Three pieces, each of which adds up exactly.
  constexpr unsigned bits = 22;
  std::array<double, 3> pieces{};
  for (unsigned k = 0; k < 3; ++k) pieces[k] = static_cast<double>((own >> (bits * k)) % (1U << bits));
  allreduce(pieces);
  std::uint64_t total = 0;
  for (unsigned k = 0; k < 3; ++k) total += static_cast<std::uint64_t>(pieces[k]) << (bits * k);
  return total;
}

bool Ranks::all_equal(std::uint64_t value) const {
  const auto high = static_cast<double>(value >> 32U);
  const auto low = static_cast<double>(value & 0xffffffffU);
  std::array most{high, -high, low, -low};
  allreduce(most, 0);
  return most[0] == -most[1] && most[2] == -most[3];
}

MessageBuffer Ranks::allgather(MessageBuffer own) const {
  allreduce_with(own, [](MessageBuffer& all, const MessageBuffer& more) {
    all.insert(all.end(), more.begin(), more.end());
  });
  return own;
}

MessageBuffer Ranks::broadcast_first(MessageBuffer own) const {
  allreduce_with(own, [](MessageBuffer& lower, const MessageBuffer& higher) {
    if (lower.empty()) lower = higher;
  });
  return own;
}

std::string Ranks::broadcast_first(std::string_view own) const {
  return std::string(bytes_in(broadcast_first(buffer_of(own))));
}

void Ranks::alltoall(MessageBuffers& buffers) const {
  std::vector<Index> everyone(size());
  std::iota(everyone.begin(), everyone.end(), Index{0});
  alltoall(everyone, buffers);
}

void Ranks::alltoall(std::span<const Index> peers, MessageBuffers& buffers) const {
  for (std::size_t k = 0; k < peers.size(); ++k) {
    if (peers[k] != rank()) send(peers[k], std::move(buffers[k]));
  }
  for (std::size_t k = 0; k < peers.size(); ++k) {
    if (peers[k] != rank()) buffers[k] = receive(peers[k]);
  }
  finish_sending();
}

void Ranks::gather_in_turn(std::string_view own, const std::function<void(std::string_view)>& take) const {
  if (is_first()) {
    take(own);
    for (Index other = 1; other < size(); ++other) {
      send(other, {});
      take(bytes_in(receive(other)));
    }
  } else {
    (void)receive(0);
    send(0, buffer_of(own));
  }
  finish_sending();
}

std::string Ranks::scatter_in_turn(const std::function<std::string(Index)>& make) const {
  if (!is_first()) return std::string(bytes_in(receive(0)));
  auto own = make(0);
  for (Index other = 1; other < size(); ++other) {
    send(other, buffer_of(make(other)));
    finish_sending();
  }
  return own;
}

}  // namespace agents::detail
