// From a residual and an ending to a status. It reads no vector, so a lone agent uses it too.
#include "verify/answer.hpp"

namespace agents::detail {

double aim(const Facts& facts, const Options& options, double tightening) {
  // The sites aim a little under the tolerance, since the caller's own sum rounds differently.
  constexpr double margin = 0.98;
  if (facts.looseness > usual_looseness)
    tightening *=
        std::min(1.0, std::max(usual_looseness / facts.looseness, least_residual / options.tolerance));
  return margin * tightening * options.tolerance;
}

Status status_of(Ending ending, bool cancelled) {
  switch (ending) {
    case Ending::reached: return Status::converged;
    case Ending::completed: return Status::completed;
    case Ending::vanished: return Status::not_an_eigenvalue;
    case Ending::grew:
    case Ending::indefinite: return Status::diverged;
    case Ending::interrupted: return cancelled ? Status::cancelled : Status::not_converged;
    case Ending::lost: return Status::failed;
    default: return Status::not_converged;
  }
}

bool is_small(double residual, double looseness, const Options& options) {
  return residual <= accepted_residual(options) &&
         (looseness <= usual_looseness ||
          residual * looseness <= std::max(five_digits, options.tolerance * usual_looseness));
}

Ending confirm(Ending ending, double residual, double shrinkage, double looseness, const Options& options) {
  if (!std::isfinite(shrinkage)) return Ending::grew;
  if (ending == Ending::completed && shrinkage <= vanished_share && !(residual <= options.tolerance))
    return Ending::vanished;
  if (!has_settled(ending)) return ending;
  return is_small(residual, looseness, options) ? Ending::reached : Ending::stalled;
}

}  // namespace agents::detail
