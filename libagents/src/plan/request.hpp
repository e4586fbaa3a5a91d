#pragma once

#include <optional>
#include <variant>

#include "algebra/order.hpp"
#include "model/ending.hpp"
#include "model/facts.hpp"

// What can be asked of the executor, as plain data.
namespace agents::detail {

/// The projection of a start on the eigenspace of a known eigenvalue.
struct Projection {
  Complex value;
  /// Whether it serves to find a basis, so that it must be a true projection.
  bool for_basis = false;
};

/// Up to `count` orthonormal eigenvectors of a known eigenvalue.
struct Eigenspace {
  Complex value;
  std::size_t count = 1;
};

enum class End : std::int8_t { smallest = 1, largest = -1 };

inline Order order_of(End end) { return {end == End::smallest ? Order::By::leftmost : Order::By::rightmost}; }

/// One block of pairs at an end of a Hermitian H's spectrum.
struct EndBlock {
  End end;
  std::size_t count = 1;
  /// Whether the eigenvectors at the very bound are known exactly, and locked.
  bool deflated = false;
  /// Whether a tiny eigenvalue must be found to a share of itself.
  bool resolves = false;
  /// Whether the answer must lie in the Krylov space of the start, which a preconditioner would leave.
  bool from_start_alone = false;
  bool non_negative = false;
  /// If there is one, it is enough to show that the pairs come after this value.
  std::optional<double> cutoff{};
  /// Whether the start is the user's earlier answer, which may be exact and yet be other pairs.
  bool is_warm = false;
};

/// Whether a Hermitian H has no eigenvalue between one end of its spectrum and a cutoff, beside the locked
/// ones. The answer is yes if it ends as `reached`. Its vector is of no use.
struct EmptyEnd {
  End end;
  double cutoff;
};

/// The first pairs in an order, of any H and any mass, with every copy of a repeated eigenvalue.
struct FirstPairs {
  Order order;
  std::size_t count = 1;
  /// Whether the locked vectors are exact.
  bool exact = true;
  /// How far an unsymmetric H has been prepared.
  enum class Stage : std::uint8_t { given, irreducible, balanced };
  Stage stage = Stage::given;
  /// The last of as many eigenvalues that the caller holds already.
  std::optional<Complex> cutoff{};
  /// Whether these are the pairs of one interval of a larger request, which is not cut up again.
  bool is_interval = false;

  /// Whether the caller would keep this pair. If not, its vector need not be accurate.
  [[nodiscard]] bool is_of_use(Complex value) const {
    return !cutoff ||
           (order(value, *cutoff) && std::abs(value - *cutoff) > rounding_residual * std::abs(value));
  }
};

/// Half of the pairs from each end of a Hermitian problem's order, and an odd one from its first.
struct BothEnds {
  Order order;
  std::size_t count = 1;
};

/// The pair near a rough eigenvalue.
struct NearPair {
  Complex guess;
};

/// The Perron pair of a real, non-negative H: the limit of (H + I)^k 1, whatever H's strong components are.
/// Without a cycle, the root is exactly 0, and the vector is 1 on H's zero columns.
struct PerronPair {};

/// A non-negative vector with a small residual, for an irreducible non-negative H.
struct PerronEstimate {
  /// A rescaled H is symmetric only by chance.
  bool is_rescaled = false;
};

/// (z I - H)^-1 b, for a non-negative H and b, and a z above the Perron root of what b reaches.
struct Resolvent {
  double z;
};

/// For each right side b, an x with |H x - b| <= tolerance |b|.
struct LinearSystem {
  /// What the caller knows of H. Of an M-matrix, whose facts are not studied, the planner takes its word.
  enum class Kind : std::uint8_t {
    m_matrix,            ///< a nonsingular M-matrix
    symmetric_m_matrix,  ///< the same, and symmetric
    general,
    singular,  ///< the right sides lie in its range, and the operands name a ground in each singular
               ///< component
  };
  Kind kind;
  double tolerance;
  /// How many right sides one set-up is expected to serve.
  std::size_t sides = 1;

  [[nodiscard]] bool is_m_matrix() const {
    return kind == Kind::m_matrix || kind == Kind::symmetric_m_matrix;
  }
  static Kind m_matrix(Symmetry symmetry) {
    return symmetry == Symmetry::exact ? Kind::symmetric_m_matrix : Kind::m_matrix;
  }
};

/// The stationary distribution, up to a factor, of the irreducible chain whose rates H holds.
struct Stationary {};

/// How much is found out about an answer.
enum class Scrutiny : std::uint8_t {
  residual,
  errors,  ///< also errors and doubts, which may lead to further attempts
};

struct Request {
  std::variant<Projection, Eigenspace, EndBlock, FirstPairs, BothEnds, NearPair, PerronPair, PerronEstimate,
               Resolvent, LinearSystem, Stationary, EmptyEnd>
      wanted;
  Scrutiny scrutiny = Scrutiny::residual;
  /// A factor on the user's tolerance.
  double tightening = 1;
  /// Where to begin in the ladder, as known from a like request.
  std::size_t first_rung = 0;

  /// Null unless that is what is wanted.
  template <class Wanted>
  [[nodiscard]] const Wanted* as() const {
    return std::get_if<Wanted>(&wanted);
  }
};

}  // namespace agents::detail
