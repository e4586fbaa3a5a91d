// The ladder for H x = b.
#include "plan/ladders.hpp"

namespace agents::detail {
namespace {

Step by_factors(Budget budget, Structure structure) {
  return KrylovSolver{Krylov::none, Factorisation{budget, structure}};
}

/// Factors that are known to be definite need no trial solve.
Structure structure_of(const Facts& facts) {
  if (!facts.hermitian) return Structure::general;
  return facts.spectrum.low >= -rounding_residual * facts.scale ? Structure::definite : Structure::hermitian;
}

/// The factors that cost less than iterating on so many right sides. Nothing where they are not worth
/// pricing.
Budget quick_factors(const Situation& s, std::size_t sides) {
  const bool is_promising = is_tree_like(s) || s.facts.entries <= tuning::few_entries ||
                            (sides >= tuning::many_sides && (s.depth > 0 || s.facts.size <= tuning::large));
  if (!s.engine.factors || !is_promising || !is_unwatched(s.options)) return {};
  auto budget = cheap(s);
  budget.work += tuning::work_per_side * s.facts.entries * static_cast<double>(sides - 1);
  return budget;
}

/// Its diagonal suits it as a preconditioner, so it needs no coarse levels.
std::vector<Step> steps_for_m_matrix(const Situation& s, LinearSystem wanted) {
  const bool symmetric = wanted.kind == LinearSystem::Kind::symmetric_m_matrix;
  std::vector<Step> steps;
  if (const auto budget = wanted.sides >= tuning::many_sides ? quick_factors(s, wanted.sides) : Budget{};
      budget.work > 0)
    steps.push_back(by_factors(budget, symmetric ? Structure::definite : Structure::general));
  steps.emplace_back(KrylovSolver{symmetric ? Krylov::conjugate_gradients : Krylov::bicgstab,
                                  Diagonal{Diagonal::Rule::jacobi}});
  steps.emplace_back(KrylovSolver{Krylov::cgls, Diagonal{Diagonal::Rule::balanced}});
  return steps;
}

/// The steps to try before the first local one.
std::vector<Step> system_shortcuts(const Situation& s, LinearSystem wanted, KrylovSolver local) {
  const auto& facts = s.facts;
  std::vector<Step> steps;
  const auto direct = [&](Budget budget) {
    if (budget.work > 0) steps.push_back(by_factors(budget, structure_of(facts)));
  };
  const auto iterate = [&](double patience) {
    local.patience = {patience};
    steps.emplace_back(local);
  };
  direct(quick_factors(s, wanted.sides));

  const auto affordable = dear(s, facts);
  const bool has_levels =
      local.method == Krylov::conjugate_gradients && facts.hermitian && s.blocks && levels_fit(s);
  const bool is_dominant =
      (1 - tuning::dominance) * std::abs(facts.typical_diagonal) > facts.typical_coupling;
  if (has_levels ? s.depth < tuning::deep || is_dominant : affordable.work > 0)
    iterate(has_levels ? tuning::solve_before_levels : tuning::solve_before_factors);
  if (has_levels) {
    auto levels = multilevel(s, local.sign);
    // The levels magnify the rounding along a null vector by one over the offset. This one is still below the
    // other eigenvalues, unless the weights differ widely.
    if (wanted.kind == LinearSystem::Kind::singular)
      levels.offset = std::max(levels.offset, 1 / (facts.size * std::max(s.depth, tuning::deep)));
    const Patience patience{affordable.work > 0 ? tuning::levels_before_factors
                                                : tuning::levels_before_diagonal};
    steps.emplace_back(KrylovSolver{local.method, levels, local.sign, patience});
  }
  direct(affordable);
  if (const auto budget = dearest(s, facts); budget.work > 0) {
    iterate(tuning::before_dearest_factors);
    direct(budget);
  }
  return steps;
}

}  // namespace

bool solves_blocks(const Options& options) {
  return is_free(options) && acceleration_of(options) == Acceleration::krylov;
}

Ladder ladder_of(const Situation& s, const Request& /*request*/, LinearSystem wanted) {
  auto steps = wanted.is_m_matrix() ? steps_for_m_matrix(s, wanted) : local_steps(s, Projection{0});
  if (!wanted.is_m_matrix() && solves_blocks(s.options) && s.facts.has_entries() && !s.engine.vertex_sites) {
    const auto quicker = system_shortcuts(s, wanted, std::get<KrylovSolver>(steps.front()));
    steps.insert(steps.begin(), quicker.begin(), quicker.end());
  }
  const Sharpness sharpness{.slack = std::max(1.0, s.options.tolerance / Options().tolerance)};
  const auto start = s.options.iterations ? Iteration::Start::given : Iteration::Start::latest;
  return rungs_of(steps, {{}, wanted.tolerance, {}, start, sharpness});
}

}  // namespace agents::detail
