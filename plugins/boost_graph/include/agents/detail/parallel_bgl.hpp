#pragma once

#include <cstdint>
#include <numeric>
#include <type_traits>
#include <vector>

#include "agents/detail/parts.hpp"
#include "agents/plugin.hpp"

// The Parallel BGL is known here by its shape alone, so that other Boost graphs need no MPI.
namespace agents::detail {

template <class G>
concept HasDistributedVertices = requires(typename G::vertex_descriptor vertex) {
  vertex.owner;
  vertex.local;
};

template <class G>
concept DistributedGraph = HasDistributedVertices<G> && requires(const G& g) { g.process_group(); };

/// What such a view shows of another rank's vertex may be stale, so the ranks need not agree on the graph.
template <class G>
concept ViewOfDistributedGraph = HasDistributedVertices<G> && !DistributedGraph<G>;

/// A vertex's handle within its owner, which is a number or an address.
template <class Handle>
std::uint64_t number_of(Handle handle) {
  if constexpr (std::is_pointer_v<Handle>) {
    return reinterpret_cast<std::uintptr_t>(handle);
  } else {
    return handle;
  }
}

/// Replaces the handles in these messages, which go to their owners, with the vertices' places there.
template <class Vertex>
void ask_owners(const Ranks& ranks, const std::vector<Vertex>& own, MessageBuffers& buffers) {
  std::vector<std::pair<std::uint64_t, std::size_t>> places;
  places.reserve(own.size());
  for (const auto& vertex : own) places.emplace_back(number_of(vertex.local), places.size());
  std::ranges::sort(places);
  ranks.alltoall(buffers);
  for (auto& buffer : buffers) {
    for (auto& asked : buffer) {
      const auto handle = static_cast<std::uint64_t>(asked);
      const auto found = std::ranges::lower_bound(places, std::pair(handle, std::size_t{0}));
      if (found == places.end() || found->first != handle)
        throw InvalidInput("an edge names a vertex that rank " + std::to_string(ranks.rank()) +
                           " does not have");
      asked = static_cast<double>(found->second);
    }
  }
  ranks.alltoall(buffers);
}

template <template <class> class Adapted, DistributedGraph G, GraphAdaptor A>
auto part_of(const Engine& engine, const G& g, const A& adaptor) {
  using Vertex = typename A::Vertex;
  const auto& ranks = ranks_of(engine);
  return ranks.together([&] {
    if (!ranks.is_job()) throw InvalidInput("a distributed graph needs an `Mpi` engine");
    if (ranks.allreduce_or(std::cmp_not_equal(process_id(g.process_group()), ranks.rank()) ||
                           std::cmp_not_equal(num_processes(g.process_group()), ranks.size())))
      throw InvalidInput("the graph's processes are not the engine's ranks");
    // An edge may still be on its way to its owner.
    synchronize(g.process_group());

    Numbering<Vertex> numbering(adaptor);
    const auto own = numbering.vertices().size();
    auto firsts = ranks.allgather({static_cast<double>(own)});
    std::exclusive_scan(firsts.begin(), firsts.end(), firsts.begin(), 0.0);
    const auto is_own = [&](const Vertex& vertex) { return std::cmp_equal(vertex.owner, ranks.rank()); };

    MessageBuffers places(ranks.size());
    adaptor.for_each_edge([&](const Vertex& source, const Vertex& target, double /*weight*/) {
      for (const auto& end : {source, target}) {
        if (!is_own(end)) places[end.owner].push_back(static_cast<double>(number_of(end.local)));
      }
    });
    ask_owners(ranks, numbering.vertices(), places);

    std::vector<std::size_t> answers_read(ranks.size());
    const auto global = [&](const Vertex& vertex) {
      const auto place =
          is_own(vertex) ? numbering.index(vertex) : places[vertex.owner][answers_read[vertex.owner]++];
      return static_cast<std::uint64_t>(firsts[vertex.owner] + place);
    };
    std::vector<GlobalEdge> list;
    adaptor.for_each_edge([&](const Vertex& source, const Vertex& target, double weight) {
      list.push_back({global(source), global(target), weight});
    });
    return Adapted<Vertex>(graph_part(engine, own, list, adaptor.direction(), {}), std::move(numbering));
  });
}

}  // namespace agents::detail
