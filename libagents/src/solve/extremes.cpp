#include "solve/extremes.hpp"

#include "model/dense.hpp"
#include "solve/null_vector.hpp"

namespace agents::detail {
namespace {

/// A real matrix's eigenpairs are real or come in conjugate pairs. This prefers a real one, and of a pair
/// the one nearer the guess, or else the one above the real axis.
void settle_real_problem(const Subject& subject, Outcome& outcome, Complex guess, double tolerance) {
  if (!outcome.x.is_complex() || outcome.ending != Ending::converged) return;
  auto x = canonical(outcome.x);
  const Vector real_part = std::vector<double>(x.real().begin(), x.real().end());
  if (subject.residual(real_part, outcome.value.real()) <= 0.99 * tolerance) {
    outcome = {Ending::converged, outcome.value.real(), 0, real_part};
  } else if ((outcome.value.imag() < 0) != (guess.imag() < 0)) {
    for (auto& part : x.imag()) part = -part;
    outcome = {Ending::converged, std::conj(outcome.value), 0, x};
  }
}

}  // namespace

Vector generic_start(const Inquiry& inquiry, std::size_t vector) {
  auto x = inquiry.start(vector);
  if (vector > 0 || inquiry.options().initial.empty()) return x;
  x = canonical(x);
  const auto noise = random_vector(x.size(), inquiry.options().seed, -0.5);
  const auto visible = 1e3 * inquiry.options().tolerance * std::sqrt(static_cast<double>(x.size()));
  add_multiple(x, std::clamp(visible, 1e-4, 1.0) / norm(noise), noise);
  return x;
}

Plan extreme_plan(const Inquiry& inquiry, const Subject& subject, End end, double tightening) {
  const auto& facts = subject.facts();
  // A start has only about n^-1/2 of the wanted vector, and a looser test could end before that shows.
  const auto loosest = 1e-3 / std::sqrt(static_cast<double>(subject.size()));
  auto plan = inquiry.plan_for(subject, Routine::lobpcg,
                               tightening * std::min(1.0, loosest / inquiry.options().tolerance));
  plan.sign = end == End::smallest ? 1 : -1;
  plan.bound = end == End::smallest ? facts.spectrum.low : facts.spectrum.high;
  plan.scaling = facts.diagonal.low < facts.diagonal.high ? Scaling::jacobi : Scaling::none;
  return plan;
}

Result solve_extremes(Inquiry& inquiry, const Subject& subject, End end) {
  const auto asked = inquiry.options().count.value_or(1);
  const auto wanted = std::min(asked, subject.size());
  if (wanted < asked) inquiry.note(text("There are only ", wanted, " eigenpairs."));
  // A vector's residual has a part along each earlier vector, as large as that one's own residual.
  const auto plan = extreme_plan(inquiry, subject, end, 1 / std::sqrt(static_cast<double>(wanted)));
  Placement placement(subject);
  auto& result = inquiry.result;
  auto ending = Ending::converged;
  for (std::size_t k = 0; k < wanted && ending == Ending::converged; ++k) {
    inquiry.next_vector();
    auto outcome = inquiry.run(placement, plan, generic_start(inquiry, k), {.locked = result.vectors});
    orthogonalise(outcome.x, result.vectors);
    inquiry.keep(subject, outcome.x, {});
    ending = outcome.ending;
    if (ending == Ending::stalled && result.residual <= inquiry.options().tolerance)
      ending = Ending::converged;
  }
  // Copies of one eigenvalue may come out of order by rounding.
  for (std::size_t k = 1; ending == Ending::converged && k < result.vectors.size(); ++k) {
    for (auto j = k; j > 0 && plan.sign * (result.eigenvalues[j] - result.eigenvalues[j - 1]).real() < 0;
         --j) {
      std::swap(result.eigenvalues[j], result.eigenvalues[j - 1]);
      std::swap(result.vectors[j], result.vectors[j - 1]);
    }
  }
  return inquiry.conclude(ending);
}

Result solve_near(Inquiry& inquiry, const Operator& h, Complex guess) {
  const auto subject = inquiry.subject(h);
  const auto& facts = subject.facts();
  const bool several = inquiry.options().count > 1;
  auto plan = inquiry.plan_for(subject, facts.hermitian ? Routine::nearest_hermitian : Routine::nearest,
                               several ? 0.01 : 1);
  // Beyond the spectrum's bounds, distance only slows the search.
  const auto furthest = 2 * facts.scale;
  plan.shift = facts.hermitian ? std::clamp(guess.real(), facts.spectrum.low, facts.spectrum.high)
               : std::abs(guess) > furthest ? guess / std::abs(guess) * furthest
                                            : guess;
  Placement placement(subject, plan.shift);
  auto outcome = inquiry.run(placement, plan, generic_start(inquiry, 0));
  if (!facts.hermitian && outcome.ending == Ending::stalled && !outcome.x.is_complex()) {
    add_multiple(outcome.x, Complex(0, 1), canonical(subject.times(outcome.x)));
    plan.shift += Complex(0, std::abs(outcome.value - plan.shift) / 8 + 1e-6 * facts.scale);
    outcome = inquiry.run(placement, plan, outcome.x);
  }
  if (!facts.complex) settle_real_problem(subject, outcome, guess, inquiry.options().tolerance);
  if (several && outcome.ending == Ending::converged)
    return solve_known(inquiry, h, outcome.value, outcome.x);
  inquiry.keep(subject, outcome.x, {});
  return inquiry.conclude(outcome.ending);
}

}  // namespace agents::detail
