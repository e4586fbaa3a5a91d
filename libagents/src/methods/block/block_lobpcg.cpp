// Knyazev's block LOBPCG, with Hetmaniuk and Lehoucq's orthonormal directions.
#include "methods/block_lobpcg.hpp"
#include "methods/block/search.hpp"

namespace agents::detail {

namespace {

template <Number T>
class BlockIteration {
 public:
  BlockIteration(const BlockSearch<T>& search, OwnedBlock<T> start)
      : search_(search),
        site_(search.problem.site),
        wanted_(search.problem.x.width),
        x_(std::move(start)),
        r_(site_, 0),
        p_(site_, 0),
        w_(site_, 0) {}

  Task<Finding> run() {
    const auto ending = co_await iterate();
    if (ending == Ending::stalled && finest_) {
      x_ = std::move(finest_->x);
      theta_ = finest_->theta;
    }
    hand_in();
    co_return Finding{ending, search_.problem.a.shift + (theta_.size() > 0 ? search_.sign * theta_[0] : 0),
                      gap()};
  }

 private:
  /// A goal below this residual may be out of reach, and steps towards it may throw the block far back.
  static constexpr double near_rounding = 1e-12;

  struct Kept {
    OwnedBlock<T> x;
    Eigen::VectorXd theta;
    double residual;
  };

  Task<Ending> iterate() {
    constexpr std::uint64_t refresh_interval = 4;
    constexpr std::uint64_t review_interval = 12;
    const auto& problem = search_.problem;
    Pace pace(search_.patience);
    bool usable = co_await restart();
    auto best = std::numeric_limits<double>::infinity();
    auto reviewed = best;
    for (std::uint64_t step = 0, since_best = 0, widenings = 0; usable; ++step) {
      // The Gram matrices of X and P follow from the last step's, and drift. No ending rests on that.
      const bool fresh = step % refresh_interval == 0 || since_best > 0 || best < near_rounding;
      co_await find_residuals(fresh);
      if (!fresh && (first_open() == wanted_ || residuals_.head(wanted_).maxCoeff() < near_rounding))
        co_await find_residuals(true);
      // The locked pairs come earlier, so what rounding lets in of them grows until it takes the block over.
      const bool has_leaked = leak_ > 1e-12;
      if (first_open() == wanted_ && is_orthonormal() && !has_leaked) co_return Ending::reached;
      if (site_.iterations() >= problem.goal.limit) co_return Ending::exhausted;

      const auto worst = residuals_.head(wanted_).maxCoeff();
      if (!std::isfinite(worst)) co_return Ending::grew;
      if (worst < (finest_ ? finest_->residual : near_rounding) && is_orthonormal() && !has_leaked)
        keep(worst);
      is_careful_ = is_careful_ || (best < 1e-7 && worst > 100 * best);
      since_best = worst < 0.9 * best ? 0 : since_best + 1;
      best = since_best == 0 ? worst : best;
      if (since_best > (best < 1e-14 ? 5 : best < near_rounding ? 50 : 1000 + step / 2))
        co_return Ending::stalled;
      if (pace.is_too_slow(static_cast<double>(step), worst / goal(wanted_ - 1),
                           theta_[wanted_ - 1] * problem.a.form.unit))
        co_return Ending::declined;

      const bool slow = step % review_interval == 0 && best > 0.2 * std::exchange(reviewed, best);
      if (slow && wanted_ > 1 && widenings < 3 && best > 1e-14 && is_cut_through_a_cluster()) {
        ++widenings;
        widen();
        usable = co_await restart();
      } else if (has_leaked) {
        usable = co_await restart();
      } else {
        usable = co_await advance();
        if (!usable) usable = co_await restart();
      }
      if (site_.snapshot_is_next()) hand_in();
      co_await site_.tick(problem.x.reals(), worst);
    }
    co_return Ending::vanished;
  }

