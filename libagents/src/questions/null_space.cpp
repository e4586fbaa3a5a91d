#include "questions/null_space.hpp"

namespace agents::detail {
namespace {

/// Whether no entry off the diagonal has the sign of one on it.
bool has_laplacian_signs(const Facts& facts) {
  return facts.has_entries() && !facts.complex &&
         ((facts.diagonal.low >= 0 && facts.off_diagonal.high <= 0) ||
          (facts.diagonal.high <= 0 && facts.off_diagonal.low >= 0));
}

/// Whether each diagonal entry is 0 or of one size, as in a normalized Laplacian.
bool may_be_normalized(const Problem& h) {
  if (!has_laplacian_signs(h.facts())) return false;
  const auto size = std::max(h.facts().diagonal.high, -h.facts().diagonal.low);
  bool differs = false;
  for (Index i = 0; i < h.entries().size() && !differs; ++i) {
    const auto own = std::abs(h.entries().diagonal(i).real());
    differs = own != 0 && own < size * (1 - structure_tolerance);
  }
  return !h.row_map().ranks().allreduce_or(differs);
}

/// The null vector of an unweighted graph's normalized Laplacian.
Vector roots_of_degrees(const SparseMatrix& a) {
  std::vector<double> roots(a.size());
  for (Index i = 0; i < a.size(); ++i)
    roots[i] = std::sqrt(std::max(static_cast<double>(a.row(i).size()) - 1, 1.0));
  return roots;
}

/// H y, with 0 in each row where that is only rounding.
Vector beyond_rounding(const Problem& h, const Vector& y) {
  constexpr double unit = std::numeric_limits<double>::epsilon();
  Vector sizes;
  auto image = h.as<Matrix>() ? product(h.entries(), y, h.team(), &sizes) : h.times(y);
  Vector rest = h.row_map().constant(0);
  for (Index i = 0; i < rest.size(); ++i) {
    constexpr double per_value = 4;  // roundings in making an entry and its factor
    const auto rounding =
        h.as<Matrix>() ? (per_value + static_cast<double>(h.entries().row(i).size())) * unit * sizes.real()[i]
                       : least_residual * h.facts().scale * y.real()[i];
    const auto size = image.is_complex() ? std::abs(image[i]) : std::abs(image.real()[i]);
    if (size > rounding) rest.real()[i] = std::copysign(size, image.real()[i]);
  }
  return rest;
}

}  // namespace

NullSpace::NullSpace(const Runner& runner, const Problem& problem)
    : row_map_(problem.row_map()),
      names_(problem.names()),
      components_(problem.search().roots == 1 ? Classes{1} : weak_components(problem.pattern())) {
  std::vector is_open(components_.count, true);
  right_ = guess(problem, is_open);
  const auto search_where_open = [&] {
    if (std::ranges::count(is_open, true) > 0 && may_be_normalized(problem))
      search(runner, problem, is_open, right_);
  };
  if (problem.facts().hermitian) {
    search_where_open();
    left_ = right_;
  } else if (problem.as<Matrix>()) {
    const auto adjoint = problem.derived(Access::data(*problem.as<Matrix>()).adjoint());
    left_ = guess(adjoint, is_open);
    search(runner, problem, left_.is_known, right_);
    search(runner, adjoint, right_.is_known, left_);
  } else {
    left_ = {row_map_.constant(0), std::vector(components_.count, false)};
  }
  dimension_ = static_cast<std::size_t>(std::ranges::count(right_.is_known, true));
  if (!empty()) choose_grounds();
}

std::vector<double> NullSpace::totals(FunctionRef<double(std::size_t)> term) const {
  std::vector<double> sums(components_.count);
  for (std::size_t i = 0; i < row_map_.size(); ++i) sums[component_of(i)] += term(i);
  row_map_.ranks().allreduce(sums);
  return sums;
}

std::vector<Complex> NullSpace::overlaps(const Vectors& y, const Vector& x) const {
  if (components_.count == 1) return {row_map_.global_dot(y.values, x)};
  const auto real = totals([&](std::size_t i) { return y.values.real()[i] * x.real()[i]; });
  std::vector<Complex> sums(real.begin(), real.end());
  if (!row_map_.any_complex(x)) return sums;
  const auto imag = totals([&](std::size_t i) { return y.values.real()[i] * x[i].imag(); });
  for (std::size_t c = 0; c < sums.size(); ++c) sums[c].imag(imag[c]);
  return sums;
}

void NullSpace::remove(Vector& x, const Vectors& y, std::span<const Complex> amounts) const {
  if (components_.count == 1) return add_multiple(x, -amounts.front(), y.values);
  if (std::ranges::any_of(amounts, [](Complex amount) { return amount.imag() != 0; }) && !x.is_complex())
    x = {{x.real().begin(), x.real().end()}, std::vector<double>(x.size())};
  for (std::size_t i = 0; i < x.size(); ++i) {
    const auto part = amounts[component_of(i)] * y.values.real()[i];
    x.real()[i] -= part.real();
    if (x.is_complex()) x.imag()[i] -= part.imag();
  }
}

void NullSpace::adopt(Vectors& found, const Vector& candidate, const std::vector<bool>& holds) const {
  if (std::ranges::count(holds, true) == 0) return;
  auto factors = totals([&](std::size_t i) { return square(candidate.real()[i]); });
  for (Index c = 0; c < components_.count; ++c) {
    factors[c] = holds[c] && !found.is_known[c] && factors[c] > 0 ? 1 / std::sqrt(factors[c]) : 0;
    if (factors[c] > 0) found.is_known[c] = true;
  }
  for (std::size_t i = 0; i < candidate.size(); ++i)
    found.values.real()[i] += factors[component_of(i)] * candidate.real()[i];
}

NullSpace::Vectors NullSpace::guess(const Problem& h, std::vector<bool>& is_open) const {
  Vectors found{row_map_.constant(0), std::vector(components_.count, false)};
  const bool has_signs = has_laplacian_signs(h.facts());
  const double sign = h.facts().diagonal.low >= 0 ? 1 : -1;
  const auto consider = [&](const Vector& y) {
    const auto rest = beyond_rounding(h, y);
    const auto above = totals([&](std::size_t i) { return sign * rest.real()[i] > 0 ? 1.0 : 0.0; });
    const auto below = totals([&](std::size_t i) { return sign * rest.real()[i] < 0 ? 1.0 : 0.0; });
    std::vector<bool> holds(components_.count);
    for (Index c = 0; c < components_.count; ++c) {
      holds[c] = above[c] + below[c] == 0;
      // With those signs, a positive y whose image has the diagonal's sign shows that H is definite.
      if (holds[c] || (has_signs && below[c] == 0)) is_open[c] = false;
    }
    adopt(found, y, holds);
  };
  const auto any_open = [&] { return std::ranges::count(is_open, true) > 0; };
  consider(row_map_.constant(1));
  const auto& sizes = Access::data(h.matrices().front()).provenance().extreme_sizes;
  if (any_open() && row_map_.any_given(sizes)) consider(sizes);
  if (any_open() && may_be_normalized(h)) consider(roots_of_degrees(h.entries()));
  return found;
}

void NullSpace::search(const Runner& runner, const Problem& h, const std::vector<bool>& wanted,
                       Vectors& found) const {
  auto start = row_map_.constant(0);
  for (std::size_t i = 0; i < start.size(); ++i)
    start.real()[i] = wanted[component_of(i)] && !found.is_known[component_of(i)] ? 1 : 0;
  if (h.facts().complex || !row_map_.all_usable(start)) return;
  auto options = side_options(runner.options());
  options.tolerance = rounding_residual;
  options.max_iterations = Options().max_iterations;
  Runner side(runner.side_engine(), options, row_map_);
  const auto answer = execute(side, h.unweighed(), {Projection{0}}, {block_of(start)});
  if (!has_settled(answer.ending) || answer.pairs.empty()) return;
  const auto y = masked(answer.pairs.front().vector, start);
  const auto image = scaled(h.times(y), 1 / h.facts().scale);
  const auto squares = totals([&](std::size_t i) { return square(y.real()[i]); });
  const auto rests = totals([&](std::size_t i) { return square(image.real()[i]); });
  std::vector<bool> holds(components_.count);
  // On a regular component only rounding is left, whose residual is as large as itself.
  for (Index c = 0; c < components_.count; ++c)
    holds[c] = rests[c] < square(Options().tolerance) * squares[c];
  adopt(found, y, holds);
  found.is_exact = false;
}

void NullSpace::choose_grounds() {
  const auto size = [&](std::size_t i) {
    return std::abs(right_.values.real()[i] * (left_.is_known[component_of(i)] ? left_.values.real()[i] : 1));
  };
  std::vector<double> largest(components_.count);
  for (std::size_t i = 0; i < row_map_.size(); ++i)
    largest[component_of(i)] = std::max(largest[component_of(i)], size(i));
  row_map_.ranks().allreduce(largest, 0);
  // The numbers are negated, so that their maximum gives the first.
  std::vector<double> first(components_.count, -HUGE_VAL);
  const auto number = [&](std::size_t i) { return -static_cast<double>(row_map_.first() + i); };
  for (std::size_t i = 0; i < row_map_.size(); ++i) {
    const auto c = component_of(i);
    if (right_.is_known[c] && size(i) == largest[c]) first[c] = std::max(first[c], number(i));
  }
  row_map_.ranks().allreduce(first, 0);
  grounds_ = row_map_.constant(0);
  for (std::size_t i = 0; i < row_map_.size(); ++i)
    grounds_.real()[i] = first[component_of(i)] == number(i) ? 1 : 0;
}

std::optional<Vector> NullSpace::in_range(const Vector& b, double tolerance, std::string_view what) const {
  const auto parts = overlaps(left_, b);
  const auto length = row_map_.global_norm(b);
  double outside = 0;
  for (const auto part : parts) outside = std::hypot(outside, std::abs(part));
  constexpr double iterated_error = 1e-6;  // of a null vector whose residual is at rounding level
  if (outside > length * std::max(tolerance, left_.is_exact ? rounding_residual : iterated_error)) {
    const auto worst = static_cast<Index>(
        std::ranges::max_element(parts, {}, [](Complex part) { return std::abs(part); }) - parts.begin());
    double first = HUGE_VAL;
    Interval entries;
    for (std::size_t i = 0; i < b.size(); ++i) {
      if (component_of(i) != worst) continue;
      first = std::min(first, static_cast<double>(row_map_.first() + i));
      entries.cover(left_.values.real()[i], left_.values.real()[i]);
    }
    entries = row_map_.global_hull(entries);
    const auto vertex = static_cast<std::uint64_t>(row_map_.ranks().allreduce_min(first));
    const auto size = totals([](std::size_t /*i*/) { return 1.0; })[worst];
    refuse(
        Error::Code::no_solution, what,
        " has no solution: the matrix is singular on the component of vertex ",
        row_map_.broadcast_name(vertex, names_), " (", static_cast<std::uint64_t>(size),
        size == 1 ? " vertex), " : " vertices), ",
        entries.width() == 0
            ? text("so the values there must sum to 0, and they sum to ", parts[worst] / entries.high)
            : text(
                  "so the values there must be orthogonal to the null vector of its adjoint, and a share of ",
                  std::abs(parts[worst]) / length, " lies along that"));
  }
  if (!left_.is_exact || outside <= least_residual * length) return std::nullopt;
  auto rest = b;
  remove(rest, left_, parts);
  return rest;
}

}  // namespace agents::detail
