#include "preconditioners/diagonal.hpp"

#include "algebra/dense/block_kernels.hpp"

namespace agents::detail {
namespace {

/// The absolute row sums of A, or its column sums. For a filter, the majorant's.
template <Number T>
Task<> absolute_sums(Site& site, ShiftedMap<T>& a, Side side, double* sums) {
  Workspace<double> work(site, 1);
  auto* const ones = work[0];
  site.update([=](auto i) { ones[i] = 1; });
  co_await a.apply_majorant(side, ones, sums);
}

/// q(i) = the larger of row i's and column i's absolute sums.
template <Number T>
Task<> larger_sums(Site& site, ShiftedMap<T>& a, double* q) {
  Workspace<double> work(site, 1);
  auto* const columns = work[0];
  co_await absolute_sums(site, a, Side::forward, q);
  co_await absolute_sums(site, a, Side::adjoint, columns);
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

template <Number T>
Task<bool> DiagonalPreconditioner<T>::set_up(ShiftedMap<T>& a) {
  using enum Diagonal::Rule;
  const bool normal = equations_ == Equations::normal;
  auto* const q = values_[0];
  constexpr double widest_floor = 1e100;  // its square stays in range
  auto c = std::clamp(q_.floor / a.form.unit, 1 / widest_floor, widest_floor);
  // `tight` and `balanced` give Q^2 itself.
  bool squares = normal;
  if (is_balanced() || (normal && q_.rule == tight)) {
    Workspace<double> work(*site_, 1);
    auto* const rows = is_balanced() ? values_[1] : work[0];
    co_await absolute_sums(*site_, a, Side::forward, rows);
    auto columns =
        is_balanced() ? absolute_sums(*site_, a, Side::adjoint, q) : a.apply_majorant(Side::adjoint, rows, q);
    co_await columns;
    if (is_balanced()) site_->update([=](auto i) { rows[i] = 1 / std::max(rows[i], c); });
    c = is_balanced() ? c : c * c;
    squares = false;
  } else if (normal && q_.rule == paper) {
    co_await larger_sums(*site_, a, q);
    co_await spread_maximum(*site_, a.form.network, q_.reach, q);
  } else if (q_.rule == paper || q_.rule == tight) {
    co_await absolute_sums(*site_, a, Side::forward, q);
  } else if (q_.rule == schur) {
    co_await larger_sums(*site_, a, q);
    const auto largest = co_await site_->maximum([=](auto i) { return q[i]; });
    site_->update([=](auto i) { q[i] = largest[0]; });
  } else if (q_.rule == own) {
    site_->load(input::own_diagonal, Block(q));
  } else {
    site_->update([&](auto i) { q[i] = q_.rule == jacobi ? std::abs(a.diagonal(i)) : 1; });
  }
  site_->update([=](auto i) { q[i] = 1 / (std::max(q[i], c) * (squares ? std::max(q[i], c) : 1)); });
  co_return true;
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
