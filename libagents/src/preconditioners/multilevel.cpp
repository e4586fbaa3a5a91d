#include "preconditioners/multilevel.hpp"

#include <atomic>

#include "algebra/dense/block_kernels.hpp"
#include "preconditioners/near_null.hpp"

namespace agents::detail {
namespace {

/// SPGDA's step damps every mode for any weight below 2. This one suits the modes that coarse levels miss.
constexpr double smoother_weight = 1.75;
/// A level is visited twice if it has so many times fewer entries than the one above, which keeps the cost
/// bounded.
constexpr std::uint64_t w_cycle_coarsening = 3;
/// The most entries that a product with the smoothed prolongation may have, for each of the matrix's.
constexpr double most_fill = 1.5;

template <std::invocable<std::size_t> Visit>
void for_each_index(const Team& team, std::size_t count, std::size_t work, Visit visit) {
  team.run(count, work, [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) visit(i);
  });
}

/// y = r - sign y
template <Real R>
void subtract_from(Block<R> r, double sign, Block<R> y, std::size_t begin, std::size_t end) {
  for_each_value(
      begin, end, [by = static_cast<R>(sign)](auto& to, const auto& from) { to = from - by * to; }, y, r);
}

/// y += x
template <Real R>
void add_onto(Block<R> x, Block<R> y, std::size_t begin, std::size_t end) {
  for_each_value(begin, end, [](auto& to, const auto& from) { to += from; }, y, x);
}

}  // namespace

template <Number T>
Task<bool> MultilevelPreconditioner<T>::set_up(ShiftedMap<T>& a) {
  map_ = &a;
  auto& finest = levels_.emplace_back();
  auto& rows = finest.a.rows;
  static_cast<LocalRows<T>&>(finest.a) = co_await copy_rows(*site_, a);
  const auto ownership = co_await allgather_sizes(*site_, rows.size());
  co_await link_up(*site_, ownership, finest.a.halo, rows.columns);
  finest.extent = site_->extent();

  // The levels are built from sign B A B, where B holds the null vector's sizes.
  const auto any_phase = co_await site_->maximum([&](auto i) {
    bool found = false;
    for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
      rows.values[k] *= parameters_.sign;
      found =
          found || (k > rows.starts[i] && (std::real(rows.values[k]) > 0 || std::imag(rows.values[k]) != 0));
    }
    return found ? 1.0 : 0.0;
  });
  finest.a.has_phases = any_phase[0] > 0;
  auto sizes = co_await near_null_sizes(*site_, finest.a);
  for_each_index(site_->team(), rows.size(), rows.count(), [&](std::size_t i) {
    for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      rows.values[k] *= sizes[i] * sizes[rows.columns[k]];
    auto& diagonal = rows.values[rows.starts[i]];
    diagonal += parameters_.offset * (diagonal == 0.0 ? sizes[i] * sizes[i] : diagonal);
  });
  const bool built = co_await build_levels();
  if (!built) co_return false;

  // The finest level's operators take the scaling in, so that its vectors are the caller's.
  sizes.resize(std::max<std::size_t>(finest.down.halo.extent(), rows.size()));
  co_await site_->exchange(finest.down.halo, sizes.data());
  for_each_index(site_->team(), rows.size(), 4 * rows.size(), [&](std::size_t i) {
    finest.step[i] *= sizes[i] * sizes[i];
    if (levels_.size() == 1) return;
    for (auto k = finest.up.rows.starts[i]; k < finest.up.rows.starts[i + 1]; ++k)
      finest.up.rows.values[k] *= sizes[i];
  });
  auto& down = finest.down.rows;
  for_each_index(site_->team(), down.count(), down.count(),
                 [&](std::size_t k) { down.values[k] *= sizes[down.columns[k]]; });
  rows = {};
  co_return true;
}

