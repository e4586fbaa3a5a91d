#pragma once

#include "run/runner.hpp"

namespace agents::detail {

/// Works out what the user's observer is told about a run beside its iterates. All of it is found in the
/// calling process, so no site sends a message for it.
class Onlooker {
 public:
  Onlooker(const Runner& runner, const Problem& problem, const Step& step, const Inputs& inputs);

  /// Ranks call it together.
  [[nodiscard]] Iterate describe(std::uint64_t iteration, const Vector& x) const;

 private:
  [[nodiscard]] std::optional<double> residual_of(const Vector& x) const;

  /// It is called on a site's thread, so it takes no others.
  Problem problem_;
  const Inputs& inputs_;
  /// Whether it finds the residuals, as the method seldom does or never.
  bool measures_;
  std::vector<double> q_;
};

}  // namespace agents::detail
