#include "agents/filter.hpp"

#include <algorithm>

#include "algebra/vector_operations.hpp"
#include "comm/topology.hpp"
#include "model/data.hpp"

namespace agents {

using namespace detail;

namespace {

constexpr std::uint64_t probe_seed = 0x5eed;

/// Nested Horner steps over terms in descending order: the sum of S_k^p ... S_d^q constant(coefficient).
/// `shift(k, value)` multiplies by shift k, and `add(value, other)` adds in place.
template <class Constant, class Shift, class Add>
auto horner(std::span<const Term> terms, std::size_t k, const Constant& constant, const Shift& shift,
            const Add& add) -> std::invoke_result_t<Constant, Complex> {
  if (terms.empty()) return constant(0.0);
  if (k == terms.front().powers.size()) return constant(terms.front().coefficient);
  auto total = constant(0.0);
  for (auto power = terms.front().powers[k];; --power) {
    const auto rest = std::ranges::find_if(terms, [&](const Term& term) { return term.powers[k] != power; });
    const auto count = static_cast<std::size_t>(rest - terms.begin());
    if (count > 0) add(total, horner(terms.first(count), k + 1, constant, shift, add));
    terms = terms.subspan(count);
    if (power == 0) return total;
    total = shift(k, total);
  }
}

Vector evaluate(std::span<const Term> terms, std::span<const SparseMatrix* const> shifts, const Vector& x,
                const Team& team) {
  return horner(
      terms, 0, [&](Complex c) { return scaled(x, c); },
      [&](std::size_t k, const Vector& v) { return product(*shifts[k], v, team); },
      [](Vector& v, const Vector& other) { add_multiple(v, 1.0, other); });
}

/// One sparse matrix of each shift.
std::vector<const SparseMatrix*> of_each_shift(const std::vector<Matrix>& shifts,
                                               const SparseMatrix& (MatrixData::*part)() const) {
  std::vector<const SparseMatrix*> list;
  for (const auto& shift : shifts) list.push_back(&(Access::data(shift).*part)());
  return list;
}

enum class Sums : std::uint8_t { rows, columns };

/// The majorant is |S_1|...|S_d|, so its transpose takes the shifts in reverse.
double largest_majorant_sum(const FilterData& filter, Sums sums) {
  auto terms = filter.terms;
  for (auto& term : terms) {
    term.coefficient = std::abs(term.coefficient);
    if (sums == Sums::columns) std::ranges::reverse(term.powers);
  }
  std::vector<SparseMatrix> shifts;
  for (const auto& shift : filter.shifts) {
    const auto& data = Access::data(shift);
    shifts.push_back(magnitudes(sums == Sums::rows ? data.entries() : data.adjoint()));
  }
  if (sums == Sums::columns) std::ranges::reverse(shifts);
  std::vector<const SparseMatrix*> pointers(shifts.size());
  std::ranges::transform(shifts, pointers.begin(), [](const SparseMatrix& shift) { return &shift; });
  const auto row_map = shifts.front().row_map();
  const auto totals = evaluate(collected(terms), pointers, row_map.constant(1), Team::alone());
  const auto largest = row_map.global_range(totals.real()).high;
  if (!row_map.all_finite(totals) || largest > most_size)
    refuse("the filter's values overflow; lower its degree or rescale its shifts");
  return largest;
}

/// Its size, and its vertex.
std::pair<double, std::uint64_t> largest_entry(const RowMap& row_map, const Vector& x) {
  std::vector<double> sizes(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) sizes[i] = std::abs(x[i]);
  const auto most = row_map.global_range(sizes).high;
  const auto found = std::ranges::find(sizes, most);
  const auto vertex = found == sizes.end() ? row_map.total() - 1 : row_map.first() + (found - sizes.begin());
  return {most, static_cast<std::uint64_t>(row_map.ranks().allreduce_min(static_cast<double>(vertex)))};
}

RowMap row_map_of_shifts(const std::vector<Matrix>& shifts) {
  return Access::data(shifts.front()).entries().row_map();
}

void check_shifts(const std::vector<Matrix>& shifts) {
  const auto row_map = row_map_of_shifts(shifts);
  const auto& names = shifts.front().names();
  const auto size = shifts.front().size();
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    if (&Access::data(shifts[k]).entries().ranks() != &row_map.ranks())
      refuse("shifts 1 and ", k + 1, " are not held by the same ranks");
    if (shifts[k].size() != size)
      refuse("shift ", k + 1, " has ", shifts[k].size(), " rows, but shift 1 has ", size);
    if (shifts[k].width() <= 1) continue;
    try {
      geodesic_width(Access::data(shifts[k]).entries(), Access::data(shifts[k]).network(), 1, names);
    } catch (const InvalidInput& wide) {
      refuse("shift ", k + 1, " is wider than one hop: ", wide.what());
    }
  }
  if (shifts.size() == 1) return;
  const auto x = row_map.random(probe_seed, -0.5);
  const auto unit_product = [&](std::size_t k, const Vector& v) {
    const auto& shift = Access::data(shifts[k]);
    return scaled(product(shift.entries(), v), 1 / shift.facts().scale);
  };
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    for (std::size_t m = 0; m < k; ++m) {
      auto commutator = unit_product(k, unit_product(m, x));
      add_multiple(commutator, -1.0, unit_product(m, unit_product(k, x)));
      if (const auto [gap, worst] = largest_entry(row_map, commutator); gap > structure_tolerance) {
        refuse("shifts ", m + 1, " and ", k + 1,
               " do not commute: their two products differ in the row of vertex ",
               row_map.broadcast_name(worst, names));
      }
    }
  }
}

}  // namespace

