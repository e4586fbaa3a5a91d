// The ladders for the first pairs in an order, and for the pair near a guess.
#include "plan/ladders.hpp"

namespace agents::detail {
namespace {

Complex at_most(Complex value, double size) {
  return std::abs(value) > size ? value / std::abs(value) * size : value;
}

/// The end of a Hermitian H's spectrum that the target is likely to lie beyond, as 0 does for a Laplacian.
std::optional<End> end_beside(const Situation& s, Order order) {
  const auto& facts = s.facts;
  const auto target = order.target.real();
  if (order.by != Order::By::nearness || facts.size <= tuning::small || facts.is_dense) return {};
  const auto slack = tuning::level_slack * facts.light_scale();
  // A stiffness matrix with no boundary has the null vector of a Laplacian, whatever the signs of its links.
  if (s.is_at_hand && facts.mass != Mass::general && facts.diagonal.low > 0 &&
      std::abs(s.level) <= rounding_residual * facts.scale && std::abs(target) * s.mass.scale <= slack &&
      target <= 0)
    return End::smallest;
  if (facts.mass != Mass::none) return {};
  if (target <= facts.spectrum.low) return End::smallest;
  if (target >= facts.spectrum.high) return End::largest;
  // Penalties make the mean row sum say nothing of the end.
  if (std::abs(s.level - target) > facts.light_scale() && facts.light_scale() < facts.scale) return {};
  // If all links have one sign, so have the entries of that end's vector.
  if ((facts.has_entries() ? facts.off_diagonal.high <= 0 : target < facts.centre) &&
      target <= s.level + slack)
    return End::smallest;
  if ((facts.has_entries() ? facts.off_diagonal.low >= 0 : target > facts.centre) &&
      target >= s.level - slack)
    return End::largest;
  return {};
}

bool suits_assembly(const Facts& facts) {
  return facts.storage == Storage::products && facts.size <= tuning::most_assembled_rows;
}

/// The ways to invert a matrix, best first.
std::vector<KrylovSolver> solvers_for(const Situation& s, const Facts& matrix, Structure structure,
                                      double offset, bool has_direct = false) {
  if (s.facts.has_inverse) return {{Krylov::none, Supplied{}}};
  std::vector<KrylovSolver> solvers;
  if (auto budget = dear(s, matrix); budget.work > 0) {
    budget.work += tuning::inverse_base;
    solvers.push_back({Krylov::none, Factorisation{budget, structure, 1, offset}});
  }
  const auto floor = tuning::default_floor * matrix.light_scale();
  if (structure == Structure::general && matrix.storage == Storage::products)
    solvers.push_back({Krylov::gmres, Diagonal{Diagonal::Rule::identity}});
  if (structure == Structure::general && !matrix.has_adjoint) return solvers;
  const auto inner = structure == Structure::general
                         ? KrylovSolver{Krylov::cgls, Diagonal{Diagonal::Rule::balanced, floor}}
                         : KrylovSolver{Krylov::minres, Diagonal{Diagonal::Rule::paper, floor}};
  // An inner iteration that proves slow gives way to a direct method, if there is one.
  const auto budget = dearest(s, matrix);
  const bool is_last = budget.work > 0 || !has_direct;
  if (budget.work > 0 || has_direct) solvers.emplace_back(inner).patience = {tuning::inner_before_direct};
  if (budget.work > 0) solvers.push_back({Krylov::none, Factorisation{budget, structure, 1, offset}});
  if (is_last) solvers.push_back(inner);
  return solvers;
}

/// Arnoldi's method on the operator whose first pairs are the problem's. Each later rung is the same
/// iteration on a slower operator, so it follows only if the one before has declined.
Ladder arnoldi_rungs(const Situation& s, const Request& request, FirstPairs wanted) {
  using enum Arnoldi::Operator;
  const auto& facts = s.facts;
  const auto order = wanted.order;
  const bool has_mass = facts.mass != Mass::none;
  const auto tolerance = aim_at_unknown(s, request.tightening);
  Ladder rungs;
  const auto add = [&](Arnoldi arnoldi, Complex shift = {}) {
    const bool moves_pencil = has_mass && arnoldi.op == shift_invert;
    arnoldi.is_hermitian = facts.hermitian;
    arnoldi.resolution = resolution_under(s.options) / tuning::ritz_gap_margin;
    // The start's rounding on heavy rows would swamp the light ones.
    arnoldi.purifies = arnoldi.op == shift_invert && facts.least_weight < tuning::purified_weight;
    const Iteration iteration{
        .step = arnoldi,
        .tolerance = tolerance,
        .shift = moves_pencil ? 0 : shift,
        .sharpness = sharpness_of(s, tolerance, request.tightening, Resolves::no),
        .pairs = wanted.count,
        .field = order.is_symmetric() && order.target.imag() == 0 ? Field::real : Field::complex};
    rungs.push_back(
        {iteration, moves_pencil ? Transform(PencilShift{shift}) : Transform(), Attempt::When::declined});
  };
  const bool is_whole = facts.size <= Arnoldi::whole_space && !(facts.has_entries() && s.engine.factors);
  const bool spares_inverse = order.by == Order::By::nearness && !order.is_inverted && !has_mass &&
                              !facts.has_inverse &&
                              (is_whole || std::abs(order.target) > tuning::far_target * facts.scale);
  if (spares_inverse) {
    add({{order.by, at_most(order.target, tuning::furthest_target * facts.scale)}});
  } else if (order.is_interior()) {
    auto shifted = facts;
    if (s.mass.storage == Storage::products) shifted.storage = Storage::products;
    if (has_mass && !shifted.has_entries()) shifted.has_adjoint = false;
    const auto structure =
        facts.hermitian && order.target.imag() == 0 ? Structure::hermitian : Structure::general;
    const bool has_direct =
        request.scrutiny == Scrutiny::errors && !has_mass &&
        ((s.is_at_hand && facts.size <= tuning::most_dense_rows) || suits_assembly(facts));
    // The target may be an eigenvalue itself, so the factors are made just beside it. An offset on the
    // diagonal does that only if there is no mass; with one, it would change the eigenvectors.
    const auto offset =
        tuning::interior_offset * (facts.usual_scale + std::abs(order.target) * s.mass.usual_scale);
    const bool moves_shift = has_mass && s.mass.usual_scale > 0;
    for (const auto& solver : solvers_for(s, shifted, structure, moves_shift ? 0 : offset, has_direct)) {
      const bool is_factorised = std::holds_alternative<Factorisation>(solver.m);
      add({.order = order.of_inverse(), .op = shift_invert, .solver = solver, .part = order.part},
          order.target - (moves_shift && is_factorised ? offset / s.mass.usual_scale : 0));
    }
  } else if (!has_mass) {
    add({order});
  } else {
    if (facts.hermitian && order.by == Order::By::leftmost && facts.mass == Mass::definite &&
        !facts.has_inverse) {
      // Definite factors just below 0 prove that no eigenvalue lies lower. Nothing else can, so nothing else
      // is tried.
      const auto solver = solvers_for(s, facts, Structure::definite, 0).front();
      if (solver.method == Krylov::none)
        add({{Order::By::magnitude}, shift_invert, solver},
            -tuning::below_zero * facts.usual_scale / s.mass.usual_scale);
    }
    const auto structure = facts.mass != Mass::general ? Structure::definite
                           : s.mass.hermitian          ? Structure::hermitian
                                                       : Structure::general;
    for (const auto& solver : solvers_for(s, s.mass, structure, 0)) add({order, over_mass, solver});
  }
  return rungs;
}

/// Lanczos's method on the factors of a shifted Hermitian problem. It takes four vectors at once, and its
/// small problems are Hermitian, so it goes before Arnoldi's. Nothing where it would not be accurate, or not
/// fit.
std::optional<Attempt> inverse_lanczos(const Situation& s, const Request& request, FirstPairs wanted) {
  const auto& facts = s.facts;
  const auto order = wanted.order;
  const bool has_mass = facts.mass != Mass::none;
  const bool is_lowest = order.by == Order::By::leftmost && has_mass;
  auto budget = dear(s, facts);
  if (!facts.hermitian || !s.blocks || budget.work == 0 || facts.mass == Mass::general ||
      !(s.is_at_hand || facts.is_dense) || facts.least_weight < tuning::purified_weight ||
      order.is_inverted ||
      !(is_lowest ||
        (order.by == Order::By::nearness &&
         std::abs(order.target) * (has_mass ? s.mass.scale : 1) <= tuning::far_target * facts.scale)))
    return {};
  budget.work += tuning::inverse_base;
  // Definite factors just below 0 prove that no eigenvalue lies lower.
  const auto shift =
      is_lowest ? -tuning::below_zero * facts.usual_scale / s.mass.usual_scale : order.target.real();
  const Factorisation factors{budget, is_lowest ? Structure::definite : Structure::hermitian, 1,
                              has_mass ? 0 : tuning::interior_offset * facts.usual_scale};
  const auto tolerance = aim_at_unknown(s, request.tightening);
  return Attempt{Iteration{.step = InverseLanczos{factors, has_mass ? 0 : shift},
                           .tolerance = tolerance,
                           .sharpness = sharpness_of(s, tolerance, request.tightening, Resolves::yes),
                           .pairs = wanted.count},
                 has_mass ? Transform(PencilShift{shift}) : Transform()};
}

/// Appends rungs, of which the first follows on this condition.
void append(Ladder& rungs, Ladder more, Attempt::When when) {
  more.front().when = when;
  rungs.insert(rungs.end(), more.begin(), more.end());
}

bool suits_intervals(const Situation& s, FirstPairs wanted) {
  using enum Order::By;
  const auto by = wanted.order.by;
  return wanted.count > tuning::many_pairs && !wanted.is_interval && s.facts.hermitian && s.is_at_hand &&
         s.facts.mass != Mass::general && dear(s, s.facts).work > 0 && is_unwatched(s.options) &&
         s.options.initial_vectors.empty() && s.facts.least_weight >= tuning::purified_weight &&
         !wanted.order.is_inverted && (by == leftmost || by == rightmost || by == nearness);
}

bool suits_direct(const Situation& s, const Request& request) {
  return request.scrutiny == Scrutiny::errors && is_readable(s) && s.facts.mass != Mass::general;
}

/// The attempts that may settle what the iterations have left open. Higher precision is the last.
void append_last_attempts(Ladder& rungs, const Situation& s, const Request& request, FirstPairs wanted,
                          bool has_dense) {
  using enum Attempt::When;
  using enum Direct::Kind;
  const auto& facts = s.facts;
  const auto order = wanted.order;
  const auto add = [&](Direct direct, Attempt::When when) {
    rungs.push_back({direct, {}, when, Attempt::Keep::sound});
  };
  if (request.scrutiny != Scrutiny::errors) return;
  const bool is_direct = suits_direct(s, request);
  const bool adds_dense = is_direct && !has_dense && suits_dense(facts);
  if (adds_dense && facts.is_dense) add({dense}, unsure);
  if (suits_assembly(facts) || (facts.storage == Storage::polynomial && facts.size <= tuning::medium))
    rungs.push_back({request, Assembly{}, unsure, Attempt::Keep::sound});
  if (adds_dense && !facts.is_dense) add({dense}, unsure);
  if (facts.hermitian) {
    if (is_direct && s.is_at_hand && !order.is_inverted &&
        (order.by != Order::By::magnitude || order.target == 0.0)) {
      // An answer that is right already is worth less work.
      add({slicing, tuning::sharpening_work}, precision_limited);
      add({slicing, tuning::slicing_work}, doubted);
    }
    return;
  }
  if (facts.mass == Mass::none && facts.has_adjoint && facts.storage != Storage::polynomial) {
    const Request left{FirstPairs{order, wanted.count, true, FirstPairs::Stage::balanced}, Scrutiny::residual,
                       request.tightening};
    rungs.push_back({left, Transpose{}, sensitive, Attempt::Keep::left_vectors});
  }
  // Balancing rounds the entries, so this one balances by itself.
  if (is_direct && facts.mass == Mass::none && wanted.stage != FirstPairs::Stage::balanced &&
      facts.size <= tuning::most_precise_rows)
    add({precise_dense}, facts.size <= tuning::sharpened_rows ? precision_limited : doubted);
}

}  // namespace

double penalty_size(const Facts& facts) {
  return tuning::penalty * std::max(facts.strongest_coupling, facts.least_weight * facts.scale);
}

Ladder ladder_of(const Situation& s, const Request& request, FirstPairs wanted) {
  using enum Attempt::When;
  using Stage = FirstPairs::Stage;
  const auto& facts = s.facts;
  const auto order = wanted.order;
  // The user's inverse fits only the problem as it stands.
  if (facts.has_inverse) return arnoldi_rungs(s, request, wanted);
  const bool has_products = facts.storage == Storage::products || s.mass.storage == Storage::products;
  const Attempt assembled{request, Assembly{}};
  if (has_products && facts.size <= tuning::tiny_operator && !facts.preconditioned) return {assembled};
  if (facts.mass == Mass::diagonal && facts.has_entries()) return {{request, MassScaling{}}};
  if (s.is_reducible) return {{Search::block_triangular}};

  Ladder rungs;
  // The methods for an end of a Hermitian spectrum mostly cope with penalties at the other. Condensing adds
  // links, which vertex actors do not have.
  const bool has_penalties_behind =
      facts.hermitian && ((order.by == Order::By::leftmost && -facts.diagonal.low < penalty_size(facts)) ||
                          (order.by == Order::By::rightmost && facts.diagonal.high < penalty_size(facts)));
  const bool condenses = s.is_at_hand && facts.scale >= penalty_size(facts) && facts.mass == Mass::none &&
                         !s.engine.vertex_sites;
  if (condenses && !has_penalties_behind) rungs.push_back({Search::condensation});
  if (!facts.hermitian && facts.has_entries() && facts.mass == Mass::none &&
      wanted.stage != Stage::balanced) {
    rungs.push_back({Request{FirstPairs{order, wanted.count, true, Stage::balanced}, request.scrutiny,
                             request.tightening},
                     Balancing{}, failed});
    if (s.is_at_hand)
      rungs.push_back(
          {Direct{Direct::Kind::balanced_vectors, tuning::dear_most}, {}, magnified, Attempt::Keep::sound});
  }
  bool has_dense = suits_direct(s, request) && facts.mass == Mass::none && prefers_dense(s, wanted.count);
  if (has_dense) rungs.push_back({Direct{Direct::Kind::dense}, {}, failed});
  const bool is_ordered = facts.hermitian && !facts.is_noisy && !order.is_inverted;
  const bool has_ends = is_ordered && facts.mass == Mass::none;
  const auto end = is_ordered && !has_dense ? end_beside(s, order) : std::nullopt;
  if (end)
    rungs.push_back({Request{FirstPairs{order_of(*end), wanted.count}, request.scrutiny, request.tightening},
                     {},
                     failed});

  if (!has_dense && suits_intervals(s, wanted))
    rungs.push_back({Search::intervals, {}, end ? unsettled : failed});

  if (has_ends && order.by != Order::By::nearness && order.target == 0.0) {
    rungs.push_back({Search::locking, {}, failed});
    if (condenses && has_penalties_behind)
      rungs.push_back({Search::condensation, {}, failed, Attempt::Keep::sound});
  } else if (has_products && !facts.is_dense && facts.size <= tuning::medium &&
             (order.is_interior() || s.mass.storage == Storage::products)) {
    rungs.push_back(assembled);
    return rungs;
  } else if (!has_dense || facts.hermitian || facts.size > tuning::most_precise_rows) {
    const auto lanczos = inverse_lanczos(s, request, wanted);
    if (lanczos) append(rungs, {*lanczos}, end ? unsettled : failed);
    // What defeats Lanczos is many copies of an eigenvalue, which a dense solver takes in its stride.
    if (lanczos && suits_direct(s, request) && suits_dense(facts) && !std::exchange(has_dense, true))
      rungs.push_back({Direct{Direct::Kind::dense}, {}, failed});
    append(rungs, arnoldi_rungs(s, request, wanted), end && !lanczos ? unsettled : failed);
  }
  append_last_attempts(rungs, s, request, wanted, has_dense);
  return rungs;
}

Ladder ladder_of(const Situation& s, const Request& request, NearPair wanted) {
  const auto& facts = s.facts;
  const Order order{Order::By::nearness, facts.hermitian ? wanted.guess.real() : wanted.guess};
  const Attempt nearest{Request{FirstPairs{order}, request.scrutiny, request.tightening},
                        {},
                        Attempt::When::precision_limited,
                        Attempt::Keep::sound};
  if (facts.mass != Mass::none || !facts.hermitian ||
      (facts.size <= Arnoldi::whole_space && s.options.initial.empty()))
    return {{nearest.action}};
  const auto tolerance = aim_at_unknown(s, request.tightening);
  const auto shift = std::clamp(wanted.guess.real(), facts.spectrum.low, facts.spectrum.high);
  Iteration iteration{
      InverseIteration{InverseIteration::Shifts::rayleigh, {{}, Structure::hermitian}, floor_of(s)},
      tolerance, shift, Iteration::Start::latest,
      sharpness_of(s, tolerance, request.tightening, Resolves::yes)};
  Ladder rungs{{iteration}, nearest};
  // The guess may be the eigenvalue itself.
  const Factorisation factors{dear(s, facts), Structure::hermitian, 1,
                              tuning::interior_offset * facts.light_scale()};
  iteration.step = InverseLanczos{factors, shift};
  if (s.blocks && factors.budget.work > 0) rungs.insert(rungs.begin(), {iteration});
  return rungs;
}

}  // namespace agents::detail
