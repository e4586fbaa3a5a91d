#include "model/topology.hpp"
#include "questions/searches.hpp"

namespace agents::detail {
namespace {

/// A symmetric H needs one run.
PerronPair symmetric_pair(Runner& runner, const Problem& problem, const Sparse& h) {
  const auto& space = problem.space();
  const auto components = weak_components(h);
  const auto tolerance =
      aim_at_extreme(problem, runner.options(), components.count > 1 ? part_tightening : 1);
  Placement placement(problem);
  auto outcome = find(runner, placement, Extreme{End::largest, components.count > 1},
                      {block_of(space.constant(1)), tolerance});
  PerronPair pair{outcome.ending, outcome.value.real(), unit_magnitudes(space, outcome.x()), 1, outcome.gap};
  if (components.count == 1 || is_cut_short(outcome.ending)) return pair;

  // What is left on the other components is noise. On those that lead, the limit is v (v . 1).
  const auto x = pair.x.real();
  const auto hx = problem.times(pair.x);
  const auto& ranks = space.ranks();
  const auto numbers = space.with_size(Shares::even(components.count, ranks.size()).size(ranks.rank()));
  const Meeting meeting(numbers, components.of);
  std::vector<double> mass(meeting.extent);
  std::vector<double> energy(meeting.extent);
  std::vector<double> total(meeting.extent);
  for (Index i = 0; i < h.size(); ++i) {
    mass[meeting.places[i]] += x[i] * x[i];
    energy[meeting.places[i]] += x[i] * hx.real()[i];
    total[meeting.places[i]] += x[i];
  }
  for (auto* const table : {&mass, &energy, &total}) meeting.add_up(*table);
  const auto best = space.sum(std::span(energy).first(numbers.size()));
  const auto leads = [&](Index c) {
    return mass[c] > 0 && energy[c] / mass[c] >= best - tie_margin(runner, best);
  };
  std::uint64_t leading = 0;
  for (Index c = 0; c < numbers.size(); ++c) leading += leads(c) ? 1 : 0;
  pair.leading_classes = ranks.count(leading);
  for (Index i = 0; i < h.size(); ++i) {
    const auto c = meeting.places[i];
    x[i] = leads(c) ? x[i] * total[c] / mass[c] : 0;
  }
  return pair;
}

}  // namespace

PerronPair perron_pair(Runner& runner, const Matrix& h) {
  const Problem problem(h, runner.team());
  const auto& entries = Access::data(h).entries();
  if (problem.facts().self_adjoint && runner.ranks().any(entries.count() > 0))
    return symmetric_pair(runner, problem, entries);
  return reducible_perron(runner, entries);
}

Ending resolve_perron(Runner& runner, Verifier& verifier, const Problem& problem, const PerronPair& pair) {
  if (pair.root == 0 && pair.ending == Ending::reached) {
    verifier.add(problem, pair.x, 0.0);
    verifier.pairs.front().errors = {0, 1e-15};
    return pair.ending;
  }
  // Far from normal, the Rayleigh quotient is worse than the root that the row sums bracket.
  verifier.add(problem, pair.x, problem.facts().hermitian ? std::nullopt : std::optional<Complex>(pair.root),
               pair.gap);
  if (!verifier.within_tolerance()) {
    verifier.pairs.clear();
    verifier.add(problem, pair.x, std::nullopt, pair.gap);
  }
  if (pair.ending == Ending::reached && !problem.facts().hermitian && !verifier.pairs.empty())
    verifier.pairs.front().errors.eigenvalue = std::abs(verifier.pairs.front().value - pair.root) +
                                               std::max(100 * runner.options().tolerance, 1e-12) * pair.root;
  return resolve(runner, verifier, problem, {Claim::Kind::perron}, pair.ending);
}

}  // namespace agents::detail
