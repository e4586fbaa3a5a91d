#include "methods/recipe.hpp"

#include <algorithm>

#include "support/bytes.hpp"

namespace agents::detail {
namespace {

template <class Stream, class AnyPlan>
void transfer(Stream& stream, AnyPlan& p) {
  stream(p.routine, p.rule, p.acceleration, p.scaling, p.field, p.shift, p.sign, p.bound, p.floor,
         p.tolerance, p.limit, p.fixed, p.reach, p.locked, p.network);
}

}  // namespace

std::string encode(const Recipe& recipe) {
  ByteWriter out;
  transfer(out, recipe.plan);
  out(recipe.shape, recipe.channels, std::uint64_t{recipe.terms.size()});
  for (const auto& term : recipe.terms) out(term.powers, term.coefficient);
  return out.take();
}

Recipe decode_recipe(std::string_view bytes, std::size_t inputs) {
  ByteReader in(bytes);
  Recipe recipe;
  transfer(in, recipe.plan);
  in(recipe.shape, recipe.channels);
  const auto& plan = recipe.plan;
  const auto terms = in.count();
  if (plan.routine > Routine::least_diagonal || plan.acceleration > Acceleration::krylov ||
      plan.scaling > Scaling::none || plan.field > Field::complex || recipe.shape > Shape::filter ||
      recipe.channels.empty() || recipe.channels.size() > Filter::max_shifts || terms > Filter::max_terms) {
    refuse("the recipe names no known method");
  }
  if (input::locked + plan.locked != inputs) refuse("the recipe does not fit its inputs");
  recipe.terms.resize(terms);
  for (auto& term : recipe.terms) {
    in(term.powers, term.coefficient);
    if (term.powers.size() != recipe.channels.size() || std::ranges::max(term.powers) > Filter::max_power) {
      refuse("a term of the recipe does not fit its shifts");
    }
  }
  return recipe;
}

}  // namespace agents::detail
