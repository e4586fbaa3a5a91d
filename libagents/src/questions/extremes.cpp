#include "questions/searches.hpp"

namespace agents::detail {
namespace {

/// A real matrix's eigenpairs are real or come in conjugate pairs. This prefers a real one, and of a pair
/// the one nearer the guess, or else the one above the real axis.
void settle_real_problem(const Problem& problem, Outcome& outcome, Complex guess, double tolerance) {
  if (!problem.space().is_complex(outcome.x()) || outcome.ending != Ending::reached) return;
  auto x = problem.space().canonical(outcome.x());
  const Vector real_part = std::vector<double>(x.real().begin(), x.real().end());
  if (Residual(problem, real_part, outcome.value.real()).size <= 0.99 * tolerance) {
    outcome = {Ending::reached, outcome.value.real(), 0, {real_part}, outcome.gap};
  } else if ((outcome.value.imag() < 0) != (guess.imag() < 0)) {
    outcome = {Ending::reached, std::conj(outcome.value), 0, {conjugated(x)}, outcome.gap};
  }
}

/// Far from normal, small residuals are to be had far from any eigenvalue. So this narrows the gap by |y* x|,
/// for the unit left eigenvector y, which is the inverse of the eigenvalue's condition number.
void weigh_by_condition(Runner& runner, const Problem& problem, Outcome& right, double tolerance) {
  const auto& space = problem.space();
  const auto shift = std::conj(right.value);
  const auto& h = Access::data(problem.shifts().front());
  Placement placement(
      {Access::matrix(share(h.adjoint()), Names(), Symmetry::unknown, share(h.network()), h.width()),
       runner.team()},
      shift);
  const auto x = space.canonical(right.block.front());
  const auto method = runner.account.method;
  runner.renew_limit();
  auto left = find(runner, placement, NearestPair{}, {block_of(x), tolerance, shift});
  runner.account.method = method;
  if (is_cut_short(left.ending)) right.ending = left.ending;
  const bool found =
      (left.ending == Ending::reached || left.ending == Ending::stalled) && space.is_usable(left.x());
  const auto overlap = found ? std::abs(space.dot(space.canonical(left.x()), x)) : 0;
  right.gap = (right.gap > 0 ? right.gap : problem.facts().scale) * std::max(overlap, 1e-30);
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
  const auto& space = problem.space();
  auto& locked = wanted.before;
  // An eigenvalue may be so far below the scale that the tolerance says nothing about it.
  const auto resolution = std::max(1e-4, 1e4 * runner.options().tolerance);
  const auto known = verifier.pairs.size();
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
    const auto first = wanted.used_starts + found;
    // Only the user's own start makes ranks talk, which they do on this thread.
    starts.front() = generic_start(runner.options(), space, first);
    runner.team().run(width - 1, 4 * width * space.size(), [&](std::size_t begin, std::size_t end) {
      for (auto j = begin + 1; j <= end; ++j) starts[j] = generic_start(runner.options(), space, first + j);
    });
    runner.renew_limit();
    const Extreme batch{
        .end = wanted.end, .count = width, .deflated = wanted.exact && found == 0 && !locked.empty()};
    auto outcome =
        find(runner, placement, batch,
             {.start = starts, .tolerance = tolerance, .locked = locked, .resolution = resolution});
    starts = {};
    // A copy of an earlier vector would have a small residual too.
    for (auto& x : outcome.block) space.orthogonalise(x, locked);
    verifier.add(problem, std::move(outcome.block), outcome.ending, runner.team(), outcome.gap);
    if (outcome.ending != Ending::reached && outcome.ending != Ending::stalled) return outcome.ending;
    if (!verifier.within_tolerance() && outcome.ending == Ending::stalled) return outcome.ending;
    found += width;
    if (verifier.pairs.size() < known + found) return Ending::declined;
    for (auto j = known + found - width; found < wanted.count && j < known + found; ++j)
      locked.push_back(verifier.pairs[j].vector);
  }
  // Copies of one eigenvalue may come out of order by rounding.
  verifier.sort(order_of(wanted.end));
  return Ending::reached;
}

Ending find_near(Runner& runner, Verifier& verifier, const Problem& problem, Complex guess) {
  const auto& facts = problem.facts();
  const bool several = runner.options().count > 1;
  const auto start = generic_start(runner.options(), problem.space());
  Inputs inputs{block_of(start), aim(facts, runner.options(), several ? 0.01 : 1)};
  inputs.resolution = 1e-4;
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
  if (!facts.hermitian && outcome.ending == Ending::stalled && !problem.space().is_complex(outcome.x())) {
    add_multiple(outcome.x(), Complex(0, 1), problem.space().canonical(problem.times(outcome.x())));
    inputs.shift += Complex(0, std::abs(outcome.value - inputs.shift) / 8 + 1e-6 * facts.scale);
    inputs.start = outcome.block;
    outcome = find(runner, placement, NearestPair{}, inputs);
  }
  if (!facts.complex) settle_real_problem(problem, outcome, guess, runner.options().tolerance);
  // A small matrix is examined anyway. A filter never is, so its errors stay unknown.
  if (!facts.hermitian && facts.filter) outcome.gap = 0;
  if (!facts.hermitian && !facts.filter && problem.size() > 256 && outcome.ending == Ending::reached)
    weigh_by_condition(runner, problem, outcome, inputs.tolerance);
  verifier.add(problem, outcome.x(), {}, outcome.gap);
  return outcome.ending;
}

}  // namespace agents::detail
