#include "preconditioners/diagonal.hpp"

#include "algebra/dense/block_kernels.hpp"

namespace agents::detail {
namespace {

/// The absolute row sums of A, or its column sums. For a filter, the majorant's. `work` is overwritten.
template <Number T>
Task<> absolute_sums(Site& site, ShiftedMap<T>& a, Side side, double* work, double* sums) {
  site.update([=](auto i) { work[i] = 1; });
  return a.apply_majorant(side, work, sums);
}

/// q(i) = the larger of row i's and column i's absolute sums.
template <Number T>
Task<> larger_sums(Site& site, ShiftedMap<T>& a, double* q) {
  Workspace<double> work(site, 2);
  auto* const columns = work[1];
  co_await absolute_sums(site, a, Side::forward, work[0], q);
  co_await absolute_sums(site, a, Side::adjoint, work[0], columns);
  site.update([=](auto i) { q[i] = std::max(q[i], columns[i]); });
}

/// q(i) = the largest q within `reach` hops of i: the paper's (II.1), and for a filter Algorithm 2 of its
/// Section IV.
Task<> spread_maximum(Site& site, Index network, Index reach, double* q) {
  Workspace<double> work(site, 1);
  auto* const wider = work[0];
  for (Index hop = 0; hop < reach; ++hop) {
    co_await site.exchange(network, q);
    const auto rows = site.rows(network);
    site.sweep([&](auto begin, auto end) { neighbourhood_maximum(rows, q, wider, begin, end); }, {});
    site.update([=](auto i) { q[i] = wider[i]; });
  }
}

}  // namespace

// Each rule is a coroutine of its own. Every vertex actor holds the frame of one at the same time, and a
// frame has room for all its branches.
template <Number T>
Task<bool> DiagonalPreconditioner<T>::set_up(ShiftedMap<T>& a) {
  using enum Diagonal::Rule;
  const bool normal = equations_ == Equations::normal;
  if (is_balanced() || (normal && q_.rule == tight)) return from_weighted_columns(a);
  if (q_.rule == schur || (normal && q_.rule == paper)) return from_largest_sums(a);
  return from_own_rows(a);
}

template <Number T>
Task<bool> DiagonalPreconditioner<T>::from_weighted_columns(ShiftedMap<T>& a) {
  Workspace<double> work(*site_, 2);
  auto* const q = values_[0];
  auto* const rows = is_balanced() ? values_[1] : work[1];
  const auto c = floor_in(a);
  co_await absolute_sums(*site_, a, Side::forward, work[0], rows);
  auto columns = is_balanced() ? absolute_sums(*site_, a, Side::adjoint, work[0], q)
                               : a.apply_majorant(Side::adjoint, rows, q);
  co_await columns;
  if (is_balanced()) site_->update([=](auto i) { rows[i] = 1 / std::max(rows[i], c); });
  // These sums are Q^2 itself.
  invert(is_balanced() ? c : c * c, Equations::plain);
  co_return true;
}

template <Number T>
Task<bool> DiagonalPreconditioner<T>::from_largest_sums(ShiftedMap<T>& a) {
  auto* const q = values_[0];
  co_await larger_sums(*site_, a, q);
  if (q_.rule == Diagonal::Rule::schur) {
    const auto largest = co_await site_->maximum([=](auto i) { return q[i]; });
    site_->update([=](auto i) { q[i] = largest[0]; });
  } else {
    co_await spread_maximum(*site_, a.form.network, q_.reach, q);
  }
  invert(floor_in(a), equations_);
  co_return true;
}

template <Number T>
Task<bool> DiagonalPreconditioner<T>::from_own_rows(ShiftedMap<T>& a) {
  using enum Diagonal::Rule;
  if (q_.rule == paper || q_.rule == tight) {
    Workspace<double> work(*site_, 1);
    co_await absolute_sums(*site_, a, Side::forward, work[0], values_[0]);
  } else if (q_.rule == own) {
    site_->load(input::own_diagonal, Block(values_[0]));
  } else {
    site_->update([&, q = values_[0]](auto i) { q[i] = q_.rule == jacobi ? std::abs(a.diagonal(i)) : 1; });
  }
  invert(floor_in(a), equations_);
  co_return true;
}

template <Number T>
double DiagonalPreconditioner<T>::floor_in(const ShiftedMap<T>& a) const {
  constexpr double widest_floor = 1e100;  // its square stays in range
  return std::clamp(q_.floor / a.form.unit, 1 / widest_floor, widest_floor);
}

template <Number T>
void DiagonalPreconditioner<T>::invert(double floor, Equations equations) {
  site_->update([floor, q = values_[0], squares = equations == Equations::normal](auto i) {
    q[i] = 1 / (std::max(q[i], floor) * (squares ? std::max(q[i], floor) : 1));
  });
}

template <Number T>
Task<> DiagonalPreconditioner<T>::apply(Block<T> r, Block<T> z, Pass then) {
  const auto scale = [&, m = diagonal()](std::size_t begin, std::size_t end) {
    scale_rows(m, r.reals(), z.reals(), begin, end);
  };
  site_->sweep(scale, then);
  co_return;
}

template class DiagonalPreconditioner<double>;
template class DiagonalPreconditioner<Complex>;

}  // namespace agents::detail
