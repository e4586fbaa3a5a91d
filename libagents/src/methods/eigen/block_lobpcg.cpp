// Knyazev's block LOBPCG, with Hetmaniuk and Lehoucq's orthonormal directions.
#include "methods/eigen/block_lobpcg.hpp"
#include "methods/eigen/block_search.hpp"
#include "methods/eigen/gap.hpp"
#include "methods/eigen/uneven_rows.hpp"

namespace agents::detail {

namespace {

template <Number T>
class BlockIteration {
 public:
  BlockIteration(const BlockSearch<T>& search, OwnedBlock<T> start)
      : search_(search),
        site_(search.problem.site),
        wanted_(search.problem.x.width),
        uneven_(search.problem),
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
    co_return Finding{ending, search_.problem.a.shift + (!theta_.empty() ? search_.sign * theta_[0] : 0),
                      surroundings()};
  }

 private:
  /// A goal below this residual may be out of reach, and steps towards it may throw the block far back.
  static constexpr double near_rounding = 1e-12;
  static constexpr std::uint64_t refresh_interval = 4;  ///< the steps between two measured Gram matrices
  /// A block whose residual has not fallen to this share over so many steps may get more columns, a few
  /// times.
  static constexpr double slow_share = 0.2;
  static constexpr std::uint64_t review_interval = 12, most_widenings = 3;
  /// A cluster crosses the block's edge if the spare values lie within these shares of the spread and the
  /// size.
  static constexpr double cluster_spread = 0.1, cluster_size = 0.02;
  /// A residual that was below the one and has grown by the other was thrown back by rounding.
  static constexpr double nearly_converged = 1e-7, setback = 100;
  static constexpr double progress = 0.9;  ///< the share of the best residual that counts as a new best
  /// The steps that may pass with no new best: at rounding level, near it, and elsewhere.
  static constexpr std::uint64_t idle_at_rounding = 5, idle_near_rounding = 50, idle_elsewhere = 1000;
  static constexpr double far_lower_share = 1e-3;  ///< of the last wanted eigenvalue

  struct Kept {
    OwnedBlock<T> x;
    std::vector<double> theta;
    double residual;
  };

