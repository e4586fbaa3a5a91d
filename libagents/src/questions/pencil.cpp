// The pairs that SciPy's eigsh and eigs ask for.
#include "agents/detail/peers.hpp"
#include "plan/transformation.hpp"
#include "plan/tuning.hpp"
#include "questions/question.hpp"

namespace agents::detail {
namespace {

/// A larger residual says too little of an eigenvalue's relative error.
constexpr double loosest_aim = 1e-6;

/// The residual to aim at for a tolerance of 0, and the one that will do where rounding forbids it. Aiming
/// below a method's own rounding would only make it stall.
std::pair<double, double> full_precision(const Pencil& pencil, Pencil::Which which) {
  constexpr double at_an_end = 1e-13, by_arnoldi = 1e-12, by_an_inverse = 1e-11, in_single = 1e-8;
  constexpr double will_do = 1e-10, with_any_inverse = 1e-9, will_do_in_single = 1e-6;
  if (pencil.is_single) return {in_single, will_do_in_single};
  const auto acceptable = pencil.inverse || (pencil.sigma && which != Pencil::Which::largest_magnitude)
                              ? with_any_inverse
                              : will_do;
  if (pencil.sigma || which == Pencil::Which::smallest_magnitude) return {by_an_inverse, acceptable};
  return {pencil.hermitian && !pencil.m ? at_an_end : by_arnoldi, acceptable};
}

Problem problem_of(const Runner& runner, const Pencil& pencil, Pencil::Which which) {
  const auto studied = [&](const Pencil::Operand& operand, bool hermitian) {
    if (const auto* const matrix = std::get_if<Matrix>(&operand)) return Problem(*matrix, runner.team());
    if (const auto* const array = std::get_if<Pencil::Array>(&operand)) {
      constexpr double single_slack = 1e-5;  // doubles may have been made from singles
      Problem problem(DenseArray{array->size, array->values, array->complex}, runner.team(),
                      hermitian ? single_slack : 0);
      if (hermitian && !problem.facts().hermitian) refuse("A is not symmetric or Hermitian; use eigs");
      return problem;
    }
    return Problem(std::get<MatrixFree>(operand), runner.team(),
                   hermitian ? Symmetry::exact : Symmetry::unknown);
  };
  auto a = studied(pencil.a, pencil.hermitian);
  if (!pencil.m) return a;
  const bool is_semidefinite = pencil.hermitian || !pencil.sigma;
  auto m = studied(*pencil.m, is_semidefinite);
  if (m.size() != a.size())
    refuse(Error::Code::mass, "the mass matrix has ", m.size(), " rows, but the matrix has ", a.size());
  if (m.as<Products>() && m.facts().size <= tuning::tiny_operator) m = transformed(m, Assembly{})->problem;
  const auto defect = m.facts().has_entries() ? mass_defect(runner, m)
                      : m.facts().centre > 0
                          ? std::nullopt
                          : std::optional<std::string>("the mass matrix is not positive definite");
  if (defect && !pencil.sigma && which != Pencil::Which::smallest_magnitude)
    refuse(Error::Code::mass, *defect);
  return defect || m.as<Products>() ? a.with_mass(m, Mass::general, is_semidefinite)
                                    : a.with_mass(m, kind_of_mass(m));
}

Order order_for(const Pencil& pencil, Pencil::Which which, const Facts& facts) {
  using enum Pencil::Which;
  using By = Order::By;
  const auto sigma = pencil.sigma.value_or(0);
  const bool is_shifted = pencil.sigma.has_value();
  if (which == largest_magnitude || which == smallest_magnitude) {
    const bool is_nearness = is_shifted == (which == largest_magnitude);
    // A Hermitian problem's eigenvalues are real.
    return {is_nearness ? By::nearness : By::magnitude, facts.hermitian ? sigma.real() : sigma};
  }
  if (which != largest_imaginary && which != smallest_imaginary)
    return {which == smallest_real ? By::leftmost : By::rightmost, sigma, is_shifted};
  // Real eigenvalues all tie, and ties go by the real part.
  if (facts.hermitian && sigma.imag() == 0) return {By::rightmost};
  const bool is_real = !facts.complex && sigma.imag() == 0;
  return {which == smallest_imaginary ? By::lowest : is_real ? By::off_axis : By::highest, sigma, is_shifted};
}

}  // namespace

RankedPairs ranked_pairs(const Engine& engine, const Pencil& pencil, Pencil::Which which, double tolerance,
                         Options options) {
  if (!Access::backend(engine)->capabilities().products)
    refuse(Error::Code::unsupported, "a pencil runs on `threads` only");
  check_value(pencil.sigma.value_or(0), "sigma");
  const auto [aim, acceptable] = full_precision(pencil, which);
  options.tolerance = std::max(std::min(tolerance, loosest_aim), aim);
  options.acceptable_tolerance = acceptable;
  const auto is_stored = [](const Pencil::Operand& operand) {
    return !std::holds_alternative<MatrixFree>(operand);
  };
  const RowMap row_map(std::visit(
      []<class Kind>(const Kind& a) {
        if constexpr (std::same_as<Kind, Matrix>)
          return a.size();
        else
          return a.size;
      },
      pencil.a));
  RankedPairs ranked;
  const auto answer_it = [&] {
    auto runner = begin_runs(engine, options, row_map, Names(), [](Identity& /*identity*/) {});
    if (options.tolerance > aim) runner.eigenvalue_tolerance = tolerance;
    auto problem = problem_of(runner, pencil, which);
    const auto order = order_for(pencil, which, problem.facts());
    // Of a shifted problem, the furthest pairs need M's inverse, and the others that of A - sigma M.
    if (pencil.inverse && pencil.sigma.has_value() == order.is_interior())
      problem =
          problem.with_inverse(guarded(*pencil.inverse, pencil.inverse->multiply, "the inverse's product"),
                               pencil.inverse->complex);
    const auto count = std::min(options.count.value_or(1), problem.size());
    Request request{FirstPairs{order, count}, Scrutiny::errors};
    if (which == Pencil::Which::both_ends) request.wanted = BothEnds{order, count};
    auto answer = execute(runner, problem, request);
    if (problem.facts().has_inverse && has_settled(answer.ending) && !answer.is_within(options))
      runner.note(NoteCode::no_answer, "The inverse may be inexact, or sigma too near an eigenvalue.");
    for (const auto& pair : answer.pairs)
      ranked.converged.push_back(pair.weighted() <= accepted_residual(options));
    return with_signs_kept(conclude(runner, std::move(answer)), row_map, options);
  };
  // The caller's own code may not be unwound.
  const bool calls_back = !is_stored(pencil.a) || (pencil.m && !is_stored(*pencil.m)) || pencil.inverse;
  ranked.result = calls_back ? answer_it() : ask(engine, row_map, options, {}, answer_it);
  ranked.converged.resize(ranked.result.vectors.size());
  return ranked;
}

}  // namespace agents::detail
