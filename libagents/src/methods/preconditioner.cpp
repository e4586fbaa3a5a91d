#include "methods/preconditioner.hpp"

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

/// q(i) = the largest q within `reach` hops of i.
Task<> spread_maximum(Site& site, const Plan& plan, double* q) {
  Workspace<double> work(site, 1);
  auto* const wider = work[0];
  for (Index hop = 0; hop < plan.reach; ++hop) {
    co_await site.exchange(plan.network, bundle(q));
    const auto rows = site.rows(plan.network);
    site.sweep([&](auto begin, auto end) { neighbourhood_maximum(rows, q, wider, begin, end); }, {});
    site.update([=](auto i) { q[i] = wider[i]; });
  }
}

/// The choices that both algorithms share.
template <Number T>
Task<> constant_or_own(Site& site, ShiftedMap<T>& a, const Plan& plan, double* q) {
  if (plan.scaling == Scaling::own) {
    site.load(input::own_diagonal, q);
    co_return;
  }
  std::array constant{1.0};
  if (plan.scaling == Scaling::schur) {
    co_await larger_sums(site, a, q);
    constant = co_await site.maximum([=](auto i) { return q[i]; });
  }
  site.update([=](auto i) { q[i] = constant[0]; });
}

}  // namespace

template <Number T>
Task<> precondition_spgda(Site& site, ShiftedMap<T>& a, const Plan& plan, double* gain) {
  auto* const q = gain;
  if (plan.scaling == Scaling::paper || plan.scaling == Scaling::tight) {
    co_await absolute_sums(site, a, Side::forward, q);
  } else if (plan.scaling == Scaling::jacobi) {
    site.update([&](auto i) { q[i] = std::abs(a.diagonal(i)); });
  } else {
    co_await constant_or_own(site, a, plan, q);
  }
  site.update([=, c = plan.floor](auto i) { gain[i] = 1 / std::max(q[i], c); });
}

template <Number T>
Task<> precondition_pgda(Site& site, ShiftedMap<T>& a, const Plan& plan, double* gain, double* row_weights) {
  auto* const q = gain;
  const auto c = plan.floor;
  if (plan.scaling == Scaling::tight) {
    // Q^2(j) = sum over i of |A(i,j)| r(i), with r the absolute row sums.
    Workspace<double> work(site, 1);
    co_await absolute_sums(site, a, Side::forward, work[0]);
    co_await a.apply_majorant(Side::adjoint, work[0], q);
    site.update([=](auto i) { gain[i] = 1 / std::max(q[i], c * c); });
  } else if (plan.scaling == Scaling::balanced) {
    // Weighing row i by 1 / r(i) turns that sum into the column's.
    co_await absolute_sums(site, a, Side::forward, row_weights);
    co_await absolute_sums(site, a, Side::adjoint, q);
    site.update([=](auto i) {
      row_weights[i] = 1 / std::max(row_weights[i], c);
      gain[i] = 1 / std::max(q[i], c);
    });
  } else {
    if (plan.scaling == Scaling::paper) {
      co_await larger_sums(site, a, q);
      co_await spread_maximum(site, plan, q);
    } else {
      co_await constant_or_own(site, a, plan, q);
    }
    site.update([=](auto i) { gain[i] = 1 / square(std::max(q[i], c)); });
  }
}

template Task<> precondition_spgda(Site&, ShiftedMap<double>&, const Plan&, double*);
template Task<> precondition_spgda(Site&, ShiftedMap<Complex>&, const Plan&, double*);
template Task<> precondition_pgda(Site&, ShiftedMap<double>&, const Plan&, double*, double*);
template Task<> precondition_pgda(Site&, ShiftedMap<Complex>&, const Plan&, double*, double*);

}  // namespace agents::detail
