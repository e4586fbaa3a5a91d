// Whom a rank talks to. The ranks are threads here, so that there can be many.
#include <condition_variable>
#include <deque>
#include <set>

#include "agents/detail/parts.hpp"
#include "support/common.hpp"

namespace {

/// A queue for each pair of ranks.
struct Mailboxes {
  std::mutex mutex;
  /// By the receiver.
  std::map<Index, std::condition_variable> arrival;
  std::map<std::pair<Index, Index>, std::deque<detail::MessageBuffer>> queues;

  [[nodiscard]] std::size_t most_peers() const {
    std::map<Index, std::set<Index>> peers;
    for (const auto& [ends, queue] : queues) {
      peers[ends.first].insert(ends.second);
      peers[ends.second].insert(ends.first);
    }
    std::size_t most = 0;
    for (const auto& [rank, others] : peers) most = std::max(most, others.size());
    return most;
  }
};

class ThreadCommunicator final : public detail::Communicator {
 public:
  ThreadCommunicator(Mailboxes& boxes, Address address) : boxes_(boxes), address_(address) {}

  [[nodiscard]] Address address() const override { return address_; }
  void begin_call() override {}
  void send(Index to, detail::MessageBuffer&& buffer) override {
    const std::scoped_lock lock(boxes_.mutex);
    boxes_.queues[{address_.rank, to}].push_back(std::move(buffer));
    boxes_.arrival[to].notify_one();
  }
  void expect(Index /*from*/, std::size_t /*size*/) override {}
  std::optional<detail::MessageBuffer> receive(Index from) override {
    std::unique_lock lock(boxes_.mutex);
    auto& queue = boxes_.queues[{from, address_.rank}];
    if (!boxes_.arrival[address_.rank].wait_for(lock, std::chrono::minutes(1),
                                                [&] { return !queue.empty(); }))
      std::abort();
    auto buffer = std::move(queue.front());
    queue.pop_front();
    return buffer;
  }
  bool finish_sending() override { return true; }
  void raise_alarm() override { std::abort(); }
  void recover() override {}

 private:
  Mailboxes& boxes_;
  Address address_;
};

/// Gives the most peers that any rank had. `work` tells whether all was right on its rank.
std::size_t peers_on(Index size, const std::function<bool(std::unique_ptr<detail::Communicator>)>& work) {
  Mailboxes boxes;
  std::atomic<Index> right = 0;
  {
    std::vector<std::jthread> threads;
    for (Index rank = 0; rank < size; ++rank) {
      threads.emplace_back([&, rank] {
        right +=
            work(std::make_unique<ThreadCommunicator>(boxes, detail::Communicator::Address{rank, size, size}))
                ? 1
                : 0;
      });
    }
  }
  CHECK(right == size);
  return boxes.most_peers();
}

}  // namespace

TEST_CASE("Collective operations reach everyone through a logarithmic number of peers", "[mpi]") {
  const Index size = GENERATE(1, 2, 3, 5, 6, 7, 8, 13, 21);
  const auto message = [](Index from, Index to) {
    return detail::MessageBuffer((from + 2 * to) % 3, 100.0 * from + to);
  };
  const auto peers = peers_on(size, [&](auto communicator) {
    const detail::Ranks ranks(std::move(communicator));
    detail::MessageBuffers buffers;
    for (Index to = 0; to < size; ++to) buffers.push_back(message(ranks.rank(), to));
    ranks.alltoall(buffers);
    bool is_right = true;
    std::string all;
    for (Index from = 0; from < size; ++from) {
      is_right = is_right && buffers[from] == message(from, ranks.rank());
      if (ranks.is_first()) all += std::to_string(from);
    }
    std::string gathered;
    const auto own = ranks.scatter_in_turn([](Index to) { return std::to_string(to); });
    ranks.gather_in_turn(own, [&](std::string_view bytes) { gathered += bytes; });
    return is_right && own == std::to_string(ranks.rank()) && gathered == all;
  });
  CHECK(peers <= std::bit_width(size));
}

TEST_CASE("A whole solve on a path talks to its neighbours and to few others", "[mpi]") {
  constexpr Index size = 13;
  // Rank 0 gathers the smaller matrix for some steps, and the larger has coarse levels.
  const Index own = GENERATE(10, 400);
  const auto peers = peers_on(size, [&](auto communicator) {
    const std::uint64_t first = communicator->address().rank * own;
    struct OnThreads : Engine {
      explicit OnThreads(std::shared_ptr<detail::Backend> backend) : Engine(std::move(backend)) {}
    };
    const OnThreads engine(detail::backend_on(std::move(communicator), 1));
    std::vector<GlobalEdge> edges;
    for (auto i = first; i < first + own && i + 1 < size * own; ++i) edges.push_back({i, i + 1});
    const auto path = detail::graph_part(engine, own, edges, Direction::undirected, {});
    const auto split = fiedler(engine, path);
    const auto ranked = pagerank(engine, path);
    const auto walks = katz(engine, path, 0.1);
    const auto roles = hits(engine, path, {.max_iterations = 5});
    const auto held = linsolve(engine, path.laplacian(), {std::vector(own, 1.0)}, {0});
    return split && ranked && walks && !roles.attempts.empty() && held &&
           split.eigenvalue().real() == Approx(2 - 2 * std::cos(std::numbers::pi / (size * own)));
  });
  CHECK(peers <= 2 + std::bit_width(size));
}
