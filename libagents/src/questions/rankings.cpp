// Centrality, HITS, Katz and PageRank.
#include "agents/questions.hpp"
#include "questions/searches.hpp"

namespace agents {

using namespace detail;

namespace {

/// A^T, whose row i lists the arcs into i.
Matrix in_arcs(const GraphData& graph) {
  const auto entries =
      graph.direction == Direction::undirected ? graph.weights : share(adjoint(*graph.weights));
  return Access::matrix(entries, graph.names, graph.symmetry(), graph.arcs);
}

Vector teleport_of(const Surfer& surfer, const Graph& graph) {
  const auto space = space_of(graph);
  if (!space.is_given(surfer.teleport)) return space.constant(1 / static_cast<double>(space.total()));
  space.check(surfer.teleport, "the teleport vector", graph.names());
  if (const auto least = std::ranges::min_element(surfer.teleport);
      least != surfer.teleport.end() && *least < 0) {
    refuse("the teleport weight of vertex ",
           graph.names()[static_cast<std::size_t>(least - surfer.teleport.begin())], " is negative");
  }
  auto weights = surfer.teleport;
  const auto largest = space.range(weights).high;
  if (largest == 0) refuse("the teleport vector is all zeros");
  for (auto& weight : weights) weight /= largest;
  return as_distribution(space, std::move(weights));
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
    const auto& space = placement_.problem().space();
    add_multiple(r, -space.sum(r.real()), teleport);
    const auto length = space.norm(x);
    return space.norm(r) / length;
  }

 private:
  Problem problem_of(const Runner& runner, const GraphData& graph, double damping) {
    const auto largest = graph.weights->space().range(degrees_).high;
    if (largest > 1e300) refuse("the weights at a vertex add up to more than 1e300");
    // Any positive number serves a dangling vertex, as no column entry is divided by it.
    std::ranges::replace(degrees_, 0.0, largest > 0 ? std::min(largest, 1.0) : 1.0);
    return {in_arcs(graph), -damping, degrees_, largest > 0 ? largest : 1.0, runner.team()};
  }

  std::vector<double> degrees_;
  Placement placement_;
};

}  // namespace

Result centrality(const Engine& engine, const Graph& graph, const Options& options) {
  return ask(engine, space_of(graph), options, {}, [&] {
    Access::data(graph).require_non_negative("centrality");
    if (!options.initial.empty())
      refuse("centrality is the limit from the all-ones start, so it takes no other");
    auto runner = begin_runs(engine, options, graph, "centrality", Answers::one);
    const auto h = in_arcs(Access::data(graph));
    const auto pair = perron_pair(runner, h);
    const bool acyclic = pair.root == 0 && pair.ending == Ending::reached;
    if (acyclic) {
      runner.note(
          "The graph is acyclic, so every eigenvalue is 0 and centrality means nothing here. The vector is "
          "equal on the sinks; PageRank ranks such a graph.");
    } else if (pair.leading_classes > 1) {
      runner.note(
          text("The answer is not unique: ", pair.leading_classes,
               " components share the largest eigenvalue. This is the limit from the all-ones start."));
    }
    Verifier verifier(options);
    const auto ending = resolve_perron(runner, verifier, {h, runner.team()}, pair);
    if (const auto zeros =
            runner.ranks().count(static_cast<std::uint64_t>(std::ranges::count(pair.x.real(), 0.0)));
        zeros > 0 && !acyclic) {
      runner.note(text("Centrality is 0 at ", zeros, " of the ", space_of(graph).total(),
                       " vertices: no path leads there from the leading component."));
    }
    return verifier.conclude(runner.close(), ending);
  });
}

Result hits(const Engine& engine, const Graph& graph, const Options& options) {
  const auto space = space_of(graph);
  return ask(engine, space, options, {.distributions = 2}, [&] {
    const auto& data = Access::data(graph);
    data.require_non_negative("HITS");
    if (!options.initial.empty()) refuse("HITS is the limit from the all-ones start, so it takes no other");
    if (options.count) refuse("hits gives hubs and authorities, so it takes no count");
    auto runner = begin_runs(engine, options, graph, "hits", Answers::several, [&](Identity& identity) {
      if (space.is_part()) identity.add(EngineKind::mpi);
    });
    // Each vertex stands twice, as a hub and as an authority, and an arc joins the one to the other. Ranks
    // keep the two side by side.
    const auto place = [&](std::uint64_t vertex, Index role) {
      return space.is_part() ? 2 * vertex + role : vertex + role * space.size();
    };
    const auto doubled = space.with_size(2 * space.size());
    check_size(doubled, Names());
    const auto list = [&](auto emit) {
      data.weights->for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) {
        emit(place(i, 0), place(j, 1), data.weights->values[k]);
        emit(place(j, 1), place(i, 0), data.weights->values[k]);
      });
    };
    const auto roles =
        Access::matrix(share(assemble(doubled, Field::real, Zeros::drop, list)), Names(), Symmetry::exact);
    const auto pair = perron_pair(runner, roles);
    if (!runner.ranks().any(data.weights->count() > 0))
      runner.note("There are no arcs, so all vertices are alike.");
    if (pair.leading_classes > 1)
      runner.note(
          text("The answer is not unique: ", pair.leading_classes,
               " components share the largest eigenvalue. This is the limit from the all-ones start."));
    Verifier verifier(options);
    const auto ending = resolve_perron(runner, verifier, {roles, runner.team()}, pair);
    for (const auto& both : std::exchange(verifier.pairs, {})) {
      const auto value = both.value.real();
      if (value > 1e150 || (value > 0 && value < 1e-150))
        refuse("the squares of the weights leave the range of numbers; rescale them");
      auto errors = both.errors;
      if (errors.eigenvalue) *errors.eigenvalue *= 2 * value + *errors.eigenvalue;
      if (errors.vector) *errors.vector = std::min(3 * *errors.vector, 2.0);
      for (const Index role : {0, 1}) {
        std::vector<double> half(space.size());
        for (std::size_t i = 0; i < half.size(); ++i) half[i] = both.vector.real()[place(i, role)];
        if (space.range(half).high > 0)
          verifier.pairs.push_back(
              {value * value, as_distribution(space, std::move(half)), both.residual, 0, errors});
      }
    }
    return verifier.conclude(runner.close(), ending);
  });
}

