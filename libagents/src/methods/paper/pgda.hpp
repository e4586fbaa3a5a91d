#pragma once

#include "methods/paper/descent.hpp"

namespace agents::detail {

/// Emirov, Cheng, Sun and Qu's preconditioned gradient descent (arXiv 2011.11223), for any A.
struct Pgda {
  Diagonal q{};
  Acceleration acceleration = Acceleration::none;

  static auto fields(auto& self) { return std::tie(self.q, self.acceleration); }
};

template <Number T>
Task<Finding> solve(const Pgda& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
