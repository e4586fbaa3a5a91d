#include "agents/mpi.hpp"

#include <algorithm>
#include <bit>
#include <chrono>
#include <map>
#include <thread>

namespace agents {
namespace {

using detail::MessageBuffer;

void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::string reason(MPI_MAX_ERROR_STRING, '\0');
  int length = 0;
  MPI_Error_string(code, reason.data(), &length);
  throw EngineFailure("MPI failed: " + reason.substr(0, static_cast<std::size_t>(length)));
}

/// Of a function that answers through its one argument.
int answer_of(int (*ask)(int*)) {
  int answer = 0;
  check(ask(&answer));
  return answer;
}

void require_running() {
  if (answer_of(MPI_Initialized) == 0) throw InvalidInput("call MPI_Init before making an `Mpi` engine");
  if (answer_of(MPI_Finalized) != 0) throw InvalidInput("an `Mpi` engine cannot be used after MPI_Finalize");
  if (answer_of(MPI_Query_thread) < MPI_THREAD_SERIALIZED && answer_of(MPI_Is_thread_main) == 0)
    throw InvalidInput(
        "only the thread that started MPI may use it; ask MPI_Init_thread for MPI_THREAD_MULTIPLE");
}

/// A duplicate, whose errors come back as codes.
class OwnedComm {
 public:
  explicit OwnedComm(MPI_Comm given) {
    require_running();
    int joins_two = 0;
    if (given != MPI_COMM_NULL) check(MPI_Comm_test_inter(given, &joins_two));
    if (given == MPI_COMM_NULL || joins_two != 0)
      throw InvalidInput("an `Mpi` engine needs an intracommunicator that this rank belongs to");
    check(MPI_Comm_dup(given, &own_));
    check(MPI_Comm_set_errhandler(own_, MPI_ERRORS_RETURN));
  }
  OwnedComm(const OwnedComm&) = delete;
  OwnedComm& operator=(const OwnedComm&) = delete;
  ~OwnedComm() {
    if (int over = 0; MPI_Finalized(&over) == MPI_SUCCESS && over == 0) MPI_Comm_free(&own_);
  }

  operator MPI_Comm() const { return own_; }

 private:
  MPI_Comm own_ = MPI_COMM_NULL;
};

detail::Communicator::Address address_in(MPI_Comm all) {
  int rank = 0;
  int ranks = 0;
  int on_host = 0;
  MPI_Comm host = MPI_COMM_NULL;
  check(MPI_Comm_rank(all, &rank));
  check(MPI_Comm_size(all, &ranks));
  check(MPI_Comm_split_type(all, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &host));
  check(MPI_Comm_size(host, &on_host));
  check(MPI_Comm_free(&host));
  return {static_cast<Index>(rank), static_cast<Index>(ranks), static_cast<Index>(on_host)};
}

class MpiPost final : public detail::Communicator {
 public:
  explicit MpiPost(MPI_Comm given)
      : messages_(given),
        alarms_(given),
        address_(address_in(messages_)),
        sent_(address_.ranks),
        received_(address_.ranks) {}

  [[nodiscard]] Address address() const override { return address_; }

  // A rank may fail in the next call while another is still leaving this one.
  void begin_call() override {
    require_running();
    alarm_tag_ = 1 - alarm_tag_;
  }

  void send(Index to, MessageBuffer&& buffer) override {
    const auto pieces = 1 + buffer.size() / longest_piece;
    requests_.reserve(std::bit_ceil(requests_.size() + pieces));
    std::span<const double> rest = leaving_.emplace_back(std::move(buffer));
    for (auto left = pieces; left > 0; --left, ++sent_[to].pieces) {
      const auto piece = rest.first(std::min(rest.size(), longest_piece));
      rest = rest.subspan(piece.size());
      check(MPI_Isend(piece.data(), static_cast<int>(piece.size()), MPI_DOUBLE, static_cast<int>(to), 0,
                      messages_, &requests_.emplace_back()));
    }
  }

  void expect(Index from, std::size_t size) override {
    if (size >= longest_piece || expected_.contains(from)) return;
    auto& [buffer, request] = expected_.emplace(from, Expected{MessageBuffer(size)}).first->second;
    check(MPI_Irecv(buffer.data(), static_cast<int>(size), MPI_DOUBLE, static_cast<int>(from), 0, messages_,
                    &request));
  }

