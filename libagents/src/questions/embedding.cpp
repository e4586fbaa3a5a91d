#include "questions/embedding.hpp"

#include "agents/questions.hpp"

namespace agents {
namespace detail {

void SpectralEmbedding::check(const Graph& graph, MatrixKind kind, std::string_view purpose) {
  Access::data(graph).require_non_negative(purpose);
  if (kind == MatrixKind::hyperlink)
    refuse(purpose, " needs a symmetric matrix, which the hyperlink matrix is not");
}

SpectralEmbedding::SpectralEmbedding(Runner& runner, const Graph& graph, MatrixKind kind)
    : runner_(runner),
      graph_(as_undirected(graph)),
      kind_(kind),
      placement_({graph_.matrix(kind), runner.team()}),
      components_(placement_.exploration().roots == 1 ? Classes{1, std::vector<Index>(graph.size())}
                                                      : weak_components(weights())) {
  if (graph.direction() == Direction::directed)
    runner.note("The graph is directed, so each arc was taken as an undirected edge.");
}

Vector SpectralEmbedding::trivial_vector() const {
  if (kind_ == MatrixKind::laplacian || kind_ == MatrixKind::adjacency)
    return std::vector(graph_.size(), 1.0);
  auto roots = row_sums(weights());
  for (auto& value : roots) value = value > 0 ? std::sqrt(value) : is_laplacian() ? 1 : 0;
  return roots;
}

/// The null vector that is positive on one component, negative on the later ones, and 0 on the earlier ones.
/// These are Helmert's contrasts: orthogonal to each other and to the trivial vector.
Vector SpectralEmbedding::separating_vector(Index component) const {
  auto vector = trivial_vector();
  const auto x = vector.real();
  std::array<double, 2> mass{};
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (components_.of[i] < component) x[i] = 0;
    mass[components_.of[i] == component ? 0 : 1] += x[i] * x[i];
  }
  runner_.ranks().combine(mass);
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] /= components_.of[i] == component ? mass[0] : x[i] == 0 ? 1 : -mass[1];
  return vector;
}

Ending SpectralEmbedding::find(Verifier& verifier, std::size_t count, First first) {
  const auto& problem = placement_.problem();
  ExtremePairs wanted{is_laplacian() ? End::smallest : End::largest, count};
  wanted.exact =
      is_laplacian() || (kind_ != MatrixKind::adjacency && runner_.ranks().any(weights().count() > 0));
  if (wanted.exact) {
    wanted.before = {problem.space().canonical(trivial_vector())};
  } else {
    const auto start = start_of(runner_.options(), problem.space(), count + 1);
    const auto tolerance = aim_at_extreme(problem, runner_.options(), 0.5);
    auto top = detail::find(runner_, placement_, Extreme{End::largest}, {block_of(start), tolerance});
    if (is_cut_short(top.ending)) return top.ending;
    wanted.before = {problem.space().canonical(top.x())};
  }
  if (first == First::kept)
    verifier.add(problem, wanted.before.front(), is_laplacian() ? std::optional<Complex>(0) : std::nullopt);
  for (Index component = 0; is_laplacian() && component + 1 < components_.count && wanted.count > 0;
       ++component, --wanted.count) {
    verifier.add(problem, separating_vector(component), 0.0);
    wanted.before.push_back(verifier.pairs.back().vector);
  }
  for (auto& pair : verifier.pairs) {
    if (wanted.exact)
      pair.errors = {1e-15 * problem.facts().scale, 1e-15 * std::sqrt(static_cast<double>(problem.size()))};
  }
  if (wanted.count == 0) return Ending::reached;

  // Only the pairs that are iterated on can be in doubt.
  Claim claim{Claim::Kind::first, order_of(wanted.end), wanted.count, wanted.before};
  Verifier rest(runner_.options());
  auto ending = find_extremes(runner_, placement_, rest, std::move(wanted));
  ending = resolve(runner_, rest, problem, std::move(claim), ending);
  if (is_laplacian() && !is_cut_short(ending) && !rest.pairs.empty() &&
      rest.pairs.front().value.real() < 1e-12 * problem.facts().scale) {
    runner_.note(
        "The eigenvalue is near rounding level beside the largest degree, so it and its vector may be "
        "inaccurate.");
  }
  rest.pairs.insert(rest.pairs.begin(), std::move_iterator(verifier.pairs.begin()),
                    std::move_iterator(verifier.pairs.end()));
  verifier.adopt(std::move(rest));
  return ending;
}

}  // namespace detail

using namespace detail;

Result fiedler(const Engine& engine, const Graph& graph, MatrixKind kind, const Options& options) {
  return ask(engine, space_of(graph), options, {}, [&] {
    SpectralEmbedding::check(graph, kind, "a Fiedler vector");
    if (space_of(graph).total() < 2) refuse("a Fiedler vector needs at least two vertices");
    auto runner = begin_runs(engine, options, graph, "fiedler", Answers::one,
                             [&](Identity& identity) { identity.add(kind); });
    SpectralEmbedding embedding(runner, graph, kind);
    if (const auto components = embedding.components().count; components > 1) {
      runner.note(
          text("The graph is disconnected, with ", components, " components.",
               embedding.is_laplacian()
                   ? " The eigenvalue is 0, and the vector separates the first component from the rest."
                   : "",
               embedding.is_laplacian() && components > 2 ? " It is not unique." : ""));
    }
    Verifier verifier(options);
    const auto ending = embedding.find(verifier, 1, SpectralEmbedding::First::dropped);
    return verifier.conclude(runner.close(), ending);
  });
}

Result embed(const Engine& engine, const Graph& graph, std::size_t dimensions, MatrixKind kind,
             const Options& options) {
  return ask(engine, space_of(graph), options, {}, [&] {
    SpectralEmbedding::check(graph, kind, "an embedding");
    if (dimensions == 0) refuse("an embedding needs at least 1 dimension");
    if (const auto size = space_of(graph).total(); dimensions >= size)
      refuse("a graph of ", size, " vertices has only ", size - 1,
             " eigenpairs after the first, so it has no embedding in ", dimensions, " dimensions");
    if (options.count) refuse("embed takes a number of dimensions, not a count");
    auto runner = begin_runs(engine, options, graph, "embed", Answers::several, [&](Identity& identity) {
      identity.add(kind).add(dimensions).add(options.tolerance);
    });
    SpectralEmbedding embedding(runner, graph, kind);
    if (const std::size_t components = embedding.components().count; components > 1) {
      runner.note(
          text("The graph is disconnected, with ", components, " components.",
               embedding.is_laplacian()
                   ? text(" The eigenvalue is 0 in ", std::min(components - 1, dimensions),
                          " of the dimensions, each of which separates one component from the later ones.")
                   : ""));
    }
    Verifier verifier(options);
    const auto ending = embedding.find(verifier, dimensions, SpectralEmbedding::First::dropped);
    return verifier.conclude(runner.close(), ending);
  });
}

}  // namespace agents
