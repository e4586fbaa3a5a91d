// The Fiedler vector of a grid, of which each rank builds and holds only some rows.
#include <agents/agents.hpp>
#include <agents/mpi.hpp>
#include <iostream>

int main(int count, char** arguments) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  constexpr std::uint64_t width = 300;
  constexpr std::uint64_t size = width * 200;

  const std::uint64_t first = size * rank / ranks;
  const std::uint64_t end = size * (rank + 1) / ranks;
  std::vector<agents::GlobalEdge> edges;
  for (auto i = first; i < end; ++i) {
    if ((i + 1) % width > 0) edges.push_back({i, i + 1});
    if (i + width < size) edges.push_back({i, i + width});
  }
  const agents::Mpi engine(MPI_COMM_WORLD);
  const auto result = agents::fiedler(engine, engine.graph(end - first, edges));
  // result.vector()[k] belongs to vertex first + k.

  if (rank == 0)
    std::cout << to_string(result.status) << " on " << ranks << " ranks: " << result.eigenvalue().real()
              << '\n';
  MPI_Finalize();
}
