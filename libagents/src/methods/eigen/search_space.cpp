#include "methods/eigen/search_space.hpp"

namespace agents::detail {

template <Number T, Scalar S>
SearchSpace<T, S>::SearchSpace(const BlockSearch<T>& search, OwnedBlock<T> start)
    : search_(search), site_(search.problem.site), x_(std::move(start)) {
  if constexpr (is_mixed) {
    rounded_locked_ = {site_, search.locked.width};
    const std::vector ones(search.locked.width, 1.0);
    site_.sweep([&](auto begin,
                    auto end) { round_to_single(search.locked, ones.data(), rounded_locked(), begin, end); },
                {});
  }
}

template <Number T, Scalar S>
Block<T> SearchSpace<T, S>::image() {
  if constexpr (is_mixed)
    return room_.all();
  else
    return r_.all();
}

template <Number T, Scalar S>
Block<S> SearchSpace<T, S>::rounded_x() {
  if constexpr (is_mixed)
    return rounded_x_.all();
  else
    return x();
}

template <Number T, Scalar S>
Block<S> SearchSpace<T, S>::rounded_locked() {
  if constexpr (is_mixed)
    return rounded_locked_.all();
  else
    return search_.locked;
}

template <Number T, Scalar S>
double SearchSpace<T, S>::skew(DenseIndex columns) const {
  return (gram_.block(0, 0, columns, columns) - Dense<T>::identity(columns)).norm();
}

template <Number T, Scalar S>
double SearchSpace<T, S>::leak(DenseIndex columns) const {
  return leak_.col_range(0, std::min(columns, leak_.cols())).norm();
}

template <Number T, Scalar S>
void SearchSpace<T, S>::write_tidied(Block<T> into) {
  const DenseIndex count = into.width;
  // The inverse square root of the Gram matrix, to first order.
  const auto turn = Dense<T>::identity(count) * T(1.5) - gram_.block(0, 0, count, count) * T(0.5);
  Dense<T> weights(leak_.rows() + count, count);
  weights.set_block(0, 0, -leak_.col_range(0, count));
  weights.set_block(leak_.rows(), 0, turn);
  site_.sweep(Combination<T>({search_.locked, x().columns(0, count)}, weights, {into}), {});
}

template <Number T, Scalar S>
OwnedBlock<T> SearchSpace<T, S>::release() {
  for (auto* const block : {&r_, &p_, &rounded_x_}) *block = {site_, 0};
  room_ = {site_, 0};
  return std::move(x_);
}

template <Number T, Scalar S>
void SearchSpace<T, S>::widen(DenseIndex more) {
  auto narrow = release();
  x_ = OwnedBlock<T>(site_, width_ + more);
  copy_block(site_, narrow.all(), x().columns(0, width_));
  fill_at_random(site_, x().columns(width_, more), site_.iterations());
  width_ += more;
}

/// Removes from a block its parts along an orthonormal basis, whose overlaps the last sweep took.
template <Number T, Scalar S>
template <Scalar U>
Task<> SearchSpace<T, S>::project(const BlockInnerProduct<U>& overlaps) {
  if (overlaps.width() == 0) co_return;
  const Dense<T> along = co_await overlaps.total(site_);
  site_.sweep(Combination<U>(overlaps.left, -along, overlaps.right, Update::add), {});
}

template <Number T, Scalar S>
Task<bool> SearchSpace<T, S>::restart() {
  const auto m = width_;
  site_.weigh_sweeps(m);
  if (r_.all().width == 0) {
    r_ = OwnedBlock<S>(site_, m);
    p_ = OwnedBlock<S>(site_, m);
    room_ = OwnedBlock<T>(site_, m);
    rounded_x_ = OwnedBlock<S>(site_, is_mixed ? m : 0);
  }
  directions_ = 0;
  residuals_.assign(m, 1);
  const BlockInnerProduct<T> with_locked{{search_.locked}, {x()}};
  const BlockInnerProduct<T> grams{{x()}, {x(), image()}};
  for (int attempt = 0; attempt < 3; ++attempt) {
    site_.sweep(with_locked);
    co_await project(with_locked);
    co_await search_.problem.a.apply(Side::forward, x(), image(), grams);
    const Dense<T> sums = co_await grams.total(site_);
    const auto pairs = ritz_pairs<T>(sums.col_range(m, m) * search_.sign, sums.col_range(0, m), 0);
    const auto rank = std::ssize(pairs.values);
    site_.sweep(Combination<T>({x()}, pairs.vectors, {x().columns(0, rank)}), {});
    if (rank == m) {
      theta_ = pairs.values;
      highest_ = std::max(highest_, theta_.back());
      co_return true;
    }
    fill_at_random(site_, x().columns(rank, m - rank), site_.iterations() + attempt + 1);
  }
  co_return false;
}

template <Number T, Scalar S>
Task<> SearchSpace<T, S>::find_residuals(bool with_grams, double rounding) {
  const auto m = width_;
  const auto r = image();
  // A rounded P is measured apart.
  MultiVector<T> known{x()};
  if constexpr (!is_mixed) known.push_back(p());
  const auto measured = width_of(known);
  const BlockInnerProduct<T> with_locked{{search_.locked},
                                         with_grams || is_mixed ? MultiVector<T>{r, x()} : MultiVector<T>{r}};
  BlockInnerProduct<T> grams{with_grams ? known : MultiVector<T>(), known};
  grams.right.push_back(r);
  std::vector<double> values(r.reals().width);
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] = search_.sign * theta_[static_cast<DenseIndex>(j) / parts<T>];
  const std::vector ones(m, 1.0);
  magnified_ = ones;
  for (DenseIndex j = 0; is_mixed && j < m; ++j)
    magnified_[j] = 1 / std::max(residuals_[j], least_residual * rounding);
  const auto measure = [&](std::size_t begin, std::size_t end, double* sums) {
    subtract_and_measure(x().reals(), values.data(), r.reals(), begin, end, sums);
    with_locked(begin, end, sums + values.size());
    grams(begin, end, sums + values.size() + with_locked.width());
    if constexpr (is_mixed) {
      round_to_single(r, magnified_.data(), r_.all(), begin, end);
      round_to_single(x(), ones.data(), rounded_x(), begin, end);
    }
  };
  co_await search_.problem.a.apply(Side::forward, x(), r,
                                   Pass{measure, values.size() + with_locked.width() + grams.width()});
  co_await site_.reduce();