  [[nodiscard]] Eigen::Index width() { return x_.all().width; }
  [[nodiscard]] double goal(Eigen::Index column) const {
    return search_.problem.goal.threshold(std::real(search_.problem.a.shift) + search_.sign * theta_[column],
                                          column + 1 == wanted_ ? gap() : 0);
  }
  [[nodiscard]] Eigen::Index first_open() const {
    Eigen::Index column = 0;
    while (column < wanted_ && residuals_[column] <= goal(column)) ++column;
    return column;
  }
  [[nodiscard]] bool is_orthonormal() const {
    return (gram_.topLeftCorner(wanted_, wanted_) - Dense<T>::Identity(wanted_, wanted_)).norm() <= 1e-12;
  }
  [[nodiscard]] bool is_cut_through_a_cluster() {
    return theta_[width() - 1] - theta_[wanted_ - 1] <
           0.1 * (theta_[wanted_ - 1] - theta_[0]) + 0.02 * std::abs(theta_[wanted_ - 1]);
  }
  /// To the first spare column that is no copy of the last wanted one.
  [[nodiscard]] double gap() const {
    for (auto j = wanted_; j < theta_.size(); ++j) {
      if (const auto distance = theta_[j] - theta_[wanted_ - 1];
          distance > 10 * search_.problem.goal.threshold(theta_[wanted_ - 1]))
        return distance;
    }
    return 0;
  }
  void hand_in() { copy_block(site_, x_.all().columns(0, wanted_), search_.problem.x); }

  void keep(double residual) {
    finest_ = Kept{OwnedBlock<T>(site_, width()), theta_, residual};
    copy_block(site_, x_.all(), finest_->x.all());
  }

  void widen() {
    const auto more = whole_registers(width() / 3);
    OwnedBlock<T> wider(site_, width() + more);
    copy_block(site_, x_.all(), wider.all().columns(0, width()));
    fill_at_random(site_, wider.all().columns(width(), more), site_.iterations());
    x_ = std::move(wider);
  }

  /// Removes from a block its parts along an orthonormal basis, whose overlaps the last sweep took.
  Task<> project(const Overlaps<T>& overlaps) {
    if (overlaps.width() == 0) co_return;
    const Dense<T> along = co_await overlaps.total(site_);
    site_.sweep(Combination<T>(overlaps.left, -along, overlaps.right, Update::add), {});
  }

  /// Makes X the Ritz vectors of its own span, and forgets P. Gives false if X is beyond repair.
  Task<bool> restart() {
    const auto x = x_.all();
    site_.weigh_sweeps(width());
    r_ = OwnedBlock<T>(site_, width());
    p_ = OwnedBlock<T>(site_, width());
    w_ = OwnedBlock<T>(site_, width());
    directions_ = 0;
    const Overlaps<T> with_locked{{search_.locked}, {x}};
    const Overlaps<T> grams{{x}, {x, r_.all()}};
    for (int attempt = 0; attempt < 3; ++attempt) {
      site_.sweep(with_locked);
      co_await project(with_locked);
      co_await search_.problem.a.apply(Side::forward, x, r_.all(), grams);
      const Dense<T> sums = co_await grams.total(site_);
      const auto pairs = ritz_pairs<T>(search_.sign * sums.rightCols(width()), sums.leftCols(width()), 0);
      const auto rank = pairs.values.size();
      site_.sweep(Combination<T>({x}, pairs.vectors, {x.columns(0, rank)}), {});
      if (rank == width()) {
        theta_ = pairs.values;
        co_return true;
      }
      fill_at_random(site_, x.columns(rank, width() - rank), site_.iterations() + attempt + 1);
    }
    co_return false;
  }

