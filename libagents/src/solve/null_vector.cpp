#include "solve/null_vector.hpp"

#include "model/dense.hpp"

namespace agents::detail {
namespace {

bool is_one_hop(Algorithm algorithm) {
  return algorithm == Algorithm::pgda_1h || algorithm == Algorithm::spgda_1h;
}
bool is_symmetric(Algorithm algorithm) {
  return algorithm == Algorithm::spgda || algorithm == Algorithm::spgda_1h;
}

/// H in the form that the algorithm takes.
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

Acceleration acceleration_of(const Options& options) {
  if (options.acceleration != Acceleration::automatic) return options.acceleration;
  if (options.algorithm != Algorithm::automatic) return Acceleration::none;
  return options.iterations ? Acceleration::local : Acceleration::krylov;
}

Scaling scaling_of(const Options& options, Scaling otherwise) {
  switch (options.preconditioner) {
    case Preconditioner::paper: return Scaling::paper;
    case Preconditioner::schur: return Scaling::schur;
    case Preconditioner::tight: return Scaling::tight;
    default: return otherwise;
  }
}

}  // namespace

NullVectorSolver::NullVectorSolver(Inquiry& inquiry, const Operator& h, Complex lambda)
    : inquiry_(inquiry),
      lambda_(lambda),
      placement_(inquiry.subject(shaped_for(h, inquiry.options().algorithm)), lambda),
      acceleration_(acceleration_of(inquiry.options())) {
  if (inquiry.options().algorithm == Algorithm::automatic) {
    choose_automatically();
  } else {
    choose_named();
  }
}

void NullVectorSolver::choose_named() {
  const auto& options = inquiry_.options();
  const bool symmetric = is_symmetric(options.algorithm);
  const auto* const instead = is_one_hop(options.algorithm) ? "; pgda-1h serves" : "; pgda serves";
  if (symmetric && !subject().facts().hermitian) {
    refuse(to_string(options.algorithm),
           " needs a Hermitian matrix, and this one is not Hermitian: ", subject().describe_asymmetry(),
           instead);
  }
  if (symmetric && std::abs(lambda_.imag()) > structure_tolerance * subject().facts().scale) {
    refuse(to_string(options.algorithm), " needs a real eigenvalue, or H - lambda I is not Hermitian",
           instead);
  }
  candidates_ = {{symmetric ? Routine::spgda : Routine::pgda, scaling_of(options, Scaling::paper)}};
  if (!options.own_preconditioner.empty()) check_own_diagonal();
}

void NullVectorSolver::check_own_diagonal() {
  const auto& options = inquiry_.options();
  if (options.preconditioner != Preconditioner::automatic)
    refuse("give a named preconditioner or your own, not both");
  own_diagonal_ = options.own_preconditioner;
  check_vector(own_diagonal_, "the preconditioner", subject().size(), subject().names());

  // The paper's Q, by the same exchanges, but here and now: no actor may start on bad input.
  const Threads here(1);
  const Options quiet{.floor = 1e-100 * subject().facts().scale};
  Inquiry reckoning(here, quiet, subject().size(), subject().names(), {});
  Placement placement(subject(), lambda_);
  auto plan = plan_for(candidates_.front(), 1);
  plan.rule = std::exchange(plan.routine, Routine::least_diagonal);
  plan.floor = quiet.floor.value_or(0);
  const auto gains = reckoning.run(placement, plan, inquiry_.start(1)).x;
  for (std::size_t i = 0; i < gains.size(); ++i) {
    const auto gain = gains.real()[i];
    const auto least = placement.unit() / (plan.rule == Routine::pgda ? std::sqrt(gain) : gain);
    if (own_diagonal_.real()[i] < least * (1 - structure_tolerance)) {
      refuse("the preconditioner is ", own_diagonal_.real()[i], " at vertex ", subject().names()[i],
             ", but must be positive and at least the paper's ", least);
    }
  }
  candidates_.front().scaling = Scaling::own;
}

void NullVectorSolver::choose_automatically() {
  const auto& options = inquiry_.options();
  if (!options.own_preconditioner.empty()) refuse("a preconditioner of your own needs a named algorithm");
  const auto& facts = subject().facts();
  const bool krylov = acceleration_ == Acceleration::krylov;
  const bool is_matrix = !subject().filter();
  const bool real_lambda = std::abs(lambda_.imag()) <= structure_tolerance * facts.scale;

  if (krylov && is_matrix && real_lambda && !facts.hermitian &&
      options.preconditioner == Preconditioner::automatic) {
    if (const auto& weights = Access::data(subject().shifts().front()).symmetrising_weights())
      metric_ = *weights;
  }
  // A semidefinite matrix has a diagonal of one sign, and no zero on it unless the whole row is zero.
  const auto slack = options.tolerance * facts.scale;
  const bool at_bottom = lambda_.real() <= facts.diagonal.low + slack;
  const bool at_top = lambda_.real() >= facts.diagonal.high - slack;
  const bool self_adjoint = real_lambda && (facts.hermitian || !metric_.empty());
  if (self_adjoint && (at_bottom || at_top)) {
    candidates_.push_back(
        {Routine::spgda, scaling_of(options, krylov && is_matrix ? Scaling::jacobi : Scaling::paper)});
  }
  if (krylov && self_adjoint) candidates_.push_back({Routine::minres, scaling_of(options, Scaling::paper)});
  // With these signs A may be a singular M-matrix, as a Markov chain's is. Its null space is then clear of
  // its range, which is what a method without the adjoint needs.
  const bool chain_like =
      (at_top && facts.off_diagonal.low >= 0) || (at_bottom && facts.off_diagonal.high <= 0);
  if (krylov && !self_adjoint && !facts.complex && lambda_.imag() == 0 && chain_like && !options.iterations &&
      options.preconditioner == Preconditioner::automatic) {
    candidates_.push_back({Routine::bicgstab, Scaling::jacobi});
  }
  candidates_.push_back({Routine::pgda, scaling_of(options, krylov ? Scaling::balanced : Scaling::tight)});
  // Dividing a nearly empty row by its own size magnifies an error in lambda that the tolerance forgives.
  if (!options.iterations && options.preconditioner == Preconditioner::automatic &&
      facts.weakest_coupling < 1e-4 * facts.scale) {
    candidates_.push_back({krylov && self_adjoint ? Routine::minres : Routine::pgda, Scaling::schur});
  }
}

Plan NullVectorSolver::plan_for(Candidate candidate, double tightening) const {
  auto plan = inquiry_.plan_for(subject(), candidate.routine, tightening);
  plan.acceleration = acceleration_;
  plan.scaling = candidate.scaling;
  plan.shift = lambda_;
  plan.sign = lambda_.real() <= subject().facts().centre ? 1 : -1;
  if (candidate.routine == Routine::pgda && candidate.scaling == Scaling::paper) {
    plan.reach = static_cast<Index>(subject().reach());
  }
  // The user's Q is taken as it is.
  if (candidate.scaling == Scaling::own && !inquiry_.options().floor) plan.floor = 0;
  return plan;
}

bool NullVectorSolver::settles(const Outcome& outcome, Candidate candidate) const {
  if (outcome.ending == Ending::converged || is_cut_short(outcome.ending)) return true;
  if (outcome.ending == Ending::stalled) return subject().residual(outcome.x, lambda_) < 1e-14;
  if (outcome.ending == Ending::completed) {
    // Growth may be too slow to show, but a quotient beyond lambda proves that lambda is not extreme.
    if (candidate.routine != Routine::spgda || !(norm(outcome.x) > 0) || !metric_.empty()) return true;
    const auto x = canonical(outcome.x);
    const auto beyond = plan_for(candidate, 1).sign * (lambda_ - dot(x, subject().times(x))).real();
    return beyond <= inquiry_.options().tolerance * subject().facts().scale;
  }
  return outcome.ending == Ending::vanished && candidate.routine != Routine::bicgstab;
}

Outcome NullVectorSolver::solve(const Vector& start, double tightening) {
  const auto before = inquiry_.result.iterations;
  for (auto trying = current_;;) {
    const auto candidate = candidates_[trying];
    const bool weighted = !metric_.empty() && candidate.routine != Routine::pgda;
    const Extras extras{.metric = weighted ? &metric_ : nullptr,
                        .own_diagonal = own_diagonal_.empty() ? nullptr : &own_diagonal_};
    // A fixed run reports the iterations of the method that answered.
    if (inquiry_.options().iterations) inquiry_.result.iterations = before;
    auto outcome = inquiry_.run(placement_, plan_for(candidate, tightening), start, extras);
    if (trying + 1 == candidates_.size()) return outcome;
    if (!settles(outcome, candidate)) {
      current_ = ++trying;
    } else if (outcome.ending == Ending::vanished && candidates_.back().scaling == Scaling::schur &&
               candidate.scaling != Scaling::schur) {
      trying = candidates_.size() - 1;
    } else {
      return outcome;
    }
  }
}

}  // namespace agents::detail