template <Number T>
Task<bool> MultilevelPreconditioner<T>::build_levels() {
  // A level that is so small is factorised at once. More levels than these would hardly be coarser.
  constexpr std::size_t few_rows = 64, most_levels = 25;
  constexpr std::size_t few_entries = 4000;
  for (;;) {
    auto& level = levels_.back();
    auto& rows = level.a.rows;
    const auto vertices = co_await allgather_sizes(*site_, rows.size());
    const auto entries = co_await allreduce_count(*site_, rows.count());
    if (levels_.size() > 1) {
      auto& finer = levels_[levels_.size() - 2];
      const auto finer_entries = co_await allreduce_count(*site_, finer.a.rows.count());
      if (entries <= few_entries || vertices.total() <= few_rows || levels_.size() == most_levels) break;
      finer.is_w_cycle = w_cycle_coarsening * entries <= finer_entries;
      co_await link_up(*site_, vertices, level.a.halo, rows.columns);
      level.extent = std::max(level.extent, level.a.halo.extent());
    }
    level.step.resize(rows.size());
    std::atomic<std::size_t> faults = 0;
    for_each_index(site_->team(), rows.size(), rows.count(), [&](std::size_t i) {
      double q = 0;
      rows.for_each_in(i, [&](T value, Index /*column*/) { q += magnitude(value); });
      level.step[i] = smoother_weight / q;
      if (!(std::real(rows.values[rows.starts[i]]) > 0 && std::isfinite(level.step[i]))) ++faults;
    });
    const auto indefinite = co_await allreduce_count(*site_, faults);
    if (indefinite > 0) co_return false;
    const auto aggregates = co_await aggregate(*site_, level.a);
    if (aggregates.ownership.total() == 0) co_return true;
    co_await coarsen(aggregates, entries);
  }
  auto factorising =
      coarsest_.factorise(std::move(levels_.back().a), Structure::definite, parameters_.budget);
  has_factors_ = co_await factorising;
  co_return has_factors_;
}

template <Number T>
Task<> MultilevelPreconditioner<T>::coarsen(const Aggregates<T>& aggregates, std::size_t entries) {
  auto& fine = levels_.back();
  const auto& team = site_->team();
  const auto& coarse_ownership = aggregates.ownership;
  auto& p = fine.up.rows;
  LocalRows<T> ap;
  for (std::size_t most = 3;; most = 1) {
    fine.up = {prolongator(fine.a, aggregates, most, team), {aggregates.numbers}};
    co_await append_ghost_rows(*site_, fine.a.halo, fine.up);
    ap = {product(fine.a.rows, p, fine.up.halo.extent(), team), fine.up.halo};
    // Where neighbours share few neighbours, smoothing would fill the next level.
    const auto fill = co_await allreduce_count(*site_, ap.rows.count());
    if (most == 1 || static_cast<double>(fill) <= most_fill * static_cast<double>(entries)) break;
  }
  p.starts.resize(fine.a.halo.own + 1);
  p.columns.resize(p.starts.back());
  p.values.resize(p.starts.back());

  const auto fine_ownership = co_await allgather_sizes(*site_, p.size());
  fine.down = co_await adjoint(*site_, fine.up, fine.a.halo, coarse_ownership);
  co_await link_up(*site_, fine_ownership, fine.down.halo, fine.down.rows.columns);
  co_await link_up(*site_, coarse_ownership, fine.up.halo, p.columns);
  fine.extent = std::max(fine.extent, fine.down.halo.extent());
  co_await append_ghost_rows(*site_, fine.down.halo, ap);

  auto& coarse = levels_.emplace_back();
  auto& rows = coarse.a.rows;
  rows = product(fine.down.rows, ap.rows, ap.halo.extent(), team);
  coarse.a.halo = std::move(ap.halo);
  coarse.a.has_phases = fine.a.has_phases;
  coarse.extent = fine.up.halo.extent();
  for_each_index(team, rows.size(), rows.count(), [&](std::size_t i) {
    const auto first = rows.starts[i];
    auto k = first;
    while (k < rows.starts[i + 1] && rows.columns[k] != i) ++k;
    if (k == rows.starts[i + 1]) throw EngineFailure("an aggregate has no diagonal entry");
    std::swap(rows.columns[first], rows.columns[k]);
    std::swap(rows.values[first], rows.values[k]);
  });
}

template <Number T>
void MultilevelPreconditioner<T>::for_each_strip(const CsrMatrix<T>& rows, std::size_t width,
                                                 Strip work) const {
  constexpr std::size_t strip = 128;
  site_->team().run(rows.size(), (rows.count() + row_work * rows.size()) * (2 + width / 2),
                    [&](std::size_t begin, std::size_t end) {
                      for (; begin < end; begin += strip) work(begin, std::min(end, begin + strip));
                    });
}

template <Number T>
template <Scalar S>
Task<> MultilevelPreconditioner<T>::multiply(std::size_t level, Block<S> x, Block<S> y, Strip finish,
                                             Pass then) {
  if (level == 0) {
    const auto both = [&](std::size_t begin, std::size_t end, double* sums) {
      finish(begin, end);
      if (then.run) then.run(begin, end, sums);
    };
    co_await apply_map(*site_, *map_, x, y, Pass{both, then.width});
  } else {
    const auto& a = levels_[level].a;
    co_await site_->exchange(a.halo, x.template as<double>());
    for_each_strip(a.rows, x.width, [&](std::size_t begin, std::size_t end) {
      a.rows.multiply(x, y, begin, end);
      finish(begin, end);
    });
  }
}

