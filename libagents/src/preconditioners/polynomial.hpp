#pragma once

#include "preconditioners/preconditioner.hpp"

namespace agents::detail {

/// M stands for the inverse of B - theta, where B = sign A and theta is each column's own Ritz value: it is
/// Chebyshev's iteration on the interval from the block's last Ritz value to the far end of the spectrum. So
/// x - M (B - theta) x is x under a Chebyshev filter (Zhou and Saad). It needs only products, and so suits
/// expanders, which have neither coarse levels nor sparse factors.
struct Polynomial {
  double sign = 1;
  Index most_degree = 1;

  static auto fields(auto& self) { return std::tie(self.sign, self.most_degree); }
};

template <Number T>
class PolynomialPreconditioner final : public SitePreconditioner<T>, SinglePreconditioner {
 public:
  PolynomialPreconditioner(Site& site, Polynomial parameters) : site_(site), parameters_(parameters) {}

  /// Finds the far end. Until `focus` is called, theta is 0.
  Task<bool> set_up(ShiftedMap<T>& a) override;
  /// z needs room for ghosts.
  Task<> apply(Block<T> r, Block<T> z, Pass then) override;
  [[nodiscard]] SinglePreconditioner* in_single() override {
    return std::same_as<T, double> ? this : nullptr;
  }
  void focus(const Focus& focus) override;
  [[nodiscard]] Index steps() const override { return degree_; }

 private:
  Task<> apply_in_single(Block<float> r, Block<float> z, Pass then) override;
  template <Scalar S>
  Task<> iterate(Block<S> r, Block<S> z, Pass then);
  /// The logarithm of what each degree multiplies an eigenvalue's vector by.
  [[nodiscard]] double growth_at(double eigenvalue) const;

  Site& site_;
  Polynomial parameters_;
  ShiftedMap<T>* map_ = nullptr;
  /// The interval that is damped.
  double cut_ = 0;
  double far_ = 1;
  Index degree_ = 1;
  std::vector<double> shifts_;
  std::array<Buffer<T>, 2> room_;
};

}  // namespace agents::detail
