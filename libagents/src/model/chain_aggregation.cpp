// One cycle relaxes the balance of each state, merges the states that exchange the most, solves the chain of
// those aggregates in the same way, and gives each aggregate the weight found for it.
#include "algebra/direct/state_elimination.hpp"
#include "comm/topology.hpp"
#include "model/chain.hpp"

namespace agents::detail {
namespace {

constexpr Index unassigned = std::numeric_limits<Index>::max();
constexpr double least_weight = 1e-280;  ///< flows stay above 0, so the coarse chains stay irreducible

/// Rates, with what the sweeps need of them.
struct Level {
  explicit Level(const SparseMatrix& given)
      : rates(given), arriving(adjoint(given)), leaving(row_sums(given)) {}

  /// Gauss-Seidel, there and back: each state gets the weight at which its flows in and out are equal.
  void relax(std::vector<double>& weights) const {
    for (Index step = 0; step < 2 * rates.size(); ++step) {
      const auto i = step < rates.size() ? step : 2 * rates.size() - 1 - step;
      double flow = 0;
      for (auto k = arriving.starts[i]; k < arriving.starts[i + 1]; ++k)
        flow += arriving.values.real()[k] * weights[arriving.columns[k]];
      weights[i] = std::max(flow / leaving[i], least_weight);
    }
  }

  /// Each state joins the one that sends it the most, or one that sends nearly as much and is still alone.
  /// Two wells then merge only once each is a single aggregate.
  [[nodiscard]] Classes aggregates(const std::vector<double>& weights) const {
    constexpr double strong = 0.25;  // of the largest flow
    Classes classes{0, std::vector(rates.size(), unassigned)};
    for (Index i = 0; i < rates.size(); ++i) {
      if (classes.of[i] != unassigned) continue;
      std::pair<double, Index> best{-1, i};
      auto best_alone = best;
      for (auto k = arriving.starts[i]; k < arriving.starts[i + 1]; ++k) {
        const std::pair flow(arriving.values.real()[k] * weights[arriving.columns[k]], arriving.columns[k]);
        best = std::max(best, flow);
        if (classes.of[flow.second] == unassigned) best_alone = std::max(best_alone, flow);
      }
      const auto partner = (best_alone.first >= strong * best.first ? best_alone : best).second;
      if (classes.of[partner] == unassigned) classes.of[partner] = classes.count++;
      classes.of[i] = classes.of[partner];
    }
    return classes;
  }

  const SparseMatrix& rates;
  SparseMatrix arriving;
  std::vector<double> leaving;
};

/// False if a coarse chain could not be solved.
bool run_cycle(const Level& level, std::vector<double>& weights, const Interrupt& interrupt) {
  constexpr std::size_t trial_work = 3'000'000;  // an elimination that takes more is left to a coarser level
  constexpr Index few_states = 1000;
  level.relax(weights);
  const auto classes = level.aggregates(weights);
  std::vector<double> totals(classes.count);
  for (Index i = 0; i < weights.size(); ++i) totals[classes.of[i]] += weights[i];
  const auto coarse = assemble(classes.count, Field::real, Zeros::drop, [&](auto emit) {
    level.rates.for_each([&](Index i, Index j, Index k) {
      if (const auto from = classes.of[i]; from != classes.of[j])
        emit(from, classes.of[j],
             std::max(weights[i] / totals[from] * level.rates.values.real()[k], least_size));
    });
  });
  auto solved = classes.count <= few_states ? eliminate_states(coarse, trial_work, interrupt) : std::nullopt;
  if (!solved) {
    if (interrupt.requested() || classes.count == 1 ||
        !run_cycle(Level(coarse), solved.emplace(totals), interrupt))
      return false;
  }
  for (Index i = 0; i < weights.size(); ++i)
    weights[i] = std::max(weights[i] / totals[classes.of[i]] * (*solved)[classes.of[i]], least_weight);
  level.relax(weights);
  const auto largest = std::ranges::max(weights);
  for (auto& weight : weights) weight = std::max(weight / largest, least_weight);
  return std::isfinite(largest);
}

}  // namespace

std::optional<Distribution> by_aggregation(const SparseMatrix& rates, double tolerance,
                                           const Interrupt& interrupt) {
  constexpr int most_cycles = 2000;
  constexpr int review = 10;             // cycles, over which the rate of progress is taken
  constexpr double rounding = 1e-13;     // a change that is no progress
  constexpr double negligible = 1e-250;  // a weight that the floor may have touched
  const Level level(rates);
  std::vector weights(rates.size(), 1.0);
  auto before = weights;
  auto last_change = HUGE_VAL;
  for (int cycle = 1; cycle <= most_cycles && run_cycle(level, weights, interrupt); ++cycle) {
    if (cycle % review != 0) continue;
    double change = 0;
    for (Index i = 0; i < weights.size(); ++i) {
      if (weights[i] > negligible) change = std::max(change, std::abs(std::log(weights[i] / before[i])));
    }
    // The changes still to come are a geometric series.
    const auto ratio = change / std::exchange(last_change, change);
    if (change <= rounding || (cycle > review && change <= tolerance * (1 - ratio) / 2))
      return Distribution{std::move(weights), {}};
    before = weights;
  }
  return {};
}

}  // namespace agents::detail
