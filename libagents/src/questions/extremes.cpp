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

Ending find_extremes(Runner& runner, Placement& placement, Verifier& verifier, ExtremePairs wanted) {
  // The dense work on a block grows with the square of its width.
  constexpr std::size_t widest = 40;
  const auto& problem = placement.problem();
  auto& locked = wanted.before;
  const auto known = verifier.vectors().size();
  // A vector's residual has a part along each locked vector, as large as that one's own residual.
  const bool at_once = wanted.count <= widest && means_of(runner, placement, locked.size()).blocks;
  const auto shares = (at_once ? 1 : wanted.count) + (wanted.exact ? 0 : 3);
  const auto tolerance =
      aim_at_extreme(problem, runner.options(), 1 / std::sqrt(static_cast<double>(shares)));
  for (std::size_t found = 0; found < wanted.count;) {
    const auto left = wanted.count - found;
    const auto batches = (left + widest - 1) / widest;
    const auto width = means_of(runner, placement, locked.size()).blocks ? (left + batches - 1) / batches : 1;
    std::vector<Vector> starts(width);
    runner.team().run(width, 4 * width * problem.size(), [&](std::size_t begin, std::size_t end) {
      for (auto j = begin; j < end; ++j)
        starts[j] = generic_start(runner.options(), problem.size(), found + j);
    });
    runner.renew_limit();
    const Extreme batch{
        .end = wanted.end, .count = width, .deflated = wanted.exact && found == 0 && !locked.empty()};
    auto outcome =
        find(runner, placement, batch,
             {.start = starts, .tolerance = tolerance, .locked = locked, .resolution = wanted.resolution});
    starts = {};
    for (auto& x : outcome.block) {
      if (width == 1 || outcome.ending != Ending::reached) orthogonalise(x, locked);
    }
    verifier.add(problem, std::move(outcome.block), outcome.ending, runner.team());
    if (outcome.ending != Ending::reached && outcome.ending != Ending::stalled) return outcome.ending;
    if (!verifier.within_tolerance() && outcome.ending == Ending::stalled) return outcome.ending;
    found += width;
    if (verifier.vectors().size() < known + found) return Ending::stalled;
    if (found < wanted.count)
      locked.insert(locked.end(), verifier.vectors().end() - static_cast<std::ptrdiff_t>(width),
                    verifier.vectors().end());
  }
  // Copies of one eigenvalue may come out of order by rounding.
  verifier.sort(static_cast<double>(wanted.end));
  return Ending::reached;
}

Result solve_extremes(Runner& runner, const Problem& problem, End end) {
  const auto asked = runner.options().count.value_or(1);
  const auto wanted = std::min(asked, problem.size());
  if (wanted < asked) runner.note(text("There are only ", wanted, " eigenpairs."));
  Placement placement(problem);
  Verifier verifier(runner.options());
  const auto ending = find_extremes(runner, placement, verifier, {end, wanted});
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
  auto outcome = find(runner, placement, NearestPair{inputs.shift}, inputs);
  // Shift-invert only estimates its residual, and an unstable factorisation can deceive it.
  if (runner.account.method == Method::shift_invert && outcome.ending == Ending::reached &&
      !(Residual(problem, outcome.x(), {}).size * facts.scale <= 1.01 * inputs.tolerance)) {
    const auto rough = std::move(outcome.block);
    outcome = run_steps(runner, placement, choose(facts, NearestPair{}, runner.options()),
                        {rough, inputs.tolerance, inputs.shift});
  }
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
