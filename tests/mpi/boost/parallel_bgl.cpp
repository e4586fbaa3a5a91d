#include <boost/graph/use_mpi.hpp>
// That comes before Boost.Graph's other headers.
#include <boost/graph/distributed/adjacency_list.hpp>
#include <boost/graph/distributed/mpi_process_group.hpp>
#include <boost/graph/filtered_graph.hpp>
#include <boost/graph/reverse_graph.hpp>

#include "agents/boost_graph.hpp"
#include "mpi/job.hpp"

namespace {

using Score = boost::property<boost::vertex_rank_t, double>;
using Weight = boost::property<boost::edge_weight_t, double>;

template <class Way>
using Distributed =
    boost::adjacency_list<boost::vecS,
                          boost::distributedS<boost::graph::distributed::mpi_process_group, boost::vecS>, Way,
                          Score, Weight>;

}  // namespace

TEMPLATE_TEST_CASE("A distributed adjacency_list plugs in", "[.ranks]", boost::undirectedS,
                   boost::bidirectionalS) {
  const Job job;
  const Index size = GENERATE(3, 60);
  const auto direction = TestType::is_directed ? Direction::directed : Direction::undirected;
  auto list = connected_graph(size, size, 8).edges();
  list.insert(list.end(), {{2, 0, 3}, {1, 1, 2}, {2, 0, 0.5}});
  const Graph whole(size, list, direction);

  Distributed<TestType> g(size);
  // One rank adds them all, and leaves them on their way.
  for (const auto& [from, to, weight] : job.world.is_last() ? list : std::vector<Edge>())
    add_edge(vertex(from, g), vertex(to, g), Weight(weight), g);

  const auto scores = get(boost::vertex_rank, g);
  const auto check_scores = [&](const Result& found, const Result& expected) {
    CHECK(found.status == Status::converged);
    for (const auto v : boost::make_iterator_range(vertices(g)))
      CHECK(get(scores, v) == about(expected.vector().real()[g.distribution().global(v.owner, v.local)]));
  };
  const auto weights = get(boost::edge_weight, g);
  check_scores(pagerank(job.engine, g, scores, weights), pagerank(Threads(1), whole));
  check_scores(fiedler(job.engine, g, scores, weights), fiedler(Threads(1), whole));

  const auto part = from_boost_graph(job.engine, g, weights);
  CHECK(part.size() == num_vertices(g));
  const auto again = fiedler(job.engine, part, MatrixKind::laplacian, {.initial = part.read(scores)});
  check_alike(job.whole(again), fiedler(Threads(1), whole));
  CHECK_REFUSES("needs an `Mpi` engine", pagerank(Threads(1), g, scores));
  if (job.world.size > 1) CHECK_REFUSES("not the engine's ranks", pagerank(Mpi(MPI_COMM_SELF), g, scores));
}

TEST_CASE("Views of a distributed graph are told apart from local graphs, and so refused", "[mpi]") {
  using Whole = Distributed<boost::bidirectionalS>;
  using Local = boost::adjacency_list<>;
  STATIC_REQUIRE(detail::ViewOfDistributedGraph<boost::filtered_graph<Whole, boost::keep_all>>);
  STATIC_REQUIRE(detail::ViewOfDistributedGraph<boost::reverse_graph<Whole>>);
  STATIC_REQUIRE_FALSE(detail::ViewOfDistributedGraph<Whole>);
  STATIC_REQUIRE_FALSE(detail::ViewOfDistributedGraph<boost::filtered_graph<Local, boost::keep_all>>);
}
