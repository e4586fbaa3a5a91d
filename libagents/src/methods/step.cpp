#include "methods/step.hpp"

#include "methods/gap_witness.hpp"
#include "site/filter_map.hpp"
#include "support/bytes.hpp"

namespace agents::detail {
namespace {

/// Leads every recipe, and changes whenever its meaning does. Release 1.0.0 began with a number below 10.
constexpr std::uint8_t recipe_version = 10;

struct TraitsTable {
  Traits operator()(const Spgda& m) const { return {0, Method::spgda, false, m.q, m.acceleration}; }
  Traits operator()(const ConjugateGradients& m) const { return {0, Method::spgda, false, m.q}; }
  Traits operator()(const Pgda& m) const { return {1, Method::pgda, true, m.q, m.acceleration}; }
  Traits operator()(const Cgls& m) const { return {1, Method::pgda, true, m.q}; }
  Traits operator()(const Minres& m) const { return {2, Method::minres, false, m.q}; }
  Traits operator()(const Bicgstab& m) const { return {3, Method::bicgstab, false, m.q}; }
  Traits operator()(const Lobpcg& m) const {
    if (const auto* const q = std::get_if<Diagonal>(&m.m)) return {4, Method::lobpcg, false, *q};
    return std::holds_alternative<Multilevel>(m.m) ? Traits{10, Method::multilevel}
                                                   : Traits{11, Method::lobpcg};
  }
  Traits operator()(const Arnoldi& m) const {
    return {.number = std::uint8_t(32 + static_cast<int>(m.inversion)),
            .method = m.inversion == Arnoldi::Inversion::factors ? Method::shift_invert : Method::arnoldi,
            .adjoint = m.inversion == Arnoldi::Inversion::cgls,
            .sees_gap = true};
  }
  Traits operator()(const BlockLobpcg& m) const {
    auto traits = (*this)(m.each);
    traits.number += 16;
    traits.sees_gap = true;
    return traits;
  }
  Traits operator()(const LowestIsNull& /*m*/) const { return {12, Method::multilevel}; }
  Traits operator()(const Lanczos& /*m*/) const {
    return {.number = 13, .method = Method::lanczos, .sees_gap = true};
  }
  Traits operator()(const ShiftInvert& /*m*/) const {
    return {.number = 14, .method = Method::shift_invert, .sees_gap = true};
  }
  Traits operator()(const Richardson& /*m*/) const {
    return {.number = 15, .method = Method::shift_invert, .sees_gap = true};
  }
  Traits operator()(const Nearest& m) const {
    return {std::uint8_t(m.hermitian ? 5 : 6), Method::inverse_iteration, true};
  }
  Traits operator()(const Noda& /*m*/) const { return {7, Method::power, true}; }
  Traits operator()(const Multiply& /*m*/) const { return {8, Method::structure}; }
  Traits operator()(const Precondition& m) const {
    return {9, Method::structure, m.equations == Equations::normal, m.q};
  }
};

template <Number T>
Task<Finding> solve(const Multiply& /*method*/, const LocalProblem<T>& problem) {
  Workspace<T> work(problem.site, 1, problem.x.width);
  problem.site.enter(Phase::iterations);
  co_await problem.a.apply(Side::forward, problem.x, Block(work[0], problem.x.width), {});
  std::copy_n(work[0], problem.site.size() * problem.x.width, problem.x.data);
  co_return Finding{};
}

template <Number T>
Task<Finding> solve(const Precondition& method, const LocalProblem<T>& problem) {
  DiagonalPreconditioner<T> m(problem.site, method.q, method.equations);
  co_await m.set_up(problem.a);
  co_await m.apply(problem.x, problem.x, {});
  co_return Finding{};
}

Task<Finding> solve(const Noda& /*method*/, const LocalProblem<Complex>& /*problem*/) {
  refuse("a Perron root needs a real matrix");
}

template <Number T>
Task<Finding> run_recipe(Site& site, const Recipe& recipe, const FilterSchedules& schedules) {
  const auto a = recipe.form.filter ? make_filter_map<T>(site, recipe.form, schedules)
                 : recipe.form.products
                     ? std::unique_ptr<ShiftedMap<T>>(std::make_unique<UserMap<T>>(site, recipe.form))
                     : std::make_unique<MatrixMap<T>>(site, recipe.form);
  a->shift = narrow<T>(recipe.shift);
  Workspace<T> iterate(site, 1, recipe.width);
  const LocalProblem<T> problem{site, *a, {iterate[0], recipe.width}, recipe.goal, recipe.locked};
  site.load(input::start, problem.x);
  GapWitness<T> witness(problem);
  if (!traits_of(recipe.step).sees_gap && !recipe.goal.fixed && !site.has_input(input::right_side))
    site.listen(witness);
  auto method = std::visit([&](const auto& parameters) { return solve(parameters, problem); }, recipe.step);
  auto finding = co_await method;
  method = {};
  site.listen({});
  if (finding.gap == 0 && (finding.ending == Ending::reached || finding.ending == Ending::stalled))
    finding.gap = co_await witness.gap();
  site.answer(problem.x.reals());
  co_return finding;
}

void transfer(auto& stream, auto& r) {
  stream(r.step, r.goal, r.shift, r.field, r.width, r.locked, r.form.unit, r.form.channels, r.form.network,
         r.form.filter, r.form.mass);
}

}  // namespace

Traits traits_of(const Step& step) { return std::visit(TraitsTable(), step); }

Program make_program(const Recipe& recipe) {
  return [recipe, schedules = FilterSchedules{{recipe.form, Side::forward}, {recipe.form, Side::adjoint}}](
             Site& site) {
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
  if (recipe.width == 0 || input::start + recipe.width + recipe.locked != inputs)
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
