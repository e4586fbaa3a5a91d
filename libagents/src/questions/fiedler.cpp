#include "agents/questions.hpp"
#include "model/topology.hpp"
#include "questions/searches.hpp"

namespace agents {

using namespace detail;

namespace {

/// The first eigenvector of a Laplacian or a normalized matrix, which its definition fixes.
Vector trivial_vector(const Sparse& weights, MatrixKind kind) {
  if (kind == MatrixKind::laplacian) return std::vector(weights.size(), 1.0);
  auto roots = row_sums(weights);
  for (auto& value : roots)
    value = value > 0 ? std::sqrt(value) : kind == MatrixKind::normalized_laplacian ? 1 : 0;
  return roots;
}

/// The null vector that is positive on the first component, negative elsewhere, and orthogonal to `trivial`.
Vector separating_vector(Vector trivial, const Classes& components) {
  std::array<double, 2> mass{};
  const auto x = trivial.real();
  for (std::size_t i = 0; i < x.size(); ++i) mass[components.of[i] == 0 ? 0 : 1] += x[i] * x[i];
  for (std::size_t i = 0; i < x.size(); ++i) x[i] /= components.of[i] == 0 ? mass[0] : -mass[1];
  return trivial;
}

}  // namespace

Result fiedler(const Engine& engine, const Graph& graph, MatrixKind kind, const Options& options) {
  Access::data(graph).require_non_negative("a Fiedler vector");
  if (graph.size() < 2) refuse("a Fiedler vector needs at least two vertices");
  if (kind == MatrixKind::hyperlink)
    refuse("a Fiedler vector needs a symmetric matrix, which the hyperlink matrix is not");
  auto runner = begin_runs(engine, options, graph, "fiedler", Answers::one,
                           [&](Fingerprint& print) { print.add(kind); });
  const bool directed = graph.direction() == Direction::directed;
  if (directed) runner.note("The graph is directed, so each arc was taken as an undirected edge.");
  const auto undirected =
      directed ? Graph(graph.size(), graph.edges(), Direction::undirected, graph.names()) : graph;
  const auto& weights = *Access::data(undirected).weights;
  Placement placement({undirected.matrix(kind), runner.team()});
  Verifier verifier(options);
  const auto& problem = placement.problem();

  const bool is_laplacian = kind == MatrixKind::laplacian || kind == MatrixKind::normalized_laplacian;
  const auto components = weak_components(weights);
  if (components.count > 1) {
    runner.note(text("The graph is disconnected, with ", components.count, " components.",
                     is_laplacian
                         ? " The eigenvalue is 0, and the vector separates the first component from the rest."
                         : "",
                     is_laplacian && components.count > 2 ? " It is not unique." : ""));
  }
  if (components.count > 1 && is_laplacian) {
    verifier.add(problem, separating_vector(trivial_vector(weights, kind), components), 0.0);
    return verifier.conclude(runner.close(), Ending::reached);
  }

  const bool known_first = kind != MatrixKind::adjacency && weights.count() > 0;
  const Extreme wanted{is_laplacian ? End::smallest : End::largest};
  auto tolerance = aim_at_extreme(problem, options, known_first ? 1 : 0.5);
  auto first = known_first ? Outcome{.ending = Ending::reached, .block = {trivial_vector(weights, kind)}}
                           : find(runner, placement, wanted,
                                  {block_of(start_of(options, graph.size(), 1)), tolerance});
  if (is_cut_short(first.ending)) return verifier.conclude(runner.close(), first.ending);
  const std::array locked{canonical(first.x())};
  runner.renew_limit();
  const auto start = generic_start(options, graph.size());
  auto second =
      find(runner, placement, wanted, {.start = block_of(start), .tolerance = tolerance, .locked = locked});
  // The eigenvalue is positive, but may be so far below the scale that the tolerance says nothing about it.
  const auto is_vague = [&] {
    return is_laplacian && !is_cut_short(second.ending) && tolerance > 1e-3 * second.value.real();
  };
  const auto finest = 1e-15 * problem.facts().scale;
  while (is_vague() && tolerance > finest) {
    tolerance = std::max(1e-5 * second.value.real(), finest);
    second =
        find(runner, placement, wanted, {.start = second.block, .tolerance = tolerance, .locked = locked});
  }
  if (is_vague())
    runner.note(
        "The eigenvalue is near rounding level beside the largest degree, so it and its vector may be "
        "inaccurate.");
  orthogonalise(second.x(), locked);
  verifier.add(problem, second.x(), {});
  return verifier.conclude(runner.close(), second.ending);
}

}  // namespace agents
