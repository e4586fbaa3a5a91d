#include "agents/solve.hpp"
#include "questions/null_vector.hpp"
#include "questions/searches.hpp"

namespace agents {

using namespace detail;

namespace {

void describe(Fingerprint& print, const Operator& h, Eigenvalue eigenvalue) {
  print.add(eigenvalue.kind).add(eigenvalue.value.real()).add(eigenvalue.value.imag());
  if (const auto* const matrix = std::get_if<Matrix>(&h))
    return add_to(print, Access::data(*matrix).entries());
  const auto& filter = Access::data(std::get<Filter>(h));
  for (const auto& shift : filter.shifts) add_to(print, Access::data(shift).entries());
  for (const auto& [powers, coefficient] : filter.terms) {
    print.add(std::span(powers)).add(coefficient.real()).add(coefficient.imag());
  }
}

Result solve_perron(Runner& runner, const Operator& h, const Problem& problem, End end) {
  constexpr std::string_view instead = ". Give a rough eigenvalue with --near (agents::near in the library)";
  if (end == End::smallest)
    refuse("`smallest` needs a Hermitian matrix, but ", problem.describe_asymmetry(), instead);
  const auto matrix = as_matrix(h);
  const auto& facts = Access::data(matrix).facts();
  if (facts.complex || std::min(facts.diagonal.low, facts.off_diagonal.low) < 0) {
    refuse("`largest` needs a Hermitian or a non-negative matrix, and this one is neither", instead);
  }
  const auto pair = perron_pair(runner, matrix);
  if (runner.options().count > 1 && pair.ending == Ending::reached) {
    runner.note("The matrix is not Hermitian, so the count applies to the Perron root's own eigenspace.");
    return solve_known(runner, h, pair.root, pair.x);
  }
  if (pair.leading_classes > 1) {
    runner.note(text("The answer is not unique: ", pair.leading_classes,
                     " strong components attain the Perron root."));
  }
  Verifier verifier(runner.options());
  verifier.add(problem, pair.x,
               pair.root == 0 && pair.ending == Ending::reached ? std::optional<Complex>(0) : std::nullopt);
  return verifier.conclude(runner.close(), pair.ending);
}

}  // namespace

Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue, const Options& options) {
  using Kind = Eigenvalue::Kind;
  if (!(std::abs(eigenvalue.value) <= 1e300)) refuse("the eigenvalue is NaN, infinite or above 1e300");
  if (eigenvalue.kind != Kind::exact) require_automatic(options, "the search for an eigenvalue");
  const auto size = std::visit([](const auto& given) { return given.size(); }, h);
  const auto names = std::visit([](const auto& given) { return given.names(); }, h);
  auto runner =
      begin_runs(engine, options, size, names, [&](Fingerprint& print) { describe(print, h, eigenvalue); });

  if (eigenvalue.kind == Kind::exact)
    return solve_known(runner, h, eigenvalue.value, start_of(options, size));
  if (eigenvalue.kind == Kind::near) return solve_near(runner, h, eigenvalue.value);
  const Problem problem(h, runner.team());
  const auto end = eigenvalue.kind == Kind::largest ? End::largest : End::smallest;
  return problem.facts().hermitian ? solve_extremes(runner, problem, end)
                                   : solve_perron(runner, h, problem, end);
}

Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal) {
  check_vector(signal, "the signal", filter.size(), filter.names());
  const Options options;
  Runner runner(engine, options, filter.size());
  Placement placement({filter, runner.team()});
  auto outcome = runner.run(placement, Multiply{}, {block_of(signal)});
  if (outcome.ending != Ending::completed) throw EngineFailure(runner.account.notes.back());
  auto filtered = scaled(outcome.x(), placement.unit());
  if (!is_finite(filtered)) refuse("the filtered signal overflows");
  return {std::move(filtered), std::move(runner.account.traffic)};
}

}  // namespace agents
