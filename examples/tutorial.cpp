// The program of docs/tutorial.md, which explains each step and shows what it prints.
#include <agents/agents.hpp>
#include <agents/boost_graph.hpp>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/grid_graph.hpp>
#include <iomanip>
#include <iostream>

struct Station {
  char name = '?';
  double value = 0;
};
using Network = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Station>;

void print(const Network& network) {
  for (const auto v : boost::make_iterator_range(vertices(network)))
    std::cout << (v > 0 ? "  " : "") << network[v].name << ' ' << network[v].value;
  std::cout << '\n';
}

void report(const agents::Result& result) {
  std::cout << to_string(result.status) << " after " << result.iterations << " iterations, "
            << result.traffic.rounds << " rounds and " << result.traffic.messages
            << " messages; longest link: " << result.traffic.max_hops << '\n';
}

int main() {
  std::cout << std::fixed << std::setprecision(4);

  Network network;
  for (const char name : {'a', 'b', 'c', 'd', 'e', 'f'}) add_vertex({name}, network);
  for (auto [u, v] : {std::pair{0, 1}, {0, 2}, {1, 2}, {2, 3}, {3, 4}, {4, 5}}) add_edge(u, v, network);

  const auto graph = agents::from_boost_graph(network);
  const auto laplacian = graph.normalized_laplacian();
  std::cout << graph.size() << " vertices, " << graph.edge_count() << " edges, " << laplacian.entry_count()
            << " entries\n";

  const agents::VertexActors actors;
  const auto plain = agents::eigenvector(actors, laplacian, 0.0, {.algorithm = agents::Algorithm::spgda});
  report(plain);
  if (!plain) return 1;
  const auto values = get(&Station::value, network);
  graph.write(plain.vector(), values);
  print(network);

  const auto wrong = agents::eigenvector(actors, laplacian, 0.5, {.algorithm = agents::Algorithm::pgda});
  std::cout << to_string(wrong.status) << '\n';

  const auto filter = agents::Filter::polynomial(laplacian, {1.0, -1.0, 0.25});
  for (std::size_t v = 0; v < graph.size(); ++v) network[v].value = network[v].name == 'f' ? 1 : 0;
  agents::filter_signals(actors, network, filter, values, values);
  print(network);

  report(agents::eigenvector(actors, filter, 1.0, {.algorithm = agents::Algorithm::spgda}));
  const auto one_hop = agents::eigenvector(actors, filter, 1.0, {.algorithm = agents::Algorithm::spgda_1h});
  report(one_hop);
  graph.write(one_hop.vector(), values);
  print(network);

  const auto lossy = agents::eigenvector(actors, filter, 1.0,
                                         {.algorithm = agents::Algorithm::spgda_1h, .loss = 0.2, .delay = 3});
  report(lossy);
  std::cout << lossy.traffic.retransmissions << " messages were sent again; the vector is "
            << (lossy.vector() == one_hop.vector() ? "the same" : "different") << '\n';

  const boost::grid_graph<2> field(boost::array<std::size_t, 2>{400, 250});
  const agents::Threads threads;
  const auto modes = agents::eigenvector(threads, agents::from_boost_graph(field).laplacian(),
                                         agents::smallest, {.count = 4});
  std::cout << to_string(modes.status) << " by " << to_string(modes.method) << ':' << std::setprecision(8);
  for (const auto eigenvalue : modes.eigenvalues) std::cout << ' ' << std::abs(eigenvalue);
  std::cout << '\n';
}
