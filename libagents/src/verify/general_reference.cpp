// Without symmetry, a pair is compared with a refined one, and that with the pair of a disturbed matrix.
#include "algebra/vector_operations.hpp"
#include "verify/precise/refinement.hpp"
#include "verify/reference.hpp"

namespace agents::detail {

namespace {

/// The most rows of a strong component that a dense solver gets: to check an order, to solve, and where the
/// search itself doubts the order.
constexpr std::size_t checking_rows = 200, solving_rows = 600, doubting_rows = 1000;
constexpr double refined_margin = 1.5;   ///< on the distance to the refined pair
constexpr double disturbed_margin = 30;  ///< on what the disturbance has moved, which is one random sample
constexpr double least_vector_error = 1e-12;  ///< the refined vector is rounded to doubles, and scaled
constexpr double defective_error = 1e-4;  ///< the most that a dense solver is off by, as a share of the scale
constexpr double half_the_digits = 1e-8;  ///< a larger doubt, over the scale, marks a defective eigenvalue
/// In doubts of the refined eigenvalue: how far off another is suspect, and how far it is surely none.
constexpr double suspect_doubts = 10, refuting_doubts = 100;
/// In doubts, how far the dense solver's copy of a simple and of a defective eigenvalue may lie.
constexpr double simple_doubts = 3, defective_doubts = 300;
constexpr double as_near = 0.999;  ///< a distance to the target that only rounding tells from another
constexpr double alike = 1e-6;     ///< as a share of an eigenvalue, or of a unit vector

class Refiner final : public Reference {
 public:
  Refiner(const Problem& problem, std::unique_ptr<Refinement> refinement, Interrupt interrupt)
      : is_real_(!problem.facts().complex),
        refinement_(std::move(refinement)),
        interrupt_(std::move(interrupt)) {}

  Verdict examine(std::vector<Pair>& pairs, const Claim& claim, double enough) override {
    auto verdict = Verdict::sound;
    std::vector<Known> known;
    for (auto& pair : pairs) {
      const auto better = refinement_->refine(pair.value, pair.vector);
      if (interrupt_.requested() || !is_usable(better.vector) || !is_usable(better.other_vector))
        return Verdict::unresolved;
      const auto doubt = known.emplace_back(better.value, doubt_of(better)).doubt;
      const auto off = std::abs(pair.value - better.value);
      pair.errors = {
          refined_margin * off + doubt,
          std::min(refined_margin * distance(pair.vector, better.vector) +
                       disturbed_margin * distance(better.vector, better.other_vector) + least_vector_error,
                   2.0)};
      const bool is_given = claim.kind == Claim::Kind::eigenspace;
      if (!(pair.errors.vector <= enough) ||
          (!is_given && off > enough * std::abs(better.value) + suspect_doubts * doubt))
        verdict = Verdict::unresolved;
      if (is_given && off > refuting_doubts * doubt + claim.slack) return Verdict::no_eigenvalue;
      if (claim.kind == Claim::Kind::perron && has_both_signs(canonical(better.vector)))
        return Verdict::refuted;
    }
    return claim.kind != Claim::Kind::first || comes_first(known, claim) ? verdict : Verdict::refuted;
  }

  std::vector<Pair> solve(const std::vector<Pair>& rough, const Claim& claim) override {
    auto starts = rough;
    if (claim.kind == Claim::Kind::first && has_spectrum(claim, solving_rows)) {
      starts.clear();
      for (std::size_t k = 0; k < claim.count; ++k) starts.push_back({spectrum_[k].value, {}});
    }
    std::vector<Pair> pairs;
    for (const auto& start : starts) {
      if (interrupt_.requested()) return {};
      const bool mirrors = is_real_ && !pairs.empty() && start.value.imag() != 0 &&
                           pairs.back().value.imag() != 0 &&
                           start.value == std::conj(starts[pairs.size() - 1].value);
      pairs.push_back(mirrors ? Pair{std::conj(pairs.back().value), conjugated(pairs.back().vector)}
                              : refined(start));
      if (!is_usable(pairs.back().vector)) return {};
    }
    // Rounding hides from a dense solver the eigenvalues that are tiny beside the largest.
    if (claim.kind == Claim::Kind::first && claim.order.by == Order::By::nearness && claim.count == 1) {
      auto direct = refined({claim.order.target, {}});
      if (is_usable(direct.vector) &&
          (pairs.empty() || claim.order.rank(direct.value) > as_near * claim.order.rank(pairs.front().value)))
        pairs = {std::move(direct)};
    }
    return pairs;
  }

