#pragma once

#include "preconditioners/preconditioner.hpp"

namespace agents::detail {

/// What M stands for the inverse of: A, or A* A.
enum class Equations : std::uint8_t { plain, normal };

/// The parameters of a diagonal Q. M is 1 / Q for the plain equations, and 1 / Q^2 for the normal ones.
struct Diagonal {
  /// Checkpoints store the numbers.
  enum class Rule : std::uint8_t {
    paper,     ///< plain: the absolute row sums; normal: the largest row or column sum within `reach` hops
    schur,     ///< the largest row or column sum anywhere
    tight,     ///< normal: Q^2(j) = sum over i of |A(i,j)| r(i), with r the absolute row sums
    own,       ///< the job's input
    jacobi,    ///< plain: A's diagonal
    balanced,  ///< normal: `tight`, with row i weighed by 1 / r(i)
    identity,
  };

  Rule rule = Rule::paper;
  /// The least value of Q, in H's own units.
  double floor = 0;
  Index reach = 0;

  static auto fields(auto& self) { return std::tie(self.rule, self.floor, self.reach); }
};

/// Q, built by exchanges between neighbours.
template <Number T>
class DiagonalPreconditioner final : public SitePreconditioner<T> {
 public:
  DiagonalPreconditioner(Site& site, Diagonal q, Equations equations)
      : site_(&site), q_(q), equations_(equations), values_(site, is_balanced() ? 2 : 1) {}

  Task<bool> set_up(ShiftedMap<T>& a) override;
  /// The user's own values may have changed, and cost no message.
  bool move_to(Site& site, ShiftedMap<T>& /*a*/) override {
    site_ = &site;
    return q_.rule != Diagonal::Rule::own;
  }
  Task<> apply(Block<T> r, Block<T> z, Pass then) override;
  [[nodiscard]] const double* diagonal() const override { return values_[0]; }
  [[nodiscard]] const double* row_weights() const override { return is_balanced() ? values_[1] : nullptr; }

 private:
  [[nodiscard]] bool is_balanced() const { return q_.rule == Diagonal::Rule::balanced; }
  Task<bool> from_weighted_columns(ShiftedMap<T>& a);
  Task<bool> from_largest_sums(ShiftedMap<T>& a);
  Task<bool> from_own_rows(ShiftedMap<T>& a);
  /// In the layout's units.
  [[nodiscard]] double floor_in(const ShiftedMap<T>& a) const;
  /// Raises Q to the floor, and turns it into M.
  void invert(double floor, Equations equations);

  Site* site_;
  Diagonal q_;
  Equations equations_;
  mutable Workspace<double> values_;
};

}  // namespace agents::detail
