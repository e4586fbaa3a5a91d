/// @file
/// The engine for graphs that are spread over the ranks of an MPI job.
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
  /// All ranks call this together, between the host's `MPI_Init` and `MPI_Finalize`.
  /// @param communicator The engine talks on a duplicate of it, and only on the thread that solves.
  /// @param concurrency Each rank's threads. By default the ranks on a host share its cores. Under
  ///   MPI_THREAD_SINGLE, which plain `MPI_Init` gives, each rank has one thread whatever this says.
  /// @throws InvalidInput if MPI is not running, its thread level forbids this thread to call it, or the
  ///   communicator is null or an intercommunicator.
  explicit Mpi(MPI_Comm communicator = MPI_COMM_WORLD, const Concurrency& concurrency = {});

  /// Builds a graph together with the other ranks, and gives this rank's part.
  /// @param own How many vertices this rank owns. It may be 0.
  /// @param edges Any rank may give any edge. One that is given twice counts twice.
  /// @param direction The same on all ranks.
  /// @throws InvalidInput on all ranks, as `Graph` does.
  [[nodiscard]] Graph graph(std::size_t own, const std::vector<GlobalEdge>& edges,
                            Direction direction = Direction::undirected) const {
    return detail::graph_part(*this, own, edges, direction, {});
  }
  /// Builds a matrix likewise.
  /// @param own How many rows this rank owns.
  /// @param entries Any rank may give any entry. It is sent to the owner of its row.
  /// @throws InvalidInput on all ranks, as `Matrix` does.
  [[nodiscard]] Matrix matrix(std::size_t own, const std::vector<GlobalEntry>& entries) const {
    return detail::matrix_part(*this, own, entries, {});
  }

  /// Runs your own code, and gives what that returns. If it throws on one rank, this throws on all, so that
  /// no rank waits for ever.
  /// @param work It may make any calls of this engine.
  /// @throws Error if `work` threw on another rank: of the same type and code if that was one of the
  /// library's, and otherwise an EngineFailure.
  template <std::invocable Work>
  auto together(Work work) const {
    return detail::ranks_of(*this).together(std::move(work));
  }
};

}  // namespace agents
