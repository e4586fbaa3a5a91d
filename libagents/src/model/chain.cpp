#include "model/chain.hpp"

#include "comm/topology.hpp"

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

}  // namespace agents::detail
