// Sensors on a Boost.Graph remove the noise from their readings y, and each talks only to its neighbours.
// They solve (I + a L^2) x = y, where L is the Laplacian. That x is the best compromise between staying near
// to the readings and being smooth. With a file's name as its argument, the program draws both signals.
#include <agents/boost_graph.hpp>
#include <boost/graph/adjacency_list.hpp>
#include <fstream>
#include <iostream>
#include <random>

namespace {

struct Sensor {
  double x = 0;
  double y = 0;
  double truth = 0;
  double reading = 0;
  double estimate = 0;
};
using Network = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Sensor>;

/// Sensors on a jittered grid in the unit square, which hear each other within a radio's range.
Network scatter_sensors() {
  constexpr int side = 20;
  std::mt19937 random(1);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -32) - 0.5; };
  Network g;
  for (int k = 0; k < side * side; ++k) {
    const int row = k / side;
    const auto x = (k % side + 0.5 + 0.6 * uniform()) / side;
    const auto y = (row + 0.5 + 0.6 * uniform()) / side;
    const auto truth = std::sin(5 * x) * std::cos(4 * y);
    const auto v = add_vertex({x, y, truth, truth + 1.4 * uniform()}, g);
    for (std::size_t u = 0; u < v; ++u) {
      if (std::hypot(g[u].x - x, g[u].y - y) < 1.5 / side) add_edge(u, v, g);
    }
  }
  return g;
}

double error_of(const Network& g, double Sensor::* signal) {
  double squares = 0;
  for (const auto v : boost::make_iterator_range(vertices(g)))
    squares += std::pow(g[v].*signal - g[v].truth, 2);
  return std::sqrt(squares / static_cast<double>(num_vertices(g)));
}

void draw(std::ostream& out, const Network& g, double Sensor::* signal, int left, const char* title) {
  const auto at = [](double share) { return std::lround(400 * share); };
  out << "<g transform='translate(" << left << ",40)'><text x='200' y='-12' text-anchor='middle'>" << title
      << ": error " << error_of(g, signal) << "</text>\n<path stroke='#bbb' d='";
  for (const auto edge : boost::make_iterator_range(edges(g))) {
    const auto &from = g[source(edge, g)], &to = g[target(edge, g)];
    out << 'M' << at(from.x) << ' ' << at(from.y) << ' ' << at(to.x) << ' ' << at(to.y);
  }
  out << "'/><g stroke='#777'>\n";
  for (const auto v : boost::make_iterator_range(vertices(g))) {
    // Blue below 0, white at 0 and red above it.
    const auto value = g[v].*signal;
    out << "<circle cx='" << at(g[v].x) << "' cy='" << at(g[v].y) << "' r='7' fill='hsl("
        << (value < 0 ? 215 : 10) << ",80%," << std::lround(100 - 45 * std::abs(value)) << "%)'/>";
  }
  out << "</g></g>\n";
}

}  // namespace

int main(int count, char** arguments) {
  auto g = scatter_sensors();
  const auto filter = agents::Filter::polynomial(agents::from_boost_graph(g).laplacian(), {1.0, 0.0, 0.5});
  const auto result = agents::linsolve(agents::VertexActors(), g, filter, get(&Sensor::reading, g),
                                       get(&Sensor::estimate, g), {},
                                       {.algorithm = agents::Algorithm::spgda_1h,
                                        .acceleration = agents::Acceleration::local,
                                        .tolerance = 1e-4});

  std::cout.precision(2);
  std::cout << to_string(result.status) << " in " << result.traffic.rounds
            << " rounds; longest link: " << result.traffic.max_hops << " hop\nthe error fell from "
            << error_of(g, &Sensor::reading) << " to " << error_of(g, &Sensor::estimate) << '\n';
  if (count < 2) return 0;
  std::ofstream out(arguments[1]);
  out.precision(2);
  out << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 860 460' width='860' height='460' "
         "font-family='sans-serif'><rect width='860' height='460' fill='white'/>\n";
  draw(out, g, &Sensor::reading, 15, "The readings");
  draw(out, g, &Sensor::estimate, 445, "After the inverse filter");
  return out << "</svg>\n" << std::flush ? 0 : 1;
}
