// Spectrum slicing, with twice the digits: inertia places each eigenvalue among the others, and inverse
// iteration gives its vector.
#include <map>
#include "algebra/precise/inertia.hpp"
#include "algebra/vector_operations.hpp"
#include "plan/tuning.hpp"
#include "run/direct/direct.hpp"

namespace agents::detail {

namespace {

constexpr double finest_share = 1e-250;  ///< of the scale: pivots that are smaller could underflow
constexpr double bisection_steps = 70;   ///< for each eigenvalue
constexpr double rough_weight = 1e12;    ///< of the rough vector, beside a random one that fills it in
constexpr int inverse_steps = 5;  ///< at an eigenvalue that is exact to rounding, each gains many digits
/// The factors by which a bracket and a clearing grow. Each try costs a factorisation.
constexpr double bracket_growth = 16, clearing_growth = 64;
constexpr double widest_clearing = 1e9;  ///< in radii, that is worth proving around a cluster

constexpr double epsilon = std::numeric_limits<double>::epsilon();

class Slicer {
 public:
  Slicer(const Problem& problem, SparseMatrix mass, std::unique_ptr<PrecisePencil> pencil)
      : h_(problem.entries()), mass_(std::move(mass)), pencil_(std::move(pencil)), least_(h_.size()) {
    double finest = problem.facts().scale;
    for (std::size_t k = 0; k < h_.count(); ++k) finest = std::min(finest, h_.magnitude(k));
    h_.for_each([&](Index i, Index /*j*/, Index k) {
      least_[i] = least_[i] == 0 ? h_.magnitude(k) : std::min(least_[i], h_.magnitude(k));
    });
    std::ranges::replace(least_, 0.0, finest);
    const auto heaviest = std::ranges::max(row_sums(magnitudes(mass_)));
    finest_ = std::max(epsilon * finest, finest_share * problem.facts().scale) / heaviest;
    reach_ = 2 * problem.facts().scale / heaviest;
  }

  /// The first pairs after those of the locked vectors.
  std::vector<Pair> solve(FirstPairs wanted, std::span<const Vector> locked, std::span<const Pair> rough) {
    const auto order = wanted.order;
    std::vector found(locked.begin(), locked.end());
    std::vector<Pair> pairs;
    // The eigenvalues still on offer lie below `down` and from `up` on, or between the two.
    const bool outwards = order.by == Order::By::nearness;
    auto up = outwards ? count_below(order.target.real()) : locked.size();
    auto down = outwards ? up : h_.size() - locked.size();
    while (pairs.size() < wanted.count && (down > 0 || up < h_.size())) {
      const auto goes_up =
          up < h_.size() && order.by != Order::By::rightmost &&
          (order.by == Order::By::leftmost || down == 0 || order(eigenvalue(up), eigenvalue(down - 1)));
      const auto value = eigenvalue(goes_up ? up++ : --down);
      auto x = random_vector(h_.size(), found.size(), -0.5);
      if (pairs.size() < rough.size()) add_multiple(x, rough_weight * norm(x), rough[pairs.size()].vector);
      for (int step = 0; step < inverse_steps; ++step) {
        x = pencil_->inverse_step(value, x);
        for (const auto& other : found) remove(other, x);
      }
      if (!is_usable(x)) return {};
      const auto window = window_of(found.emplace_back(canonical(x)));
      const auto error = std::abs(value - window.centre) + window.radius;
      const auto gap = gap_around(window);
      pairs.push_back({value, found.back(), 0, {gap}, {error, vector_error(found.back(), window, gap)}});
    }
    return pairs;
  }

 private:
  static constexpr double clearance = 8;

  /// Holds the eigenvalues [first, last), and no other lies within `clearance` times its radius.
  struct Window {
    double centre;
    double radius;
    std::size_t first = 0;
    std::size_t last = 0;

    [[nodiscard]] std::size_t count() const { return last - first; }
  };

  std::size_t count_below(double shift) {
    const auto above = counts_.lower_bound(shift);
    if (above != counts_.end() &&
        (above->first == shift || (above != counts_.begin() && std::prev(above)->second == above->second)))
      return above->second;
    return counts_[shift] = pencil_->count_below(shift);
  }

