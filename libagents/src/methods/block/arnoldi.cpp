#include "methods/arnoldi.hpp"
#include "algebra/restart_record.hpp"
#include "methods/block/krylov_basis.hpp"
#include "methods/cgls.hpp"
#include "methods/minres.hpp"

namespace agents::detail {

namespace {

/// A^-1 B, by factors or by an inner iteration.
template <Number T>
class Quotient final : public LinearMap<T> {
 public:
  Quotient(const Arnoldi& method, const LocalProblem<T>& problem)
      : problem_(problem),
        inversion_(method.inversion),
        second_form_{.channels = {{problem.a.form.mass, 0}}},
        second_(problem.site, second_form_),
        vectors_(problem.site, 2) {
    if (inversion_ == Arnoldi::Inversion::factors) {
      m_ = std::make_unique<FactorisationPreconditioner<T>>(problem.site, method.factors);
    } else {
      const Diagonal q{is_normal() ? Diagonal::Rule::balanced : Diagonal::Rule::paper,
                       1e-8 * problem.a.form.unit};
      m_ = std::make_unique<DiagonalPreconditioner<T>>(problem.site, q,
                                                       is_normal() ? Equations::normal : Equations::plain);
    }
  }

  Task<bool> set_up() { return m_->set_up(problem_.a); }

  Task<> apply(Side /*side*/, Block<T> x, Block<T> y, Pass then) override {
    Site& site = problem_.site;
    if (problem_.a.form.mass != 0) {
      co_await second_.apply(Side::forward, x, y, {});
      x = y;
    }
    if (inversion_ == Arnoldi::Inversion::factors) {
      co_await m_->apply(x, y, then);
      co_return;
    }
    site.set_inner(true);
    for (std::size_t j = 0; j < x.width; ++j) {
      T *const b = vectors_[0], *const z = vectors_[1];
      site.update([=](auto i) {
        b[i] = x[i][j];
        z[i] = T{};
      });
      const System<T> system{site, problem_.a, z, b, *m_, m_->row_weights(), problem_.goal.limit};
      StoppingRule rule(StoppingRule::Target::linear_system, std::max(1e-3 * problem_.goal.tolerance, 1e-15));
      auto solving = solve_krylov<T>(is_normal() ? cycle_of<Cgls, T> : cycle_of<Minres, T>, system, rule);
      co_await solving;
      site.update([=](auto i) { y[i][j] = z[i]; });
    }
    site.set_inner(false);
    site.sweep(then);
  }

 private:
  [[nodiscard]] bool is_normal() const { return inversion_ == Arnoldi::Inversion::cgls; }

  const LocalProblem<T>& problem_;
  Arnoldi::Inversion inversion_;
  Form second_form_;
  MatrixMap<T> second_;
  Workspace<T> vectors_;
  std::unique_ptr<SitePreconditioner<T>> m_;
};

template <Number T>
class KrylovSchur {
 public:
  /// A basis of the whole space needs only one column in a panel.
  KrylovSchur(const Arnoldi& method, const LocalProblem<T>& problem, Eigen::Index panel,
              Eigen::Index dimension)
      : method_(method),
        problem_(problem),
        dimension_(dimension),
        wanted_(problem.x.width * parts<T> / 2),
        most_(whole_registers(2 * wanted_ + 10 + 5 * panel)),
        is_whole_(dimension <= std::max<Eigen::Index>(Arnoldi::whole_space, most_ + 4 * panel)),
        panel_(is_whole_ ? 1 : panel),
        basis_(problem.site, Block<T>(nullptr, 0), panel_) {
    most_ = is_whole_ ? dimension : most_ / panel_ * panel_;
  }

