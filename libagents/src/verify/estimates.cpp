// Errors from residuals and gaps alone, for problems of any size.
#include "algebra/vector_operations.hpp"
#include "verify/answer.hpp"

namespace agents::detail {

namespace {

constexpr double mass_spread = 100;    ///< a guess at M's least diagonal entry over its least eigenvalue
constexpr double weak_entry = 1e-6;    ///< as a share of the scale
constexpr double cluster_width = 200;  ///< in residuals, within which two pairs are not told apart
constexpr double gap_share = 1.5;      ///< the distance to another pair is itself only an estimate
/// A residual drowns an eigenvalue from the one share of it on, and ordinary rows from the other share of
/// their size.
constexpr double drowning_share = 1e-3, drowning_rows = 1e-6;

/// The residual in the eigenvalues' own units, with the rounding in it.
double absolute_residual(const Problem& problem, const Pair& pair) {
  const auto size = (pair.residual + least_residual) * problem.scale_at(pair.value);
  if (!problem.mass()) return size;
  // Gershgorin's bound on M's least eigenvalue, or else a guess.
  const auto& mass = problem.mass()->facts();
  return size / std::max(mass.spectrum.low, mass.diagonal.low / mass_spread);
}

/// A weak link makes eigenvalues that lie closer than the tolerance, and a mixture of their vectors has a
/// small residual. Its Rayleigh quotient gives it away.
bool may_hide_a_mode(const Problem& problem, const Pair& pair) {
  const auto scale = problem.facts().scale;
  const auto is_weak = [&](double entry) { return std::abs(entry) < weak_entry * scale; };
  if (!problem.facts().has_entries() ||
      !problem.row_map().ranks().allreduce_or(std::ranges::any_of(problem.entries().values.real(), is_weak)))
    return false;
  return std::abs(Residual(problem, pair.vector, {}).eigenvalue - pair.value) > least_residual * scale;
}

}  // namespace

void Answer::estimate_errors(const Problem& problem, Claim::Kind kind, const Options& options) {
  const auto& facts = problem.facts();
  bool in_doubt = false;
  for (auto& pair : pairs) {
    // Nothing bounds such an M from below.
    if (facts.mass == Mass::general) break;
    const auto r = absolute_residual(problem, pair);
    // Pairs too close to be told apart count as one eigenspace.
    auto gap = pair.gap / gap_margin;
    double spread = 0;
    for (const auto& other : pairs) {
      const auto apart = std::abs(other.value - pair.value);
      if (apart < cluster_width * r) {
        spread = std::max(spread, apart + (apart > 0 ? absolute_residual(problem, other) : 0));
      } else {
        gap = std::min(gap, apart / gap_share);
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
    const auto unit = r / (pair.residual + least_residual);
    const auto expected = tolerance_margin * options.tolerance;
    const bool is_drowned = r > std::max(drowning_share, expected) * size &&
                            (size > rounding_residual * unit ||
                             r * facts.scale / unit > std::max(drowning_rows, expected) * facts.usual_scale);
    in_doubt = in_doubt || errors.vector > doubtful_error_under(options) ||
               (is_drowned && options.tolerance < drowning_rows && facts.has_entries()) ||
               (kind == Claim::Kind::eigenspace && may_hide_a_mode(problem, pair));
  }
  if (in_doubt && doubt == Doubt::none) doubt = Doubt::given;
  const bool is_chosen = options.algorithm == Algorithm::automatic && !options.iterations;
  verdict = doubt == Doubt::order               ? Verdict::refuted
            : doubt != Doubt::none && is_chosen ? Verdict::unresolved
                                                : Verdict::sound;
}

}  // namespace agents::detail
