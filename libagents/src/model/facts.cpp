#include "model/facts.hpp"

#include <algorithm>
#include <bit>
#include <mutex>

#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// The largest |H(i,j) - conj H(j,i)|, and where.
struct Skew {
  double size = 0;
  std::pair<Index, Index> place{};

  void see(Index i, Index j, Complex difference) {
    if (difference == 0.0 || std::abs(difference) <= size) return;
    size = std::abs(difference);
    place = {i, j};
  }
};

/// Meets each entry's mirror by walking a cursor down every row, with no transpose. Gives up as soon as
/// the skew passes `limit`.
Skew measure_skew(const Sparse& h, double limit) {
  Skew skew;
  std::vector<Index> cursor(h.starts.begin(), h.starts.end() - 1);
  for (Index i = 0; i < h.size() && skew.size <= limit; ++i) {
    for (auto k = cursor[i], end = h.starts[i + 1]; k < end; ++k) {
      const auto j = h.columns[k];
      if (j <= i) {
        skew.see(i, j, j == i ? Complex(0, 2 * h.values[k].imag()) : h.values[k]);
        continue;
      }
      auto& m = cursor[j];
      const auto mirror_end = h.starts[j + 1];
      for (; m < mirror_end && h.columns[m] < i; ++m) skew.see(j, h.columns[m], h.values[m]);
      const bool mirrored = m < mirror_end && h.columns[m] == i;
      skew.see(i, j, mirrored ? h.values[k] - std::conj(h.values[m++]) : h.values[k]);
    }
  }
  return skew;
}

/// Extremes and whole numbers only, so that the split between threads cannot change a bit.
struct RowSurvey {
  Interval diagonal{};
  Interval off_diagonal{};
  Interval spectrum{};
  Interval coupling{};
  double largest_sum = 0;
  /// Each entry adds a hash of itself above the diagonal, and subtracts its mirror's below. A total of 0
  /// shows that a real H is symmetric with no scattered reads, and errs once in 2^64 times.
  std::uint64_t imbalance = 0;

  void see(const Sparse& h, Index i) {
    const auto real = h.values.real();
    Complex centre;
    double radius = 0;
    auto off = off_diagonal;
    auto balance = imbalance;
    for (auto k = h.starts[i], end = h.starts[i + 1]; k < end; ++k) {
      if (h.columns[k] == i) {
        centre = h.values[k];
      } else {
        radius += h.magnitude(k);
        off.cover(real[k], real[k]);
        const std::uint64_t j = h.columns[k];
        const auto hash =
            mix(std::bit_cast<std::uint64_t>(real[k]) +
                (std::min<std::uint64_t>(i, j) << 32 | std::max<std::uint64_t>(i, j)) * 0xd6e8feb86659fd93);
        balance += j < i ? -hash : hash;
      }
    }
    off_diagonal = off;
    imbalance = balance;
    diagonal.cover(centre.real(), centre.real());
    spectrum.cover(centre.real() - radius, centre.real() + radius);
    coupling.cover(radius, radius);
    largest_sum =
        std::max(largest_sum, radius + (centre.imag() == 0 ? std::abs(centre.real()) : std::abs(centre)));
  }

  void join(const RowSurvey& other) {
    diagonal.cover(other.diagonal.low, other.diagonal.high);
    off_diagonal.cover(other.off_diagonal.low, other.off_diagonal.high);
    spectrum.cover(other.spectrum.low, other.spectrum.high);
    coupling.cover(other.coupling.low, other.coupling.high);
    largest_sum = std::max(largest_sum, other.largest_sum);
    imbalance += other.imbalance;
  }
};

/// Where H differs from its adjoint by more than rounding beside the lesser of two rows. A few huge rows must
/// not excuse the others.
std::optional<std::pair<Index, Index>> skew_within_rows(const Sparse& h) {
  const auto sizes = row_sums(magnitudes(h));
  std::optional<std::pair<Index, Index>> place;
  h.for_each([&](Index i, Index j, Index k) {
    const auto mirror = h.find(j, i);
    const auto difference = h.values[k] - (mirror ? std::conj(h.values[*mirror]) : 0);
    if (std::abs(difference) > structure_tolerance * std::min(sizes[i], sizes[j])) place = {i, j};
  });
  return place;
}

double largest_column_sum(const Sparse& h) {
  std::vector<double> sums(h.size());
  for (std::size_t k = 0; k < h.count(); ++k) sums[h.columns[k]] += h.magnitude(k);
  return std::ranges::max(sums);
}

}  // namespace

