#include "launch.hpp"

#include "agents/types.hpp"

#if AGENTS_WITH_MPI
#include <cstdlib>
#include <string>

#include "agents/mpi.hpp"

namespace agents::cli {
namespace {

/// The variable by which a launcher says that it has started several processes, with its value. Empty if
/// there is none. Launchers nest, so the innermost that is likely comes first.
std::string sign_of_several() {
#ifdef OPEN_MPI
  const auto names = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"};
#else
  const auto names = {"PMI_SIZE", "MV2_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"};
#endif
  for (const auto* const name : names) {
    if (const auto* const value = std::getenv(name))  // NOLINT(concurrency-mt-unsafe): nothing sets any
      return std::strtol(value, nullptr, 10) > 1 ? std::string(name) + "=" + value : "";
  }
  return {};
}

}  // namespace

Launch::Launch() {
  const auto sign = sign_of_several();
  int provided = 0;
  int ranks = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (ranks > 1 || sign.empty()) return;
  MPI_Finalize();
  throw InvalidInput(
      "the launcher has started several processes (" + sign +
      "), but MPI sees only this one, so each would run the whole job and write the same files. "
      "Use the mpirun of the MPI that this program was built with, or srun --mpi=pmix");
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
