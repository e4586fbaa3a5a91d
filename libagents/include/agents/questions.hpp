#pragma once

#include <utility>
#include <vector>

#include "agents/engine.hpp"
#include "agents/graph.hpp"
#include "agents/options.hpp"
#include "agents/result.hpp"

// Each question chooses its own method, so it refuses the options that name one, and `iterations`.
// All refuse negative weights, naming the edge.
namespace agents {

/// Eigenvector centrality, counting in-arcs. Never negative. Where it is not unique, it is the limit from
/// the all-ones start; on an acyclic graph it is equal on the sinks and 0 elsewhere.
[[nodiscard]] Result centrality(const Engine& engine, const Graph& graph, const Options& options = {});

/// Kleinberg's hubs and then his authorities, each summing to 1. The eigenvalue is that of A A'. Where they
/// are not unique, they are the limit from the all-ones start.
[[nodiscard]] Result hits(const Engine& engine, const Graph& graph, const Options& options = {});

/// Katz centrality over in-arcs: x = attenuation A' x + 1, at unit 2-norm. Refuses an attenuation that is
/// negative, or not below 1 / the spectral radius.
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

/// PageRank. It sums to 1.
[[nodiscard]] Result pagerank(const Engine& engine, const Graph& graph, const Surfer& surfer = {},
                              const Options& options = {});

/// The stationary distributions of a Markov chain, one for each closed class. The weights are read as
/// transition probabilities if their rows or columns sum to 1, as a generator if their rows sum to 0,
/// and otherwise as a graph for a random walk. A note says which.
[[nodiscard]] Result stationary(const Engine& engine, const Graph& chain, const Options& options = {});

/// The second smallest eigenpair of the `laplacian` or `normalized_laplacian`, or the second largest of
/// the `adjacency` or `normalized_adjacency` matrix. Arcs count as undirected edges.
[[nodiscard]] Result fiedler(const Engine& engine, const Graph& graph,
                             MatrixKind kind = MatrixKind::laplacian, const Options& options = {});

/// The `dimensions` eigenpairs after the first, from the same end as `fiedler`: vector k holds each vertex's
/// coordinate k. A disconnected graph's Laplacian has more null vectors, of which the k-th separates
/// component k from the later ones.
[[nodiscard]] Result embed(const Engine& engine, const Graph& graph, std::size_t dimensions,
                           MatrixKind kind = MatrixKind::normalized_laplacian, const Options& options = {});

/// Spectral clustering, which depends only on the graph and `Options::seed`. `Result::parts` numbers the
/// parts from 0, in the order of their first vertices, and the vectors are the first `parts` eigenvectors.
/// With as many components as parts or more, none is split: the largest each make a part, and the others
/// share one.
[[nodiscard]] Result partition(const Engine& engine, const Graph& graph, std::size_t parts,
                               MatrixKind kind = MatrixKind::normalized_laplacian,
                               const Options& options = {});

/// The effective resistance between the two vertices of each pair, in `Result::resistances`, where the
/// weights are conductances and arcs count as undirected edges. It is infinite across components.
[[nodiscard]] Result resistance(const Engine& engine, const Graph& graph,
                                const std::vector<std::pair<Index, Index>>& pairs,
                                const Options& options = {});

/// The same for each of `graph.edges()`. With a chance of 99% over `Options::seed`, all are within the
/// relative `error`, which is above 0 and below 1. The cost grows as 1 / error^2, until exact values are
/// cheaper.
[[nodiscard]] Result edge_resistances(const Engine& engine, const Graph& graph, double error = 0.1,
                                      const Options& options = {});

}  // namespace agents
