// The checks of options that need no vector, and so serve a lone agent too.
#include "model/options.hpp"

namespace agents::detail {

void check_numbers(const Options& options) {
  const auto is_positive = [](double value) { return value > 0 && std::isfinite(value); };
  if (!is_positive(options.tolerance) || !is_positive(options.acceptable_tolerance.value_or(1)))
    refuse("the tolerance must be positive and finite");
  if (options.floor && !is_positive(*options.floor)) refuse("the floor must be positive and finite");
  if (options.count == 0) refuse("the count must be at least 1");
  if (options.snapshot_interval == 0) refuse("the snapshot interval must be at least 1");
}

void check_named(Algorithm algorithm, const Facts& facts, Complex lambda,
                 FunctionRef<std::string()> asymmetry) {
  if (!is_symmetric(algorithm)) return;
  const auto* const instead = is_one_hop(algorithm) ? "; pgda-1h serves" : "; pgda serves";
  if (!facts.hermitian)
    refuse(to_string(algorithm), " needs a Hermitian matrix, and this one is not Hermitian: ", asymmetry(),
           instead);
  if (std::abs(lambda.imag()) > structure_tolerance * facts.scale)
    refuse(to_string(algorithm), " needs a real eigenvalue, or H - lambda I is not Hermitian", instead);
}

}  // namespace agents::detail
