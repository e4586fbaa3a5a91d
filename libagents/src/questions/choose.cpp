#include "questions/choose.hpp"

namespace agents::detail {
namespace {

using Rule = Diagonal::Rule;

double floor_of(const Facts& facts, const Options& options) {
  return options.floor.value_or(1e-8 * facts.scale);
}

bool is_real(const Facts& facts, Complex lambda) {
  return std::abs(lambda.imag()) <= structure_tolerance * facts.scale;
}

Acceleration acceleration_of(const Options& options) {
  if (options.acceleration != Acceleration::automatic) return options.acceleration;
  if (options.algorithm != Algorithm::automatic) return Acceleration::none;
  return options.iterations ? Acceleration::local : Acceleration::krylov;
}

/// The preconditioner that the options name, or else `otherwise`.
Diagonal diagonal_of(const Facts& facts, const Options& options, Rule otherwise) {
  // The user's Q is taken as it is.
  if (!options.own_preconditioner.empty()) return {Rule::own, options.floor.value_or(0)};
  switch (options.preconditioner) {
    case Preconditioner::paper: return {Rule::paper, floor_of(facts, options)};
    case Preconditioner::schur: return {Rule::schur, floor_of(facts, options)};
    case Preconditioner::tight: return {Rule::tight, floor_of(facts, options)};
    default: return {otherwise, floor_of(facts, options)};
  }
}

}  // namespace

bool is_symmetric(Algorithm algorithm) {
  return algorithm == Algorithm::spgda || algorithm == Algorithm::spgda_1h;
}

bool could_use_weights(const Facts& facts, Complex lambda, const Options& options) {
  return options.algorithm == Algorithm::automatic && options.preconditioner == Preconditioner::automatic &&
         acceleration_of(options) == Acceleration::krylov && !facts.filter && !facts.hermitian &&
         is_real(facts, lambda);
}

std::vector<Step> choose(const Facts& facts, KnownEigenvalue wanted, const Options& options) {
  const auto lambda = wanted.value;
  const auto acceleration = acceleration_of(options);
  const bool krylov = acceleration == Acceleration::krylov;
  const auto q = [&](Rule rule) { return diagonal_of(facts, options, rule); };
  const auto spgda = [&](Rule rule) {
    const double sign = lambda.real() <= facts.centre ? 1 : -1;
    return krylov ? Step(ConjugateGradients{q(rule), sign}) : Spgda{q(rule), acceleration, sign};
  };
  const auto pgda = [&](Rule rule) {
    auto diagonal = q(rule);
    if (diagonal.rule == Rule::paper) diagonal.reach = facts.reach;
    return krylov ? Step(Cgls{diagonal}) : Pgda{diagonal, acceleration};
  };
  if (is_symmetric(options.algorithm)) return {spgda(Rule::paper)};
  if (options.algorithm != Algorithm::automatic) return {pgda(Rule::paper)};

  // A semidefinite matrix has a diagonal of one sign, and no zero on it unless the whole row is zero.
  const auto slack = options.tolerance * facts.scale;
  const bool at_bottom = lambda.real() <= facts.diagonal.low + slack;
  const bool at_top = lambda.real() >= facts.diagonal.high - slack;
  const bool self_adjoint = is_real(facts, lambda) && (facts.hermitian || wanted.symmetrisable);
  // With these signs A may be a singular M-matrix, as a Markov chain's is. Its null space is then clear of
  // its range, which is what a method without the adjoint needs.
  const bool chain_like =
      !facts.complex && lambda.imag() == 0 &&
      ((at_top && facts.off_diagonal.low >= 0) || (at_bottom && facts.off_diagonal.high <= 0));
  const bool free = !options.iterations && options.preconditioner == Preconditioner::automatic;

  std::vector<Step> steps;
  if (self_adjoint && (at_bottom || at_top))
    steps.push_back(spgda(krylov && !facts.filter ? Rule::jacobi : Rule::paper));
  if (krylov && self_adjoint) steps.emplace_back(Minres{q(Rule::paper)});
  if (krylov && !self_adjoint && chain_like && free) steps.emplace_back(Bicgstab{q(Rule::jacobi)});
  steps.push_back(pgda(krylov ? Rule::balanced : Rule::tight));
  // Dividing a nearly empty row by its own size magnifies an error in lambda that the tolerance forgives.
  if (free && facts.weakest_coupling < 1e-4 * facts.scale)
    steps.push_back(krylov && self_adjoint ? Minres{q(Rule::schur)} : pgda(Rule::schur));
  return steps;
}

std::vector<Step> choose(const Facts& facts, Extreme wanted, const Options& options) {
  const bool jacobi = facts.diagonal.low < facts.diagonal.high && !wanted.from_start_alone;
  return {Lobpcg{{jacobi ? Rule::jacobi : Rule::identity, floor_of(facts, options)},
                 static_cast<double>(wanted.end),
                 wanted.end == End::smallest ? facts.spectrum.low : facts.spectrum.high}};
}

std::vector<Step> choose(const Facts& facts, NearestPair /*wanted*/, const Options& options) {
  return {Nearest{facts.hermitian, floor_of(facts, options)}};
}

std::vector<Step> choose(const Facts& /*facts*/, PerronRoot /*wanted*/, const Options& /*options*/) {
  return {Noda{}};
}

std::vector<Step> choose(const Facts& /*facts*/, LinearSystem wanted, const Options& /*options*/) {
  const Diagonal jacobi{Rule::jacobi};
  return {wanted.symmetry == Symmetry::exact ? Step(ConjugateGradients{jacobi}) : Bicgstab{jacobi},
          Cgls{{Rule::balanced}}};
}

}  // namespace agents::detail
