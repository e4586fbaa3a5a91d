#pragma once

#include <deque>
#include "methods/block/tall.hpp"

namespace agents::detail {

/// An orthonormal basis V of a block Krylov space, in panels, and the small H with
/// Op [V_0 .. V_j] = [V_0 .. V_j+1] H. It stays orthogonal to the locked vectors.
template <Number T>
class KrylovBasis {
 public:
  KrylovBasis(Site& site, Block<T> locked, Eigen::Index panel_width)
      : site_(site), locked_(locked), width_(panel_width) {}

  /// The columns that Op has been applied to. One more panel follows them.
  [[nodiscard]] Eigen::Index size() const { return h_.cols(); }
  [[nodiscard]] const Dense<T>& projection() const { return h_; }
  [[nodiscard]] Block<T> panel(Eigen::Index column) {
    while (std::ssize(panels_) <= column / width_) panels_.emplace_back(site_, width_);
    return panels_[column / width_].all();
  }
  /// The panels of the columns [first, last).
  [[nodiscard]] Tall<T> panels(Eigen::Index first, Eigen::Index last) {
    Tall<T> blocks;
    for (; first < last; first += width_) blocks.push_back(panel(first));
    return blocks;
  }

  /// Starts anew from what panel 0 holds.
  Task<> begin() {
    h_.resize(width_, 0);
    coupled_from_ = 0;
    const Overlaps<T> near{{locked_}, {panel(0)}};
    site_.sweep(near);
    co_await orthonormalise(near, 0);
  }

  /// Adds a panel. The few that a Hermitian Op would couple it to are taken out first.
  Task<> extend(LinearMap<T>& op) {
    const auto last = size();
    const auto next = last + width_;
    auto coupled = panels(coupled_from_, next);
    coupled.insert(coupled.begin(), locked_);
    const Overlaps<T> near{coupled, {panel(next)}};
    co_await op.apply(Side::forward, panel(last), panel(next), near);
    const Dense<T> column = co_await orthonormalise(near, next);
    h_.conservativeResizeLike(Dense<T>::Zero(next + width_, next));
    h_.rightCols(width_) = column;
    coupled_from_ = last;
  }

  /// Keeps only V Y, for orthonormal columns Y that span an invariant subspace of H, and the last panel.
  void compress(const Dense<T>& y) {
    const auto kept = y.cols();
    site_.sweep(Combination<T>(panels(0, size()), y, panels(0, kept)), {});
    std::swap(panels_[kept / width_], panels_[size() / width_]);
    const Dense<T> images = h_ * y;
    h_.resize(kept + width_, kept);
    h_.topRows(kept) = y.adjoint() * images.topRows(y.rows());
    h_.bottomRows(width_) = images.bottomRows(width_);
    coupled_from_ = 0;
  }

 private:
  /// Makes the panel at `column` orthonormal, and orthogonal to all before it, given a sweep that took its
  /// overlaps with the nearest. Gives the weights that would restore it.
  Task<Dense<T>> orthonormalise(const Overlaps<T>& near, Eigen::Index column) {
    constexpr int most_passes = 8;
    const auto w = panel(column);
    const Eigen::Index locked = locked_.width;
    Dense<T> weights = Dense<T>::Zero(column + width_, width_);
    weights.bottomRows(width_).setIdentity();

    const Dense<T> first = co_await near.total(site_);
    weights.middleRows(column - (first.rows() - locked), first.rows() - locked) =
        first.bottomRows(first.rows() - locked);
    auto everything = panels(0, column + width_);
    everything.insert(everything.begin(), locked_);
    const Overlaps<T> all{everything, {w}};
    site_.sweep(Combination<T>(near.left, -first, {w}, Update::add), all);

    for (int pass = 0; pass < most_passes; ++pass) {
      Dense<T> sums = co_await all.total(site_);
      const Dense<T> along = sums.topRows(locked + column);
      // Stathopoulos and Wu's SVQB, on the Gram matrix of what the projection will leave.
      const Eigen::VectorXd lengths = sums.bottomRows(width_).diagonal().real().cwiseSqrt().cwiseMax(1e-140);
      const Dense<T> unscale = lengths.cwiseInverse().template cast<T>().asDiagonal();
      const auto rest =
          hermitian_eigenpairs<T>(unscale * (sums.bottomRows(width_) - along.adjoint() * along) * unscale);
      Dense<T> turn = unscale * rest.vectors;
      Dense<T> undo = rest.vectors.adjoint() * lengths.template cast<T>().asDiagonal();
      // What a second pass still loses is rounding: the space is invariant, and any direction may follow.
      const auto lost = pass > 0 ? (rest.values.array() < 1e-14).count() : 0;
      for (Eigen::Index j = 0; j < width_; ++j) {
        const auto length = std::sqrt(std::max(rest.values[j], 1e-14));
        turn.col(j) /= length;
        undo.row(j) *= j < lost ? 0 : length;
      }
      weights.topRows(column) += along.bottomRows(column) * weights.bottomRows(width_);
      weights.bottomRows(width_) = undo * weights.bottomRows(width_);

      // Daniel, Gragg, Kaufman and Stewart's test: a pass that removes more than it leaves is repeated.
      const auto removed = (along * turn).norm();
      const bool is_clean = !(rest.values[0] < 0.02 || removed > 1);
      // Overlaps at rounding level are not worth a pass over the whole basis.
      const bool negligible = is_clean && removed < 1e-14;
      sums.topRows(locked + column) = -along * turn;
      sums.bottomRows(width_) = turn;
      site_.sweep(negligible ? Combination<T>({w}, turn, {w}) : Combination<T>(everything, sums, {w}), {});
      if (is_clean) break;
      if (lost > 0) fill_at_random(site_, w.columns(0, lost), ++draws_);
      site_.sweep(all);
    }
    co_return weights;
  }

  Site& site_;
  Block<T> locked_;
  Eigen::Index width_;
  std::deque<OwnedBlock<T>> panels_;
  Dense<T> h_;
  Eigen::Index coupled_from_ = 0;
  std::uint64_t draws_ = 1 << 20;
};

}  // namespace agents::detail
