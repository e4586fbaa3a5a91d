#include "algebra/direct/state_elimination.hpp"

#include <algorithm>
#include <limits>
#include <queue>
#include <ranges>

namespace agents::detail {
namespace {

constexpr Index absent = std::numeric_limits<Index>::max();

struct Rate {
  Index state;
  double value;
};

/// The chain watched only while it is in the states not yet removed.
class CensoredChain {
 public:
  explicit CensoredChain(const SparseMatrix& rates)
      : out_(rates.size()),
        in_(rates.size()),
        in_count_(rates.size()),
        place_(rates.size(), absent),
        gone_(rates.size()) {
    rates.for_each([&](Index i, Index j, Index k) { link(i, j, rates.values.real()[k]); });
  }

  /// The most links that removing the state can add.
  [[nodiscard]] std::size_t cost(Index state) const { return out_[state].size() * in_count_[state]; }

  /// Reroutes the paths through a state. Gives its probability as a combination of the remaining ones'.
  std::vector<Rate> remove(Index state) {
    double leaving = 0;
    for (const auto& rate : out_[state]) {
      leaving += rate.value;
      --in_count_[rate.state];
    }
    gone_[state] = true;
    std::vector<Rate> sources;
    for (const auto source : std::exchange(in_[state], {})) {
      if (!gone_[source]) sources.push_back({source, reroute(source, state, leaving)});
    }
    out_[state] = {};
    return sources;
  }

  std::size_t work = 0;
  std::size_t links = 0;

 private:
  void link(Index from, Index to, double value) {
    out_[from].push_back({to, value});
    in_[to].push_back(from);
    ++in_count_[to];
    ++links;
  }

  double reroute(Index source, Index via, double leaving) {
    auto& row = out_[source];
    const auto arc = std::ranges::find(row, via, &Rate::state);
    const auto arriving = arc->value;
    *arc = row.back();
    row.pop_back();
    for (Index k = 0; k < row.size(); ++k) place_[row[k].state] = k;
    for (const auto& [target, value] : out_[via]) {
      if (place_[target] != absent) {
        row[place_[target]].value += arriving * (value / leaving);
      } else if (target != source) {
        link(source, target, arriving * (value / leaving));
      }
    }
    for (const auto& rate : row) place_[rate.state] = absent;
    work += row.size() + out_[via].size();
    return arriving / leaving;
  }

  std::vector<std::vector<Rate>> out_;
  std::vector<std::vector<Index>> in_;
  std::vector<std::size_t> in_count_;
  std::vector<Index> place_;
  std::vector<bool> gone_;
};

}  // namespace

std::optional<std::vector<double>> eliminate_states(const SparseMatrix& rates, std::size_t work,
                                                    const Interrupt& interrupt) {
  // Beyond the caller's work, it may spend about what an iteration would, and a few hundred megabytes.
  constexpr std::size_t work_per_rate = 100, spare_links = 20'000'000, links_per_rate = 4;
  const auto most_work = work + work_per_rate * rates.count();
  const auto most_links = spare_links + links_per_rate * rates.count();
  CensoredChain chain(rates);
  using Choice = std::pair<std::size_t, Index>;
  std::priority_queue<Choice, std::vector<Choice>, std::greater<>> cheapest;
  for (Index state = 0; state < rates.size(); ++state) cheapest.emplace(chain.cost(state), state);

  std::vector<std::pair<Index, std::vector<Rate>>> removed;
  while (cheapest.size() > 1) {
    const auto [listed, state] = cheapest.top();
    cheapest.pop();
    if (chain.cost(state) > listed) {
      cheapest.emplace(chain.cost(state), state);
    } else {
      removed.emplace_back(state, chain.remove(state));
    }
    if (chain.work > most_work || chain.links > most_links || interrupt.requested()) return std::nullopt;
  }

  // The wider exponent of long double holds probabilities thousands of orders apart.
  std::vector<long double> weights(rates.size());
  weights[cheapest.top().second] = 1;
  for (const auto& [state, sources] : std::views::reverse(removed)) {
    for (const auto& [source, share] : sources) weights[state] += weights[source] * share;
  }
  const auto largest = std::ranges::max(weights);
  std::vector<double> distribution(weights.size());
  std::ranges::transform(weights, distribution.begin(),
                         [&](long double w) { return static_cast<double>(w / largest); });
  if (!std::ranges::all_of(distribution, [](double p) { return std::isfinite(p); })) return std::nullopt;
  return distribution;
}

}  // namespace agents::detail
