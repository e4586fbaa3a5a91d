// The ready-made questions, beside Lanczos, igraph's PRPACK and Boost's page_rank.
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/page_rank.hpp>

#include "agents/igraph.hpp"
#include "measure.hpp"
#include "peers.hpp"

namespace agents::bench {
namespace {

constexpr double damping = 0.85;

double time_question(const std::function<Result(const Engine&)>& ask, std::size_t threads) {
  return median_time(
      [&] {
        return time_of([&] {
          require(ask(Threads(threads)).status == Status::converged, "our question did not converge");
        });
      },
      3);
}

double distance(std::span<const double> ranks, const Vector& exact) {
  const auto total = std::accumulate(ranks.begin(), ranks.end(), 0.0);
  double sum = 0;
  for (std::size_t i = 0; i < ranks.size(); ++i) sum += std::abs(ranks[i] / total - exact.real()[i]);
  return sum;
}

/// Gives the seconds, and the error that it reached.
std::pair<double, double> time_prpack(const Graph& graph, const Vector& exact) {
  std::vector<igraph_integer_t> ends;
  for (const auto& edge : graph.edges()) ends.insert(ends.end(), {edge.source, edge.target});
  igraph_vector_int_t view;
  igraph_t native;
  igraph_vector_t ranks;
  igraph_create(&native, igraph_vector_int_view(&view, ends.data(), std::ssize(ends)),
                static_cast<igraph_integer_t>(graph.size()), graph.direction() == Direction::directed);
  igraph_vector_init(&ranks, 0);
  const auto seconds = median_time([&] {
    return time_of([&] {
      igraph_pagerank(&native, IGRAPH_PAGERANK_ALGO_PRPACK, &ranks, nullptr, igraph_vss_all(), true, damping,
                      nullptr, nullptr);
    });
  });
  const auto error = distance({VECTOR(ranks), graph.size()}, exact);
  igraph_vector_destroy(&ranks);
  igraph_destroy(&native);
  return {seconds, error};
}

/// Boost has no test of its own, so it is told for free how many rounds reach the error.
double time_boost(const Graph& graph, const Vector& exact, double error) {
  boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS> native(graph.size());
  for (const auto& edge : graph.edges()) {
    add_edge(edge.source, edge.target, native);
    if (graph.direction() == Direction::undirected) add_edge(edge.target, edge.source, native);
  }
  std::vector<double> ranks(graph.size());
  const auto map = boost::make_iterator_property_map(ranks.begin(), get(boost::vertex_index, native));
  std::size_t rounds = 0;
  boost::graph::page_rank(
      native, map,
      [&](const auto& now, const auto& /*graph*/) {
        return distance({&now[0], graph.size()}, exact) <= error || ++rounds > 1000;
      },
      damping);
  return median_time([&] {
    return time_of(
        [&] { boost::graph::page_rank(native, map, boost::graph::n_iterations(rounds), damping); });
  });
}

void centrality_against_lanczos(const std::vector<NamedGraph>& graphs) {
  heading("`centrality`, in ms", "Graph | Vertices | 1 thread | 2 threads | Spectra | ARPACK | Gain");
  std::vector<double> gains;
  for (const auto& named : graphs) {
    const auto& graph = named.graph;
    const auto ask = [&](const Engine& engine) { return centrality(engine, graph); };
    const auto one = time_question(ask, 1);
    const auto two = time_question(ask, 2);
    const auto peers = time_lanczos(graph.adjacency(), Wanted::largest, never);
    gains.push_back(std::min(peers.spectra, peers.arpack) / two);
    fmt::print("| {} | {} | {} | {} | {} | {} | {:.1f} |\n", named.name, graph.size(), milliseconds(one),
               milliseconds(two), milliseconds(peers.spectra), milliseconds(peers.arpack), gains.back());
  }
  fmt::print("\n");
  target("Gain, geometric mean", geometric_mean(gains), Bound::at_least, 2);
}

void against_pageranks(const std::vector<NamedGraph>& graphs) {
  heading(
      "`pagerank`, in ms",
      "Graph | Vertices | Error | 1 thread | 2 threads | PRPACK | Boost | Gain on PRPACK | Gain on Boost");
  std::vector<double> on_prpack;
  std::vector<double> on_boost;
  for (const auto& named : graphs) {
    const auto& graph = named.graph;
    const auto exact = pagerank(Threads(), graph, {}, {.tolerance = 1e-14}).vector();
    // All three go to the error that PRPACK's fixed test gives, in the 1-norm.
    const auto [prpack, reached] = time_prpack(graph, exact);
    require(reached < 1e-8, "PRPACK disagrees with us");
    const auto error = std::max(reached, 1e-12);
    Options options;
    while (distance(pagerank(Threads(), graph, {}, options).vector().real(), exact) > error)
      options.tolerance /= 2;
    const auto ask = [&](const Engine& engine) { return pagerank(engine, graph, {}, options); };
    const auto one = time_question(ask, 1);
    const auto two = time_question(ask, 2);
    const auto boost = time_boost(graph, exact, error);
    on_prpack.push_back(prpack / two);
    on_boost.push_back(boost / two);
    fmt::print("| {} | {} | {:.0e} | {} | {} | {} | {} | {:.1f} | {:.1f} |\n", named.name, graph.size(),
               error, milliseconds(one), milliseconds(two), milliseconds(prpack), milliseconds(boost),
               on_prpack.back(), on_boost.back());
  }
  fmt::print("\n");
  target("Gain on PRPACK, geometric mean", geometric_mean(on_prpack), Bound::at_least, 1.5);
  target("Gain on Boost, geometric mean", geometric_mean(on_boost), Bound::at_least, 1.5);
}

}  // namespace

void questions() { centrality_against_lanczos(made(centrality_inputs())); }

void pageranks() { against_pageranks(made(pagerank_inputs())); }

}  // namespace agents::bench
