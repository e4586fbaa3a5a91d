#include "problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "agents/detail/dataset_parts.hpp"
#include "agents/questions.hpp"
#include "agents/signals.hpp"
#include "demo.hpp"
#include "vertex_files.hpp"

namespace agents::cli {
namespace {

Operator operator_of(const Request& request, const Dataset& dataset) {
  const auto network = [&] {
    return request.graph.empty() ? dataset.pattern()
                                 : read_dataset(request.graph, {.unweighted = true}).pattern();
  };
  std::optional<Graph> graph;
  if (!request.graph.empty() || !request.filter.empty() || request.range) graph = network();

  std::optional<Filter> filter;
  if (request.filter.empty()) {
    const auto kind = request.matrix_kind();
    auto matrix = kind ? dataset.graph().matrix(*kind) : dataset.matrix();
    if (graph) matrix = matrix.on(renumbered_like(*graph, matrix), request.range);
    if (request.polynomial.empty()) return matrix;
    filter = Filter::polynomial(matrix, request.polynomial);
  } else {
    filter = read_filter(request.filter, *graph);
  }
  // Plain PGDA and SPGDA expand a filter, and then need links as long as it is wide.
  const auto algorithm = request.options.algorithm;
  if (request.range &&
      (algorithm == Algorithm::pgda || algorithm == Algorithm::spgda || request.range == 0)) {
    const auto expanded = filter->expand();
    return expanded.on(renumbered_like(*graph, expanded), request.range);
  }
  return *filter;
}

/// Its vertices are matched by name if both files have the same names, and otherwise by position.
Matrix mass_of(const Request& request, const Dataset& dataset) {
  auto mass = read_dataset(request.mass).matrix();
  std::unordered_map<std::string, Index> vertices;
  for (Index i = 0; i < dataset.size() && mass.size() == dataset.size(); ++i)
    vertices.emplace(dataset.names()[i], i);
  std::vector<Index> places;
  for (Index i = 0; i < mass.size() && vertices.contains(mass.names()[i]); ++i)
    places.push_back(vertices[mass.names()[i]]);
  if (places.size() < mass.size()) return mass;
  auto entries = mass.entries();
  for (auto& entry : entries) entry = {places[entry.row], places[entry.column], entry.value};
  return {mass.size(), entries, dataset.names()};
}

/// The second smallest eigenpair of a file that holds a Laplacian itself.
Result second_smallest(const Engine& engine, const Matrix& matrix, Options options) {
  if (detail::stretch_of(matrix).total < 2)
    throw InvalidInput("a Fiedler vector needs at least two vertices");
  const auto is_link = [](const Entry& entry) { return entry.row != entry.column && entry.value.real() > 0; };
  if (!matrix.is_hermitian() || std::ranges::any_of(matrix.entries(), is_link)) {
    throw InvalidInput(
        "--matrix stored needs a file that holds a Laplacian: symmetric, with no positive entry off the "
        "diagonal. For a graph, leave the option out");
  }
  options.count = 2;
  auto result = eigenvector(engine, matrix, smallest, options);
  if (!result.vectors.empty()) {
    result.vectors.erase(result.vectors.begin());
    result.eigenvalues.erase(result.eigenvalues.begin());
    result.eigenvalue_errors.erase(result.eigenvalue_errors.begin());
    result.vector_errors.erase(result.vector_errors.begin());
  }
  return result;
}

Surfer surfer_of(const Request& request, Dataset& dataset, const Engine* job) {
  Surfer surfer{request.damping};
  if (request.teleport.empty()) return surfer;
  for (const auto& weights : request.all_teleports ? signals_of(request.teleport, dataset, job).vectors
                                                   : std::vector{vector_of(request.teleport, dataset, job,
                                                                           MissingVertices::zero)}) {
    if (weights.is_complex())
      throw InvalidInput(fmt::format("{}: teleport weights must be real", request.teleport.string()));
    (request.all_teleports ? surfer.teleports.emplace_back() : surfer.teleport)
        .assign(weights.real().begin(), weights.real().end());
  }
  return surfer;
}

/// H, and then the mass if there is one.
std::vector<Operator> operators_of(const Request& request, const Dataset& dataset) {
  std::vector<Operator> operators{operator_of(request, dataset)};
  if (!request.mass.empty()) operators.emplace_back(mass_of(request, dataset));
  return operators;
}

Question solve_with(const Request& request, std::vector<Operator> operators) {
  return [&request, given = std::move(operators)](const Engine& engine, const Options& options) {
    return given.size() > 1
               ? eigenvector(engine, given[0], std::get<Matrix>(given[1]), request.eigenvalue, options)
               : eigenvector(engine, given[0], request.eigenvalue, options);
  };
}

bool takes_operator(Command command) {
  return command == Command::solve || command == Command::linsolve || command == Command::filter;
}

Question about_operators(const Request& request, Dataset& dataset, const Engine* job,
                         std::vector<Operator> operators) {
  if (request.command == Command::solve) return solve_with(request, std::move(operators));
  return [&request, h = operators.front(), given = right_sides_of(request, dataset, job)](
             const Engine& engine, const Options& options) {
    if (request.command == Command::linsolve)
      return linsolve(engine, h, given.vectors, given.listed, options);
    return request.heat ? heat_kernel(engine, h, *request.heat, given.vectors, options)
                        : filter_signals(engine, h, given.vectors, options);
  };
}

Question question_of(const Request& request, Dataset& dataset, const Engine* job) {
  if (takes_operator(request.command))
    return about_operators(request, dataset, job, operators_of(request, dataset));
  if (!request.pairs.empty()) {
    return [graph = dataset.graph(), pairs = pairs_of(request.pairs, dataset)](const Engine& engine,
                                                                               const Options& options) {
      return resistance(engine, graph, pairs, options);
    };
  }
  if (request.command == Command::fiedler && request.matrix && !request.matrix_kind()) {
    return [matrix = dataset.matrix()](const Engine& engine, const Options& options) {
      return second_smallest(engine, matrix, options);
    };
  }
  return [&request, graph = dataset.graph(), surfer = surfer_of(request, dataset, job)](
             const Engine& engine, const Options& options) {
    switch (request.command) {
      case Command::centrality: return centrality(engine, graph, options);
      case Command::pagerank: return pagerank(engine, graph, surfer, options);
      case Command::hits: return hits(engine, graph, options);
      case Command::katz: return katz(engine, graph, request.attenuation, options);
      case Command::resistance: return edge_resistances(engine, graph, request.resistance_error, options);
      case Command::stationary: return stationary(engine, graph, options);
      case Command::embed:
        return embed(engine, graph, request.pieces,
                     request.matrix_kind().value_or(MatrixKind::normalized_laplacian), options);
      case Command::partition:
        return partition(engine, graph, request.pieces,
                         request.matrix_kind().value_or(MatrixKind::normalized_laplacian), options);
      default: return fiedler(engine, graph, request.matrix_kind().value_or(MatrixKind::laplacian), options);
    }
  };
}

/// Several files are matched by their vertices' names, which takes one process.
std::pair<Dataset, Question> match_on_first_rank(const Request& request, const Engine& job) {
  const auto whole = detail::ranks_of(job).is_first()
                         ? std::optional(read_dataset(request.file, request.reading))
                         : std::nullopt;
  const auto operators = whole ? operators_of(request, *whole) : std::vector<Operator>();
  auto dataset = files::dealt(job, whole);
  dataset.notes.emplace_back("Rank 0 read the whole files, to match their vertices, and dealt them out.");
  std::vector<Operator> parts;
  while (parts.size() < (request.mass.empty() ? 1U : 2U))
    parts.push_back(detail::dealt(job, whole ? &operators[parts.size()] : nullptr));
  auto question = about_operators(request, dataset, &job, std::move(parts));
  return {std::move(dataset), std::move(question)};
}

std::pair<Dataset, Question> demo_question(const Request& request, const Engine* job) {
  auto [network, comparisons, eigenvalue] = make_demo(!request.events.empty());
  const Operator h = comparisons;
  if (job == nullptr) return {std::move(network), detail::question_of(h, eigenvalue)};
  const bool is_first = detail::ranks_of(*job).is_first();
  auto part = files::dealt(*job, is_first ? std::optional(std::move(network)) : std::nullopt);
  return {std::move(part), detail::question_of(detail::dealt(*job, is_first ? &h : nullptr), eigenvalue)};
}

/// With events, the question is not used.
std::pair<Dataset, Question> read_question(const Request& request, const Engine* job) {
  if (request.command == Command::demo) return demo_question(request, job);
  if (job != nullptr && (!request.graph.empty() || !request.filter.empty() || request.range))
    return match_on_first_rank(request, *job);
  auto dataset = job != nullptr ? read_dataset(*job, request.file, request.reading)
                                : read_dataset(Threads(request.threads), request.file, request.reading);
  if (job != nullptr && !request.mass.empty()) {
    const auto mass = read_dataset(*job, request.mass).matrix();
    bool is_aligned = mass.size() == dataset.size();
    for (std::size_t i = 0; is_aligned && i < mass.size(); ++i)
      is_aligned = mass.names()[i] == dataset.names()[i];
    if (detail::ranks_of(*job).allreduce_or(!is_aligned)) return match_on_first_rank(request, *job);
    return {dataset, solve_with(request, {operator_of(request, dataset), mass})};
  }
  auto question = request.events.empty() ? question_of(request, dataset, job) : Question();
  return {std::move(dataset), std::move(question)};
}

void check_events_apply(const Request& request) {
  if (request.command != Command::solve) return;
  if (request.eigenvalue.kind != Eigenvalue::Kind::exact)
    throw InvalidInput("--events needs a known eigenvalue, such as --eigenvalue 0 for a Laplacian");
  if (!request.matrix_kind())
    throw InvalidInput("--events needs a named --matrix, which tells how the vertices rebuild their rows");
  if (!request.mass.empty() || !request.graph.empty() || !request.polynomial.empty())
    throw InvalidInput("--events cannot be combined with --mass, --graph or --polynomial");
  if (request.range == 0) throw InvalidInput("--events needs links, so --range must be at least 1");
}

Answer follow_events(const Request& request, Dataset dataset, const std::vector<Event>& events,
                     const Surfer& surfer, const Engine& engine, const Options& options) {
  auto [result, graph, vertices] =
      request.command == Command::pagerank
          ? track_pagerank(engine, dataset.graph(), events, surfer, options)
          : track_eigenvector(
                engine, dataset.graph(), request.matrix_kind().value_or(MatrixKind::normalized_adjacency),
                request.command == Command::demo ? 1.0 : request.eigenvalue.value, events, options);
  dataset.content = std::move(graph);
  if (const auto labels = std::exchange(dataset.labels, {}); !labels.empty()) {
    for (std::size_t k = 0; k < vertices.size(); ++k)
      dataset.labels.push_back(vertices[k] < labels.size() ? labels[vertices[k]] : dataset.names()[k]);
  }
  // A new vertex has no place, and then the plot finds its own for all.
  const auto places = std::exchange(dataset.coordinates, {});
  if (vertices.back() < places.size()) {
    for (const auto vertex : vertices) dataset.coordinates.push_back(places[vertex]);
  }
  return {std::move(result), std::move(dataset), std::move(vertices)};
}

}  // namespace

std::vector<std::string> Problem::actors(Called called) const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < dataset.size(); ++i)
    names.push_back(called == Called::by_label ? dataset.shown(i) : dataset.names()[i]);
  for (const auto& event : events) {
    if (event.source == names.size()) names.push_back(event.name);
  }
  return names;
}

Problem read_problem(const Request& request, const Engine* job) {
  if (!request.events.empty()) check_events_apply(request);
  auto [dataset, question] = read_question(request, job);
  Problem problem{dataset};
  if (!request.initial.empty() && request.command == Command::linsolve) {
    problem.initial_vectors = signals_of(request.initial, dataset, job).vectors;
    if (problem.initial_vectors.size() == 1)
      problem.initial = std::exchange(problem.initial_vectors, {}).front();
  } else if (!request.initial.empty()) {
    problem.initial = vector_of(request.initial, dataset, job, MissingVertices::refuse);
  }
  if (request.events.empty()) {
    problem.answer = [about = dataset, ask = question](const Engine& engine, const Options& options) {
      return Answer{ask(engine, options), about};
    };
  } else {
    problem.events = read_events(request.events, dataset.names(), dataset.size());
    problem.answer = std::bind_front(follow_events, std::cref(request), dataset, problem.events,
                                     surfer_of(request, dataset, job));
  }
  return problem;
}

}  // namespace agents::cli
