#include "agents/boost_graph.hpp"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/adjacency_matrix.hpp>
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/directed_graph.hpp>
#include <boost/graph/edge_list.hpp>
#include <boost/graph/filtered_graph.hpp>
#include <boost/graph/grid_graph.hpp>
#include <boost/graph/labeled_graph.hpp>
#include <boost/graph/reverse_graph.hpp>
#include <boost/graph/subgraph.hpp>
#include <boost/graph/undirected_graph.hpp>
#include <boost/graph/vector_as_graph.hpp>
#include <list>

#include "support/common.hpp"

namespace {

struct Road {
  double length = 0;
};
struct Town {
  double score = 0;
};

/// Strongly connected, with a loop.
const std::vector<Edge> roads{{0, 1, 2}, {1, 2, 3}, {2, 0, 1}, {2, 3, 5}, {3, 3, 7}, {3, 1, 4}};

/// The graph must give the roads' matrix, and take the answer back by its own descriptors.
template <class Adapted>
void check_roads(const Adapted& graph, Direction direction, bool weighted = true) {
  Dense expected = Dense::Zero(4, 4);
  for (const auto& [from, to, length] : roads) {
    expected(from, to) = weighted ? length : 1;
    if (direction == Direction::undirected) expected(to, from) = expected(from, to);
  }
  REQUIRE(graph.direction() == direction);
  REQUIRE(dense(graph.adjacency()) == expected);
  Dense links = direction == Direction::undirected ? expected : expected + expected.transpose();
  links.diagonal() -= links.rowwise().sum();
  CHECK(fiedler(Threads(1), graph).eigenvalue().real() == about(hermitian_eigenvalues(-links)[1]));
  const auto result = eigenvector(VertexActors(1), graph.hyperlink(), 1.0);
  std::map<typename std::remove_cvref_t<decltype(graph.vertices())>::value_type, double> scores;
  graph.write(result.vector(), boost::make_assoc_property_map(scores));
  CHECK(graph.read(boost::make_assoc_property_map(scores)) == result.vector());
  const Column flow = column(result.vector()).cwiseQuotient(expected.rowwise().sum());
  CHECK(angle(times(expected.transpose(), flow), column(result.vector())) < 1e-9);
}

template <class G>
constexpr Direction direction_of =
    boost::is_directed_graph<G>::value ? Direction::directed : Direction::undirected;

template <class G>
void add_roads(G& g) {
  const std::vector towns(vertices(g).first, vertices(g).second);
  for (const auto& [from, to, length] : roads) g[add_edge(towns[from], towns[to], g).first].length = length;
}

template <class G>
void check_bundled(G g) {
  add_roads(g);
  check_roads(from_boost_graph(g, get(&Road::length, g)), direction_of<G>);
}

template <class Edges, class Vertices, class Way>
using List = boost::adjacency_list<Edges, Vertices, Way, Town, Road>;

/// Hides a graph's edge list.
template <class G>
struct OutEdgesOnly : G {
  using G::G;
  struct traversal_category : boost::incidence_graph_tag, boost::vertex_list_graph_tag {};
};

}  // namespace

TEST_CASE("Every adjacency list and matrix gives the same answer", "[plugins]") {
  using namespace boost;
  check_bundled(List<vecS, vecS, directedS>(4));
  check_bundled(List<vecS, vecS, undirectedS>(4));
  check_bundled(List<listS, listS, undirectedS>(4));
  check_bundled(List<setS, listS, bidirectionalS>(4));
  check_bundled(adjacency_matrix<undirectedS, Town, Road>(4));
  check_bundled(adjacency_matrix<directedS, Town, Road>(4));
  List<setS, setS, undirectedS> sets(4);
  add_roads(sets);
  check_roads(from_boost_graph(sets), Direction::undirected, false);

  // out_edges lists an undirected loop twice in the first, and once in the second.
  const auto by_out_edges = [](auto g) {
    add_roads(g);
    check_roads(from_boost_graph(g), Direction::undirected, false);
  };
  by_out_edges(OutEdgesOnly<List<vecS, vecS, undirectedS>>(4));
  by_out_edges(OutEdgesOnly<List<setS, vecS, undirectedS>>(4));
}

