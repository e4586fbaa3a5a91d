#include "agents/detail/ranks.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "support/fold.hpp"
#include "support/text.hpp"

namespace agents::detail {
namespace {

Letter letter_of(std::string_view bytes) {
  if (bytes.empty()) return {};
  Letter letter(2 + bytes.size() / sizeof(double));
  letter.front() = static_cast<double>(bytes.size());
  bytes.copy(reinterpret_cast<char*>(&letter[1]), bytes.size());
  return letter;
}

[[noreturn]] void fail_out_of_step() {
  throw EngineFailure("the ranks are out of step: each must make the same calls, with the same options");
}

std::string_view bytes_in(const Letter& letter) {
  if (letter.empty()) return {};
  if (!(letter[0] > 0 && letter[0] < static_cast<double>(sizeof(double) * (letter.size() - 1))))
    fail_out_of_step();
  return {reinterpret_cast<const char*>(&letter[1]), static_cast<std::size_t>(letter.front())};
}

enum class Blame : char { input, engine, other };

/// A letter for its kind, and then its message.
std::string describe_failure(const std::exception_ptr& failure, Index rank) {
  const auto as = [](Blame blame, std::string_view message) {
    return std::string(1, static_cast<char>(blame)).append(message);
  };
  try {
    std::rethrow_exception(failure);
  } catch (const InvalidInput& error) {
    return as(Blame::input, error.what());
  } catch (const EngineFailure& error) {
    return as(Blame::engine, error.what());
  } catch (const Error& error) {
    return as(Blame::other, error.what());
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
  if (is_outermost) post_->begin_call();
  ++depth_;
  try {
    work();
    // No rank may leave while another can still fail.
    if (is_outermost) {
      open_post();
      (void)any(false);
    }
  } catch (...) {
    if (state_ == State::sound) {
      state_ = State::failed;
      post_->raise_alarm();
    }
    if (state_ == State::failed) failure_ = std::current_exception();
    if (--depth_ > 0) throw;
    throw_everywhere();
  }
  --depth_;
}

void Ranks::throw_everywhere() const {
  post_->recover();
  state_ = State::sound;
  const auto own = std::exchange(failure_, {});
  post_->begin_call();
  const auto origin = min(own ? rank() : size());
  const auto report = first_of(own ? describe_failure(own, rank()) : "");
  if (origin == rank()) std::rethrow_exception(own);
  const auto message = report.substr(1);
  switch (static_cast<Blame>(report.front())) {
    case Blame::input: throw InvalidInput(message);
    case Blame::engine: throw EngineFailure(message);
    default: throw Error(message);
  }
}

void Ranks::heed_alarm() const {
  state_ = State::alarmed;
  throw EngineFailure("another rank has failed");
}

Post& Ranks::open_post() const {
  if (state_ == State::failed) std::rethrow_exception(failure_);
  if (state_ == State::alarmed) heed_alarm();
  return *post_;
}

Letter Ranks::receive(Index from) const {
  auto letter = open_post().receive(from);
  if (!letter) heed_alarm();
  return *std::move(letter);
}

void Ranks::finish_sending() const {
  if (size() > 1 && !open_post().finish_sending()) heed_alarm();
}

// Recursive doubling. The ranks beyond a power of two first pair off with their neighbours.
void Ranks::reduce(Letter& letter, const std::function<void(Letter&, const Letter&)>& join) const {
  const auto spare = size() - std::bit_floor(size());
  const bool is_paired = rank() < 2 * spare;
  if (is_paired && rank() % 2 == 1) {
    send(rank() - 1, std::move(letter));
    letter = receive(rank() - 1);
    return finish_sending();
  }
  if (is_paired) join(letter, receive(rank() + 1));
  const auto place = is_paired ? rank() / 2 : rank() - spare;
  for (Index bit = 1; bit < size() - spare; bit *= 2) {
    const auto peer = (place ^ bit) + std::min(place ^ bit, spare);
    send(peer, Letter(letter));
    auto other = receive(peer);
    if (peer < rank()) std::swap(letter, other);
    join(letter, other);
  }
  if (is_paired) send(rank() + 1, Letter(letter));
  finish_sending();
}

void Ranks::combine(std::span<double> values, std::size_t added) const {
  if (size() == 1) return;
  Letter letter(values.begin(), values.end());
  reduce(letter, [added](Letter& total, const Letter& more) {
    if (total.size() != more.size()) fail_out_of_step();
    fold(total, more, added);
  });
  if (letter.size() != values.size()) fail_out_of_step();
  std::ranges::copy(letter, values.begin());
}

std::uint64_t Ranks::count(std::uint64_t own) const {
  if (size() == 1) return own;
  // Three pieces, each of which adds up exactly.
  constexpr unsigned bits = 22;
  std::array<double, 3> pieces{};
  for (unsigned k = 0; k < 3; ++k) pieces[k] = static_cast<double>((own >> (bits * k)) % (1U << bits));
  combine(pieces);
  std::uint64_t total = 0;
  for (unsigned k = 0; k < 3; ++k) total += static_cast<std::uint64_t>(pieces[k]) << (bits * k);
  return total;
}

bool Ranks::agree_on(std::uint64_t value) const {
  const auto high = static_cast<double>(value >> 32U);
  const auto low = static_cast<double>(value & 0xffffffffU);
  std::array most{high, -high, low, -low};
  combine(most, 0);
  return most[0] == -most[1] && most[2] == -most[3];
}

Letter Ranks::concatenate(Letter own) const {
  reduce(own, [](Letter& all, const Letter& more) { all.insert(all.end(), more.begin(), more.end()); });
  return own;
}

Letter Ranks::first_of(Letter own) const {
  reduce(own, [](Letter& lower, const Letter& higher) {
    if (lower.empty()) lower = higher;
  });
  return own;
}

std::string Ranks::first_of(std::string_view own) const {
  return std::string(bytes_in(first_of(letter_of(own))));
}

void Ranks::swap(Letters& letters) const {
  std::vector<Index> everyone(size());
  std::iota(everyone.begin(), everyone.end(), Index{0});
  swap(everyone, letters);
}

void Ranks::swap(std::span<const Index> peers, Letters& letters) const {
  for (std::size_t k = 0; k < peers.size(); ++k) {
    if (peers[k] != rank()) send(peers[k], std::move(letters[k]));
  }
  for (std::size_t k = 0; k < peers.size(); ++k) {
    if (peers[k] != rank()) letters[k] = receive(peers[k]);
  }
  finish_sending();
}

void Ranks::hand_in(std::string_view own, const std::function<void(std::string_view)>& take) const {
  if (is_first()) {
    take(own);
    for (Index other = 1; other < size(); ++other) {
      send(other, {});
      take(bytes_in(receive(other)));
    }
  } else {
    (void)receive(0);
    send(0, letter_of(own));
  }
  finish_sending();
}

std::string Ranks::deal(const std::function<std::string(Index)>& make) const {
  if (!is_first()) return std::string(bytes_in(receive(0)));
  auto own = make(0);
  for (Index other = 1; other < size(); ++other) {
    send(other, letter_of(make(other)));
    finish_sending();
  }
  return own;
}

}  // namespace agents::detail
