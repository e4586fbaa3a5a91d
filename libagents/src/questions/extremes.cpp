#include "questions/null_vector.hpp"
#include "questions/searches.hpp"

namespace agents::detail {
namespace {

/// A real matrix's eigenpairs are real or come in conjugate pairs. This prefers a real one, and of a pair
/// the one nearer the guess, or else the one above the real axis.
void settle_real_problem(const Problem& problem, Outcome& outcome, Complex guess, double tolerance) {
  if (!outcome.x().is_complex() || outcome.ending != Ending::reached) return;
  auto x = canonical(outcome.x());
  const Vector real_part = std::vector<double>(x.real().begin(), x.real().end());
  if (Residual(problem, real_part, outcome.value.real()).size <= 0.99 * tolerance) {
    outcome = {Ending::reached, outcome.value.real(), 0, {real_part}};
  } else if ((outcome.value.imag() < 0) != (guess.imag() < 0)) {
    for (auto& part : x.imag()) part = -part;
    outcome = {Ending::reached, std::conj(outcome.value), 0, {x}};
  }
}

}  // namespace

double aim_at_extreme(const Problem& problem, const Options& options, double tightening) {
  // A start has only about n^-1/2 of the wanted vector, and a looser test could end before that shows.
  const auto loosest = 1e-3 / std::sqrt(static_cast<double>(problem.size()));
  return aim(problem.facts(), options, tightening * std::min(1.0, loosest / options.tolerance));
}

Result solve_extremes(Runner& runner, const Problem& problem, End end) {
  const auto asked = runner.options().count.value_or(1);
  const auto wanted = std::min(asked, problem.size());
  if (wanted < asked) runner.note(text("There are only ", wanted, " eigenpairs."));
  // A vector's residual has a part along each earlier vector, as large as that one's own residual.
  const auto tolerance =
      aim_at_extreme(problem, runner.options(), 1 / std::sqrt(static_cast<double>(wanted)));
  Placement placement(problem);
  Verifier verifier(runner.options());
  auto ending = Ending::reached;
  for (std::size_t k = 0; k < wanted && ending == Ending::reached; ++k) {
    runner.renew_limit();
    const auto start = generic_start(runner.options(), problem.size(), k);
    auto outcome = find(runner, placement, Extreme{end},
                        {.start = block_of(start), .tolerance = tolerance, .locked = verifier.vectors()});
    orthogonalise(outcome.x(), verifier.vectors());
    verifier.add(problem, outcome.x(), {});
    ending =
        outcome.ending == Ending::stalled && verifier.within_tolerance() ? Ending::reached : outcome.ending;
  }
  // Copies of one eigenvalue may come out of order by rounding.
  if (ending == Ending::reached) verifier.sort(static_cast<double>(end));
  return verifier.conclude(runner.close(), ending);
}

Result solve_near(Runner& runner, const Operator& h, Complex guess) {
  const Problem problem(h, runner.team());
  const auto& facts = problem.facts();
  const bool several = runner.options().count > 1;
  const auto start = generic_start(runner.options(), problem.size());
  Inputs inputs{block_of(start), aim(facts, runner.options(), several ? 0.01 : 1)};
  // Beyond the spectrum's bounds, distance only slows the search.
  const auto furthest = 2 * facts.scale;
  inputs.shift = facts.hermitian ? std::clamp(guess.real(), facts.spectrum.low, facts.spectrum.high)
                 : std::abs(guess) > furthest ? guess / std::abs(guess) * furthest
                                              : guess;
  Placement placement(problem, inputs.shift);
  auto outcome = find(runner, placement, NearestPair{}, inputs);
  if (!facts.hermitian && outcome.ending == Ending::stalled && !outcome.x().is_complex()) {
    add_multiple(outcome.x(), Complex(0, 1), canonical(problem.times(outcome.x())));
    inputs.shift += Complex(0, std::abs(outcome.value - inputs.shift) / 8 + 1e-6 * facts.scale);
    inputs.start = outcome.block;
    outcome = find(runner, placement, NearestPair{}, inputs);
  }
  if (!facts.complex) settle_real_problem(problem, outcome, guess, runner.options().tolerance);
  if (several && outcome.ending == Ending::reached) return solve_known(runner, h, outcome.value, outcome.x());
  Verifier verifier(runner.options());
  verifier.add(problem, outcome.x(), {});
  return verifier.conclude(runner.close(), outcome.ending);
}

}  // namespace agents::detail
