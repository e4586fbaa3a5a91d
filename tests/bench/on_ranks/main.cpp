// agents_on_ranks FILE COUNT SECONDS: under mpirun, times the lowest pairs of a graph's normalized Laplacian,
// in as many runs as fit in the time.
#include "agents/mpi.hpp"
#include "bench/lowest_pairs.hpp"

int main(int count, char** arguments) try {
  using namespace agents::bench;
  const std::vector<std::string> words(arguments + 1, arguments + count);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  const agents::Mpi engine(MPI_COMM_WORLD, 1);
  const auto& ranks = agents::detail::ranks_of(engine);
  const auto graph = read_dataset(engine, words.at(0)).graph();
  agents::Result result;
  const auto run = [&] {
    return ranks.allreduce_max(
        time_of([&] { result = lowest_pairs(graph, std::stoul(words.at(1)), engine); }));
  };
  const auto seconds = engine.together([&] { return median_time(run, std::stod(words.at(2))); });
  const auto& traffic = result.traffic;
  if (ranks.is_first())
    fmt::print("{} {} {} {} {} {} {}\n", seconds, result.eigenvalues.back().real(), to_string(result.method),
               result.iterations, traffic.rounds, traffic.reductions, traffic.bytes);
  MPI_Finalize();
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