  std::optional<MessageBuffer> receive(Index from) override {
    MPI_Status status;
    if (const auto expected = expected_.find(from); expected != expected_.end()) {
      int error = MPI_SUCCESS;
      if (!wait([&](int* done) {
            error = MPI_Test(&expected->second.request, done, &status);
            if (error != MPI_SUCCESS) *done = 1;
            return MPI_SUCCESS;
          }))
        return std::nullopt;
      auto buffer = std::move(expected_.extract(expected).mapped().buffer);
      ++received_[from].pieces;
      check(error);
      buffer.resize(size_of(status));
      return buffer;
    }
    MessageBuffer buffer;
    do {
      if (!wait([&](int* there) { return MPI_Iprobe(static_cast<int>(from), 0, messages_, there, &status); }))
        return std::nullopt;
      take(status, buffer);
    } while (size_of(status) == longest_piece);
    return buffer;
  }

  bool finish_sending() override {
    const auto count = static_cast<int>(requests_.size());
    if (!wait([&](int* done) { return MPI_Testall(count, requests_.data(), done, MPI_STATUSES_IGNORE); }))
      return false;
    requests_.clear();
    leaving_.clear();
    return true;
  }

  void raise_alarm() override {
    for (Index to = 0; to < address_.ranks; ++to) {
      check(MPI_Isend(nullptr, 0, MPI_BYTE, static_cast<int>(to), alarm_tag_, alarms_,
                      &requests_.emplace_back()));
      ++sent_[to].alarms;
    }
  }

  // A message cannot be taken back, so each rank learns how many are due to it, and receives them.
  void recover() override {
    std::vector<Tally> due(address_.ranks);
    check(MPI_Alltoall(sent_.data(), 2, MPI_UINT64_T, due.data(), 2, MPI_UINT64_T, alarms_));
    MPI_Status status;
    for (auto& [from, expected] : std::exchange(expected_, {})) {
      const bool comes = received_[from].pieces < due[from].pieces;
      if (!comes) check(MPI_Cancel(&expected.request));
      MPI_Wait(&expected.request, &status);
      received_[from].pieces += comes ? 1 : 0;
    }
    for (Index from = 0; from < address_.ranks; ++from) {
      const auto peer = static_cast<int>(from);
      for (MessageBuffer unread; received_[from].pieces < due[from].pieces; unread.clear()) {
        check(MPI_Probe(peer, 0, messages_, &status));
        take(status, unread);
      }
      for (auto& heard = received_[from].alarms; heard < due[from].alarms; ++heard)
        check(MPI_Recv(nullptr, 0, MPI_BYTE, peer, alarm_tag_, alarms_, &status));
    }
    check(MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE));
    requests_.clear();
    leaving_.clear();
    // No new message may meet a receive that is yet to be cancelled.
    check(MPI_Barrier(alarms_));
  }

 private:
  /// MPI counts in `int`. A piece of this many values is followed by another.
  static constexpr std::size_t longest_piece = std::size_t{1} << 22U;

  struct Tally {
    std::uint64_t pieces = 0;
    std::uint64_t alarms = 0;
  };
  struct Expected {
    MessageBuffer buffer;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  static std::size_t size_of(const MPI_Status& status) {
    int count = 0;
    check(MPI_Get_count(&status, MPI_DOUBLE, &count));
    return static_cast<std::size_t>(count);
  }

  /// Appends a piece that has been probed.
  void take(const MPI_Status& status, MessageBuffer& buffer) {
    const auto [had, more] = std::pair(buffer.size(), size_of(status));
    buffer.resize(had + more);
    check(MPI_Recv(buffer.data() + had, static_cast<int>(more), MPI_DOUBLE, status.MPI_SOURCE, 0, messages_,
                   MPI_STATUS_IGNORE));
    ++received_[static_cast<Index>(status.MPI_SOURCE)].pieces;
  }

  /// False after an alarm. A long wait leaves the core to others.
  template <std::invocable<int*> Test>
  bool wait(Test test) const {
    using namespace std::chrono_literals;
    std::optional<std::chrono::steady_clock::time_point> patient_until;
    for (int done = 0;;) {
      for (int spin = 0; spin < 32; ++spin) {
        check(test(&done));
        if (done != 0) return true;
      }
      check(MPI_Iprobe(MPI_ANY_SOURCE, alarm_tag_, alarms_, &done, MPI_STATUS_IGNORE));
      if (done != 0) return false;
      const auto now = std::chrono::steady_clock::now();
      if (!patient_until) patient_until = now + 20ms;
      now < *patient_until ? std::this_thread::yield() : std::this_thread::sleep_for(100us);
    }
  }

  OwnedComm messages_;
  OwnedComm alarms_;
  Address address_;
  int alarm_tag_ = 0;
  /// By peer.
  std::vector<Tally> sent_;
  std::vector<Tally> received_;
  std::map<Index, Expected> expected_;
  std::vector<MessageBuffer> leaving_;
  std::vector<MPI_Request> requests_;
};

}  // namespace

Mpi::Mpi(MPI_Comm communicator, const Concurrency& concurrency)
    : Engine(detail::backend_on(std::make_unique<MpiPost>(communicator), concurrency)) {}

}  // namespace agents
