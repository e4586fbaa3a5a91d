#include "questions/null_vector.hpp"

namespace agents::detail {

bool is_one_hop(Algorithm algorithm) {
  return algorithm == Algorithm::pgda_1h || algorithm == Algorithm::spgda_1h;
}

void check_named(Algorithm algorithm, const Facts& facts, Complex lambda,
                 FunctionRef<std::string()> asymmetry) {
  if (!is_symmetric(algorithm)) return;
  const auto* const instead = is_one_hop(algorithm) ? "; pgda-1h serves" : "; pgda serves";
  if (!facts.hermitian)
    refuse(to_string(algorithm), " needs a Hermitian matrix, and this one is not Hermitian: ", asymmetry(),
           instead);
  if (std::abs(lambda.imag()) > structure_tolerance * facts.scale)
    refuse(to_string(algorithm), " needs a real eigenvalue, or H - lambda I is not Hermitian", instead);
}

Operator shaped_for(const Operator& h, Algorithm algorithm) {
  if (algorithm == Algorithm::automatic) return h;
  if (!is_one_hop(algorithm)) return as_matrix(h);
  const auto* const matrix = std::get_if<Matrix>(&h);
  if (matrix == nullptr) return h;
  try {
    return Filter::polynomial(*matrix, {0.0, 1.0});
  } catch (const InvalidInput& wide) {
    refuse(to_string(algorithm), " takes a matrix as a filter's one shift, and ", wide.what(),
           ". Give the matrix as a filter, or use pgda or spgda");
  }
}

std::vector<double> build_diagonal(Runner& runner, const Problem& problem, const Precondition& rule,
                                   Complex shift) {
  std::vector<double> q(problem.space().size(), 1.0);
  const Vector ones = q;
  Placement placement(problem, shift);
  auto m = runner.run(placement, rule, {.start = block_of(ones), .shift = shift});
  if (m.ending != Ending::completed) return {};
  std::ranges::transform(m.x().real(), q.begin(), [&](double value) {
    return placement.unit() / (rule.equations == Equations::plain ? value : std::sqrt(value));
  });
  return q;
}

NullVectorSolver::NullVectorSolver(Runner& runner, Problem h, Complex lambda)
    : runner_(runner),
      lambda_(lambda),
      placement_(std::move(h), lambda),
      own_diagonal_(runner.options().own_preconditioner),
      has_own_diagonal_(problem().space().is_given(own_diagonal_)) {
  check_named(runner.options().algorithm, problem().facts(), lambda,
              [&] { return problem().describe_asymmetry(); });
  if (has_own_diagonal_) check_own_diagonal();
  if (!problem().space().is_part() && could_use_weights(problem().facts(), lambda, runner.options()))
    metric_ = Access::data(problem().shifts().front()).symmetrising_weights().value_or(std::vector<double>());
  const KnownEigenvalue wanted{lambda, !metric_.empty(), runner.options().count > 1, has_own_diagonal_};
  steps_ = choose(problem().facts(), wanted, runner.options(), means_of(runner, placement_));
}

void NullVectorSolver::check_own_diagonal() const {
  const auto& options = runner_.options();
  if (options.algorithm == Algorithm::automatic)
    refuse("a preconditioner of your own needs a named algorithm");
  if (options.preconditioner != Preconditioner::automatic)
    refuse("give a named preconditioner or your own, not both");
  problem().space().check(own_diagonal_, "the preconditioner", problem().names());

  // The paper's Q, by the same exchanges, but here and now: no actor may start on bad input.
  const bool plain = is_symmetric(options.algorithm);
  const Precondition paper{{Diagonal::Rule::paper, 0, plain ? 0 : problem().facts().reach},
                           plain ? Equations::plain : Equations::normal};
  const Options none;
  Runner here(runner_.side_engine(), none, problem().space());
  const auto q = build_diagonal(here, problem(), paper, lambda_);
  for (std::size_t i = 0; i < q.size(); ++i) {
    const auto least = q[i];
    if (own_diagonal_.real()[i] < least * (1 - structure_tolerance)) {
      refuse("the preconditioner is ", own_diagonal_.real()[i], " at vertex ", problem().names()[i],
             ", but must be positive and at least the paper's ", least);
    }
  }
}

bool NullVectorSolver::settles(Outcome& outcome, Method method) const {
  if (outcome.ending == Ending::reached || is_cut_short(outcome.ending)) return true;
  if (outcome.ending == Ending::stalled) return Residual(problem(), outcome.x(), lambda_).size < 1e-14;
  if (outcome.ending != Ending::completed)
    return outcome.ending == Ending::vanished && method != Method::bicgstab;
  // Growth may be too slow to show, but a quotient beyond lambda proves that lambda is not extreme.
  if (method != Method::spgda || !problem().space().is_usable(outcome.x()) || !metric_.empty()) return true;
  const auto beyond =
      (lambda_ - Residual(problem(), problem().space().canonical(outcome.x()), {}).eigenvalue).real();
  const auto& facts = problem().facts();
  return (lambda_.real() <= facts.centre ? beyond : -beyond) <= runner_.options().tolerance * facts.scale;
}

Vector NullVectorSolver::solve_symmetrised(const Vector& start, double tightening) {
  auto entries = Access::data(problem().shifts().front()).entries();
  std::vector<double> roots(metric_.size());
  std::ranges::transform(metric_.real(), roots.begin(), [](double w) { return std::sqrt(w); });
  const auto values = entries.values.real();
  for (auto& value : values) value = std::copysign(std::sqrt(std::abs(value)), value);
  // Each entry is the geometric mean of itself and its mirror, so it is symmetric to the last bit.
  const auto mirrors = adjoint(entries);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] *= std::abs(mirrors.values.real()[k]);
  // The sizes suit a chain whose columns sum to 1.
  Provenance hint{.extreme_sizes = roots};
  for (auto& size : hint.extreme_sizes.real()) size = 1 / size;
  NullVectorSolver solver(runner_,
                          {Access::matrix(share(std::move(entries)), Names(), Symmetry::exact, nullptr,
                                          std::nullopt, std::move(hint)),
                           runner_.team()},
                          lambda_);
  auto outcome = solver.solve(start, tightening * std::max(0.01, std::ranges::min(roots)));
  if (!problem().space().is_usable(outcome.x()) ||
      (outcome.ending != Ending::reached && outcome.ending != Ending::stalled &&
       !is_cut_short(outcome.ending)))
    return start;
  symmetrised_gap_ = outcome.gap * std::ranges::min(roots);
  for (std::size_t i = 0; i < roots.size(); ++i) outcome.x().real()[i] /= roots[i];
  return std::move(outcome.x());
}

