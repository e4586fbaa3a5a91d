#include "preconditioners/factorisation.hpp"

#include <numeric>

#include "site/dense_kernels.hpp"

namespace agents::detail {

template <Number T>
Task<bool> GatheredFactors<T>::factorise(Compressed<T> rows, Structure structure, Budget budget) {
  factors_.reset();
  const bool is_first = site_.number() == 0;
  auto shares = co_await share_out(site_, rows.size());
  std::vector<Index> wanted(is_first ? shares.total() : 0);
  std::iota(wanted.begin(), wanted.end(), Index{0});
  to_first_ = co_await localise(site_, shares, wanted);
  wanted.resize(to_first_.own);
  std::iota(wanted.begin(), wanted.end(), to_first_.first);
  std::fill(shares.starts.begin() + 1, shares.starts.end() - 1, shares.total());
  from_first_ = co_await localise(site_, shares, wanted);

  co_await append_ghost_rows(site_, to_first_, rows);
  if (is_first) factors_ = detail::factorise(std::move(rows), structure, budget);
  const auto made = co_await share_out(site_, factors_ ? 1 : 0);
  co_return made.total() > 0;
}

template <Number T>
Task<> GatheredFactors<T>::solve(Block<T> b, Block<T> x) {
  if (site_.sites() == 1) {
    // Alone, the round carries nothing, but lets the engine pause or stop the site.
    co_await to_first_.fill(site_, b.reals());
    factors_->solve(b, x);
    co_return;
  }
  whole_.resize(to_first_.extent() * b.width);
  const Block whole(whole_.data(), b.width);
  scale_rows(nullptr, b.reals(), whole.reals(), 0, to_first_.own);
  co_await to_first_.fill(site_, whole.reals());
  if (factors_) factors_->solve(whole, whole);
  co_await from_first_.fill(site_, whole.reals());
  scale_rows(nullptr, whole.reals(), x.reals(), 0, to_first_.own);
}

template <Number T>
Task<bool> FactorisationPreconditioner<T>::set_up(ShiftedMap<T>& a) {
  auto rows = co_await copy_rows(site_, a);
  for (auto& value : rows.values) value *= parameters_.sign;
  for (Index i = 0; i < rows.size(); ++i) rows.values[rows.starts[i]] += parameters_.offset / a.form.unit;
  auto factorising = factors_.factorise(std::move(rows), parameters_.structure, parameters_.budget);
  co_return co_await factorising;
}

template <Number T>
Task<> FactorisationPreconditioner<T>::apply(Block<T> r, Block<T> z, Pass then) {
  co_await factors_.solve(r, z);
  if (then.run) site_.sweep(then);
}

template class GatheredFactors<double>;
template class GatheredFactors<Complex>;
template class FactorisationPreconditioner<double>;
template class FactorisationPreconditioner<Complex>;

}  // namespace agents::detail
