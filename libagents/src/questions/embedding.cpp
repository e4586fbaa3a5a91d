#include "questions/embedding.hpp"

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
      components_(placement_.problem().search().roots == 1 ? Classes{1, std::vector<Index>(graph.size())}
                                                           : weak_components(weights())) {
  if (graph.direction() == Direction::directed)
    runner.note(NoteCode::input, "The graph is directed, so each arc was taken as an undirected edge.");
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
  runner_.ranks().allreduce(mass);
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] /= components_.of[i] == component ? mass[0] : x[i] == 0 ? 1 : -mass[1];
  return vector;
}

Answer SpectralEmbedding::find(std::size_t count, First first) {
  const auto& problem = placement_.problem();
  const bool has_edges = runner_.ranks().allreduce_or(weights().count() > 0);
  const bool exact = is_laplacian() || (kind_ != MatrixKind::adjacency && has_edges);
  std::vector<Vector> before;
  if (exact) {
    before.push_back(problem.row_map().canonical(trivial_vector()));
  } else {
    const auto start = start_of(runner_, problem.row_map(), count + 1);
    auto top =
        execute(runner_, placement_, {EndBlock{End::largest}, Scrutiny::residual, 0.5}, {block_of(start)});
    if (is_cut_short(top.ending) || top.pairs.empty()) return {top.ending};
    before.push_back(std::move(top.pairs.front().vector));
  }
  Answer known;
  if (first == First::kept)
    known.add(problem, before.front(), is_laplacian() ? std::optional<Complex>(0) : std::nullopt);
  for (Index component = 0; is_laplacian() && component + 1 < components_.count && count > 0;
       ++component, --count) {
    known.add(problem, separating_vector(component), 0.0);
    before.push_back(known.pairs.back().vector);
  }
  for (auto& pair : known.pairs) {
    if (exact)
      pair.errors = {least_residual * problem.facts().scale,
                     least_residual * std::sqrt(problem.facts().size)};
  }
  if (count == 0) return known;

  const FirstPairs wanted{order_of(is_laplacian() ? End::smallest : End::largest), count, exact};
  auto rest = execute(runner_, placement_, {wanted, Scrutiny::errors}, {.locked = before});
  if (is_laplacian() && !is_cut_short(rest.ending) && !rest.pairs.empty() &&
      rest.pairs.front().value.real() < structure_tolerance * problem.facts().scale) {
    runner_.note(NoteCode::accuracy,
                 "The eigenvalue is near rounding level beside the largest degree, so it and its vector may "
                 "be inaccurate.");
  }
  rest.pairs.insert(rest.pairs.begin(), std::move_iterator(known.pairs.begin()),
                    std::move_iterator(known.pairs.end()));
  return rest;
}

}  // namespace detail

using namespace detail;

Result fiedler(const Engine& engine, const Graph& graph, MatrixKind kind, const Options& options) {
  return ask(engine, row_map_of(graph), options, {}, [&] {
    SpectralEmbedding::check(graph, kind, "a Fiedler vector");
    if (row_map_of(graph).total() < 2) refuse("a Fiedler vector needs at least two vertices");
    auto runner = begin_runs(engine, options, graph, "fiedler", Answers::eigenpair,
                             [&](Identity& identity) { identity.add(kind); });
    SpectralEmbedding embedding(runner, graph, kind);
    if (const auto components = embedding.components().count; components > 1) {
      runner.note(NoteCode::disconnected, "The graph is disconnected, with ", components, " components.",
                  embedding.is_laplacian()
                      ? " The eigenvalue is 0, and the vector separates the first component from the rest."
                      : "",
                  embedding.is_laplacian() && components > 2 ? " It is not unique." : "");
    }
    return with_signs_kept(conclude(runner, embedding.find(1, SpectralEmbedding::First::dropped)),
                           row_map_of(graph), options);
  });
}

Result embed(const Engine& engine, const Graph& graph, std::size_t dimensions, MatrixKind kind,
             const Options& options) {
  return ask(engine, row_map_of(graph), options, {}, [&] {
    SpectralEmbedding::check(graph, kind, "an embedding");
    if (dimensions == 0) refuse("an embedding needs at least 1 dimension");
    if (const auto size = row_map_of(graph).total(); dimensions >= size)
      refuse("a graph of ", size, " vertices has only ", size - 1,
             " eigenpairs after the first, so it has no embedding in ", dimensions, " dimensions");
    if (options.count) refuse("embed takes a number of dimensions, not a count");
    auto runner = begin_runs(engine, options, graph, "embed", Answers::eigenpairs, [&](Identity& identity) {
      identity.add(kind).add(dimensions).add(options.tolerance);
    });
    SpectralEmbedding embedding(runner, graph, kind);
    if (const std::size_t components = embedding.components().count; components > 1) {
      runner.note(NoteCode::disconnected, "The graph is disconnected, with ", components, " components.",
                  embedding.is_laplacian()
                      ? text(" The eigenvalue is 0 in ", std::min(components - 1, dimensions),
                             " of the dimensions, each of which separates one component from the later ones.")
                      : "");
    }
    return with_signs_kept(conclude(runner, embedding.find(dimensions, SpectralEmbedding::First::dropped)),
                           row_map_of(graph), options);
  });
}

}  // namespace agents