TEST_CASE("Graphs with gaps in their indices give the same answer", "[plugins]") {
  const auto after_removal = [](auto g) {
    const auto doomed = g.add_vertex();
    for (int k = 0; k < 4; ++k) g.add_vertex();
    g.remove_vertex(doomed);
    add_roads(g);
    check_roads(from_boost_graph(g, get(&Road::length, g)), direction_of<decltype(g)>);
  };
  after_removal(boost::directed_graph<Town, Road>());
  after_removal(boost::undirected_graph<Town, Road>());

  using Interior = boost::property<boost::edge_index_t, int, boost::property<boost::edge_weight_t, double>>;
  boost::subgraph<
      boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Interior>>
      root(8);
  for (const auto& [from, to, length] : roads)
    put(boost::edge_weight, root, add_edge(2 * from + 1, 2 * to + 1, root).first, length);
  add_edge(0, 1, root);
  auto& part = root.create_subgraph();
  for (const std::size_t vertex : {1, 3, 5, 7}) add_vertex(vertex, part);
  check_roads(from_boost_graph(part, get(boost::edge_weight, part)), Direction::directed);

  const std::function is_odd = [](std::size_t vertex) { return vertex % 2 == 1; };
  const auto odd = from_boost_graph(boost::filtered_graph(root.m_graph, boost::keep_all(), is_odd),
                                    get(boost::edge_weight, root.m_graph));
  check_roads(odd, Direction::directed);
  CHECK(odd.matrix({{1, 5, 2.5}}).entries() == std::vector<Entry>{{0, 2, 2.5}});
  CHECK_REFUSES("vertex 2 is not in the graph", odd.matrix({{1, 2, 1.0}}));
  CHECK_REFUSES("(1, 7) spans 2 hops", odd.matrix({{1, 7, 1.0}}, 1));
}

TEST_CASE("Compressed, reversed, labelled and listed graphs give the same answer", "[plugins]") {
  std::vector<std::pair<int, int>> pairs;
  std::vector<Road> lengths;
  List<boost::vecS, boost::vecS, boost::bidirectionalS> backward(4);
  std::map<decltype(backward)::edge_descriptor, double> outside;
  boost::labeled_graph<List<boost::vecS, boost::vecS, boost::undirectedS>, std::string> labelled;
  for (const auto* const name : {"0", "1", "2", "3"}) labelled.add_vertex(name);
  for (const auto& [from, to, length] : roads) {
    pairs.emplace_back(from, to);
    lengths.push_back({length});
    outside[add_edge(to, from, Road{length}, backward).first] = length;
    boost::add_edge_by_label(std::to_string(from), std::to_string(to), Road{length}, labelled);
  }
  const boost::compressed_sparse_row_graph<boost::directedS, Town, Road> rows(
      boost::edges_are_unsorted_multi_pass, pairs.begin(), pairs.end(), lengths.begin(), 4);
  check_roads(from_boost_graph(rows, get(&Road::length, rows)), Direction::directed);
  const auto reversed = boost::make_reverse_graph(backward);
  check_roads(from_boost_graph(reversed, get(&Road::length, reversed)), Direction::directed);
  check_roads(from_boost_graph(reversed, boost::make_assoc_property_map(outside)), Direction::directed);
  check_roads(from_boost_graph(labelled, get(&Road::length, labelled.graph())), Direction::undirected);
  check_roads(from_boost_graph(boost::edge_list(pairs.begin(), pairs.end())), Direction::directed, false);
}

TEST_CASE("A grid graph's wrapped sides give parallel edges and loops", "[plugins]") {
  using Sides = boost::array<std::size_t, 2>;
  CHECK(dense(from_boost_graph(boost::grid_graph<2>(Sides{{3, 4}})).adjacency()) ==
        dense(agents::testing::grid_graph({3, 4}).adjacency()));
  CHECK(dense(from_boost_graph(boost::grid_graph<2>(Sides{{2, 1}}, true)).adjacency()) ==
        Dense{{2, 2}, {2, 2}});
}

