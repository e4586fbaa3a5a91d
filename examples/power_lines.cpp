// Five pylons in a row, each with three wires. A Boost.Graph holds how stiffly the wires are tied along the
// line and across it. Those are two shifts, and a polynomial in them is a filter. Its smoothest mode is found
// by vertex actors that talk only to their neighbours, and is written back into the graph.
#include <agents/boost_graph.hpp>
#include <agents/solve.hpp>
#include <boost/graph/adjacency_list.hpp>
#include <iostream>

struct Clamp {
  double sway = 0;
};
struct Tie {
  double along = 0;
  double across = 0;
};

int main() {
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Clamp, Tie> line(15);
  for (std::size_t clamp = 0; clamp < 15; ++clamp) {
    if (clamp >= 3) add_edge(clamp - 3, clamp, Tie{.along = 0.5}, line);
    if (clamp % 3 > 0) add_edge(clamp - 1, clamp, Tie{.across = 1}, line);
  }
  const auto s = agents::matrix_from_boost_graph(line, get(&Tie::along, line));
  const auto t = agents::matrix_from_boost_graph(line, get(&Tie::across, line));

  // (I + S)(2 I + T). The largest eigenvalues of S and T are cos(pi / 6) and the root of 2.
  const agents::Filter h({s, t}, {{{0, 0}, 2.0}, {{1, 0}, 2.0}, {{0, 1}, 1.0}, {{1, 1}, 1.0}});
  const auto eigenvalue = (1 + std::sqrt(0.75)) * (2 + std::sqrt(2.0));
  const auto result =
      agents::eigenvector(agents::VertexActors(), h, eigenvalue, {.algorithm = agents::Algorithm::spgda_1h});
  if (!result) return 1;
  agents::from_boost_graph(line).write(result.vector(), get(&Clamp::sway, line));

  std::cout << to_string(result.status) << "; longest link: " << result.traffic.max_hops << " hop\n"
            << "the middle clamp sways by " << line[7].sway << ", and a corner by " << line[0].sway << '\n';
}
