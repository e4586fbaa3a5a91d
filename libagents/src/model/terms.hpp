#pragma once

#include "agents/filter.hpp"

namespace agents::detail {

/// In descending order of their powers, with no repeats and no zeros.
std::vector<Term> collected(const std::vector<Term>& terms);
/// Refuses terms that do not fit so many shifts. Gives them collected.
std::vector<Term> checked_terms(const std::vector<Term>& terms, std::size_t shifts);
/// The sum of the shifts' highest powers.
std::size_t degree_of(const std::vector<Term>& terms);

}  // namespace agents::detail
