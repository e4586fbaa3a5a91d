#include "model/terms.hpp"

#include <algorithm>
#include <map>

#include "support/text.hpp"

namespace agents::detail {

std::vector<Term> collected(const std::vector<Term>& terms) {
  std::map<std::vector<std::uint32_t>, Complex, std::greater<>> sums;
  for (const auto& term : terms) sums[term.powers] += term.coefficient;
  std::vector<Term> list;
  for (const auto& [powers, coefficient] : sums) {
    if (coefficient != 0.0) list.push_back({powers, coefficient});
  }
  return list;
}

std::vector<Term> checked_terms(const std::vector<Term>& terms, std::size_t shifts) {
  if (terms.size() > Filter::max_terms)
    refuse("the filter has ", terms.size(), " terms; the limit is ", Filter::max_terms);
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const auto& [powers, coefficient] = terms[t];
    if (powers.size() != shifts)
      refuse("term ", t + 1, " has ", powers.size(), " powers for ", shifts, " shifts");
    if (std::ranges::max(powers) > Filter::max_power) {
      refuse("term ", t + 1, " has the power ", std::ranges::max(powers), "; the limit is ",
             Filter::max_power);
    }
    if (!std::isfinite(std::abs(coefficient)))
      refuse("the coefficient of term ", t + 1, " is NaN or infinite");
  }
  return collected(terms);
}

std::size_t degree_of(const std::vector<Term>& terms) {
  std::size_t total = 0;
  for (std::size_t k = 0; !terms.empty() && k < terms.front().powers.size(); ++k)
    total += std::ranges::max(terms, {}, [k](const Term& term) { return term.powers[k]; }).powers[k];
  return total;
}

}  // namespace agents::detail
