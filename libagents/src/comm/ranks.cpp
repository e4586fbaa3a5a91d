#include "agents/detail/ranks.hpp"

#include <algorithm>
#include <utility>

#include "agents/detail/hypercube.hpp"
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

/// The child whose subtree holds this rank.
Index child_above(const std::vector<Index>& children, Index rank) {
  return *std::prev(std::ranges::upper_bound(children, rank));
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

// Recursive doubling.
void Ranks::allreduce_with(MessageBuffer& buffer,
                           const std::function<void(MessageBuffer&, const MessageBuffer&)>& join) const {
  const Hypercube cube(rank(), size());
  if (cube.is_guest()) {
    send(rank() - 1, std::move(buffer));
    buffer = receive(rank() - 1);
    return finish_sending();
  }
  if (cube.has_guest()) join(buffer, receive(rank() + 1));
  for (Index bit = 1; bit < cube.corners(); bit *= 2) {
    const auto peer = cube.across(bit);
    send(peer, MessageBuffer(buffer));
    auto other = receive(peer);
    if (peer < rank()) std::swap(buffer, other);
    join(buffer, other);
  }
  if (cube.has_guest()) send(rank() + 1, MessageBuffer(buffer));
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

// Each message crosses the hypercube's dimensions in turn, where its corner and its goal's differ.
void Ranks::alltoall(MessageBuffers& buffers) const {
  struct Parcel {
    Index from;
    Index to;
    MessageBuffer content;
  };
  std::vector<Parcel> held;
  for (Index to = 0; to < size(); ++to) {
    if (!buffers[to].empty()) held.push_back({rank(), to, std::exchange(buffers[to], {})});
  }
  // A list of addresses goes first, so that the contents need not be copied into one message.
  const auto hand_over = [&](Index peer, auto goes) {
    const auto leaving = std::ranges::partition(held, std::not_fn(goes), &Parcel::to);
    MessageBuffer addresses;
    for (const auto& parcel : leaving)
      addresses.insert(addresses.end(), {static_cast<double>(parcel.from), static_cast<double>(parcel.to)});
    send(peer, std::move(addresses));
    for (auto& parcel : leaving) send(peer, std::move(parcel.content));
    held.erase(leaving.begin(), leaving.end());
  };
  const auto take_over = [&](Index peer) {
    const auto addresses = receive(peer);
    if (addresses.size() % 2 != 0 ||
        !std::ranges::all_of(addresses, [&](double address) { return address >= 0 && address < size(); }))
      fail_out_of_step();
    for (std::size_t k = 0; k < addresses.size(); k += 2)
      held.push_back({static_cast<Index>(addresses[k]), static_cast<Index>(addresses[k + 1]), receive(peer)});
  };
  const auto is_for_another = [&](Index to) { return to != rank(); };
  const Hypercube cube(rank(), size());
  if (cube.is_guest()) {
    hand_over(rank() - 1, is_for_another);
    take_over(rank() - 1);
  } else {
    if (cube.has_guest()) take_over(rank() + 1);
    for (Index bit = 1; bit < cube.corners(); bit *= 2) {
      hand_over(cube.across(bit),
                [&](Index to) { return ((cube.corner_of(to) ^ cube.corner()) & bit) != 0; });
      take_over(cube.across(bit));
      finish_sending();
    }
    if (cube.has_guest()) hand_over(rank() + 1, is_for_another);
  }
  finish_sending();
  for (auto& parcel : held) buffers[parcel.from] = std::move(parcel.content);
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

// The bytes go up the tree one rank's at a time, each when an empty message from above has asked for them.
void Ranks::gather_in_turn(std::string_view own, const std::function<void(std::string_view)>& take) const {
  const Hypercube cube(rank(), size());
  const auto parent = cube.parent();
  const auto children = cube.children();
  if (parent) {
    (void)receive(*parent);
    send(*parent, buffer_of(own));
  } else {
    take(own);
  }
  for (auto other = rank() + 1; other < cube.subtree_end(); ++other) {
    if (parent) (void)receive(*parent);
    const auto child = child_above(children, other);
    send(child, {});
    auto bytes = receive(child);
    finish_sending();
    parent ? send(*parent, std::move(bytes)) : take(bytes_in(bytes));
  }
  finish_sending();
}

std::string Ranks::scatter_in_turn(const std::function<std::string(Index)>& make) const {
  const Hypercube cube(rank(), size());
  const auto parent = cube.parent();
  const auto children = cube.children();
  auto own = parent ? std::string(bytes_in(receive(*parent))) : make(0);
  for (auto other = rank() + 1; other < cube.subtree_end(); ++other) {
    send(child_above(children, other), parent ? receive(*parent) : buffer_of(make(other)));
    finish_sending();
  }
  return own;
}

}  // namespace agents::detail