Result katz(const Engine& engine, const Graph& graph, double attenuation, const Options& options) {
  const auto space = space_of(graph);
  return ask(engine, space, options, {}, [&] {
    Access::data(graph).require_non_negative("Katz centrality");
    if (!(attenuation >= 0 && std::isfinite(attenuation)))
      refuse("the attenuation must be finite, and at least 0");
    if (!options.initial.empty()) refuse("Katz centrality takes no start");
    auto runner = begin_runs(engine, options, graph, "katz", Answers::one,
                             [&](Identity& identity) { identity.add(attenuation); });
    const Problem problem(in_arcs(Access::data(graph)), runner.team());
    Verifier verifier(options);
    if (attenuation * problem.facts().scale > 0.999) {
      const auto radius = perron_pair(runner, problem.shifts().front());
      if (radius.ending != Ending::reached) return verifier.conclude(runner.close(), radius.ending);
      if (attenuation * radius.root >= 1 - 1e-12)
        refuse("the attenuation ", attenuation, " must be below 1 / the spectral radius, which is ",
               1 / radius.root);
    }
    auto outcome = attenuation * problem.facts().scale < 1e-17
                       ? Outcome{Ending::reached, {}, 0, {std::vector(graph.size(), 1.0)}}
                       : resolvent_of_ones(runner, problem.entries(), 1 / attenuation);
    if (!space.is_usable(outcome.x())) return verifier.conclude(runner.close(), outcome.ending);
    auto x = space.canonical(outcome.x());
    // x - attenuation A' x should be constant. Its inverse is not negative, so the spread bounds each entry's
    // error.
    auto rest = x;
    add_multiple(rest, -attenuation, problem.times(x));
    const auto [least, most] = space.range(rest.real());
    const auto mean = space.sum(rest.real()) / static_cast<double>(space.total());
    for (auto& value : rest.real()) value -= mean;
    const auto error =
        least > 0 ? std::optional(std::min((most - least + 4e-16 * space.range(x.real()).high) / least, 2.0))
                  : std::nullopt;
    verifier.pairs.push_back(
        {1.0, std::move(x), space.norm(rest) / (1 + attenuation * problem.facts().scale), 0, {0, error}});
    return verifier.conclude(runner.close(), outcome.ending);
  });
}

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
  return ask(engine, space_of(graph), options, {1.0, 1}, [&] {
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

  const auto space = space_of(graph);
  const auto length = space.norm(teleport);
  const bool has_start = space.is_given(options.initial);
  auto x = has_start ? scaled(options.initial, length / space.norm(options.initial)) : teleport;
  auto y = system.unknowns_of(scaled(x, 1 / (1 - damping)));
  if (has_start) {
    // If the start is the answer, this is the scale at which it solves the equations.
    const auto flow = system.placement().problem().times(y);
    const auto total = space.sum(flow.real());
    if (total > 1e-3) y = scaled(y, 1 / total);
  }
  // The ranks are at least the teleport vector, and add up to at most 1 / (1 - damping) times as much.
  auto tolerance = 0.5 * options.tolerance * length * std::max(1.0, 0.1 / (1 - damping));
  auto ending = Ending::stalled;
  double residual = 0;
  for (int attempt = 0; attempt < 4; ++attempt) {
    auto outcome = find(runner, system.placement(), LinearSystem{data.symmetry()},
                        {block_of(y), tolerance, 0, &teleport});
    ending = is_cut_short(outcome.ending) ? outcome.ending : Ending::reached;
    if (space.is_finite(outcome.x())) y = std::move(outcome.x());
    auto ranks = system.ranks_of(y);
    x = space.range(ranks).high > 0 ? as_distribution(space, std::move(ranks)) : teleport;
    residual = system.residual(x, teleport);
    if (residual <= options.tolerance || outcome.ending != Ending::reached) break;
    tolerance *= 0.25 * options.tolerance / residual;
  }
  Verifier verifier(options);
  // The surfer's matrix shrinks an error's 1-norm by the damping.
  const auto error = std::sqrt(static_cast<double>(space.total())) * (2 * residual + 1e-15) / (1 - damping);
  verifier.pairs.push_back({1.0, std::move(x), residual, 0, {0, std::min(error, 2.0)}});
  return verifier.conclude(runner.close(), ending);
}

}  // namespace agents
