#include "preconditioners/factorisation.hpp"

#include "algebra/dense/block_kernels.hpp"

namespace agents::detail {

template <Number T>
Task<bool> GatheredFactors<T>::factorise(LocalRows<T> matrix, Structure structure, Budget budget) {
  factors_.reset();
  const bool is_first = site_->number() == 0;
  auto ownership = co_await allgather_sizes(*site_, matrix.rows.size());
  if (ownership.total() > max_size) co_return false;
  // All the things in a stretch, for a halo that has none yet.
  const auto mention = [](Halo& halo, std::uint64_t first, std::size_t count) {
    std::vector<Index> mentions(count);
    for (auto& local : mentions) local = halo.local(first++);
    return mentions;
  };
  to_first_ = Halo{{ownership, site_->number()}};
  auto wanted = mention(to_first_, 0, is_first ? ownership.total() : 0);
  co_await link_up(*site_, ownership, to_first_, wanted);
  std::fill(ownership.starts.begin() + 1, ownership.starts.end() - 1, ownership.total());
  from_first_ = Halo{{ownership, site_->number()}};
  wanted = mention(from_first_, to_first_.first, to_first_.own);
  co_await link_up(*site_, ownership, from_first_, wanted);

  co_await append_ghost_rows(*site_, to_first_, matrix);
  if (is_first) {
    for (auto& column : matrix.rows.columns) {
      if (matrix.halo.global(column) >= ownership.total()) throw EngineFailure("a column has no row");
      column = static_cast<Index>(matrix.halo.global(column));
    }
    const auto scope = site_->cancellation_scope();
    factors_ = detail::factorise(std::move(matrix.rows), structure, budget, site_->team());
  }
  const auto made = co_await allreduce_count(*site_, factors_ ? 1 : 0);
  co_return made > 0;
}

template <Number T>
Task<> GatheredFactors<T>::solve(Block<T> b, Block<T> x) {
  if (site_->sites() == 1) {
    // Alone, the round carries nothing, but lets the engine pause or stop the site.
    co_await site_->exchange(to_first_, b.reals());
    factors_->solve(b, x);
    co_return;
  }
  whole_.resize(to_first_.extent() * b.width);
  const Block whole(whole_.data(), b.width);
  scale_rows(nullptr, b.reals(), whole.reals(), 0, to_first_.own);
  co_await exchange_far(*site_, to_first_, whole.reals());
  if (factors_) factors_->solve(whole, whole);
  co_await exchange_far(*site_, from_first_, whole.reals());
  scale_rows(nullptr, whole.reals(), x.reals(), 0, to_first_.own);
}

template <Number T>
Task<bool> FactorisationPreconditioner<T>::set_up(ShiftedMap<T>& a) {
  if (const auto& array = a.form.array) {
    const auto scope = site_->cancellation_scope();
    co_return factors_.adopt(array->template factorise<T>(
        parameters_.sign / a.form.unit, parameters_.offset / a.form.unit - parameters_.sign * a.shift,
        site_->team()));
  }
  auto matrix = co_await copy_rows(*site_, a);
  auto& rows = matrix.rows;
  for (auto& value : rows.values) value *= parameters_.sign;
  // On a heavy row, the offset must not be lost in the rounding.
  const auto least_share = parameters_.offset > 0 ? least_residual : 0;
  for (Index i = 0; i < rows.size(); ++i) {
    auto& diagonal = rows.values[rows.starts[i]];
    diagonal += std::max(parameters_.offset / a.form.unit, least_share * std::abs(diagonal));
  }
  if (site_->has_input(input::grounds)) {
    std::vector<double> grounds(rows.size());
    site_->load(input::grounds, Block(grounds.data()));
    for (Index i = 0; i < rows.size(); ++i) {
      if (auto& diagonal = rows.values[rows.starts[i]]; grounds[i] != 0)
        diagonal = diagonal == T{} ? T(1) : 2.0 * diagonal;
    }
  }
  auto factorising = factors_.factorise(std::move(matrix), parameters_.structure, parameters_.budget);
  co_return co_await factorising;
}

template <Number T>
Task<> FactorisationPreconditioner<T>::apply(Block<T> r, Block<T> z, Pass then) {
  co_await factors_.solve(r, z);
  if (then.run) site_->sweep(then);
}

template class GatheredFactors<double>;
template class GatheredFactors<Complex>;
template class FactorisationPreconditioner<double>;
template class FactorisationPreconditioner<Complex>;

}  // namespace agents::detail
