// The pairs at the ends of a Hermitian problem's spectrum. Each block stays orthogonal to those that are
// *locked* before it, so every copy of a repeated eigenvalue is found.
#include "plan/tuning.hpp"
#include "run/execution.hpp"
#include "support/verification_clock.hpp"

namespace agents::detail {
namespace {

/// If a connected H's links all pull one way, an eigenvector of one sign is that end's. Tries the one that
/// H's maker has named, or else those of a Laplacian, and of the normalized Laplacian of equal weights.
std::optional<Vector> evident_vector(const Execution& e, End end) {
  const auto& problem = e.problem();
  const auto& facts = problem.facts();
  // A checkpoint's first run may be the search for this very vector.
  if (!facts.has_entries() || facts.complex || !e.options().checkpoint.empty() ||
      (end == End::smallest ? facts.off_diagonal.high > 0 : facts.off_diagonal.low < 0) ||
      !allows_blocks(e.runner.capabilities(), problem.size(), 1) || !problem.is_connected())
    return {};
  const auto& h = problem.entries();
  const auto& row_map = problem.row_map();
  auto x = row_map.constant(1);
  const auto& sizes = Access::data(*problem.as<Matrix>()).provenance().extreme_sizes;
  const bool has_sizes = row_map.any_given(sizes);
  if (has_sizes) x = sizes;
  for (int guess = has_sizes ? 1 : 0; guess < 2; ++guess) {
    // Each row's own idea of the eigenvalue, within its rounding.
    const auto hx = problem.times(x);
    Interval agreed{-HUGE_VAL, HUGE_VAL};
    for (Index i = 0; i < h.size(); ++i) {
      const auto place = h.find(i, i);
      const auto value = hx.real()[i] / x.real()[i];
      const auto links = static_cast<double>(h.row(i).size() - (place ? 1 : 0));
      const auto rounding = 2 * std::numeric_limits<double>::epsilon() * std::sqrt(links + 4) *
                            (std::abs(value) + (place ? h.magnitude(*place) : 0));
      agreed = {std::max(agreed.low, value - rounding), std::min(agreed.high, value + rounding)};
      x.real()[i] = guess == 0 ? std::sqrt(links) : x.real()[i];
    }
    const auto common = row_map.global_hull({agreed.high, agreed.low});
    if (common.high <= common.low) return guess == 0 ? row_map.constant(1) : x;
  }
  return {};
}

struct Locking {
  /// Adds so many pairs at one end to the answer. `exact` tells whether the vectors before them are. The
  /// first `used_starts` seeded starts hold no more of a repeated eigenvalue's vectors. Pairs behind the
  /// cutoff are of no use, and are left rough.
  void find(End end, std::size_t count, bool exact, std::size_t used_starts,
            std::optional<double> cutoff = {}) {
    const auto& row_map = e.problem().row_map();
    const auto has_blocks = [&] {
      return allows_blocks(e.runner.capabilities(), row_map.total(), locked.size());
    };
    lock_answer();
    // A vector's residual has a part along each locked vector, as large as that one's own residual.
    const auto shares = (count <= tuning::widest_block && has_blocks() ? 1 : static_cast<double>(count)) +
                        (exact ? 0 : tuning::inexact_shares);
    const bool is_hinted = has_start_for(e.runner, row_map) && count == 1 && used_starts == 0;
    for (std::size_t found = 0; found < count && answer.ending == Ending::reached;) {
      lock_answer();
      const auto batches = (count - found + tuning::widest_block - 1) / tuning::widest_block;
      std::vector<Vector> starts(has_blocks() ? (count - found + batches - 1) / batches : 1);
      // Only the user's own start makes ranks talk, which they do on this thread.
      starts.front() =
          is_hinted ? start_of(e.runner, row_map) : generic_start(e.runner, row_map, used_starts + found);
      e.runner.team().run(starts.size() - 1, 4 * starts.size() * row_map.size(),
                          [&](std::size_t begin, std::size_t stop) {
                            for (auto j = begin + 1; j <= stop; ++j)
                              starts[j] = generic_start(e.runner, row_map, used_starts + found + j);
                          });
      const bool is_warm = used_starts == 0 && starts.size() > 1 && take_warm_start(starts);
      e.runner.renew_limit();
      const EndBlock block{.end = end,
                           .count = starts.size(),
                           .deflated = exact && found == 0 && !locked.empty(),
                           .resolves = true,
                           .cutoff = cutoff,
                           .is_warm = is_warm};
      add(execute(e.runner, e.placement,
                  {block, Scrutiny::residual, e.request.tightening / std::sqrt(shares)}, {starts, locked}));
      found += starts.size();
      if (cutoff && static_cast<double>(end) * (answer.pairs.back().value.real() - *cutoff) > 0) return;
    }
    if (is_hinted && answer.ending == Ending::reached && locked.size() + 1 < row_map.total())
      check_hint(end, shares);
  }

