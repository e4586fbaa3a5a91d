#include "questions/searches.hpp"

namespace agents::detail {

void check_mass(const Runner& runner, const Problem& problem, const Matrix& mass) {
  if (const auto rows = problem.space().size(); mass.size() != rows)
    refuse("the mass matrix has ", mass.size(), " rows, but the matrix has ", rows);
  const Problem m(mass, runner.team());
  if (!m.facts().hermitian) refuse("the mass matrix must be Hermitian, but ", m.describe_asymmetry());
  std::vector<double> roots(mass.size());
  for (Index i = 0; i < mass.size(); ++i) {
    const auto place = m.entries().find(i, i);
    const auto diagonal = place ? m.entries().values.real()[*place] : 0;
    if (!(diagonal > 0))
      refuse("the mass matrix is not positive definite: its diagonal is ", diagonal, " at vertex ",
             problem.names()[i]);
    roots[i] = std::sqrt(diagonal);
  }
  if (m.facts().spectrum.low > 1e-12 * m.facts().scale ||
      runner.ranks().count(mass.entry_count()) == m.size())
    return;

  // With a unit diagonal, a mass matrix is well conditioned, and the search is short.
  auto unit = m.entries();
  unit.extend(roots);
  unit.for_each([&](Index i, Index j, Index k) {
    for (const auto part : {unit.values.real(), unit.values.imag()}) {
      if (!part.empty()) part[k] /= roots[i] * roots[j];
    }
  });
  const auto lowest =
      eigenvector(runner.side_engine(), Access::matrix(share(std::move(unit)), Names()), smallest,
                  {.tolerance = 1e-6, .stop = runner.options().stop, .deadline = runner.options().deadline});
  if (!lowest.residual) return;
  const auto value = lowest.eigenvalue().real();
  if (value <= 1e-14 || (lowest && value <= lowest.eigenvalue_errors.front()))
    refuse("the mass matrix is not positive definite: scaled to a unit diagonal, it has an eigenvalue at ",
           value, " or below");
}

Matrix shifted_by_mass(const Problem& pencil, Complex shift) {
  auto mass = pencil.mass_entries();
  mass.values = scaled(mass.values, -shift);
  auto entries = sum(pencil.entries(), mass);
  check_finite(entries, "entry", pencil.names());
  return Access::matrix(share(std::move(entries)), pencil.names());
}

}  // namespace agents::detail
