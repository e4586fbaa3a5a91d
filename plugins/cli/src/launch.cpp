#include "launch.hpp"

#include "agents/types.hpp"

#if AGENTS_WITH_MPI
#include "agents/mpi.hpp"

namespace agents::cli {

Launch::Launch() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
}

Launch::~Launch() { MPI_Finalize(); }

Engine Launch::engine(std::size_t threads) { return Mpi(MPI_COMM_WORLD, threads); }

}  // namespace agents::cli
#else
namespace agents::cli {

Launch::Launch() { (void)engine(0); }
Launch::~Launch() = default;

Engine Launch::engine(std::size_t /*threads*/) {
  throw InvalidInput(
      "this build has no MPI. Install libopenmpi-dev and openmpi-bin, and build again with `mpi` in "
      "AGENTS_PLUGINS; `./run mpi` does both");
}

}  // namespace agents::cli
#endif
