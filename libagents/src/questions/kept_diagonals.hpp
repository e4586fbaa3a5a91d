#pragma once

#include <map>

#include "questions/question.hpp"

namespace agents::detail {

/// The Q that each vertex keeps while the graph changes around it. Vertices near a change build theirs again,
/// among themselves.
class KeptDiagonals {
 public:
  /// Moves on to a new graph, whose vertices have the ascending `numbers`. `touched` are vertices of it.
  void follow(const Graph& graph, std::vector<Index> numbers, const std::vector<Index>& touched);
  /// Gives the step the kept Q in place of one that all vertices would build. Counts the set-up on `runner`.
  void supply(const Engine& engine, Runner& runner, const Problem& problem, Step& step, Inputs& inputs);

 private:
  /// By the vertices' numbers. A vertex that must rebuild has 0.
  using Values = std::vector<double>;

  bool rebuild(const Engine& engine, Runner& runner, const Problem& problem, const Precondition& rule,
               Complex shift, Values& values) const;

  std::map<std::pair<Diagonal::Rule, Equations>, Values> kept_;
  std::vector<Index> numbers_;
  Vector supplied_;
};

/// The same listener, for a run whose vertex i is `numbers[i]`.
std::function<void(const Transmission&)> renumbered_trace(const Options& options, std::vector<Index> numbers);

}  // namespace agents::detail
