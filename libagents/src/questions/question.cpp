#include "questions/question.hpp"

#include "run/kept_diagonals.hpp"

namespace agents::detail {
namespace {

/// The start, as the latest iterate.
Result unstarted(const Engine& engine, const RowMap& row_map, const Options& options, Expected expected) {
  check_options(options, row_map, Names());
  Result account{.status = options.stop.stop_requested() ? Status::cancelled : Status::not_converged,
                 .engine = engine.kind()};
  if (Access::backend(engine)->capabilities().vertex_sites) account.traffic.sent.resize(row_map.size());
  if (expected.is_other) return conclude(std::move(account), {Ending::interrupted}, options);
  add_note(account, NoteCode::no_answer,
           "No iteration had begun, so the vector is the start, and its eigenvalue is not computed.");
  auto x = row_map.canonical(options.initial.empty() ? row_map.random(options.seed) : options.initial);
  if (expected.distributions > 0) {
    x = unit_magnitudes(row_map, x);
    x = scaled(x, 1 / row_map.global_sum(x.real()));
  }
  Answer answer{Ending::interrupted};
  answer.pairs.resize(std::max<std::size_t>(expected.distributions, 1), {expected.eigenvalue, std::move(x)});
  auto result = conclude(std::move(account), std::move(answer), options);
  result.residual.reset();
  return result;
}

}  // namespace

void check_home(const Ranks& ranks, const RowMap& row_map) {
  if (&row_map.ranks() == &ranks) return;
  if (row_map.is_part())
    refuse("this is one rank's part of a graph or matrix, so it runs only on the `Mpi` engine that made it");
  refuse("`mpi` takes each rank's own part of a graph or matrix, as made by `Mpi::graph` or `Mpi::matrix`");
}

Result ask(const Engine& engine, const RowMap& row_map, const Options& options, Expected expected,
           FunctionRef<Result()> answer) {
  const auto began = std::chrono::steady_clock::now();
  const auto& backend = *Access::backend(engine);
  const auto interrupt = interrupt_of(options);
  const Permit permit(backend.team().permits(), interrupt);
  try {
    constexpr std::chrono::milliseconds grace(25);  // a quick set-up may as well finish
    const CancellationScope scope(backend.ranks().is_job() ? Interrupt() : interrupt, grace);
    return ask(engine, row_map, answer);
  } catch (const Stopped&) {
    auto result = unstarted(engine, row_map, options, expected);
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    return result;
  }
}

void require_automatic(const Options& options, std::string_view question) {
  const auto refuse_if = [&](bool given, std::string_view option) {
    if (given)
      refuse(question, " chooses its own method; ", option, " applies only with an exact eigenvalue");
  };
  refuse_if(options.algorithm != Algorithm::automatic, "a named algorithm");
  refuse_if(options.acceleration == Acceleration::none || options.acceleration == Acceleration::local,
            "an acceleration other than krylov");
  refuse_if(options.preconditioner != Preconditioner::automatic || !options.own_preconditioner.empty(),
            "a named preconditioner");
  refuse_if(options.iterations.has_value(), "a fixed number of iterations");
}

void check_question(const Options& options, std::string_view name, Answers answers) {
  require_automatic(options, name);
  if ((answers == Answers::one || answers == Answers::eigenpair) && options.count > 1)
    refuse(name, " gives one vector, so it takes no count");
  if ((answers == Answers::one || answers == Answers::several) && !options.initial_vectors.empty())
    refuse(name, " takes no start of several vectors");
}

Runner begin_runs(const Engine& engine, const Options& options, const RowMap& row_map, const Names& names,
                  const Describe& describe) {
  const auto identify = [&](Identity::Depth depth) {
    Identity identity(depth, row_map.ranks());
    describe(identity);
    return identity.add(options);
  };
  if (row_map.is_part()) {
    auto call = identify(Identity::Depth::parameters);
    call.add(options.tolerance)
        .add(accepted_residual(options))
        .add(options.max_iterations)
        .add(options.snapshot_interval)
        .add(options.checkpoint.empty());
    if (!row_map.ranks().all_equal(call.value()))
      refuse("the ranks differ in their question or their options");
  }
  check_options(options, row_map, names);
  return {engine, options, row_map, options.checkpoint.empty() ? 0 : identify(Identity::Depth::data).value()};
}

Runner begin_runs(const Engine& engine, const Options& options, const Graph& graph, std::string_view name,
                  Answers answers, const Describe& details) {
  check_question(options, name, answers);
  return begin_runs(engine, options, row_map_of(graph), graph.names(), [&](Identity& identity) {
    identity.add(std::span(name)).add(*Access::data(graph).weights);
    if (details) details(identity);
  });
}

void check_own_diagonal(const Runner& runner, const Problem& problem, Complex lambda) {
  const auto& options = runner.options();
  const auto& own = options.own_preconditioner;
  if (options.algorithm == Algorithm::automatic)
    refuse("a preconditioner of your own needs a named algorithm");
  if (options.preconditioner != Preconditioner::automatic)
    refuse("give a named preconditioner or your own, not both");
  problem.row_map().check(own, "the preconditioner", problem.names());

  // The paper's Q, by the same exchanges, but here and now: no actor may start on bad input.
  const bool plain = is_symmetric(options.algorithm);
  const Precondition paper{{Diagonal::Rule::paper, 0, plain ? 0 : problem.facts().reach},
                           plain ? Equations::plain : Equations::normal};
  const Options none;
  Runner here(runner.side_engine(), none, problem.row_map());
  const auto least = build_diagonal(here, problem, paper, lambda);
  for (std::size_t i = 0; i < least.size(); ++i) {
    if (own[i] < least[i] * (1 - structure_tolerance))
      refuse("the preconditioner is ", own[i], " at vertex ", problem.names()[i],
             ", but must be positive and at least the paper's ", least[i]);
  }
}

Result conclude_signals(Runner& runner, Answer answer) {
  auto result = conclude(runner, std::move(answer));
  result.eigenvalues.clear();
  result.eigenvalue_errors.clear();
  result.vector_errors.clear();
  return result;
}

void check_signals(const RowMap& row_map, std::span<const Vector> signals, std::string_view what,
                   const Names& names) {
  if (signals.empty()) refuse("there is no ", what);
  for (std::size_t j = 0; j < signals.size(); ++j)
    row_map.check(signals[j], signals.size() == 1 ? text("the ", what) : text(what, " ", j + 1), names);
}

void add_operator(Identity& identity, const Operator& h) {
  if (const auto* const matrix = std::get_if<Matrix>(&h)) {
    identity.add(Access::data(*matrix).entries());
    return;
  }
  const auto& filter = Access::data(std::get<Filter>(h));
  for (const auto& shift : filter.shifts) identity.add(Access::data(shift).entries());
  for (const auto& [powers, coefficient] : filter.terms)
    identity.add(std::span(powers)).add(coefficient.real()).add(coefficient.imag());
}

Result with_signs_kept(Result result, const RowMap& row_map, const Options& options) {
  constexpr std::size_t reach = 8;  // the places that a pair may have moved by
  const auto& earlier = options.initial_vectors;
  std::vector<double> lengths;
  for (const auto& x : earlier) lengths.push_back(row_map.global_norm(x));
  for (std::size_t j = 0; j < result.vectors.size(); ++j) {
    auto& x = result.vectors[j];
    Complex best;
    for (auto k = j - std::min(j, reach); k < std::min(earlier.size(), j + reach + 1); ++k) {
      if (const auto overlap = row_map.global_dot(x, earlier[k]) / lengths[k];
          std::abs(overlap) > std::abs(best))
        best = overlap;
    }
    if (!row_map.any_complex(x)) best.imag(0);
    if (best != 0.0) x = scaled(x, best / std::abs(best));
  }
  return result;
}

Matrix in_arcs(const GraphData& graph) {
  const auto entries =
      graph.direction == Direction::undirected ? graph.weights : share(adjoint(*graph.weights));
  return Access::matrix(entries, graph.names, graph.symmetry(), graph.arcs);
}

Vector as_distribution(const RowMap& row_map, std::vector<double> weights) {
  const auto total = row_map.global_sum(weights);
  for (auto& weight : weights) weight /= total;
  return weights;
}

}  // namespace agents::detail
