// levels single|funneled|serialized: uses the engine in the way that this MPI thread level puts at risk.
#include <cmath>
#include <filesystem>
#include <iostream>
#include <numbers>
#include <thread>

#include "agents/mpi.hpp"
#include "agents/questions.hpp"

namespace {

bool solves_a_path(const agents::Mpi& engine, std::uint64_t own) {
  const auto& ranks = agents::detail::ranks_of(engine);
  const auto size = own * ranks.size();
  std::vector<agents::GlobalEdge> edges;
  for (auto i = own * ranks.rank(); i < own * (ranks.rank() + 1) && i + 1 < size; ++i)
    edges.push_back({i, i + 1});
  const auto result = agents::fiedler(engine, engine.graph(own, edges));
  const auto exact = 4 * std::pow(std::sin(std::numbers::pi / 2 / static_cast<double>(size)), 2);
  return result && std::abs(result.eigenvalue().real() / exact - 1) < 1e-5;
}

auto count_threads() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"),
                       std::filesystem::directory_iterator());
}

bool starts_no_thread() {
  const auto before = count_threads();
  const agents::Mpi engine(MPI_COMM_WORLD, 2);
  return solves_a_path(engine, 30'000) && count_threads() == before;
}

bool may_end_on_another_thread() {
  auto engine = std::make_unique<agents::Mpi>();
  bool is_refused = false;
  std::jthread([&] {
    try {
      solves_a_path(*engine, 10);
    } catch (const agents::InvalidInput&) {
      is_refused = true;
    }
    engine.reset();
  }).join();
  return is_refused && solves_a_path(agents::Mpi(), 10);
}

bool runs_two_engines_at_once() {
  const std::array engines{agents::Mpi(MPI_COMM_WORLD, 1), agents::Mpi(MPI_COMM_WORLD, 1)};
  std::atomic<int> right = 0;
  const auto work = [&](const agents::Mpi& engine) {
    for (int k = 0; k < 5; ++k) right += solves_a_path(engine, 300) ? 1 : 0;
  };
  std::jthread other(work, std::cref(engines[0]));
  work(engines[1]);
  other.join();
  return right == 10;
}

}  // namespace

int main(int count, char** arguments) try {
  const std::string_view level = count > 1 ? arguments[1] : "";
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr,
                  level == "single"     ? MPI_THREAD_SINGLE
                  : level == "funneled" ? MPI_THREAD_FUNNELED
                                        : MPI_THREAD_SERIALIZED,
                  &provided);
  const bool is_right = provided == MPI_THREAD_SINGLE     ? starts_no_thread()
                        : provided == MPI_THREAD_FUNNELED ? may_end_on_another_thread()
                                                          : runs_two_engines_at_once();
  MPI_Finalize();
  return is_right ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
