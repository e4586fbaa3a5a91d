// The eigenvectors of a known eigenvalue.
#include "plan/transformation.hpp"
#include "questions/question.hpp"

namespace agents::detail {
namespace {

void advise(Result& account, const Runner& runner, const Answer& answer, Complex lambda) {
  const auto note = [&](const auto&... parts) { add_note(account, NoteCode::no_answer, parts...); };
  const auto method = account.method;
  if (answer.ending == Ending::vanished && answer.doubt != Doubt::none)
    return note("A vector with a small residual exists, but the nearest eigenvalue is far from ", lambda,
                ": it is ", answer.quotient, ".");
  if (answer.ending == Ending::vanished) {
    note("The iterate shrank to nothing, so ", lambda, " is not an eigenvalue to within the tolerance",
         runner.given().start ? ", or the start has no part along its eigenvectors" : "",
         ". To refine a rough value, use --near (agents::near in the library).");
  } else if (answer.ending == Ending::exhausted) {
    if (account.acceleration != Acceleration::krylov) note("Krylov acceleration needs far fewer iterations.");
  } else if (answer.ending != Ending::grew && answer.ending != Ending::indefinite) {
    return;
  } else if (method == Method::spgda || method == Method::spgda_1h) {
    note("The iteration diverged: ", lambda, " is not extreme, and ", to_string(method),
         " needs the smallest or the largest eigenvalue. For any other, ",
         method == Method::spgda ? "pgda" : "pgda-1h", " serves.");
  } else {
    note("The iterate overflowed.");
  }
  if (!runner.options().iterations && std::isfinite(std::abs(answer.quotient)))
    note("The last useful Rayleigh quotient was ", answer.quotient, ".");
}

}  // namespace

Result solve_eigenspace(Runner& runner, Problem problem, Complex lambda, const Vector& first) {
  const auto& options = runner.options();
  if (options.count > 1 && options.iterations)
    refuse("a count above 1 needs a tolerance, not a fixed number of iterations");
  // With a mass, the eigenvectors are the null vectors of H - lambda M, and that is what a named algorithm
  // must suit.
  auto shift = problem.mass() ? transformed(problem, PencilShift{lambda, false}) : std::nullopt;
  if (shift) problem = {shaped_for(*shift->problem.as<Matrix>(), options.algorithm), runner.team()};
  // The paper's algorithms stop on the plain residual.
  if (options.algorithm != Algorithm::automatic || options.iterations) problem = problem.unweighed();
  const auto value = shift ? 0 : lambda;
  check_named(options.algorithm, problem.facts(), value, [&] { return problem.describe_asymmetry(); });
  if (runner.given().own_diagonal) check_own_diagonal(runner, problem, value);

  const Eigenspace wanted{value, std::min(options.count.value_or(1), problem.size())};
  auto answer = execute(runner, std::move(problem), {wanted, Scrutiny::errors}, {block_of(first)});
  auto account = runner.close();
  if (shift && answer.ending != Ending::reached && answer.ending != Ending::completed)
    add_note(account, NoteCode::no_answer, "The matrix in these notes is H - ", lambda, " M.");
  advise(account, runner, answer, value);
  if (answer.ending == Ending::reached && answer.pairs.size() < options.count.value_or(1))
    add_note(account, NoteCode::fewer_pairs, "The eigenspace has dimension ", answer.pairs.size(), ".");
  if (shift) std::ranges::for_each(answer.pairs, shift->map_back);
  return conclude(std::move(account), std::move(answer), options);
}

}  // namespace agents::detail
