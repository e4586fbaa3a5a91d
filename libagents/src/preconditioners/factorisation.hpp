#pragma once

#include "algebra/direct/factors.hpp"
#include "preconditioners/preconditioner.hpp"
#include "site/distributed.hpp"

namespace agents::detail {

/// M = (sign A + offset I)^-1, by sparse factors, or a dense array's own. Where the job names grounds, their
/// diagonal entries are doubled. That makes a singular A regular, and M b is still a solution of A x = b if
/// there is any: the one that is 0 at the grounds.
struct Factorisation {
  Budget budget{};
  Structure structure = Structure::definite;
  double sign = 1;
  /// In H's own units. It keeps a singular A from having a zero pivot.
  double offset = 0;

  static auto fields(auto& self) { return std::tie(self.budget, self.structure, self.sign, self.offset); }
};

/// Solves with a matrix whose rows lie on all sites, by factors that site 0 holds.
template <Number T>
class GatheredFactors {
 public:
  explicit GatheredFactors(Site& site) : site_(&site) {}

  Task<bool> factorise(LocalRows<T> matrix, Structure structure, Budget budget);
  /// Takes factors that a lone site has made. Gives false for none.
  bool adopt(std::unique_ptr<Factors<T>> factors) {
    factors_ = std::move(factors);
    return factors_ != nullptr;
  }
  void move_to(Site& site) { site_ = &site; }
  Task<> solve(Block<T> b, Block<T> x);

 private:
  Site* site_;
  Halo to_first_;
  Halo from_first_;
  std::unique_ptr<Factors<T>> factors_;
  Buffer<T> whole_;
};

template <Number T>
class FactorisationPreconditioner final : public SitePreconditioner<T> {
 public:
  FactorisationPreconditioner(Site& site, Factorisation parameters)
      : site_(&site), parameters_(parameters), factors_(site) {}

  Task<bool> set_up(ShiftedMap<T>& a) override;
  bool move_to(Site& site, ShiftedMap<T>& /*a*/) override {
    factors_.move_to(*(site_ = &site));
    return true;
  }
  Task<> apply(Block<T> r, Block<T> z, Pass then) override;

 private:
  Site* site_;
  Factorisation parameters_;
  GatheredFactors<T> factors_;
};

}  // namespace agents::detail
