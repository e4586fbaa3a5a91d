#pragma once

#include <algorithm>
#include <optional>
#include "algebra/order.hpp"
#include "model/problem.hpp"

namespace agents::detail {

/// How far a pair may be from the truth.
struct Errors {
  std::optional<double> eigenvalue{};
  /// At unit length, from the span of the true eigenvectors whose eigenvalues lie within the other error.
  std::optional<double> vector{};
};

struct Pair {
  Complex value;
  Vector vector;
  /// As a share of the scale.
  double residual = 0;
  /// How far the method found the other eigenvalues to be. 0 if it did not see them.
  double gap = 0;
  Errors errors{};
  /// The iterate's, before the vector was brought to unit length.
  double length = 1;
};

enum class Verdict : std::uint8_t {
  sound,
  unresolved,     ///< a pair is not told apart from its neighbours
  refuted,        ///< the claim is false, or nothing speaks for it
  no_eigenvalue,  ///< the given eigenvalue is none
};

/// What a search itself holds against its answer.
enum class Doubt : std::uint8_t {
  none,
  given,
  slow,   ///< it was so slow that a dense solver is worth its cost
  order,  ///< it may have missed an earlier eigenvalue, so the claim stands only if it is checked
};

/// What a question says of its pairs, beyond that they are eigenpairs.
struct Claim {
  enum class Kind : std::uint8_t {
    first,       ///< they are the first `count` in the order
    eigenspace,  ///< they span the eigenspace of the order's target, or `count` dimensions of it
    perron,      ///< the vector is not negative
  };

  Kind kind = Kind::first;
  Order order{};
  std::size_t count = 1;
  /// Eigenvectors that come before them, and are left out.
  std::vector<Vector> before{};
  /// How far a given eigenvalue may be from a true one.
  double slack = 0;
  Doubt doubt = Doubt::none;
};

}  // namespace agents::detail