TEST_CASE("A grid graph and its views are undirected, unless their weights are not", "[plugins]") {
  using Grid = boost::grid_graph<2>;
  using Arc = boost::graph_traits<Grid>::edge_descriptor;
  const Grid grid(boost::array<std::size_t, 2>{{4, 3}});
  const auto gap = [](const Graph& graph) { return fiedler(Threads(1), graph).eigenvalue().real(); };
  const auto of_path = 2 - std::sqrt(2.0);
  CHECK(gap(from_boost_graph(grid)) == about(of_path));
  CHECK(gap(from_boost_graph(Grid(boost::array<std::size_t, 2>{{6, 3}}, true))) == about(1));
  CHECK(gap(from_boost_graph(boost::make_reverse_graph(grid))) == about(of_path));
  CHECK(gap(from_boost_graph(boost::filtered_graph(grid, boost::keep_all()))) == about(of_path));
  CHECK(gap(from_boost_graph(grid, [](const Arc&) { return 3; })) == about(3 * of_path));
  CHECK(from_boost_graph(grid).edge_count() == 17);
  CHECK(dense(matrix_from_boost_graph(grid, UnitWeights())) == dense(from_boost_graph(grid).adjacency()));

  const auto downhill = from_boost_graph(grid, [](const Arc& arc) { return arc.first < arc.second ? 2 : 1; });
  CHECK(downhill.direction() == Direction::directed);
  CHECK(dense(downhill.adjacency())(0, 1) == 2.0);
  CHECK(dense(downhill.adjacency())(1, 0) == 1.0);
}

TEST_CASE("A vector of lists is a graph, and a function gives weights", "[plugins]") {
  std::vector<std::list<int>> lists(4);
  for (const auto& road : roads) lists[road.source].push_back(static_cast<int>(road.target));
  double (*const length_of)(std::pair<int, int>) = [](std::pair<int, int> arc) {
    return std::ranges::find(roads, arc,
                             [](const Edge& road) { return std::pair<int, int>(road.source, road.target); })
        ->weight;
  };
  check_roads(from_boost_graph(lists), Direction::directed, false);
  check_roads(from_boost_graph(lists, length_of), Direction::directed);
  lists[0].push_back(4);
  CHECK_REFUSES("vertex 4 is not in the graph", from_boost_graph(lists));

  List<boost::vecS, boost::vecS, boost::undirectedS> g(4);
  add_roads(g);
  const auto length = [&](auto edge) { return g[edge].length; };
  check_roads(from_boost_graph(g, length), Direction::undirected);
  CHECK(dense(matrix_from_boost_graph(g, length)) == dense(Graph(4, roads).adjacency()));
  CHECK(centrality(Threads(), g, get(&Town::score, g), length).vector() ==
        centrality(Threads(), Graph(4, roads)).vector());
}

TEST_CASE("A property that would lose values is refused, and left as it was", "[plugins]") {
  List<boost::vecS, boost::vecS, boost::undirectedS> g(4);
  add_roads(g);
  const auto graph = from_boost_graph(g);
  std::vector whole(4, 9);
  CHECK_REFUSES("cannot hold the value of vertex 0", pagerank(Threads(), g, whole.data()));
  CHECK_REFUSES("vertex 3", graph.write({1, 2, 3, 0.5}, whole.data()));
  CHECK_REFUSES("vertex 1", graph.write({1, 2147483648.0, 3, 4}, whole.data()));
  CHECK_REFUSES("vertex 2",
                graph.scatter({1, 2, 2.5, 4}, [&](std::size_t vertex, int value) { whole[vertex] = value; }));
  CHECK(whole == std::vector(4, 9));
  graph.write({1, -2, 3, 2147483647}, whole.data());
  CHECK(whole == std::vector{1, -2, 3, 2147483647});
  CHECK_REFUSES("vertex 1", graph.write({1, -2, 3, 4}, std::array<unsigned, 4>().data()));
  CHECK_REFUSES("vertex 2", graph.write({1, 0, 2, 1}, std::array<bool, 4>().data()));
  CHECK_REFUSES("vertex 0", graph.write({1e39, 0.1, 0, 0}, std::array<float, 4>().data()));
  std::size_t total = 0;
  for (const auto vertex : from_boost_graph(g).vertices()) total += vertex;
  CHECK(total == 6);
}

