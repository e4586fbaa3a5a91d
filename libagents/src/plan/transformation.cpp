#include "plan/transformation.hpp"

#include "model/ending.hpp"
#include "model/scaling.hpp"
#include "plan/tuning.hpp"

namespace agents::detail {
namespace {

using Kind = DiagonalScaling::Kind;

/// The way back from a problem whose eigenvectors are X^-1 times the original's, with the same eigenvalues.
auto through(DiagonalScaling x, const Problem& scaled) {
  const auto condition = std::exp2(x.spread());
  return [x = std::move(x), condition, rounding = least_residual * scaled.facts().usual_scale](Pair& pair) {
    pair.vector = x.times(std::move(pair.vector));
    // Scaling has rounded the entries.
    if (pair.errors.eigenvalue) *pair.errors.eigenvalue += rounding;
    if (pair.errors.vector) pair.errors.vector = std::min(2 * condition * *pair.errors.vector, 2.0);
  };
}

/// (A + A*) / 2, for an A that differs from its adjoint by rounding.
SparseMatrix hermitian_part(const SparseMatrix& a) {
  auto twice = adjoint(a);
  if (!a.halo && twice.starts == a.starts && twice.columns == a.columns) {
    add_multiple(twice.values, 1, a.values);
  } else {
    twice = sum(a, twice);
  }
  twice.values = scaled(twice.values, 0.5);
  return twice;
}

Transformation forward(const Problem& problem, std::monostate /*none*/) { return {problem}; }

std::optional<Transformation> forward(const Problem& problem, Balancing /*kind*/) {
  if (!may_drift(problem)) return {};
  if (!is_tiny(problem.entries()))
    require_whole(problem.row_map(), "balancing this matrix, which is not Hermitian,");
  auto x = balancing_of(problem.entries());
  const auto spread = x.spread();
  if (spread < tuning::useful_spread) return {};
  auto balanced = problem.derived(x.applied(problem.entries(), Kind::similarity));
  const auto back = [scale = through(std::move(x), balanced)](Pair& pair) {
    scale(pair);
    // The condition may be astronomical, and a bound that says nothing is no error at all.
    if (!(pair.errors.vector < tuning::good_precise_error)) pair.errors = {};
    pair.gap = 0;
  };
  return Transformation{std::move(balanced), back, tuning::balanced_tightening,
                        spread >= tuning::doubtful_spread};
}

Transformation forward(const Problem& problem, Symmetrising /*kind*/) {
  auto sizes = Access::data(*problem.as<Matrix>()).symmetrising_weights().value();
  for (auto& size : sizes) size = 1 / std::sqrt(size);
  const auto least_root = 1 / std::ranges::max(sizes);
  DiagonalScaling x(problem.row_map(), sizes);
  // The sizes suit a chain whose columns sum to 1.
  auto symmetric = problem.derived(hermitian_part(x.applied(problem.entries(), Kind::similarity)),
                                   Symmetry::exact, {.extreme_sizes = sizes});
  const auto back = [scale = through(std::move(x), symmetric), least_root](Pair& pair) {
    scale(pair);
    pair.gap *= least_root;
  };
  return {std::move(symmetric), back, std::max(tuning::value_tightening, least_root)};
}

Transformation forward(const Problem& problem, MassScaling /*kind*/) {
  const auto masses = problem.mass()->entries().values.real();
  std::vector<double> roots(masses.size());
  std::ranges::transform(masses, roots.begin(), [](double mass) { return 1 / std::sqrt(mass); });
  auto sizes = roots;
  const auto least = problem.row_map().global_range(roots).low;
  for (auto& size : sizes) size = least / size;
  DiagonalScaling x(problem.row_map(), std::move(roots));
  auto standard = problem.derived(x.applied(problem.entries(), Kind::congruence), Symmetry::unknown,
                                  {.extreme_sizes = std::move(sizes)});
  const auto back = [scale = through(std::move(x), standard)](Pair& pair) {
    scale(pair);
    pair.gap = 0;
  };
  return {std::move(standard), back};
}

Problem shifted(const Problem& pencil, Complex shift) {
  if (pencil.facts().has_entries() && pencil.mass()->facts().has_entries()) {
    auto mass = pencil.mass_entries();
    mass.values = scaled(mass.values, -shift);
    return pencil.derived(sum(pencil.entries(), mass));
  }
  const auto multiply = [pencil, shift](const Vector& x) {
    auto y = pencil.times(x);
    add_multiple(y, -shift, pencil.mass_times(x));
    return y;
  };
  const bool hermitian = pencil.facts().hermitian && shift.imag() == 0;
  return {MatrixFree{pencil.size(), multiply, {}, {}, pencil.facts().complex || shift.imag() != 0},
          pencil.team(), hermitian ? Symmetry::exact : Symmetry::unknown};
}

Transformation forward(const Problem& pencil, PencilShift kind) {
  auto problem = shifted(pencil, kind.shift);
  if (kind.keeps_mass) {
    problem = problem.with_mass(*pencil.mass(), pencil.facts().mass);
    if (pencil.facts().has_inverse) problem = problem.with_inverse(pencil.supplied(), pencil.facts().complex);
    return {std::move(problem), [shift = kind.shift](Pair& pair) { pair.value += shift; }};
  }
  // An eigenvalue of H - lambda M lies at least M's least one times further from 0 than the pencil's from
  // lambda.
  const auto least_mass = problem.facts().hermitian ? pencil.mass()->facts().spectrum.low : 0;
  return {std::move(problem), [shift = kind.shift, least_mass](Pair& pair) {
            auto& error = pair.errors.eigenvalue;
            pair.value += shift;
            error = error && least_mass > 0 ? std::optional(*error / least_mass) : std::nullopt;
          }};
}

Problem stored(const Problem& h) {
  if (const auto* const filter = h.as<Filter>()) return {filter->expand(), h.team()};
  if (const auto* const matrix = h.as<Matrix>()) return {*matrix, h.team()};
  std::vector<Entry> entries;
  for (Index j = 0; j < h.size(); ++j) {
    auto unit = h.row_map().constant(0);
    unit.real()[j] = 1;
    const auto column = h.times(unit);
    for (Index i = 0; i < h.size(); ++i) {
      if (column[i] != 0.0) entries.push_back({i, j, column[i]});
    }
  }
  auto matrix = assemble_entries(h.row_map(), std::span<const Entry>(entries));
  return h.derived(h.facts().hermitian ? hermitian_part(matrix) : std::move(matrix));
}

Transformation forward(const Problem& problem, Assembly /*kind*/) {
  auto assembled = stored(problem);
  // The residual is judged by the original's scale, which may have been an estimate from below.
  auto tightening = std::min(1.0, problem.facts().scale / assembled.facts().scale);
  if (const auto* const mass = problem.mass()) {
    const auto entries = stored(*mass);
    tightening = std::min(tightening, mass->facts().scale / entries.facts().scale);
    assembled = assembled.with_mass(entries, problem.facts().mass, problem.facts().hermitian);
  }
  return {.problem = std::move(assembled), .tightening = tightening};
}

Transformation forward(const Problem& rates, JumpChain /*kind*/) {
  auto leaving = row_sums(rates.entries());
  auto jumps = rates.derived(
      adjoint(DiagonalScaling(rates.row_map(), leaving).applied(rates.entries(), Kind::row_division)));
  // The jumps' distribution is the flow through each state, which stays there for a time of 1 / leaving.
  const auto slowest = std::ranges::min(leaving);
  for (auto& time : leaving) time = slowest / time;
  const auto back = [times = DiagonalScaling(rates.row_map(), std::move(leaving))](Pair& pair) {
    pair.vector = times.times(std::move(pair.vector));
    for (auto& weight : pair.vector.real()) weight = std::abs(weight);
    if (pair.errors.vector) pair.errors.vector = std::min(*pair.errors.vector / norm(pair.vector), 2.0);
  };
  return {std::move(jumps), back, tuning::value_tightening};
}

Transformation forward(const Problem& problem, Adjoint /*kind*/) {
  const auto& h = Access::data(*problem.as<Matrix>());
  return {{Access::matrix(share(h.adjoint()), Names(), Symmetry::unknown, share(h.network()), h.width()),
           problem.team()},
          [](Pair& pair) { pair.value = std::conj(pair.value); }};
}

}  // namespace

bool may_drift(const Problem& problem) {
  if (problem.facts().size <= tuning::medium) return true;
  const auto sizes = problem.row_map().global_hull(magnitude_range(problem.entries()));
  return sizes.high >= tuning::like_entries * sizes.low || problem.search().depth >= tuning::drifting_depth;
}

std::optional<Transformation> transformed(const Problem& problem, const Transform& transform) {
  return std::visit([&](const auto& kind) { return std::optional<Transformation>(forward(problem, kind)); },
                    transform);
}

}  // namespace agents::detail
