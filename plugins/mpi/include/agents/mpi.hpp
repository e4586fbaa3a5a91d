#pragma once

#include <mpi.h>

#include <concepts>
#include <vector>

#include "agents/detail/parts.hpp"

namespace agents {

/// The ranks of a communicator, each with its own part of the problem. They all make the same calls, in the
/// same order and with the same options, one call at a time. Each gets its own part of the vectors, and the
/// same status and eigenvalues. What one rank throws within a call, all throw.
///
/// Vertices are numbered through the ranks: rank 0's `own` come first, then rank 1's, and so on.
class Mpi : public Engine {
 public:
  /// The host calls `MPI_Init` and `MPI_Finalize`. The engine talks on a duplicate of the communicator, and
  /// only on the calling thread. By default, the ranks on a host share its cores. Under MPI_THREAD_SINGLE,
  /// which is what plain `MPI_Init` gives, each rank has one thread whatever `concurrency` says.
  explicit Mpi(MPI_Comm communicator = MPI_COMM_WORLD, const Concurrency& concurrency = {});

  /// Any rank may give any edge. One that is given twice counts twice.
  [[nodiscard]] Graph graph(std::size_t own, const std::vector<GlobalEdge>& edges,
                            Direction direction = Direction::undirected) const {
    return detail::graph_part(*this, own, edges, direction, {});
  }
  /// Likewise. An entry travels unless its row is the rank's own.
  [[nodiscard]] Matrix matrix(std::size_t own, const std::vector<GlobalEntry>& entries) const {
    return detail::matrix_part(*this, own, entries, {});
  }

  /// Runs your own code, with any calls of this engine in it. If it throws on one rank, this throws on all.
  template <std::invocable Work>
  auto together(Work work) const {
    return detail::ranks_of(*this).together(std::move(work));
  }
};

}  // namespace agents
