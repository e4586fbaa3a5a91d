#include "model/facts.hpp"

#include <algorithm>
#include <bit>
#include <mutex>

#include "algebra/vector_operations.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// The largest |H(i,j) - conj H(j,i)|, and where.
struct Skew {
  double size = 0;
  std::pair<std::uint64_t, std::uint64_t> place{};

  /// Becomes the largest on any rank.
  void join(const Ranks& ranks) {
    const auto most = ranks.allreduce_max(size);
    const auto found = ranks.broadcast_first(
        size == most ? MessageBuffer{static_cast<double>(place.first), static_cast<double>(place.second)}
                     : MessageBuffer());
    MessageReader in(found);
    *this = {most, {in.whole(), in.whole()}};
  }
  void see(std::uint64_t i, std::uint64_t j, Complex difference) {
    if (difference == 0.0 || std::abs(difference) <= size) return;
    size = std::abs(difference);
    place = {i, j};
  }
};

/// H - H*
SparseMatrix skew_part(const SparseMatrix& h) {
  auto mirror = adjoint(h);
  mirror.values = scaled(mirror.values, -1);
  return sum(h, mirror);
}

/// Meets each entry's mirror by walking a cursor down every row, with no transpose. Gives up as soon as
/// the skew passes `limit`.
Skew measure_skew(const SparseMatrix& h, double limit) {
  Skew skew;
  if (h.halo) {
    const auto part = skew_part(h);
    part.for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) { skew.see(i, j, part.values[k]); });
    skew.join(h.ranks());
    return skew;
  }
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

  void see(const SparseMatrix& h, Index i) {
    const auto real = h.values.real();
    Complex centre;
    double radius = 0;
    auto off = off_diagonal;
    auto balance = imbalance;
    const auto row = h.global(i);
    for (auto k = h.starts[i], end = h.starts[i + 1]; k < end; ++k) {
      if (h.columns[k] == i) {
        centre = h.values[k];
      } else {
        radius += h.magnitude(k);
        off.cover(real[k], real[k]);
        const auto j = h.global(h.columns[k]);
        const auto hash = mix(std::bit_cast<std::uint64_t>(real[k]) +
                              (std::rotl(std::min(row, j), 32) + std::max(row, j)) * 0xd6e8feb86659fd93);
        balance += j < row ? -hash : hash;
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
  void join_ranks(const RowMap& row_map) {
    for (auto* const interval : {&diagonal, &off_diagonal, &spectrum, &coupling})
      *interval = row_map.global_hull(*interval);
    largest_sum = row_map.ranks().allreduce_max(largest_sum);
    imbalance = row_map.ranks().allreduce_count(imbalance);
  }
};

/// Where H differs from its adjoint by more than a share of the lesser of two rows. A few huge rows must
/// not excuse the others.
Skew skew_within_rows(const SparseMatrix& h, double share) {
  const auto part = skew_part(h);
  const auto sizes = part.extended(row_sums(magnitudes(h)));
  Skew skew;
  part.for_each([&](Index i, Index j, Index k) {
    if (part.magnitude(k) > share * std::min(sizes[i], sizes[j]))
      skew.see(part.global(i), part.global(j), part.values[k]);
  });
  skew.join(h.ranks());
  return skew;
}

double largest_column_sum(const SparseMatrix& h) {
  std::vector<double> sums(h.extent());
  for (std::size_t k = 0; k < h.count(); ++k) sums[h.columns[k]] += h.magnitude(k);
  if (h.halo) h.halo->collect(sums, std::plus());
  return h.row_map().global_range(std::span(sums).first(h.size())).high;
}

/// The same rows on any number of ranks. `describe(row, sample)` appends a row's numbers.
MessageBuffer sample_rows(const RowMap& row_map, FunctionRef<void(Index, MessageBuffer&)> describe) {
  constexpr std::uint64_t sampled_rows = 256;  // enough for a mean within a tenth
  const auto stride = row_map.total() / sampled_rows | 1;
  MessageBuffer sample;
  for (auto i = (stride - row_map.first() % stride) % stride; i < row_map.size(); i += stride)
    describe(static_cast<Index>(i), sample);
  return row_map.ranks().allgather(std::move(sample));
}

/// Of the sizes that are not 0.
double quantile(std::vector<double> sizes, double share, double otherwise) {
  std::erase(sizes, 0.0);
  std::ranges::sort(sizes);
  return sizes.empty() ? otherwise
                       : sizes[static_cast<std::size_t>(share * static_cast<double>(sizes.size()))];
}

constexpr double light_share = 1.0 / 32;  ///< a few stray rows do not set the floor

double as_weight(double size, double scale) {
  constexpr double least = 1e-100;  // squares of residuals stay in range
  return scale > 0 ? std::clamp(size / scale, least, 1.0) : 1;
}

}  // namespace

double least_weight_of(const RowMap& row_map, const Vector& x, const Vector& hx, double scale) {
  // An entry of H x is its row's length times a normal deviate, of which an eighth lie below a sixth.
  constexpr double low_share = 0.125, low_deviate = 0.16;
  const auto sample =
      sample_rows(row_map, [&](Index i, MessageBuffer& to) { to.push_back(std::abs(hx[i])); });
  const auto typical_entry = row_map.global_norm(x) / std::sqrt(static_cast<double>(row_map.total()));
  return as_weight(quantile({sample.begin(), sample.end()}, low_share, scale) / low_deviate / typical_entry,
                   scale);
}

std::pair<double, double> usual_size_and_weight(std::vector<double> sizes, double scale) {
  const auto light = quantile(sizes, light_share, scale);
  return {quantile(std::move(sizes), 0.5, scale), as_weight(light, scale)};
}

Facts facts_of(const SparseMatrix& h, const Team& team) {
  RowSurvey rows;
  std::mutex mutex;
  team.run(h.size(), h.count(), [&](std::size_t begin, std::size_t end) {
    RowSurvey part;
    for (auto i = begin; i < end; ++i) part.see(h, static_cast<Index>(i));
    const std::scoped_lock lock(mutex);
    rows.join(part);
  });
  const auto row_map = h.row_map();
  rows.join_ranks(row_map);
  const bool complex = row_map.any_complex(h.values);
  auto skew =
      rows.imbalance == 0 && !complex ? Skew{} : measure_skew(h, structure_tolerance * rows.largest_sum);
  const auto columns = skew.size == 0 ? rows.largest_sum : largest_column_sum(h);
  const auto scale = std::min(rows.largest_sum, columns);
  if (!is_in_range(std::max(rows.largest_sum, columns)) || !is_in_range(scale)) {
    refuse("the matrix's absolute row and column sums must lie between 1e-300 and 1e300; rescale it");
  }
  bool hermitian = skew.size <= structure_tolerance * scale;
  if (hermitian && skew.size > 0) {
    const auto within = skew_within_rows(h, structure_tolerance);
    hermitian = within.size == 0;
    if (!hermitian) skew.place = within.place;
  }
  const auto sample = sample_rows(row_map, [&](Index i, MessageBuffer& to) {
    RowSurvey row;
    row.see(h, i);
    to.insert(to.end(), {row.largest_sum, row.diagonal.low, row.coupling.low});
  });
  std::vector<double> row_sizes;
  std::vector<double> light_sizes;
  for (std::size_t k = 0; k < sample.size(); k += 3) {
    const auto [size, coupling] = std::pair(row_sizes.emplace_back(sample[k]), sample[k + 2]);
    // A penalty on the diagonal may sit on most rows, and says nothing of the others.
    light_sizes.push_back(coupling > 0 ? std::min(size, 2 * coupling) : size);
  }
  constexpr double penalty = 1e3;  // times both the rest of its row and a light row
  const auto light = quantile(light_sizes, light_share, scale);
  double typical_diagonal = 0;
  double typical_coupling = 0;
  double samples = 0;
  for (std::size_t k = 0; k < sample.size(); k += 3) {
    if (sample[k] > penalty * std::max(sample[k + 2], light)) continue;
    typical_diagonal += (sample[k + 1] - typical_diagonal) / ++samples;
    typical_coupling += (sample[k + 2] - typical_coupling) / samples;
  }
  return {
      .scale = scale > 0 ? scale : 1,
      .complex = complex,
      .hermitian = hermitian,
      .self_adjoint = skew.size == 0,
      .asymmetry = skew.place,
      .centre = (rows.diagonal.low + rows.diagonal.high) / 2,
      .diagonal = rows.diagonal,
      .off_diagonal = rows.off_diagonal,
      .spectrum = rows.spectrum,
      .weakest_coupling = rows.coupling.low,
      .size = static_cast<double>(row_map.total()),
      .entries = row_map.ranks().allreduce_sum(static_cast<double>(h.count())),
      .typical_diagonal = typical_diagonal,
      .typical_coupling = typical_coupling,
      .usual_scale = std::min(quantile(row_sizes, 0.5, scale), penalty * quantile(light_sizes, 0.5, scale)),
      .least_weight = as_weight(light, scale),
      .strongest_coupling = rows.coupling.high};
}

bool is_hermitian_within(const SparseMatrix& h, double share) { return skew_within_rows(h, share).size == 0; }

std::optional<SparseMatrix> symmetric_but_for_rounding(const SparseMatrix& a) {
  auto mean = adjoint(a);
  bool differs = mean.starts != a.starts;
  for (std::size_t k = 0; k < a.count() && !differs; ++k) {
    const auto [least, most] = std::minmax({a.values.real()[k], mean.values.real()[k]});
    differs = mean.global(mean.columns[k]) != a.global(a.columns[k]) ||
              most - least > structure_tolerance * std::abs(most);
    mean.values.real()[k] = std::midpoint(least, most);
  }
  if (a.ranks().allreduce_or(differs)) return std::nullopt;
  return mean;
}

std::optional<std::vector<double>> symmetrising_weights(const SparseMatrix& h) {
  // Rounding grows along the search's paths, so the test is looser than for plain symmetry.
  constexpr double agreement = 1e-11;
  constexpr double widest_range = 1e8;  // their roots then cost a residual at most four digits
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
