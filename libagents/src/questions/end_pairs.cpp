// The first pairs of a Hermitian matrix, where they lie at the ends of its spectrum.
#include "questions/searches.hpp"

namespace agents::detail {
namespace {

/// If a connected H's links all pull one way, an eigenvector of one sign is that end's. Tries those of a
/// Laplacian, and of the normalized Laplacian of equal weights.
std::optional<Vector> evident_vector(const Runner& runner, Placement& placement, End end) {
  const auto& problem = placement.problem();
  const auto& facts = problem.facts();
  // A checkpoint's first run may be the search for this very vector.
  if (facts.filter || facts.complex || !runner.options().checkpoint.empty() ||
      (end == End::smallest ? facts.off_diagonal.high > 0 : facts.off_diagonal.low < 0) ||
      !means_of(runner, placement, 1).blocks || placement.exploration().roots != 1)
    return {};
  const auto& h = problem.entries();
  const auto& space = problem.space();
  auto x = space.constant(1);
  for (int guess = 0; guess < 2; ++guess) {
    // Each row's own idea of the eigenvalue, within its rounding.
    const auto hx = problem.times(x);
    Interval agreed{-HUGE_VAL, HUGE_VAL};
    for (Index i = 0; i < h.size(); ++i) {
      const auto place = h.find(i, i);
      const auto value = hx.real()[i] / x.real()[i];
      const auto links = static_cast<double>(h.row(i).size() - (place ? 1 : 0));
      const auto rounding =
          4e-16 * std::sqrt(links + 4) * (std::abs(value) + (place ? h.magnitude(*place) : 0));
      agreed = {std::max(agreed.low, value - rounding), std::min(agreed.high, value + rounding)};
      x.real()[i] = guess == 0 ? std::sqrt(links) : x.real()[i];
    }
    const auto highest_low = -runner.ranks().min(-agreed.low);
    if (highest_low <= runner.ranks().min(agreed.high)) return guess == 0 ? space.constant(1) : x;
  }
  return {};
}

Ending find_at_end(Runner& runner, Placement& placement, Verifier& verifier, End end, std::size_t count) {
  const auto first = count > 1 ? evident_vector(runner, placement, end) : std::nullopt;
  if (!first) return find_extremes(runner, placement, verifier, {end, count});
  verifier.add(placement.problem(), *first, std::nullopt);
  const auto ending =
      find_extremes(runner, placement, verifier, {end, count - 1, {verifier.pairs.back().vector}});
  // Its neighbours are the pairs that follow it.
  verifier.pairs.front().gap = verifier.pairs.back().gap;
  return ending;
}

/// The end of a Hermitian H's spectrum that the target is likely to lie beyond, as 0 does for a Laplacian.
std::optional<End> end_beside(const Problem& problem, double target) {
  const auto& facts = problem.facts();
  if (problem.size() <= 256) return {};
  if (target <= facts.spectrum.low) return End::smallest;
  if (target >= facts.spectrum.high) return End::largest;
  // If all links have one sign, so have the entries of that end's vector.
  const auto& space = problem.space();
  const auto level = space.sum(problem.times(space.constant(1)).real()) / static_cast<double>(space.total());
  const auto slack = 1e-5 * facts.scale;
  if ((facts.filter ? target < facts.centre : facts.off_diagonal.high <= 0) && target <= level + slack)
    return End::smallest;
  if ((facts.filter ? target > facts.centre : facts.off_diagonal.low >= 0) && target >= level - slack)
    return End::largest;
  return {};
}

}  // namespace

Ending by_ends(Runner& runner, Verifier& verifier, const Problem& problem, Order order, std::size_t count) {
  Placement placement(problem);
  auto ending = find_at_end(runner, placement, verifier,
                            order.by == Order::By::leftmost ? End::smallest : End::largest, count);
  const auto other_end = std::min(count, problem.size() - count);
  if (order.by == Order::By::magnitude && ending == Ending::reached && other_end > 0 &&
      verifier.pairs.back().value.real() < -problem.facts().spectrum.low) {
    ExtremePairs lowest{.end = End::smallest, .count = other_end, .exact = false, .used_starts = count};
    for (const auto& pair : verifier.pairs) lowest.before.push_back(pair.vector);
    ending = find_extremes(runner, placement, verifier, std::move(lowest));
  }
  if (ending == Ending::reached) verifier.sort(order);
  verifier.pairs.resize(std::min(verifier.pairs.size(), count));
  return resolve(runner, verifier, problem, {Claim::Kind::first, order, count}, ending);
}

std::optional<Ending> by_nearby_end(Runner& runner, Verifier& verifier, const Problem& problem, Order order,
                                    std::size_t count) {
  const auto target = order.target.real();
  const auto end = end_beside(problem, target);
  if (!end) return {};
  Verifier tried(runner.options());
  const auto ending = by_ends(runner, tried, problem, order_of(*end), count);
  if (!is_cut_short(ending)) {
    if (ending != Ending::reached || !tried.within_tolerance() || tried.verdict != Verdict::sound) return {};
    const auto middle = (tried.pairs.front().value.real() + tried.pairs.back().value.real()) / 2;
    if (static_cast<double>(*end) * (target - middle) > 1e-14 * problem.facts().usual_scale) return {};
    tried.sort(order);
  }
  verifier.adopt(std::move(tried));
  return ending;
}

}  // namespace agents::detail
