#include "agents/mpi.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <map>

#include "agents/detail/hypercube.hpp"
#include "calls.hpp"

namespace agents {
namespace detail::mpi {
namespace {

/// Alarms take turns between the two before it.
constexpr int sum_tag = 2;

/// Adds up all ranks' values. MPI's own collective operations may connect a rank to every other.
void add_up(MPI_Comm all, const Hypercube& cube, std::vector<std::uint64_t>& values) {
  const auto transfer = [&](auto begin, std::vector<std::uint64_t>& data, Index peer) {
    MPI_Request request = MPI_REQUEST_NULL;
    call(begin, data.data(), static_cast<int>(data.size()), MPI_UINT64_T, static_cast<int>(peer), sum_tag,
         all, &request);
    check(finish(request));
  };
  std::vector<std::uint64_t> more(values.size());
  for (const auto child : cube.children()) {
    transfer(MPI_Irecv, more, child);
    std::ranges::transform(values, more, values.begin(), std::plus());
  }
  if (const auto parent = cube.parent()) {
    transfer(MPI_Isend, values, *parent);
    transfer(MPI_Irecv, values, *parent);
  }
  for (const auto child : cube.children()) transfer(MPI_Isend, values, child);
}

Communicator::Address address_in(MPI_Comm all) {
  int rank = 0;
  int ranks = 0;
  call(MPI_Comm_rank, all, &rank);
  call(MPI_Comm_size, all, &ranks);
  Communicator::Address address{static_cast<Index>(rank), static_cast<Index>(ranks)};
  std::string place(MPI_MAX_PROCESSOR_NAME, '\0');
  int length = 0;
  call(MPI_Get_processor_name, place.data(), &length);
  const auto count_alike = [&] {
    std::vector<std::uint64_t> places(address.ranks);
    const auto own = places[address.rank] = std::hash<std::string>()(place);
    add_up(all, {address.rank, address.ranks}, places);
    return static_cast<Index>(std::ranges::count(places, own));
  };
  address.on_host = count_alike();
  cpu_set_t cores{};
  sched_getaffinity(getpid(), sizeof cores, &cores);
  place.append(reinterpret_cast<const char*>(&cores), sizeof cores);
  address.on_same_cores = count_alike();
  address.allows_threads = allows_threads();
  return address;
}

class MpiCommunicator final : public Communicator {
 public:
  explicit MpiCommunicator(MPI_Comm given)
      : messages_(given),
        alarms_(given),
        address_(address_in(alarms_.get())),
        cube_(address_.rank, address_.ranks),
        pieces_sent_(address_.ranks) {}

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
    for (auto left = pieces; left > 0; --left, ++pieces_sent_[to]) {
      const auto piece = rest.first(std::min(rest.size(), longest_piece));
      rest = rest.subspan(piece.size());
      call(MPI_Isend, piece.data(), static_cast<int>(piece.size()), MPI_DOUBLE, static_cast<int>(to), 0,
           messages_.get(), &requests_.emplace_back());
    }
  }

  void expect(Index from, std::size_t size) override {
    if (size >= longest_piece || expected_.contains(from)) return;
    auto& [buffer, request] = expected_.emplace(from, Expected{MessageBuffer(size)}).first->second;
    call(MPI_Irecv, buffer.data(), static_cast<int>(size), MPI_DOUBLE, static_cast<int>(from), 0,
         messages_.get(), &request);
  }

  std::optional<MessageBuffer> receive(Index from) override {
    MPI_Status status;
    if (const auto expected = expected_.find(from); expected != expected_.end()) {
      int error = MPI_SUCCESS;
      int done = 0;
      if (!wait([&] {
            error = try_call(MPI_Test, &expected->second.request, &done, &status);
            return error != MPI_SUCCESS || done != 0;
          }))
        return std::nullopt;
      auto buffer = std::move(expected_.extract(expected).mapped().buffer);
      ++pieces_received_;
      check(error);
      buffer.resize(size_of(status));
      return buffer;
    }
    MessageBuffer buffer;
    do {
      if (!wait([&] { return has_come(static_cast<int>(from), 0, messages_, &status); })) return std::nullopt;
      take(status, buffer);
    } while (size_of(status) == longest_piece);
    return buffer;
  }

  bool finish_sending() override {
    if (!wait([&] { return have_all_left(); })) return false;
    requests_.clear();
    leaving_.clear();
    return true;
  }