  /// R = A X - X theta, without its parts along the locked vectors.
  Task<> find_residuals(bool with_grams) {
    const auto m = width();
    const auto x = x_.all();
    const auto r = r_.all();
    const Tall<T> known{x, p_.all().columns(0, directions_)};
    const Overlaps<T> with_locked{{search_.locked}, with_grams ? Tall<T>{r, x} : Tall<T>{r}};
    const Overlaps<T> grams{with_grams ? known : Tall<T>(), {known[0], known[1], r}};
    std::vector<double> values(x.reals().width);
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = search_.sign * theta_[static_cast<Eigen::Index>(j) / parts<T>];
    const auto measure = [&](std::size_t begin, std::size_t end, double* sums) {
      subtract_and_measure(x.reals(), values.data(), r.reals(), begin, end, sums);
      with_locked(begin, end, sums + values.size());
      grams(begin, end, sums + values.size() + with_locked.width());
    };
    co_await search_.problem.a.apply(Side::forward, x, r,
                                     Pass{measure, values.size() + with_locked.width() + grams.width()});
    co_await site_.reduce();

    const auto* const totals = site_.totals().data();
    const Dense<T> locked_parts = with_locked.from(totals + values.size());
    const Dense<T> along = locked_parts.leftCols(m);
    leak_ = locked_parts.rightCols(with_grams ? m : 0).norm();
    const Eigen::VectorXd squares = Eigen::MatrixXd::Map(totals, parts<T>, m).colwise().sum().transpose();
    residuals_ = (squares - along.colwise().squaredNorm().transpose()).cwiseAbs().cwiseSqrt();
    const auto size = m + directions_;
    gram_ = Dense<T>::Identity(size, size);
    stiffness_ = Dense<T>::Zero(size, size);
    if (with_grams) {
      const Dense<T> sums = grams.from(totals + values.size() + with_locked.width());
      gram_ = sums.leftCols(size);
      stiffness_.leftCols(m) = search_.sign * sums.rightCols(m);
    }
    stiffness_.leftCols(m) += gram_.leftCols(m) * theta_.asDiagonal();
    stiffness_.topRightCorner(m, directions_) = stiffness_.bottomLeftCorner(directions_, m).adjoint();
    if (directions_ > 0) stiffness_.bottomRightCorner(directions_, directions_) = p_stiffness_;
    if (along.norm() > 1e-15) site_.sweep(Combination<T>({search_.locked}, -along, {r}, Update::add), {});
  }

  /// W = M R, for the columns that W has room for.
  Task<> precondition(Block<T> w) {
    const auto r = r_.all().columns(width() - w.width, w.width);
    // M magnifies far lower pairs so much that they would drown the rest.
    const auto edge = std::abs(theta_[wanted_ - 1]);
    const auto far_lower = search_.m != nullptr ? (theta_.array().abs() < 1e-3 * edge).count() : 0;
    const Overlaps<T> overlaps{{search_.locked, x_.all().columns(0, far_lower)}, {w}};
    if (search_.m != nullptr && search_.m->diagonal() == nullptr) {
      co_await search_.m->apply(r, w, overlaps);
    } else {
      const auto scale = [&](std::size_t begin, std::size_t end) {
        if (search_.m == nullptr) return scale_rows(nullptr, r.reals(), w.reals(), begin, end);
        for_each_value(
            begin, end, [edge](auto& to, const auto& from, const auto& m) { to = m / (1 + m * edge) * from; },
            w.reals(), r.reals(), ByRow{search_.m->diagonal()});
      };
      site_.sweep(scale, overlaps);
    }
    co_await project(overlaps);
  }

  /// Makes W orthonormal, and orthogonal to the rest of the basis. What the first pass loses, it blows up
  /// from rounding, and the later ones put right.
  Task<> orthonormalise(Block<T> w) {
    const Overlaps<T> with_rest{{search_.locked, x_.all(), p_.all().columns(0, directions_)}, {w}};
    const Overlaps<T> own{{w}, {w}};
    for (int pass = 0; pass < 3; ++pass) {
      site_.sweep(with_rest);
      co_await project(with_rest);
      site_.sweep(own);
      const Dense<T> gram = co_await own.total(site_);
      const Eigen::VectorXd scales = gram.diagonal().real().cwiseSqrt().cwiseMax(1e-140).cwiseInverse();
      auto pairs =
          hermitian_eigenpairs<T>(gram.cwiseProduct((scales * scales.transpose()).template cast<T>()));
      for (Eigen::Index j = 0; j < scales.size(); ++j)
        pairs.vectors.col(j).array() *= scales.array() / std::sqrt(std::max(pairs.values[j], 1e-14));
      site_.sweep(Combination<T>({w}, pairs.vectors, {w}), {});
    }
  }

