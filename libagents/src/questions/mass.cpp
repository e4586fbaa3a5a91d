#include "model/scaling.hpp"
#include "questions/question.hpp"

namespace agents::detail {

Mass kind_of_mass(const Problem& mass) {
  return mass.facts().entries == mass.facts().size ? Mass::diagonal : Mass::definite;
}

std::optional<std::string> mass_defect(const Runner& runner, const Problem& m) {
  constexpr double rough = 1e-6;  // only the sign of the least eigenvalue matters
  if (!m.facts().hermitian) return text("the mass matrix must be Hermitian, but ", m.describe_asymmetry());
  std::vector<double> scales(m.row_map().size());
  std::string defect;
  for (Index i = 0; i < scales.size() && defect.empty(); ++i) {
    const auto diagonal = m.entries().diagonal(i).real();
    if (!(diagonal > 0))
      defect = text("the mass matrix is not positive definite: its diagonal is ", diagonal, " at vertex ",
                    m.names()[i]);
    scales[i] = 1 / std::sqrt(diagonal);
  }
  defect = runner.ranks().broadcast_first(defect);
  if (!defect.empty()) return defect;
  if (m.facts().spectrum.low > structure_tolerance * m.facts().scale || kind_of_mass(m) == Mass::diagonal)
    return {};

  // With a unit diagonal, a mass matrix is well conditioned, and the search is short.
  auto unit =
      DiagonalScaling(m.row_map(), std::move(scales)).applied(m.entries(), DiagonalScaling::Kind::congruence);
  const auto lowest =
      eigenvector(runner.side_engine(), Access::matrix(share(std::move(unit)), Names()), smallest,
                  {.tolerance = rough, .stop = runner.options().stop, .deadline = runner.options().deadline});
  if (!lowest.residual) return {};
  const auto value = lowest.eigenvalue().real();
  if (value > rounding_residual && !(lowest && value <= lowest.eigenvalue_errors.front())) return {};
  return text("the mass matrix is not positive definite: scaled to a unit diagonal, it has an eigenvalue at ",
              value, " or below");
}

}  // namespace agents::detail
