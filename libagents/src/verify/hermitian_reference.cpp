// Spectrum slicing: inertia places each eigenvalue among the others, and inverse iteration checks its vector.
#include <map>
#include "algebra/vector_operations.hpp"
#include "verify/precise/inertia.hpp"
#include "verify/reference.hpp"

namespace agents::detail {

namespace {

constexpr double finest_share = 1e-250;    ///< of the scale: pivots that are smaller could underflow
constexpr double bisection_steps = 70;     ///< for each eigenvalue
constexpr double most_solving_work = 3e9;  ///< some seconds
constexpr double rough_weight = 1e12;      ///< of the rough vector, beside a random one that fills it in
constexpr int inverse_steps = 5;  ///< at an eigenvalue that is exact to rounding, each gains many digits
/// The factors by which a bracket and a clearing grow. Each try costs a factorisation.
constexpr double bracket_growth = 16, clearing_growth = 64;
constexpr double off_centre = 0.487;     ///< so as not to bisect at round numbers, where pivots vanish
constexpr double widest_clearing = 1e9;  ///< in radii, that is worth proving around a cluster

constexpr double epsilon = std::numeric_limits<double>::epsilon();

class Slicer final : public Reference {
 public:
  Slicer(const Problem& problem, SparseMatrix mass, std::unique_ptr<PrecisePencil> pencil,
         Interrupt interrupt)
      : h_(problem.entries()),
        mass_(std::move(mass)),
        pencil_(std::move(pencil)),
        interrupt_(std::move(interrupt)),
        least_(h_.size()) {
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

  Verdict examine(std::vector<Pair>& pairs, const Claim& claim, double enough) override {
    auto verdict = Verdict::sound;
    std::vector<Window> windows;
    for (auto& pair : pairs) {
      if (interrupt_.requested()) return Verdict::unresolved;
      const auto window = windows.emplace_back(window_of(pair.vector));
      if (claim.kind != Claim::Kind::eigenspace) pair.value = window.centre;
      pair.errors = {std::abs(pair.value - window.centre) + window.radius, vector_error(pair.vector, window)};
      if (!(pair.errors.vector <= enough) ||
          (window.count() > 1 && window.radius > clearance * rounding(pair.vector)))
        verdict = Verdict::unresolved;
    }
    if (!holds(claim, windows)) return Verdict::refuted;
    const bool is_far =
        claim.kind == Claim::Kind::eigenspace &&
        std::abs(claim.order.target - windows.front().centre) > windows.front().radius + claim.slack;
    return is_far ? Verdict::no_eigenvalue : verdict;
  }

  std::vector<Pair> solve(const std::vector<Pair>& rough, const Claim& claim) override {
    if (pencil_->work() * bisection_steps * static_cast<double>(claim.count + 1) > most_solving_work)
      return {};
    auto found = claim.before;
    std::vector<Pair> pairs;
    // The eigenvalues still on offer lie below `down` and from `up` on, or between the two.
    const bool outwards = claim.order.by == Order::By::nearness;
    const auto skipped = claim.before.size();
    auto up = outwards ? count_below(claim.order.target.real()) : skipped;
    auto down = outwards ? up : h_.size() - skipped;
    while (pairs.size() < claim.count && (down > 0 || up < h_.size())) {
      const auto goes_up = up < h_.size() && claim.order.by != Order::By::rightmost &&
                           (claim.order.by == Order::By::leftmost || down == 0 ||
                            claim.order(eigenvalue(up), eigenvalue(down - 1)));
      const auto value = eigenvalue(goes_up ? up++ : --down);
      if (interrupt_.requested()) return {};
      if (claim.kind == Claim::Kind::eigenspace && !pairs.empty() &&
          std::abs(value - pairs.front().value) > rounding(pairs.front().vector))
        break;
      auto x = random_vector(h_.size(), found.size(), -0.5);
      if (pairs.size() < rough.size()) add_multiple(x, rough_weight * norm(x), rough[pairs.size()].vector);
      for (int step = 0; step < inverse_steps; ++step) {
        x = pencil_->inverse_step(value, x);
        for (const auto& other : found) remove(other, x);
      }
      if (!is_usable(x)) return {};
      pairs.push_back({value, found.emplace_back(canonical(x))});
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

  /// A step of inverse iteration removes most of the error, so the error is about as long as the step.
  std::optional<double> vector_error(const Vector& x, const Window& window) {
    auto clear = clearance * window.radius;
    while (window.count() > 1 && clear < widest_clearing * window.radius &&
           is_clear(window, clearing_growth * clear))
      clear *= clearing_growth;
    // Several eigenvalues must grow alike, so the shift keeps away from them.
    const auto offset = window.count() > 1 ? std::sqrt(clear * window.radius / 2) : 0;
    const auto better = pencil_->inverse_step(window.centre + offset, x);
    if (!is_usable(better)) return std::nullopt;
    return std::min(2 * distance(x, better) + 8 * epsilon, 2.0);
  }

  bool holds(const Claim& claim, const std::vector<Window>& windows) {
    if (windows.empty()) return false;
    if (claim.kind == Claim::Kind::perron) return windows.front().last == h_.size();
    const auto& worst =
        *std::ranges::max_element(windows, claim.order, [](const Window& w) { return Complex(w.centre); });
    const auto target = claim.order.target.real();
    // The eigenvalues that clearly come before the worst must all be there.
    const auto inside = [&](double low, double high) {
      return low < high ? count_below(high) - count_below(low) : 0;
    };
    const auto margin = 2 * worst.radius + 4 * epsilon * std::abs(target);
    const auto from_target = std::abs(worst.centre - target);
    const auto earlier = claim.order.by == Order::By::leftmost    ? worst.first
                         : claim.order.by == Order::By::rightmost ? h_.size() - worst.last
                         : claim.order.by == Order::By::nearness
                             ? inside(target - from_target + margin, target + from_target - margin)
                             : h_.size() - inside(-from_target - margin, from_target + margin);
    const auto present = std::ranges::count_if(windows, [&](const Window& w) {
      return claim.order.rank(w.centre) > claim.order.rank(worst.centre) + margin / 2;
    });
    if (claim.kind == Claim::Kind::eigenspace)
      return earlier == 0 && windows.size() == std::min(claim.count, worst.count());
    return windows.size() == claim.count && earlier <= present + claim.before.size();
  }

  /// By bisection, on a logarithmic scale while the ends differ in size.
  double eigenvalue(std::size_t index) {
    while (std::isfinite(reach_) && (count_below(-reach_) > 0 || count_below(reach_) < h_.size()))
      reach_ *= bracket_growth;
    auto low = -reach_;
    auto high = reach_;
    while (high - low > epsilon * std::abs(high) + finest_ && !interrupt_.requested()) {
      const bool close = high - low < std::min(std::abs(low), std::abs(high));
      const auto middle = close ? std::midpoint(low, high)
                                : finest_ * std::sinh(std::lerp(std::asinh(low / finest_),
                                                                std::asinh(high / finest_), off_centre));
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
  Interrupt interrupt_;
  /// Each row's smallest entry.
  std::vector<double> least_;
  /// No eigenvalue is told from 0 below the one, and none is known beyond the other.
  double finest_;
  double reach_;
  std::map<double, std::size_t> counts_;
};

}  // namespace

std::unique_ptr<Reference> hermitian_reference(const Problem& problem, std::span<const Pair> pairs,
                                               double most_work, Interrupt interrupt) {
  auto mass = problem.mass_entries();
  const bool complex =
      problem.facts().complex || std::ranges::any_of(pairs, &Vector::is_complex, &Pair::vector);
  // A check's factorisations for each pair, and the least work of one for each entry.
  constexpr std::size_t counts_per_pair = 5, work_per_entry = 10;
  const auto each = most_work / static_cast<double>(counts_per_pair * pairs.size() + 2);
  if (work_per_entry * static_cast<double>(problem.entries().count()) > each) return nullptr;
  auto pencil = PrecisePencil::make(problem.entries(), mass, complex ? Field::complex : Field::real, each);
  return pencil ? std::make_unique<Slicer>(problem, std::move(mass), std::move(pencil), std::move(interrupt))
                : nullptr;
}

}  // namespace agents::detail
