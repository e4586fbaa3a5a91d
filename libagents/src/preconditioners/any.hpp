#pragma once

#include <variant>

#include "preconditioners/diagonal.hpp"
#include "preconditioners/multilevel.hpp"

namespace agents::detail {

/// The parameters of a preconditioner, for a method that can take any.
using AnyPreconditioner = std::variant<Diagonal, Multilevel, Factorisation>;

template <Number T>
std::unique_ptr<SitePreconditioner<T>> make_preconditioner(Site& site, const AnyPreconditioner& any,
                                                           Equations equations = Equations::plain) {
  if (const auto* const q = std::get_if<Diagonal>(&any))
    return std::make_unique<DiagonalPreconditioner<T>>(site, *q, equations);
  if (const auto* const levels = std::get_if<Multilevel>(&any))
    return std::make_unique<MultilevelPreconditioner<T>>(site, *levels);
  return std::make_unique<FactorisationPreconditioner<T>>(site, std::get<Factorisation>(any));
}

}  // namespace agents::detail