  const auto* const totals = site_.totals().data();
  const Dense<T> locked_parts = with_locked.from(totals + values.size());
  const auto along = locked_parts.col_range(0, m);
  leak_ = locked_parts.col_range(m, locked_parts.cols() - m);
  for (DenseIndex j = 0; j < m; ++j) {
    const auto squares = std::accumulate(totals + parts<T> * j, totals + parts<T> * (j + 1), 0.0);
    residuals_[j] = std::sqrt(std::abs(squares - square(along.col_range(j, 1).norm())));
  }
  const auto size = m + directions_;
  gram_ = Dense<T>::identity(size);
  Dense<T> with_r(size, m);
  if (with_grams) {
    const Dense<T> sums = grams.from(totals + values.size() + with_locked.width());
    gram_.set_block(0, 0, sums.col_range(0, measured));
    with_r.set_block(0, 0, sums.col_range(measured, m) * search_.sign);
  }
  const auto with_ax = with_r + gram_.col_range(0, m).scaled({}, theta_);
  stiffness_ = {size, size};
  stiffness_.set_block(0, 0, with_ax);
  stiffness_.set_block(0, m, with_ax.row_range(m, directions_).adjoint());
  if (directions_ > 0) stiffness_.set_block(m, m, p_stiffness_);
  constexpr double single_rounding = 1e-7;
  if (const auto stray = along.scaled({}, magnified_);
      stray.norm() > (is_mixed ? single_rounding : least_residual * rounding))
    site_.sweep(Combination<S>({rounded_locked()}, -stray, {r_.all()}, Update::add), {});
}

