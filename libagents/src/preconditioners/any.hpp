#pragma once

#include <variant>

#include "preconditioners/diagonal.hpp"
#include "preconditioners/multilevel.hpp"
#include "preconditioners/polynomial.hpp"
#include "site/user_map.hpp"

namespace agents::detail {

/// The user's own preconditioner, or inverse.
struct Supplied {};

template <Number T>
class SuppliedPreconditioner final : public SitePreconditioner<T> {
 public:
  explicit SuppliedPreconditioner(Site& site) : site_(site) {}

  Task<bool> set_up(ShiftedMap<T>& a) override {
    form_ = &a.form;
    co_return form_->supplied != nullptr;
  }
  Task<> apply(Block<T> r, Block<T> z, Pass then) override {
    return apply_product(site_, form_->supplied, form_->unit, T{}, r, z, then);
  }

 private:
  Site& site_;
  const Form* form_ = nullptr;
};

/// The parameters of a preconditioner, for a method that can take any.
using AnyPreconditioner = std::variant<Diagonal, Multilevel, Factorisation, Supplied, Polynomial>;

template <Number T>
std::unique_ptr<SitePreconditioner<T>> make_preconditioner(Site& site, const Diagonal& q,
                                                           Equations equations) {
  return std::make_unique<DiagonalPreconditioner<T>>(site, q, equations);
}

template <Number T>
std::unique_ptr<SitePreconditioner<T>> make_preconditioner(Site& site, const AnyPreconditioner& any,
                                                           Equations equations = Equations::plain) {
  if (const auto* const q = std::get_if<Diagonal>(&any)) return make_preconditioner<T>(site, *q, equations);
  if (const auto* const levels = std::get_if<Multilevel>(&any))
    return std::make_unique<MultilevelPreconditioner<T>>(site, *levels);
  if (const auto* const polynomial = std::get_if<Polynomial>(&any))
    return std::make_unique<PolynomialPreconditioner<T>>(site, *polynomial);
  if (std::holds_alternative<Supplied>(any)) return std::make_unique<SuppliedPreconditioner<T>>(site);
  return std::make_unique<FactorisationPreconditioner<T>>(site, std::get<Factorisation>(any));
}

/// The preconditioner that the job before has left on this site, or else a new one that is set up, and left
/// for the next. Null if it does not suit the map.
template <Number T, std::convertible_to<AnyPreconditioner> Parameters>
Task<std::shared_ptr<SitePreconditioner<T>>> ready_preconditioner(Site& site, Parameters any,
                                                                  Equations equations, ShiftedMap<T>& a) {
  using Shared = std::shared_ptr<SitePreconditioner<T>>;
  auto* const place = site.set_up();
  if (const auto* const kept = std::any_cast<Shared>(place); kept && (*kept)->move_to(site, a))
    co_return *kept;
  const Shared m = make_preconditioner<T>(site, any, equations);
  const bool suits = co_await m->set_up(a);
  if (suits && place != nullptr) *place = m;
  co_return suits ? m : nullptr;
}

}  // namespace agents::detail
