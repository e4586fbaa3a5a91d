#include "agents/solve.hpp"
#include "questions/null_vector.hpp"
#include "questions/searches.hpp"

namespace agents {

using namespace detail;

namespace {

void describe(Identity& identity, const Operator& h, Eigenvalue eigenvalue) {
  identity.add(eigenvalue.kind).add(eigenvalue.value.real()).add(eigenvalue.value.imag());
  if (const auto* const matrix = std::get_if<Matrix>(&h)) {
    identity.add(Access::data(*matrix).entries());
    return;
  }
  const auto& filter = Access::data(std::get<Filter>(h));
  for (const auto& shift : filter.shifts) identity.add(Access::data(shift).entries());
  for (const auto& [powers, coefficient] : filter.terms)
    identity.add(std::span(powers)).add(coefficient.real()).add(coefficient.imag());
}

Result solve_perron(Runner& runner, const Problem& problem, End end) {
  constexpr std::string_view instead =
      ". Ask for `rightmost`, `leftmost` or `largest-magnitude`, or give a rough eigenvalue with --near "
      "(agents::near in the library)";
  if (end == End::smallest || problem.mass() || problem.products())
    refuse(end == End::smallest ? "`smallest`" : "`largest`", " needs a Hermitian matrix, but ",
           problem.describe_asymmetry(), instead);
  const auto matrix = problem.filter() ? problem.filter()->expand() : problem.shifts().front();
  const auto& facts = Access::data(matrix).facts();
  if (facts.complex || std::min(facts.diagonal.low, facts.off_diagonal.low) < 0) {
    refuse("`largest` needs a Hermitian or a non-negative matrix, and this one is neither", instead);
  }
  const auto pair = perron_pair(runner, matrix);
  if (runner.options().count > 1 && pair.ending == Ending::reached) {
    runner.note("The matrix is not Hermitian, so the count applies to the Perron root's own eigenspace.");
    return solve_known(runner, problem, pair.root, pair.x);
  }
  if (pair.leading_classes > 1) {
    runner.note(text("The answer is not unique: ", pair.leading_classes,
                     " strong components attain the Perron root."));
  }
  Verifier verifier(runner.options());
  const auto ending = resolve_perron(runner, verifier, problem, pair);
  return verifier.conclude(runner.close(), ending);
}

/// With a mass, the eigenvectors are the null vectors of H - lambda M.
Result solve_eigenspace(Runner& runner, const Problem& problem, Complex lambda, const Vector& start) {
  if (!problem.mass()) return solve_known(runner, problem, lambda, start);
  const Problem shifted(shaped_for(shifted_by_mass(problem, lambda), runner.options().algorithm),
                        runner.team());
  auto result = solve_known(runner, shifted, 0, start);
  if (!result)
    result.notes.insert(result.notes.begin(), text("The matrix in these notes is H - ", lambda, " M."));
  const auto least_mass = Access::data(*problem.mass()).facts().spectrum.low;
  std::ranges::fill(result.eigenvalues, lambda);
  for (auto& error : result.eigenvalue_errors)
    error = error && least_mass > 0 && shifted.facts().hermitian ? std::optional(*error / least_mass)
                                                                 : std::nullopt;
  return result;
}

Result solve_near(Runner& runner, const Problem& problem, Complex guess) {
  const auto engine = runner.account.engine;
  const auto& facts = problem.facts();
  const Order order{Order::By::nearness, facts.hermitian ? guess.real() : guess};
  Verifier verifier(runner.options());
  const bool by_factors =
      !facts.hermitian && !facts.filter && (engine == EngineKind::threads || engine == EngineKind::blocks);
  const auto ending = by_factors || problem.mass()
                          ? find_first(runner, verifier, problem, order, 1)
                          : resolve(runner, verifier, problem, {Claim::Kind::first, order},
                                    find_near(runner, verifier, problem, guess));
  if (runner.options().count > 1 && !is_cut_short(ending) && verifier.within_tolerance() &&
      verifier.verdict != Verdict::refuted)
    return solve_eigenspace(runner, problem, verifier.pairs.front().value, verifier.pairs.front().vector);
  return verifier.conclude(runner.close(), ending);
}

Result solve_for(Runner& runner, const Problem& problem, Eigenvalue eigenvalue) {
  using enum Eigenvalue::Kind;
  const auto kind = eigenvalue.kind;
  if (kind == exact)
    return solve_eigenspace(runner, problem, eigenvalue.value, start_of(runner.options(), problem.space()));
  if (kind == near) return solve_near(runner, problem, eigenvalue.value);
  if ((kind == largest || kind == smallest) && !problem.facts().hermitian)
    return solve_perron(runner, problem, kind == largest ? End::largest : End::smallest);

  const auto by = kind == nearest                        ? Order::By::nearness
                  : kind == largest_magnitude            ? Order::By::magnitude
                  : kind == smallest || kind == leftmost ? Order::By::leftmost
                                                         : Order::By::rightmost;
  const auto asked = runner.options().count.value_or(1);
  if (asked > problem.size()) runner.note(text("There are only ", problem.size(), " eigenpairs."));
  Verifier verifier(runner.options());
  const auto ending = find_first(runner, verifier, problem, {by, kind == nearest ? eigenvalue.value : 0},
                                 std::min(asked, problem.size()));
  return verifier.conclude(runner.close(), ending);
}

void check_request(Eigenvalue eigenvalue, const Options& options) {
  check_value(eigenvalue.value, "the eigenvalue");
  if (eigenvalue.kind != Eigenvalue::Kind::exact) require_automatic(options, "the search for an eigenvalue");
}

Runner begin_on(const Engine& engine, const Operator& h, Eigenvalue eigenvalue, const Options& options,
                const Describe& details = {}) {
  check_request(eigenvalue, options);
  const auto names = std::visit([](const auto& given) { return given.names(); }, h);
  return begin_runs(engine, options, space_of(h), names, [&](Identity& identity) {
    describe(identity, h, eigenvalue);
    if (details) details(identity);
  });
}

}  // namespace

Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue, const Options& options) {
  return ask(engine, space_of(h), options, {eigenvalue.value}, [&] {
    auto runner = begin_on(engine, h, eigenvalue, options);
    return solve_for(runner, {shaped_for(h, options.algorithm), runner.team()}, eigenvalue);
  });
}

