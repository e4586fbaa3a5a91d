/// @file
/// Questions about a graph: rankings, embeddings, partitions and resistances. Each chooses its own method, so
/// it throws InvalidInput for the options that name one, and for `iterations`. Finding no answer is a status.
#pragma once

#include <utility>
#include <vector>

#include "agents/engine.hpp"
#include "agents/graph.hpp"
#include "agents/options.hpp"
#include "agents/result.hpp"

namespace agents {

/// Eigenvector centrality: each vertex's score is in proportion to the sum of the scores of those that point
/// to it. The vector has unit 2-norm, and is never negative.
///
/// Where it is not unique, it is the limit from the all-ones start. On an acyclic graph it is equal on the
/// sinks and 0 elsewhere. Both cases get a note.
/// @param engine,options Where it runs, and how. It takes no start and no count.
/// @param graph Any graph.
/// @throws InvalidInput if a weight is negative.
[[nodiscard]] Result centrality(const Engine& engine, const Graph& graph, const Options& options = {});

/// Kleinberg's hubs and authorities: a good hub points to good authorities. The result has the hubs and then
/// the authorities, each summing to 1. The eigenvalue is that of A A', for the adjacency matrix A.
///
/// Where they are not unique, they are the limit from the all-ones start.
/// @param engine,options Where it runs, and how. It takes no start and no count.
/// @param graph Any graph.
/// @throws InvalidInput if a weight is negative, or its square overflows.
[[nodiscard]] Result hits(const Engine& engine, const Graph& graph, const Options& options = {});

/// Katz centrality, which counts the walks that end at each vertex: x = attenuation A' x + 1, scaled to unit
/// 2-norm. With the attenuation 0, all scores are equal.
/// @param engine,options Where it runs, and how. It takes no start and no count.
/// @param graph Any graph.
/// @param attenuation The factor by which each step lessens a walk's worth.
/// @throws InvalidInput if a weight is negative or the attenuation is. If the attenuation is not below 1 /
///   the spectral radius, the code is `Error::Code::divergent_series`.
[[nodiscard]] Result katz(const Engine& engine, const Graph& graph, double attenuation,
                          const Options& options = {});

/// The random surfer of PageRank.
struct Surfer {
  /// The chance of following an arc: at least 0, and below 1.
  double damping = 0.85;
  /// Where jumps land, from dangling vertices too: a weight for each vertex. Empty means uniformly.
  std::vector<double> teleport{};
  /// Several of those, in place of `teleport`. The result has one vector for each.
  std::vector<std::vector<double>> teleports{};
};

/// PageRank: the share of its time that a random surfer spends at each vertex. It sums to 1. From a vertex
/// with no out-arc, the surfer always jumps.
/// @param engine,options Where it runs, and how.
/// @param graph Any graph.
/// @param surfer How often it jumps, and where to.
/// @throws InvalidInput if a weight is negative, the damping is outside its range, or a teleport vector has
///   the wrong length, has a negative weight or is all zeros.
[[nodiscard]] Result pagerank(const Engine& engine, const Graph& graph, const Surfer& surfer = {},
                              const Options& options = {});

/// The stationary distributions of a Markov chain. There is one for each *closed class*, a set of states that
/// the chain never leaves, and transient states get exactly 0.
/// @param engine,options Where it runs, and how. The count limits the classes, and is 100 by default.
/// @param chain Its weights are read as transition probabilities if their rows or columns sum to 1, as a
///   generator if their rows sum to 0, and otherwise as a graph for a random walk. A note says which.
/// @throws InvalidInput if a weight is negative, other than on a generator's diagonal, or on `Mpi`.
[[nodiscard]] Result stationary(const Engine& engine, const Graph& chain, const Options& options = {});

/// The Fiedler vector, whose signs cut a graph in two where it is weakest. It belongs to the Laplacian's
/// second smallest eigenvalue, which is called the *algebraic connectivity*.
///
/// A disconnected graph's Laplacian gives the eigenvalue 0, and a vector that has one sign on the first
/// component, and the other elsewhere.
/// @param engine,options Where it runs, and how.
/// @param graph Arcs count as undirected edges.
/// @param kind A Laplacian, or an adjacency kind, of which the second largest pair is found.
/// @throws InvalidInput if a weight is negative, the graph has one vertex, or the kind is `hyperlink`.
[[nodiscard]] Result fiedler(const Engine& engine, const Graph& graph,
                             MatrixKind kind = MatrixKind::laplacian, const Options& options = {});

/// A spectral embedding: the eigenpairs after the first, from the same end as `fiedler`. Vector k holds each
/// vertex's coordinate k.
///
/// A disconnected graph's Laplacian has more null vectors, of which the k-th separates component k from the
/// later ones.
/// @param engine,graph,kind,options As for `fiedler`.
/// @param dimensions The number of vectors, in place of `options.count`: at least 1, and fewer than the
/// vertices.
/// @throws InvalidInput as `fiedler` does, or if `dimensions` is outside that range.
[[nodiscard]] Result embed(const Engine& engine, const Graph& graph, std::size_t dimensions,
                           MatrixKind kind = MatrixKind::normalized_laplacian, const Options& options = {});

/// Spectral clustering, which depends only on the graph and `Options::seed`. `Result::parts` numbers the
/// parts from 0, in the order of their first vertices. The vectors are the first `parts` eigenvectors.
///
/// With as many components as parts or more, none is split: the largest each make a part, and the others
/// share one.
/// @param engine,graph,kind,options As for `fiedler`.
/// @param parts How many to make: from 1 to the number of vertices. None is empty.
/// @throws InvalidInput if a weight is negative, the kind is `hyperlink`, `parts` is outside its range, the
/// options have a count or `initial_vectors`, or on
///   `Mpi`.
[[nodiscard]] Result partition(const Engine& engine, const Graph& graph, std::size_t parts,
                               MatrixKind kind = MatrixKind::normalized_laplacian,
                               const Options& options = {});

/// The *effective resistance* between two vertices: the voltage between them when a unit current enters at
/// one and leaves at the other. The values are in `Result::resistances`. It is 0 from a vertex to itself, and
/// infinite across components.
/// @param engine,options Where it runs, and how. It takes no start and no checkpoint.
/// @param graph Its weights are conductances, and arcs count as undirected edges.
/// @param pairs The vertices between which it is measured.
/// @throws InvalidInput if a weight is negative, a pair lies outside the graph, or on `Mpi`.
[[nodiscard]] Result resistance(const Engine& engine, const Graph& graph,
                                const std::vector<std::pair<Index, Index>>& pairs,
                                const Options& options = {});

/// The effective resistance of each of `graph.edges()`, estimated by random projections. The cost grows as 1
/// / error^2, until exact values are cheaper and are given instead.
/// @param engine,graph,options As for `resistance`.
/// @param error Above 0 and below 1. With a chance of 99% over `Options::seed`, all values are within this
/// relative error. A loose `options.tolerance` saves no time.
/// @throws InvalidInput if a weight is negative, the error is outside its range, or on `Mpi`.
[[nodiscard]] Result edge_resistances(const Engine& engine, const Graph& graph, double error = 0.1,
                                      const Options& options = {});

}  // namespace agents
