#include "model/chain.hpp"

#include "comm/topology.hpp"
#include "model/ending.hpp"

namespace agents::detail {

std::vector<std::vector<Index>> closed_classes(const SparseMatrix& rates) {
  const auto classes = strong_components(rates);
  auto members = classes.members();
  rates.for_each([&](Index i, Index j, Index /*k*/) {
    if (classes.of[i] != classes.of[j]) members[classes.of[i]].clear();
  });
  std::erase_if(members, [](const auto& states) { return states.empty(); });
  std::ranges::sort(members, {}, [](const auto& states) { return states.front(); });
  return members;
}

bool has_rare_jumps(const SparseMatrix& rates) {
  constexpr double rare_share = 1e-3;  // of the likeliest jump from the same state
  auto likely = rates;
  for (Index i = 0; i < likely.size(); ++i) {
    const auto row = likely.values.real().subspan(likely.starts[i], likely.row(i).size());
    std::ranges::replace_if(
        row, [rare = rare_share * std::ranges::max(row)](double rate) { return rate < rare; }, 0.0);
  }
  sum_duplicates(likely, Zeros::drop);
  return likely.count() < rates.count() && closed_classes(likely).size() > 1;
}

bool flows_balance(const SparseMatrix& rates, std::span<const double> weights, double share) {
  constexpr double barrier_share = 1e-6;  // of the largest flow
  std::vector<double> leaving(weights.size());
  std::vector<double> arriving(weights.size());
  rates.for_each([&](Index i, Index j, Index k) {
    leaving[i] += weights[i] * rates.values.real()[k];
    arriving[j] += weights[i] * rates.values.real()[k];
  });
  const auto barrier = barrier_share * std::ranges::max(leaving);
  for (std::size_t i = 0; i < leaving.size(); ++i) {
    if (!(leaving[i] > barrier && std::abs(arriving[i] - leaving[i]) <= share * leaving[i])) return false;
  }
  return true;
}

std::optional<Distribution> by_detailed_balance(const SparseMatrix& rates, double tolerance) {
  constexpr double tolerance_of_rates = 1e3;  // roundings, which the rates may have met on their way to us
  const auto back = adjoint(rates);
  if (back.starts != rates.starts || back.columns != rates.columns) return {};
  // In logarithms, weights may lie any number of orders apart.
  const auto step = [&](Index k) {
    const auto ratio = rates.values.real()[k] / back.values.real()[k];
    return std::isnormal(ratio) ? std::log(ratio)
                                : std::log(rates.values.real()[k]) - std::log(back.values.real()[k]);
  };
  std::vector<long double> logs(rates.size());
  std::vector<double> roundings(rates.size());
  std::vector<Index> queue{0};
  roundings[0] = least_residual;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const auto i = queue[next];
    for (auto k = rates.starts[i]; k < rates.starts[i + 1]; ++k) {
      const auto j = rates.columns[k];
      if (roundings[j] > 0) continue;
      const auto change = step(k);
      logs[j] = logs[i] + change;
      roundings[j] = roundings[i] + least_residual * (1 + std::abs(change));
      queue.push_back(j);
    }
  }
  double imbalance = 0;
  rates.for_each([&](Index i, Index j, Index k) {
    if (i < j) imbalance = std::max(imbalance, static_cast<double>(std::abs(logs[i] + step(k) - logs[j])));
  });
  const auto rounding = std::ranges::max(roundings);
  if (!(imbalance <= std::min(tolerance / 4, tolerance_of_rates * rounding))) return {};
  const auto top = std::ranges::max(logs);
  // These are the exact weights of a chain whose rates differ by the imbalance. By the Markov chain tree
  // theorem, each weight is a sum of products of as many rates as there are other states.
  Distribution found{{}, std::min(2 * rates.size() * (imbalance + least_residual) + 2 * rounding, 2.0)};
  for (const auto log : logs) found.weights.push_back(std::exp(static_cast<double>(log - top)));
  return found;
}

}  // namespace agents::detail
