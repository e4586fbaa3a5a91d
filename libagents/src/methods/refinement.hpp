#pragma once

#include "methods/linear_map.hpp"

// Eigenpairs by inverse iteration. Each gives H's eigenvalue, and changes the map's shift as it goes.
namespace agents::detail {

/// The eigenpair nearest the plan's shift, of a Hermitian H. It minimises |A x| / |x| first, which no
/// other eigenvector does, and then polishes.
template <Number T>
Task<Finding> nearest_hermitian(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x);

/// An eigenpair near the plan's shift, of any H: steps at that shift until the pair stands out, then at
/// the Rayleigh quotient. In real arithmetic it stalls if none stands out, as beside a complex pair.
template <Number T>
Task<Finding> nearest(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x);

/// The Perron pair of an irreducible non-negative H, from a positive x: lazy power steps while they pay,
/// then Noda's iteration. x stays non-negative, and no other eigenvector is.
Task<Finding> perron(Site& site, ShiftedMap<double>& a, const Plan& plan, double* x);

}  // namespace agents::detail
