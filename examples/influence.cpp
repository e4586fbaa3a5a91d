// A Boost.Graph pipeline: read GraphML, leave out the closed roads, find each town's influence, write
// GraphML.
#include <agents/boost_graph.hpp>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/filtered_graph.hpp>
#include <boost/graph/graphml.hpp>
#include <fstream>
#include <iostream>

struct Town {
  std::string name;
  double influence = 0;
};
struct Road {
  double lanes = 1;
  bool open = true;
};
using Map = boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Town, Road>;

int main(int count, char** arguments) {
  std::ifstream file(count > 1 ? arguments[1] : "examples/data/roads.graphml");
  Map map;
  boost::dynamic_properties properties;
  properties.property("name", get(&Town::name, map));
  properties.property("lanes", get(&Road::lanes, map));
  properties.property("open", get(&Road::open, map));
  boost::read_graphml(file, map, properties);

  const std::function is_open = [&](Map::edge_descriptor road) { return map[road].open; };
  const auto graph = agents::from_boost_graph(boost::filtered_graph(map, is_open), get(&Road::lanes, map));
  const auto result = agents::eigenvector(agents::VertexActors(), graph.hyperlink(), 1.0,
                                          {.algorithm = agents::Algorithm::pgda});
  if (!result) return 1;
  graph.write(result.vector(), get(&Town::influence, map));

  properties.property("influence", get(&Town::influence, map));
  boost::write_graphml(std::cout, map, properties, true);
}