  /// How far rounding the entries could move the eigenvalue of x.
  [[nodiscard]] double rounding(const Vector& x) const {
    double total = 0;
    h_.for_each(
        [&](Index i, Index j, Index k) { total += h_.magnitude(k) * std::abs(x[i]) * std::abs(x[j]); });
    for (Index i = 0; i < h_.size(); ++i) total += least_[i] * std::norm(x[i]);
    return std::max(4 * epsilon * total / dot(x, product(mass_, x)).real(), finest_);
  }

  [[nodiscard]] bool is_clear(const Window& window, double radius) {
    return count_below(window.centre - radius) == window.first &&
           count_below(window.centre + radius) == window.last;
  }

  Window window_of(const Vector& x) {
    Window window{pencil_->quotient(x), rounding(x)};
    for (; std::isfinite(clearance * window.radius); window.radius *= clearance) {
      window.first = count_below(window.centre - window.radius);
      window.last = count_below(window.centre + window.radius);
      if (window.first < window.last && is_clear(window, clearance * window.radius)) break;
    }
    return window;
  }

  /// A distance within which no other eigenvalue lies.
  double gap_around(const Window& window) {
    auto clear = clearance * window.radius;
    while (clear < widest_clearing * window.radius && is_clear(window, clearing_growth * clear))
      clear *= clearing_growth;
    return clear;
  }

  /// A step of inverse iteration removes most of the error, so the error is about as long as the step.
  std::optional<double> vector_error(const Vector& x, const Window& window, double clear) {
    // Several eigenvalues must grow alike, so the shift keeps away from them.
    const auto offset = window.count() > 1 ? std::sqrt(clear * window.radius / 2) : 0;
    const auto better = pencil_->inverse_step(window.centre + offset, x);
    if (!is_usable(better)) return std::nullopt;
    return std::min(2 * distance(x, better) + 8 * epsilon, 2.0);
  }

  /// By bisection, on a logarithmic scale while the ends differ in size.
  double eigenvalue(std::size_t index) {
    while (std::isfinite(reach_) && (count_below(-reach_) > 0 || count_below(reach_) < h_.size()))
      reach_ *= bracket_growth;
    auto low = -reach_;
    auto high = reach_;
    while (high - low > epsilon * std::abs(high) + finest_) {
      cancellation_point();
      const bool close = high - low < std::min(std::abs(low), std::abs(high));
      const auto middle =
          close ? std::midpoint(low, high)
                : finest_ * std::sinh(std::lerp(std::asinh(low / finest_), std::asinh(high / finest_),
                                                tuning::off_centre));
      if (!(low < middle && middle < high)) break;
      (count_below(middle) <= index ? low : high) = middle;
    }
    return std::midpoint(low, high);
  }

  /// Makes x orthogonal to another under M. A part at rounding level stays, as removing it would spoil small
  /// entries.
  void remove(const Vector& other, Vector& x) const {
    const auto heavy = product(mass_, other);
    const auto along = dot(heavy, x) / dot(heavy, other);
    if (std::abs(along) * norm(other) > rounding_residual * norm(x)) add_multiple(x, -along, other);
  }

  const SparseMatrix& h_;
  SparseMatrix mass_;
  std::unique_ptr<PrecisePencil> pencil_;
  /// Each row's smallest entry.
  std::vector<double> least_;
  /// No eigenvalue is told from 0 below the one, and none is known beyond the other.
  double finest_;
  double reach_;
  std::map<double, std::size_t> counts_;
};

}  // namespace

std::vector<Pair> sliced_pairs(const Execution& e, std::span<const Pair> rough, double work) {
  const auto& problem = e.problem();
  const auto wanted = *e.request.as<FirstPairs>();
  auto mass = problem.mass_entries();
  const bool complex = problem.facts().complex ||
                       std::ranges::any_of(rough, &Vector::is_complex, &Pair::vector) ||
                       std::ranges::any_of(e.operands.locked, &Vector::is_complex);
  const auto each = work / bisection_steps / static_cast<double>(wanted.count + 1);
  auto pencil = PrecisePencil::make(problem.entries(), mass, complex ? Field::complex : Field::real, each);
  if (!pencil) return {};
  return Slicer(problem, std::move(mass), std::move(pencil)).solve(wanted, e.operands.locked, rough);
}

}  // namespace agents::detail
