#include "verify/precise/refinement.hpp"
#include <Eigen/SparseLU>
#include <agents/detail/memory.hpp>
#include "algebra/dense/schur.hpp"
#include "algebra/direct/ordering.hpp"
#include "comm/topology.hpp"
#include "model/scaling.hpp"
#include "support/hash.hpp"

namespace agents::detail {

namespace {

constexpr long double disturbance = 4e-17L;  ///< a few hundred roundings of extended precision
constexpr long double widest_log = 7000;     ///< ratios of such powers of two stay in its range
constexpr long double usual_share = 1e-13L;  ///< by which the shift keeps away from the eigenvalue
/// The change at which a vector stands still: from a shift within the last share, and from one further away.
constexpr long double still_if_near = 1e-17L, still_if_far = 1e-8L, near_share = 1e-10L;
constexpr long double another_direction = 1e-3L;
constexpr int most_moves = 40, first_steps = 30, later_steps = 4, probing_steps = 6;
constexpr double dense_rounding = 1e-12;  ///< what a dense solver does to a well-conditioned eigenvalue

using Long = std::complex<long double>;
using LongVector = Eigen::VectorX<Long>;

class LongRefinement final : public Refinement {
 public:
  LongRefinement(const SparseMatrix& h, const SparseMatrix& mass, const SparseMatrix& pattern,
                 Interrupt interrupt)
      : interrupt_(std::move(interrupt)),
        classes_(strong_components(pattern)),
        is_real_(!h.values.is_complex() && !mass.values.is_complex()),
        sizes_(h.size()) {
    const auto balancing = balancing_of(pattern);
    std::vector<double> logs(h.size());
    for (Index i = 0; i < h.size(); ++i) logs[i] = balancing.log2_at(i);
    const auto [least, most] = std::ranges::minmax(logs);
    for (Index i = 0; i < h.size(); ++i)
      sizes_[i] = std::exp2(
          std::round(std::clamp<long double>(logs[i] - (least + most) / 2, -widest_log, widest_log)));
    h_ = balanced(h);
    mass_ = balanced(mass);
    disturbed_ = h_;
    std::vector<Index> members(classes_.count);
    for (const auto c : classes_.of) ++members[c];
    for (Index j = 0, k = 0; j < h.size(); ++j) {
      // A vertex on no cycle has its diagonal entry for an eigenvalue, with no rounding.
      for (Columns<Long>::InnerIterator entry(disturbed_, j); entry; ++entry, ++k) {
        if (entry.row() != j || members[classes_.of[j]] > 1)
          entry.valueRef() *= 1 + disturbance * (uniform(7, k) - 0.5);
      }
    }
    // In block triangular form, no pivot crosses two strong components, and rounding cannot couple them.
    Permutation places;
    Eigen::COLAMDOrdering<int>()(Columns<Long>(h_ - mass_), places);
    order_ = places.inverse();
    std::stable_sort(order_.indices().begin(), order_.indices().end(),
                     [&](int i, int j) { return classes_.of[i] > classes_.of[j]; });
    factors_->analyzePattern(ordered(h_ - mass_));
  }

  [[nodiscard]] double scale() const override {
    return h_.nonZeros() == 0
               ? 1
               : static_cast<double>(h_.coeffs().abs().maxCoeff() / mass_.coeffs().abs().maxCoeff());
  }

  RefinedPair refine(Complex value, const Vector& x) override {
    const LongVector start =
        x.empty()
            ? drawn()
            : LongVector::NullaryExpr(sizes_.size(), [&](Eigen::Index i) { return Long(x[i]) / sizes_[i]; })
                  .normalized()
                  .eval();
    auto y = start;
    Long lambda = value;
    auto share = usual_share;
    iterate(h_, lambda, y, share);
    // So close to a repeated eigenvalue, rounding turns the vector within its eigenspace.
    if (has_another_vector(y)) step_back(start, lambda, y, share);
    RefinedPair pair{Complex(lambda), original(y), {}, {}};
    iterate(disturbed_, lambda, y, -share);
    pair.other_value = Complex(lambda);
    pair.other_vector = original(y);
    pair.offset = static_cast<double>(offset_);
    return pair;
  }

  [[nodiscard]] std::vector<RoughEigenvalue> spectrum(std::size_t most) const override {
    const auto components = classes_.members();
    if (std::ranges::any_of(components, [&](const auto& members) { return members.size() > most; }))
      return {};
    const auto unit = std::ldexp(1.0, std::ilogb(scale()));
    std::vector<RoughEigenvalue> values;
    for (const auto& members : components) {
      const auto size = std::ssize(members);
      const auto block = [&](const Columns<Long>& a, double over) {
        return Dense<Complex>(size, size, [&](DenseIndex i, DenseIndex j) {
          return Complex(a.coeff(members[i], members[j])) / over;
        });
      };
      const auto [form, largest] = abandonable(
          members.size(), [size, a = block(h_, unit), m = block(mass_, 1), is_real = is_real_]() mutable {
            if ((m - Dense<Complex>::identity(size)).norm() != 0) a = left_quotient(m, a);
            constexpr auto parts = SchurForm::Parts::triangle;
            const Dense<double> real(size, size, [&](DenseIndex i, DenseIndex j) { return a(i, j).real(); });
            return std::pair(
                is_real ? SchurForm(real, parts) : SchurForm(a, parts),
                std::abs(std::ranges::max(a.values(), {}, [](Complex z) { return std::norm(z); })));
          });
      if (!form.exists()) return {};
      const auto error = (size > 1 ? dense_rounding : least_residual) * largest * unit;
      for (Eigen::Index j = 0; j < size; ++j) values.push_back({form.eigenvalue(j) * unit, error});
    }
    return values;
  }