  /// X becomes the best in the span of X, P and W, and P the rest of that step. Converged columns stay in X,
  /// but get no W and no P.
  Task<bool> advance() {
    const auto m = width();
    const auto active = m - std::min(first_open(), wanted_ - 1) / 4 * 4;
    const auto w = w_.narrowed(active);
    const auto aw = r_.narrowed(active);
    co_await precondition(w);
    if (is_careful_) co_await orthonormalise(w);
    const Tall<T> basis{x_.all(), p_.all().columns(0, directions_), w};
    const Overlaps<T> grams{basis, {w, aw}};
    co_await search_.problem.a.apply(Side::forward, w, aw, grams);
    const Dense<T> sums = co_await grams.total(site_);

    const auto bordered = [&](const Dense<T>& known, const Dense<T>& border) {
      Dense<T> whole(border.rows(), border.rows());
      whole.topLeftCorner(known.rows(), known.cols()) = known;
      whole.bottomRows(active) = border.adjoint();
      whole.rightCols(active) = border;
      return whole;
    };
    const Dense<T> gram = bordered(gram_, sums.leftCols(active));
    const auto pairs = ritz_pairs<T>(bordered(stiffness_, search_.sign * sums.rightCols(active)), gram, m);
    if (pairs.values.size() < m) co_return false;

    // P is taken among the other Ritz vectors, so it is orthonormal, and orthogonal to X and to A X.
    const auto others = pairs.values.size() - m;
    Dense<T> step = pairs.vectors.middleCols(m - active, active);
    step.topRows(m).setZero();
    const Dense<T> directions =
        orthonormal_basis<T>(pairs.vectors.rightCols(others).adjoint() * (gram * step));
    directions_ = directions.cols();
    Dense<T> weights(gram.rows(), m + directions_);
    weights.leftCols(m) = pairs.vectors.leftCols(m);
    weights.rightCols(directions_) = pairs.vectors.rightCols(others) * directions;
    site_.sweep(Combination<T>(basis, weights, {x_.all(), p_.all().columns(0, directions_)}), {});
    theta_ = pairs.values.head(m);
    p_stiffness_ = directions.adjoint() * Dense<T>(pairs.values.tail(others).asDiagonal() * directions);
    co_return true;
  }

  const BlockSearch<T>& search_;
  Site& site_;
  Eigen::Index wanted_;
  OwnedBlock<T> x_;
  /// R, and then A W.
  OwnedBlock<T> r_;
  OwnedBlock<T> p_;
  OwnedBlock<T> w_;
  /// How many of P's columns are in use.
  Eigen::Index directions_ = 0;
  /// Of sign A, ascending.
  Eigen::VectorXd theta_;
  Eigen::VectorXd residuals_;
  /// X's part along the locked vectors, or 0 in a step that does not measure it.
  double leak_ = 0;
  /// Among many copies of an eigenvalue, W is nearly dependent, and its rounding throws converged pairs back.
  /// From the first such step on, W is made orthonormal.
  bool is_careful_ = false;
  /// [X P]* [X P], and the same around sign A.
  Dense<T> gram_;
  Dense<T> stiffness_;
  Dense<T> p_stiffness_;
  /// The best block that came near rounding.
  std::optional<Kept> finest_;
};

}  // namespace

template <Number T>
Task<Finding> block_lobpcg(const BlockSearch<T>& search, OwnedBlock<T> start) {
  BlockIteration<T> iteration(search, std::move(start));
  co_return co_await iteration.run();
}

template <Number T>
Task<Finding> solve(const BlockLobpcg& method, const LocalProblem<T>& problem) {
  Site& site = problem.site;
  problem.a.shift = method.each.bound / problem.a.form.unit;
  const auto m = make_preconditioner<T>(site, method.each.m);
  const bool suits = co_await m->set_up(problem.a);
  if (!suits) co_return Finding{Ending::declined};
  site.enter(Phase::iterations);

  const std::size_t wanted = problem.x.width;
  auto locked = load_locked(problem);
  OwnedBlock<T> start(site, whole_registers(wanted + 2));
  copy_block(site, problem.x, start.all().columns(0, wanted));
  fill_at_random(site, start.all().columns(wanted, start.all().width - wanted), problem.locked);
  const BlockSearch<T> search{problem, locked.all(), method.each.sign, m.get(), method.each.patience};
  auto iterating = block_lobpcg(search, std::move(start));
  co_return co_await iterating;
}

template Task<Finding> block_lobpcg(const BlockSearch<double>&, OwnedBlock<double>);
template Task<Finding> block_lobpcg(const BlockSearch<Complex>&, OwnedBlock<Complex>);
template Task<Finding> solve(const BlockLobpcg&, const LocalProblem<double>&);
template Task<Finding> solve(const BlockLobpcg&, const LocalProblem<Complex>&);

}  // namespace agents::detail
