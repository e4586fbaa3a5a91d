// Errors from residuals and gaps alone, for problems of any size.
#include "model/dense.hpp"
#include "verify/verifier.hpp"

namespace agents::detail {

namespace {

/// The residual in the eigenvalues' own units, with the rounding in it.
double absolute_residual(const Problem& problem, const Pair& pair) {
  const auto size = (pair.residual + 1e-15) * problem.scale_at(pair.value);
  if (!problem.mass()) return size;
  // Gershgorin's bound on M's least eigenvalue, or else a guess.
  const auto& mass = Access::data(*problem.mass()).facts();
  return size / std::max(mass.spectrum.low, mass.diagonal.low / 100);
}

/// A weak link makes eigenvalues that lie closer than the tolerance, and a mixture of their vectors has a
/// small residual. Its Rayleigh quotient gives it away.
bool may_hide_a_mode(const Problem& problem, const Pair& pair) {
  const auto scale = problem.facts().scale;
  const auto is_weak = [&](double entry) { return std::abs(entry) < 1e-6 * scale; };
  if (problem.facts().filter ||
      !problem.space().ranks().any(std::ranges::any_of(problem.entries().values.real(), is_weak)))
    return false;
  return std::abs(Residual(problem, pair.vector, {}).eigenvalue - pair.value) > 1e-15 * scale;
}

}  // namespace

bool Verifier::estimate_errors(const Problem& problem, const Claim& claim) {
  const auto& facts = problem.facts();
  bool in_doubt = false;
  for (auto& pair : pairs) {
    const auto r = absolute_residual(problem, pair);
    // Pairs too close to be told apart count as one eigenspace.
    auto gap = pair.gap / gap_margin;
    double spread = 0;
    for (const auto& other : pairs) {
      const auto apart = std::abs(other.value - pair.value);
      if (apart < 200 * r) {
        spread = std::max(spread, apart + (apart > 0 ? absolute_residual(problem, other) : 0));
      } else {
        gap = std::min(gap, apart / 1.5);
      }
    }
    auto& errors = pair.errors;
    if (gap > 0 && !errors.vector) errors.vector = std::min(r / gap, 2.0);
    if (facts.hermitian && !errors.eigenvalue) errors.eigenvalue = std::max(r, spread);
    if (errors.vector && !errors.eigenvalue)
      errors.eigenvalue = std::max(r + *errors.vector * (facts.scale + std::abs(pair.value)), spread);

    // A residual says little of an eigenvalue far below it, unless that is 0, or of any where a few rows set
    // the scale.
    const auto size = std::abs(pair.value);
    const auto unit = r / (pair.residual + 1e-15);
    const bool is_drowned =
        r > std::max(1e-3, 10 * options_.tolerance) * size &&
        (size > 1e-14 * unit ||
         r * facts.scale / unit > std::max(1e-6, 10 * options_.tolerance) * facts.usual_scale);
    in_doubt = in_doubt || errors.vector > std::max(doubtful_error, 1e4 * options_.tolerance) ||
               (is_drowned && options_.tolerance < 1e-6 && !facts.filter) ||
               (claim.kind == Claim::Kind::eigenspace && may_hide_a_mode(problem, pair));
  }
  return in_doubt;
}

}  // namespace agents::detail
