// What having no centre costs.
#include "measure.hpp"
#include "support/failing_networks.hpp"

namespace agents::bench {
namespace {

/// Every message of any kind, and the rounds by the network's clock.
struct Cost {
  double rounds = 0;
  double messages = 0;

  void add(const Transmission& message) {
    rounds = static_cast<double>(message.round + 1);
    ++messages;
  }
};

void cost_of_stopping(const Engine& engine, const NamedGraph& named) {
  const auto h = named.graph.normalized_laplacian();
  Options options{.algorithm = Algorithm::spgda, .acceleration = Acceleration::local};
  auto fixed = options;
  std::array<Cost, 3> costs;
  options.trace = [&](const Transmission& message) {
    if (message.kind != Transmission::Kind::check) costs[1].add(message);
    costs[2].add(message);
  };
  const auto result = eigenvector(engine, h, 0.0, options);
  require(result.status == Status::converged, "the actors did not converge");
  // The fewest iterations that reach the tolerance.
  for (fixed.iterations = result.iterations; eigenvector(Threads(1), h, 0.0, fixed).residual <= tolerance;)
    --*fixed.iterations;
  ++*fixed.iterations;
  fixed.trace = [&](const Transmission& message) { costs[0].add(message); };
  require(eigenvector(engine, h, 0.0, fixed).status == Status::completed, "the actors did not complete");

  heading("SPGDA with `local` on " + named.name, "Run | Rounds | Messages");
  const std::array names{fmt::format("just the {} iterations needed", *fixed.iterations),
                         std::string("stopping by itself"), std::string("and then estimating its error")};
  for (std::size_t k = 0; k < costs.size(); ++k)
    fmt::print("| {} | {} | {} |\n", names[k], costs[k].rounds, costs[k].messages);
  fmt::print("\n");
  target("Rounds of stopping by itself", costs[1].rounds / costs[0].rounds, Bound::at_most, 1.15);
  target("Messages of stopping by itself", costs[1].messages / costs[0].messages, Bound::at_most, 1.15);
}

void recovery(const Engine& engine, const NamedGraph& named) {
  heading("Iterations after the weight of one edge of " + named.name + " doubles",
          "Method | Going on | From a cold start");
  const auto edge = named.graph.edges()[named.graph.edge_count() / 2];
  const std::vector<Event> events{
      {1'000'000, Event::Kind::set_edge, edge.source, edge.target, 2 * edge.weight}};
  const auto compare = [&](std::string_view name, const auto& track) {
    const auto changed = track(named.graph, events);
    require(changed.result.status == Status::converged, "the actors did not recover");
    fmt::print("| {} | {} | {} |\n", name,
               changed.result.iterations - track(named.graph, {}).result.iterations,
               track(changed.graph, {}).result.iterations);
  };
  for (const auto acceleration : {Acceleration::local, Acceleration::krylov}) {
    compare(fmt::format("`spgda` with `{}`", to_string(acceleration)),
            [&](const Graph& graph, const std::vector<Event>& list) {
              return track_eigenvector(engine, graph, MatrixKind::normalized_laplacian, 0.0, list,
                                       {.algorithm = Algorithm::spgda, .acceleration = acceleration});
            });
  }
  compare("PageRank", [&](const Graph& graph, const std::vector<Event>& list) {
    return track_pagerank(engine, graph, list);
  });
}

}  // namespace

void network() {
  const VertexActors engine(2);
  auto graphs = made(recipes({"power.graph"}));
  if (graphs.empty()) graphs.push_back({"a geometric graph", geometric_graph(3000, 1)});
  cost_of_stopping(engine, graphs.front());
  recovery(engine, graphs.front());

  heading("1,000 seeded runs with up to 50% loss, delay and events");
  double failures = 0;
  for (std::uint64_t seed = 1000; seed < 2000; ++seed) {
    const auto fault = try_failing_network(engine, seed);
    if (!fault.empty()) fmt::print("- seed {}: {}\n", seed, fault), ++failures;
  }
  target("Runs with no answer, or a wrong one", failures, Bound::at_most, 0);
}

}  // namespace agents::bench
