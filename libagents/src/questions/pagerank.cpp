#include "agents/detail/peers.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

Vector teleport_of(const Surfer& surfer, const Graph& graph) {
  const auto row_map = row_map_of(graph);
  if (!row_map.any_given(surfer.teleport)) return row_map.constant(1 / static_cast<double>(row_map.total()));
  row_map.check(surfer.teleport, "the teleport vector", graph.names());
  if (const auto least = std::ranges::min_element(surfer.teleport);
      least != surfer.teleport.end() && *least < 0) {
    refuse("the teleport weight of vertex ",
           graph.names()[static_cast<std::size_t>(least - surfer.teleport.begin())], " is negative");
  }
  auto weights = surfer.teleport;
  const auto largest = row_map.global_range(weights).high;
  if (largest == 0) refuse("the teleport vector is all zeros");
  for (auto& weight : weights) weight /= largest;
  return as_distribution(row_map, std::move(weights));
}

/// The equations (D - damping A^T) y = teleport, with x = D y. They keep A's own values, which for most
/// graphs are all 1 and need no storage, and they are symmetric if the graph is.
class PageRankSystem {
 public:
  PageRankSystem(const Runner& runner, const GraphData& graph, double damping)
      : degrees_(row_sums(*graph.weights)), placement_(problem_of(runner, graph, damping)) {}

  Placement& placement() { return placement_; }

  [[nodiscard]] Vector unknowns_of(Vector x) const {
    for (std::size_t i = 0; i < x.size(); ++i) x.real()[i] /= degrees_[i];
    return x;
  }
  [[nodiscard]] std::vector<double> ranks_of(const Vector& y) const {
    std::vector<double> x(y.size());
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::max(y.real()[i] * degrees_[i], 0.0);
    return x;
  }
  /// |G x - x| / |x| for the surfer's whole transition matrix G, whose scale is 1.
  [[nodiscard]] double residual(const Vector& x, const Vector& teleport) const {
    auto r = placement_.problem().times(unknowns_of(x));
    const auto& row_map = placement_.problem().row_map();
    add_multiple(r, -row_map.global_sum(r.real()), teleport);
    const auto length = row_map.global_norm(x);
    return row_map.global_norm(r) / length;
  }

 private:
  Problem problem_of(const Runner& runner, const GraphData& graph, double damping) {
    const auto largest = graph.weights->row_map().global_range(degrees_).high;
    require_degree_in_range(largest);
    // Any positive number serves a dangling vertex, as no column entry is divided by it.
    std::ranges::replace(degrees_, 0.0, largest > 0 ? std::min(largest, 1.0) : 1.0);
    return {Affine{in_arcs(graph), -damping, degrees_}, largest > 0 ? largest : 1.0, runner.team()};
  }

  std::vector<double> degrees_;
  Placement placement_;
};

}  // namespace

Vector detail::checked_teleport(const Graph& graph, const Surfer& surfer, const Options& options) {
  Access::data(graph).require_non_negative("PageRank");
  if (!(surfer.damping >= 0 && surfer.damping < 1)) {
    refuse(
        "the damping must be at least 0 and below 1; for a walk with no jumps, ask for the stationary "
        "distribution");
  }
  if (options.initial.is_complex()) refuse("the start of PageRank must be real");
  return teleport_of(surfer, graph);
}

Result pagerank(const Engine& engine, const Graph& graph, const Surfer& surfer, const Options& options) {
  return ask(engine, row_map_of(graph), options, {1.0, 1}, [&] {
    const auto teleport = checked_teleport(graph, surfer, options);
    auto runner = begin_runs(engine, options, graph, "pagerank", Answers::one, [&](Identity& identity) {
      identity.add(surfer.damping).add_by_vertex(teleport.real());
    });
    return solve_pagerank(runner, graph, surfer.damping, teleport);
  });
}

Result detail::solve_pagerank(Runner& runner, const Graph& graph, double damping, const Vector& teleport) {
  const auto& data = Access::data(graph);
  const auto& options = runner.options();
  PageRankSystem system(runner, data, damping);

  const auto row_map = row_map_of(graph);
  const auto length = row_map.global_norm(teleport);
  const bool has_start = runner.given().start;
  auto x = has_start ? scaled(options.initial, length / row_map.global_norm(options.initial)) : teleport;
  auto y = system.unknowns_of(scaled(x, 1 / (1 - damping)));
  if (has_start) {
    // If the start is the answer, this is the scale at which it solves the equations.
    const auto flow = system.placement().problem().times(y);
    const auto total = row_map.global_sum(flow.real());
    constexpr double least_total = 1e-3;  // a start with less is far from the answer
    if (total > least_total) y = scaled(y, 1 / total);
  }
  // The ranks are at least the teleport vector, and add up to at most 1 / (1 - damping) times as much. So the
  // system's residual may be larger than the ranks' by about this much.
  constexpr double usual_jumps = 0.1;
  const auto slack = 0.5 * length * std::max(1.0, usual_jumps / (1 - damping));
  const auto ranks_of = [&](const Vector& unknowns) {
    auto ranks = system.ranks_of(unknowns);
    return row_map.global_range(ranks).high > 0 ? as_distribution(row_map, std::move(ranks)) : teleport;
  };
  const auto residual_of = [&](const Vector& unknowns) {
    return system.residual(ranks_of(unknowns), teleport);
  };
  auto answer =
      execute(runner, system.placement(), {LinearSystem{data.symmetry(), slack * options.tolerance}},
              {block_of(y), {}, &teleport, residual_of});
  if (answer.pairs.empty()) answer.pairs.push_back({1.0, y, residual_of(y)});
  if (!is_cut_short(answer.ending)) answer.ending = Ending::reached;
  auto& pair = answer.pairs.front();
  // The surfer's matrix shrinks an error's 1-norm by the damping.
  const auto error =
      std::sqrt(static_cast<double>(row_map.total())) * (2 * pair.residual + least_residual) / (1 - damping);
  pair = {1.0, ranks_of(pair.vector), pair.residual, {}, {0, std::min(error, 2.0)}};
  return conclude(runner, std::move(answer));
}

// The ranks are linear in where the surfer lands.
Result detail::pagerank_with_dangling(const Engine& engine, const Graph& graph, const Surfer& surfer,
                                      std::vector<double> dangling, const Options& options) {
  require_whole(engine, graph, "PageRank with its own jumps from dangling vertices");
  auto result = pagerank(engine, graph, surfer, options);
  if (!result) return result;
  const auto degrees = row_sums(*Access::data(graph).weights);
  double stuck = 0;
  for (std::size_t i = 0; i < degrees.size(); ++i) stuck += degrees[i] == 0 ? result.vector().real()[i] : 0;
  const auto by_choice = (1 - surfer.damping) / (1 - surfer.damping + surfer.damping * stuck);
  if (by_choice >= 1) return result;
  auto forced = pagerank(engine, graph, {surfer.damping, std::move(dangling)}, options);
  forced.iterations += result.iterations;
  forced.attempts.insert(forced.attempts.begin(), result.attempts.begin(), result.attempts.end());
  forced.vectors.front() = scaled(forced.vector(), 1 - by_choice);
  add_multiple(forced.vectors.front(), by_choice, result.vector());
  return forced;
}

}  // namespace agents