  Task<Ending> iterate(LinearMap<T>& op) {
    Site& site = problem_.site;
    site.weigh_sweeps(4);
    const Dense<T> mixture =
        Dense<T>::NullaryExpr(problem_.x.width, 1, [](Eigen::Index i) { return T(0.5 + uniform(1, i)); });
    site.sweep(Combination<T>(Tall<T>(1, problem_.x), mixture, Tall<T>(1, basis_.panel(0).columns(0, 1))),
               {});
    fill_at_random(site, basis_.panel(0).columns(1, panel_ - 1), site.iterations());
    co_await basis_.begin();
    auto best = std::numeric_limits<double>::infinity();
    const auto widest = std::min(3 * most_, dimension_ - 4 * panel_);
    auto most_restarts = std::numeric_limits<std::uint64_t>::max();
    for (std::uint64_t best_at = 0; site.iterations() < problem_.goal.limit;) {
      co_await basis_.extend(op);
      const auto size = basis_.size();
      const bool is_last = site.iterations() + 1 >= problem_.goal.limit;
      // An inverse's steps are dear, and few are needed.
      const bool early = method_.inversion != Arnoldi::Inversion::none && !is_whole_ &&
                         size >= 2 * wanted_ + 4 && size % 4 == 0 && dimension_ > 10 * size * size;
      const bool checked = size == most_ || early || (size > wanted_ && (is_last || site.snapshot_is_next()));
      if (checked && !check()) co_return Ending::declined;
      const bool settled = checked && (is_whole_ ? size == most_ : shortfall_ <= 1);
      // Once pairs have converged, the search for missed ones gets a few more restarts.
      if (settled)
        most_restarts = std::min(most_restarts, restarts_ + std::clamp<std::uint64_t>(restarts_, 8, 40));
      const bool stuck =
          size == most_ && restarts_ > std::min(most_restarts, 3 * best_at + (best < 1e3 ? 30 : 1000));
      if (settled || stuck) co_await look_for_missed();
      const bool reached = settled && is_complete_;
      if (checked && (reached || stuck || is_last || site.snapshot_is_next())) hand_in();
      co_await site.tick(problem_.x.reals(), residual_);
      if (reached || stuck) co_return reached ? Ending::reached : Ending::stalled;
      if (size < most_) continue;
      if (shortfall_ < best / 2) std::tie(best, best_at) = std::pair(shortfall_, restarts_);
      ++restarts_;
      basis_.compress(form_->template invariant_basis<T>(kept()));
      cycle_start_ = basis_.size();
      // Restarts may have damped an eigenvalue, which a longer basis brings out.
      if (settled && most_ + 8 * panel_ <= widest) most_ += 8 * panel_;
    }
    co_return Ending::exhausted;
  }

  /// Whether an eigenvalue has as many copies as the panel could show, with worse ones wanted after it.
  [[nodiscard]] bool may_lack_copies() const {
    for (Eigen::Index j = 0; j < wanted_ && !is_whole_ && wanted_ > panel_; ++j) {
      Eigen::Index copies = 0;
      for (Eigen::Index k = 0; k < wanted_; ++k) copies += are_copies(j, k) ? 1 : 0;
      if (copies >= panel_ && !are_copies(j, wanted_ - 1)) return true;
    }
    return false;
  }

  /// 0 if an earlier eigenvalue may have been missed.
  [[nodiscard]] double gap() {
    if (!is_complete_) return 0;
    auto count = wanted_;
    form_->sort(method_.order, basis_.size());
    while (count < basis_.size() && are_copies(count, wanted_ - 1)) ++count;
    auto least = std::numeric_limits<double>::infinity();
    for (Eigen::Index j = 0; j < wanted_; ++j) {
      const auto next = count < basis_.size() ? std::abs(form_->eigenvalue(count)) : 0;
      const auto stretch = method_.reciprocal ? std::abs(form_->eigenvalue(j)) * std::max(next, 1.0) : 1;
      least = std::min(least, form_->separation(j, count) / stretch);
    }
    return std::isfinite(least) ? least : 0;
  }

 private:
  [[nodiscard]] double goal(Eigen::Index j) const {
    return problem_.goal.tolerance * std::max(std::abs(form_->eigenvalue(j)), 1.0);
  }
  [[nodiscard]] bool are_copies(Eigen::Index j, Eigen::Index k) const {
    return std::abs(form_->eigenvalue(j) - form_->eigenvalue(k)) <= 100 * goal(j);
  }

  /// Site 0 keeps the record, and tells the others.
  Task<> look_for_missed() {
    is_complete_ = true;
    if (is_whole_) co_return;
    const auto last = form_->eigenvalue(wanted_ - 1);
    const auto margin = std::clamp(1e4 * problem_.goal.tolerance, 1e-6, 1e-3) * std::max(std::abs(last), 1.0);
    const bool is_open = problem_.site.number() == 0 &&
                         !record_.rules_out(*form_, method_.order, method_.order.rank(last) + margin,
                                            1e-3 / std::sqrt(static_cast<double>(dimension_)));
    co_await problem_.site.add_up(is_open ? 1 : 0);
    is_complete_ = problem_.site.totals()[0] == 0;
  }