Outcome NullVectorSolver::solve(const Vector& given, double tightening, std::span<const Vector> found) {
  // Coarse levels need a symmetric matrix. What they give serves as a start, and is mostly good as it is.
  const bool by_symmetry =
      !metric_.empty() && found.empty() && !given.is_complex() && !problem().facts().complex &&
      std::ranges::any_of(
          steps_, [](const Step& step) { return std::holds_alternative<ConjugateGradients>(step); }) &&
      is_deep(means_of(runner_, placement_));
  const auto improved = by_symmetry ? solve_symmetrised(given, tightening) : Vector();
  const auto method = runner_.account.method;
  const auto& start = by_symmetry ? improved : given;
  Inputs inputs{.start = block_of(start),
                .tolerance = aim(problem().facts(), runner_.options(), tightening),
                .shift = lambda_,
                .metric = metric_.empty() ? nullptr : &metric_,
                .own_diagonal = has_own_diagonal_ ? &own_diagonal_ : nullptr};
  const auto is_schur = [](const Step& step) { return traits_of(step).q.rule == Diagonal::Rule::schur; };
  const auto before = runner_.account.iterations;
  for (auto trying = current_;;) {
    // A fixed run reports the iterations of the method that answered.
    if (runner_.options().iterations) runner_.account.iterations = before;
    // The others project the start, but this one would end at any null vector.
    inputs.locked = std::holds_alternative<LowestIsNull>(steps_[trying]) ? found : found.first(0);
    auto outcome = runner_.run(placement_, steps_[trying], inputs);
    if (by_symmetry && outcome.iterations == 0) runner_.account.method = method;
    if (by_symmetry && outcome.gap == 0) outcome.gap = symmetrised_gap_;
    sharpen(runner_, placement_, steps_[trying], inputs, outcome);
    if (trying + 1 == steps_.size()) return outcome;
    if (!settles(outcome, traits_of(steps_[trying]).method)) {
      current_ = ++trying;
    } else if (outcome.ending == Ending::vanished && is_schur(steps_.back()) && !is_schur(steps_[trying])) {
      trying = steps_.size() - 1;
    } else {
      return outcome;
    }
  }
}

}  // namespace agents::detail
