#include "algebra/sparse/csr_matrix.hpp"

#include "support/fused.hpp"

namespace agents::detail {
namespace {

/// Four entries at a time, the last of them padded with zeros: fewer branches, and four short chains of
/// sums.
void multiply_one(const CsrMatrix<double>& a, const double* x, Block<double> y, std::size_t begin,
                  std::size_t end) {
  static constexpr std::array<double, 8> present{1, 1, 1, 1, 0, 0, 0, 0};
  const auto* const column = a.columns.data();
  const auto* const value = a.values.data();
  const auto* const at = a.starts.data();
  const auto entries = a.count();
  for (auto row = begin; row < end; ++row) {
    Four::Value part{};
    std::size_t k = at[row];
    const std::size_t stop = at[row + 1];
    for (; k + 4 < stop; k += 4)
      part += Four::at(value + k) *
              Four::Value{x[column[k]], x[column[k + 1]], x[column[k + 2]], x[column[k + 3]]};
    if (k + 4 <= entries) {
      part += Four::at(&present[k + 4 - stop]) * Four::at(value + k) *
              Four::Value{x[column[k]], x[column[k + 1]], x[column[k + 2]], x[column[k + 3]]};
    } else {
      for (std::size_t lane = 0; k < stop; ++k, ++lane) part[lane] += value[k] * x[column[k]];
    }
    *y[row] = (part[0] + part[1]) + (part[2] + part[3]);
  }
}

}  // namespace

template <Number T>
template <Scalar S>
void CsrMatrix<T>::multiply(Block<S> x, Block<S> y, std::size_t begin, std::size_t end) const {
  if constexpr (std::same_as<S, double>) {
    if (x.pitch == 1) return run_vectorised(end - begin, [&] { multiply_one(*this, x.data, y, begin, end); });
  }
  sum_rows(x, y, begin, end,
           [at = starts.data(), column = columns.data(), value = values.data()](std::size_t row,
                                                                                const auto& term) {
             for (auto k = at[row], stop = at[row + 1]; k < stop; ++k) term(value[k], column[k]);
           });
}

template void CsrMatrix<double>::multiply(Block<double>, Block<double>, std::size_t, std::size_t) const;
template void CsrMatrix<double>::multiply(Block<float>, Block<float>, std::size_t, std::size_t) const;
template void CsrMatrix<Complex>::multiply(Block<Complex>, Block<Complex>, std::size_t, std::size_t) const;

}  // namespace agents::detail
