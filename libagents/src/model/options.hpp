#pragma once

#include "model/problem.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {

inline bool is_symmetric(Algorithm algorithm) {
  return algorithm == Algorithm::spgda || algorithm == Algorithm::spgda_1h;
}
inline bool is_one_hop(Algorithm algorithm) {
  return algorithm == Algorithm::pgda_1h || algorithm == Algorithm::spgda_1h;
}
inline Interrupt interrupt_of(const Options& options) { return {options.stop, options.deadline}; }
/// The largest residual that may be called converged.
inline double accepted_residual(const Options& options) {
  return std::max(options.tolerance, options.acceptable_tolerance.value_or(0));
}

/// Refuses a tolerance, floor, count or interval that is out of range.
void check_numbers(const Options& options);
/// That, and a start that does not fit.
void check_options(const Options& options, const RowMap& row_map, const Names& names);
void check_value(Complex value, const auto&... what) {
  if (!(std::abs(value) <= most_size)) refuse(what..., " is NaN, infinite or above 1e300");
}
/// Refuses a named algorithm that does not apply.
void check_named(Algorithm algorithm, const Facts& facts, Complex lambda,
                 FunctionRef<std::string()> asymmetry);
/// H in the form that the algorithm takes.
Operator shaped_for(const Operator& h, Algorithm algorithm);

}  // namespace agents::detail
