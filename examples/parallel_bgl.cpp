// PageRank on a distributed graph of the Parallel BGL, written back into a vertex property.
#include <boost/graph/use_mpi.hpp>
// That comes before Boost.Graph's other headers.
#include <agents/boost_graph.hpp>
#include <agents/mpi.hpp>
#include <boost/graph/distributed/adjacency_list.hpp>
#include <boost/graph/distributed/mpi_process_group.hpp>
#include <iostream>

using Processes = boost::graph::distributed::mpi_process_group;
using Star = boost::adjacency_list<boost::vecS, boost::distributedS<Processes, boost::vecS>,
                                   boost::undirectedS, boost::property<boost::vertex_rank_t, double>>;

int main(int count, char** arguments) {
  const boost::mpi::environment mpi(count, arguments, boost::mpi::threading::funneled);
  Star g(100);
  const auto hub = vertex(0, g);
  for (const auto v : boost::make_iterator_range(vertices(g))) {
    if (v != hub) add_edge(v, hub, g);
  }

  const agents::Mpi engine(communicator(g.process_group()));
  const auto scores = get(boost::vertex_rank, g);
  const auto result = agents::pagerank(engine, g, scores);

  if (result && process_id(g.process_group()) == hub.owner)
    std::cout << "the hub's PageRank is " << get(scores, hub) << '\n';
  return result ? 0 : 1;
}