  Task<Ending> iterate() {
    const auto& problem = search_.problem;
    Pace pace(search_.patience);
    bool usable = co_await restart();
    auto best = std::numeric_limits<double>::infinity();
    auto reviewed = best;
    for (std::uint64_t step = 0, since_best = 0, widenings = 0; usable; ++step) {
      // The Gram matrices of X and P follow from the last step's, and drift. No ending rests on that.
      const bool fresh = step % refresh_interval == 0 || since_best > 0 || best < near_rounding;
      co_await find_residuals(fresh);
      if (!fresh && (first_open() == wanted_ || worst_residual() < near_rounding))
        co_await find_residuals(true);
      // The locked pairs come earlier, so what rounding lets in of them grows until it takes the block over.
      const bool has_leaked = leak_ > near_rounding;
      if (first_open() == wanted_ && is_orthonormal() && !has_leaked) co_return Ending::reached;
      if (site_.iterations() >= problem.goal.limit) co_return Ending::exhausted;

      const auto worst = worst_residual();
      const auto plain = std::ranges::max(std::span(residuals_).first(wanted_));
      if (!std::isfinite(worst)) co_return Ending::grew;
      if (worst < (finest_ ? finest_->residual : near_rounding) && is_orthonormal() && !has_leaked)
        keep(worst);
      is_careful_ = is_careful_ || (best < nearly_converged && worst > setback * best);
      since_best = worst < progress * best ? 0 : since_best + 1;
      best = since_best == 0 ? worst : best;
      if (since_best > (best < rounding_residual ? idle_at_rounding
                        : best < near_rounding || (search_.m == nullptr && plain < near_rounding)
                            ? idle_near_rounding
                            : idle_elsewhere + step / 2))
        co_return Ending::stalled;
      const auto strict =
          problem.goal.strict().threshold(eigenvalue(wanted_ - 1), surroundings().gap, rows_.back());
      if (pace.is_too_slow(static_cast<double>(step), plain / strict,
                           theta_[wanted_ - 1] * problem.a.form.unit))
        co_return Ending::declined;

      const bool slow = step % review_interval == 0 && best > slow_share * std::exchange(reviewed, best);
      if (slow && wanted_ > 1 && widenings < most_widenings && best > rounding_residual &&
          is_cut_through_a_cluster()) {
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
      co_await site_.tick(problem.x.reals(), plain);
    }
    co_return Ending::vanished;
  }

  [[nodiscard]] DenseIndex width() { return x_.all().width; }
  [[nodiscard]] double eigenvalue(DenseIndex column) const {
    return std::real(search_.problem.a.shift) + search_.sign * theta_[column];
  }
  [[nodiscard]] double goal(DenseIndex column) const {
    return search_.problem.goal.threshold(eigenvalue(column), column + 1 == wanted_ ? surroundings().gap : 0,
                                          rows_[column]);
  }
  [[nodiscard]] double rounding(DenseIndex column) const {
    return rounding_share(search_.problem.goal.weight(eigenvalue(column), rows_[column]));
  }
  /// Each in units of the rows whose rounding it feels.
  [[nodiscard]] double worst_residual() const {
    double worst = 0;
    for (DenseIndex j = 0; j < wanted_; ++j) {
      if (!(residuals_[j] <= worst * rounding(j))) worst = residuals_[j] / rounding(j);
    }
    return worst;
  }
  [[nodiscard]] DenseIndex first_open() const {
    DenseIndex column = 0;
    while (column < wanted_ && residuals_[column] <= goal(column)) ++column;
    return column;
  }
  [[nodiscard]] bool is_orthonormal() const {
    return (gram_.block(0, 0, wanted_, wanted_) - Dense<T>::identity(wanted_)).norm() <= near_rounding;
  }
  [[nodiscard]] bool is_cut_through_a_cluster() {
    return theta_[width() - 1] - theta_[wanted_ - 1] <
           cluster_spread * (theta_[wanted_ - 1] - theta_[0]) + cluster_size * std::abs(theta_[wanted_ - 1]);
  }
  [[nodiscard]] Surroundings surroundings() const {
    if (theta_.empty() || rows_.empty()) return {};
    return ritz_surroundings([&](DenseIndex j) { return theta_[j]; }, wanted_, std::ssize(theta_),
                             search_.problem.goal.threshold(eigenvalue(wanted_ - 1), 0, rows_[wanted_ - 1]));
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
  Task<> project(const BlockInnerProduct<T>& overlaps) {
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
    const BlockInnerProduct<T> with_locked{{search_.locked}, {x}};
    const BlockInnerProduct<T> grams{{x}, {x, r_.all()}};
    for (int attempt = 0; attempt < 3; ++attempt) {
      if (attempt == 0) co_await uneven_.relax(x);
      site_.sweep(with_locked);
      co_await project(with_locked);
      co_await search_.problem.a.apply(Side::forward, x, r_.all(), grams);
      const Dense<T> sums = co_await grams.total(site_);
      const auto pairs =
          ritz_pairs<T>(sums.col_range(width(), width()) * search_.sign, sums.col_range(0, width()), 0);
      const auto rank = std::ssize(pairs.values);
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
    if (with_grams || rows_.empty()) rows_ = co_await uneven_.sizes(x.columns(0, wanted_));
    const MultiVector<T> known{x, p_.all().columns(0, directions_)};
    const BlockInnerProduct<T> with_locked{{search_.locked},
                                           with_grams ? MultiVector<T>{r, x} : MultiVector<T>{r}};
    const BlockInnerProduct<T> grams{with_grams ? known : MultiVector<T>(), {known[0], known[1], r}};
    std::vector<double> values(x.reals().width);
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = search_.sign * theta_[static_cast<DenseIndex>(j) / parts<T>];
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
    const auto along = locked_parts.col_range(0, m);
    leak_ = locked_parts.col_range(m, with_grams ? m : 0).norm();
    residuals_.resize(m);
    for (DenseIndex j = 0; j < m; ++j) {
      const auto squares = std::accumulate(totals + parts<T> * j, totals + parts<T> * (j + 1), 0.0);
      residuals_[j] = std::sqrt(std::abs(squares - square(along.col_range(j, 1).norm())));
    }
    const auto size = m + directions_;
    gram_ = Dense<T>::identity(size);
    Dense<T> with_r(size, m);
    if (with_grams) {
      const Dense<T> sums = grams.from(totals + values.size() + with_locked.width());
      gram_ = sums.col_range(0, size);
      with_r = sums.col_range(size, m) * search_.sign;
    }
    const auto with_ax = with_r + gram_.col_range(0, m).scaled({}, theta_);
    stiffness_ = {size, size};
    stiffness_.set_block(0, 0, with_ax);
    stiffness_.set_block(0, m, with_ax.row_range(m, directions_).adjoint());
    if (directions_ > 0) stiffness_.set_block(m, m, p_stiffness_);
    if (along.norm() > least_residual * rounding(0))
      site_.sweep(Combination<T>({search_.locked}, -along, {r}, Update::add), {});
  }

  /// W = M R, for the columns that W has room for.
  Task<> precondition(Block<T> w) {
    const auto r = r_.all().columns(width() - w.width, w.width);
    // M magnifies far lower pairs so much that they would drown the rest.
    const auto edge = std::abs(theta_[wanted_ - 1]);
    const auto far_lower = std::ranges::count_if(theta_, [&](double theta) {
      return search_.m != nullptr && std::abs(theta) < far_lower_share * edge;
    });
    const BlockInnerProduct<T> overlaps{{search_.locked, x_.all().columns(0, far_lower)}, {w}};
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
    const BlockInnerProduct<T> with_rest{{search_.locked, x_.all(), p_.all().columns(0, directions_)}, {w}};
    const BlockInnerProduct<T> own{{w}, {w}};
    for (int pass = 0; pass < 3; ++pass) {
      site_.sweep(with_rest);
      co_await project(with_rest);
      site_.sweep(own);
      const Dense<T> gram = co_await own.total(site_);
      site_.sweep(Combination<T>({w}, Svqb<T>(gram, gram).turn, {w}), {});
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
    const MultiVector<T> basis{x_.all(), p_.all().columns(0, directions_), w};
    const BlockInnerProduct<T> grams{basis, {w, aw}};
    co_await search_.problem.a.apply(Side::forward, w, aw, grams);
    const Dense<T> sums = co_await grams.total(site_);

    const auto bordered = [&](const Dense<T>& known, const Dense<T>& border) {
      Dense<T> whole(border.rows(), border.rows());
      whole.set_block(0, 0, known);
      whole.set_block(known.rows(), 0, border.adjoint());
      whole.set_block(0, known.rows(), border);
      return whole;
    };
    const auto gram = bordered(gram_, sums.col_range(0, active));
    const auto pairs =
        ritz_pairs(bordered(stiffness_, sums.col_range(active, active) * search_.sign), gram, m);
    if (std::ssize(pairs.values) < m) co_return false;

    // P is taken among the other Ritz vectors, so it is orthonormal, and orthogonal to X and to A X.
    const auto others = pairs.vectors.col_range(m, pairs.vectors.cols() - m);
    auto step = pairs.vectors.col_range(m - active, active);
    step.set_block(0, 0, {m, active});
    const auto directions = orthonormal_basis(others.adjoint() * (gram * step));
    directions_ = directions.cols();
    auto weights = pairs.vectors.col_range(0, m + directions_);
    weights.set_block(0, m, others * directions);
    site_.sweep(Combination<T>(basis, weights, {x_.all(), p_.all().columns(0, directions_)}), {});
    theta_.assign(pairs.values.begin(), pairs.values.begin() + m);
    p_stiffness_ = directions.adjoint() * directions.scaled(std::span(pairs.values).subspan(m), {});
    co_return true;
  }

  const BlockSearch<T>& search_;
  Site& site_;
  DenseIndex wanted_;
  UnevenRows<T> uneven_;
  OwnedBlock<T> x_;
  /// R, and then A W.
  OwnedBlock<T> r_;
  OwnedBlock<T> p_;
  OwnedBlock<T> w_;
  /// How many of P's columns are in use.
  DenseIndex directions_ = 0;
  /// Of sign A, ascending.
  std::vector<double> theta_;
  std::vector<double> residuals_;
  /// The size of the rows that each wanted column lives on.
  std::vector<double> rows_;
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
