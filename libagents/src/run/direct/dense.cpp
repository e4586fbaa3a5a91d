// Small problems by one dense solve, which gives the order, the gaps and the left vectors too.
#include <numeric>

#include "algebra/dense/schur.hpp"
#include "algebra/dense/spectrum.hpp"
#include "algebra/precise/schur.hpp"
#include "model/scaling.hpp"
#include "run/direct/direct.hpp"

namespace agents::detail {
namespace {

/// What a dense solver's rounding amounts to, as a change of the matrix beside its Frobenius norm.
constexpr double dense_rounding = 1e-15;

template <Number T>
Dense<T> as_dense(const SparseMatrix& h, double unit) {
  Dense<T> a(h.size(), h.size());
  h.for_each([&](Index i, Index j, Index k) { a(i, j) = narrow<T>(h.values[k] / unit); });
  return a;
}

template <Number T>
Vector as_vector(std::span<const T> column) {
  return std::vector(column.begin(), column.end());
}

/// The places of the first so many values.
std::vector<DenseIndex> first_of(const std::vector<Complex>& values, FirstPairs wanted) {
  std::vector<DenseIndex> places(values.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, wanted.order, [&](DenseIndex j) { return values[j]; });
  places.resize(std::min(places.size(), wanted.count));
  return places;
}

template <Number T>
std::vector<Pair> hermitian_pairs(const Execution& e, FirstPairs wanted) {
  constexpr double beyond = 4;      // in scales: no eigenvalue lies so far out
  constexpr double copies = 1e-13;  // of the scale, within which rounding tells no eigenvalues apart
  const auto& problem = e.problem();
  const auto unit = power_of_two_below(problem.facts().scale);
  const auto size = static_cast<DenseIndex>(problem.size());
  const auto* const array = problem.array();
  auto a = array == nullptr ? as_dense<T>(problem.entries(), unit)
                            : Dense<T>(size, size, [&](DenseIndex i, DenseIndex j) {
                                return narrow<T>(std::conj((*array)(j, i))) / unit;
                              });
  // The locked vectors' eigenvalues are moved past all the others.
  for (const auto& x : e.operands.locked) {
    const Dense<T> u(a.rows(), 1, [&](DenseIndex i, DenseIndex /*j*/) { return narrow<T>(x[i]); });
    for (DenseIndex j = 0; j < a.cols(); ++j)
      add_to(a.column(j), 2 * beyond * conjugate(u(j, 0)), u.values());
  }
  const HermitianSpectrum all(a);
  std::vector<Complex> values;
  for (std::size_t j = 0; j + e.operands.locked.size() < all.values().size(); ++j)
    values.emplace_back(unit * all.values()[j]);

  std::vector<Pair> pairs;
  const auto places = first_of(values, wanted);
  const auto vectors = all.vectors(places);
  for (DenseIndex k = 0; k < vectors.cols(); ++k) {
    auto& pair = pairs.emplace_back(
        Pair{values[places[k]], as_vector(vectors.column(k)), 0, {beyond * unit, dense_rounding * unit}});
    for (const auto other : values) {
      const auto apart = std::abs(other.real() - pair.value.real());
      auto& around = pair.around;
      if (apart > copies * unit)
        around.gap = std::min(around.gap, apart);
      else
        around.spread = std::max(around.spread, apart);
    }
  }
  return pairs;
}

/// From the Schur form of H / unit, under a change of so much beside its norm. `vector(j, found)` gives a
/// pair's.
std::vector<Pair> schur_pairs(const Execution& e, const SchurForm& form, double unit, double rounding,
                              FunctionRef<Vector(DenseIndex, const SchurForm::Sensitivity&)> vector) {
  const auto wanted = *e.request.as<FirstPairs>();
  std::vector<Complex> values;
  for (DenseIndex j = 0; j < form.triangle().rows(); ++j) values.push_back(unit * form.eigenvalue(j));
  std::vector<Pair> pairs;
  for (const auto j : first_of(values, wanted)) {
    cancellation_point();
    const auto found = form.sensitivity(j, rounding * std::max(form.triangle().norm(), 1.0));
    // The pair is rounded to doubles.
    auto& pair =
        pairs.emplace_back(Pair{unit * found.value, e.problem().row_map().canonical(vector(j, found))});
    pair.errors.eigenvalue = unit * found.radius + least_residual * std::abs(pair.value);
    pair.errors.vector = found.vector_error;
    pair.around.gap = unit * found.gap;
    // A real matrix's eigenvalue that only rounding keeps from the real axis is real, and so is its vector.
    if (e.problem().facts().complex || std::abs(found.value.imag()) > found.radius) continue;
    const auto real = as_vector<double>(pair.vector.real());
    const auto residual_of = [&](const Vector& x, Complex value) {
      return Residual(e.problem(), x, value).size;
    };
    if (residual_of(real, pair.value.real()) >
        std::max(tolerance_margin * residual_of(pair.vector, pair.value), least_residual))
      continue;
    *pair.errors.eigenvalue += std::abs(pair.value.imag());
    std::tie(pair.value, pair.vector) = std::pair(pair.value.real(), real);
  }
  return pairs;
}

std::vector<Pair> general_pairs(const Execution& e) {
  const auto& problem = e.problem();
  const auto* const mass = problem.mass();
  const auto mass_unit = mass ? power_of_two_below(mass->facts().scale) : 1;
  const auto unit = power_of_two_below(problem.facts().scale);
  auto a = as_dense<Complex>(problem.entries(), unit);
  if (mass) a = left_quotient(as_dense<Complex>(mass->entries(), mass_unit), a);
  const auto form = abandonable(problem.size(), [a = std::move(a), is_complex = problem.facts().complex] {
    return is_complex ? SchurForm(a)
                      : SchurForm(Dense<double>(a.rows(), a.rows(),
                                                [&](DenseIndex i, DenseIndex j) { return a(i, j).real(); }));
  });
  if (!form.exists()) return {};
  auto pairs = schur_pairs(
      e, form, unit / mass_unit, dense_rounding,
      [](DenseIndex /*j*/, const SchurForm::Sensitivity& found) { return as_vector(found.vector.values()); });
  // Dividing by M has rounded the matrix by an amount that is not known.
  for (auto& pair : pairs) pair.errors = mass ? Errors() : pair.errors;
  return pairs;
}

}  // namespace

std::vector<Pair> dense_pairs(const Execution& e) {
  const auto& facts = e.problem().facts();
  const auto wanted = *e.request.as<FirstPairs>();
  if (!facts.hermitian) return general_pairs(e);
  const bool is_complex = facts.complex || std::ranges::any_of(e.operands.locked, &Vector::is_complex);
  return is_complex ? hermitian_pairs<Complex>(e, wanted) : hermitian_pairs<double>(e, wanted);
}

std::vector<Pair> precise_dense_pairs(const Execution& e) {
  const auto scaling = e.problem().balancing().exact();
  const auto h = scaling.applied(e.problem().entries(), DiagonalScaling::Kind::similarity);
  if (h.count() == 0) return {};
  const auto unit = power_of_two_below(magnitude_range(h).high);
  const auto precise = PreciseSchur::make(as_dense<Complex>(h, unit));
  if (!precise) return {};
  std::vector<double> growths;
  const auto vector = [&](DenseIndex j, const SchurForm::Sensitivity& /*found*/) {
    const auto y = precise->eigenvector(j);
    growths.push_back(scaling.magnification(as_vector(y.values())));
    return scaling.times(as_vector(y.values()));
  };
  auto pairs =
      schur_pairs(e, SchurForm::of_triangle(precise->triangle()), unit, PreciseSchur::rounding, vector);
  for (std::size_t j = 0; j < pairs.size(); ++j) {
    // Each entry was rounded by itself, so undoing the balance magnifies only the solver's own error.
    if (auto& error = pairs[j].errors.vector)
      error = std::min(2 * growths[j] * *error + rounding_residual, 2.0);
  }
  return pairs;
}

}  // namespace agents::detail