  /// The user's start may be a later eigenvector, and then ends the search at once. So a random start goes
  /// on until it is clearly behind, or else converges, and the earlier of the two pairs stays.
  void check_hint(End end, double shares) {
    const VerificationClock clock;
    const auto method = e.runner.reported_method();
    auto& hinted = answer.pairs.back();
    auto before = locked;
    before.push_back(hinted.vector);
    e.runner.renew_limit();
    const EndBlock next{.end = end, .resolves = true, .cutoff = hinted.value.real()};
    auto other =
        execute(e.runner, e.placement, {next, Scrutiny::residual, e.request.tightening / std::sqrt(shares)},
                {block_of(start_of(e.runner, e.problem().row_map(), 1)), before});
    if (!has_settled(other.ending) || other.pairs.empty()) return void(answer.ending = other.ending);
    const auto lead = static_cast<double>(end) * (hinted.value - other.pairs.front().value).real();
    if (lead <= hinted.residual * e.problem().facts().scale) {
      if (hinted.around.gap == 0 || std::abs(lead) < hinted.around.gap) hinted.around.gap = std::abs(lead);
      return e.runner.report_method(method);
    }
    // It has stayed orthogonal to a vector that is not exact.
    answer.pairs.pop_back();
    add(execute(e.runner, e.placement,
                {EndBlock{.end = end, .resolves = true}, Scrutiny::residual,
                 e.request.tightening / std::sqrt(shares)},
                {block_of(other.pairs.front().vector), locked}));
  }

  /// Adds up to so many pairs from the end opposite to the answer's, if they are larger in magnitude.
  void find_larger(End end, std::size_t count) {
    const auto sign = static_cast<double>(end);
    const auto& spectrum = e.problem().facts().spectrum;
    const auto cutoff = -sign * std::abs(answer.pairs.back().value);
    const auto used_starts = answer.pairs.size();
    if (count == 0 || (sign > 0 ? spectrum.low >= cutoff : spectrum.high <= cutoff)) return;
    lock_answer();
    e.runner.renew_limit();
    const auto probe =
        execute_check(e.runner, e.placement, {EmptyEnd{end, cutoff}},
                      {block_of(start_of(e.runner, e.problem().row_map(), used_starts + count)), locked});
    if (is_broken_off(probe.ending)) answer.ending = probe.ending;
    if (probe.ending != Ending::reached) find(end, count, false, used_starts, cutoff);
  }

  /// Puts the user's vectors for the next pairs in place of random ones. Gives false if there are none.
  bool take_warm_start(std::span<Vector> starts) const {
    const auto& row_map = e.problem().row_map();
    const auto& given = e.options().initial_vectors;
    const auto first = answer.pairs.size();
    if (given.size() <= first || !(row_map.is_part() || given.front().size() == row_map.size())) return false;
    for (std::size_t j = 0; j < starts.size() && first + j < given.size(); ++j) {
      starts[j] = row_map.canonical(given[first + j]);
      if (!e.problem().facts().complex) starts[j] = real_part(std::move(starts[j]));
    }
    return true;
  }

