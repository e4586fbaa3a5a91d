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
  constexpr double in_double = 1e-13, in_single = 1e-8;
  constexpr double will_do = 1e-10, with_any_inverse = 1e-9, will_do_in_single = 1e-6;
  if (pencil.is_single) return {in_single, will_do_in_single};
  const bool is_any_inverse = pencil.inverse || (pencil.sigma && which != Pencil::Which::largest_magnitude);
  return {in_double, is_any_inverse ? with_any_inverse : will_do};
}

Problem problem_of(const Runner& runner, const Pencil& pencil, Pencil::Which which) {
  const auto studied = [&](const Pencil::Operand& operand, bool hermitian) {
    if (const auto* const matrix = std::get_if<Matrix>(&operand)) return Problem(*matrix, runner.team());
    if (const auto* const array = std::get_if<Pencil::Array>(&operand)) {
      constexpr double single_slack = 1e-5;  // doubles may have been made from singles
      Problem problem(DenseArray{array->size, array->values, array->complex}, runner.team(),
                      hermitian ? single_slack : 0);
      if (hermitian && !problem.facts().hermitian)
        refuse("A is not symmetric or Hermitian: ", problem.describe_asymmetry(), "; use eigs");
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
  return defect || m.as<Products>()
             ? a.with_mass(m, Mass::general, is_semidefinite && pencil.mode != Pencil::Mode::buckling)
             : a.with_mass(m, kind_of_mass(m));
}

/// Buckling and Cayley's transformation both rank (lambda - zero) / (lambda - sigma), which is
/// 1 + (sigma - zero) / (lambda - sigma). So the inverse at sigma has the same order about another origin.
/// The smallest sizes are the largest of the reciprocal, in which the zero and sigma change places.
Order moebius_order(Pencil::Which which, double zero, double sigma) {
  using enum Pencil::Which;
  using By = Order::By;
  if (which == smallest_magnitude) return {By::magnitude, zero, true, 1 / (sigma - zero)};
  if (which == largest_magnitude) return {By::magnitude, sigma, true, 1 / (zero - sigma)};
  return {(which == smallest_real) == (sigma > zero) ? By::leftmost : By::rightmost, sigma, true};
}

Order order_for(const Pencil& pencil, Pencil::Which which, const Facts& facts) {
  using enum Pencil::Which;
  using enum Pencil::Mode;
  using By = Order::By;
  const auto sigma = pencil.sigma.value_or(0);
  const bool is_shifted = pencil.sigma.has_value();
  if (pencil.mode == buckling || pencil.mode == cayley)
    return moebius_order(which, pencil.mode == cayley ? -sigma.real() : 0, sigma.real());
  const auto part = pencil.mode == real_part        ? Order::Part::real
                    : pencil.mode == imaginary_part ? Order::Part::imaginary
                                                    : Order::Part::whole;
  const bool is_part = part != Order::Part::whole;
  const auto ranked = [&](By by) { return Order{by, sigma, is_shifted, {}, part}; };
  if (which == largest_magnitude || which == smallest_magnitude) {
    if (is_part) return ranked(which == largest_magnitude ? By::magnitude : By::nearness);
    const bool is_nearness = is_shifted == (which == largest_magnitude);
    // A Hermitian problem's eigenvalues are real.
    return {is_nearness ? By::nearness : By::magnitude, facts.hermitian ? sigma.real() : sigma};
  }
  if (which != largest_imaginary && which != smallest_imaginary)
    return ranked(which == smallest_real ? By::leftmost : By::rightmost);
  // Real eigenvalues all tie, and ties go by the real part.
  const bool keeps_real = sigma.imag() == 0 || is_part;
  if (facts.hermitian && keeps_real) return {By::rightmost};
  if (!facts.complex && keeps_real) return ranked(which == smallest_imaginary ? By::on_axis : By::off_axis);
  return ranked(which == smallest_imaginary ? By::lowest : By::highest);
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
    if (pencil.inverse && pencil.sigma.has_value() == order.is_interior() &&
        order.target.real() == pencil.sigma.value_or(0).real())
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
