#pragma once

#include "algebra/factors.hpp"
#include "methods/stopping.hpp"

// Eigenpairs by inverse iteration. Each changes the map's shift as it goes.
namespace agents::detail {

/// An eigenpair near the shift: steps at that shift until the pair stands out, then at the Rayleigh quotient.
/// In real arithmetic it stalls if none stands out, as beside a complex pair.
struct Nearest {
  /// Then it minimises |A x| / |x| first, which only the nearest eigenvector does.
  bool hermitian = false;
  /// Of the diagonal that preconditions that search.
  double floor = 0;

  /// Its systems are solved by factors if those cost no more, and otherwise by iteration.
  Budget budget{};

  static auto fields(auto& self) { return std::tie(self.hermitian, self.floor, self.budget); }
};

/// The Perron pair of an irreducible non-negative H, from a positive x: lazy power steps while they pay,
/// then Noda's iteration. x stays non-negative, and no other eigenvector is.
struct Noda {
  Budget budget{};

  static auto fields(auto& self) { return std::tie(self.budget); }
};

template <Number T>
Task<Finding> solve(const Nearest& method, const LocalProblem<T>& problem);
Task<Finding> solve(const Noda& method, const LocalProblem<double>& problem);

}  // namespace agents::detail
