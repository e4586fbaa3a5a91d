#pragma once

#include "methods/step.hpp"
#include "model/problem.hpp"
#include "site/repartition.hpp"

namespace agents::detail {

/// A problem laid out for an engine, and kept for the next run if that needs no more.
class Placement {
 public:
  explicit Placement(Problem problem) : problem_(std::move(problem)) {}

  [[nodiscard]] const Problem& problem() const { return problem_; }

  /// Lays out what the step needs, in the unit that suits the shift.
  const Form& prepare(const Step& step, Complex shift, Cut cut, const Team& team);
  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// On ranks, the layout may share the vertices otherwise than the problem does. Null if it does not.
  [[nodiscard]] const Repartition* repartition() const { return repartition_ ? &*repartition_ : nullptr; }

  /// What the sites have left from the last run, if that set up the same preconditioner. It is taken away, so
  /// that a run which fails leaves nothing half made.
  std::vector<std::any> take_set_ups(const Recipe& recipe);
  void keep_set_ups(std::vector<std::any> set_ups) { set_ups_ = std::move(set_ups); }

 private:
  void lay_out_repartitioned(std::vector<Source> sources, const Repartition& repartition, Cut cut,
                             const Team& team);

  Problem problem_;
  std::optional<Repartition> repartition_;
  std::optional<Cut> cut_;
  bool has_adjoints_ = false;
  bool has_network_ = false;
  Layout layout_;
  Form form_;
  std::vector<std::any> set_ups_;
  std::uint64_t set_up_for_ = 0;
};

}  // namespace agents::detail
