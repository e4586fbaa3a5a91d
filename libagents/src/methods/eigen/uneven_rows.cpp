#include "methods/eigen/uneven_rows.hpp"

namespace agents::detail {

template <Number T>
UnevenRows<T>::UnevenRows(const LocalProblem<T>& problem)
    : site_(problem.site),
      a_(problem.a),
      light_(std::max(problem.goal.sharpness.least_weight * problem.goal.scale, std::abs(problem.a.shift))),
      is_uneven_(rounding_share(problem.goal.sharpness.least_weight) < 1),
      diagonal_(is_uneven_ ? site_.size() : 0) {
  if (is_uneven_) site_.update([this](auto i) { diagonal_[i] = a_.diagonal(i); });
}

template <Number T>
Task<std::vector<double>> UnevenRows<T>::sizes(Block<T> x) {
  std::vector<double> result(x.width);
  if (!is_uneven_) co_return result;
  const auto measure = [&, shift = std::real(a_.shift)](std::size_t begin, std::size_t end, double* sums) {
    std::fill_n(sums, 2 * x.width, 0.0);
    for (auto i = begin; i < end; ++i) {
      for (std::size_t j = 0; j < x.width; ++j) {
        sums[j] += square(diagonal_[i] + shift) * square(x[i][j]);
        sums[x.width + j] += square(x[i][j]);
      }
    }
  };
  site_.sweep(Pass{measure, 2 * x.width});
  co_await site_.reduce();
  for (std::size_t j = 0; j < x.width; ++j)
    result[j] = std::sqrt(site_.totals()[j] / site_.totals()[x.width + j]);
  co_return result;
}

template <Number T>
Task<> UnevenRows<T>::relax(Block<T> x) {
  constexpr double heavy = 1e4;     // times a light row
  constexpr double dominant = 10;   // times the rest of its own row
  constexpr double swamping = 100;  // the heavy rows' part of A x, beside a light row's
  if (!is_uneven_) co_return;
  const auto any = co_await site_.maximum([&](auto i) { return std::abs(diagonal_[i]); });
  if (any[0] < heavy * light_) co_return;
  Workspace<double> work(site_, 2);
  auto *const ones = work[0], *const sums = work[1];
  site_.update([=](auto i) { ones[i] = 1; });
  co_await a_.apply_majorant(Side::forward, ones, sums);
  const auto is_fixed = [&](std::size_t i) {
    const auto size = std::abs(diagonal_[i]);
    return size >= heavy * light_ && size >= dominant * (sums[i] - size);
  };
  const auto parts = co_await site_.sum([&](auto i) {
    double length = 0;
    for (std::size_t j = 0; j < x.width; ++j) length += square(x[i][j]);
    return std::array{is_fixed(i) ? square(diagonal_[i]) * length : 0, length};
  });
  if (parts[0] <= square(swamping * light_) * parts[1]) co_return;

  OwnedBlock<T> rest(site_, x.width);
  OwnedBlock<T> image(site_, x.width);
  const auto [from, to] = std::pair(rest.all(), image.all());
  site_.update([&](auto i) {
    for (std::size_t j = 0; j < x.width; ++j) from[i][j] = is_fixed(i) ? T{} : x[i][j];
  });
  co_await a_.apply(Side::forward, from, to, {});
  // A trace of the start stays, in case a wanted vector lives there after all.
  site_.update([&](auto i) {
    for (std::size_t j = 0; j < x.width && is_fixed(i); ++j)
      x[i][j] = (light_ * x[i][j] - to[i][j]) / diagonal_[i];
  });
}

template class UnevenRows<double>;
template class UnevenRows<Complex>;

}  // namespace agents::detail