Vector FilterData::times(const Vector& x, const Team& team) const {
  return evaluate(terms, of_each_shift(shifts, &MatrixData::entries), x, team);
}

const SharedMatrix& FilterData::network() const {
  return known_network.get(row_map_of_shifts(shifts).ranks(), [&] {
    return share(undirected_union(of_each_shift(shifts, &MatrixData::links)));
  });
}

const Facts& FilterData::facts() const {
  const auto row_map = row_map_of_shifts(shifts);
  return known_facts.get(row_map.ranks(), [&] {
    const auto bound =
        std::min(largest_majorant_sum(*this, Sums::rows), largest_majorant_sum(*this, Sums::columns));
    if (!is_in_range(bound)) refuse("the filter's values underflow; rescale its coefficients");
    const auto scale = bound > 0 ? bound : 1;
    // H* has the conjugate coefficients and the adjoint shifts; as they commute, their order is free.
    auto conjugates = terms;
    for (auto& term : conjugates) term.coefficient = std::conj(term.coefficient);
    const auto x = row_map.random(probe_seed, -0.5);
    const auto hx = times(x);
    auto skew = evaluate(conjugates, of_each_shift(shifts, &MatrixData::adjoint), x, Team::alone());
    add_multiple(skew, -1.0, hx);
    const auto [gap, worst] = largest_entry(row_map, skew);
    const auto centre = row_map.global_dot(x, hx).real() / row_map.global_dot(x, x).real();
    auto probe = scaled(hx, 1 / row_map.global_norm(x));
    auto size = row_map.global_norm(probe);
    for (int step = 0; step < 3 && row_map.global_norm(probe) > least_size; ++step) {
      probe = times(scaled(probe, 1 / row_map.global_norm(probe)));
      size = std::max(size, row_map.global_norm(probe));
    }
    const auto looseness = size > 0 ? std::max(1.0, scale / size) : 1;
    return Facts{
        .scale = scale,
        .looseness = looseness,
        .complex = row_map.ranks().allreduce_or(std::ranges::any_of(shifts, &Matrix::is_complex)) ||
                   std::ranges::any_of(terms, [](const Term& t) { return t.coefficient.imag() != 0; }),
        .hermitian = gap <= structure_tolerance * scale,
        .asymmetry = {worst, worst},
        .centre = centre,
        .diagonal = {centre, centre},
        .off_diagonal = {-scale, scale},
        .spectrum = {-scale, scale},
        .storage = Storage::polynomial,
        .least_weight = least_weight_of(row_map, x, hx, scale / looseness)};
  });
}

Filter::Filter(std::vector<Matrix> shifts, const std::vector<Term>& terms) {
  if (shifts.empty()) refuse("a filter needs 1 to ", max_shifts, " shifts, not 0");
  auto data = std::make_shared<FilterData>();
  row_map_of_shifts(shifts).ranks().together([&] {
    if (shifts.size() > max_shifts)
      refuse("a filter needs 1 to ", max_shifts, " shifts, not ", shifts.size());
    check_shifts(shifts);
    data->terms = checked_terms(terms, shifts.size());
  });
  data->shifts = std::move(shifts);
  data_ = std::move(data);
}

Filter Filter::polynomial(Matrix shift, const std::vector<Complex>& coefficients) {
  std::vector<Term> terms(coefficients.size());
  for (std::size_t power = 0; power < terms.size(); ++power) {
    terms[power] = {{static_cast<std::uint32_t>(power)}, coefficients[power]};
  }
  return {{std::move(shift)}, terms};
}

std::size_t Filter::size() const { return data_->shifts.front().size(); }
const Names& Filter::names() const& { return data_->shifts.front().names(); }

std::size_t Filter::degree() const { return degree_of(data_->terms); }

Matrix Filter::expand() const {
  const auto row_map = row_map_of_shifts(data_->shifts);
  const auto expansion = [&] {
    auto entries = horner(
        std::span(data_->terms), 0, [&](Complex c) { return identity(row_map, c); },
        [&](std::size_t k, const SparseMatrix& m) {
          return product(Access::data(data_->shifts[k]).entries(), m);
        },
        [](SparseMatrix& m, const SparseMatrix& other) { m = sum(m, other); });
    check_finite(entries, "the expanded filter's entry", names());
    const auto width = geodesic_width(entries, *data_->network(), {}, names());
    return Access::matrix(share(std::move(entries)), names(), Symmetry::unknown, data_->network(), width);
  };
  return row_map.ranks().together([&] { return data_->known_expansion.get(row_map.ranks(), expansion); });
}

}  // namespace agents
