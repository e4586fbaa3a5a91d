// Centrality and HITS: Perron pairs.
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

void note_if_tied(Runner& runner, const Answer& answer) {
  if (answer.leading_classes < 2) return;
  runner.note(NoteCode::not_unique, "The answer is not unique: ", answer.leading_classes,
              " components share the largest eigenvalue. This is the limit from the all-ones start.");
}

}  // namespace

Result centrality(const Engine& engine, const Graph& graph, const Options& options) {
  return ask(engine, row_map_of(graph), options, {}, [&] {
    Access::data(graph).require_non_negative("centrality");
    if (!options.initial.empty())
      refuse("centrality is the limit from the all-ones start, so it takes no other");
    auto runner = begin_runs(engine, options, graph, "centrality", Answers::one);
    auto answer = execute(runner, Problem(in_arcs(Access::data(graph)), runner.team()),
                          {PerronPair{}, Scrutiny::errors});
    note_if_tied(runner, answer);
    const auto zeros = runner.ranks().allreduce_count(
        answer.pairs.empty() ? 0 : std::ranges::count(answer.pairs.front().vector.real(), 0.0));
    if (answer.ending == Ending::reached && !answer.pairs.empty() && answer.pairs.front().value == 0.0) {
      runner.note(
          NoteCode::acyclic,
          "The graph is acyclic, so every eigenvalue is 0 and centrality means nothing here. The vector is "
          "equal on the sinks; PageRank ranks such a graph.");
    } else if (zeros > 0) {
      runner.note(NoteCode::input, "Centrality is 0 at ", zeros, " of the ", row_map_of(graph).total(),
                  " vertices: no path leads there from the leading component.");
    }
    return conclude(runner, std::move(answer));
  });
}

Result hits(const Engine& engine, const Graph& graph, const Options& options) {
  const auto row_map = row_map_of(graph);
  return ask(engine, row_map, options, {.distributions = 2}, [&] {
    const auto& data = Access::data(graph);
    data.require_non_negative("HITS");
    if (!options.initial.empty()) refuse("HITS is the limit from the all-ones start, so it takes no other");
    if (options.count) refuse("hits gives hubs and authorities, so it takes no count");
    auto runner = begin_runs(engine, options, graph, "hits", Answers::several, [&](Identity& identity) {
      if (row_map.is_part()) identity.add(EngineKind::mpi);
    });
    // Each vertex stands twice, as a hub and as an authority, and an arc joins the one to the other. Ranks
    // keep the two side by side.
    const auto place = [&](std::uint64_t vertex, Index role) {
      return row_map.is_part() ? 2 * vertex + role : vertex + role * row_map.size();
    };
    const auto doubled = row_map.with_size(2 * row_map.size());
    check_size(doubled, Names());
    const auto list = [&](auto emit) {
      data.weights->for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) {
        emit(place(i, 0), place(j, 1), data.weights->values[k]);
        emit(place(j, 1), place(i, 0), data.weights->values[k]);
      });
    };
    const auto roles =
        Access::matrix(share(assemble(doubled, Field::real, Zeros::drop, list)), Names(), Symmetry::exact);
    auto answer = execute(runner, Problem(roles, runner.team()), {PerronPair{}, Scrutiny::errors});
    if (!runner.ranks().allreduce_or(data.weights->count() > 0))
      runner.note(NoteCode::input, "There are no arcs, so all vertices are alike.");
    note_if_tied(runner, answer);
    for (const auto& both : std::exchange(answer.pairs, {})) {
      const auto value = both.value.real();
      if (value > std::sqrt(most_size) || (value > 0 && value < std::sqrt(least_size)))
        refuse("the squares of the weights leave the range of numbers; rescale them");
      auto errors = both.errors;
      if (errors.eigenvalue) *errors.eigenvalue *= 2 * value + *errors.eigenvalue;
      if (errors.vector) *errors.vector = std::min(3 * *errors.vector, 2.0);
      for (const Index role : {0, 1}) {
        std::vector<double> half(row_map.size());
        for (std::size_t i = 0; i < half.size(); ++i) half[i] = both.vector.real()[place(i, role)];
        if (row_map.global_range(half).high > 0)
          answer.pairs.push_back({value * value,
                                  as_distribution(row_map, std::move(half)),
                                  both.residual,
                                  {},
                                  errors,
                                  1,
                                  both.weight});
      }
    }
    return conclude(runner, std::move(answer));
  });
}

}  // namespace agents