/// W = M R, for the columns that W has room for.
template <Number T, Scalar S>
Task<> SearchSpace<T, S>::precondition(Block<S> w) {
  constexpr double far_lower_share = is_mixed ? 1e-2 : 1e-3;  // of the last wanted eigenvalue
  auto* const m = search_.m;
  const auto r = r_.all().columns(width_ - w.width, w.width);
  const auto edge = theta_[search_.problem.x.width - 1];
  if (m != nullptr) m->focus({std::span(theta_).last(w.width), theta_.front(), edge, highest_});
  // M magnifies far lower pairs so much that they would drown the rest. A polynomial does so with any lower
  // pair.
  const auto lower = std::ranges::count_if(theta_, [&](double theta) {
    return m != nullptr && (m->steps() > 1 || std::abs(theta) < far_lower_share * std::abs(edge));
  });
  const BlockInnerProduct<S> overlaps{{rounded_locked(), rounded_x().columns(0, lower)}, {w}};
  if (m == nullptr || m->diagonal() != nullptr) {
    const auto scale = [&, shift = static_cast<RealOf<S>>(std::abs(edge))](std::size_t begin,
                                                                           std::size_t end) {
      if (m == nullptr) return scale_rows(nullptr, r.reals(), w.reals(), begin, end);
      for_each_value(
          begin, end,
          [shift](auto& to, const auto& from, const auto& by) { to = by / (1 + by * shift) * from; },
          w.reals(), r.reals(), ByRow{m->diagonal()});
    };
    site_.sweep(scale, overlaps);
  } else if constexpr (is_mixed) {
    co_await m->in_single()->apply_in_single(r, w, overlaps);
  } else {
    co_await m->apply(r, w, overlaps);
  }
  co_await project(overlaps);
}

/// Makes W orthonormal, and orthogonal to the rest of the basis. What the first pass loses, it blows up from
/// rounding, and the later ones put right.
template <Number T, Scalar S>
Task<> SearchSpace<T, S>::orthonormalise(Block<S> w) {
  const BlockInnerProduct<S> with_rest{{rounded_locked(), rounded_x(), p()}, {w}};
  const BlockInnerProduct<S> own{{w}, {w}};
  for (int pass = 0; pass < 3; ++pass) {
    site_.sweep(with_rest);
    co_await project(with_rest);
    site_.sweep(own);
    const Dense<T> gram = co_await own.total(site_);
    site_.sweep(Combination<S>({w}, Svqb<T>(gram, gram).turn, {w}), {});
  }
}

template <Number T, Scalar S>
Task<> SearchSpace<T, S>::append(Block<S> before, Block<S> w) {
  const auto aw = is_mixed ? Block(room_.all().template as<S>().data + site_.extent() * width_, w.width)
                           : r_.narrowed(w.width);
  const BlockInnerProduct<S> plain{{rounded_x(), before, w}, {w}};
  const BlockInnerProduct<S> under_a{{rounded_x().columns(0, is_mixed ? 0 : width_), before, w}, {aw}};
  const BlockInnerProduct<S> with_r{{r_.all().columns(0, is_mixed ? width_ : 0)}, {w}};
  const auto second = plain.width();
  const auto third = second + under_a.width();
  const auto measure = [&](std::size_t begin, std::size_t end, double* sums) {
    plain(begin, end, sums);
    under_a(begin, end, sums + second);
    with_r(begin, end, sums + third);
  };
  co_await apply_map(site_, search_.problem.a, w, aw, Pass{measure, third + with_r.width()});
  const Dense<T> gram = co_await plain.total(site_);
  Dense<T> stiffness(gram.rows(), gram.cols());
  stiffness.set_block(is_mixed ? width_ : 0, 0, under_a.from(site_.totals().data() + second) * search_.sign);
  if constexpr (is_mixed) {
    auto factors = magnified_;
    for (auto& factor : factors) factor = search_.sign / factor;
    stiffness.set_block(0, 0,
                        gram.row_range(0, width_).scaled(theta_, {}) +
                            with_r.from(site_.totals().data() + third).scaled(factors, {}));
  }
  const auto bordered = [known = width_ + before.width](const Dense<T>& corner, const Dense<T>& border) {
    Dense<T> whole(border.rows(), border.rows());
    whole.set_block(0, 0, corner.block(0, 0, known, known));
    whole.set_block(known, 0, border.adjoint());
    whole.set_block(0, known, border);
    return whole;
  };
  gram_ = bordered(gram_, gram);
  stiffness_ = bordered(stiffness_, stiffness);
}

