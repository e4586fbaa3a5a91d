#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "agents/filter.hpp"
#include "site/job.hpp"

// A run's description as plain data, so that any engine can carry it. Values are in the layout's units,
// where the matrix's scale is near 1.
namespace agents::detail {

enum class Routine : std::uint8_t {
  spgda,
  pgda,
  minres,
  bicgstab,
  lobpcg,
  nearest_hermitian,
  nearest,
  perron,
  apply,          ///< answer with A times the start
  least_diagonal  ///< answer with the preconditioner's reciprocal
};

enum class Scaling : std::uint8_t {
  paper,
  schur,
  tight,
  own,
  jacobi,    ///< A's diagonal
  balanced,  ///< for PGDA: `tight` after dividing each row by the root of its absolute sum
  none,
};

/// The job's inputs, by number.
namespace input {
inline constexpr std::size_t start = 0;
/// b, to solve A x = b in place of A x = 0.
inline constexpr std::size_t right_side = 1;
/// Weights w for which diag(w) A is Hermitian.
inline constexpr std::size_t metric = 2;
inline constexpr std::size_t own_diagonal = 3;
/// This and all later ones: orthonormal eigenvectors to keep away from.
inline constexpr std::size_t locked = 4;
}  // namespace input

struct Plan {
  Routine routine = Routine::spgda;
  /// PGDA's or SPGDA's rule, where the routine is `least_diagonal`.
  Routine rule = Routine::spgda;
  Acceleration acceleration = Acceleration::krylov;
  Scaling scaling = Scaling::paper;
  Field field = Field::real;
  /// A = H - shift I.
  Complex shift{};
  /// +1 if A is positive semidefinite or the smallest eigenvalue is sought; otherwise -1.
  double sign = 1;
  /// For `lobpcg`: a bound on the spectrum at the end that is sought.
  double bound = 0;
  double floor = 0;
  /// On |A x| / |x|, or with a right side on |b - A x|.
  double tolerance = 0;
  std::uint64_t limit = 0;
  /// 1 to run exactly `limit` iterations.
  std::uint32_t fixed = 0;
  /// The radius of the ball in PGDA's preconditioner.
  Index reach = 0;
  Index locked = 0;
  /// The channel of the communication graph.
  Index network = 0;
};

/// The channels of a matrix and of its adjoint.
struct ChannelPair {
  Index forward = 0;
  Index adjoint = 0;
};

enum class Shape : std::uint8_t { matrix, filter };

struct Recipe {
  Plan plan{};
  Shape shape = Shape::matrix;
  /// One for a matrix; one for each shift of a filter.
  std::vector<ChannelPair> channels{};
  std::vector<Term> terms{};
};

Program make_program(const Recipe& recipe);

std::string encode(const Recipe& recipe);
/// Throws InvalidInput unless the bytes are a recipe for a job with so many inputs.
Recipe decode_recipe(std::string_view bytes, std::size_t inputs);

}  // namespace agents::detail