 private:
  struct Known {
    Known(Complex best, double within) : value(best), doubt(within) {}
    Complex value;
    double doubt;
  };

  static bool has_both_signs(const Vector& x) { return std::ranges::min(x.real()) < -alike; }
  static double doubt_of(const RefinedPair& pair) {
    return disturbed_margin * std::abs(pair.value - pair.other_value) +
           least_residual * std::abs(pair.value) + pair.offset;
  }

  Pair refined(const Pair& start) {
    const auto better = refinement_->refine(start.value, start.vector);
    if (!is_usable(better.vector)) return {};
    const auto x = canonical(better.vector);
    const Vector real_part = std::vector(x.real().begin(), x.real().end());
    if (is_real_ && std::abs(better.value.imag()) <= doubt_of(better) &&
        distance(x, real_part) < least_vector_error / 10)
      return {better.value.real(), real_part};
    return {better.value, x};
  }

  /// Has a dense solver find all eigenvalues, in order, if no strong component is too large for it.
  bool has_spectrum(const Claim& claim, std::size_t most) {
    if (spectrum_.empty())
      spectrum_ = refinement_->spectrum(
          claim.doubt == Doubt::slow || claim.doubt == Doubt::order ? doubting_rows : most);
    std::ranges::sort(spectrum_, claim.order, &RoughEigenvalue::value);
    return !spectrum_.empty();
  }

  /// Each must be one of a dense solver's eigenvalues, and as early as the one in its place.
  [[nodiscard]] bool comes_first(std::vector<Known> known, const Claim& claim) {
    if (!has_spectrum(claim, checking_rows)) return claim.doubt != Doubt::order;
    std::ranges::sort(known, claim.order, &Known::value);
    auto unused = spectrum_;
    for (std::size_t k = 0; k < known.size(); ++k) {
      const auto [value, doubt] = known[k];
      const auto away = [own = value](const RoughEigenvalue& other) { return std::abs(other.value - own); };
      // At a defective eigenvalue, it is the dense solver that is off.
      const auto dense_error =
          std::min(away(std::ranges::min(spectrum_, {}, away)), defective_error * refinement_->scale());
      const auto slack = simple_doubts * (doubt + dense_error) +
                         defective_doubts * std::max(doubt - half_the_digits * refinement_->scale(), 0.0);
      const auto match = std::ranges::min_element(unused, {}, away);
      if (away(*match) > slack + match->error + alike * std::abs(value) ||
          claim.order.rank(value) < claim.order.rank(spectrum_[k].value) - spectrum_[k].error - slack)
        return false;
      unused.erase(match);
    }
    return known.size() == claim.count;
  }

  bool is_real_;
  std::unique_ptr<Refinement> refinement_;
  std::vector<RoughEigenvalue> spectrum_;
  Interrupt interrupt_;
};

}  // namespace

std::unique_ptr<Reference> general_reference(const Problem& problem, std::span<const Pair> pairs,
                                             double most_work, Interrupt interrupt) {
  // A check's factorisations for each pair, and the least work of one for each entry.
  constexpr std::size_t factors_per_pair = 3, work_per_entry = 100;
  const auto each = most_work / static_cast<double>(factors_per_pair * pairs.size() + 1);
  if (work_per_entry * static_cast<double>(problem.entries().count()) > each) return nullptr;
  auto refinement = Refinement::make(problem.entries(), problem.mass_entries(), each, interrupt);
  return refinement ? std::make_unique<Refiner>(problem, std::move(refinement), std::move(interrupt))
                    : nullptr;
}

}  // namespace agents::detail
