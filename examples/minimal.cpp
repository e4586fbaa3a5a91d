#include <agents/boost_graph.hpp>
#include <boost/graph/adjacency_list.hpp>
#include <iostream>

struct Town {
  double influence = 0;
};

int main() {
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Town> g;
  for (auto [u, v] : {std::pair{0, 1}, {1, 2}, {2, 0}, {2, 3}}) add_edge(u, v, g);

  const auto graph = agents::from_boost_graph(g);
  const auto result = agents::eigenvector(agents::VertexActors(), graph.hyperlink(), 1.0);
  if (!result) return 1;
  graph.write(result.vector(), get(&Town::influence, g));
  for (int v = 0; v < 4; ++v) std::cout << g[v].influence << '\n';
}
