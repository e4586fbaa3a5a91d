#include "questions/question.hpp"

#include "agents/detail/memory.hpp"

namespace agents::detail {
namespace {

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

/// The start, as the latest iterate.
Result unstarted(const Engine& engine, const Space& space, const Options& options, Expected expected) {
  check_options(options, space, Names());
  Result account{
      .status = options.stop.stop_requested() ? Status::cancelled : Status::not_converged,
      .notes = {"No iteration had begun, so the vector is the start, and its eigenvalue is not computed."},
      .engine = engine.kind()};
  if (engine.kind() == EngineKind::actors) account.traffic.sent.resize(space.size());
  auto x = space.canonical(start_of(options, space));
  if (expected.distributions > 0) {
    x = unit_magnitudes(space, std::vector(x.real().begin(), x.real().end()));
    x = scaled(x, 1 / space.sum(x.real()));
  }
  Verifier verifier(options);
  verifier.pairs.resize(std::max<std::size_t>(expected.distributions, 1),
                        {expected.eigenvalue, std::move(x)});
  auto result = verifier.conclude(std::move(account), Ending::interrupted);
  result.residual.reset();
  return result;
}

}  // namespace

void check_home(const Ranks& ranks, const Space& space) {
  if (&space.ranks() == &ranks) return;
  if (space.is_part())
    refuse("this is one rank's part of a graph or matrix, so it runs only on the `Mpi` engine that made it");
  refuse("`mpi` takes each rank's own part of a graph or matrix, as made by `Mpi::graph` or `Mpi::matrix`");
}

Result ask(const Engine& engine, const Space& space, const Options& options, Expected expected,
           FunctionRef<Result()> answer) {
  const auto began = std::chrono::steady_clock::now();
  const auto& backend = *Access::backend(engine);
  const Interrupt interrupt{options.stop, options.deadline};
  const Seat seat(backend.team().seats(), interrupt);
  try {
    const Watch watch(backend.ranks().is_job() ? Interrupt() : interrupt, std::chrono::milliseconds(25));
    return ask(engine, space, answer);
  } catch (const Stopped&) {
    auto result = unstarted(engine, space, options, expected);
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    return result;
  }
}

void check_options(const Options& options, const Space& space, const Names& names) {
  if (!is_positive(options.tolerance)) refuse("the tolerance must be positive and finite");
  if (options.floor && !is_positive(*options.floor)) refuse("the floor must be positive and finite");
  if (options.count == 0) refuse("the count must be at least 1");
  if (options.snapshot_interval == 0) refuse("the snapshot interval must be at least 1");
  if (!space.is_given(options.initial)) return;
  space.check(options.initial, "the start", names);
  if (space.norm(options.initial) == 0) refuse("the start is the zero vector");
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
  if (answers == Answers::one && options.count > 1) refuse(name, " gives one vector, so it takes no count");
}

Runner begin_runs(const Engine& engine, const Options& options, const Space& space, const Names& names,
                  const Describe& describe) {
  const auto identify = [&](Identity::Depth depth) {
    Identity identity(depth, space.ranks());
    describe(identity);
    return identity.add(options);
  };
  if (space.is_part()) {
    auto call = identify(Identity::Depth::parameters);
    call.add(options.tolerance)
        .add(options.max_iterations)
        .add(options.snapshot_interval)
        .add(options.checkpoint.empty());
    if (!space.ranks().agree_on(call.value())) refuse("the ranks differ in their question or their options");
  }
  check_options(options, space, names);
  return {engine, options, space, options.checkpoint.empty() ? 0 : identify(Identity::Depth::data).value()};
}

Runner begin_runs(const Engine& engine, const Options& options, const Graph& graph, std::string_view name,
                  Answers answers, const Describe& details) {
  check_question(options, name, answers);
  return begin_runs(engine, options, space_of(graph), graph.names(), [&](Identity& identity) {
    identity.add(std::span(name)).add(*Access::data(graph).weights);
    if (details) details(identity);
  });
}

Means means_of(const Runner& runner, Placement& placement, std::size_t locked) {
  // A block method's basis needs room to be independent, and a problem without it is quick anyway.
  constexpr std::size_t room = 256;
  const auto engine = runner.account.engine;
  if (engine == EngineKind::actors || runner.options().algorithm != Algorithm::automatic) return {};
  const bool blocks = placement.problem().size() > locked + room;
  const auto& ranks = runner.ranks();
  return {.blocks = blocks,
          .factors = engine == EngineKind::threads || engine == EngineKind::blocks,
          .bytes = ranks.min(static_cast<double>(usable_memory()) / ranks.on_host()) * ranks.size() / 4,
          .depth = blocks ? static_cast<double>(placement.exploration().depth) : 0};
}

void sharpen(Runner& runner, Placement& placement, const Step& step, Inputs inputs, Outcome& outcome) {
  const auto& options = runner.options();
  const auto& problem = placement.problem();
  const auto enough = std::max(doubtful_error, 1e4 * options.tolerance) * outcome.gap / gap_margin;
  if (options.algorithm != Algorithm::automatic || outcome.ending != Ending::reached || outcome.gap == 0 ||
      inputs.tolerance <= enough || std::holds_alternative<Arnoldi>(step) ||
      Residual(problem, outcome.block.back(), {}).size * problem.facts().scale <= enough)
    return;
  inputs.start = outcome.block;
  inputs.tolerance = std::max(enough / 100, 1e-15 * problem.facts().scale);
  auto further = runner.run(placement, step, inputs);
  // A given eigenvalue may be too rough for a smaller residual.
  if (further.ending == Ending::interrupted || further.ending == Ending::lost)
    outcome.ending = further.ending;
  if (further.ending != Ending::reached && further.ending != Ending::stalled) return;
  outcome.gap = further.gap > 0 ? std::min(outcome.gap, further.gap) : outcome.gap;
  const auto before = Residual(problem, outcome.block.back(), {}).size;
  if (Residual(problem, further.block.back(), {}).size < before) outcome.block = std::move(further.block);
}

Outcome run_steps(Runner& runner, Placement& placement, const std::vector<Step>& steps, Inputs inputs) {
  const auto& space = placement.problem().space();
  const auto is_usable = [&](const Vector& x) { return space.is_usable(x); };
  const auto is_at_rounding = [&](const Vector& x) {
    return inputs.right_side == nullptr && is_usable(x) &&
           Residual(placement.problem(), x, {}).size <= std::min(1e-13, runner.options().tolerance);
  };
  if (steps.empty()) return {Ending::declined, {}, 0, {inputs.start.begin(), inputs.start.end()}};
  std::vector<Vector> handed_on;
  for (std::size_t k = 0;; ++k) {
    auto outcome = runner.run(placement, steps[k], inputs);
    sharpen(runner, placement, steps[k], inputs, outcome);
    if (outcome.ending == Ending::reached || is_cut_short(outcome.ending) || k + 1 == steps.size())
      return outcome;
    // What follows Arnoldi's method is the same iteration on a slower operator.
    if (outcome.ending == Ending::stalled &&
        (std::holds_alternative<Arnoldi>(steps[k]) || std::ranges::all_of(outcome.block, is_at_rounding)))
      return outcome;
    if (outcome.ending != Ending::declined || outcome.iterations == 0 ||
        !std::ranges::all_of(outcome.block, is_usable))
      continue;
    handed_on = std::move(outcome.block);
    // A Krylov space may lack some copies of an eigenvalue.
    for (std::size_t j = 0; handed_on.size() > 1 && j < handed_on.size(); ++j) {
      const auto noise = space.random(mix(k) + j, -0.5);
      const auto length = space.norm(handed_on[j]);
      add_multiple(handed_on[j], 1e-4 * length / space.norm(noise), noise);
    }
    inputs.start = handed_on;
  }
}

Vector start_of(const Options& options, const Space& space, std::size_t vector) {
  if (vector > 0) return space.random(mix(options.seed) + vector, -0.5);
  return space.is_given(options.initial) ? options.initial : space.random(options.seed);
}

Vector generic_start(const Options& options, const Space& space, std::size_t vector) {
  if (vector > 0 || !space.is_given(options.initial)) return start_of(options, space, vector);
  auto x = space.canonical(options.initial);
  const auto noise = space.random(options.seed, -0.5);
  const auto visible = 1e3 * options.tolerance * std::sqrt(static_cast<double>(space.total()));
  add_multiple(x, std::clamp(visible, 1e-4, 1.0) / space.norm(noise), noise);
  return x;
}

Vector unit_magnitudes(const Space& space, Vector x) {
  for (auto& value : x.real()) value = std::abs(value);
  return scaled(x, 1 / space.norm(x));
}

Vector as_distribution(const Space& space, std::vector<double> weights) {
  const auto total = space.sum(weights);
  for (auto& weight : weights) weight /= total;
  return weights;
}

}  // namespace agents::detail
