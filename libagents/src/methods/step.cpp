#include "methods/step.hpp"

#include "methods/eigen/gap.hpp"
#include "site/filter_map.hpp"
#include "support/bytes.hpp"

namespace agents::detail {
namespace {

/// Leads every recipe, and changes whenever its meaning does. Release 1.0.0 began with a number below 10.
constexpr std::uint8_t recipe_version = 16;

Traits with_diagonal(Traits traits) {
  traits.has_diagonal = true;
  return traits;
}

struct TraitsTable {
  Traits operator()(const Spgda& m) const {
    return with_diagonal({0, Method::spgda, false, m.q, m.acceleration});
  }
  Traits operator()(const Pgda& m) const {
    return with_diagonal({1, Method::pgda, true, m.q, m.acceleration});
  }
  Traits operator()(const KrylovSolver& m) const {
    constexpr std::array names{Method::spgda,    Method::pgda,    Method::minres,
                               Method::bicgstab, Method::arnoldi, Method::factors};
    const auto kind = std::min(static_cast<std::size_t>(m.method), names.size() - 1);
    const auto* const q = std::get_if<Diagonal>(&m.m);
    const bool multilevel = std::holds_alternative<Multilevel>(m.m);
    return {.number = std::uint8_t(q && kind < 4 ? kind : 48 + kind),
            .method = multilevel ? Method::multilevel : names[kind],
            .adjoint = m.method == Krylov::cgls,
            .q = q ? *q : Diagonal{},
            .acceleration = m.method == Krylov::none ? Acceleration::none : Acceleration::krylov,
            .multilevel = multilevel,
            .has_diagonal = q != nullptr};
  }
  Traits operator()(const Lobpcg& m) const {
    if (const auto* const q = std::get_if<Diagonal>(&m.m))
      return with_diagonal({4, Method::lobpcg, false, *q});
    if (!std::holds_alternative<Multilevel>(m.m)) return {11, Method::lobpcg};
    return {.number = std::uint8_t(m.seeks_null ? 12 : 10), .method = Method::multilevel, .multilevel = true};
  }
  Traits operator()(const BlockLobpcg& m) const {
    auto traits = (*this)(m.each);
    traits.number += 16;
    traits.sees_gap = true;
    return traits;
  }
  Traits operator()(const Arnoldi& m) const {
    const bool is_exact = m.op != Arnoldi::Operator::plain && m.solver.method == Krylov::none;
    const bool adjoint = m.solver.method == Krylov::cgls;
    return {.number = std::uint8_t(m.op == Arnoldi::Operator::plain ? 32
                                   : is_exact                       ? 33
                                   : adjoint                        ? 35
                                                                    : 34),
            .method = is_exact ? Method::shift_invert : Method::arnoldi,
            .adjoint = adjoint,
            .sees_gap = true};
  }
  Traits operator()(const Lanczos& /*m*/) const {
    return {.number = 13, .method = Method::lanczos, .sees_gap = true};
  }
  Traits operator()(const SpectrumProbe& /*m*/) const {
    return {.number = 37, .method = Method::lanczos, .sees_gap = true};
  }
  Traits operator()(const InverseLanczos& /*m*/) const {
    return {.number = 14, .method = Method::shift_invert, .sees_gap = true};
  }
  Traits operator()(const InverseIteration& m) const {
    if (m.shifts == InverseIteration::Shifts::fixed)
      return {.number = 15, .method = Method::shift_invert, .sees_gap = true};
    if (m.shifts == InverseIteration::Shifts::noda) return {7, Method::power, true};
    return {5, Method::inverse_iteration, true};
  }
  Traits operator()(const Multiply& /*m*/) const {
    return {.number = 8, .method = Method::structure, .acceleration = Acceleration::none, .is_product = true};
  }
  Traits operator()(const ChebyshevSeries& /*m*/) const {
    return {
        .number = 36, .method = Method::chebyshev, .acceleration = Acceleration::none, .is_product = true};
  }
  Traits operator()(const Precondition& m) const {
    return {9, Method::structure, m.equations == Equations::normal, m.q};
  }
};

template <Number T>
Task<Finding> solve(const Multiply& /*method*/, const LocalProblem<T>& problem) {
  Workspace<T> work(problem.site, 1, problem.x.width);
  problem.site.enter(Phase::iterations);
  co_await problem.a.apply(Side::forward, problem.x, Block(work[0], problem.x.width), {});
  copy_block(problem.site, Block(work[0], problem.x.width), problem.x);
  co_return Finding{};
}

template <Number T>
Task<Finding> solve(const Precondition& method, const LocalProblem<T>& problem) {
  DiagonalPreconditioner<T> m(problem.site, method.q, method.equations);
  co_await m.set_up(problem.a);
  co_await m.apply(problem.x, problem.x, {});
  co_return Finding{};
}

template <Number T>
Task<Finding> run_recipe(Site& site, const Recipe& recipe, const FilterSchedules& schedules) {
  const auto a =
      recipe.form.filter ? make_filter_map<T>(site, recipe.form, schedules) : make_map<T>(site, recipe.form);
  a->shift = narrow<T>(recipe.shift);
  const bool is_system = !recipe.side_factors.empty();
  if (is_system || traits_of(recipe.step).is_product) site.weigh_sweeps(recipe.width);
  Workspace<T> given(site, is_system ? 2 : 1, recipe.width);
  const LocalProblem<T> problem{site,
                                *a,
                                {given[0], recipe.width},
                                recipe.goal,
                                recipe.locked,
                                is_system ? std::optional<const T*>(given[1]) : std::nullopt};
  if (is_system) site.load(input::start + recipe.width, Block(given[1], recipe.width), recipe.side_factors);
  if (!is_system || site.has_input(input::start)) site.load(input::start, problem.x);
  GapWitness<T> witness(problem);
  if (!traits_of(recipe.step).sees_gap && !recipe.goal.fixed && !is_system) site.listen(witness);
  auto method = std::visit([&](const auto& parameters) { return solve(parameters, problem); }, recipe.step);
  auto finding = co_await method;
  method = {};
  site.listen({});
  if (finding.around.any_gap() == 0 && has_settled(finding.ending))
    finding.around.felt_gap = co_await witness.gap();
  site.answer(problem.x.reals());
  co_return finding;
}

void transfer(auto& stream, auto& r) {
  stream(r.step, r.goal, r.shift, r.field, r.width, r.locked, r.form.unit, r.form.channels, r.form.network,
         r.form.filter, r.form.mass_unit, r.form.mass_channel, r.side_factors);
}

}  // namespace

Traits traits_of(const Step& step) { return std::visit(TraitsTable(), step); }

Program make_program(const Recipe& recipe) {
  return [recipe, schedules = FilterSchedules(recipe.form)](Site& site) {
    return (recipe.field == Field::complex ? run_recipe<Complex> : run_recipe<double>)(site, recipe,
                                                                                       schedules);
  };
}

std::string encode(const Recipe& recipe) {
  ByteWriter out;
  transfer(out(recipe_version), recipe);
  out(std::uint64_t{recipe.form.terms.size()});
  for (const auto& term : recipe.form.terms) out(term.powers, term.coefficient);
  return out.take();
}

Recipe decode_recipe(std::string_view bytes, std::size_t inputs) {
  ByteReader in(bytes);
  if (in.read<std::uint8_t>() != recipe_version) refuse("the caller runs another release than this worker");
  Recipe recipe;
  transfer(in, recipe);
  const auto shifts = recipe.form.channels.size();
  const auto terms = in.count();
  if (shifts == 0 || shifts > Filter::max_shifts || terms > Filter::max_terms)
    refuse("the recipe has no matrix");
  const auto sides = recipe.side_factors.size();
  if (recipe.width == 0 || (sides != 0 && sides != recipe.width) ||
      input::start + recipe.width + recipe.locked + sides != inputs)
    refuse("the recipe does not fit its inputs");
  recipe.form.terms.resize(terms);
  for (auto& term : recipe.form.terms) {
    in(term.powers, term.coefficient);
    if (term.powers.size() != shifts || std::ranges::max(term.powers) > Filter::max_power) {
      refuse("a term of the recipe does not fit its shifts");
    }
  }
  return recipe;
}

}  // namespace agents::detail
