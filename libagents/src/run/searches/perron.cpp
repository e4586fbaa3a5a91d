// The Perron pair of a symmetric matrix, and of an irreducible one.
#include "run/searches/perron.hpp"

#include "model/scaling.hpp"

namespace agents::detail {

Answer search_weak_components(const Execution& e) {
  const auto& problem = e.problem();
  const auto& row_map = problem.row_map();
  const auto& h = problem.entries();
  const auto components = weak_components(h);
  const bool several = components.count > 1;
  const EndBlock top{.end = End::largest, .from_start_alone = several, .non_negative = !several};
  auto answer =
      execute(e.runner, e.placement, {top, Scrutiny::residual, several ? tuning::part_tightening : 1},
              {block_of(row_map.constant(1))});
  answer.leading_classes = 1;
  if (answer.pairs.empty()) return answer;
  auto& pair = answer.pairs.front();
  answer.quotient = pair.value;
  if (!several || is_cut_short(answer.ending)) return answer;

  // What is left on the other components is noise. On those that lead, the limit is v (v . 1).
  pair.vector = unit_magnitudes(row_map, pair.vector);
  const auto x = pair.vector.real();
  const auto hx = problem.times(pair.vector);
  const auto& ranks = row_map.ranks();
  const auto numbers = row_map.with_size(Ownership::even(components.count, ranks.size()).size(ranks.rank()));
  const Rendezvous rendezvous(numbers, components.of);
  std::vector<double> mass(rendezvous.extent);
  std::vector<double> energy(rendezvous.extent);
  std::vector<double> total(rendezvous.extent);
  for (Index i = 0; i < h.size(); ++i) {
    mass[rendezvous.places[i]] += x[i] * x[i];
    energy[rendezvous.places[i]] += x[i] * hx.real()[i];
    total[rendezvous.places[i]] += x[i];
  }
  for (auto* const table : {&mass, &energy, &total}) rendezvous.add_up(*table);
  const auto best = row_map.global_sum(std::span(energy).first(numbers.size()));
  const auto leads = [&](Index c) {
    return mass[c] > 0 && energy[c] / mass[c] >= best - tie_margin(e.runner, best);
  };
  std::uint64_t leading = 0;
  for (Index c = 0; c < numbers.size(); ++c) leading += leads(c) ? 1 : 0;
  answer.leading_classes = ranks.allreduce_count(leading);
  for (Index i = 0; i < h.size(); ++i) {
    const auto c = rendezvous.places[i];
    x[i] = leads(c) ? x[i] * total[c] / mass[c] : 0;
  }
  answer.measure(problem, Answer::Values::rayleigh);
  return answer;
}

// Far from normal, a small residual says little about the root. But the row sums of X^-1 H X bracket it for
// any positive diagonal X (Collatz and Wielandt), and they meet as X nears the Perron vector, its smallest
// entries included. So each pass rescales H by the estimate of the pass before.
Outcome irreducible_perron(Runner& runner, const Problem& whole, SparseMatrix h) {
  constexpr int most_passes = 2000;  // each gains five digits of the vector's range
                                     // An estimate's residual, and its least entry that is no noise.
  constexpr double rough = 1e-7, trusted = 1e-5;
  constexpr double close = 0.1;  // the bracket's width from which on the estimates are made in full
                                 // After the first few fine passes, rounding limits the bracket.
  constexpr int fewest_fine_passes = 3, most_fine_passes = 20;
  constexpr double narrowest = 1e-12;
  const auto& options = runner.options();
  const auto fine = tuning::value_tightening * options.tolerance;
  const auto row_map = h.row_map();
  const auto ones = row_map.constant(1);
  // Sweeps on a large expander would cost more than they save.
  const bool drifts = static_cast<double>(row_map.total()) <= tuning::medium ||
                      search_breadth_first(h).depth >= tuning::drifting_depth;
  auto scaling = drifts ? balancing_of(h) : DiagonalScaling(row_map, std::vector(h.size(), 1.0));
  if (drifts) h = scaling.applied(std::move(h), DiagonalScaling::Kind::similarity);
  const auto unscaled = [&](const Vector& x) { return unit_magnitudes(row_map, scaling.times(x)); };
  Outcome pair{.ending = Ending::reached};
  for (int pass = 0, fine_passes = 0;; ++pass) {
    const auto sums = row_sums(h);
    const auto [low, high] = row_map.global_range(sums);
    const auto width = (high - low) / high;
    pair.block = {unscaled(ones)};
    double root = 0;
    for (std::size_t i = 0; i < sums.size(); ++i) root += sums[i] * std::norm(pair.x()[i]);
    pair.value = row_map.ranks().allreduce_sum(root);
    if (pair.ending == Ending::exhausted && width <= options.acceptable_tolerance.value_or(0))
      return {Ending::reached, pair.value, 0, pair.block};
    if (!(width > tolerance_margin * fine) || is_cut_short(pair.ending) ||
        (fine_passes >= fewest_fine_passes && width <= std::max(tuning::usual_condition * fine, narrowest)))
      return pair;
    if (pass == most_passes || fine_passes == most_fine_passes) {
      runner.note(
          NoteCode::no_answer,
          "The matrix is far from normal, and the iteration shows only that its Perron root lies between ",
          low, " and ", high, ".");
      pair.ending = Ending::declined;
      return pair;
    }

    Placement placement(whole.derived(h));
    const bool symmetric = pass == 0 && placement.problem().facts().self_adjoint;
    const bool is_close = symmetric || width <= close;
    const auto tightening = (is_close ? std::max(fine, least_residual) : rough) / options.tolerance;
    const auto estimate = execute(
        runner, placement, {PerronEstimate{pass > 0}, Scrutiny::residual, tightening}, {block_of(ones)});
    if (is_cut_short(estimate.ending)) pair.ending = estimate.ending;
    fine_passes += is_close ? 1 : 0;
    if (estimate.pairs.empty()) continue;
    const auto& found = estimate.pairs.front();
    if (symmetric && estimate.ending != Ending::declined)
      return {pair.ending, found.value, 0, {unscaled(found.vector)}, found.around};
    std::vector factors(found.vector.real().begin(), found.vector.real().end());
    const auto least = trusted * row_map.global_range(factors).high;
    for (auto& factor : factors) factor = std::max(factor, least);
    scaling.multiply(factors);
    h = DiagonalScaling(row_map, std::move(factors)).applied(std::move(h), DiagonalScaling::Kind::similarity);
  }
}

}  // namespace agents::detail
