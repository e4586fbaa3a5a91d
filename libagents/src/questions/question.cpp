#include "questions/question.hpp"

#include "agents/detail/memory.hpp"

namespace agents::detail {
namespace {

bool is_positive(double value) { return value > 0 && std::isfinite(value); }

}  // namespace

void check_options(const Options& options, std::size_t size, const Names& names) {
  if (!is_positive(options.tolerance)) refuse("the tolerance must be positive and finite");
  if (options.floor && !is_positive(*options.floor)) refuse("the floor must be positive and finite");
  if (options.count == 0) refuse("the count must be at least 1");
  if (options.snapshot_interval == 0) refuse("the snapshot interval must be at least 1");
  if (options.initial.empty()) return;
  check_vector(options.initial, "the start", size, names);
  if (norm(options.initial) == 0) refuse("the start is the zero vector");
}

void add_to(Fingerprint& print, const Options& options) {
  print.add(options.algorithm).add(options.acceleration).add(options.preconditioner);
  print.add(std::span(options.own_preconditioner)).add(options.floor.value_or(0));
  print.add(options.iterations.has_value())
      .add(options.iterations.value_or(0))
      .add(options.count.value_or(0));
  print.add(options.initial.real()).add(options.initial.imag()).add(options.seed);
  // Later vectors depend on how well the earlier ones were found.
  if (options.count > 1) print.add(options.tolerance);
}

void add_to(Fingerprint& print, const Sparse& matrix) {
  print.add(std::span(matrix.starts))
      .add(std::span(matrix.columns))
      .add(matrix.values.real())
      .add(matrix.values.imag());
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

Runner begin_runs(const Engine& engine, const Options& options, std::size_t size, const Names& names,
                  const Describe& describe) {
  check_options(options, size, names);
  if (options.checkpoint.empty()) return {engine, options, size};
  Fingerprint print;
  describe(print);
  add_to(print, options);
  return {engine, options, size, print.value()};
}

Runner begin_runs(const Engine& engine, const Options& options, const Graph& graph, std::string_view name,
                  Answers answers, const Describe& details) {
  check_question(options, name, answers);
  return begin_runs(engine, options, graph.size(), graph.names(), [&](Fingerprint& print) {
    add_to(print.add(std::span(name)), *Access::data(graph).weights);
    if (details) details(print);
  });
}

Means means_of(const Runner& runner, Placement& placement, std::size_t locked) {
  // A block method's basis needs room to be independent, and a problem without it is quick anyway.
  constexpr std::size_t room = 256;
  const auto engine = runner.account.engine;
  if (engine == EngineKind::actors || runner.options().algorithm != Algorithm::automatic) return {};
  const bool blocks = placement.problem().size() > locked + room;
  return {.blocks = blocks,
          .factors = engine != EngineKind::cluster,
          .bytes = static_cast<double>(usable_memory()) / 4,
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
  if (Residual(problem, further.block.back(), {}).size < Residual(problem, outcome.block.back(), {}).size)
    outcome.block = std::move(further.block);
}

Outcome run_steps(Runner& runner, Placement& placement, const std::vector<Step>& steps, Inputs inputs) {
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
      const auto noise = random_vector(handed_on[j].size(), mix(k) + j, -0.5);
      add_multiple(handed_on[j], 1e-4 * norm(handed_on[j]) / norm(noise), noise);
    }
    inputs.start = handed_on;
  }
}

Vector start_of(const Options& options, std::size_t size, std::size_t vector) {
  if (vector > 0) return random_vector(size, mix(options.seed) + vector, -0.5);
  return options.initial.empty() ? random_vector(size, options.seed) : options.initial;
}

Vector generic_start(const Options& options, std::size_t size, std::size_t vector) {
  if (vector > 0 || options.initial.empty()) return start_of(options, size, vector);
  auto x = canonical(options.initial);
  const auto noise = random_vector(size, options.seed, -0.5);
  const auto visible = 1e3 * options.tolerance * std::sqrt(static_cast<double>(size));
  add_multiple(x, std::clamp(visible, 1e-4, 1.0) / norm(noise), noise);
  return x;
}

Vector as_distribution(std::vector<double> weights) {
  const auto total = static_cast<double>(std::accumulate(weights.begin(), weights.end(), 0.0L));
  for (auto& weight : weights) weight /= total;
  return weights;
}

}  // namespace agents::detail
