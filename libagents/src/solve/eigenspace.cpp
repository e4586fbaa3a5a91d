// From projections on a known eigenvalue's eigenspace to a result: one vector, or a basis.
#include "model/dense.hpp"
#include "solve/null_vector.hpp"

namespace agents::detail {
namespace {

/// With fixed iterations the sites never look at the iterate, so the caller does.
Ending reconsider(const Inquiry& inquiry, const Subject& subject, const Outcome& outcome, const Vector& start,
                  Complex lambda) {
  if (outcome.ending != Ending::completed || norm(outcome.x) > 1e-12 * norm(start)) return outcome.ending;
  const bool exact =
      norm(outcome.x) > 0 && subject.residual(canonical(outcome.x), lambda) <= inquiry.options().tolerance;
  return exact ? Ending::completed : Ending::vanished;
}

void advise(Inquiry& inquiry, Ending ending, Complex lambda, Complex quotient) {
  const auto& options = inquiry.options();
  const auto method = inquiry.result.method;
  if (ending == Ending::vanished) {
    inquiry.note(text("The iterate shrank to nothing, so ", lambda,
                      " is not an eigenvalue to within the tolerance",
                      options.initial.empty() ? "" : ", or the start has no part along its eigenvectors",
                      ". To refine a rough value, use --near (agents::near in the library)."));
  } else if (ending == Ending::grew || ending == Ending::indefinite) {
    const bool symmetric = method == Method::spgda || method == Method::spgda_1h;
    inquiry.note(symmetric
                     ? text("The iteration diverged: ", lambda, " is not extreme, and ", to_string(method),
                            " needs the smallest or the largest eigenvalue. For any other, ",
                            method == Method::spgda ? "pgda" : "pgda-1h", " serves.")
                     : "The iterate overflowed.");
  } else if (ending == Ending::exhausted && inquiry.result.acceleration != Acceleration::krylov) {
    inquiry.note("Krylov acceleration needs far fewer iterations.");
  }
  const bool unanswered = ending == Ending::vanished || ending == Ending::grew ||
                          ending == Ending::indefinite || ending == Ending::exhausted;
  if (unanswered && !options.iterations && std::isfinite(std::abs(quotient))) {
    inquiry.note(text("The last useful Rayleigh quotient was ", quotient, "."));
  }
}

/// Adds one more vector to the basis. Gives `vanished` if there is none.
///
/// A projection is oblique, so its result may lie mostly in the span found so far. What is left of it is
/// projected again: an eigenvector survives that whole, and noise does not survive at all.
Ending extend(Inquiry& inquiry, NullVectorSolver& solver, Complex lambda, double tightening) {
  constexpr int most_passes = 8;
  constexpr double survives = 1e-3;
  const auto& basis = inquiry.result.vectors;
  auto x = inquiry.start(basis.size());
  inquiry.next_vector();
  orthogonalise(x, basis);
  for (int pass = 0; pass < most_passes; ++pass) {
    auto outcome = solver.solve(scaled(x, 1 / norm(x)), tightening);
    if (outcome.ending != Ending::converged && outcome.ending != Ending::stalled) return outcome.ending;
    // Beside a Jordan block a method may reach its goal by growing, which hides what it left behind.
    x = scaled(outcome.x, 1 / std::max(1.0, norm(outcome.x)));
    orthogonalise(x, basis);
    if (norm(x) <= (pass == 0 ? 1e-14 : survives)) return Ending::vanished;
    if (solver.subject().residual(x, lambda) <= 0.99 * inquiry.options().tolerance) {
      inquiry.keep(solver.subject(), x, lambda);
      return Ending::converged;
    }
  }
  return Ending::vanished;
}

}  // namespace

Result solve_known(Inquiry& inquiry, const Operator& h, Complex lambda, const Vector& first) {
  const auto& options = inquiry.options();
  if (options.count > 1 && options.iterations)
    refuse("a count above 1 needs a tolerance, not a fixed number of iterations");
  NullVectorSolver solver(inquiry, h, lambda);
  const auto& subject = solver.subject();
  const auto wanted = std::min(options.count.value_or(1), subject.size());
  // Orthogonalising adds the earlier vectors' errors to a later one's.
  const auto tightening = wanted > 1 ? 0.25 : 1.0;

  const auto outcome = solver.solve(first, tightening);
  auto ending = reconsider(inquiry, subject, outcome, first, lambda);
  if (ending != Ending::vanished && ending != Ending::grew && ending != Ending::indefinite) {
    inquiry.keep(subject, outcome.x, lambda);
  }
  advise(inquiry, ending, lambda, outcome.value);
  if (ending == Ending::stalled && inquiry.result.residual <= options.tolerance) ending = Ending::converged;

  const auto& basis = inquiry.result.vectors;
  const bool begun = ending == Ending::converged;
  while (ending == Ending::converged && basis.size() < wanted)
    ending = extend(inquiry, solver, lambda, tightening);
  if (begun && ending == Ending::vanished) ending = Ending::converged;
  if (ending == Ending::converged && basis.size() < options.count.value_or(1)) {
    inquiry.note(text("The eigenspace has dimension ", basis.size(), "."));
  } else if (begun && ending != Ending::converged) {
    inquiry.note(text("The search ended after ", basis.size(), " of the vectors; there may be more."));
  }
  return inquiry.conclude(ending);
}

}  // namespace agents::detail