Result eigenvector(const Engine& engine, const Operator& h, const Matrix& mass, Eigenvalue eigenvalue,
                   const Options& options) {
  return ask(engine, space_of(h), options, {eigenvalue.value}, [&] {
    check_home(space_of(h).ranks(), space_of(mass));
    auto runner = begin_on(engine, h, eigenvalue, options,
                           [&](Identity& identity) { identity.add(Access::data(mass).entries()); });
    const Problem problem(as_matrix(h), runner.team());
    check_mass(runner, problem, mass);
    return solve_for(runner, problem.with_mass(mass), eigenvalue);
  });
}

Result eigenvector(const Engine& engine, const MatrixFree& h, Eigenvalue eigenvalue, const Options& options) {
  check_request(eigenvalue, options);
  require_automatic(options, "a matrix-free solve");
  if (engine.kind() != EngineKind::threads)
    refuse("a matrix-free operator has no rows to share out, so it runs on `threads` only");
  const auto& team = Access::backend(engine)->team();
  const Seat seat(team.seats(), {options.stop, options.deadline});
  const Problem problem(h, team);
  using enum Eigenvalue::Kind;
  if (!problem.products()->adjoint &&
      (eigenvalue.kind == exact || eigenvalue.kind == near || eigenvalue.kind == nearest))
    refuse("the operator is not Hermitian, so an eigenvalue at or near a number needs the adjoint's product");
  auto runner = begin_runs(engine, options, problem.space(), Names(), [&](Identity& identity) {
    describe(identity, problem.shifts().front(), eigenvalue);
    identity.add_by_vertex(problem.times(problem.space().random(1)));
  });
  return solve_for(runner, problem, eigenvalue);
}

Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal) {
  const auto space = space_of(filter);
  return ask(engine, space, [&]() -> Filtered {
    space.check(signal, "the signal", filter.names());
    const Options options;
    Runner runner(engine, options, space);
    Placement placement({filter, runner.team()});
    auto outcome = runner.run(placement, Multiply{}, {block_of(signal)});
    if (outcome.ending != Ending::completed) throw EngineFailure(runner.account.notes.back());
    auto filtered = scaled(outcome.x(), placement.unit());
    if (!space.is_finite(filtered)) refuse("the filtered signal overflows");
    return {std::move(filtered), std::move(runner.account.traffic)};
  });
}

}  // namespace agents