/// From the right side in a level's block 1 to the answer in its block 2.
template <Number T>
template <Scalar S>
Task<> MultilevelPreconditioner<T>::descend(std::size_t level, std::size_t width) {
  auto& here = levels_[level];
  const auto r = here.template block<S>(1, width);
  const auto z = here.template block<S>(2, width);
  if (has_factors_ && level + 1 == levels_.size()) {
    if constexpr (std::same_as<S, float>) {
      const auto precise = here.template block<double>(0, width);
      const auto rows = levels_[level - 1].down.rows.size();
      extend_to_double(r, precise, Update::replace, 0, rows);
      co_await coarsest_.solve(precise, precise);
      round_to_single(precise, std::vector(width, 1.0).data(), z, 0, rows);
    } else {
      co_await coarsest_.solve(r, z);
    }
    co_return;
  }
  co_await cycle(level, r, z, {});
  if (!levels_[level - 1].is_w_cycle) co_return;
  const auto rest = here.template block<S>(3, width);
  const auto more = here.template block<S>(4, width);
  const auto residual = [&](std::size_t begin, std::size_t end) {
    subtract_from(r.reals(), 1, rest.reals(), begin, end);
  };
  co_await multiply(level, z, rest, residual, {});
  const auto add = [&](std::size_t begin, std::size_t end, double* /*sums*/) {
    add_onto(more.reals(), z.reals(), begin, end);
  };
  co_await cycle(level, rest, more, Pass{add});
}

template <Number T>
template <Scalar S>
Task<> MultilevelPreconditioner<T>::cycle(std::size_t level, Block<S> r, Block<S> z, Pass then) {
  auto& here = levels_[level];
  const auto t = here.template block<S>(0, r.width);
  const auto* const step = here.step.data();
  const auto sign = static_cast<RealOf<S>>(level == 0 ? parameters_.sign : 1.0);
  const bool is_last = level + 1 == levels_.size();

  // z = Q^-1 r: the step from 0
  site_->team().run(here.step.size(), here.step.size() * (4 + 4 * r.width),
                    [&](std::size_t begin, std::size_t end) {
                      scale_rows(step, r.reals(), (is_last ? t : z).reals(), begin, end);
                    });
  if (!is_last) {
    // t = z + P cycle(P* (r - A z))
    const auto residual = [&](std::size_t begin, std::size_t end) {
      subtract_from(r.reals(), sign, t.reals(), begin, end);
    };
    co_await multiply(level, z, t, residual, {});
    auto& next = levels_[level + 1];
    const auto coarse_r = next.template block<S>(1, r.width);
    co_await site_->exchange(here.down.halo, t.template as<double>());
    for_each_strip(here.down.rows, r.width, [&](std::size_t begin, std::size_t end) {
      here.down.rows.multiply(t, coarse_r, begin, end);
    });
    co_await descend<S>(level + 1, r.width);
    const auto coarse_z = next.template block<S>(2, r.width);
    co_await site_->exchange(here.up.halo, coarse_z.template as<double>());
    for_each_strip(here.up.rows, r.width, [&](std::size_t begin, std::size_t end) {
      here.up.rows.multiply(coarse_z, t, begin, end);
      add_onto(z.reals(), t.reals(), begin, end);
    });
  }
  // z = t + Q^-1 (r - A t)
  const auto smooth = [&, b = r.reals(), x = t.reals(), y = z.reals()](std::size_t begin, std::size_t end) {
    for_each_value(
        begin, end,
        [sign](auto& to, const auto& old, const auto& right, const auto& by) {
          to = old + by * (right - sign * to);
        },
        y, x, b, ByRow{step});
    if (level > 0 && then.run) then.run(begin, end, nullptr);
  };
  co_await multiply(level, t, z, smooth, then);
}

template <Number T>
Task<> MultilevelPreconditioner<T>::apply(Block<T> r, Block<T> z, Pass then) {
  return cycle(0, r, z, then);
}

template <Number T>
Task<> MultilevelPreconditioner<T>::apply_in_single(Block<float> r, Block<float> z, Pass then) {
  if constexpr (std::same_as<T, double>) co_await cycle(0, r, z, then);
  co_return;
}

template class MultilevelPreconditioner<double>;
template class MultilevelPreconditioner<Complex>;

}  // namespace agents::detail
