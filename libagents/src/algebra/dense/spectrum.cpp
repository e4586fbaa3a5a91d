#include "algebra/dense/spectrum.hpp"

#include <numeric>

#include "support/interrupt.hpp"

namespace agents::detail {
namespace {

/// The reflection whose update of the matrix is still due, and the one whose product p = A v is being made.
template <Number T>
struct Reflections {
  const T* last_v;
  const T* last_w;
  const T* v;
  T* p;
};

/// One column of A -= last_v last_w* + last_w last_v*, from the diagonal down, and its share of p. Doing both
/// in one pass halves the traffic.
template <Number T>
void update_and_multiply(T* column, DenseIndex diagonal, DenseIndex size, Reflections<T> by) {
  const auto of_v = conjugate(by.last_w[diagonal]);
  const auto of_w = conjugate(by.last_v[diagonal]);
  const auto own = by.v[diagonal];
  const auto updated = [&](DenseIndex i) { return column[i] -= of_v * by.last_v[i] + of_w * by.last_w[i]; };
  T total = std::real(updated(diagonal)) * own;
  auto i = diagonal + 1;
  if constexpr (std::same_as<T, double>) {
    Four::Value totals{};
    for (; i + 4 <= size; i += 4) {
      const Four::Value entries =
          Four::at(column + i) - (of_v * Four::at(by.last_v + i) + of_w * Four::at(by.last_w + i));
      Four::at(column + i) = entries;
      totals += entries * Four::at(by.v + i);
      Four::at(by.p + i) += own * entries;
    }
    total += (totals[0] + totals[1]) + (totals[2] + totals[3]);
  }
  for (; i < size; ++i) {
    const auto entry = updated(i);
    total += conjugate(entry) * by.v[i];
    by.p[i] += own * entry;
  }
  by.p[diagonal] += total;
}

}  // namespace

template <Number T>
HermitianSpectrum<T>::HermitianSpectrum(const Dense<T>& upper)
    : weights_(upper.rows()), values_(upper.rows()), rows_(upper.rows()) {
  const auto unit = upper.unit();
  reflections_ = {upper.rows(), upper.rows(), [&, factor = 1 / unit](DenseIndex i, DenseIndex j) {
                    return i < j ? T{} : factor * conjugate(upper(j, i));
                  }};
  diagonalise(reduce());
  std::iota(rows_.begin(), rows_.end(), 0);
  if (!std::isnan(unit)) std::ranges::stable_sort(rows_, {}, [&](DenseIndex row) { return values_[row]; });
  const auto diagonal = values_;
  std::ranges::transform(rows_, values_.begin(), [&](DenseIndex row) { return unit * diagonal[row]; });
}

template <Number T>
std::vector<double> HermitianSpectrum<T>::reduce() {
  constexpr double least_square = 1e-280;  // a shorter column is 0, beside a largest entry near 1
  constexpr DenseIndex long_column = 256;  // shorter ones take too little time to look at the clock
  auto& a = reflections_;
  const auto size = a.rows();
  std::vector<double> beside(size);
  std::vector<T> last_w(size), p(size);
  for (DenseIndex k = 0; k < size; ++k) {
    if (size - k > long_column) cancellation_point();
    const auto* const last_v = &a(0, std::max<DenseIndex>(k - 1, 0));
    for (auto i = k; k > 0 && i < size; ++i)
      a(i, k) -= conjugate(last_w[k]) * last_v[i] + conjugate(last_v[k]) * last_w[i];
    values_[k] = std::real(a(k, k));
    const auto v = a.column(k).subspan(k + 1);
    if (const auto squares = std::real(dot_of(v, v)); squares > least_square) {
      const auto first = v[0];
      beside[k] = -std::copysign(std::sqrt(squares), std::real(first));
      weights_[k] = (beside[k] - first) / beside[k];
      for (const T factor = 1.0 / (first - beside[k]); auto& value : v) value *= factor;
      v[0] = 1;
    }
    // With p = weight A v and w = p - weight (p* v) v / 2, the reflection subtracts v w* + w v* from A.
    const auto w = std::span(p).subspan(k + 1);
    std::ranges::fill(w, T{});
    run_vectorised(size - k, [k, size, entries = &a(0, 0),
                              by = Reflections<T>{last_v, last_w.data(), &a(0, k), p.data()}] {
      for (auto j = k + 1; j < size; ++j) update_and_multiply(entries + j * size, j, size, by);
    });
    for (auto& value : w) value *= weights_[k];
    add_to(w, -0.5 * weights_[k] * dot_of(w, v), v);
    last_w.swap(p);
  }
  return beside;
}

template <Number T>
void HermitianSpectrum<T>::diagonalise(std::vector<double> beside) {
  constexpr double negligible = 1e-60;  // beside a largest entry near 1, and with a square far from underflow
  constexpr int most_sweeps = 100;      // Wilkinson's shift takes about two for each eigenvalue
  auto& d = values_;
  const auto size = std::ssize(d);
  rotations_.reserve(size * size);
  const auto is_coupled = [&](DenseIndex i) {
    return std::abs(beside[i]) >
           std::numeric_limits<double>::epsilon() / 2 * (std::abs(d[i]) + std::abs(d[i + 1])) + negligible;
  };
  for (DenseIndex top = 0; top + 1 < size; ++top) {
    for (int sweep = 0; sweep < most_sweeps && is_coupled(top); ++sweep) {
      auto bottom = top + 1;
      while (bottom + 1 < size && is_coupled(bottom)) ++bottom;
      const auto half = (d[top + 1] - d[top]) / (2 * beside[top]);
      const auto shift = d[top] - beside[top] / (half + std::copysign(std::sqrt(half * half + 1), half));
      // Each rotation removes the bulge that the one below has made, and makes one a row higher.
      double pivot = d[bottom] - shift, cosine = 1, sine = 1, moved = 0;
      auto i = bottom;
      for (; i > top; --i) {
        const auto [bulge, link] = std::pair(sine * beside[i - 1], cosine * beside[i - 1]);
        const auto length = beside[i] = std::sqrt(bulge * bulge + pivot * pivot);
        if (length < square(negligible)) break;
        std::tie(cosine, sine) = std::pair(pivot / length, bulge / length);
        const auto lower = d[i] - moved;
        const auto mixed = (d[i - 1] - lower) * sine + 2 * cosine * link;
        moved = sine * mixed;
        d[i] = lower + moved;
        pivot = cosine * mixed - link;
        rotations_.push_back({i - 1, cosine, sine});
      }
      d[i] -= moved;
      if (i == top) beside[top] = pivot;
      beside[bottom] = 0;
    }
  }
}

template <Number T>
Dense<T> HermitianSpectrum<T>::vectors(std::span<const DenseIndex> places) const {
  const auto size = std::ssize(values_);
  const auto width = (places.size() + 3) / 4 * 4;
  std::vector<T> room(size * width);
  const Block z(room.data(), width);
  for (std::size_t j = 0; j < places.size(); ++j) z[rows_[places[j]]][j] = 1;
  for_each_stretch<T>(width, size, [&, z]<class L>(L /*lanes*/, std::size_t j) {
    const auto each = [](const auto& step) { unrolled<L::count>(step); };
    for (auto k = rotations_.size(); k-- > 0;) {
      each([turn = rotations_[k], z, j](auto r) {
        const typename L::Value upper = L::at(z[turn.row] + j, r);
        const typename L::Value lower = L::at(z[turn.row + 1] + j, r);
        L::at(z[turn.row] + j, r) = turn.cosine * upper + turn.sine * lower;
        L::at(z[turn.row + 1] + j, r) = turn.cosine * lower - turn.sine * upper;
      });
    }
    for (auto k = size - 1; k-- > 0;) {
      const auto* const v = reflections_.column(k).data();
      std::array<typename L::Value, L::count> along{};
      for (auto i = k + 1; i < size; ++i)
        each([&](auto r) { along[r] += conjugate(v[i]) * L::at(z[i] + j, r); });
      each([&](auto r) { along[r] *= weights_[k]; });
      for (auto i = k + 1; i < size; ++i)
        each([&, by = v[i]](auto r) { L::at(z[i] + j, r) -= by * along[r]; });
    }
  });
  return {size, std::ssize(places), [&](DenseIndex i, DenseIndex j) { return z[i][j]; }};
}

template class HermitianSpectrum<double>;
template class HermitianSpectrum<Complex>;

}  // namespace agents::detail