Facts study(const Sparse& h, const Team& team) {
  RowSurvey rows;
  std::mutex mutex;
  team.run(h.size(), h.count(), [&](std::size_t begin, std::size_t end) {
    RowSurvey part;
    for (auto i = begin; i < end; ++i) part.see(h, static_cast<Index>(i));
    const std::scoped_lock lock(mutex);
    rows.join(part);
  });
  auto skew = rows.imbalance == 0 && !h.values.is_complex()
                  ? Skew{}
                  : measure_skew(h, structure_tolerance * rows.largest_sum);
  const auto columns = skew.size == 0 ? rows.largest_sum : largest_column_sum(h);
  const auto scale = std::min(rows.largest_sum, columns);
  if (std::max(rows.largest_sum, columns) > 1e300 || (scale > 0 && scale < 1e-300)) {
    refuse("the matrix's absolute row and column sums must lie between 1e-300 and 1e300; rescale it");
  }
  bool hermitian = skew.size <= structure_tolerance * scale;
  if (hermitian && skew.size > 0) {
    const auto place = skew_within_rows(h);
    hermitian = !place;
    skew.place = place.value_or(skew.place);
  }
  const auto stride = h.size() / 256 | 1;
  const auto samples = std::ceil(static_cast<double>(h.size()) / stride);
  double typical_diagonal = 0;
  double typical_coupling = 0;
  std::vector<double> row_sizes;
  for (Index i = 0; i < h.size(); i += stride) {
    RowSurvey row;
    row.see(h, i);
    if (row.largest_sum > 0) row_sizes.push_back(row.largest_sum);
    typical_diagonal += row.diagonal.low / samples;
    typical_coupling += row.coupling.low / samples;
  }
  std::ranges::sort(row_sizes);
  return {.scale = scale > 0 ? scale : 1,
          .complex = h.values.is_complex(),
          .hermitian = hermitian,
          .self_adjoint = skew.size == 0,
          .asymmetry = skew.place,
          .centre = (rows.diagonal.low + rows.diagonal.high) / 2,
          .diagonal = rows.diagonal,
          .off_diagonal = rows.off_diagonal,
          .spectrum = rows.spectrum,
          .weakest_coupling = rows.coupling.low,
          .size = static_cast<double>(h.size()),
          .entries = static_cast<double>(h.count()),
          .typical_diagonal = typical_diagonal,
          .typical_coupling = typical_coupling,
          .usual_scale = row_sizes.empty() ? scale : row_sizes[row_sizes.size() / 2]};
}

std::optional<Sparse> symmetric_but_for_rounding(const Sparse& a) {
  auto mean = adjoint(a);
  if (mean.starts != a.starts || mean.columns != a.columns) return std::nullopt;
  for (std::size_t k = 0; k < a.count(); ++k) {
    const auto [least, most] = std::minmax({a.values.real()[k], mean.values.real()[k]});
    if (most - least > structure_tolerance * std::abs(most)) return std::nullopt;
    mean.values.real()[k] = std::midpoint(least, most);
  }
  return mean;
}

std::optional<std::vector<double>> symmetrising_weights(const Sparse& h) {
  // Rounding grows along the search's paths, so the test is looser than for plain symmetry.
  constexpr double agreement = 1e-11;
  constexpr double widest_range = 1e8;
  std::vector<double> weights(h.size());
  std::vector<Index> queue;
  for (Index root = 0; root < h.size(); ++root) {
    if (weights[root] > 0) continue;
    weights[root] = 1;
    queue.assign(1, root);
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const auto i = queue[next];
      for (auto k = h.starts[i]; k < h.starts[i + 1]; ++k) {
        const auto j = h.columns[k];
        const auto mirror = h.find(j, i);
        if (!mirror) return std::nullopt;
        // w(i) H(i,j) = w(j) conj H(j,i), in a form that cannot overflow.
        const auto size = h.magnitude(*mirror);
        const auto wanted = weights[i] * (h.values[k] / size) * (h.values[*mirror] / size);
        if (weights[j] == 0) {
          if (!(wanted.real() > 1 / widest_range && wanted.real() < widest_range)) return std::nullopt;
          weights[j] = wanted.real();
          queue.push_back(j);
        }
        if (!(std::norm(wanted / weights[j] - 1.0) <= agreement * agreement)) return std::nullopt;
      }
    }
  }
  const auto [least, most] = std::ranges::minmax(weights);
  if (most > least * widest_range) return std::nullopt;
  for (auto& weight : weights) weight /= most;
  return weights;
}

}  // namespace agents::detail
