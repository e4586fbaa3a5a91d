// The first pairs in an order: of any matrix, with or without a mass.
#include "algebra/balance.hpp"
#include "model/topology.hpp"
#include "questions/searches.hpp"

namespace agents::detail {

namespace {

struct Candidates {
  Ending ending;
  std::vector<Vector> vectors{};
  double gap = 0;
  /// 0 where they include those of an inner solver.
  std::uint64_t steps = 0;
};

/// One run of Arnoldi's method. `problem` is what it multiplies by, or inverts.
Candidates run_arnoldi(Runner& runner, const Problem& problem, FirstPairs wanted, Complex shift,
                       std::size_t count, double tightening) {
  const auto& space = problem.space();
  const bool complex =
      problem.facts().complex || shift.imag() != 0 || space.is_complex(runner.options().initial);
  std::vector<Vector> starts(complex ? count : 2 * count, space.constant(0));
  starts.front() = generic_start(runner.options(), space);
  Placement placement(problem, shift);
  runner.renew_limit();
  auto outcome =
      find(runner, placement, wanted, {starts, aim_at_extreme(problem, runner.options(), tightening), shift});
  const bool is_nested = wanted.structure && runner.account.method != Method::shift_invert;
  Candidates found{outcome.ending, {}, outcome.gap, is_nested ? 0 : outcome.iterations};
  for (std::size_t j = 0; j < count; ++j) {
    found.vectors.push_back(std::move(outcome.block[complex ? j : 2 * j]));
    if (!complex && space.norm(outcome.block[2 * j + 1]) > 0)
      add_multiple(found.vectors.back(), {0, 1}, outcome.block[2 * j + 1]);
  }
  if (const auto& second = problem.mass()) {
    const auto its_unit = power_of_two_below(Access::data(*second).facts().scale);
    found.gap *= wanted.reciprocal ? 1 / its_unit : its_unit / placement.unit() / placement.unit();
  }
  return found;
}

/// Chooses the operator whose first pairs are the problem's.
Candidates transform_and_run(Runner& runner, const Problem& problem, Order order, std::size_t count,
                             double tightening) {
  const auto& facts = problem.facts();
  const bool is_nearness = order.by == Order::By::nearness;
  const auto structure =
      facts.hermitian && order.target.imag() == 0 ? Structure::hermitian : Structure::general;
  const FirstPairs inverted{{Order::By::magnitude}, structure, true};
  if (const auto& mass = problem.mass()) {
    const auto around = [&](Complex shift) {
      return Problem(shifted_by_mass(problem, shift), runner.team()).with_mass(*mass);
    };
    if (is_nearness) return run_arnoldi(runner, around(order.target), inverted, 0, count, tightening);
    if (facts.hermitian && order.by == Order::By::leftmost) {
      // A stiffness matrix's lowest modes crowd at 0, and its factors prove that none lies below.
      const auto below = -1e-8 * facts.usual_scale / Access::data(*mass).facts().usual_scale;
      auto found = run_arnoldi(runner, around(below), {inverted.order, Structure::definite, true}, 0, count,
                               tightening);
      if (found.ending != Ending::declined) return found;
    }
    return run_arnoldi(runner, Problem(*mass, runner.team()).with_mass(problem.shifts().front()),
                       {order, Structure::definite}, 0, count, tightening);
  }
  if (!is_nearness) return run_arnoldi(runner, problem, {order}, 0, count, tightening);
  const bool has_factors = !facts.filter && (runner.account.engine == EngineKind::threads ||
                                             runner.account.engine == EngineKind::blocks);
  const bool is_small = problem.size() <= Arnoldi::whole_space;
  // From far beyond the spectrum, an inverse has nothing to gain.
  if ((is_small && !has_factors) || std::abs(order.target) > 4 * facts.scale) {
    const auto shift = std::abs(order.target) > 1e6 * facts.scale
                           ? order.target / std::abs(order.target) * (1e6 * facts.scale)
                           : order.target;
    const auto unit = Placement(problem).unit();
    return run_arnoldi(runner, problem, {{Order::By::nearness, shift / unit}},
                       {0, shift.imag() != 0 ? 1e-300 * unit : 0}, count, tightening);
  }
  return run_arnoldi(runner, problem, inverted, order.target, count, tightening);
}

/// Makes a Hermitian problem's vectors orthogonal under M, and real if it is.
void orthogonalise_under_mass(const Problem& problem, std::vector<Vector>& vectors) {
  const auto& space = problem.space();
  std::vector<Vector> weighed;
  for (std::size_t j = 0; j < vectors.size() && space.is_usable(vectors[j]); ++j) {
    const auto cleaned = [&](Vector x) {
      for (std::size_t k = 0; k < 2 * j; ++k) {
        const auto along = space.dot(weighed[k % j], x);
        add_multiple(x, -along / space.dot(weighed[k % j], vectors[k % j]), vectors[k % j]);
      }
      return x;
    };
    auto& x = vectors[j];
    if (space.is_complex(x) && !problem.facts().complex) {
      const std::array both{cleaned(std::vector(x.real().begin(), x.real().end())),
                            cleaned(x.is_complex() ? Vector(std::vector(x.imag().begin(), x.imag().end()))
                                                   : space.constant(0))};
      x = std::ranges::max(both, {}, [&](const Vector& part) { return space.norm(part); });
    } else {
      x = cleaned(x);
    }
    weighed.push_back(problem.mass_times(x));
  }
}

/// Gives a real matrix's complex pairs exact conjugates, in place of those that were computed.
void pair_conjugates(const Space& space, std::vector<Pair>& pairs, double scale) {
  const auto mirrored = [](const Pair& pair) {
    return Pair{std::conj(pair.value), conjugated(pair.vector), pair.residual, pair.gap};
  };
  for (auto left = std::exchange(pairs, {}); !left.empty();) {
    auto own = std::move(left.front());
    left.erase(left.begin());
    if (own.value.imag() == 0) {
      pairs.push_back(std::move(own));
      continue;
    }
    const auto mirror = mirrored(own);
    const bool is_below = own.value.imag() < 0;
    const auto apart = [&](const Pair& other) {
      return std::abs(other.value - mirror.value) <= 1e-7 * scale
                 ? space.distance(mirror.vector, other.vector)
                 : HUGE_VAL;
    };
    const auto partner = std::ranges::min_element(left, {}, apart);
    // Rounding gives the copies of a real eigenvalue imaginary parts of any sign, so only vectors tell.
    const bool is_complex = std::abs(own.value.imag()) > 1e-7 * scale;
    if (partner != left.end() && apart(*partner) < (is_complex ? HUGE_VAL : 1e-6)) {
      left.erase(partner);
      pairs.insert(pairs.end(), {own, mirror});
    } else {
      pairs.push_back(is_complex && is_below ? mirror : own);
    }
  }
}

/// The logarithms that balance H, or none where that would change little.
std::optional<std::vector<double>> useful_balance(const Problem& problem) {
  if (problem.facts().hermitian || problem.facts().filter || problem.mass()) return {};
  const auto sizes = magnitudes(problem.entries());
  // An expander has no long paths along which entries of one size could add up to a drift.
  const auto [least, most] = problem.space().range(sizes.values.real());
  if (problem.size() > 2000 && most < 1e3 * least && explore(sizes).depth < 12) return {};
  if (!is_tiny(sizes)) require_whole(problem.space(), "balancing this matrix, which is not Hermitian,");
  auto logs = balancing_logs(problem.entries());
  return problem.space().range(logs).width() < 8 ? std::nullopt : std::optional(std::move(logs));
}

Doubt doubt_after(const Candidates& found, const Problem& problem,
                  const std::optional<std::vector<double>>& logs) {
  if (found.gap == 0) return Doubt::order;
  // A polynomial of such a degree can single out one eigenvalue, between the points that were tested.
  if (!problem.facts().hermitian && found.steps > 4 * problem.size()) return Doubt::slow;
  return logs && problem.space().range(*logs).width() >= 16 ? Doubt::given : Doubt::none;
}

Ending by_arnoldi(Runner& runner, Verifier& verifier, const Problem& problem, Order order,
                  std::size_t count) {
  const auto logs = useful_balance(problem);
  const auto balanced =
      logs ? Problem(Access::matrix(share(rescaled(problem.entries(), *logs)), Names()), runner.team())
           : problem;
  const auto& space = problem.space();
  const auto& facts = problem.facts();
  auto moved = order;
  for (int attempt = 0;; ++attempt) {
    const auto spare = std::min<std::size_t>(moved.target == order.target ? 0 : 2, problem.size() - count);
    auto found = transform_and_run(runner, balanced, moved, count + spare, attempt == 0 && !logs ? 1 : 1e-3);
    if (facts.hermitian) orthogonalise_under_mass(problem, found.vectors);
    // The balanced matrix gives the better eigenvalues.
    Verifier inner(runner.options());
    inner.add(balanced, std::move(found.vectors), Ending::reached, runner.team(), found.gap);
    if (!facts.complex && order.target.imag() == 0)
      pair_conjugates(space, inner.pairs, balanced.facts().scale);
    inner.sort(order);
    inner.pairs.resize(std::min(inner.pairs.size(), count));
    if (logs) {
      for (const auto& pair : std::exchange(inner.pairs, {}))
        inner.add(problem, unbalanced(space, pair.vector, *logs), pair.value);
    }
    verifier.adopt(std::move(inner));
    if (verifier.within_tolerance() || found.ending != Ending::reached || attempt == 1 ||
        verifier.pairs.empty()) {
      const auto doubt = verifier.within_tolerance() ? doubt_after(found, problem, logs) : Doubt::order;
      return resolve(runner, verifier, problem, {.order = order, .count = count, .doubt = doubt},
                     found.ending);
    }
    // An eigenvalue at the very shift drowns the others.
    if (order.by == Order::By::nearness)
      moved.target += 1e-3 * std::abs(verifier.pairs.back().value - order.target);
  }
}

/// A diagonal M makes a standard problem, M^-1/2 H M^-1/2.
Ending by_scaling(Runner& runner, Verifier& verifier, const Problem& problem, Order order,
                  std::size_t count) {
  auto scales = problem.mass_entries().values;
  for (auto& entry : scales.real()) entry = 1 / std::sqrt(entry);
  const auto s = scales.real();
  const auto [least, most] = problem.space().range(s);
  auto entries = problem.entries();
  const auto by_column = entries.extended(s);
  entries.for_each([&](Index i, Index j, Index k) {
    for (const auto part : {entries.values.real(), entries.values.imag()}) {
      if (!part.empty()) part[k] *= s[i] * by_column[j];
    }
  });
  check_finite(entries, "entry", problem.names());
  Provenance hint{.extreme_sizes = std::vector<double>(s.size())};
  std::ranges::transform(s, hint.extreme_sizes.real().begin(),
                         [unit = least](double scale) { return unit / scale; });
  const Problem standard(Access::matrix(share(std::move(entries)), problem.names(), Symmetry::unknown,
                                        nullptr, std::nullopt, std::move(hint)),
                         runner.team());
  Verifier inner(runner.options());
  const auto ending = find_first(runner, inner, standard, order, count);
  const auto stretch = most / least;
  for (auto& pair : inner.pairs) {
    for (const auto part : {pair.vector.real(), pair.vector.imag()})
      std::ranges::transform(part, s, part.begin(), std::multiplies());
    verifier.add(problem, pair.vector, pair.value);
    // Scaling has rounded the entries.
    if (pair.errors.eigenvalue)
      verifier.pairs.back().errors.eigenvalue =
          *pair.errors.eigenvalue + 1e-15 * standard.facts().usual_scale;
    if (pair.errors.vector)
      verifier.pairs.back().errors.vector = std::min(2 * stretch * *pair.errors.vector, 2.0);
  }
  const auto doubt = inner.verdict == Verdict::refuted ? Doubt::order
                     : inner.verdict == Verdict::sound ? Doubt::none
                                                       : Doubt::given;
  return resolve(runner, verifier, problem, {.order = order, .count = count, .doubt = doubt}, ending);
}

}  // namespace

Ending find_first(Runner& runner, Verifier& verifier, const Problem& problem, Order order,
                  std::size_t count) {
  // A Hermitian H's eigenvalues are real.
  if (problem.facts().hermitian) order.target.imag(0);
  if (problem.mass() && runner.ranks().count(problem.mass()->entry_count()) == problem.size())
    return by_scaling(runner, verifier, problem, order, count);
  if (!problem.facts().hermitian || problem.mass())
    return by_arnoldi(runner, verifier, problem, order, count);
  if (order.by != Order::By::nearness) return by_ends(runner, verifier, problem, order, count);
  const auto ending = by_nearby_end(runner, verifier, problem, order, count);
  return ending ? *ending : by_arnoldi(runner, verifier, problem, order, count);
}

}  // namespace agents::detail
