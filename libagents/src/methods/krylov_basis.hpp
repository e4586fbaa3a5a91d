#pragma once

#include <deque>
#include "methods/multivector.hpp"

namespace agents::detail {

/// An orthonormal basis V of a block Krylov space, in panels, and the small H with
/// Op [V_0 .. V_j] = [V_0 .. V_j+1] H. It stays orthogonal to the locked vectors. With a metric M, inner
/// products are x* M y.
template <Number T>
class KrylovBasis {
 public:
  KrylovBasis(Site& site, Block<T> locked, DenseIndex panel_width, LinearMap<T>* metric = nullptr)
      : site_(site),
        locked_(locked),
        width_(panel_width),
        metric_(metric),
        weighed_(site, metric ? panel_width : 0) {}

  /// The columns that Op has been applied to. One more panel follows them.
  [[nodiscard]] DenseIndex size() const { return h_.cols(); }
  /// H's square part, and the rows below it, which couple the basis to the last panel.
  [[nodiscard]] Dense<T> projection() const { return h_.row_range(0, size()); }
  [[nodiscard]] Dense<T> remainder() const { return h_.row_range(size(), width_); }
  [[nodiscard]] T entry(DenseIndex i, DenseIndex j) const { return h_(i, j); }
  [[nodiscard]] Block<T> panel(DenseIndex column) {
    while (std::ssize(panels_) <= column / width_) panels_.emplace_back(site_, width_);
    return panels_[column / width_].all();
  }
  /// The panels of the columns [first, last).
  [[nodiscard]] MultiVector<T> panels(DenseIndex first, DenseIndex last) {
    MultiVector<T> blocks;
    for (; first < last; first += width_) blocks.push_back(panel(first));
    return blocks;
  }

  /// Starts anew from what panel 0 holds.
  Task<> begin() {
    h_ = {width_, 0};
    coupled_from_ = 0;
    const BlockInnerProduct<T> near{{locked_}, {weighed(panel(0))}};
    co_await measure({}, panel(0), near);
    co_await orthonormalise(near, 0);
  }

  /// Adds a panel. The few that a Hermitian Op would couple it to are taken out first.
  Task<> extend(LinearMap<T>& op) {
    const auto last = size();
    const auto next = last + width_;
    auto coupled = panels(coupled_from_, next);
    coupled.insert(coupled.begin(), locked_);
    const BlockInnerProduct<T> near{coupled, {weighed(panel(next))}};
    co_await op.apply(Side::forward, panel(last), panel(next), metric_ ? Pass() : Pass(near));
    if (metric_) co_await measure({}, panel(next), near);
    const Dense<T> column = co_await orthonormalise(near, next);
    h_.set_block(0, 0, std::exchange(h_, {next + width_, next}));
    h_.set_block(0, last, column);
    coupled_from_ = last;
  }

  /// Keeps only V Y, for orthonormal columns Y that span an invariant subspace of H, and the last panel.
  void compress(const Dense<T>& y) {
    const auto kept = y.cols();
    site_.sweep(Combination<T>(panels(0, size()), y, panels(0, kept)), {});
    std::swap(panels_[kept / width_], panels_[size() / width_]);
    const auto images = h_ * y;
    h_ = {kept + width_, kept};
    h_.set_block(0, 0, y.adjoint() * images.row_range(0, y.rows()));
    h_.set_block(kept, 0, images.row_range(y.rows(), width_));
    coupled_from_ = 0;
  }

 private:
  /// Where M w lies, once it is measured.
  [[nodiscard]] Block<T> weighed(Block<T> w) { return metric_ ? weighed_.all() : w; }

  /// Runs `first`, and then takes inner products with M w.
  Task<> measure(FunctionRef<void(std::size_t, std::size_t)> first, Block<T> w, Pass products) {
    if (first || !metric_) site_.sweep(first, metric_ ? Pass() : products);
    if (metric_) co_await metric_->apply(Side::forward, w, weighed_.all(), products);
  }

  /// Makes the panel at `column` orthonormal, and orthogonal to all before it, given a sweep that took its
  /// overlaps with the nearest. Gives the weights that would restore it.
  Task<Dense<T>> orthonormalise(const BlockInnerProduct<T>& near, DenseIndex column) {
    constexpr int most_passes = 8;
    // From this least eigenvalue on, one pass leaves the panel orthonormal.
    constexpr double well_apart = 0.02;
    const auto w = panel(column);
    const DenseIndex locked = locked_.width;
    const Dense<T> first = co_await near.total(site_);
    // The panel as it was is V above + W below, with W the panel as it is.
    Dense<T> above(column, width_);
    auto below = Dense<T>::identity(width_);
    above.set_block(column + locked - first.rows(), 0, first.row_range(locked, first.rows() - locked));
    auto everything = panels(0, column + width_);
    everything.insert(everything.begin(), locked_);
    const BlockInnerProduct<T> all{everything, {weighed(w)}};
    const Combination<T> without_near(near.left, -first, {w}, Update::add);
    co_await measure(without_near, w, all);

    for (int pass = 0; pass < most_passes; ++pass) {
      Dense<T> sums = co_await all.total(site_);
      const auto along = sums.row_range(0, locked + column);
      // SVQB, on the Gram matrix of what the projection will leave.
      const auto gram = sums.row_range(locked + column, width_);
      const auto svqb = Svqb<T>(gram - along.adjoint() * along, gram);
      // What a second pass still loses is rounding: the space is invariant, and any direction may follow.
      const auto lost = pass > 0 ? svqb.lost : 0;
      above = above + along.row_range(locked, column) * below;
      below = svqb.undo * below;
      below.set_block(0, 0, {lost, width_});
      // Daniel, Gragg, Kaufman and Stewart's test: a pass that removes more than it leaves is repeated.
      const auto removed = along * svqb.turn;
      const bool is_clean = !(svqb.least < well_apart || removed.norm() > 1);
      // Overlaps at rounding level are not worth a pass over the whole basis.
      const bool negligible = is_clean && removed.norm() < Svqb<T>::rounding;
      sums.set_block(0, 0, -removed);
      sums.set_block(locked + column, 0, svqb.turn);
      site_.sweep(negligible ? Combination<T>({w}, svqb.turn, {w}) : Combination<T>(everything, sums, {w}),
                  {});
      if (is_clean) break;
      if (lost > 0) fill_at_random(site_, w.columns(0, lost), ++draws_);
      co_await measure({}, w, all);
    }
    Dense<T> weights(column + width_, width_);
    weights.set_block(0, 0, above);
    weights.set_block(column, 0, below);
    co_return weights;
  }

  Site& site_;
  Block<T> locked_;
  DenseIndex width_;
  LinearMap<T>* metric_;
  OwnedBlock<T> weighed_;
  std::deque<OwnedBlock<T>> panels_;
  Dense<T> h_;
  DenseIndex coupled_from_ = 0;
  std::uint64_t draws_ = 1 << 20;
};

}  // namespace agents::detail