  // It spreads along the tree, as each rank that recovers passes it on.
  void raise_alarm() override {
    if (std::exchange(has_raised_alarm_, true)) return;
    for (const auto peer : tree_neighbours())
      call(MPI_Isend, nullptr, 0, MPI_BYTE, peer, alarm_tag_, alarms_.get(), &requests_.emplace_back());
  }

  // A message cannot be taken back, so each rank learns how many are due to it, and receives them.
  void recover() override {
    raise_alarm();
    has_raised_alarm_ = false;
    auto due = pieces_sent_;
    add_up(alarms_.get(), cube_, due);
    MPI_Status status;
    for (auto& [from, expected] : std::exchange(expected_, {})) {
      int is_cancelled = 0;
      call(MPI_Cancel, &expected.request);
      if (finish(expected.request, &status) == MPI_SUCCESS) call(MPI_Test_cancelled, &status, &is_cancelled);
      pieces_received_ += is_cancelled != 0 ? 0 : 1;
    }
    const auto never = [] { return false; };
    for (MessageBuffer unread; pieces_received_ < due[address_.rank]; unread.clear()) {
      poll([&] { return has_come(MPI_ANY_SOURCE, 0, messages_, &status); }, never);
      take(status, unread);
    }
    for (const auto peer : tree_neighbours())
      call(MPI_Irecv, nullptr, 0, MPI_BYTE, peer, alarm_tag_, alarms_.get(), &requests_.emplace_back());
    poll([&] { return have_all_left(); }, never);
    requests_.clear();
    leaving_.clear();
    // No new message may meet a receive that is yet to be cancelled.
    due.resize(1);
    add_up(alarms_.get(), cube_, due);
  }

 private:
  /// MPI counts in `int`. A piece of this many values is followed by another.
  static constexpr std::size_t longest_piece = std::size_t{1} << 22U;

  struct Expected {
    MessageBuffer buffer;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  static std::size_t size_of(const MPI_Status& status) {
    int count = 0;
    call(MPI_Get_count, &status, MPI_DOUBLE, &count);
    return static_cast<std::size_t>(count);
  }

  static bool has_come(int from, int tag, const OwnedComm& on, MPI_Status* status) {
    int there = 0;
    call(MPI_Iprobe, from, tag, on.get(), &there, status);
    return there != 0;
  }

  bool have_all_left() {
    int done = 0;
    call(MPI_Testall, static_cast<int>(requests_.size()), requests_.data(), &done, MPI_STATUSES_IGNORE);
    return done != 0;
  }

  [[nodiscard]] std::vector<int> tree_neighbours() const {
    const auto children = cube_.children();
    std::vector<int> peers(children.begin(), children.end());
    if (const auto parent = cube_.parent()) peers.push_back(static_cast<int>(*parent));
    return peers;
  }

  /// Appends a piece that has been probed.
  void take(const MPI_Status& status, MessageBuffer& buffer) {
    const auto [had, more] = std::pair(buffer.size(), size_of(status));
    buffer.resize(had + more);
    MPI_Request request = MPI_REQUEST_NULL;
    call(MPI_Irecv, buffer.data() + had, static_cast<int>(more), MPI_DOUBLE, status.MPI_SOURCE, 0,
         messages_.get(), &request);
    ++pieces_received_;
    check(finish(request));
  }

  /// False after an alarm.
  template <std::predicate IsDone>
  bool wait(IsDone is_done) const {
    return poll(is_done, [&] { return has_come(MPI_ANY_SOURCE, alarm_tag_, alarms_, MPI_STATUS_IGNORE); });
  }

  OwnedComm messages_;
  OwnedComm alarms_;
  Address address_;
  Hypercube cube_;
  int alarm_tag_ = 0;
  bool has_raised_alarm_ = false;
  /// By peer.
  std::vector<std::uint64_t> pieces_sent_;
  std::uint64_t pieces_received_ = 0;
  std::map<Index, Expected> expected_;
  std::vector<MessageBuffer> leaving_;
  std::vector<MPI_Request> requests_;
};

}  // namespace
}  // namespace detail::mpi

Mpi::Mpi(MPI_Comm communicator, const Concurrency& concurrency)
    : Engine(detail::backend_on(std::make_unique<detail::mpi::MpiCommunicator>(communicator), concurrency)) {}

}  // namespace agents
