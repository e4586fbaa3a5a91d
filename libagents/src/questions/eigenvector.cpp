#include "agents/solve.hpp"
#include "plan/transformation.hpp"
#include "plan/tuning.hpp"
#include "questions/question.hpp"

namespace agents {

using namespace detail;

namespace {

void describe(Identity& identity, const Operator& h, Eigenvalue eigenvalue) {
  identity.add(eigenvalue.kind).add(eigenvalue.value.real()).add(eigenvalue.value.imag());
  add_operator(identity, h);
}

Result solve_perron(Runner& runner, const Problem& problem, End end) {
  constexpr std::string_view instead =
      ". Ask for `rightmost`, `leftmost` or `largest-magnitude`, or give a rough eigenvalue with --near "
      "(agents::near in the library)";
  if (end == End::smallest || problem.mass() || problem.as<Products>())
    refuse(end == End::smallest ? "`smallest`" : "`largest`", " needs a Hermitian matrix, but ",
           problem.describe_asymmetry(), instead);
  const auto facts =
      problem.as<Filter>() ? Access::data(problem.as<Filter>()->expand()).facts() : problem.facts();
  if (facts.complex || std::min(facts.diagonal.low, facts.off_diagonal.low) < 0)
    refuse("`largest` needs a Hermitian or a non-negative matrix, and this one is neither", instead);
  const bool several = runner.options().count > 1;
  auto answer = execute(runner, problem, {PerronPair{}, Scrutiny::errors});
  if (several && answer.ending == Ending::reached && !answer.pairs.empty()) {
    runner.note(NoteCode::input,
                "The matrix is not Hermitian, so the count applies to the Perron root's own eigenspace.");
    return solve_eigenspace(runner, problem, answer.quotient, answer.pairs.front().vector);
  }
  if (answer.leading_classes > 1)
    runner.note(NoteCode::not_unique, "The answer is not unique: ", answer.leading_classes,
                " strong components attain the Perron root.");
  return conclude(runner, std::move(answer));
}

Result solve_near(Runner& runner, const Problem& problem, Complex guess) {
  const bool several = runner.options().count > 1;
  auto answer =
      execute(runner, problem, {NearPair{guess}, Scrutiny::errors, several ? tuning::value_tightening : 1});
  if (several && answer.is_trusted(runner.options()))
    return solve_eigenspace(runner, problem, answer.pairs.front().value, answer.pairs.front().vector);
  return conclude(runner, std::move(answer));
}

Result answer_for(Runner& runner, const Problem& problem, Eigenvalue eigenvalue) {
  using enum Eigenvalue::Kind;
  const auto kind = eigenvalue.kind;
  const bool hermitian = problem.facts().hermitian;
  if (kind == exact)
    return solve_eigenspace(runner, problem, eigenvalue.value, start_of(runner, problem.row_map()));
  if (kind == near) return solve_near(runner, problem, eigenvalue.value);
  if ((kind == largest || kind == smallest) && !hermitian) {
    const auto& facts = problem.facts();
    const bool has_perron_root =
        kind == largest && !facts.complex && std::min(facts.diagonal.low, facts.off_diagonal.low) >= 0;
    const auto part = has_perron_root ? std::nullopt : hermitian_but_for_rounding(problem);
    if (!part) return solve_perron(runner, problem, kind == largest ? End::largest : End::smallest);
    runner.note(
        NoteCode::input,
        "The matrix is Hermitian only to single precision, so these are the pairs of its Hermitian part.");
    return answer_for(runner, *part, eigenvalue);
  }
  // A Hermitian H's eigenvalues are real.
  const auto order = kind == nearest
                         ? Order{Order::By::nearness, hermitian ? eigenvalue.value.real() : eigenvalue.value}
                     : kind == largest_magnitude
                         ? Order{Order::By::magnitude}
                         : order_of(kind == smallest || kind == leftmost ? End::smallest : End::largest);
  const auto asked = runner.options().count.value_or(1);
  if (asked > problem.size())
    runner.note(NoteCode::fewer_pairs, "There are only ", problem.size(), " eigenpairs.");
  return conclude(runner, execute(runner, problem,
                                  {FirstPairs{order, std::min(asked, problem.size())}, Scrutiny::errors}));
}

Result solve_for(Runner& runner, const Problem& problem, Eigenvalue eigenvalue) {
  return with_signs_kept(answer_for(runner, problem, eigenvalue), problem.row_map(), runner.options());
}

void check_request(Eigenvalue eigenvalue, const Options& options) {
  check_value(eigenvalue.value, "the eigenvalue");
  if (eigenvalue.kind != Eigenvalue::Kind::exact) require_automatic(options, "the search for an eigenvalue");
}

Runner begin_on(const Engine& engine, const Operator& h, Eigenvalue eigenvalue, const Options& options,
                const Describe& details = {}) {
  check_request(eigenvalue, options);
  return begin_runs(engine, options, row_map_of(h), names_of(h), [&](Identity& identity) {
    describe(identity, h, eigenvalue);
    if (details) details(identity);
  });
}

}  // namespace

Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue, const Options& options) {
  return ask(engine, row_map_of(h), options, {eigenvalue.value}, [&] {
    auto runner = begin_on(engine, h, eigenvalue, options);
    return solve_for(runner, {shaped_for(h, options.algorithm), runner.team()}, eigenvalue);
  });
}

Result eigenvector(const Engine& engine, const Operator& h, const Matrix& mass, Eigenvalue eigenvalue,
                   const Options& options) {
  return ask(engine, row_map_of(h), options, {eigenvalue.value}, [&] {
    check_home(row_map_of(h).ranks(), row_map_of(mass));
    auto runner = begin_on(engine, h, eigenvalue, options,
                           [&](Identity& identity) { identity.add(Access::data(mass).entries()); });
    if (const auto rows = row_map_of(h).size(); mass.size() != rows)
      refuse(Error::Code::mass, "the mass matrix has ", mass.size(), " rows, but the matrix has ", rows);
    const Problem m(mass, runner.team());
    if (const auto defect = mass_defect(runner, m)) refuse(Error::Code::mass, *defect);
    return solve_for(runner, Problem(as_matrix(h), runner.team()).with_mass(m, kind_of_mass(m)), eigenvalue);
  });
}

Result eigenvector(const Engine& engine, const MatrixFree& h, Eigenvalue eigenvalue, const Options& options) {
  check_request(eigenvalue, options);
  require_automatic(options, "a matrix-free solve");
  if (!Access::backend(engine)->capabilities().products)
    refuse(Error::Code::unsupported,
           "a matrix-free operator has no rows to share out, so it runs on `threads` only");
  const auto& team = Access::backend(engine)->team();
  const Permit permit(team.permits(), interrupt_of(options));
  const Problem problem(h, team);
  using enum Eigenvalue::Kind;
  if (!problem.facts().has_adjoint &&
      (eigenvalue.kind == exact || eigenvalue.kind == near || eigenvalue.kind == nearest))
    refuse("the operator is not Hermitian, so an eigenvalue at or near a number needs the adjoint's product");
  auto runner = begin_runs(engine, options, problem.row_map(), Names(), [&](Identity& identity) {
    describe(identity, Matrix(h.size, {}), eigenvalue);
    identity.add_by_vertex(problem.times(problem.row_map().random(1)));
  });
  return solve_for(runner, problem, eigenvalue);
}

}  // namespace agents
