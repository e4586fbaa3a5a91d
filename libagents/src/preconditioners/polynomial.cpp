#include "preconditioners/polynomial.hpp"

#include "algebra/dense/hermitian.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// A Ritz value lies within the spectrum, so the far end is taken so many times as far.
constexpr double far_margin = 1.01;

}  // namespace

// A few steps of Lanczos's recurrence. The last Ritz value and its residual bound the spectrum in practice,
// and an eigenvalue that lies beyond is magnified until `focus` hears of it.
template <Number T>
Task<bool> PolynomialPreconditioner<T>::set_up(ShiftedMap<T>& a) {
  constexpr DenseIndex most_steps = 10;
  map_ = &a;
  Workspace<T> work(site_, 3);
  T *older = work[0], *v = work[1], *next = work[2];
  const auto start = co_await site_.sum([=, first = site_.position(0)](auto i) {
    v[i] = uniform(5, first + i) - 0.5;
    return std::array{square(v[i])};
  });
  Dense<double> tridiagonal(most_steps, most_steps + 1);
  DenseIndex steps = 0;
  // The vectors are left at the lengths that they come with.
  for (double length = std::sqrt(start[0]), older_length = 1;
       steps < most_steps && length > rounding_residual; ++steps) {
    co_await a.apply(Side::forward, v, next,
                     Kernel([=](auto i) { return std::array{inner(v[i], next[i])}; }));
    const auto along = co_await site_.sum<1>();
    const auto own = parameters_.sign * along[0] / square(length);
    const auto rest = co_await site_.sum([=, by_next = parameters_.sign / length, by_v = own / length,
                                          by_older = length / older_length](auto i) {
      next[i] = by_next * next[i] - by_v * v[i] - by_older * older[i];
      return std::array{square(next[i])};
    });
    older_length = std::exchange(length, std::sqrt(rest[0]));
    std::tie(tridiagonal(steps, steps), tridiagonal(steps, steps + 1)) = std::pair(own, length);
    std::tie(older, v, next) = std::tuple(v, next, older);
  }
  if (steps == 0) co_return false;
  const auto pairs = hermitian_eigenpairs(tridiagonal.block(0, 0, steps, steps));
  far_ = far_margin * pairs.values.back() +
         tridiagonal(steps - 1, steps) * std::abs(pairs.vectors(steps - 1, steps - 1));
  degree_ = parameters_.most_degree;
  cut_ = far_ / (1 + square(static_cast<double>(degree_)));
  co_return far_ > 0 && std::isfinite(far_);
}

template <Number T>
double PolynomialPreconditioner<T>::growth_at(double eigenvalue) const {
  return std::acosh(1 + 2 * std::max(cut_ - eigenvalue, 0.0) / (far_ - cut_));
}

template <Number T>
void PolynomialPreconditioner<T>::focus(const Focus& focus) {
  // As logarithms: more at the edge would be wasted on a cut that is about to move, and more at the bound
  // would drown the wanted vectors in single precision.
  constexpr double most_at_edge = 4, most_at_bound = 14;
  constexpr double least_width = 1e-3;  // of the damped interval, as a share of the far end
  constexpr double clearance = 1;       // from the edge to the cut, in widths of a ripple
  shifts_.assign(focus.columns.begin(), focus.columns.end());
  far_ = std::max(far_, far_margin * focus.highest);
  const auto most = static_cast<double>(parameters_.most_degree);
  // After a warm start, the spare columns are still random, and the wanted ones tell better where theirs will
  // lie.
  const auto likely_last = std::min(shifts_.back(), focus.edge + std::abs(focus.edge));
  cut_ = std::max(likely_last, focus.edge + clearance * (far_ - focus.edge) / (1 + square(most)));
  cut_ = std::min(cut_, (1 - least_width) * far_);
  const auto degree = std::min(
      {most, most_at_edge / growth_at(focus.edge), most_at_bound / growth_at(std::min(focus.lowest, 0.0))});
  degree_ = degree > 1 ? static_cast<Index>(degree) : 1;
}

// With C = (centre - B) / radius, and c the same of theta, y(k) is (T(k, C) - T(k, c)) / (C - c) times r, so
// y(k + 1) = 2 C y(k) - y(k - 1) + 2 T(k, c) r. The answer is the last, over radius T(degree, c).
template <Number T>
template <Scalar S>
Task<> PolynomialPreconditioner<T>::iterate(Block<S> r, Block<S> z, Pass then) {
  using R = RealOf<S>;
  const auto each = r.width * sizeof(S) / sizeof(T);
  for (auto& room : room_) room.resize(site_.extent() * each);
  const std::array ring{z, Block(room_[0].data(), each).template as<S>(),
                        Block(room_[1].data(), each).template as<S>()};
  const auto [centre, radius] = std::pair((far_ + cut_) / 2, (far_ - cut_) / 2);
  std::vector<R> weights(r.reals().width);
  const auto source = Block(weights.data(), 0).columns(0, weights.size());
  const auto weigh = [&](Index k) {
    for (std::size_t j = 0; j < weights.size(); ++j) {
      const auto growth = growth_at(shifts_.empty() ? 0 : shifts_[j * r.width / weights.size()]);
      weights[j] =
          static_cast<R>((k == 0 ? 1 : 2) * std::cosh(k * growth) / (radius * std::cosh(degree_ * growth)));
    }
  };
  const auto y = [&](Index k) { return ring[(degree_ - k) % 3]; };
  weigh(0);
  const auto begin_with = [&](std::size_t begin, std::size_t end) {
    for_each_value(
        begin, end, [](auto& to, const auto& from, const auto& by) { to = by * from; }, y(1).reals(),
        r.reals(), source);
  };
  site_.sweep(begin_with, degree_ == 1 ? then : Pass());
  for (Index k = 1; k < degree_; ++k) {
    weigh(k);
    const bool is_last = k + 1 == degree_;
    const auto step = [own = static_cast<R>(2 * centre / radius),
                       others = static_cast<R>(2 * parameters_.sign / radius),
                       back = R(k == 1 ? 0 : 1)](auto& product, const auto& last, const auto& older,
                                                 const auto& right, const auto& by) {
      product = (own * last - others * product) + (by * right - back * older);
    };
    const auto finish = [&](std::size_t begin, std::size_t end, double* sums) {
      for_each_value(begin, end, step, y(k + 1).reals(), y(k).reals(), y(std::max<Index>(k - 1, 1)).reals(),
                     r.reals(), source);
      if (is_last && then.run) then.run(begin, end, sums);
    };
    co_await apply_map(site_, *map_, y(k), y(k + 1), Pass{finish, is_last ? then.width : 0});
  }
}

template <Number T>
Task<> PolynomialPreconditioner<T>::apply(Block<T> r, Block<T> z, Pass then) {
  return iterate(r, z, then);
}

template <Number T>
Task<> PolynomialPreconditioner<T>::apply_in_single(Block<float> r, Block<float> z, Pass then) {
  if constexpr (std::same_as<T, double>) co_await iterate(r, z, then);
  co_return;
}

template class PolynomialPreconditioner<double>;
template class PolynomialPreconditioner<Complex>;

}  // namespace agents::detail