TEST_CASE("Matrices come from property maps, and questions fill them", "[plugins]") {
  List<boost::listS, boost::listS, boost::directedS> g(4);
  add_roads(g);
  const auto first = *vertices(g).first;
  g[first].score = 9;
  const auto h = dense(
      matrix_from_boost_graph(g, boost::static_property_map<Complex>(Complex(0, 2)), get(&Town::score, g)));
  CHECK(h(0, 0) == 9.0);
  CHECK(h(0, 1) == Complex(0, 2));
  CHECK(h(1, 0) == 0.0);
  CHECK_REFUSES("complex", from_boost_graph(g).write(std::vector(4, Complex(0, 1)), get(&Town::score, g)));

  const Threads engine;
  const Graph same(4, roads, Direction::directed);
  const auto scores = get(&Town::score, g);
  const auto lengths = get(&Road::length, g);
  const auto check = [&](const Result& filled, const Result& expected) {
    CHECK(filled.status == Status::converged);
    CHECK(g[first].score == expected.vector().real()[0]);
  };
  check(centrality(engine, g, scores, lengths), centrality(engine, same));
  check(pagerank(engine, g, scores, lengths, {.damping = 0.5}), pagerank(engine, same, {.damping = 0.5}));
  check(stationary(engine, g, scores, lengths), stationary(engine, same));
  check(fiedler(engine, g, scores, lengths), fiedler(engine, same));

  List<boost::vecS, boost::vecS, boost::directedS> chain;
  add_edge(0, 1, chain);
  add_edge(1, 2, chain);
  std::vector<double> ranks(3);
  CHECK(pagerank(engine, chain, ranks.data()));
  CHECK(ranks[2] == about(0.4744122, 1e-7));
}

TEST_CASE("Embeddings and parts go into property maps", "[plugins]") {
  struct Place {
    std::array<float, 2> pair{};
    std::vector<double> point;
    int part = -1;
    bool side = false;
  };
  boost::adjacency_list<boost::vecS, boost::vecS, boost::undirectedS, Place> g(6);
  for (const auto& edge : path_edges(6)) add_edge(edge.source, edge.target, g);
  REQUIRE(embed(Threads(), g, 2, get(&Place::pair, g), {}, MatrixKind::laplacian));
  REQUIRE(embed(Threads(), g, 3, get(&Place::point, g), {}, MatrixKind::laplacian));
  REQUIRE(partition(Threads(), g, 2, get(&Place::part, g)));
  for (int i = 0; i < 6; ++i) {
    const auto mode = [&](int k) {
      return std::abs(std::cos(std::numbers::pi * k * (i + 0.5) / 6)) / std::sqrt(3);
    };
    CHECK(std::abs(g[i].pair[1]) == about(mode(2), 1e-6));
    CHECK(std::abs(g[i].point.at(2)) == about(mode(3)));
    CHECK(g[i].part == i / 3);
  }
  CHECK_REFUSES("holds 2 coordinates", embed(Threads(), g, 3, get(&Place::pair, g)));
  CHECK_REFUSES("cannot number 3 parts", partition(Threads(), g, 3, get(&Place::side, g)));
}

TEST_CASE("Signals and resistances go through property maps", "[plugins]") {
  using Wires = boost::adjacency_list<boost::listS, boost::listS, boost::undirectedS, Town, Road>;
  Wires g;
  const std::array ends{add_vertex(g), add_vertex(g), add_vertex(g)};
  const auto first = add_edge(ends[1], ends[0], Road{2}, g).first;
  const auto second = add_edge(ends[1], ends[2], Road{4}, g).first;
  const auto values = get(&Town::score, g);
  const auto conductances = get(&Road::length, g);
  const auto l = from_boost_graph(g, conductances).laplacian();
  const Threads engine(1);

  values[ends[0]] = 3;
  CHECK(linsolve(engine, g, l, values, values, {ends[0], ends[2]}));
  CHECK(values[ends[1]] == about(1));
  CHECK(filter_signals(engine, g, l, values, values));
  CHECK(values[ends[0]] == about(4));
  CHECK(apply_function(engine, g, l, [](double /*t*/) { return 0.5; }, values, values));
  CHECK(values[ends[2]] == about(-2));
  values[ends[1]] = 6;
  CHECK(heat_kernel(engine, g, l, 100, values, values));
  CHECK(values[ends[2]] == about(2));

  CHECK(resistance(engine, g, {{ends[0], ends[2]}}, conductances).resistances.at(0) == about(0.75));
  CHECK(edge_resistances(engine, g, conductances, conductances));
  CHECK(conductances[first] == about(0.5));
  CHECK(conductances[second] == about(0.25));
}
