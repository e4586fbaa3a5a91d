// The ladders of the requests that have short ones.
#include "plan/ladders.hpp"

namespace agents::detail {
Ladder ladder_of(const Situation& s, const Request& /*request*/, Eigenspace /*wanted*/) {
  if (s.options.algorithm != Algorithm::automatic || !s.facts.has_adjoint) return {{Search::projections}};
  return {{Search::projections}, {Search::nearest_space, {}, Attempt::When::unproven}};
}

Ladder ladder_of(const Situation& /*s*/, const Request& /*request*/, BothEnds /*wanted*/) {
  return {{Search::both_ends}};
}

Ladder ladder_of(const Situation& s, const Request& /*request*/, EmptyEnd wanted) {
  // A thousandth of the usual share costs only a few more steps.
  const auto least_share = square(tuning::visible_share) / std::sqrt(s.facts.size);
  return {{Iteration{SpectrumProbe{static_cast<double>(wanted.end), wanted.cutoff, least_share}}}};
}

Ladder ladder_of(const Situation& s, const Request& request, PerronPair /*wanted*/) {
  if (!s.facts.has_entries()) return {{request, Assembly{}}};
  return {
      {s.facts.self_adjoint && s.facts.entries > 0 ? Search::weak_components : Search::strong_components}};
}

Ladder ladder_of(const Situation& s, const Request& request, PerronEstimate wanted) {
  if (s.facts.self_adjoint && !wanted.is_rescaled) return ladder_of(s, request, EndBlock{End::largest});
  // It factorises anew in each step.
  const Factorisation factors{s.engine.factors && s.depth >= tuning::deep ? cheap(s) : Budget{},
                              Structure::general};
  return {{Iteration{InverseIteration{InverseIteration::Shifts::noda, factors},
                     aim(s.facts, s.options, request.tightening)}}};
}

Ladder ladder_of(const Situation& /*s*/, const Request& /*request*/, Resolvent /*wanted*/) {
  return {{Search::strong_components}};
}

Ladder ladder_of(const Situation& s, const Request& /*request*/, Stationary /*wanted*/) {
  using enum Attempt::When;
  using enum Direct::Kind;
  const Attempt reversible{Direct{detailed_balance}};
  const Attempt iterate{Request{Projection{1}}, JumpChain{}, doubted};
  const Attempt eliminate{Direct{elimination, tuning::eliminating_work}, {}, doubted, Attempt::Keep::sound};
  const Attempt aggregate{Direct{aggregation}, {}, doubted, Attempt::Keep::sound};
  // Across a rare jump, a residual far below the tolerance can hide a wrong balance.
  if (s.rare_jumps) return {reversible, eliminate, aggregate, {iterate.action, iterate.transform, failed}};
  // Vertex actors iterate, as their user wants them to. Elimination is exact, so it is best where it is
  // cheap.
  if (s.engine.vertex_sites)
    return {iterate, {reversible.action, {}, doubted, Attempt::Keep::sound}, eliminate, aggregate};
  if (s.facts.size > tuning::medium) return {reversible, iterate, eliminate, aggregate};
  return {
      reversible, {Direct{elimination, tuning::checking_work}, {}, doubted}, iterate, eliminate, aggregate};
}

std::vector<Attempt> ladder(const Situation& s, const Request& request) {
  auto rungs = std::visit([&](auto wanted) { return ladder_of(s, request, wanted); }, request.wanted);
  for (std::size_t k = 0; k < rungs.size(); ++k) rungs[k].rung = k;
  return rungs;
}

}  // namespace agents::detail