template <Number T, Scalar S>
Task<> SearchSpace<T, S>::measure_directions() {
  if (is_mixed && directions_ > 0) co_await append(p().columns(0, 0), p());
}

template <Number T, Scalar S>
void SearchSpace<T, S>::update(Block<S> w, const Dense<T>& weights) {
  const auto m = width_;
  const MultiVector<S> basis{rounded_x(), p(), w};
  directions_ = weights.cols() - m;
  if constexpr (is_mixed) {
    // Rounding lets the locked vectors into every correction, so each step takes them out again.
    const auto turn = weights.block(0, 0, m, m);
    Dense<T> own(leak_.rows() + m, m);
    own.set_block(0, 0, -(leak_ * turn));
    own.set_block(leak_.rows(), 0, turn);
    const auto correction = r_.all();
    const Combination<T> turned({search_.locked, x()}, own, {x()});
    const Combination<S> corrected({basis[1], w}, weights.block(m, 0, weights.rows() - m, m), {correction});
    const Combination<S> directed(basis, weights.col_range(m, directions_), {p()});
    const auto step = [&](std::size_t begin, std::size_t end) {
      corrected(begin, end);
      directed(begin, end);
      turned(begin, end);
      extend_to_double(correction, x(), Update::add, begin, end);
    };
    site_.sweep(step, {});
  } else {
    site_.sweep(Combination<T>(basis, weights, {x(), p()}), {});
  }
}

template <Number T, Scalar S>
Task<bool> SearchSpace<T, S>::advance(DenseIndex active, bool orthonormalises) {
  const auto m = width_;
  const Block w(room_.all().template as<S>().data, active);
  co_await precondition(w);
  if (orthonormalises) co_await orthonormalise(w);
  co_await append(p(), w);
  if (is_mixed && !std::isfinite(gram_.norm() + stiffness_.norm())) co_return false;
  const auto pairs = ritz_pairs(stiffness_, gram_, m, is_mixed ? lost_in_single : lost_in_double);
  if (std::ssize(pairs.values) < m) co_return false;

  // P is taken among the other Ritz vectors, so it is orthonormal, and orthogonal to X and to A X.
  const auto others = pairs.vectors.col_range(m, pairs.vectors.cols() - m);
  auto step = pairs.vectors.col_range(m - active, active);
  step.set_block(0, 0, {m, active});
  auto directions = orthonormal_basis(others.adjoint() * (gram_ * step));
  if (is_mixed) directions = directions.col_range(0, directions.cols() / column_step * column_step);
  auto weights = pairs.vectors.col_range(0, m + directions.cols());
  weights.set_block(0, m, others * directions);
  update(w, weights);
  theta_.assign(pairs.values.begin(), pairs.values.begin() + m);
  highest_ = std::max(highest_, pairs.values.back());
  p_stiffness_ = directions.adjoint() * directions.scaled(std::span(pairs.values).subspan(m), {});
  co_return true;
}

template class SearchSpace<double, double>;
template class SearchSpace<double, float>;
template class SearchSpace<Complex, Complex>;

}  // namespace agents::detail