 private:
  [[nodiscard]] Columns<Long> balanced(const SparseMatrix& a) const {
    std::vector<Eigen::Triplet<Long>> entries;
    a.for_each([&](Index i, Index j, Index k) {
      entries.emplace_back(i, j, Long(a.values[k]) * (sizes_[j] / sizes_[i]));
    });
    Columns<Long> result(a.size(), a.size());
    result.setFromTriplets(entries.begin(), entries.end());
    return result;
  }

  [[nodiscard]] Columns<Long> ordered(const Columns<Long>& a) const {
    return Columns<Long>(order_.transpose() * a) * order_;
  }

  LongVector drawn() {
    return LongVector::NullaryExpr(
        sizes_.size(), [seed = ++draws_](Eigen::Index i) { return Long(uniform(seed, i) - 0.5); });
  }

  LongVector step_from(const LongVector& y) {
    return order_ * LongVector(factors_->solve(LongVector(order_.transpose() * (mass_ * y))));
  }

  /// Iterates again from as far away as it can without drifting to another eigenvalue.
  void step_back(const LongVector& start, Long& lambda, LongVector& y, long double& share) {
    const auto resolution = offset_;
    for (auto wider : {1e-8L, 1e-10L, 1e-12L}) {
      auto moved = lambda;
      auto z = start;
      iterate(h_, moved, z, wider);
      if (std::abs(moved - lambda) > resolution) continue;
      std::tie(lambda, y, share) = std::tie(moved, z, wider);
      return;
    }
  }

  /// Whether steps with the present factors lead a random start elsewhere than to y.
  bool has_another_vector(const LongVector& y) {
    if (interrupt_.requested() || factors_->info() != Eigen::Success) return false;
    auto z = drawn();
    for (int step = 0; step < probing_steps; ++step) z = step_from(z).stableNormalized();
    return (z - y.dot(z) / y.squaredNorm() * y).norm() > another_direction;
  }

  [[nodiscard]] Vector original(const LongVector& y) const {
    const LongVector x = y.cwiseProduct(sizes_.cast<Long>());
    const Eigen::VectorXcd narrowed = (x / x.cwiseAbs().maxCoeff()).cast<Complex>();
    return std::vector(narrowed.begin(), narrowed.end());
  }

  /// Steps at one shift, which moves to the eigenvalue until it is there. It stays a little to one side, so
  /// that the copies of an eigenvalue grow alike.
  void iterate(const Columns<Long>& h, Long& lambda, LongVector& y, long double share) {
    const auto weight = [&](const Columns<Long>& a) { return y.cwiseAbs().dot(a.cwiseAbs() * y.cwiseAbs()); };
    const long double least =
        h.nonZeros() == 0 ? 1 : h.coeffs().abs().minCoeff() / mass_.coeffs().abs().maxCoeff();
    for (int move = 0; move < most_moves && !interrupt_.requested(); ++move) {
      offset_ = std::abs(share) * std::max({weight(h) / weight(mass_), std::abs(lambda), least});
      const auto shift = lambda + std::copysign(offset_, share);
      const auto factorise = [factors = factors_, shifted = ordered(h - shift * mass_)] {
        factors->factorize(shifted);
        return factors->info();
      };
      if (abandonable(h.rows(), factorise) != Eigen::Success) {
        // To this precision, the shift is an eigenvalue too.
        share *= 4;
        continue;
      }
      const auto before = lambda;
      for (int step = 0; step < (move == 0 ? first_steps : later_steps) && !interrupt_.requested(); ++step) {
        auto z = step_from(y);
        const auto peak = z.cwiseAbs().maxCoeff();
        if (!std::isfinite(peak) || peak == 0) return;
        z /= peak;
        const auto along = z.dot(y) / z.squaredNorm();
        lambda = shift + along / peak;
        const auto change = (y - along * z).cwiseAbs().eval();
        y = z;
        // Small entries may be large once the balancing is undone.
        const auto still = std::abs(share) > near_share ? still_if_far : still_if_near;
        if (change.norm() <= still && change.dot(sizes_) <= still * y.cwiseAbs().dot(sizes_)) break;
      }
      if (std::abs(lambda - before) <= 10 * offset_) return;
    }
  }

  Interrupt interrupt_;
  Classes classes_;
  bool is_real_;
  Eigen::VectorX<long double> sizes_;
  Columns<Long> h_;
  Columns<Long> mass_;
  Columns<Long> disturbed_;
  /// The vertex at each place.
  Permutation order_;
  using Solver = Eigen::SparseLU<Columns<Long>, Eigen::NaturalOrdering<int>>;
  std::shared_ptr<Solver> factors_ = std::make_shared<Solver>();
  std::uint64_t draws_ = 0;
  long double offset_ = 0;
};

}  // namespace

std::unique_ptr<Refinement> Refinement::make(const SparseMatrix& h, const SparseMatrix& mass,
                                             double most_work, Interrupt interrupt) {
  const auto pattern = mass.count() == mass.size() ? h : sum(magnitudes(h), magnitudes(mass));
  const auto links = sum(undirected_union(std::array{&pattern}), identity(h.row_map(), 1));
  const Eigen::Map<const Columns<double>> view(links.size(), links.size(), std::ssize(links.columns),
                                               reinterpret_cast<const int*>(links.starts.data()),
                                               reinterpret_cast<const int*>(links.columns.data()),
                                               links.values.real().data());
  const auto price = [links = Columns<double>(view), most_work] {
    return Ordered<double>(links).price({most_work, static_cast<double>(usable_memory()) / 16}, pivoted_fill);
  };
  if (!abandonable(links.size(), price)) return nullptr;
  return std::make_unique<LongRefinement>(h, mass, pattern, std::move(interrupt));
}

}  // namespace agents::detail