  void lock_answer() {
    for (auto j = locked.size() - e.operands.locked.size(); j < answer.pairs.size(); ++j)
      locked.push_back(answer.pairs[j].vector);
  }

  /// Unless the block has reached its goal, the first pair that misses the tolerance is the last to be added.
  void add(Answer block) {
    answer.looseness = block.looseness;
    answer.is_whole = block.is_whole;
    for (auto& pair : block.pairs) {
      answer.pairs.push_back(std::move(pair));
      if (block.ending != Ending::reached && answer.pairs.back().weighted() > accepted_residual(e.options()))
        break;
    }
    answer.ending =
        block.ending == Ending::stalled && answer.is_within(e.options()) ? Ending::reached : block.ending;
    if (answer.ending == Ending::reached && !block.is_whole) answer.ending = Ending::declined;
  }

  const Execution& e;
  std::vector<Vector> locked;
  Answer answer{};
};

}  // namespace

Answer search_with_locking(const Execution& e) {
  const auto wanted = *e.request.as<FirstPairs>();
  const auto& problem = e.problem();
  const bool by_magnitude = wanted.order.by == Order::By::magnitude;
  const auto [low, high] = problem.facts().spectrum;
  const auto end =
      wanted.order.by == Order::By::leftmost || (by_magnitude && -low > high) ? End::smallest : End::largest;
  Locking search{e, {e.operands.locked.begin(), e.operands.locked.end()}};
  auto& answer = search.answer;
  if (const auto first = wanted.count > 1 && search.locked.empty() ? evident_vector(e, end) : std::nullopt) {
    answer.add(problem, *first, std::nullopt);
    search.find(end, wanted.count - 1, true, 0);
    // Its neighbours are the pairs that follow it.
    answer.pairs.front().around.gap = answer.pairs.back().around.gap;
  } else {
    search.find(end, wanted.count, wanted.exact, 0);
  }
  if (answer.ending != Ending::reached) return std::move(answer);
  if (by_magnitude)
    search.find_larger(end == End::largest ? End::smallest : End::largest,
                       std::min(wanted.count, problem.size() - wanted.count));
  // Even one end's pairs are sorted, as copies of an eigenvalue may come out of order by rounding.
  if (answer.ending == Ending::reached) answer.sort(wanted.order);
  answer.keep_first(problem, wanted.count);
  return std::move(answer);
}

Answer search_both_ends(const Execution& e) {
  const auto order = e.request.as<BothEnds>()->order;
  const auto count = e.request.as<BothEnds>()->count;
  const auto first = [&](Order::By by, std::size_t pairs) {
    return execute(e.runner, e.placement,
                   {FirstPairs{{by, order.target, order.is_inverted}, pairs}, e.request.scrutiny});
  };
  const auto other_end = order.by == Order::By::leftmost ? Order::By::rightmost : Order::By::leftmost;
  auto high = first(order.by, count - count / 2);
  if (count == 1 || high.ending != Ending::reached || !high.is_within(e.options())) return high;
  auto low = first(other_end, count / 2);
  if (low.ending != Ending::reached || !low.is_within(e.options())) return low;
  // If the two ends meet in one eigenvalue, its vectors must all come from one side to be orthogonal.
  const auto meeting = low.pairs.back().value;
  const auto near =
      tuning::same_value * std::max(std::abs(high.pairs.front().value), std::abs(low.pairs.front().value));
  if (std::erase_if(high.pairs, [&](const Pair& pair) { return std::abs(pair.value - meeting) <= near; }) > 0)
    low = first(other_end, count - high.pairs.size());
  std::ranges::move(high.pairs, std::back_inserter(low.pairs));
  low.doubt = std::max(low.doubt, high.doubt);
  low.has_close_neighbours = low.has_close_neighbours || high.has_close_neighbours;
  return low;
}

}  // namespace agents::detail
