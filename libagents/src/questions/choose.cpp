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
  switch (options.preconditioner) {
    case Preconditioner::paper: return {Rule::paper, floor_of(facts, options)};
    case Preconditioner::schur: return {Rule::schur, floor_of(facts, options)};
    case Preconditioner::tight: return {Rule::tight, floor_of(facts, options)};
    default: return {otherwise, floor_of(facts, options)};
  }
}

double degree_of(const Facts& facts) {
  return facts.entries / facts.size - (facts.typical_diagonal != 0 ? 1 : 0);
}

/// Trees and roads have factors with hardly more entries than the matrix.
bool is_tree_like(const Facts& facts, const Means& means) {
  return means.factors && means.depth > 0 && degree_of(facts) <= 3.5;
}

/// What costs less than a multilevel solve.
Budget cheap(const Facts& facts, const Means& means) { return {400 * facts.entries + 2e6, means.bytes}; }

/// What costs less than a slow iteration. Nothing for a large expander, where the mere pricing is dear.
Budget dear(const Facts& facts, const Means& means) {
  if (!means.factors || (means.depth == 0 && facts.size > 20'000)) return {};
  return {std::min(3e4 * facts.entries, 5e10), means.bytes};
}

/// Building the levels takes about 50 bytes for each entry, and may use half of the memory.
bool levels_fit(const Facts& facts, const Means& means) { return 50 * facts.entries <= 2 * means.bytes; }

Multilevel multilevel(double sign, const Means& means) { return {sign, 1e-10, {1e9, means.bytes}}; }

/// sign (H - bound I), which is semidefinite if the bound holds.
struct SpectrumEdge {
  const Facts& facts;
  double sign;
  double bound;

  [[nodiscard]] double typical_diagonal() const { return sign * (facts.typical_diagonal - bound); }
  /// Whether its rows are like a Laplacian's, so that an eigenvalue is likely to lie at the bound.
  [[nodiscard]] bool is_tight() const {
    const bool repels =
        !facts.complex && (sign > 0 ? facts.off_diagonal.low >= 0 : facts.off_diagonal.high <= 0);
    return !repels && std::abs(typical_diagonal() - facts.typical_coupling) <= 0.15 * typical_diagonal();
  }
  /// The largest entry of its diagonal, over a typical one.
  [[nodiscard]] double unevenness() const {
    return std::max(sign * (facts.diagonal.low - bound), sign * (facts.diagonal.high - bound)) /
           typical_diagonal();
  }
};

/// Gershgorin's bound, or 0 if that is nearer and the diagonal suggests a semidefinite matrix.
SpectrumEdge edge_of(const Facts& facts, End end) {
  const auto [low, high] = facts.diagonal;
  if (end == End::smallest)
    return {facts, 1, low >= 0 && high > 0 ? std::max(facts.spectrum.low, 0.0) : facts.spectrum.low};
  return {facts, -1, high <= 0 && low < 0 ? std::min(facts.spectrum.high, 0.0) : facts.spectrum.high};
}

/// The steps to try for a known eigenvalue before those that are local and never give up.
std::vector<Step> shortcuts(const Facts& facts, KnownEigenvalue wanted, const Step& local,
                            const Options& options, const Means& means) {
  constexpr Patience brief{400};
  std::vector<Step> steps;
  const auto* const descent = std::get_if<ConjugateGradients>(&local);
  const auto* const chain = std::get_if<Bicgstab>(&local);
  const auto sign = descent ? descent->sign : 1.0;
  const bool hermitian = facts.hermitian && wanted.value.imag() == 0;
  const auto direct = [&](Budget budget) {
    // Beside a Jordan block, inverse iteration is no projection, and cannot count an eigenspace.
    if (!means.factors || budget.work == 0 || (wanted.several && !hermitian)) return;
    const auto offset = std::clamp(4 * options.tolerance, 1e-14, 1e-8) * facts.scale;
    steps.emplace_back(
        Richardson{{budget, hermitian ? Structure::hermitian : Structure::general, sign, offset}});
  };
  const bool has_levels = descent && hermitian && levels_fit(facts, means);
  if (is_tree_like(facts, means) && (descent || chain)) direct(cheap(facts, means));
  const bool has_rival = has_levels || (dear(facts, means).work > 0 && !wanted.several);
  if (descent && has_rival && !(has_levels && is_deep(means)))
    steps.emplace_back(ConjugateGradients{descent->q, sign, brief});
  if (chain && has_rival) steps.emplace_back(Bicgstab{chain->q, brief});
  if (has_levels)
    steps.emplace_back(LowestIsNull{multilevel(sign, means), {dear(facts, means).work > 0 ? 200.0 : 2000.0}});
  // Inside the spectrum there are no levels, and dear factors cost as much as thousands of steps. A value
  // beyond the diagonal may be inside too.
  const auto edge = edge_of(facts, sign > 0 ? End::smallest : End::largest);
  const bool may_be_inside = has_levels && sign * (wanted.value.real() - edge.bound) > 1e-6 * facts.scale;
  if (dear(facts, means).work > 0 &&
      (may_be_inside || (has_rival && std::holds_alternative<Minres>(local)))) {
    direct(cheap(facts, means));
    steps.emplace_back(Minres{diagonal_of(facts, options, Rule::paper), {30'000}});
  }
  direct(dear(facts, means));
  return steps;
}

}  // namespace

bool is_deep(const Means& means) { return means.depth >= 24; }

bool is_symmetric(Algorithm algorithm) {
  return algorithm == Algorithm::spgda || algorithm == Algorithm::spgda_1h;
}

bool could_use_weights(const Facts& facts, Complex lambda, const Options& options) {
  return options.algorithm == Algorithm::automatic && options.preconditioner == Preconditioner::automatic &&
         acceleration_of(options) == Acceleration::krylov && !facts.filter && !facts.hermitian &&
         is_real(facts, lambda);
}

std::vector<Step> choose(const Facts& facts, KnownEigenvalue wanted, const Options& options,
                         const Means& means) {
  const auto lambda = wanted.value;
  const auto acceleration = acceleration_of(options);
  const bool krylov = acceleration == Acceleration::krylov;
  const auto q = [&](Rule rule) {
    // The user's Q is taken as it is.
    return wanted.own_diagonal ? Diagonal{Rule::own, options.floor.value_or(0)}
                               : diagonal_of(facts, options, rule);
  };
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
  if (krylov && !self_adjoint && chain_like && free && !wanted.several)
    steps.emplace_back(Bicgstab{q(Rule::jacobi)});
  steps.push_back(pgda(krylov ? Rule::balanced : Rule::tight));
  // Dividing a nearly empty row by its own size magnifies an error in lambda that the tolerance forgives.
  if (free && facts.weakest_coupling < 1e-4 * facts.scale)
    steps.push_back(krylov && self_adjoint ? Minres{q(Rule::schur)} : pgda(Rule::schur));
  if (means.blocks && free && krylov && !facts.filter) {
    const auto first = shortcuts(facts, wanted, steps.front(), options, means);
    steps.insert(steps.begin(), first.begin(), first.end());
  }
  return steps;
}

std::vector<Step> choose(const Facts& facts, Extreme wanted, const Options& options, const Means& means) {
  const auto sign = static_cast<double>(wanted.end);
  const bool jacobi = facts.diagonal.low < facts.diagonal.high && !wanted.from_start_alone;
  const Diagonal q{jacobi ? Rule::jacobi : Rule::identity, floor_of(facts, options)};
  const auto proven = sign > 0 ? facts.spectrum.low : facts.spectrum.high;
  const bool one = wanted.count == 1;
  if (facts.preconditioned) return {one ? Step(Lobpcg{Supplied{}, sign}) : BlockLobpcg{{Supplied{}, sign}}};
  // A small matrix that is slow to converge is quickly settled by factors.
  const Patience local{!facts.filter && facts.size <= 256 ? 10'000.0 : 0};
  if (!means.blocks || wanted.from_start_alone || (facts.filter && one))
    return {Lobpcg{q, sign, proven, local}};
  if (facts.filter) return {Lanczos{sign, proven, 11}};

  const auto edge = edge_of(facts, wanted.end);
  const auto lobpcg = [&](AnyPreconditioner m, Patience patience) {
    const Lobpcg each{m, sign, edge.bound, patience};
    return one ? Step(each) : BlockLobpcg{each};
  };
  const auto plain = [&](Patience patience) {
    // A step of the block method costs far more than one of Lanczos, so its diagonal must gain more.
    if (jacobi && edge.unevenness() > (one ? 3 : 300)) return lobpcg(q, patience);
    // A step's products should cost a few times its work on the basis.
    const auto degree =
        std::clamp(8 * (static_cast<double>(wanted.count) + 12) / (degree_of(facts) + 4), 3.0, 31.0);
    return Step(Lanczos{sign, edge.bound, static_cast<Index>(degree), patience});
  };
  const auto direct = [&](Budget budget) {
    // An eigenvalue of the inverse that dwarfs the others would cost Lanczos their digits.
    const auto offset = one || wanted.deflated
                            ? 1e-12
                            : std::clamp(1 / (facts.size * std::max(means.depth, 1.0)), 1e-11, 1e-6);
    const Factorisation factors{budget, Structure::definite, sign, offset * facts.scale};
    return ShiftInvert{factors, edge.bound};
  };

  std::vector<Step> steps;
  // Many pairs repay the factors of a small mesh, if it is flat.
  const bool is_flat =
      means.factors && means.depth >= 60 && facts.size <= std::min(4 * means.depth * means.depth, 80'000.0);
  if (edge.is_tight() && (is_tree_like(facts, means) || (is_flat && !one)))
    steps.push_back(direct(cheap(facts, means)));
  if (!levels_fit(facts, means)) {
    steps.push_back(plain({}));
    return steps;
  }
  // Coarse levels and factors help only with eigenvalues that crowd at the bound.
  const bool crowded = is_deep(means) && (one || facts.size > 20'000 || means.depth >= 100);
  if (!edge.is_tight() || !crowded) steps.push_back(plain({1500, 0.02 * edge.typical_diagonal()}));
  if (const auto budget = dear(facts, means); budget.work > 0) {
    steps.push_back(lobpcg(multilevel(sign, means), {150}));
    steps.push_back(direct(budget));
  }
  steps.push_back(lobpcg(multilevel(sign, means), {}));
  steps.push_back(plain({}));
  return steps;
}

std::vector<Step> choose(const Facts& facts, NearestPair wanted, const Options& options, const Means& means) {
  const auto budget = facts.filter || !means.blocks ? Budget{} : dear(facts, means);
  if (budget.work == 0 || !facts.hermitian)
    return {Nearest{facts.hermitian, floor_of(facts, options), budget}};
  // The guess may be the eigenvalue itself.
  return {ShiftInvert{{budget, Structure::hermitian, 1, 1e-13 * facts.scale}, wanted.guess.real()},
          Nearest{true, floor_of(facts, options)}};
}

std::vector<Step> choose(const Facts& facts, FirstPairs wanted, const Options& /*options*/,
                         const Means& means) {
  using enum Arnoldi::Inversion;
  if (wanted.structure == std::nullopt) return {Arnoldi{wanted.order}};
  std::vector<Step> steps;
  // Any order for a small matrix is cheap.
  auto budget = facts.filter ? Budget{} : dear(facts, means);
  if (budget.work > 0) budget.work += 1e8;
  // The shift may be an eigenvalue itself.
  const auto offset = wanted.reciprocal ? 1e-13 * facts.usual_scale : 0;
  if (budget.work > 0)
    steps.emplace_back(
        Arnoldi{wanted.order, factors, {budget, *wanted.structure, 1, offset}, wanted.reciprocal});
  if (wanted.structure != Structure::definite || !wanted.reciprocal)
    steps.emplace_back(
        Arnoldi{wanted.order, wanted.structure == Structure::general ? cgls : minres, {}, wanted.reciprocal});
  return steps;
}

std::vector<Step> choose(const Facts& facts, PerronRoot /*wanted*/, const Options& /*options*/,
                         const Means& means) {
  // It factorises anew in each step.
  return {Noda{means.factors && is_deep(means) ? cheap(facts, means) : Budget{}}};
}

std::vector<Step> choose(const Facts& /*facts*/, LinearSystem wanted, const Options& /*options*/,
                         const Means& /*means*/) {
  const Diagonal jacobi{Rule::jacobi};
  return {wanted.symmetry == Symmetry::exact ? Step(ConjugateGradients{jacobi}) : Bicgstab{jacobi},
          Cgls{{Rule::balanced}}};
}

}  // namespace agents::detail
