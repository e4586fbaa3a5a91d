#include "plan/transformation.hpp"

#include "model/ending.hpp"
#include "model/scaling.hpp"
#include "plan/tuning.hpp"

namespace agents::detail {
namespace {

using Kind = DiagonalScaling::Kind;

/// The way back from a problem whose eigenvectors are X^-1 times the original's, with the same eigenvalues.
auto through(DiagonalScaling x, const Problem& scaled) {
  return [x = std::move(x), scale = scaled.facts().scale](Pair& pair) {
    const auto growth = x.magnification(pair.vector);
    pair.vector = x.times(std::move(pair.vector));
    // Scaling has rounded the entries, so no error is less than the residual allows.
    const auto residual = (pair.residual + least_residual * pair.weight) * scale;
    auto& [eigenvalue, vector] = pair.errors;
    if (eigenvalue) *eigenvalue += residual;
    if (vector)
      vector = 2 * growth * std::max(*vector, residual / std::max(pair.around.gap, eigenvalue.value_or(0)));
    if (!(pair.errors.vector < 1)) pair.errors.vector.reset();
    return growth;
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
  auto x = problem.balancing();
  const auto spread = x.spread();
  if (spread < tuning::useful_spread) return {};
  auto entries = x.applied(problem.entries(), Kind::similarity);
  // A balance that does not lower the norm only moves the error into the vector (Watkins).
  const auto norm_of = [&](const SparseMatrix& a) { return problem.row_map().global_norm(a.values); };
  if (!(norm_of(entries) < norm_of(problem.entries()))) return {};
  auto balanced = problem.derived(std::move(entries));
  const auto back = [scale = through(std::move(x), balanced), size = balanced.facts().scale](Pair& pair) {
    const auto gap = pair.around.gap > 0 ? pair.around.gap / size : pair.weight / tuning::usual_condition;
    const auto error =
        std::min(pair.errors.vector.value_or(1), (pair.residual + least_residual * pair.weight) / gap);
    pair.magnified_error = error * scale(pair);
    pair.around = {};
  };
  return Transformation{std::move(balanced), back, tuning::balanced_tightening, std::exp2(spread)};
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
    pair.around = pair.around.times(least_root);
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
    pair.around = {};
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

std::optional<Problem> stored(const Problem& h, const Interrupt& interrupt) {
  if (const auto* const filter = h.as<Filter>()) return Problem(filter->expand(), h.team());
  if (const auto* const matrix = h.as<Matrix>()) return Problem(*matrix, h.team());
  if (const auto* const array = h.array()) {
    auto matrix =
        assemble(h.size(), array->complex ? Field::complex : Field::real, Zeros::drop, [&](auto emit) {
          for (Index i = 0; i < h.size(); ++i) {
            for (Index j = 0; j < h.size(); ++j) emit(i, j, (*array)(i, j));
          }
        });
    return h.derived(h.facts().hermitian ? hermitian_part(matrix) : std::move(matrix));
  }
  std::vector<Entry> entries;
  auto unit = h.row_map().constant(0);
  for (Index j = 0; j < h.size(); ++j) {
    const auto too_many = static_cast<double>(entries.size()) > tuning::medium * tuning::medium;
    if (too_many || interrupt.requested()) return {};
    unit.real()[j] = 1;
    const auto column = h.times(unit);
    unit.real()[j] = 0;
    const auto [real, imag] = std::pair(column.real(), column.imag());
    for (Index i = 0; i < real.size(); ++i) {
      if (real[i] != 0 || (!imag.empty() && imag[i] != 0)) entries.push_back({i, j, column[i]});
    }
  }
  auto matrix = assemble_entries(h.row_map(), std::span<const Entry>(entries));
  return h.derived(h.facts().hermitian ? hermitian_part(matrix) : std::move(matrix));
}

std::optional<Transformation> assembled(const Problem& problem, const Interrupt& interrupt) {
  auto h = stored(problem, interrupt);
  const auto mass = problem.mass() ? stored(*problem.mass(), interrupt) : std::nullopt;
  if (!h || (problem.mass() && !mass)) return {};
  // The residual is judged by the original's scale and weights, which were estimates from below.
  auto tightening = tuning::basis_tightening * std::min(1.0, problem.facts().scale / h->facts().scale);
  if (mass) {
    tightening = std::min(tightening, problem.mass()->facts().scale / mass->facts().scale);
    h = h->with_mass(*mass, problem.facts().mass, problem.facts().hermitian);
  }
  return Transformation{.problem = *std::move(h), .tightening = tightening};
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
  };
  return {std::move(jumps), back, tuning::value_tightening};
}

Transformation forward(const Problem& problem, Transpose /*kind*/) {
  if (const auto* const products = problem.as<Products>()) {
    const auto& of = *products->of;
    const auto around = [](const MatrixFree::Product& product) {
      return [product](const Vector& x) { return conjugated(product(conjugated(x))); };
    };
    return {{MatrixFree{of.size, around(of.adjoint), around(of.multiply), {}, of.complex}, problem.team()}};
  }
  auto entries = adjoint(problem.entries());
  entries.values = conjugated(std::move(entries.values));
  return {problem.derived(std::move(entries))};
}

}  // namespace

std::optional<Problem> hermitian_but_for_rounding(const Problem& problem) {
  constexpr double single_rounding = 1e-6;  // of the lighter of an entry's two rows
  if (!problem.facts().has_entries() || problem.mass() ||
      !is_hermitian_within(problem.entries(), single_rounding))
    return {};
  return problem.derived(hermitian_part(problem.entries()), Symmetry::exact);
}

bool may_drift(const Problem& problem) {
  if (problem.facts().size <= tuning::medium) return true;
  const auto sizes = problem.row_map().global_hull(magnitude_range(problem.entries()));
  return sizes.high >= tuning::like_entries * sizes.low || problem.search().depth >= tuning::drifting_depth;
}

std::optional<Transformation> transformed(const Problem& problem, const Transform& transform,
                                          const Interrupt& interrupt) {
  return std::visit(
      [&]<class Kind>(const Kind& kind) -> std::optional<Transformation> {
        if constexpr (std::same_as<Kind, Assembly>)
          return assembled(problem, interrupt);
        else
          return forward(problem, kind);
      },
      transform);
}

}  // namespace agents::detail
