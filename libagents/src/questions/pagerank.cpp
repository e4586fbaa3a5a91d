#include "agents/detail/peers.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

Vector teleport_of(std::vector<double> weights, const Graph& graph, std::string_view what) {
  const auto row_map = row_map_of(graph);
  row_map.check(weights, what, graph.names());
  if (const auto least = std::ranges::min_element(weights); least != weights.end() && *least < 0) {
    refuse("the teleport weight of vertex ", graph.names()[static_cast<std::size_t>(least - weights.begin())],
           " is negative");
  }
  const auto largest = row_map.global_range(weights).high;
  if (largest == 0) refuse(what, " is all zeros");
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

std::vector<Vector> detail::checked_teleports(const Graph& graph, const Surfer& surfer,
                                              const Options& options) {
  Access::data(graph).require_non_negative("PageRank");
  if (!(surfer.damping >= 0 && surfer.damping < 1)) {
    refuse(
        "the damping must be at least 0 and below 1; for a walk with no jumps, ask for the stationary "
        "distribution");
  }
  if (options.initial.is_complex()) refuse("the start of PageRank must be real");
  const auto row_map = row_map_of(graph);
  if (row_map.any_given(surfer.teleport)) {
    if (!surfer.teleports.empty()) refuse("give either one teleport vector or several, and not both");
    return {teleport_of(surfer.teleport, graph, "the teleport vector")};
  }
  if (surfer.teleports.empty()) return {row_map.constant(1 / static_cast<double>(row_map.total()))};
  std::vector<Vector> teleports;
  for (const auto& weights : surfer.teleports)
    teleports.push_back(teleport_of(weights, graph, text("teleport vector ", teleports.size() + 1)));
  return teleports;
}

Result pagerank(const Engine& engine, const Graph& graph, const Surfer& surfer, const Options& options) {
  return ask(
      engine, row_map_of(graph), options, {1.0, std::max<std::size_t>(surfer.teleports.size(), 1)}, [&] {
        const auto teleports = checked_teleports(graph, surfer, options);
        auto runner = begin_runs(engine, options, graph, "pagerank", Answers::one, [&](Identity& identity) {
          identity.add(surfer.damping);
          if (teleports.size() > 1) identity.add(teleports.size());
          for (const auto& teleport : teleports) identity.add_by_vertex(teleport.real());
        });
        return solve_pagerank(runner, graph, surfer.damping, teleports);
      });
}

Result detail::solve_pagerank(Runner& runner, const Graph& graph, double damping,
                              std::span<const Vector> teleports) {
  const auto& data = Access::data(graph);
  const auto& options = runner.options();
  PageRankSystem system(runner, data, damping);
  const auto& problem = system.placement().problem();
  const auto& row_map = problem.row_map();

  const bool has_start = runner.given().start;
  // Several teleport vectors are mostly sparse, and then no better a start than 0.
  std::vector<Vector> starts(has_start || teleports.size() == 1 ? teleports.size() : 0);
  problem.for_each_vector(starts.size(), [&](std::size_t j) {
    const auto length = row_map.global_norm(teleports[j]);
    const auto x =
        has_start ? scaled(options.initial, length / row_map.global_norm(options.initial)) : teleports[j];
    auto& y = starts[j] = system.unknowns_of(scaled(x, 1 / (1 - damping)));
    if (!has_start) return;
    // If the start is the answer, this is the scale at which it solves the equations.
    const auto flow = problem.times(y);
    const auto total = row_map.global_sum(flow.real());
    constexpr double least_total = 1e-3;  // a start with less is far from the answer
    if (total > least_total) y = scaled(y, 1 / total);
  });
  // The ranks are at least the teleport vector, and add up to at most 1 / (1 - damping) times as much. So the
  // system's residual may be larger than the ranks' by about this much.
  constexpr double usual_jumps = 0.1;
  const auto slack = 0.5 * std::max(1.0, usual_jumps / (1 - damping));
  const auto ranks_of = [&](std::size_t j, const Vector& unknowns) {
    auto ranks = system.ranks_of(unknowns);
    return row_map.global_range(ranks).high > 0 ? as_distribution(row_map, std::move(ranks)) : teleports[j];
  };
  const auto measure = [&](std::size_t j, Pair& pair) {
    pair.residual = system.residual(ranks_of(j, pair.vector), teleports[j]);
    return false;
  };
  Request request{
      LinearSystem{LinearSystem::m_matrix(data.symmetry()), slack * options.tolerance, teleports.size()}};
  auto answer = execute_in_blocks(runner, system.placement(), request,
                                  {.start = starts, .right_sides = teleports, .measure = measure});
  if (!is_cut_short(answer.ending)) answer.ending = Ending::reached;
  problem.for_each_vector(teleports.size(), [&](std::size_t j) {
    auto& pair = answer.pairs[j];
    // The surfer's matrix shrinks an error's 1-norm by the damping.
    const auto error = std::sqrt(static_cast<double>(row_map.total())) *
                       (2 * pair.residual + least_residual) / (1 - damping);
    pair = {1.0, ranks_of(j, pair.vector), pair.residual, {}, {0, std::min(error, 2.0)}};
  });
  return conclude(runner, std::move(answer));
}

// The ranks are linear in where the surfer lands.
Result detail::pagerank_with_dangling(const Engine& engine, const Graph& graph, const Surfer& surfer,
                                      std::vector<double> dangling, const Options& options) {
  require_whole(engine, graph, "PageRank with its own jumps from dangling vertices");
  auto result = pagerank(engine, graph, surfer, options);
  if (!result) return result;
  const auto degrees = row_sums(*Access::data(graph).weights);
  // The share of the jumps that are not from a dangling vertex.
  std::vector<double> by_choice;
  for (const auto& x : result.vectors) {
    double stuck = 0;
    for (std::size_t i = 0; i < degrees.size(); ++i) stuck += degrees[i] == 0 ? x.real()[i] : 0;
    by_choice.push_back((1 - surfer.damping) / (1 - surfer.damping + surfer.damping * stuck));
  }
  if (std::ranges::min(by_choice) >= 1) return result;
  auto forced = pagerank(engine, graph, {surfer.damping, std::move(dangling)}, options);
  forced.iterations += result.iterations;
  forced.attempts.insert(forced.attempts.begin(), result.attempts.begin(), result.attempts.end());
  const auto landed = forced.vector();
  forced.vectors.clear();
  for (std::size_t j = 0; j < by_choice.size(); ++j)
    add_multiple(forced.vectors.emplace_back(scaled(landed, 1 - by_choice[j])), by_choice[j],
                 result.vectors[j]);
  forced.eigenvalues = result.eigenvalues;
  forced.eigenvalue_errors = result.eigenvalue_errors;
  forced.vector_errors.resize(by_choice.size(), forced.vector_errors.front());
  return forced;
}

}  // namespace agents
