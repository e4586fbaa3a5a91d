#include "agents/detail/peers.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

Runner begin_katz(const Engine& engine, const Graph& graph, double attenuation, const Options& options) {
  Access::data(graph).require_non_negative("Katz centrality");
  if (!(attenuation >= 0 && std::isfinite(attenuation)))
    refuse("the attenuation must be finite, and at least 0");
  if (!options.initial.empty()) refuse("Katz centrality takes no start");
  return begin_runs(engine, options, graph, "katz", Answers::one,
                    [&](Identity& identity) { identity.add(attenuation); });
}

/// Refuses an attenuation for which the series diverges.
Ending check_attenuation(Runner& runner, const Problem& problem, double attenuation) {
  constexpr double surely_below = 0.999;  // the scale bounds the spectral radius
  if (attenuation * problem.facts().scale <= surely_below) return Ending::reached;
  const auto radius = execute(runner, problem, {PerronPair{}});
  if (radius.ending == Ending::reached && attenuation * radius.quotient.real() >= 1 - structure_tolerance) {
    refuse(Error::Code::divergent_series, "the attenuation ", attenuation,
           " must be below 1 / the spectral radius, which is ", 1 / radius.quotient.real());
  }
  return radius.ending == Ending::stalled ? Ending::reached : radius.ending;
}

/// Solves x = attenuation A' x + b, for a b that is not negative. The answer is the pair's vector times its
/// length.
Answer sum_series(Runner& runner, const Problem& problem, double attenuation, const Vector& b) {
  const auto& row_map = problem.row_map();
  const auto strength = attenuation * problem.facts().scale;
  const bool is_b = strength < std::numeric_limits<double>::epsilon() / 2;
  auto answer = is_b ? Answer{Ending::reached, {{1.0, b}}}
                     : execute(runner, problem, {Resolvent{1 / attenuation}}, {.right_sides = block_of(b)});
  auto& pair = answer.pairs.front();
  if (!row_map.all_usable(pair.vector)) return {answer.ending};
  const auto length = pair.length * row_map.global_norm(pair.vector) / (is_b ? 1 : attenuation);
  auto x = row_map.canonical(std::move(pair.vector));
  auto rest = x;
  add_multiple(rest, -attenuation, problem.times(x));
  add_multiple(rest, -1 / length, b);
  // The inverse is not negative, so for a constant b the largest entry of the rest bounds each entry's error.
  const auto [low, high] = row_map.global_range(rest.real());
  const auto worst =
      std::max(-low, high) + 2 * std::numeric_limits<double>::epsilon() * row_map.global_range(x.real()).high;
  const auto least = row_map.global_range(b.real()).low / length - worst;
  const auto error = least > 0 ? std::optional(std::min(2 * worst / least, 2.0)) : std::nullopt;
  pair = {1.0, std::move(x), row_map.global_norm(rest) / (1 + strength), {}, {0, error}, length};
  answer.accept_at_limit(runner.options());
  return answer;
}

}  // namespace

Result katz(const Engine& engine, const Graph& graph, double attenuation, const Options& options) {
  return ask(engine, row_map_of(graph), options, {}, [&] {
    auto runner = begin_katz(engine, graph, attenuation, options);
    const Problem problem(in_arcs(Access::data(graph)), runner.team());
    if (const auto ending = check_attenuation(runner, problem, attenuation); ending != Ending::reached)
      return conclude(runner, {ending});
    return conclude(runner, sum_series(runner, problem, attenuation, problem.row_map().constant(1)));
  });
}

Result detail::katz_series(const Engine& engine, const Graph& graph, double attenuation, const Vector& b,
                           const Options& options) {
  require_whole(engine, graph, "Katz's series");
  const auto row_map = row_map_of(graph);
  return ask(engine, row_map, options, {}, [&] {
    row_map.check(b, "beta", graph.names());
    auto runner = begin_katz(engine, graph, attenuation, options);
    const Problem problem(in_arcs(Access::data(graph)), runner.team());
    std::vector<Index> sources;
    for (Index i = 0; i < b.size(); ++i) {
      if (b[i] != 0.0) sources.push_back(i);
    }
    // The series may diverge where b does not reach.
    const auto reach = ball(*Access::data(graph).weights, sources, static_cast<Index>(b.size()));
    Answer whole{Ending::reached, {{1.0, row_map.constant(0)}}};
    if (!reach.empty())
      whole.ending = check_attenuation(
          runner, reach.size() == b.size() ? problem : problem.derived(submatrix(problem.entries(), reach)),
          attenuation);
    for (const double sign : {1, -1}) {
      auto part = scaled(b, sign);
      for (auto& value : part.real()) value = std::max(value, 0.0);
      if (whole.ending != Ending::reached || norm(part) == 0) continue;
      const auto answer = sum_series(runner, problem, attenuation, scaled(part, 1 / norm(part)));
      whole.ending =
          answer.pairs.empty() && answer.ending == Ending::reached ? Ending::declined : answer.ending;
      for (const auto& pair : answer.pairs) {
        add_multiple(whole.pairs.front().vector, sign * norm(part) * pair.length, pair.vector);
        whole.pairs.front().residual = std::max(whole.pairs.front().residual, pair.residual);
      }
    }
    if (!is_finite(whole.pairs.front().vector))
      refuse(Error::Code::divergent_series,
             "the attenuation is so large that the scores leave the range of numbers");
    return conclude(runner, std::move(whole));
  });
}

}  // namespace agents
