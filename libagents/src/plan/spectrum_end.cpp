// The ladder for a block of pairs at one end of a Hermitian matrix's spectrum.
#include "plan/ladders.hpp"

namespace agents::detail {
namespace {

/// sign (H - bound I), which is semidefinite if the bound holds.
struct SpectrumEdge {
  const Facts& facts;
  double sign;
  double bound;

  [[nodiscard]] double typical_diagonal() const { return sign * (facts.typical_diagonal - bound); }
  /// Whether its rows are like a Laplacian's, so that an eigenvalue is likely to lie at the bound.
  [[nodiscard]] bool is_tight() const {
    const bool repels =
        !facts.complex && (sign > 0 ? facts.off_diagonal.low >= 0 : facts.off_diagonal.high <= 0);
    return !repels && std::abs(typical_diagonal() - facts.typical_coupling) <=
                          tuning::laplacian_slack * typical_diagonal();
  }
  /// The largest entry of its diagonal, over a typical one. Where heavy rows dwarf the others, those are
  /// typical.
  [[nodiscard]] double unevenness() const {
    return std::max(sign * (facts.diagonal.low - bound), sign * (facts.diagonal.high - bound)) /
           std::min(typical_diagonal(), facts.light_scale() + std::abs(bound));
  }
};

std::vector<Step> end_steps(const Situation& s, EndBlock wanted) {
  const auto& facts = s.facts;
  const auto sign = static_cast<double>(wanted.end);
  const bool jacobi = facts.diagonal.low < facts.diagonal.high && !wanted.from_start_alone;
  const Diagonal q{jacobi ? Diagonal::Rule::jacobi : Diagonal::Rule::identity, floor_of(s)};
  const auto proven = sign > 0 ? facts.spectrum.low : facts.spectrum.high;
  const bool one = wanted.count == 1;
  if (facts.preconditioned)
    return {one ? Step(Lobpcg{Supplied{}, sign}) : BlockLobpcg{{Supplied{}, sign}, wanted.is_warm}};
  // A dense array's products outweigh all else, and a polynomial would waste some.
  if (facts.is_dense && s.blocks) return {Lanczos{sign, proven, 1, {facts.size}}};
  const Patience local{facts.has_entries() && facts.size <= tuning::small ? tuning::before_dense : 0};
  if (!s.blocks || wanted.from_start_alone || (!facts.has_entries() && one))
    return {Lobpcg{q, sign, proven, local}};
  if (!facts.has_entries()) return {Lanczos{sign, proven, static_cast<Index>(tuning::filter_degree)}};

  const SpectrumEdge edge{facts, sign, bound_at(facts, wanted.end)};
  const auto lobpcg = [&](AnyPreconditioner m, Patience patience) {
    const Lobpcg each{m, sign, edge.bound, patience};
    return one ? Step(each) : BlockLobpcg{each, wanted.is_warm};
  };
  // Otherwise the bound is Gershgorin's, and may lie far from any eigenvalue.
  const bool is_near_bound = edge.is_tight() || wanted.deflated || edge.bound == 0;
  const auto plain = [&](Patience patience) {
    if (jacobi && edge.unevenness() > (one ? tuning::uneven_for_one : tuning::uneven_for_block))
      return lobpcg(q, patience);
    const auto degree = static_cast<Index>(
        std::clamp(tuning::product_share * (static_cast<double>(wanted.count) + tuning::spare_columns) /
                       (mean_degree(facts) + tuning::row_overhead),
                   tuning::least_degree, tuning::most_degree));
    if (!one && (wanted.is_warm || (is_near_bound && !facts.complex)))
      return lobpcg(Polynomial{sign, tuning::block_degree_factor * degree}, patience);
    return Step(Lanczos{sign, edge.bound, degree, patience});
  };
  const auto block_offset = std::clamp(1 / (facts.size * std::max(s.depth, 1.0)), tuning::least_block_offset,
                                       tuning::most_block_offset);
  const auto direct = [&](Budget budget) {
    const auto offset = one || wanted.deflated ? tuning::end_offset : block_offset;
    return InverseLanczos{{budget, Structure::definite, sign, offset * facts.light_scale()}, edge.bound};
  };
  std::vector<Step> steps;
  const bool fills_little =
      s.engine.factors && (facts.entries <= tuning::few_entries ||
                           (facts.size <= tuning::large && mean_degree(facts) <= tuning::sparse_degree &&
                            s.depth < tuning::deep));
  const bool is_flat = s.engine.factors && s.depth >= tuning::flat_depth &&
                       facts.size <= std::min(tuning::flat_area * s.depth * s.depth, tuning::flat_rows);
  if ((edge.is_tight() && (is_tree_like(s) || (is_flat && !one))) || (is_near_bound && fills_little))
    steps.emplace_back(direct(cheap(s)));
  if (levels_fit(s)) {
    // Coarse levels and factors help only with eigenvalues that crowd at the bound.
    const bool crowded =
        s.depth >= tuning::deep && (one || facts.size > tuning::large || s.depth >= tuning::very_deep);
    if (!edge.is_tight() || !crowded)
      steps.push_back(plain({tuning::pairs_before_levels, tuning::crowded_share * edge.typical_diagonal()}));
    if (const auto budget = dear(s, facts); budget.work > 0) {
      auto levels = multilevel(s, sign);
      if (!one) levels.offset = std::max(levels.offset, block_offset);
      steps.push_back(lobpcg(levels, {tuning::pair_levels_before_factors}));
      steps.emplace_back(direct(budget));
    }
    steps.push_back(lobpcg(multilevel(s, sign), {}));
  }
  steps.push_back(plain({}));
  return steps;
}

}  // namespace

Ladder ladder_of(const Situation& s, const Request& request, EndBlock wanted) {
  const auto tolerance = aim_at_unknown(s, request.tightening);
  auto sharpness =
      sharpness_of(s, tolerance, request.tightening, wanted.resolves ? Resolves::yes : Resolves::no);
  if (wanted.cutoff)
    std::tie(sharpness.cutoff, sharpness.side) = std::pair(*wanted.cutoff, static_cast<double>(wanted.end));
  return rungs_of(end_steps(s, wanted), {{}, tolerance, 0, Iteration::Start::latest, sharpness});
}

}  // namespace agents::detail
