// From projections on a known eigenvalue's eigenspace to a result: one vector, or a basis.
#include "algebra/balance.hpp"
#include "questions/null_vector.hpp"

namespace agents::detail {
namespace {

/// With fixed iterations the sites never look at the iterate, so the caller does.
Ending reconsider(const Runner& runner, const Problem& problem, Outcome& outcome, const Vector& start,
                  Complex lambda) {
  if (outcome.ending != Ending::completed) return outcome.ending;
  const auto& space = problem.space();
  const auto length = space.norm(outcome.x());
  if (length > 1e-12 * space.norm(start)) return outcome.ending;
  const bool exact = length > 0 && Residual(problem, space.canonical(outcome.x()), lambda).size <=
                                       runner.options().tolerance;
  return exact ? Ending::completed : Ending::vanished;
}

void advise(Runner& runner, Ending ending, Complex lambda, Complex quotient) {
  const auto& options = runner.options();
  const auto method = runner.account.method;
  if (ending == Ending::vanished) {
    runner.note(text(
        "The iterate shrank to nothing, so ", lambda, " is not an eigenvalue to within the tolerance",
        !runner.ranks().any(!options.initial.empty()) ? ""
                                                      : ", or the start has no part along its eigenvectors",
        ". To refine a rough value, use --near (agents::near in the library)."));
  } else if (ending == Ending::grew || ending == Ending::indefinite) {
    const bool symmetric = method == Method::spgda || method == Method::spgda_1h;
    runner.note(symmetric
                    ? text("The iteration diverged: ", lambda, " is not extreme, and ", to_string(method),
                           " needs the smallest or the largest eigenvalue. For any other, ",
                           method == Method::spgda ? "pgda" : "pgda-1h", " serves.")
                    : "The iterate overflowed.");
  } else if (ending == Ending::exhausted && runner.account.acceleration != Acceleration::krylov) {
    runner.note("Krylov acceleration needs far fewer iterations.");
  }
  const bool unanswered = ending == Ending::vanished || ending == Ending::grew ||
                          ending == Ending::indefinite || ending == Ending::exhausted;
  if (unanswered && !options.iterations && std::isfinite(std::abs(quotient))) {
    runner.note(text("The last useful Rayleigh quotient was ", quotient, "."));
  }
}

/// Such a matrix nearly annihilates vectors at values far from any eigenvalue. A large one is not searched
/// for that.
bool is_far_from_balanced(const Problem& problem) {
  if (problem.facts().hermitian || problem.facts().filter || problem.size() <= 256 ||
      problem.facts().entries > 1e5)
    return false;
  return problem.space().range(balancing_logs(problem.entries())).width() > 16;
}

/// Adds one more vector to the basis. Gives `vanished` if there is none.
///
/// A projection is oblique, so its result may lie mostly in the span found so far. What is left of it is
/// projected again: an eigenvector survives that whole, and noise does not survive at all.
Ending extend(Runner& runner, Verifier& verifier, std::vector<Vector>& basis, NullVectorSolver& solver,
              Complex lambda, double tightening) {
  constexpr int most_passes = 8;
  constexpr double survives = 1e-3;
  const auto& space = solver.problem().space();
  auto x = start_of(runner.options(), space, basis.size());
  runner.renew_limit();
  space.orthogonalise(x, basis);
  for (int pass = 0; pass < most_passes; ++pass) {
    auto outcome = solver.solve(scaled(x, 1 / space.norm(x)), tightening, basis);
    if (outcome.ending != Ending::reached && outcome.ending != Ending::stalled) return outcome.ending;
    // Beside a Jordan block a method may reach its goal by growing, which hides what it left behind.
    x = scaled(outcome.x(), 1 / std::max(1.0, space.norm(outcome.x())));
    space.orthogonalise(x, basis);
    if (space.norm(x) <= (pass == 0 ? 1e-14 : survives)) return Ending::vanished;
    if (Residual(solver.problem(), x, lambda).size <= 0.99 * runner.options().tolerance) {
      verifier.add(solver.problem(), x, lambda, verifier.pairs.front().gap);
      basis.push_back(verifier.pairs.back().vector);
      return Ending::reached;
    }
  }
  return Ending::vanished;
}

}  // namespace

Result solve_known(Runner& runner, const Problem& problem, Complex lambda, const Vector& first) {
  const auto& options = runner.options();
  if (options.count > 1 && options.iterations)
    refuse("a count above 1 needs a tolerance, not a fixed number of iterations");
  NullVectorSolver solver(runner, problem, lambda);
  Verifier verifier(options);

  const auto wanted = std::min(options.count.value_or(1), problem.size());
  // Orthogonalising adds the earlier vectors' errors to a later one's.
  const auto tightening = wanted > 1 ? 0.25 : 1.0;

  auto outcome = solver.solve(first, tightening);
  auto ending = reconsider(runner, problem, outcome, first, lambda);
  if (ending != Ending::vanished && ending != Ending::grew && ending != Ending::indefinite) {
    verifier.add(problem, outcome.x(), lambda, outcome.gap);
  }
  advise(runner, ending, lambda, outcome.value);
  if (ending == Ending::stalled && verifier.within_tolerance()) ending = Ending::reached;

  const bool begun = ending == Ending::reached;
  std::vector<Vector> basis;
  if (begun && wanted > 1) basis.push_back(verifier.pairs.front().vector);
  while (ending == Ending::reached && verifier.pairs.size() < wanted)
    ending = extend(runner, verifier, basis, solver, lambda, tightening);
  if (begun && ending == Ending::vanished) ending = Ending::reached;
  if (begun && ending != Ending::reached)
    runner.note(
        text("The search ended after ", verifier.pairs.size(), " of the vectors; there may be more."));
  const auto doubt = is_far_from_balanced(problem) ? Doubt::given : Doubt::none;
  ending = resolve(runner, verifier, problem,
                   {.kind = Claim::Kind::eigenspace,
                    .order = {Order::By::nearness, lambda},
                    .count = wanted,
                    .doubt = doubt},
                   ending);
  if (ending == Ending::reached && verifier.pairs.size() < options.count.value_or(1))
    runner.note(text("The eigenspace has dimension ", verifier.pairs.size(), "."));
  return verifier.conclude(runner.close(), ending);
}

}  // namespace agents::detail
