#pragma once

#include <map>

#include "run/runner.hpp"

namespace agents::detail {

/// Q in H's own units, as the sites build it. Empty if they are interrupted.
std::vector<double> build_diagonal(Runner& runner, const Problem& problem, const Precondition& rule,
                                   Complex shift);

/// The Q that each vertex keeps while the graph changes around it. Vertices near a change build theirs again,
/// among themselves.
class KeptDiagonals {
 public:
  /// Moves on to a new graph, whose vertices have the ascending `numbers`. `touched` are vertices of it.
  void follow(const Graph& graph, std::vector<Index> numbers, const std::vector<Index>& touched);
  /// Gives the step the kept Q in place of one that all vertices would build. Counts the set-up on `runner`.
  void supply(Runner& runner, const Problem& problem, Step& step, Inputs& inputs);

 private:
  /// By the vertices' numbers. A vertex that must rebuild has 0.
  using Values = std::vector<double>;

  bool rebuild(Runner& runner, const Problem& problem, const Precondition& rule, Complex shift,
               Values& values) const;

  std::map<std::pair<Diagonal::Rule, Equations>, Values> kept_;
  std::vector<Index> numbers_;
  Vector supplied_;
};

/// The same listener, for a run whose vertex i is `numbers[i]`.
std::function<void(const Transmission&)> renumbered_trace(const Options& options, std::vector<Index> numbers);

}  // namespace agents::detail
