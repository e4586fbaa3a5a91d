#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "agents/types.hpp"

namespace agents::detail {

/// Whole numbers travel in it as they are, and are exact up to 2^53.
using MessageBuffer = std::vector<double>;
/// The tests of release 1.1.0 use this name.
using Letter = MessageBuffer;
using MessageBuffers = std::vector<MessageBuffer>;

/// Carries messages between the processes of one job, in order for each pair.
class Communicator {
 public:
  struct Address {
    Index rank = 0;
    Index ranks = 1;
    /// The ranks that share this one's host, itself included.
    Index on_host = 1;
    /// Those of them that may run on the same cores as this one.
    Index on_same_cores = 1;
    /// Whether the process may have other threads than the one that communicates.
    bool allows_threads = true;
  };

  virtual ~Communicator() = default;
  [[nodiscard]] virtual Address address() const = 0;
  /// Each call has its own alarms. Throws if this thread may not use the communicator.
  virtual void begin_call() = 0;
  /// Returns at once.
  virtual void send(Index to, MessageBuffer&& buffer) = 0;
  /// Lets the next message from there, which has this size, arrive before it is asked for.
  virtual void expect(Index from, std::size_t size) = 0;
  /// These two wait, and give up once another rank has raised the alarm.
  virtual std::optional<MessageBuffer> receive(Index from) = 0;
  virtual bool finish_sending() = 0;
  virtual void raise_alarm() = 0;
  /// After an alarm, on every rank: discards all that is under way.
  virtual void recover() = 0;
};

/// Processes that each hold a part of a problem, and run the same code. By default there is one, which holds
/// it all. Every rank must make the same calls in the same order, within `together`, and all get the same
/// bits.
///
/// The collective operations are made of messages, since MPI's own cannot be left when a rank fails.
class Ranks {
 public:
  Ranks() = default;
  explicit Ranks(std::unique_ptr<Communicator> communicator)
      : communicator_(std::move(communicator)), address_(communicator_->address()) {}
  static const Ranks& alone();

  /// Whether this is a job, even of one rank.
  [[nodiscard]] bool is_job() const { return communicator_ != nullptr; }
  [[nodiscard]] Index rank() const { return address_.rank; }
  [[nodiscard]] Index size() const { return address_.ranks; }
  [[nodiscard]] Index on_host() const { return address_.on_host; }
  [[nodiscard]] bool allows_threads() const { return address_.allows_threads; }
  [[nodiscard]] bool is_first() const { return rank() == 0; }

  /// If the work throws on any rank, this throws on all, with one message. Where calls nest, a failure ends
  /// the outermost.
  template <std::invocable Work>
  auto together(Work work) const {
    if constexpr (std::is_void_v<std::invoke_result_t<Work>>) {
      communicator_ ? run(std::ref(work)) : work();
    } else {
      std::optional<std::invoke_result_t<Work>> result;
      together([&] { result.emplace(work()); });
      return *std::move(result);
    }
  }

  /// Joins all ranks' messages, in the order of the ranks.
  void allreduce_with(
      MessageBuffer& buffer,
      const std::function<void(MessageBuffer& lower, const MessageBuffer& higher)>& join) const;
  /// Adds the first so many values, and takes the maximum of each of the others.
  void allreduce(std::span<double> values, std::size_t added = max_size) const;
  [[nodiscard]] double allreduce_sum(double value) const { return combined(value, 1); }
  [[nodiscard]] double allreduce_max(double value) const { return combined(value, 0); }
  [[nodiscard]] double allreduce_min(double value) const { return -allreduce_max(-value); }
  [[nodiscard]] bool allreduce_or(bool flag) const { return allreduce_max(flag ? 1 : 0) > 0; }
  /// The sum modulo 2^64.
  [[nodiscard]] std::uint64_t allreduce_count(std::uint64_t own) const;
  [[nodiscard]] bool all_equal(std::uint64_t value) const;
  /// All ranks' messages, end to end.
  [[nodiscard]] MessageBuffer allgather(MessageBuffer own) const;
  /// That of the lowest rank whose own is not empty.
  [[nodiscard]] MessageBuffer broadcast_first(MessageBuffer own) const;
  [[nodiscard]] std::string broadcast_first(std::string_view own) const;
  /// The tests of release 1.1.0 use this name.
  [[nodiscard]] auto first_of(const auto& own) const { return broadcast_first(own); }

  /// Sends messages[k] to rank k, and replaces it with what that one sent. They are relayed, so that no rank
  /// talks to more than a logarithmic number of others.
  void alltoall(MessageBuffers& buffers) const;
  /// The same with only these peers, directly. Each of them lists this rank too.
  void alltoall(std::span<const Index> peers, MessageBuffers& buffers) const;
  /// Rank 0 takes each rank's bytes in turn, and never holds two.
  void gather_in_turn(std::string_view own, const std::function<void(std::string_view)>& take) const;
  /// Rank 0 makes each rank's bytes in turn.
  [[nodiscard]] std::string scatter_in_turn(const std::function<std::string(Index rank)>& make) const;

  // Single messages, as in Communicator.
  void send(Index to, MessageBuffer&& buffer) const { open_communicator().send(to, std::move(buffer)); }
  void expect(Index from, std::size_t size) const { open_communicator().expect(from, size); }
  [[nodiscard]] MessageBuffer receive(Index from) const;
  void finish_sending() const;

 private:
  [[nodiscard]] double combined(double value, std::size_t added) const {
    if (size() > 1) allreduce({&value, 1}, added);
    return value;
  }
  void run(const std::function<void()>& work) const;
  [[noreturn]] void throw_everywhere() const;
  [[noreturn]] void heed_alarm() const;
  Communicator& open_communicator() const;

  enum class State : std::uint8_t { sound, failed, alarmed };

  std::unique_ptr<Communicator> communicator_;
  Communicator::Address address_;
  mutable std::recursive_mutex calling_;
  mutable std::size_t depth_ = 0;
  mutable State state_ = State::sound;
  mutable std::exception_ptr failure_;
};

}  // namespace agents::detail