  bool check() {
    const auto size = basis_.size();
    form_.emplace(Dense<T>(basis_.projection().topRows(size)));
    if (!form_->exists()) return false;
    form_->sort(method_.order, wanted_);
    if (!is_whole_ && problem_.site.number() == 0)
      record_.update(restarts_, *form_, basis_.projection().bottomRows(panel_).template cast<Complex>(),
                     cycle_start_);
    vectors_.resize(size, wanted_);
    shortfall_ = 0;
    residual_ = 0;
    for (Eigen::Index j = 0; j < wanted_; ++j) {
      vectors_.col(j) = form_->eigenvector(j);
      const auto residual =
          (basis_.projection().bottomRows(panel_).template cast<Complex>() * vectors_.col(j)).norm();
      shortfall_ = std::max(shortfall_, residual / (0.5 * goal(j)));
      residual_ = std::max(*residual_, residual / std::max(std::abs(form_->eigenvalue(j)), 1.0));
    }
    return true;
  }

  /// Whole panels, and in real arithmetic whole conjugate pairs.
  Eigen::Index kept() {
    form_->sort(method_.order, most_);
    const auto is_closed = [&](Eigen::Index count) {
      Eigen::Index balance = 0;
      for (Eigen::Index j = 0; j < count; ++j)
        balance += form_->eigenvalue(j).imag() > 0 ? 1 : form_->eigenvalue(j).imag() < 0 ? -1 : 0;
      return std::same_as<T, Complex> || balance == 0;
    };
    const auto aim = (wanted_ + (most_ - wanted_) / 3 + panel_ - 1) / panel_ * panel_;
    for (auto count = aim; count + 2 * panel_ <= most_; count += panel_) {
      if (is_closed(count)) return count;
    }
    // Every such cut parts a pair, so a real eigenvalue takes the place of the last.
    auto count = aim;
    while (!is_closed(count)) --count;
    for (auto j = count; j < most_ && count < aim; ++j) {
      if (form_->eigenvalue(j).imag() == 0) form_->move(j, count++);
    }
    return count / panel_ * panel_;
  }

  void hand_in() {
    Dense<T> weights(vectors_.rows(), problem_.x.width);
    if constexpr (std::same_as<T, Complex>) {
      weights = vectors_;
    } else {
      for (Eigen::Index j = 0; j < wanted_; ++j) {
        // The phase that makes the real part longest.
        const Eigen::VectorXcd y =
            vectors_.col(j) * std::polar(1.0, -std::arg(vectors_.col(j).array().square().sum()) / 2);
        weights.col(2 * j) = y.real();
        weights.col(2 * j + 1) =
            y.imag() * (form_->eigenvalue(j).imag() == 0 && y.imag().norm() < 1e-8 ? 0 : 1);
      }
    }
    problem_.site.sweep(Combination<T>(basis_.panels(0, basis_.size()), weights, {problem_.x}), {});
  }

  const Arnoldi& method_;
  const LocalProblem<T>& problem_;
  Eigen::Index dimension_;
  Eigen::Index wanted_;
  Eigen::Index most_;
  bool is_whole_;
  Eigen::Index panel_;
  KrylovBasis<T> basis_;
  std::optional<SchurForm> form_;
  std::uint64_t restarts_ = 0;
  /// The column of the panel that this cycle began with.
  Eigen::Index cycle_start_ = 0;
  RestartRecord record_;
  bool is_complete_ = false;
  Dense<Complex> vectors_;
  /// The largest ratio of a wanted pair's residual to its goal.
  double shortfall_ = 0;
  std::optional<double> residual_;
};

}  // namespace

template <Number T>
Task<Finding> solve(const Arnoldi& method, const LocalProblem<T>& problem) {
  Site& site = problem.site;
  if (problem.x.width * parts<T> % 2 != 0) refuse("real Arnoldi needs two columns for each vector");
  std::optional<Quotient<T>> quotient;
  if (method.inversion != Arnoldi::Inversion::none) {
    const bool suits = co_await quotient.emplace(method, problem).set_up();
    if (!suits) co_return Finding{Ending::declined};
  }
  const auto vertices = co_await site.sum([](auto /*i*/) { return std::array{1.0}; });
  site.enter(Phase::iterations);
  LinearMap<T>& op = quotient ? static_cast<LinearMap<T>&>(*quotient) : problem.a;
  // A panel shows as many copies of an eigenvalue as it has columns.
  for (Eigen::Index panel = problem.x.width * parts<T> == 2 ? 1 : 2;; panel *= 2) {
    KrylovSchur<T> iteration(method, problem, panel, static_cast<Eigen::Index>(vertices[0]));
    const auto ending = co_await iteration.iterate(op);
    if (ending != Ending::reached && ending != Ending::stalled) co_return Finding{ending};
    if (ending == Ending::stalled || !iteration.may_lack_copies())
      co_return Finding{ending, {}, iteration.gap()};
  }
}

template Task<Finding> solve(const Arnoldi&, const LocalProblem<double>&);
template Task<Finding> solve(const Arnoldi&, const LocalProblem<Complex>&);

}  // namespace agents::detail
